// SPDX-License-Identifier: MIT
/* The SignalQuest SQ-GIX-2150 dynamic inclinometer, with its CANopen option. */
#include "personality/inclinometer/sq_gix_monitor.h"
#include "plumbline/mounting.h"

#define VENDOR_ID 0x5351
#define PRODUCT_CODE 2150
#define REVISION 0x26876f22 /* 20200313_C: the date times 32, plus the letter */

#define SIGNATURE_RESET 0x65736572 /* "rese" */
#define SPEED_MAX_MPS 30
#define QUATERNION_ONE 10000

/* 3402h:03 */
enum calibration_status {
	CALIBRATION_NOT_KNOWN = 1,
	CALIBRATION_NOT_RECOGNISED,
	CALIBRATION_GOOD,
};

enum option {
	OPTION_SERIAL
};

struct sq_gix {
	struct inclinometer base;

	uint32_t bitrate_code, node_id, terminator, orientation;
	uint32_t speed_nm_per_s;
	uint32_t calibrated_product, calibrated_revision, calibration_status;
	uint32_t resolution_mdeg;

	uint32_t accel_mg[3], gyro_ddps[3], rate_ddps[3];
	uint32_t elevation, roll, yaw; /* even the finest resolution fits 16 bits */
	uint32_t quaternion[4];
	uint32_t aiding;

	struct sq_gix_monitor monitor;
};

static struct sq_gix *sq_gix_of(struct co_node *node)
{
	return container_of(node, struct sq_gix, base.node);
}

static enum calibration_status calibration_status(const struct sq_gix *gix)
{
	if (!gix->calibrated_product || !gix->calibrated_revision)
		return CALIBRATION_NOT_KNOWN;
	return gix->calibrated_product == PRODUCT_CODE ? CALIBRATION_GOOD :
							 CALIBRATION_NOT_RECOGNISED;
}

static void refresh(struct sq_gix *gix)
{
	struct inclinometer *base = &gix->base;
	struct co_node *node = &base->node;
	double per_rad = DEG_PER_RAD * 1000 / gix->resolution_mdeg;
	uint32_t faults = sq_gix_monitor_faults(&gix->monitor, base);

	gix->elevation = signed_counts(base->euler.pitch_rad * per_rad, INT16_MAX);
	gix->roll = signed_counts(base->euler.roll_rad * per_rad, INT16_MAX);
	gix->yaw = inclinometer_yaw_counts(base, gix->resolution_mdeg);
	quaternion_counts(base->estimate->attitude, QUATERNION_ONE, gix->quaternion);
	vector_counts(base->accel_mps2, 1000 / GRAVITY_MPS2, gix->accel_mg);
	vector_counts(base->gyro_radps, 10 * DEG_PER_RAD, gix->gyro_ddps);
	vector_counts(base->rate_radps, 10 * DEG_PER_RAD, gix->rate_ddps);
	gix->aiding = inclinometer_aiding_bits(&gix->base);
	gix->calibration_status = calibration_status(gix);
	if (gix->calibration_status != CALIBRATION_GOOD)
		faults |= FAULT_CALIBRATION;
	co_set_sensor_faults(node, faults);
	co_measured(node, inclinometer_missing(&gix->base) |
				  (gix->monitor.self_test.faults ? CO_NEEDS_ATTITUDE : 0));
}

static void sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct sq_gix *gix = device;
	int64_t gap_ns = gix->base.has_sample ? sample->time_ns - gix->base.estimate->time_ns : 0;

	inclinometer_sample(&gix->base, sample, now_ns);
	sq_gix_monitor_sample(&gix->monitor, &gix->base, sample, gap_ns);
	refresh(gix);
}

static void source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct sq_gix *gix = device;

	inclinometer_source_changed(&gix->base, faults, now_ns);
	refresh(gix);
}

static void written(struct co_node *node)
{
	inclinometer_apply_inputs(inclinometer_of(node));
	refresh(sq_gix_of(node));
}

static void input_expired(struct co_node *node, const struct co_object *object)
{
	inclinometer_expire_input(inclinometer_of(node), object);
	refresh(sq_gix_of(node));
}

static void reset(struct co_node *node)
{
	static const uint32_t bitrates_bps[] = { 1000000, [2] = 500000, 250000, 125000 };
	struct sq_gix *gix = sq_gix_of(node);

	node->pending_id = gix->node_id;
	node->pending_bitrate_bps = bitrates_bps[gix->bitrate_code];
	node->terminator_on = gix->terminator;
	inclinometer_reset(&gix->base, gix->orientation);
	sq_gix_monitor_reset(&gix->monitor);
	refresh(gix);
}

static uint32_t write_reset(struct co_node *node, const struct co_object *object, uint32_t value)
{
	(void)object;
	node->reset_requested = value == SIGNATURE_RESET;
	return node->reset_requested ? 0 : CO_ABORT_SIGNATURE;
}

static uint32_t write_speed(struct co_node *node, const struct co_object *object, uint32_t value)
{
	struct sq_gix *gix = sq_gix_of(node);
	int32_t invalid = object->type == CO_I16 ? INT16_MIN : INT32_MIN;
	double speed_mps = (int32_t)value * (double)gix->speed_nm_per_s / 1e9;

	if ((int32_t)value == invalid || fabs(speed_mps) > SPEED_MAX_MPS)
		speed_mps = NAN;
	inclinometer_set_speed(&gix->base, object, value, speed_mps);
	return 0;
}

static const struct co_rules bitrate_rules = { CO_CHOICES(0, 2, 3, 4) };
static const struct co_rules reset_rules = { .write = write_reset };
static const struct co_rules speed_resolution_rules = { .min = 1, .max = UINT32_MAX };
static const struct co_rules speed_rules = { .write = write_speed };
static const struct co_rules resolution_rules = { CO_CHOICES(10, 100, 1000) };

/* clang-format off */
#define AT(member) .at = offsetof(struct sq_gix, member)
#define GUARDED (CO_SETTING | CO_NOT_OPERATIONAL)
#define PDO_SETTING (CO_SETTING | CO_PDO_OFF)
#define AT_RESTART (CO_SETTING | CO_NOT_RESTORED)
#define INPUT INCLINOMETER_INPUT
#define ANGLE INCLINOMETER_ANGLE
#define VECTOR INCLINOMETER_VECTOR
#define DEG CO_UNIT(0.01, "deg")
#define DPS CO_UNIT(0.1, "deg/s")

#define RPDO_PARAMETERS(n, cob_id, timeout_ms) \
	CO_PDO_ID(RPDO, n, 5, CO_SETTING, cob_id), CO_PDO_TYPE(RPDO, n, PDO_SETTING, 0xff), \
	CO_PDO_INHIBIT(RPDO, n, CO_RO), CO_PDO_COMPATIBILITY(RPDO, n, CO_RO, .at = 0), \
	CO_PDO_EVENT(RPDO, n, PDO_SETTING, timeout_ms)
#define TPDO_PARAMETERS(n, cob_id, period_ms) \
	CO_PDO_ID(TPDO, n, 6, CO_SETTING, cob_id), CO_PDO_TYPE(TPDO, n, PDO_SETTING, 0xff), \
	CO_PDO_INHIBIT(TPDO, n, PDO_SETTING), \
	CO_PDO_COMPATIBILITY(TPDO, n, CO_RW | CO_PDO_OFF, .at = 0), \
	CO_PDO_EVENT(TPDO, n, PDO_SETTING, period_ms), CO_PDO_SYNC_START(TPDO, n, PDO_SETTING)
#define SPEED(index, n, type, slot) \
	CO(index, n, type, INPUT, "Speed " #n, AT(base.speeds[slot].counts), \
	   .rules = &speed_rules, CO_UNIT(1e-7, "m/s"))

static const struct co_object objects[] = {
	CO_DEVICE_TYPE(CO_RO, 0x0002019a),
	CO_ERROR_REGISTER(CO_TO_TPDO),
	CO_SYNC_ID(GUARDED),
	CO_STORAGE_WHOLE,
	CO_EMCY_ID(GUARDED),
	CO_HEARTBEAT,
	CO_IDENTITY,
	CO_SYNC_OVERFLOW(GUARDED),
	CO_ERROR_BEHAVIOUR(GUARDED),
	CO_SDO_SERVER,
	RPDO_PARAMETERS(1, 0x00000200, 1500),
	RPDO_PARAMETERS(2, 0x80000300, 500),
	RPDO_PARAMETERS(3, 0x80000400, 500),
	RPDO_PARAMETERS(4, 0x80000500, 500),
	CO_PDO_MAPPING(RPDO, 1, 3, 0x31100110, 0x31100310, 0x31100210),
	CO_PDO_MAPPING(RPDO, 2, 0),
	CO_PDO_MAPPING(RPDO, 3, 0),
	CO_PDO_MAPPING(RPDO, 4, 0),
	TPDO_PARAMETERS(1, 0x40000180, 100),
	TPDO_PARAMETERS(2, 0x40000280, 100),
	TPDO_PARAMETERS(3, 0x40000380, 100),
	TPDO_PARAMETERS(4, 0xc0000480, 0),
	CO_PDO_MAPPING(TPDO, 1, 4, 0x60100010, 0x60200010, 0x40050010, 0x65110008),
	CO_PDO_MAPPING(TPDO, 2, 3, 0x40000110, 0x40000210, 0x40000310),
	CO_PDO_MAPPING(TPDO, 3, 3, 0x40010110, 0x40010210, 0x40010310),
	CO_PDO_MAPPING(TPDO, 4, 0),
	CO_STARTUP(CO_SELF_START),

	CO(0x2100, 0, CO_U8, AT_RESTART, "Baud rate", AT(bitrate_code), .factory = 3,
	   .rules = &bitrate_rules),
	CO(0x2101, 0, CO_U8, AT_RESTART | CO_NODE_ID, "Node ID", AT(node_id),
	   .rules = &co_node_id_rules),
	CO(0x2102, 0, CO_U8, AT_RESTART, "Enable terminator", AT(terminator),
	   .rules = &co_on_off_rules),
	CO(0x2110, 0, CO_U32, CO_RW | CO_UNLOCKED, "Reset device", .factory = 1,
	   .rules = &reset_rules),
	CO(0x3000, 0, CO_U8, AT_RESTART, "Orientation", AT(orientation),
	   .factory = PL_MOUNTING_DEFAULT, .rules = &inclinometer_mounting_rules),
	CO(0x3010, 0, CO_U32, CO_SETTING, "Speed resolution", AT(speed_nm_per_s), .factory = 100,
	   .rules = &speed_resolution_rules, CO_UNIT(1e-9, "m/s")),
	CO_SUBS(0x3101, CO_RO | CO_ARRAY, "Speed input 32", 4),
	SPEED(0x3101, 1, CO_I32, 0), SPEED(0x3101, 2, CO_I32, 1),
	SPEED(0x3101, 3, CO_I32, 2), SPEED(0x3101, 4, CO_I32, 3),
	CO_SUBS(0x3102, CO_RO | CO_ARRAY, "Speed input 16", 4),
	SPEED(0x3102, 1, CO_I16, 4), SPEED(0x3102, 2, CO_I16, 5),
	SPEED(0x3102, 3, CO_I16, 6), SPEED(0x3102, 4, CO_I16, 7),
	INCLINOMETER_HEADING(0x3110),
	INCLINOMETER_COMMANDS(0x3210),
	CO_SUBS(0x3402, CO_CONST, "ADC firmware calibration", 3),
	CO(0x3402, 1, CO_U32, CO_SETTING, "Calibrated firmware", AT(calibrated_product),
	   .factory = PRODUCT_CODE),
	CO(0x3402, 2, CO_U32, CO_SETTING, "Calibrated version", AT(calibrated_revision),
	   .factory = REVISION),
	CO(0x3402, 3, CO_U8, CO_LIVE, "Calibration status", AT(calibration_status)),

	CO_SUBS(0x4000, CO_CONST | CO_ARRAY, "Acceleration", 3),
	CO(0x4000, 1, CO_I16, VECTOR, "Acceleration X", AT(accel_mg[0]), CO_UNIT(0.001, "g")),
	CO(0x4000, 2, CO_I16, VECTOR, "Acceleration Y", AT(accel_mg[1]), CO_UNIT(0.001, "g")),
	CO(0x4000, 3, CO_I16, VECTOR, "Acceleration Z", AT(accel_mg[2]), CO_UNIT(0.001, "g")),
	CO_SUBS(0x4001, CO_CONST | CO_ARRAY, "Gyro", 3),
	CO(0x4001, 1, CO_I16, VECTOR, "Gyro X", AT(gyro_ddps[0]), DPS),
	CO(0x4001, 2, CO_I16, VECTOR, "Gyro Y", AT(gyro_ddps[1]), DPS),
	CO(0x4001, 3, CO_I16, VECTOR, "Gyro Z", AT(gyro_ddps[2]), DPS),
	CO(0x4002, 0, CO_I16, VECTOR, "Elevation rate", AT(rate_ddps[1]), DPS),
	CO(0x4003, 0, CO_I16, VECTOR, "Roll rate", AT(rate_ddps[0]), DPS),
	CO(0x4005, 0, CO_U16, ANGLE, "Yaw", AT(yaw), DEG),
	CO(0x4006, 0, CO_U32, ANGLE, "Yaw 32", AT(yaw), DEG),
	CO_SUBS(0x4007, CO_CONST | CO_ARRAY, "Quaternion", 4),
	CO(0x4007, 1, CO_I16, ANGLE, "Quaternion X", AT(quaternion[0]), CO_UNIT(1e-4, "")),
	CO(0x4007, 2, CO_I16, ANGLE, "Quaternion Y", AT(quaternion[1]), CO_UNIT(1e-4, "")),
	CO(0x4007, 3, CO_I16, ANGLE, "Quaternion Z", AT(quaternion[2]), CO_UNIT(1e-4, "")),
	CO(0x4007, 4, CO_I16, ANGLE, "Quaternion W", AT(quaternion[3]), CO_UNIT(1e-4, "")),
	CO(0x4008, 0, CO_U8, CO_LIVE | CO_TO_TPDO, "Measurement status", AT(aiding)),
	CO(0x4013, 0, CO_U32, CO_LIVE | CO_TO_TPDO, "Fault register", CO_AT(status)),

	CO(0x6000, 0, CO_U16, CO_SETTING, "Resolution", AT(resolution_mdeg), .factory = 10,
	   .rules = &resolution_rules, CO_UNIT(0.001, "deg")),
	CO(0x6010, 0, CO_I16, ANGLE, "Elevation", AT(elevation), DEG),
	CO(0x6011, 0, CO_U8, CO_CONST, "Elevation parameter"),
	CO(0x6020, 0, CO_I16, ANGLE, "Roll", AT(roll), DEG),
	CO(0x6021, 0, CO_U8, CO_CONST, "Roll parameter"),
	CO(0x6110, 0, CO_I32, ANGLE, "Elevation 32", AT(elevation), DEG),
	CO(0x6120, 0, CO_I32, ANGLE, "Roll 32", AT(roll), DEG),
	INCLINOMETER_TEMPERATURE,
};
/* clang-format on */

static const struct canopen_profile profile = {
	.vendor_name = "SignalQuest",
	.product_name = "SQ-GIX-2150",
	.objects = objects,
	.object_count = ARRAY_SIZE(objects),
	.features = CO_BLOCK_SDO | CO_RESERVED_IDS | CO_TPDO_TYPE_255 | CO_TERMINATOR,
	.restore = CO_RESTORE_SAVED,
	.settings_tag = PRODUCT_CODE,
	.errors = {
		[CO_ERROR_BUS_OFF] = { 0x8140, 0x11, .changes_state = true },
		[CO_ERROR_COLLISION] = { 0x8150, .register_bits = 0x11 },
		[CO_ERROR_SETTINGS_DAMAGED] = { 0xff00, 0x21, .status_bits = FAULT_FLASH_CRC },
		[CO_ERROR_SENSOR] = { 0xff00, .register_bits = 0x21 },
	},
	.factory_id = 0x11,
	.factory_bitrate_bps = 250000,
	.bitrates_bps = { 125000, 250000, 500000, 1000000 },
	.reset = reset,
	.written = written,
	.input_expired = input_expired,
};

static void start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	const uint32_t identity[] = { VENDOR_ID, PRODUCT_CODE, REVISION,
				      (uint32_t)setup->options[OPTION_SERIAL] };
	struct sq_gix *gix = device;

	inclinometer_init(&gix->base, setup);
	co_start(&gix->base.node, &profile, identity, setup, now_ns);
}

/* Angles that a failed self-test keeps off the bus are kept from the other outputs too. */
static const struct pl_estimate *served_estimate(const void *device)
{
	static const struct pl_estimate none = { .attitude.w = 1,
						 .tilt_sigma_rad = 180 * RAD_PER_DEG,
						 .state = PL_STATE_INVALID };
	const struct sq_gix *gix = device;

	return gix->monitor.self_test.faults ? &none : inclinometer_estimate(device);
}

static enum pl_reason served_reason(const void *device)
{
	const struct sq_gix *gix = device;
	uint32_t failed = gix->monitor.self_test.faults;

	if (!failed)
		return inclinometer_reason(device);
	return failed & FAULT_ACCEL_SELF_TEST ? PL_REASON_ACCEL_SCALE : PL_REASON_BAD_SAMPLE;
}

static const struct device_option options[] = {
	[OPTION_SERIAL] = CO_SERIAL_OPTION(1),
};

const struct personality sq_gix_personality = {
	.name = "sq-gix",
	.summary = "SignalQuest SQ-GIX-2150 dynamic inclinometer, CANopen",
	.size = sizeof(struct sq_gix),
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = start,
	.sample = sample,
	.source_changed = source_changed,
	.poll = co_poll,
	.outputs = co_outputs,
	.estimate = served_estimate,
	.reason = served_reason,
	.orientation = inclinometer_orientation,
	CO_PERSONALITY(&profile),
};
