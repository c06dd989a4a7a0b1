/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the Plumbline core offers to a transport.
 *
 * A transport describes its sensor, registers it and pushes raw counts. The core owns
 * everything that user space sees, and knows no bus.
 *
 * Functions that do not say they sleep may be called from process or softirq context,
 * concurrently, but not from a hard interrupt or with interrupts off.
 */
#ifndef PLUMBLINE_H
#define PLUMBLINE_H

#include <linux/bits.h>
#include <linux/iio/iio.h>
#include <linux/ktime.h>
#include <linux/types.h>

#define PLUMBLINE_LABEL_SIZE 64
#define PLUMBLINE_SERIAL_SIZE 32

struct plumbline;

/* The numbers in a sample, in scan order. The quaternion's four come together, and fit s16. */
enum plumbline_value {
	PLUMBLINE_QUAT_X,
	PLUMBLINE_QUAT_Y,
	PLUMBLINE_QUAT_Z,
	PLUMBLINE_QUAT_W,
	PLUMBLINE_ACCEL_X,
	PLUMBLINE_ACCEL_Y,
	PLUMBLINE_ACCEL_Z,
	PLUMBLINE_ACCEL_XY, /* sqrt(x^2 + y^2) */
	PLUMBLINE_ANGLVEL_X,
	PLUMBLINE_ANGLVEL_Y,
	PLUMBLINE_ANGLVEL_Z,
	PLUMBLINE_INCLI_X, /* roll */
	PLUMBLINE_INCLI_Y, /* pitch */
	PLUMBLINE_INCLI_Z, /* yaw */
	PLUMBLINE_TEMP,
	PLUMBLINE_NUM_VALUES
};

#define PLUMBLINE_QUAT_MASK GENMASK(PLUMBLINE_QUAT_W, PLUMBLINE_QUAT_X)
#define PLUMBLINE_ACCEL_MASK GENMASK(PLUMBLINE_ACCEL_Z, PLUMBLINE_ACCEL_X)
#define PLUMBLINE_ANGLVEL_MASK GENMASK(PLUMBLINE_ANGLVEL_Z, PLUMBLINE_ANGLVEL_X)
#define PLUMBLINE_INCLI_MASK GENMASK(PLUMBLINE_INCLI_Z, PLUMBLINE_INCLI_X)

/* The values of one quantity share a scale. */
enum plumbline_quantity {
	PLUMBLINE_ROTATION, /* 1 */
	PLUMBLINE_ACCELERATION, /* m/s^2 */
	PLUMBLINE_RATE, /* rad/s */
	PLUMBLINE_ANGLE, /* degrees */
	PLUMBLINE_TEMPERATURE, /* millidegrees Celsius */
	PLUMBLINE_NUM_QUANTITIES
};

static inline enum plumbline_quantity plumbline_quantity_of(enum plumbline_value value)
{
	if (value <= PLUMBLINE_QUAT_W)
		return PLUMBLINE_ROTATION;
	if (value <= PLUMBLINE_ACCEL_XY)
		return PLUMBLINE_ACCELERATION;
	if (value <= PLUMBLINE_ANGLVEL_Z)
		return PLUMBLINE_RATE;
	return value <= PLUMBLINE_INCLI_Z ? PLUMBLINE_ANGLE : PLUMBLINE_TEMPERATURE;
}

/* Scales for constant tables, from a count of num/den units, degrees (to rad) or g. */
#define PLUMBLINE_SCALE(num, den) ((2 * 1000000000ULL * (num) / (den) + 1) / 2)
#define PLUMBLINE_SCALE_DEG(num, den) ((17453292520ULL * (num) / (den) + 500) / 1000)
#define PLUMBLINE_SCALE_G(num, den) ((2 * 9806650000ULL * (num) / (den) + 1) / 2)

enum plumbline_setting {
	PLUMBLINE_SAMPLING_FREQ, /* mHz */
	PLUMBLINE_ACCEL_LOW_PASS, /* mHz; 0 is no filter */
	PLUMBLINE_ANGLVEL_LOW_PASS,
	PLUMBLINE_ACCEL_SCALE, /* as in &plumbline_desc.scale_nano */
	PLUMBLINE_ANGLVEL_SCALE,
	PLUMBLINE_ACCEL_FILTER_TYPE, /* an &enum plumbline_filter_type; cannot be written */
	PLUMBLINE_NUM_SETTINGS
};

enum plumbline_filter_type {
	PLUMBLINE_FILTER_NONE,
	PLUMBLINE_FILTER_BUTTERWORTH,
	PLUMBLINE_FILTER_CRITICAL,
};

/**
 * struct plumbline_choices - what a setting can be set to
 * @values: in rising order; must outlive the device
 * @count: their number, or 0 if the setting cannot be written
 */
struct plumbline_choices {
	const u32 *values;
	unsigned int count;
};

#define PLUMBLINE_CHOICES(array)                                        \
	{                                                               \
		.values = (array), .count = sizeof(array) / sizeof(u32) \
	}

/**
 * struct plumbline_desc - what is fixed for the life of an IIO device
 * @name: the model; must outlive the device
 * @values: mask of the &enum plumbline_value that it offers
 * @required: those without which it is stale; the others count once they have been seen
 * @scale_nano: billionths of the quantity's unit per count
 * @settings: mask of the &enum plumbline_setting that can be read, other than the scales
 * @choices: for the settings that can be written
 * @stuck_ms: if not 0, the values are stale once none but the temperature has changed for so long
 * @z_down: the channels are forward-right-down, so mount_matrix defaults to diag(1, -1, -1)
 * @has_latency: samples carry &plumbline_sample.latency_us
 * @has_serial: plumbline_set_serial() will be called
 * @has_sigma: samples carry &plumbline_sample.sigma_mdeg and &plumbline_sample.reason
 */
struct plumbline_desc {
	const char *name;
	unsigned long values;
	unsigned long required;
	u64 scale_nano[PLUMBLINE_NUM_QUANTITIES];
	unsigned long settings;
	struct plumbline_choices choices[PLUMBLINE_NUM_SETTINGS];
	u32 stuck_ms;
	bool z_down;
	bool has_latency;
	bool has_serial;
	bool has_sigma;
};

/**
 * struct plumbline_ops - calls from the core to a transport
 * @get_setting: read a setting named in &plumbline_desc.settings
 * @set_setting: write a setting. A frequency lies between the first and the last of its
 *	choices. A scale is one of its choices, and no buffer is running; the transport must
 *	push nothing at the old scale once it has returned.
 * @acquire: for a sensor that has to be asked: fetch a sample. With @push, which is for an
 *	event of a foreign trigger, give it to plumbline_push(). Without, it is for a read
 *	through sysfs, which must add no record to a buffer: give it to plumbline_update().
 * @claim_sync: a trigger starts, or stops, to pace the bus through @send_sync
 * @send_sync: make the synchronous sensors of the bus take a sample
 *
 * All are optional and may sleep. They can be called concurrently, from before
 * plumbline_register() returns until plumbline_unregister() does.
 */
struct plumbline_ops {
	int (*get_setting)(void *context, enum plumbline_setting setting, u32 *value);
	int (*set_setting)(void *context, enum plumbline_setting setting, u32 value);
	int (*acquire)(void *context, bool push);
	int (*claim_sync)(void *context, bool claim);
	void (*send_sync)(void *context);
};

/**
 * struct plumbline_sample - news about some or all of a sensor's values
 * @value: raw counts; only those in @valid are read
 * @valid: mask of the values that can be used
 * @degraded: those of @valid that are outside the sensor's specification
 * @failed: values that the sensor marks as wrong; they make the health "fault"
 * @absent: values that the sensor marks as not available. They hold up a buffer that wants
 *	them, except for the temperature, which is recorded as S32_MIN.
 * @fault_code: shown while a value is in @failed
 * @latency_us: the sensor's own figure for the age of the values
 * @sigma_mdeg: the standard deviation of the tilt, or 0 if it is not known
 * @reason: why the sample is degraded, as a number that user space defines; or 0
 * @time: the timestamp, on CLOCK_MONOTONIC; the core converts it to the device's clock
 * @expires: when the values go stale, on CLOCK_MONOTONIC; see plumbline_timeout()
 *
 * A value that is in no mask keeps its last state.
 */
struct plumbline_sample {
	s32 value[PLUMBLINE_NUM_VALUES];
	u16 valid;
	u16 degraded;
	u16 failed;
	u16 absent;
	u32 fault_code;
	u32 latency_us;
	u32 sigma_mdeg;
	u8 reason;
	ktime_t time;
	ktime_t expires;
};

/* Five periods, but no less than a busy machine may take to schedule the sender. */
static inline ktime_t plumbline_timeout(u32 period_us)
{
	return max_t(u64, 5ULL * period_us, 250 * USEC_PER_MSEC) * NSEC_PER_USEC;
}

enum plumbline_health {
	PLUMBLINE_ALIVE,
	PLUMBLINE_DEGRADED,
	PLUMBLINE_STALE,
	PLUMBLINE_FAULT,
};

enum plumbline_counter {
	PLUMBLINE_FRAMES, /* frames or transfers from the sensor */
	PLUMBLINE_ERRORS, /* those that were malformed */
	PLUMBLINE_DROPS, /* samples that were incomplete; the core adds the invalid ones */
	PLUMBLINE_RESTARTS, /* times that the sensor was set up again */
	PLUMBLINE_SAMPLES, /* counted by the core */
	PLUMBLINE_OVERRUNS, /* counted by the core */
	PLUMBLINE_NUM_COUNTERS
};

/*
 * These sleep. @desc and @label are copied; the strings of @matrix must outlive the device.
 * Where @label or @matrix is NULL, @parent's "label" or "mount-matrix" property is used, if
 * it has one. A label that is in use gives -EEXIST. The transport must have stopped calling
 * the core before it unregisters.
 */
struct plumbline *plumbline_register(struct device *parent, const struct plumbline_desc *desc,
				     const char *label, const struct iio_mount_matrix *matrix,
				     const struct plumbline_ops *ops, void *context);
void plumbline_unregister(struct plumbline *pl);
struct plumbline *devm_plumbline_register(struct device *parent, const struct plumbline_desc *desc,
					  const struct plumbline_ops *ops, void *context);

/* Letters, digits, '_', '.' and '-', and at least one. */
bool plumbline_label_is_valid(const char *label);

/**
 * struct plumbline_label_claim - reserves a label, for a device that the core does not register
 * @link: in the core's list
 * @label: NULL to start with, and while nothing is reserved
 */
struct plumbline_label_claim {
	struct list_head link;
	const char *label;
};

/* These sleep. A label that is in use gives -EEXIST. @label must outlive the claim. */
int plumbline_label_claim(struct plumbline_label_claim *claim, const char *label);
void plumbline_label_release(struct plumbline_label_claim *claim);

/* A time on CLOCK_MONOTONIC, on the clock that the device's reader has chosen. */
s64 plumbline_iio_time(struct iio_dev *indio_dev, ktime_t time);

/* The N of iio:deviceN. */
int plumbline_id(struct plumbline *pl);

/* Takes part of a sample: sysfs shows it, but no record is made. */
void plumbline_update(struct plumbline *pl, const struct plumbline_sample *sample);

/*
 * Takes a whole sample, or its last part: makes a record and fires the data-ready trigger.
 * Returns false if the sample was dropped.
 */
bool plumbline_push(struct plumbline *pl, const struct plumbline_sample *sample);

/* Makes all values stale at once. */
void plumbline_invalidate(struct plumbline *pl);

/*
 * Sets what the sensor says of itself, apart from any sample: PLUMBLINE_ALIVE, _DEGRADED or
 * _FAULT. It holds until the next call. During a fault, samples are dropped.
 */
void plumbline_set_condition(struct plumbline *pl, enum plumbline_health condition, u32 code);

/* An empty string means that it is not known. */
void plumbline_set_serial(struct plumbline *pl, const char *serial);

void plumbline_count(struct plumbline *pl, enum plumbline_counter counter);

#endif
