// SPDX-License-Identifier: MIT
#include "source/iio/channels.h"

#include <errno.h>
#include <limits.h>
#include <linux/iio/plumbline_quality.h>
#include <stdlib.h>
#include <string.h>

#include "source/iio/chips.h"

#define ATTRIBUTE_SIZE 128
/* Wider numbers are containers, which say nothing of the sensor's range. */
#define CONVERTER_BITS_MAX 24

bool parse_numbers(const char *text, double *numbers, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		char *end;

		text += strspn(text, " ,;[");
		numbers[i] = strtod(text, &end);
		if (end == text || !isfinite(numbers[i]))
			return false;
		text = end;
	}
	return !text[strspn(text, " ]\n")];
}

static int read_numbers(const struct channel *channel, const char *attribute, double *numbers,
			unsigned int count)
{
	char text[ATTRIBUTE_SIZE] = "";
	ssize_t length;

	if (!iio_channel_find_attr(channel->iio, attribute))
		return -ENOENT;
	length = iio_channel_attr_read(channel->iio, attribute, text, sizeof(text) - 1);
	if (length < 0)
		return length == -ENOENT ? -ENODEV : (int)length;
	return parse_numbers(text, numbers, count) ? 0 : -EBADMSG;
}

int channel_read_number(const struct channel *channel, const char *attribute, double *number)
{
	return read_numbers(channel, attribute, number, 1);
}

/* By modifier (accel_x), or else by index (accel0). Negative for neither. */
static int axis_of(const struct iio_channel *iio)
{
	const char *index = strpbrk(iio_channel_get_id(iio), "0123456789");
	enum iio_modifier modifier = iio_channel_get_modifier(iio);

	if (modifier >= IIO_MOD_X && modifier <= IIO_MOD_Z)
		return (int)modifier - IIO_MOD_X;
	if (modifier == IIO_NO_MOD && index && index[0] <= '2' && !index[1])
		return index[0] - '0';
	return -1;
}

/* The first value that a channel carries, or a negative number. */
static int value_of(const struct iio_channel *iio)
{
	enum iio_modifier modifier = iio_channel_get_modifier(iio);
	int axis = axis_of(iio);

	switch (iio_channel_get_type(iio)) {
	case IIO_ACCEL:
		return axis < 0 ? -1 : PLUMBLINE_CH_AX + axis;
	case IIO_ANGL_VEL:
		return axis < 0 ? -1 : PLUMBLINE_CH_GX + axis;
	case IIO_INCLI:
		return axis < 0 ? -1 : PLUMBLINE_CH_ROLL + axis;
	case IIO_ROT:
		return modifier == IIO_MOD_QUATERNION ? PLUMBLINE_CH_QX : -1;
	case IIO_TEMP:
		return PLUMBLINE_CH_TEMP;
	default:
		return -1;
	}
}

static void read_format(struct channel *channel)
{
	const struct iio_data_format *format = iio_channel_get_data_format(channel->iio);

	channel->element = (struct scan_element){
		.index = iio_channel_get_index(channel->iio),
		.storage_bytes = format->length / 8,
		.bits = format->bits,
		.shift = format->shift,
		.repeat = format->repeat ? format->repeat : 1,
		.is_signed = format->is_signed,
		.big_endian = format->is_be,
	};
	/* The description may come from another host, so it is not trusted. */
	channel->scannable = iio_channel_is_scan_element(channel->iio) && format->length <= 64 &&
			     format->length % 8 == 0 && format->bits &&
			     format->bits <= format->length &&
			     format->shift <= format->length - format->bits &&
			     channel->element.repeat == channel->count;
}

static void read_limits(struct channel *channel)
{
	const struct scan_element *element = &channel->element;
	double limits[3];

	if (!read_numbers(channel, "raw_available", limits, 3) && limits[0] < limits[2]) {
		channel->raw_min = to_counts(limits[0], INT32_MIN, INT32_MAX);
		channel->raw_max = to_counts(limits[2], INT32_MIN, INT32_MAX);
	} else if (channel->scannable && element->bits <= CONVERTER_BITS_MAX) {
		channel->raw_min = element->is_signed ? -(INT64_C(1) << (element->bits - 1)) : 0;
		channel->raw_max = channel->raw_min + (INT64_C(1) << element->bits) - 1;
	}
}

static int read_conversion(const struct channel *channel, double *scale, double *offset)
{
	int error;

	*scale = 1;
	*offset = 0;
	error = channel_read_number(channel, "scale", scale);
	if (!error || error == -ENOENT)
		error = channel_read_number(channel, "offset", offset);
	return error == -ENOENT ? 0 : error;
}

static void apply_chip(struct channel *channel, const struct chip *chip)
{
	const struct chip_triad *triad =
		BIT(channel->first) & PLUMBLINE_CH_FORCE ? &chip->accel : &chip->anglvel;
	double true_scale = chip_true_scale(triad, channel->stated_scale);

	if (true_scale > 0) {
		channel->scale = true_scale;
		channel->scale_digits = INT_MAX;
	}
	if (channel->raw_min == channel->raw_max && (true_scale > 0 || triad->full_scale == 0)) {
		channel->raw_min = -triad->full_counts;
		channel->raw_max = triad->full_counts;
	}
}

static int read_scale_digits(const struct channel *channel)
{
	char text[ATTRIBUTE_SIZE] = "";

	if (!iio_channel_find_attr(channel->iio, "scale") ||
	    iio_channel_attr_read(channel->iio, "scale", text, sizeof(text) - 1) < 0)
		return INT_MAX;
	return scale_digits(text);
}

static void find_clipping(struct channel *channel)
{
	/* Chips saturate a few counts short of the end. */
	double margin = (double)(channel->raw_max - channel->raw_min) / 2048;

	channel->clips_below = margin > 0 ? (double)channel->raw_min + margin : -HUGE_VAL;
	channel->clips_above = margin > 0 ? (double)channel->raw_max - margin : HUGE_VAL;
	/* This is how Plumbline's devices record that there is no thermometer. */
	if (channel->first == PLUMBLINE_CH_TEMP)
		channel->clips_below = INT32_MIN;
}

static int describe(struct channel *channel, struct iio_channel *iio, enum plumbline_channel first)
{
	const char *device_name = iio_device_get_name(iio_channel_get_device(iio));
	const struct chip *chip = chip_find(device_name);
	int error;

	*channel = (struct channel){
		.iio = iio,
		.first = first,
		.count = first == PLUMBLINE_CH_QX ? 4 : 1,
		/* This driver departs from the ABI's x y z w. */
		.w_first =
			first == PLUMBLINE_CH_QX && device_name && !strcmp(device_name, "bno055"),
		.unit = first == PLUMBLINE_CH_TEMP ? 1e-3 : 1,
	};
	read_format(channel);
	error = read_conversion(channel, &channel->stated_scale, &channel->offset);
	channel->scale = channel->stated_scale;
	channel->scale_digits = first == PLUMBLINE_CH_TEMP ? INT_MAX : read_scale_digits(channel);
	if (BIT(first) & (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES)) {
		read_limits(channel);
		apply_chip(channel, chip);
	}
	if (first == PLUMBLINE_CH_TEMP && chip->temp_unit_degc > 0 &&
	    !iio_channel_find_attr(iio, "scale"))
		channel->unit = chip->temp_unit_degc;
	find_clipping(channel);
	return error;
}

static bool is_readable(const struct iio_channel *iio)
{
	return !iio_channel_is_output(iio) &&
	       (iio_channel_is_scan_element(iio) || iio_channel_find_attr(iio, "raw") ||
		iio_channel_find_attr(iio, "input"));
}

int channels_find(struct channels *channels, const struct iio_device *device, unsigned int wanted)
{
	*channels = (struct channels){ 0 };
	for (unsigned int i = 0; i < iio_device_get_channels_count(device); i++) {
		struct iio_channel *iio = iio_device_get_channel(device, i);
		int first = value_of(iio);
		int error;

		if (iio_channel_get_type(iio) == IIO_TIMESTAMP) {
			channels->timestamp = (struct channel){ .iio = iio, .count = 1 };
			read_format(&channels->timestamp);
			channels->timestamp.element.is_timestamp = true;
		}
		if (iio_channel_get_type(iio) == IIO_COUNT &&
		    iio_device_find_attr(device, QUALITY_ENABLE)) {
			channels->quality = (struct channel){ .iio = iio, .count = 1 };
			read_format(&channels->quality);
		}
		if (first < 0 || !is_readable(iio) || !(wanted & ~channels->values & BIT(first)))
			continue;
		error = describe(&channels->of[first], iio, first);
		if (error)
			return error;
		channels->values |= (BIT(channels->of[first].count) - 1) << first;
	}
	return 0;
}

void channels_add_quality(struct channels *channels)
{
	channels->quality = (struct channel){
		.count = 1,
		.scannable = true,
		.element = { .index = LONG_MAX - 1,
			     .storage_bytes = 8,
			     .bits = 64,
			     .repeat = 1,
			     .big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ },
	};
	channels->timestamp.element.index = LONG_MAX;
}

static const char *scale_file(const struct channel *channel)
{
	const char *name = iio_channel_attr_get_filename(channel->iio, "scale");

	return name ? name : "";
}

int channels_changed(const struct channels *channels)
{
	const char *checked = "";

	for (int i = 0; i < PLUMBLINE_NUM_IIO_CHANNELS; i++) {
		const struct channel *channel = &channels->of[i];
		double scale, offset;
		int error;

		/* Axes mostly share one file. */
		if (!channel->iio || !strcmp(scale_file(channel), checked))
			continue;
		checked = scale_file(channel);
		error = read_conversion(channel, &scale, &offset);
		if (error)
			return error;
		if (scale != channel->stated_scale || offset != channel->offset)
			return 1;
	}
	return 0;
}

double channel_range(const struct channel *channel)
{
	return (double)(channel->raw_max - channel->raw_min) / 2 * fabs(channel->scale);
}

static inline unsigned int slot_of(const struct channel *channel, unsigned int nth)
{
	return channel->first + (channel->w_first ? (nth + 3) % 4 : nth);
}

static inline void store(const struct channel *channel, unsigned int slot, double value,
			 struct imu_record *record)
{
	if (!isfinite(value))
		return;
	record->value[slot] = value * channel->unit;
	record->present |= BIT(slot);
}

static inline void store_raw(const struct channel *channel, unsigned int slot, double raw,
			     struct imu_record *record)
{
	if (raw <= channel->clips_below || raw >= channel->clips_above) {
		if (slot == PLUMBLINE_CH_TEMP)
			return;
		record->clipped |= BIT(slot);
	}
	store(channel, slot, (raw + channel->offset) * channel->scale, record);
	/* A scale of one digit may be half of the true one. */
	if (channel->scale_digits < 2)
		record->degraded = true;
}

int channel_poll(const struct channel *channel, struct imu_record *record)
{
	bool raw = iio_channel_find_attr(channel->iio, "raw");
	double numbers[4];
	int error = read_numbers(channel, raw ? "raw" : "input", numbers, channel->count);

	for (unsigned int nth = 0; !error && nth < channel->count; nth++)
		(raw ? store_raw : store)(channel, slot_of(channel, nth), numbers[nth], record);
	return error;
}

static bool decode_quality(uint64_t quality, struct imu_record *record)
{
	unsigned int state = PLUMBLINE_QUALITY_STATE(quality);

	record->degraded |= state != PLUMBLINE_QUALITY_GOOD;
	record->reason = PLUMBLINE_QUALITY_REASON(quality);
	record->tilt_sigma_deg = PLUMBLINE_QUALITY_SIGMA(quality) * 1e-3;
	return state == PLUMBLINE_QUALITY_GOOD || state == PLUMBLINE_QUALITY_DEGRADED;
}

bool channels_decode(const struct channels *channels, struct channel *const *enabled, size_t count,
		     const uint8_t *scan, struct imu_record *record)
{
	*record = (struct imu_record){ 0 };
	for (size_t i = 0; i < count; i++) {
		const struct channel *channel = enabled[i];
		int64_t first = scan_decode(&channel->element, scan, 0);

		if (channel == &channels->timestamp) {
			record->time_ns = first;
		} else if (channel == &channels->quality) {
			if (!decode_quality((uint64_t)first, record))
				return false;
		} else if (channel->count == 1) {
			store_raw(channel, channel->first, (double)first, record);
		} else {
			for (unsigned int nth = 0; nth < channel->count; nth++)
				store_raw(channel, slot_of(channel, nth),
					  (double)scan_decode(&channel->element, scan, nth),
					  record);
		}
	}
	return true;
}
