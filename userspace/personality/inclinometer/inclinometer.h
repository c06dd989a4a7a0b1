/* SPDX-License-Identifier: MIT */
/*
 * What the CANopen devices that serve angles have in common: an estimator, the
 * aiding inputs and commands that reach it, and when its result may be shown.
 */
#ifndef PERSONALITY_INCLINOMETER_H
#define PERSONALITY_INCLINOMETER_H

#include "canopen/objects.h"
#include "personality/personality.h"
#include "plumbline/lowpass.h"
#include "plumbline/rotation.h"

#define INCLINOMETER_SPEED_INPUTS 8
#define FULL_TURN_MDEG 360000

/* Beside enum source_fault: samples come, but they give no attitude, or none that is certain enough. */
#define INCLINOMETER_NO_ATTITUDE BIT(8)

struct speed_input {
	uint32_t counts; /* the object */
	double speed_mps;
	int64_t fresh_until_ns;
};

/* The first member of a device. Members of type uint32_t are objects. */
struct inclinometer {
	struct co_node node;
	struct pl_estimator estimator;
	const struct pl_estimate *estimate;
	unsigned int faults; /* enum source_fault, or INCLINOMETER_NO_ATTITUDE */
	unsigned int mounting_code, sensor_revision;
	bool has_sample, had_attitude;
	bool is_uncertain; /* the attitude is valid, but its sigma is beyond the limit */
	int64_t waiting_since_ns; /* for an attitude */
	struct pl_lowpass accel_filter, gyro_filter;
	int64_t filter_period_ns;

	/* The last sample's results. Vectors are filtered for the rate of their TPDOs. */
	struct pl_euler euler;
	const double *accel_mps2, *gyro_radps;
	double rate_radps[3];
	uint32_t temp_degc; /* 0 if the source has no thermometer */

	struct speed_input speeds[INCLINOMETER_SPEED_INPUTS];
	uint32_t heading_cdeg, heading_sigma_cdeg, heading_age_ms;
	bool has_new_speed, has_new_heading;
	int64_t speed_until_ns, heading_until_ns; /* how long each counts as received */
	uint32_t motion_hold;
	bool holds_motion, trimming, trimmed;
	int64_t trim_until_ns;
};

/* For rows of the table. */
extern const struct co_rules inclinometer_heading_rules, inclinometer_motion_hold_rules,
	inclinometer_yaw_reset_rules, inclinometer_trim_rules, inclinometer_mounting_rules;

#define INCLINOMETER_AT(member) .at = offsetof(struct inclinometer, member)
#define INCLINOMETER_INPUT (CO_RW | CO_FROM_RPDO | CO_UNLOCKED)
#define INCLINOMETER_ANGLE (CO_LIVE | CO_TO_TPDO | CO_NEEDS_ATTITUDE | CO_NEEDS_CERTAINTY)
#define INCLINOMETER_VECTOR (CO_LIVE | CO_TO_TPDO | CO_NEEDS_SAMPLE | CO_ANTIALIASED)
#define INCLINOMETER_TEMPERATURE                                                           \
	CO(0x6511, 0, CO_I8, CO_LIVE | CO_TO_TPDO | CO_NEEDS_SAMPLE, "Device temperature", \
	   INCLINOMETER_AT(temp_degc), CO_UNIT(1, "degC"))

/* clang-format off */
#define INCLINOMETER_HEADING(index) \
	CO_SUBS(index, CO_RO, "Heading", 3), \
	CO(index, 1, CO_U16, INCLINOMETER_INPUT, "Heading input", INCLINOMETER_AT(heading_cdeg), \
	   .rules = &inclinometer_heading_rules, CO_UNIT(0.01, "deg")), \
	CO(index, 2, CO_U16, INCLINOMETER_INPUT, "Heading age", INCLINOMETER_AT(heading_age_ms), \
	   CO_UNIT(1, "ms")), \
	CO(index, 3, CO_U16, INCLINOMETER_INPUT, "Heading standard deviation", \
	   INCLINOMETER_AT(heading_sigma_cdeg), CO_UNIT(0.01, "deg"))

/* Three indices in a row. A trim changes the calibration, so a lock refuses it. */
#define INCLINOMETER_COMMANDS(index) \
	CO(index, 0, CO_U8, INCLINOMETER_INPUT, "Motion hold", INCLINOMETER_AT(motion_hold), \
	   .rules = &inclinometer_motion_hold_rules), \
	CO((index) + 1, 0, CO_U8, INCLINOMETER_INPUT, "Yaw reset", \
	   .rules = &inclinometer_yaw_reset_rules), \
	CO((index) + 2, 0, CO_U8, CO_RW | CO_FROM_RPDO, "Gyro bias trim", \
	   .rules = &inclinometer_trim_rules)
/* clang-format on */

static inline struct inclinometer *inclinometer_of(struct co_node *node)
{
	return container_of(node, struct inclinometer, node);
}

/* Call before co_start(). */
void inclinometer_init(struct inclinometer *device, const struct device_setup *setup);

/* A reset forgets the inputs and the yaw, but not the tilt: the machine may be moving. */
void inclinometer_reset(struct inclinometer *device, unsigned int mounting_code);
void inclinometer_set_mounting(struct inclinometer *device, unsigned int mounting_code);
void inclinometer_reset_yaw(struct inclinometer *device);

void inclinometer_sample(struct inclinometer *device, const struct pl_sample *sample,
			 int64_t now_ns);
void inclinometer_source_changed(struct inclinometer *device, unsigned int faults, int64_t now_ns);

/* For co_measured(). */
uint32_t inclinometer_missing(const struct inclinometer *device);

/* For struct personality. */
const struct pl_estimate *inclinometer_estimate(const void *device);
enum pl_reason inclinometer_reason(const void *device);
unsigned int inclinometer_orientation(const void *device);

/* Yaw from 0 up to, but without, a full turn. */
uint32_t inclinometer_yaw_counts(const struct inclinometer *device, uint32_t resolution_mdeg);

/* Rounds to a signed object, which saturates at ±@limit. */
static inline uint32_t signed_counts(double value, int64_t limit)
{
	return (uint32_t)to_counts(value, -limit, limit);
}

static inline void vector_counts(const double vector[3], double per_unit, uint32_t counts[3])
{
	for (int axis = 0; axis < 3; axis++)
		counts[axis] = signed_counts(vector[axis] * per_unit, INT16_MAX);
}

/* In the order x, y, z, w. */
static inline void quaternion_counts(struct pl_quat quaternion, int one, uint32_t counts[4])
{
	vector_counts((const double[]){ quaternion.x, quaternion.y, quaternion.z }, one, counts);
	counts[3] = signed_counts(quaternion.w * one, one);
}

/* aiding.c */

/* @object is one of the speed inputs. NaN says that it has no valid speed. */
void inclinometer_set_speed(struct inclinometer *device, const struct co_object *object,
			    uint32_t counts, double speed_mps);
/* Gives the estimator what an SDO or a whole RPDO has brought. */
void inclinometer_apply_inputs(struct inclinometer *device);
void inclinometer_expire_input(struct inclinometer *device, const struct co_object *object);
/* After each update of the estimator. */
void inclinometer_note_aiding(struct inclinometer *device, const struct pl_sample *sample);
void inclinometer_forget_inputs(struct inclinometer *device);
/* Bit 0: valid speeds are coming in. Bit 1: valid headings are. */
uint32_t inclinometer_aiding_bits(const struct inclinometer *device);

#endif
