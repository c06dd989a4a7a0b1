// SPDX-License-Identifier: MIT
/* Our own Modbus RTU sensor. It holds the values; daemon/modbus_port.c speaks the protocol. */
#include "personality/modbus.h"

#include "base/util.h"
#include "fusion/hinge.h"
#include "plumbline/rotation.h"

#define MAP_VERSION 1
#define ADDRESS_MAX 247
#define NOT_AVAILABLE 0x8000
#define COUNTS_PER_RAD (100 * DEG_PER_RAD)
#define COUNTS_PER_TURN 36000
#define ANGLE_REGISTERS (BIT(REGISTER_SIGMA) - 1)
#define SAMPLE_REGISTERS (BIT(REGISTER_COUNT) - BIT(REGISTER_RATE_X))

struct modbus_sensor {
	const struct device_setup *setup;
	unsigned int source_faults;
	bool has_sample; /* since the start, or since the source last failed */
	uint16_t samples, temp;
	struct pl_estimator estimator;
};

/* The lowest number is kept for "not available". */
static uint16_t signed_counts(double value)
{
	return (uint16_t)to_counts(value, -INT16_MAX, INT16_MAX);
}

static const struct pl_estimate *sensor_estimate(const void *device)
{
	return pl_estimator_result(&((const struct modbus_sensor *)device)->estimator);
}

static enum pl_reason sensor_reason(const void *device)
{
	const struct modbus_sensor *sensor = device;

	if (sensor->source_faults & SOURCE_STALE)
		return PL_REASON_NO_SAMPLES;
	if (sensor->source_faults)
		return sensor->source_faults & SOURCE_ACCEL_STUCK ? PL_REASON_ACCEL_FROZEN :
								    PL_REASON_GYRO_FROZEN;
	return pl_estimator_reason(&sensor->estimator);
}

/* A master may read the angles alone, and then cannot see that they are in doubt. */
static enum pl_state state_of(const struct modbus_sensor *sensor)
{
	const struct pl_estimate *estimate = sensor_estimate(sensor);

	if (sensor->source_faults || (pl_state_is_valid(estimate->state) &&
				      estimate->tilt_sigma_rad > sensor->setup->max_sigma_rad))
		return PL_STATE_INVALID;
	return estimate->state;
}

static void put_angles(const struct modbus_sensor *sensor, uint16_t *registers)
{
	struct pl_quat attitude = sensor_estimate(sensor)->attitude;
	struct pl_euler euler = pl_quat_to_euler(attitude);
	struct measure hinge;

	registers[REGISTER_ROLL] = signed_counts(euler.roll_rad * COUNTS_PER_RAD);
	registers[REGISTER_PITCH] = signed_counts(euler.pitch_rad * COUNTS_PER_RAD);
	registers[REGISTER_YAW] =
		(uint16_t)((lround(euler.yaw_rad * COUNTS_PER_RAD) + COUNTS_PER_TURN) %
			   COUNTS_PER_TURN);
	registers[REGISTER_SLOPE_X] =
		signed_counts(pl_quat_to_slopes(attitude).lateral_rad * COUNTS_PER_RAD);
	registers[REGISTER_HINGE] = NOT_AVAILABLE;
	if (sensor->setup->hinge == HINGE_NONE)
		return;
	hinge = hinge_of(sensor_estimate(sensor), sensor->setup->hinge);
	if (pl_state_is_valid(hinge.state) && hinge.sigma <= sensor->setup->max_sigma_rad)
		registers[REGISTER_HINGE] = signed_counts(hinge.value * COUNTS_PER_RAD);
}

uint32_t modbus_sensor_registers(const void *device, uint16_t registers[REGISTER_COUNT])
{
	const struct modbus_sensor *sensor = device;
	const struct pl_estimate *estimate = sensor_estimate(sensor);
	enum pl_state state = state_of(sensor);
	bool has_sigma = !sensor->source_faults && pl_state_is_valid(estimate->state);
	bool lacks_hinge;

	put_angles(sensor, registers);
	lacks_hinge =
		sensor->setup->hinge != HINGE_NONE && registers[REGISTER_HINGE] == NOT_AVAILABLE;
	registers[REGISTER_SIGMA] =
		has_sigma ? (uint16_t)to_counts(ceil(estimate->tilt_sigma_rad * COUNTS_PER_RAD), 0,
						UINT16_MAX) :
			    UINT16_MAX;
	registers[REGISTER_STATE] = state;
	registers[REGISTER_REASON] = sensor_reason(sensor);
	registers[REGISTER_SAMPLES] = sensor->samples;
	registers[REGISTER_MAP_VERSION] = MAP_VERSION;
	for (int axis = 0; axis < 3; axis++) {
		registers[REGISTER_RATE_X + axis] =
			signed_counts(estimate->rate_radps[axis] * COUNTS_PER_RAD);
		registers[REGISTER_ACCEL_X + axis] =
			signed_counts(estimate->accel_mps2[axis] / GRAVITY_MPS2 * 1000);
	}
	registers[REGISTER_TEMP] = sensor->temp;
	return (pl_state_is_valid(state) ? 0 : ANGLE_REGISTERS) |
	       (lacks_hinge ? BIT(REGISTER_HINGE) : 0) |
	       (sensor->has_sample ? 0 : SAMPLE_REGISTERS);
}

static void sensor_start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	struct modbus_sensor *sensor = device;

	(void)now_ns;
	sensor->setup = setup;
	sensor->temp = NOT_AVAILABLE;
	device_estimator_init(&sensor->estimator, setup);
}

static void sensor_sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct modbus_sensor *sensor = device;

	(void)now_ns;
	pl_estimator_update(&sensor->estimator, sample);
	sensor->has_sample = pl_estimator_took_sample(&sensor->estimator);
	sensor->samples++;
	if (sample->flags & PL_SAMPLE_HAS_TEMP)
		sensor->temp = signed_counts(sample->temp_degc * 10);
}

static void sensor_source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct modbus_sensor *sensor = device;

	(void)now_ns;
	sensor->source_faults = faults;
	if (!faults)
		return;
	sensor->has_sample = false;
	pl_estimator_invalidate(&sensor->estimator);
}

static void sensor_outputs(const void *device, struct device_outputs *outputs)
{
	(void)device;
	*outputs = (struct device_outputs){ 0 };
	link_show_on_leds(LINK_ACTIVE, outputs);
}

const struct personality modbus_personality = {
	.name = "modbus",
	.summary = "a dynamic inclinometer on Modbus RTU, with --serial in place of --can",
	.size = sizeof(struct modbus_sensor),
	.address_min = 1,
	.address_max = ADDRESS_MAX,
	.is_serial = true,
	.start = sensor_start,
	.sample = sensor_sample,
	.source_changed = sensor_source_changed,
	.outputs = sensor_outputs,
	.estimate = sensor_estimate,
	.reason = sensor_reason,
};
