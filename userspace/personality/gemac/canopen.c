// SPDX-License-Identifier: MIT
/* The GEMAC Motus IB6MZ360-O: acceleration and angular rate over CANopen. */
#include "canopen/objects.h"
#include "model/gemac/protocol.h"
#include "personality/gemac/imu.h"
#include "personality/personality.h"
#include "personality/gemac/gemac.h"

/* 1002h: device errors in the low byte, communication errors in the next. */
enum status_bit {
	STATUS_SENSOR = 0x0001,
	STATUS_EEPROM = 0x0080,
	STATUS_WARNING_LIMIT = 0x0100,
	STATUS_BUS_OFF = 0x0200,
	STATUS_RX_OVERRUN = 0x0400,
	STATUS_TX_OVERRUN = 0x0800,
	STATUS_GUARDING = 0x8000,
};

enum option {
	OPTION_SERIAL
};

struct gemac_canopen {
	struct co_node node;
	struct gemac_imu imu;
	uint32_t filter_type, cutoff_mhz;
	uint32_t counts[GEMAC_VECTORS][3];
	uint32_t temp_degc;
};

static void sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct gemac_canopen *gemac = device;

	gemac->node.now_ns = now_ns;
	gemac_imu_update(&gemac->imu, sample);
	for (unsigned int vector = 0; vector < GEMAC_VECTORS; vector++)
		for (unsigned int axis = 0; axis < 3; axis++)
			gemac->counts[vector][axis] =
				(uint32_t)gemac_imu_counts(&gemac->imu, vector, axis);
	gemac->temp_degc = (uint32_t)(int32_t)gemac->imu.temp_degc;
	co_set_error(&gemac->node, CO_ERROR_RANGE, gemac->imu.accuracy_warning);
	co_set_sensor_faults(&gemac->node, 0);
	co_measured(&gemac->node, 0);
}

static void source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct gemac_canopen *gemac = device;

	gemac_imu_set_source_failed(&gemac->imu, faults);
	if (!faults)
		return;
	gemac->node.now_ns = now_ns;
	co_set_error(&gemac->node, CO_ERROR_RANGE, false);
	co_set_sensor_faults(&gemac->node, STATUS_SENSOR);
	co_measured(&gemac->node, CO_NEEDS_SAMPLE);
}

static void apply_filter(struct co_node *node)
{
	struct gemac_canopen *gemac = container_of(node, struct gemac_canopen, node);

	gemac_imu_set_filter(&gemac->imu, gemac->filter_type, gemac->cutoff_mhz);
}

static uint32_t check_filter_type(const struct co_node *node, const struct co_object *object,
				  uint32_t value)
{
	const struct gemac_canopen *gemac = (const struct gemac_canopen *)node;

	(void)object;
	return gemac_filter_is_valid(value, gemac->cutoff_mhz) ? 0 : CO_ABORT_VALUE;
}

static uint32_t check_cutoff(const struct co_node *node, const struct co_object *object,
			     uint32_t value)
{
	const struct gemac_canopen *gemac = (const struct gemac_canopen *)node;

	(void)object;
	return value > gemac_cutoff_max_mhz(gemac->filter_type) ? CO_ABORT_TOO_HIGH : 0;
}

static const struct co_rules filter_type_rules = {
	CO_CHOICES(GEMAC_FILTER_OFF, GEMAC_FILTER_BUTTERWORTH, GEMAC_FILTER_CRITICAL),
	.check = check_filter_type,
};

static const struct co_rules cutoff_rules = {
	.min = GEMAC_CUTOFF_MIN_MHZ,
	.max = GEMAC_CUTOFF_MAX_MHZ,
	.check = check_cutoff,
};

/* There is no firmware to replace, so the program can only be left running. */
static const struct co_rules program_rules = { CO_CHOICES(1) };

/* clang-format off */
#define AT(member) .at = offsetof(struct gemac_canopen, member)
#define MEASURED (CO_LIVE | CO_TO_TPDO | CO_NEEDS_SAMPLE)
#define G CO_UNIT(1.0 / GEMAC_COUNTS_PER_G, "g")
#define DPS CO_UNIT(GEMAC_DPS_PER_COUNT, "deg/s")

#define TPDO_PARAMETERS(n, cob_id) \
	CO_PDO_ID(TPDO, n, 5, CO_SETTING, cob_id), CO_PDO_TYPE(TPDO, n, CO_SETTING, 1), \
	CO_PDO_INHIBIT(TPDO, n, CO_SETTING), \
	CO_PDO_COMPATIBILITY(TPDO, n, CO_SETTING, CO_TPDO_AT(n, compatibility)), \
	CO_PDO_EVENT(TPDO, n, CO_SETTING, 0)
#define XYZ(index, sub, name, vector, ...) \
	CO(index, sub, CO_I16, MEASURED, name " X", AT(counts[vector][0]), __VA_ARGS__), \
	CO(index, (sub) + 1, CO_I16, MEASURED, name " Y", AT(counts[vector][1]), __VA_ARGS__), \
	CO(index, (sub) + 2, CO_I16, MEASURED, name " Z", AT(counts[vector][2]), __VA_ARGS__)

static const struct co_object objects[] = {
	CO_DEVICE_TYPE(CO_CONST, 0x0000019a),
	CO_ERROR_REGISTER(0),
	CO_STATUS_REGISTER(0),
	CO_HISTORY_OF_5(CO_TAKES_U32),
	CO_SYNC_ID(CO_RW),
	CO_DEVICE_NAME("IB6MZ360-O"),
	CO_SOFTWARE_VERSION(0, "V01.00"),
	CO_LIFE_GUARDING,
	CO_STORAGE_BY_AREA,
	CO_EMCY_ID(CO_RO),
	CO_EMCY_INHIBIT,
	CO_HEARTBEAT,
	CO_IDENTITY,
	CO_SDO_SERVER,
	TPDO_PARAMETERS(1, 0x00000180),
	TPDO_PARAMETERS(2, 0x00000280),
	TPDO_PARAMETERS(3, 0x80000380),
	TPDO_PARAMETERS(4, 0x80000480),
	CO_PDO_MAPPING(TPDO, 1, 3, 0x31020110, 0x31020210, 0x31020310),
	CO_PDO_MAPPING(TPDO, 2, 3, 0x31030110, 0x31030210, 0x31030310),
	CO_PDO_MAPPING(TPDO, 3, 0),
	CO_PDO_MAPPING(TPDO, 4, 0),
	CO_SUBS(0x1f51, CO_RO | CO_ARRAY, "Program control", 1),
	CO(0x1f51, 1, CO_U8, CO_RW, "Firmware", .factory = 1, .rules = &program_rules),

	CO(0x2002, 0, CO_BOOL, CO_SETTING, "Automatic bus-off recovery", CO_AT(recover_bus_off),
	   .rules = &co_on_off_rules),
	CO_SUBS(0x3000, CO_RO, "Low-pass filter", 2),
	CO(0x3000, 1, CO_U16, CO_SETTING, "Filter type", AT(filter_type),
	   .factory = GEMAC_FACTORY_FILTER, .rules = &filter_type_rules),
	CO(0x3000, 2, CO_U16, CO_SETTING, "Cut-off frequency", AT(cutoff_mhz),
	   .factory = GEMAC_FACTORY_CUTOFF_MHZ, .rules = &cutoff_rules, CO_UNIT(0.001, "Hz")),
	CO_SUBS(0x3102, CO_RO | CO_ARRAY, "Acceleration", 6),
	XYZ(0x3102, 1, "Acceleration", GEMAC_ACCEL, G),
	XYZ(0x3102, 4, "Unfiltered acceleration", GEMAC_ACCEL_UNFILTERED, G),
	CO_SUBS(0x3103, CO_RO | CO_ARRAY, "Angular rate", 3),
	XYZ(0x3103, 1, "Angular rate", GEMAC_RATE, DPS),
	CO(0x6511, 0, CO_I8, MEASURED, "Device temperature", AT(temp_degc), CO_UNIT(1, "degC")),
};
/* clang-format on */

static const struct canopen_profile profile = {
	.vendor_name = "GEMAC Chemnitz GmbH",
	.product_name = "IB6MZ360-O",
	.objects = objects,
	.object_count = ARRAY_SIZE(objects),
	.features = CO_GUARDING | CO_FIXED_PDO_IDS | CO_PDO_RTR | CO_RESERVED_IDS |
		    CO_EMCY_STATUS_SWAPPED,
	.restore = CO_RESTORE_AT_RESET,
	.settings_tag = GEMAC_CANOPEN_PRODUCT,
	.errors = {
		[CO_ERROR_BUS_OFF] = { 0x8140, 0x11, .status_bits = STATUS_BUS_OFF },
		[CO_ERROR_COLLISION] = { 0x8150, .register_bits = 0x11 },
		[CO_ERROR_LIFE_GUARD] = { 0x8130, 0x11, STATUS_GUARDING, LED_FLASH_2, true },
		[CO_ERROR_WARNING_LIMIT] = { 0x8120, 0x11, STATUS_WARNING_LIMIT, .led = LED_FLASH_1 },
		[CO_ERROR_RX_OVERRUN] = { 0x8110, 0x11, .status_bits = STATUS_RX_OVERRUN },
		[CO_ERROR_TX_OVERRUN] = { 0x8110, 0x11, .status_bits = STATUS_TX_OVERRUN },
		/* The datasheet has only one code for a fault of the device itself. */
		[CO_ERROR_SETTINGS_DAMAGED] = { 0x5010, 0x81, .status_bits = STATUS_EEPROM },
		[CO_ERROR_SAVE_FAILED] = { 0x5010, 0x81, .status_bits = STATUS_EEPROM },
		[CO_ERROR_SENSOR] = { 0x5010, .register_bits = 0x21 },
		[CO_ERROR_RANGE] = { .register_bits = 0x40 },
	},
	.factory_id = 10,
	.factory_bitrate_bps = BITRATE_DETECT,
	.lss_bitrates = CO_LSS_ALL_BITRATES,
	.bitrates_bps = { 10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000 },
	.reset = apply_filter,
	.written = apply_filter,
};

static void start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	const uint32_t identity[] = { GEMAC_VENDOR_ID, GEMAC_CANOPEN_PRODUCT, GEMAC_REVISION,
				      (uint32_t)setup->options[OPTION_SERIAL] };

	co_start(device, &profile, identity, setup, now_ns);
}

static const struct device_option options[] = {
	[OPTION_SERIAL] = CO_SERIAL_OPTION(1),
};

const struct personality gemac_canopen_personality = {
	.name = "gemac-canopen",
	.summary = "GEMAC Motus IB inertial unit, CANopen (IB6MZ360-O)",
	.size = sizeof(struct gemac_canopen),
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = start,
	.sample = sample,
	.source_changed = source_changed,
	.poll = co_poll,
	.outputs = co_outputs,
	CO_PERSONALITY(&profile),
};
