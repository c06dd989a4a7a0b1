/* SPDX-License-Identifier: MIT */
/* The channels of an IIO device that carry motion, and how their counts become values. */
#ifndef SOURCE_IIO_CHANNELS_H
#define SOURCE_IIO_CHANNELS_H

#include <iio.h>

#include "source/iio/reader.h"
#include "source/iio/scan.h"

/* The attribute of Plumbline's devices that puts the quality into their records. */
#define QUALITY_ENABLE "quality_en"

struct channel {
	struct iio_channel *iio; /* NULL if the device lacks it */
	enum plumbline_channel first;
	unsigned int count; /* of values: 4 for a quaternion */
	bool w_first;
	double stated_scale, offset; /* as the device gives them */
	double scale; /* the size of a count in IIO's unit, put right for known chips */
	int scale_digits; /* that can be trusted */
	double unit; /* ours, per IIO's */
	int64_t raw_min, raw_max; /* equal if unknown */
	double clips_below, clips_above; /* raw values */
	bool scannable;
	struct scan_element element;
};

/* A channel is kept under the first of its values. */
struct channels {
	struct channel of[PLUMBLINE_NUM_IIO_CHANNELS];
	struct channel quality, timestamp;
	unsigned int values;
};

/* Returns 0, or -errno if a scale or an offset cannot be read. */
int channels_find(struct channels *channels, const struct iio_device *device, unsigned int wanted);

/* Returns 0 if scales and offsets are as they were, 1 if not, or -errno. */
int channels_changed(const struct channels *channels);

/* The size of the largest value, or 0 if unknown. */
double channel_range(const struct channel *channel);

/* Adds the channel's values to @record, through sysfs. It may block. Returns 0 or -errno. */
int channel_poll(const struct channel *channel, struct imu_record *record);

/*
 * Makes a record of a scan of the @enabled channels, with the device's own stamp as its time.
 * Returns false if the quality element holds no quality, which shows that the layout has changed.
 */
bool channels_decode(const struct channels *channels, struct channel *const *enabled, size_t count,
		     const uint8_t *scan, struct imu_record *record);

/* For a quality that the device does not list. It comes after every other value. */
void channels_add_quality(struct channels *channels);

/* Returns 0, -ENOENT if there is no such attribute, or another -errno. */
int channel_read_number(const struct channel *channel, const char *attribute, double *number);

/* Reads @count numbers, whatever punctuation parts them. */
bool parse_numbers(const char *text, double *numbers, unsigned int count);

#endif
