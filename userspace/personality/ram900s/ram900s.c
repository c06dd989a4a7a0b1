// SPDX-License-Identifier: MIT
/* The RAM900S tower vibration sensor: horizontal acceleration on CANopen, a relay and 4-20 mA. */
#include "canopen/objects.h"
#include "personality/personality.h"
#include "personality/relay.h"
#include "plumbline/lowpass.h"

#define VENDOR_ID 0xec
#define PRODUCT_CODE 0x50
#define REVISION 0x04040121

#define BANDWIDTH_HZ 10
#define RANGE_G 2
/* Far above any shock. A corrupt sample must neither linger in the filter nor be left out. */
#define INPUT_MAX_G 1000
#define UG_PER_G 1e6
#define BANDS 4

/* 1002h: bits 0 to 2 are enum source_fault. */
#define STATUS_SETTINGS_DAMAGED BIT(8)

enum option {
	OPTION_SERIAL,
	OPTION_THRESHOLD,
	OPTION_TRIGGER_TIME,
	OPTION_DECAY_VALUE,
	OPTION_DECAY_TIME,
	OPTION_SIGNED_CURRENT,
};

struct ram900s {
	struct co_node node;
	struct pl_lowpass filter;
	struct relay relay;
	double bands_g[BANDS]; /* X, Y, then twice their magnitude */
	uint32_t bitrate_code, node_id, resolution_ug;
	uint32_t bands[BANDS];
};

static void fill_bands(struct co_node *node)
{
	struct ram900s *ram = container_of(node, struct ram900s, node);

	for (int i = 0; i < BANDS; i++)
		ram->bands[i] = (uint32_t)to_counts(ram->bands_g[i] * UG_PER_G / ram->resolution_ug,
						    -INT16_MAX, INT16_MAX);
}

static double within(double limit, double value)
{
	return fmax(-limit, fmin(limit, value));
}

static void sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct ram900s *ram = device;
	/* The device's Y points left. */
	const double sensed_g[3] = { within(INPUT_MAX_G, sample->accel_mps2[0] / GRAVITY_MPS2),
				     within(INPUT_MAX_G, -sample->accel_mps2[1] / GRAVITY_MPS2) };
	const double *filtered_g = pl_lowpass_update(&ram->filter, sample->time_ns, sensed_g);

	ram->bands_g[0] = within(RANGE_G, filtered_g[0]);
	ram->bands_g[1] = within(RANGE_G, filtered_g[1]);
	ram->bands_g[2] = within(RANGE_G, hypot(ram->bands_g[0], ram->bands_g[1]));
	ram->bands_g[3] = ram->bands_g[2];
	relay_update(&ram->relay, llround(ram->bands_g[3] * UG_PER_G), now_ns);

	ram->node.now_ns = now_ns;
	fill_bands(&ram->node);
	co_set_sensor_faults(&ram->node, 0);
	co_measured(&ram->node, 0);
}

static void source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct ram900s *ram = device;

	if (!faults)
		return;
	pl_lowpass_reset(&ram->filter);
	relay_fail(&ram->relay);
	ram->node.now_ns = now_ns;
	co_set_sensor_faults(&ram->node, faults);
	co_measured(&ram->node, CO_NEEDS_SAMPLE);
}

static void test_input(void *device, bool high, int64_t now_ns)
{
	relay_test_input(&((struct ram900s *)device)->relay, high, now_ns);
}

static int64_t poll(void *device, int64_t now_ns)
{
	struct ram900s *ram = device;

	return earliest(co_poll(device, now_ns), relay_poll(&ram->relay, now_ns));
}

static double current_ma(const struct ram900s *ram, double accel_g)
{
	if (ram->node.setup->options[OPTION_SIGNED_CURRENT] != 0)
		return 12 + 4 * accel_g;
	return fmin(4 + 16 * fabs(accel_g), 20);
}

static void outputs(const void *device, struct device_outputs *outputs)
{
	const struct ram900s *ram = device;

	co_outputs(device, outputs);
	outputs->relay_energised = relay_is_energised(&ram->relay);
	for (int axis = 0; axis < 2 && !ram->node.missing; axis++)
		outputs->current_ma[axis] = current_ma(ram, ram->bands_g[axis]);
}

/* The filter and the relay run on: no frame on the bus may clear a trip. */
static void reset(struct co_node *node)
{
	struct ram900s *ram = container_of(node, struct ram900s, node);

	node->pending_id = ram->node_id;
	node->pending_bitrate_bps = node->profile->bitrates_bps[ram->bitrate_code - 1];
	fill_bands(node);
}

static const struct co_rules bitrate_rules = { CO_CHOICES(1, 2, 3, 4, 5, 6, 7, 8) };
static const struct co_rules resolution_rules = { CO_CHOICES(1, 10, 100, 1000) };

/* clang-format off */
#define AT(member) .at = offsetof(struct ram900s, member)
#define BAND(n, name) \
	CO(0x3000, n, CO_I16, CO_LIVE | CO_TO_TPDO | CO_NEEDS_SAMPLE, "Filterband " #n " " name, \
	   AT(bands[(n) - 1]), CO_UNIT(0.001, "g"))

static const struct co_object objects[] = {
	CO_DEVICE_TYPE(CO_RO, 0x0004019a),
	CO_ERROR_REGISTER(0),
	CO_STATUS_REGISTER(0),
	CO_HISTORY_OF_8,
	CO_SYNC_ID(CO_SETTING),
	CO_DEVICE_NAME("Acceleration Sensor RAM900S"),
	CO_HARDWARE_VERSION(CO_UNSIZED, "1.00"),
	CO_SOFTWARE_VERSION(CO_UNSIZED, "1.00"),
	CO_STORAGE_BY_AREA,
	CO_EMCY_ID(CO_SETTING),
	CO_CONSUMER_COUNT(1), CO_CONSUMER(1),
	CO_HEARTBEAT,
	CO_IDENTITY,
	CO_PDO_ID(TPDO, 1, 5, CO_RO, 0x40000180),
	CO_PDO_TYPE(TPDO, 1, CO_SETTING, 0xff),
	CO_PDO_EVENT(TPDO, 1, CO_SETTING, 20),
	CO_PDO_MAPPING_OF_4(TPDO, 1, CO_RO, 4, 0x30000110, 0x30000210, 0x30000310, 0x30000410),
	CO_STARTUP(0),

	CO(0x2100, 0, CO_U8, CO_SETTING, "Baud rate", AT(bitrate_code), .factory = 2,
	   .rules = &bitrate_rules),
	CO(0x2101, 0, CO_U8, CO_SETTING | CO_NODE_ID, "Node ID", AT(node_id),
	   .rules = &co_node_id_rules),
	CO_SUBS(0x3000, CO_RO, "Filterband outputs", BANDS),
	BAND(1, "X"), BAND(2, "Y"), BAND(3, "XY"), BAND(4, "XY"),
	CO(0x6000, 0, CO_U16, CO_SETTING, "Resolution", AT(resolution_ug), .factory = 1000,
	   .rules = &resolution_rules, CO_UNIT(1e-6, "g")),
};
/* clang-format on */

static const struct canopen_profile profile = {
	.vendor_name = "Unknown",
	.product_name = "Acceleration Sensor RAM900S",
	.objects = objects,
	.object_count = ARRAY_SIZE(objects),
	.features = CO_GUARDING | CO_EXTENDED_IDS | CO_RESERVED_IDS | CO_FREE_EMCY_ID |
		    CO_TPDO_TYPE_0 | CO_TPDO_TYPE_255,
	.restore = CO_RESTORE_AT_ONCE,
	.settings_tag = PRODUCT_CODE,
	.errors = {
		[CO_ERROR_BUS_OFF] = { 0x8140, .register_bits = 0x10 },
		[CO_ERROR_COLLISION] = { 0x8150, .register_bits = 0x10 },
		[CO_ERROR_HEARTBEAT] = { 0x8130, 0x10, .led = LED_FLASH_2, .changes_state = true },
		[CO_ERROR_WARNING_LIMIT] = { 0x8120, 0x10, .led = LED_FLASH_1 },
		[CO_ERROR_SETTINGS_DAMAGED] = { 0x6300, 0x81, .status_bits = STATUS_SETTINGS_DAMAGED },
		[CO_ERROR_SENSOR] = { 0x5000, .register_bits = 0x21 },
	},
	.factory_id = 1,
	.factory_bitrate_bps = 50000,
	/* In the order of the codes in 2100h. */
	.bitrates_bps = { 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000 },
	.reset = reset,
	.written = fill_bands,
};

static void start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	const double *options = setup->options;
	const uint32_t identity[] = { VENDOR_ID, PRODUCT_CODE, REVISION,
				      (uint32_t)options[OPTION_SERIAL] };
	double threshold_ug = options[OPTION_THRESHOLD] * UG_PER_G;
	struct relay_limits limits = {
		.trip_level = llround(threshold_ug),
		.trip_ns = llround(options[OPTION_TRIGGER_TIME] * NS_PER_S),
		.recover_level = llround(threshold_ug * options[OPTION_DECAY_VALUE] / 100),
		.recover_ns = llround(options[OPTION_DECAY_TIME] * NS_PER_S),
	};
	struct ram900s *ram = device;

	pl_lowpass_configure(&ram->filter, PL_LOWPASS_BUTTERWORTH_4, BANDWIDTH_HZ);
	relay_init(&ram->relay, limits);
	co_start(&ram->node, &profile, identity, setup, now_ns);
}

static const struct device_option options[] = {
	[OPTION_SERIAL] = CO_SERIAL_OPTION(0x4c70ab65),
	[OPTION_THRESHOLD] = { "relay_threshold_g", "the horizontal acceleration that trips it",
			       0.001, RANGE_G, 0.16, false },
	[OPTION_TRIGGER_TIME] = { "relay_trigger_s", "how long that must last", 0, 60, 0, false },
	[OPTION_DECAY_VALUE] = { "relay_decay_percent",
				 "it recovers below this part of the threshold", 1, 100, 100,
				 false },
	[OPTION_DECAY_TIME] = { "relay_decay_s", "how long that must last", 0, 3600, 1, false },
	[OPTION_SIGNED_CURRENT] = { "signed_current", "1: 12 mA + 4 mA/g; 0: 4 mA + 16 mA/|g|", 0,
				    1, 0, true },
};

const struct personality ram900s_personality = {
	.name = "ram900s",
	.summary = "RAM900S acceleration sensor with relay and 4-20 mA outputs, CANopen",
	.size = sizeof(struct ram900s),
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.drives_outputs = true,
	.start = start,
	.sample = sample,
	.source_changed = source_changed,
	.poll = poll,
	.outputs = outputs,
	.test_input = test_input,
	CO_PERSONALITY(&profile),
};
