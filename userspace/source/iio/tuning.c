// SPDX-License-Identifier: MIT
/*
 * Mainline drivers start at rates as low as 12.5 Hz, and at 2 g, which a machine's vibration
 * exceeds. Plumbline's own devices are set up by their users, and get only a rate that is given.
 */
#include "source/iio/tuning.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os/monotonic.h"
#include "os/report.h"

#define RATE "sampling_frequency"
#define RATE_USABLE_HZ 90
#define RATE_CHOSEN_HZ 200
#define RATE_TOLERANCE 0.02
#define CHOICES_MAX 64
#define LIST_SIZE 1024

#define POLL_DEFAULT_HZ 100
#define POLL_MAX_HZ 500
#define POLL_USABLE_HZ 40
#define POLL_HASTENED_RATE_HZ 1000
#define POLL_TRIALS 3

struct range_rule {
	enum plumbline_channel first;
	const char *sensor, *unit;
	double unit_si;
	double usable, chosen; /* in that unit, and a little under the nominal ranges */
};

static const struct range_rule range_rules[] = {
	{ PLUMBLINE_CH_AX, "accelerometer", "g", GRAVITY_MPS2, 3.8, 7.6 },
	{ PLUMBLINE_CH_GX, "gyro", "deg/s", RAD_PER_DEG, 200, 475 },
};

/* Of a range, gives the two steps around @near. */
static size_t parse_choices(const char *text, double near, double choices[CHOICES_MAX])
{
	size_t count = 0;
	double range[3];
	char *end;

	if (text[0] == '[') {
		if (!parse_numbers(text, range, 3))
			return 0;
		if (range[1] > 0)
			near = range[0] + floor((near - range[0]) / range[1]) * range[1];
		for (int step = 0; step < 2; step++) {
			choices[count] = fmin(fmax(near + step * range[1], range[0]), range[2]);
			count += choices[count] > 0;
		}
		return count;
	}
	for (; count < CHOICES_MAX; text = end) {
		choices[count] = strtod(text, &end);
		if (end == text)
			break;
		count += choices[count] > 0 && isfinite(choices[count]);
	}
	return count;
}

/* By ratio. Anything is nearer than 0. */
static bool is_nearer(double value, double other, double wanted)
{
	return other <= 0 || fabs(log(value / wanted)) < fabs(log(other / wanted));
}

double choice_nearest(const char *available, double wanted)
{
	double choices[CHOICES_MAX] = { 0 }, best = 0;
	size_t count = parse_choices(available, wanted, choices);

	for (size_t i = 0; i < count; i++)
		if (is_nearer(choices[i], best, wanted))
			best = choices[i];
	return best;
}

double choice_at_least(const char *available, double least)
{
	double choices[CHOICES_MAX] = { 0 }, best = 0;
	size_t count = parse_choices(available, least, choices);

	for (size_t i = 0; i < count; i++)
		if (best < least ? choices[i] > best : choices[i] >= least && choices[i] < best)
			best = choices[i];
	return best;
}

/* The file behind an attribute of a channel, or else of the whole device; or NULL. */
static const char *file_of(const struct imu_device *device, const struct channel *channel,
			   const char *attribute)
{
	const char *file = iio_channel_attr_get_filename(channel->iio, attribute);

	return file ? file : iio_device_find_attr(device->iio, attribute);
}

static double read_number(const struct imu_device *device, const char *file)
{
	char text[IMU_TEXT_SIZE];
	double number;

	return !device_read_named(device, file, text, sizeof(text)) &&
			       parse_numbers(text, &number, 1) ?
		       number :
		       0;
}

static struct setting_change *find_change(struct device_memory *memory, const char *file)
{
	for (size_t i = 0; i < memory->change_count; i++)
		if (!strcmp(memory->changes[i].file, file))
			return &memory->changes[i];
	return NULL;
}

/* Writes a setting, and remembers what it was at first. Returns 0 or -errno. */
static int change(struct imu_device *device, const char *file, double value)
{
	struct device_memory *memory = device->memory;
	struct setting_change *known = find_change(memory, file), first = { 0 };
	char text[IMU_TEXT_SIZE];
	int error;

	/* IIO reads no exponent, and some drivers take only a whole number. */
	snprintf(text, sizeof(text), "%.*f", value == floor(value) ? 0 : 9, value);
	snprintf(first.file, sizeof(first.file), "%s", file);
	device_read_named(device, file, first.before, sizeof(first.before));
	error = device_write_named(device, file, text);
	if (error)
		return error;
	if (!known && first.before[0] && memory->change_count < ARRAY_SIZE(memory->changes)) {
		known = &memory->changes[memory->change_count++];
		*known = first;
	}
	if (known)
		device_read_named(device, file, known->after, sizeof(known->after));
	return 0;
}

void tuning_restore(struct imu_device *device)
{
	struct device_memory *memory = device->memory;
	bool is_ours[ARRAY_SIZE(memory->changes)] = { false };

	/* All are read first, because writing one may change another. */
	for (size_t i = 0; i < memory->change_count; i++) {
		char text[IMU_TEXT_SIZE];

		is_ours[i] =
			!device_read_named(device, memory->changes[i].file, text, sizeof(text)) &&
			!strcmp(text, memory->changes[i].after) &&
			strcmp(text, memory->changes[i].before) != 0;
	}
	while (memory->change_count) {
		const struct setting_change *last = &memory->changes[--memory->change_count];
		int error = is_ours[memory->change_count] ?
				    device_write_named(device, last->file, last->before) :
				    0;

		if (error)
			device_warn(device, "cannot put %s back to %s: %s", last->file,
				    last->before, strerror(-error));
	}
}

static bool is_near(double rate_hz, double wanted_hz)
{
	return fabs(rate_hz - wanted_hz) <= RATE_TOLERANCE * wanted_hz;
}

/* Many drivers take rates that they do not list, so the list is the second choice. */
static int set_channel_rate(struct imu_device *device, const struct channel *channel,
			    const char *file, double wanted_hz)
{
	char available[LIST_SIZE];
	double reached_hz, nearest_hz;
	int error;

	/* On CAN, the write also makes the driver set the rate again after the sensor reboots. */
	if (read_number(device, file) == wanted_hz && !device->is_plumbline)
		return 0;
	error = change(device, file, wanted_hz);
	if (error && error != -EINVAL && error != -ERANGE)
		return error;
	reached_hz = error ? 0 : read_number(device, file);
	if (!error && (device->is_plumbline || is_near(reached_hz, wanted_hz)))
		return 0;

	device_read_named(device, file_of(device, channel, RATE "_available"), available,
			  sizeof(available));
	nearest_hz = choice_nearest(available, wanted_hz);
	if (nearest_hz <= 0 || !is_nearer(nearest_hz, reached_hz, wanted_hz))
		return error;
	return change(device, file, nearest_hz);
}

/* Returns 0 or -errno. */
static int set_rate(struct imu_device *device, double wanted_hz)
{
	const char *done = "";

	for (int i = 0; i < PLUMBLINE_CH_TEMP; i++) {
		const struct channel *channel = &device->channels.of[i];
		const char *file = channel->iio ? file_of(device, channel, RATE) : NULL;
		int error;

		if (!file || !strcmp(file, done))
			continue;
		done = file;
		error = set_channel_rate(device, channel, file, wanted_hz);
		if (error)
			return error;
	}
	return 0;
}

/* 0 if the device states none. */
static double slowest_rate_hz(const struct imu_device *device)
{
	double slowest_hz = 0;

	for (size_t i = 0; i < ARRAY_SIZE(range_rules); i++) {
		const struct channel *channel = &device->channels.of[range_rules[i].first];
		double rate_hz =
			channel->iio ? read_number(device, file_of(device, channel, RATE)) : 0;

		if (rate_hz > 0 && (!slowest_hz || rate_hz < slowest_hz))
			slowest_hz = rate_hz;
	}
	return slowest_hz;
}

static bool may_choose(const struct imu_device *device)
{
	return device->options->access == IMU_ACCESS_STREAM && !device->is_plumbline &&
	       (device->options->required | (device->channels.values & PLUMBLINE_CH_RATES));
}

static const char *cure_for(int error, const char *otherwise)
{
	if (error == -EACCES)
		return "see 'plumbline doctor'";
	return error == -EBUSY ? "stop the program that reads its buffer" : otherwise;
}

static int set_given_rate(struct imu_device *device)
{
	double wanted_hz = device->options->rate_hz, rate_hz;
	int error = set_rate(device, wanted_hz);

	if (error)
		return device_problem(device, error == -EINVAL ? STATUS_BAD_INPUT : STATUS_FAILED,
				      "cannot set the rate to %g Hz: %s; %s", wanted_hz,
				      strerror(-error), cure_for(error, "leave out --rate"));
	rate_hz = device_read_rate_hz(device);
	if (rate_hz > 0 && !is_near(rate_hz, wanted_hz))
		device_note(device, "it offers no %g Hz, so it runs at the nearest rate, %g Hz",
			    wanted_hz, rate_hz);
	return STATUS_OK;
}

/* Returns whether the rate had to be changed. */
static bool choose_rate(struct imu_device *device)
{
	double before_hz = slowest_rate_hz(device);
	int error;

	if (before_hz <= 0 || before_hz >= RATE_USABLE_HZ)
		return false;
	error = set_rate(device, RATE_CHOSEN_HZ);
	if (error)
		device_warn(device,
			    "%g Hz is slow for following motion, and cannot be raised: %s; %s",
			    before_hz, strerror(-error),
			    cure_for(error, "give --rate one of its " RATE "_available"));
	else if (slowest_rate_hz(device) > before_hz)
		device_note(device,
			    "rate raised from %g to %g Hz until exit; --rate chooses another",
			    before_hz, slowest_rate_hz(device));
	return !error;
}

/* The least of a few readings, in g, since the first may be from before a change. 0 if none. */
static double least_acceleration_g(struct imu_device *device)
{
	const useconds_t wait_us = 20000;
	double least = INFINITY;

	for (int i = 0; i < POLL_TRIALS && least > 1.5; i++) {
		struct imu_record record = { 0 };
		const double *value = &record.value[PLUMBLINE_CH_AX];

		usleep(wait_us);
		for (int axis = PLUMBLINE_CH_AX; axis <= PLUMBLINE_CH_AZ; axis++)
			if (channel_poll(&device->channels.of[axis], &record))
				return 0;
		least = fmin(least, hypot(hypot(value[0], value[1]), value[2]) / GRAVITY_MPS2);
	}
	return least;
}

/* Returns an enum status. */
static int choose_range(struct imu_device *device, const struct range_rule *rule)
{
	const struct channel *channel = &device->channels.of[rule->first];
	double range = channel->iio ? channel_range(channel) / rule->unit_si : 0;
	double old_scale = channel->stated_scale, scale, new_range;
	char available[LIST_SIZE];
	const char *file;
	int error, status;

	if (range <= 0 || range >= rule->usable)
		return STATUS_OK;
	file = file_of(device, channel, "scale");
	device_read_named(device, file_of(device, channel, "scale_available"), available,
			  sizeof(available));
	scale = choice_at_least(available, old_scale * rule->chosen / range);
	if (!file || scale <= old_scale)
		return STATUS_OK;

	error = change(device, file, scale);
	if (error) {
		device_warn(device,
			    "the %s's range of %.0f %s may clip, and cannot be widened: %s; %s",
			    rule->sensor, range, rule->unit, strerror(-error),
			    cure_for(error, "give --keep-range to accept it"));
		return STATUS_OK;
	}
	status = device_describe(device);
	new_range = channel_range(channel) / rule->unit_si;
	/* Gravity shows whether the chip has followed its driver. */
	if (!status && rule->first == PLUMBLINE_CH_AX &&
	    least_acceleration_g(device) > 0.8 * new_range / range && new_range > 2.5 * range) {
		device_warn(device,
			    "its counts did not follow a wider range, so it stays at %.0f g",
			    range);
		change(device, file, old_scale);
		return device_describe(device);
	}
	if (!status && new_range > range)
		device_note(
			device,
			"%s range widened from %.0f to %.0f %s until exit; --keep-range leaves it",
			rule->sensor, range, new_range, rule->unit);
	return status;
}

int tuning_apply(struct imu_device *device)
{
	double rate_hz = device->options->rate_hz;
	struct device_memory *memory = device->memory;
	int status = STATUS_OK;
	size_t rate_changes;

	if (rate_hz > 0)
		status = set_given_rate(device);
	else if (may_choose(device) && choose_rate(device))
		rate_hz = RATE_CHOSEN_HZ;
	rate_changes = memory->change_count;

	/* Only once: after that, a narrow range is somebody's choice. */
	if (may_choose(device) && !device->options->keep_range && !memory->range_is_chosen)
		for (size_t i = 0; i < ARRAY_SIZE(range_rules) && !status; i++)
			status = choose_range(device, &range_rules[i]);
	memory->range_is_chosen = true;
	/* fxos8700 loses its rate when its scale is written. */
	if (!status && rate_hz > 0 && memory->change_count > rate_changes)
		set_rate(device, rate_hz);
	return status || !memory->change_count ? status : device_describe(device);
}

/* The quickest of a few tries. Stops at one that reaches @enough_hz. */
static double measure_polling_hz(struct imu_device *device, double enough_hz)
{
	double best_hz = 0;

	for (int i = 0; i < POLL_TRIALS && best_hz < enough_hz; i++) {
		int64_t start_ns = monotonic_ns();
		struct imu_record record;

		if (!device_poll(device, &record))
			return enough_hz;
		best_hz = fmax(best_hz, NS_PER_S / (double)(monotonic_ns() - start_ns + 1));
	}
	return best_hz;
}

static double wanted_poll_hz(const struct imu_device *device)
{
	double rate_hz = device->options->poll_hz;

	if (!(rate_hz > 0))
		rate_hz = device->options->rate_hz;
	if (!(rate_hz > 0))
		rate_hz = fmin(device->info.device_rate_hz, POLL_MAX_HZ);
	return rate_hz > 0 ? fmax(rate_hz, 1) : POLL_DEFAULT_HZ;
}

void tuning_fit_polling(struct imu_device *device)
{
	double wanted_hz = wanted_poll_hz(device), usable_hz = fmin(wanted_hz, POLL_USABLE_HZ);
	double reached_hz = may_choose(device) ? measure_polling_hz(device, wanted_hz) : wanted_hz;
	double before_hz = device->info.device_rate_hz;

	/* st_lsm6dsx sleeps for three of the chip's periods in each read of an axis. */
	if (reached_hz < usable_hz && !set_rate(device, POLL_HASTENED_RATE_HZ) &&
	    !device_describe(device) && device->info.device_rate_hz > before_hz) {
		device_note(device,
			    "rate raised to %g Hz until exit, since each read waits for the chip",
			    device->info.device_rate_hz);
		reached_hz = measure_polling_hz(device, wanted_hz);
	}
	if (reached_hz < usable_hz)
		device_warn(
			device,
			"polling gives only %.0f samples a second, since its driver is slow to read each axis; wire its interrupt, or use a kernel with iio-trig-hrtimer",
			reached_hz);
	device->info.rate_hz = fmin(wanted_hz, fmax(reached_hz, 1));
}
