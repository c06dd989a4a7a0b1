// SPDX-License-Identifier: MIT
#include "personality/inclinometer/inclinometer.h"

#include <stdlib.h>

#include "fusion/mount_fit.h"
#include "plumbline/mounting.h"

/* Starting is no fault, unless it takes longer than this. */
#define START_LIMIT_NS (3 * NS_PER_S)
/* A filter for slower output, as after a pause in the SYNCs, would hold on to old values. */
#define ANTIALIAS_PERIOD_MAX_NS NS_PER_S

void inclinometer_init(struct inclinometer *device, const struct device_setup *setup)
{
	device_estimator_init(&device->estimator, setup);
	device->estimate = pl_estimator_result(&device->estimator);
	device->accel_mps2 = device->accel_filter.output;
	device->gyro_radps = device->gyro_filter.output;
	device->waiting_since_ns = TIME_NEVER;
	device->mounting_code = PL_MOUNTING_DEFAULT;
}

/* Until the next sample nothing is shown. */
static void discard_sample(struct inclinometer *device)
{
	device->has_sample = false;
	device->is_uncertain = false;
	pl_lowpass_reset(&device->accel_filter);
	pl_lowpass_reset(&device->gyro_filter);
}

static void apply_mounting(struct inclinometer *device)
{
	const struct sensor_facts *sensor = device->node.setup->sensor;
	struct pl_quat mount = PL_QUAT_IDENTITY;

	pl_mounting_from_code(device->mounting_code, &mount);
	pl_estimator_set_mount(&device->estimator,
			       mount_plan_with_code(sensor ? &sensor->mounting : NULL, mount));
	discard_sample(device);
}

void inclinometer_set_mounting(struct inclinometer *device, unsigned int mounting_code)
{
	if (mounting_code == device->mounting_code || mounting_code >= PL_MOUNTING_CODES)
		return;
	device->mounting_code = mounting_code;
	apply_mounting(device);
}

/* What the estimator has learnt belongs to the old calibration and the old axes. */
static void start_afresh(struct inclinometer *device)
{
	device_estimator_init(&device->estimator, device->node.setup);
	apply_mounting(device);
	pl_estimator_set_motion_hold(&device->estimator, device->holds_motion);
	if (device->trimming)
		pl_estimator_trim_gyro(&device->estimator);
}

const struct co_rules inclinometer_mounting_rules = { .max = PL_MOUNTING_CODES - 1 };

void inclinometer_reset_yaw(struct inclinometer *device)
{
	pl_estimator_reset_yaw(&device->estimator);
	device->euler = pl_quat_to_euler(device->estimate->attitude);
}

void inclinometer_reset(struct inclinometer *device, unsigned int mounting_code)
{
	bool has_run = device->has_sample || device->faults;

	inclinometer_set_mounting(device, mounting_code);
	inclinometer_forget_inputs(device);
	if (has_run)
		inclinometer_reset_yaw(device);
}

/* SYNC jitters, so the filters follow only a real change of period. */
static void follow_output_rate(struct inclinometer *device)
{
	int64_t period_ns =
		earliest(co_tpdo_shortest_period_ns(&device->node), ANTIALIAS_PERIOD_MAX_NS);

	if (llabs(period_ns - device->filter_period_ns) <= device->filter_period_ns / 8)
		return;
	device->filter_period_ns = period_ns;
	pl_lowpass_configure_antialias(&device->accel_filter, period_ns);
	pl_lowpass_configure_antialias(&device->gyro_filter, period_ns);
}

/* A source's fault stands until there is an attitude again, so the bus hears of one outage. */
static void judge_attitude(struct inclinometer *device, int64_t now_ns)
{
	bool is_valid = pl_state_is_valid(device->estimate->state);

	device->is_uncertain =
		is_valid && device->estimate->tilt_sigma_rad > device->node.setup->max_sigma_rad;
	if (is_valid && !device->is_uncertain) {
		device->faults = 0;
		device->waiting_since_ns = TIME_NEVER;
		device->had_attitude = true;
		return;
	}
	device->waiting_since_ns = earliest(device->waiting_since_ns, now_ns);
	if (now_ns - device->waiting_since_ns >= START_LIMIT_NS ||
	    (!device->faults && device->had_attitude))
		device->faults = INCLINOMETER_NO_ATTITUDE;
}

/* Lost settings may have held the mounting or an offset, so the angle is in doubt. */
static void update_estimator(struct inclinometer *device, const struct pl_sample *sample)
{
	struct pl_sample judged = *sample;

	if (co_error_is_active(&device->node, CO_ERROR_SETTINGS_DAMAGED))
		judged.flags |= PL_SAMPLE_DEGRADED;
	pl_estimator_update(&device->estimator, &judged);
}

void inclinometer_sample(struct inclinometer *device, const struct pl_sample *sample,
			 int64_t now_ns)
{
	const struct pl_estimate *estimate = device->estimate;

	device->node.now_ns = now_ns;
	if (device_sensor_has_changed(device->node.setup, &device->sensor_revision))
		start_afresh(device);
	update_estimator(device, sample);
	inclinometer_note_aiding(device, sample);
	judge_attitude(device, now_ns);
	if (!pl_estimator_took_sample(&device->estimator)) {
		device->has_sample = false;
		return;
	}
	device->euler = pl_quat_to_euler(estimate->attitude);

	follow_output_rate(device);
	pl_lowpass_update(&device->accel_filter, sample->time_ns, estimate->accel_mps2);
	pl_lowpass_update(&device->gyro_filter, sample->time_ns, estimate->gyro_radps);
	for (int axis = 0; axis < 3; axis++) {
		double bias_radps = estimate->gyro_radps[axis] - estimate->rate_radps[axis];

		device->rate_radps[axis] = device->gyro_radps[axis] - bias_radps;
	}
	if (sample->flags & PL_SAMPLE_HAS_TEMP)
		device->temp_degc = (uint32_t)to_counts(sample->temp_degc, INT8_MIN, INT8_MAX);
	device->has_sample = true;
}

void inclinometer_source_changed(struct inclinometer *device, unsigned int faults, int64_t now_ns)
{
	device->node.now_ns = now_ns;
	if (!faults)
		return;
	device->faults = faults;
	device->waiting_since_ns = TIME_NEVER;
	pl_estimator_invalidate(&device->estimator);
	discard_sample(device);
}

uint32_t inclinometer_missing(const struct inclinometer *device)
{
	if (!device->has_sample)
		return CO_NEEDS_SAMPLE | CO_NEEDS_ATTITUDE;
	if (!pl_state_is_valid(device->estimate->state))
		return CO_NEEDS_ATTITUDE;
	return device->is_uncertain ? CO_NEEDS_CERTAINTY : 0;
}

const struct pl_estimate *inclinometer_estimate(const void *device)
{
	return ((const struct inclinometer *)device)->estimate;
}

enum pl_reason inclinometer_reason(const void *device)
{
	return pl_estimator_reason(&((const struct inclinometer *)device)->estimator);
}

unsigned int inclinometer_orientation(const void *device)
{
	return ((const struct inclinometer *)device)->mounting_code;
}

uint32_t inclinometer_yaw_counts(const struct inclinometer *device, uint32_t resolution_mdeg)
{
	int32_t turn = FULL_TURN_MDEG / (int32_t)resolution_mdeg;
	double yaw = device->euler.yaw_rad * DEG_PER_RAD * 1000 / resolution_mdeg;

	return (uint32_t)(((int32_t)to_counts(yaw, -turn, turn) + turn) % turn);
}
