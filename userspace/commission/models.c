// SPDX-License-Identifier: MIT
/*
 * The sensors that we know by name, and what their parameters are called. Names
 * are stored in backups, so a released one keeps its meaning. Settings are
 * written in the order of these tables. An object that a sensor turns out to
 * lack is passed over, so a shared list may have more than one model needs.
 */
#include <string.h>

#include "commission/j1939_master.h"
#include "model/gemac/protocol.h"

/* clang-format off */
#define LIST(array) { array, ARRAY_SIZE(array) }
#define ROW(name_, index_, sub_, type_, ...) \
	{ .name = { name_ }, .index = (index_), .sub = (sub_), .type = TYPE_##type_, \
	  .flags = __VA_ARGS__ }
#define IN(scale_, unit_) .scale = (scale_), .unit = (unit_)
#define OF(list) .choices = (list)

#define AT_RESTART (P_SETTING | P_RESTART)
#define ADDRESS (AT_RESTART | P_ADDRESS)
#define BITRATE(list) AT_RESTART | P_BITRATE, .unit = "bit/s", OF(list)
#define INPUT (P_READ | P_WRITE)
#define ANGLE(flags) (flags) | P_BY_RESOLUTION, IN(0.001, "deg")
#define MS IN(1, "ms")
#define GEMAC_G IN(1.0 / 4096, "g")
#define GEMAC_DPS IN(7.0 / 800, "deg/s")

#define TRIAD(name, index, sub, step, ...) \
	ROW(name "-x", index, sub, I16, P_READ, __VA_ARGS__), \
	ROW(name "-y", index, (sub) + (step), I16, P_READ, __VA_ARGS__), \
	ROW(name "-z", index, (sub) + 2 * (step), I16, P_READ, __VA_ARGS__)
#define QUATERNION(index, one) \
	TRIAD("quaternion", index, 1, 1, .scale = 1.0 / (one)), \
	ROW("quaternion-w", index, 4, I16, P_READ, .scale = 1.0 / (one))
#define COMMANDS(index) \
	ROW("motion-hold", index, 0, U8, INPUT, OF(on_off)), \
	ROW("yaw-reset", (index) + 1, 0, U8, INPUT), \
	ROW("gyro-trim", (index) + 2, 0, U8, INPUT)

static const struct choice on_off[] = { { "off", 0 }, { "on", 1 }, { 0 } };
static const struct choice self_start[] = { { "off", 0 }, { "on", 8 }, { 0 } };
static const struct choice angle_definitions[] = { { "euler", 0 }, { "per-axis", 1 }, { 0 } };
static const struct choice error_behaviours[] = {
	{ "pre-operational", 0 }, { "no-change", 1 }, { "stopped", 2 }, { 0 },
};
static const struct choice slope_modes[] = {
	{ "plain", 0 }, { "inverted", 1 }, { "offsets", 2 }, { "inverted+offsets", 3 }, { 0 },
};
static const struct choice gemac_filters[] = {
	{ "off", 0 }, { "butterworth", 1 }, { "critically-damped", 2 }, { 0 },
};

static const struct choice lss_bitrates[] = {
	{ "auto", 9 }, { "10000", 8 }, { "20000", 7 }, { "50000", 6 }, { "100000", 5 },
	{ "125000", 4 }, { "250000", 3 }, { "500000", 2 }, { "800000", 1 }, { "1000000", 0 }, { 0 },
};
static const struct choice sq_gix_bitrates[] = {
	{ "125000", 4 }, { "250000", 3 }, { "500000", 2 }, { "1000000", 0 }, { 0 },
};
static const struct choice ram900s_bitrates[] = {
	{ "20000", 1 }, { "50000", 2 }, { "100000", 3 }, { "125000", 4 }, { "250000", 5 },
	{ "500000", 6 }, { "800000", 7 }, { "1000000", 8 }, { 0 },
};
static const struct choice gemac_can_bitrates[] = {
	{ "auto", 0 }, { "10000", 1 }, { "20000", 2 }, { "50000", 3 }, { "100000", 4 },
	{ "125000", 5 }, { "250000", 6 }, { "500000", 7 }, { "800000", 8 }, { "1000000", 9 }, { 0 },
};
static const struct choice kbps_bitrates[] = {
	{ "auto", 0 }, { "10000", 10 }, { "20000", 20 }, { "50000", 50 }, { "100000", 100 },
	{ "125000", 125 }, { "250000", 250 }, { "500000", 500 }, { "800000", 800 },
	{ "1000000", 1000 }, { 0 },
};

static const struct parameter cia301[] = {
	ROW("device-type", 0x1000, 0, U32, P_READ | P_HEX),
	ROW("device-name", 0x1008, 0, TEXT, P_READ),
	ROW("hardware-version", 0x1009, 0, TEXT, P_READ),
	ROW("software-version", 0x100a, 0, TEXT, P_READ),
	ROW("vendor", 0x1018, 1, U32, P_READ | P_HEX),
	ROW("product", 0x1018, 2, U32, P_READ | P_HEX),
	ROW("revision", 0x1018, 3, U32, P_READ | P_HEX),
	ROW("serial", 0x1018, 4, U32, P_READ),
	ROW("error-register", 0x1001, 0, U8, P_READ | P_HEX),
	ROW("status", 0x1002, 0, U32, P_READ | P_HEX),
	ROW("self-start", 0x1f80, 0, U32, P_SETTING, OF(self_start)),
	ROW("heartbeat", 0x1017, 0, U16, P_SETTING, MS),
	ROW("heartbeat-consumer1", 0x1016, 1, U32, P_SETTING | P_HEX),
	ROW("heartbeat-consumer2", 0x1016, 2, U32, P_SETTING | P_HEX),
	ROW("heartbeat-consumer3", 0x1016, 3, U32, P_SETTING | P_HEX),
	ROW("heartbeat-consumer4", 0x1016, 4, U32, P_SETTING | P_HEX),
	ROW("guard-time", 0x100c, 0, U16, P_SETTING, MS),
	ROW("life-factor", 0x100d, 0, U8, P_SETTING),
	ROW("error-behaviour", 0x1029, 1, U8, P_SETTING, OF(error_behaviours)),
	ROW("emcy.inhibit", 0x1015, 0, U16, P_SETTING, IN(0.1, "ms")),
	ROW("emcy.cob-id", 0x1014, 0, U32, P_SETTING | P_HEX),
	ROW("sync.overflow", 0x1019, 0, U8, P_SETTING),
	ROW("sync.period", 0x1006, 0, U32, P_SETTING, IN(0.001, "ms")),
	ROW("sync.cob-id", 0x1005, 0, U32, P_SETTING | P_HEX),
};

/* LSS cannot read the bit rate. */
static const struct parameter lss[] = {
	ROW("node-id", 0, 0, U8, ADDRESS | P_NO_INDEX),
	ROW("bitrate", 0, 0, U8, P_WRITE | P_SAVED | P_RESTART | P_BITRATE | P_NO_INDEX,
	    .unit = "bit/s", OF(lss_bitrates)),
};

static const struct parameter slopes[] = {
	ROW("resolution", 0x6000, 0, U16, P_SETTING | P_RESCALES, IN(0.001, "deg")),
	ROW("pitch", 0x6010, 0, I16, ANGLE(P_READ)),
	ROW("roll", 0x6020, 0, I16, ANGLE(P_READ)),
	ROW("pitch32", 0x6110, 0, I32, ANGLE(P_READ)),
	ROW("roll32", 0x6120, 0, I32, ANGLE(P_READ)),
	ROW("temperature", 0x6511, 0, I8, P_READ, IN(1, "degC")),
};

/* A preset is not backed up: writing it makes the present pose read that angle. */
#define AXIS(name, suffix, index, type) \
	ROW(name "-mode" suffix, (index) + 1, 0, U8, P_SETTING, OF(slope_modes)), \
	ROW(name "-offset" suffix, (index) + 3, 0, type, ANGLE(P_SETTING | P_OFFSET)), \
	ROW(name "-differential" suffix, (index) + 4, 0, type, ANGLE(P_SETTING | P_OFFSET)), \
	ROW(name "-preset" suffix, (index) + 2, 0, type, ANGLE(INPUT | P_SAVED))

static const struct parameter offsets[] = {
	AXIS("pitch", "", 0x6010, I16), AXIS("roll", "", 0x6020, I16),
	AXIS("pitch", "32", 0x6110, I32), AXIS("roll", "32", 0x6120, I32),
};

static const struct parameter sq_gix[] = {
	ROW("node-id", 0x2101, 0, U8, ADDRESS),
	ROW("bitrate", 0x2100, 0, U8, BITRATE(sq_gix_bitrates)),
	ROW("terminator", 0x2102, 0, U8, AT_RESTART, OF(on_off)),
	ROW("orientation", 0x3000, 0, U8, AT_RESTART),
	ROW("speed-resolution", 0x3010, 0, U32, P_SETTING, IN(1e-9, "m/s")),
	COMMANDS(0x3210),
	ROW("calibration-status", 0x3402, 3, U8, P_READ),
	ROW("aiding-status", 0x4008, 0, U8, P_READ | P_HEX),
	ROW("faults", 0x4013, 0, U32, P_READ | P_HEX),
	TRIAD("accel", 0x4000, 1, 1, IN(0.001, "g")),
	TRIAD("gyro", 0x4001, 1, 1, IN(0.1, "deg/s")),
	ROW("pitch-rate", 0x4002, 0, I16, P_READ, IN(0.1, "deg/s")),
	ROW("roll-rate", 0x4003, 0, I16, P_READ, IN(0.1, "deg/s")),
	QUATERNION(0x4007, 10000),
	ROW("yaw16", 0x4005, 0, U16, ANGLE(P_READ)),
	ROW("yaw", 0x4006, 0, U32, ANGLE(P_READ)),
};

static const struct parameter gemac_canopen[] = {
	ROW("bus-off-recovery", 0x2002, 0, U8, P_SETTING, OF(on_off)),
	ROW("filter", 0x3000, 1, U16, P_SETTING, OF(gemac_filters)),
	ROW("cutoff", 0x3000, 2, U16, P_SETTING, IN(0.001, "Hz")),
	TRIAD("accel", 0x3102, 1, 1, GEMAC_G),
	TRIAD("unfiltered", 0x3102, 4, 1, GEMAC_G),
	TRIAD("gyro", 0x3103, 1, 1, GEMAC_DPS),
	ROW("temperature", 0x6511, 0, I8, P_READ, IN(1, "degC")),
};

static const struct parameter ram900s[] = {
	ROW("node-id", 0x2101, 0, U8, ADDRESS),
	ROW("bitrate", 0x2100, 0, U8, BITRATE(ram900s_bitrates)),
	ROW("resolution", 0x6000, 0, U16, P_SETTING | P_RESCALES, IN(0.001, "mg")),
	ROW("accel-x", 0x3000, 1, I16, P_READ | P_BY_RESOLUTION, IN(1e-6, "g")),
	ROW("accel-y", 0x3000, 2, I16, P_READ | P_BY_RESOLUTION, IN(1e-6, "g")),
	ROW("band3", 0x3000, 3, I16, P_READ | P_BY_RESOLUTION, IN(1e-6, "g")),
	ROW("band4", 0x3000, 4, I16, P_READ | P_BY_RESOLUTION, IN(1e-6, "g")),
};

static const struct parameter plumbline[] = {
	ROW("bus-off-recovery", 0x2002, 0, U8, P_SETTING, OF(on_off)),
	ROW("terminator", 0x2102, 0, U8, P_SETTING, OF(on_off)),
	ROW("orientation", 0x3000, 0, U8, P_SETTING),
	ROW("angles", 0x3001, 0, U8, P_SETTING, OF(angle_definitions)),
	COMMANDS(0x5110),
	ROW("measurement-status", 0x5005, 0, U8, P_READ | P_HEX),
	TRIAD("accel", 0x5000, 1, 1, IN(0.001, "g")),
	TRIAD("gyro", 0x5001, 1, 1, IN(0.02, "deg/s")),
	QUATERNION(0x5002, INT16_MAX),
	ROW("yaw", 0x5003, 0, U16, P_READ, IN(0.01, "deg")),
	ROW("tilt-sigma", 0x5004, 0, U16, P_READ, IN(0.001, "deg")),
};

static const struct parameter ifm_jn2100[] = {
	ROW("node-id", 0x2000, 0, U8, ADDRESS),
	ROW("bitrate", 0x2001, 0, U16, BITRATE(kbps_bitrates + 1)),
	ROW("terminator", 0x2045, 0, U8, P_SETTING, OF(on_off)),
};

#define PLAIN(name, parameter, ...) ROW(name, GEMAC_READ_PARAMETER + (parameter), __VA_ARGS__)

static const struct parameter gemac_can[] = {
	ROW("product", GEMAC_READ_PRODUCT, 2, U32, P_READ | P_HEX),
	ROW("revision", GEMAC_READ_PRODUCT, 6, U16, P_READ | P_HEX),
	ROW("serial", GEMAC_READ_SERIAL, 2, U32, P_READ),
	ROW("software-version", GEMAC_READ_SERIAL, 6, U16, P_READ | P_HEX),
	/* Every reply has it. Asking for the status itself would clear the error bits. */
	ROW("status", GEMAC_READ_PRODUCT, 1, U8, P_READ | P_HEX),
	PLAIN("address", GEMAC_SET_ID, 2, U32, ADDRESS | P_HEX),
	PLAIN("reply-id", GEMAC_REPLY_ID, 2, U32, AT_RESTART | P_HEX),
	PLAIN("sync-id", GEMAC_SYNC_ID, 2, U32, AT_RESTART | P_HEX),
	PLAIN("bitrate", GEMAC_BITRATE_CODE, 2, U8, BITRATE(gemac_can_bitrates)),
	PLAIN("bus-off-recovery", GEMAC_BUS_OFF_RECOVERY, 2, U8, P_SETTING, OF(on_off)),
	PLAIN("period", GEMAC_CYCLE_MS, 2, U16, P_SETTING, MS),
	PLAIN("cyclic", GEMAC_CYCLIC_MODE, 2, U8, P_SETTING, OF(on_off)),
	PLAIN("cutoff", GEMAC_FILTER, 2, U16, P_SETTING, IN(0.001, "Hz")),
	PLAIN("filter", GEMAC_FILTER, 4, U8, P_SETTING, OF(gemac_filters)),
	TRIAD("accel", GEMAC_READ_ACCEL, 2, 2, GEMAC_G),
	TRIAD("unfiltered", GEMAC_READ_ACCEL_UNFILTERED, 2, 2, GEMAC_G),
	TRIAD("gyro", GEMAC_READ_RATE, 2, 2, GEMAC_DPS),
};

#define GROUP(name, index) \
	ROW(name ".period", index, 0, U16, P_SETTING, MS), \
	ROW(name ".priority", (index) + 1, 0, U8, P_SETTING)
#define OWN_GROUP(name, index) \
	ROW(name ".pgn-low", (index) + 2, 0, U8, P_SETTING | P_HEX | P_RESCALES), GROUP(name, index)

static const struct parameter gemac_j1939[] = {
	ROW("name", J1939_NAME, 0, TEXT, P_READ | P_NO_INDEX),
	ROW("vendor", 0x1000, 0, U32, P_READ | P_HEX),
	ROW("product", 0x1001, 0, U32, P_READ | P_HEX),
	ROW("revision", 0x1002, 0, U32, P_READ | P_HEX),
	ROW("serial", 0x1003, 0, U32, P_READ),
	ROW("software-version", 0x1004, 0, U16, P_READ | P_HEX),
	ROW("device-id", 0x1005, 0, U32, P_READ | P_HEX),
	ROW("status", 0x1100, 0, U8, P_READ | P_HEX),
	ROW("address", 0x2001, 0, U8, ADDRESS),
	ROW("bitrate", 0x2000, 0, U16, BITRATE(kbps_bitrates)),
	ROW("bus-off-recovery", 0x2002, 0, U8, P_SETTING, OF(on_off)),
	ROW("arbitrary-address", 0x2010, 0, U8, AT_RESTART, OF(on_off)),
	ROW("industry-group", 0x2011, 0, U8, P_READ),
	ROW("vehicle-system-instance", 0x2012, 0, U8, AT_RESTART),
	ROW("vehicle-system", 0x2013, 0, U8, P_READ),
	ROW("function", 0x2014, 0, U8, P_READ),
	ROW("function-instance", 0x2015, 0, U8, AT_RESTART),
	ROW("ecu-instance", 0x2016, 0, U8, AT_RESTART),
	ROW("filter", 0x2100, 0, U16, P_SETTING, OF(gemac_filters)),
	ROW("cutoff", 0x2101, 0, U16, P_SETTING, IN(0.001, "Hz")),
	GROUP("ari", 0x3020), GROUP("accs", 0x3030),
	OWN_GROUP("accel", 0x3070), OWN_GROUP("gyro", 0x3080), OWN_GROUP("unfiltered", 0x3090),
	ROW("temperature", 0x5001, 0, I8, P_READ, IN(1, "degC")),
};

static const struct parameter j1939[] = {
	ROW("name", J1939_NAME, 0, TEXT, P_READ | P_NO_INDEX),
	ROW("component-id", J1939_COMPONENT_ID, 0, TEXT, P_READ | P_NO_INDEX),
	ROW("software-id", J1939_SOFTWARE_ID, 0, TEXT, P_READ | P_NO_INDEX),
	ROW("address", J1939_ADDRESS, 0, U8, ADDRESS | P_NO_INDEX),
};

#define CANOPEN(rpdos_, tpdos_, ...) \
	.master = &canopen_master, .rpdos = (rpdos_), .tpdos = (tpdos_), \
	.lists = { LIST(cia301), __VA_ARGS__ }

/* The first match counts. */
static const struct model models[] = {
	{ "sq-gix", "SignalQuest SQ-GIX-2150", CANOPEN(4, 4, LIST(sq_gix), LIST(slopes)),
	  .vendor = 0x5351, .products = { 2150, 2150 }, .complete = true },
	{ "gemac-canopen", "GEMAC Motus IB, CANopen", CANOPEN(0, 4, LIST(lss), LIST(gemac_canopen)),
	  .vendor = GEMAC_VENDOR_ID, .products = { 0x6603, 0x69ec }, .complete = true },
	{ "ram900s", "RAM900S accelerometer", CANOPEN(0, 1, LIST(ram900s)),
	  .vendor = 0xec, .products = { 0x50, 0x50 }, .complete = true },
	{ "ifm-jn2100", "ifm JN2100", CANOPEN(0, 4, LIST(ifm_jn2100), LIST(slopes), LIST(offsets)),
	  .vendor = 0x69666d, .device_name = "JN2100" },
	{ "cia410", "Plumbline CiA 410",
	  CANOPEN(4, 4, LIST(lss), LIST(plumbline), LIST(slopes), LIST(offsets)),
	  .device_name = "Plumbline CiA 410", .complete = true },
	{ "cia410-generic", "CiA 410 inclinometer", CANOPEN(4, 4, LIST(lss), LIST(slopes), LIST(offsets)),
	  .has_slopes = true },
	{ "canopen", "CANopen device, not an inclinometer", CANOPEN(4, 4, LIST(lss)),
	  .is_no_sensor = true },
	{ "lss", "CANopen node, by LSS", &canopen_master, .lists = { LIST(lss) } },
	{ "gemac-can", "GEMAC Motus IB, plain CAN", &gemac_master, .lists = { LIST(gemac_can) } },
	{ "gemac-j1939", "GEMAC Motus IB, J1939", &j1939_master, .lists = { LIST(gemac_j1939) } },
	{ "j1939", "J1939 sensor", &j1939_master, .lists = { LIST(j1939) } },
};
/* clang-format on */

static bool has_codes(const struct model *model, uint32_t vendor, uint32_t product)
{
	return model->vendor && vendor == model->vendor &&
	       (product == model->products[0] || product == model->products[1]);
}

const struct model *model_match(const struct sensor *sensor)
{
	for (const struct model *model = models;; model++) {
		const char *name = model->device_name;

		if ((!model->vendor ||
		     has_codes(model, sensor->identity[ID_VENDOR], sensor->identity[ID_PRODUCT])) &&
		    (!name || !strncmp(sensor->device_name, name, strlen(name))) &&
		    (!model->has_slopes || sensor->has_slopes))
			return model;
	}
}

const struct model *model_find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(name, models[i].name))
			return &models[i];
	return NULL;
}

bool model_fits(const struct sensor *sensor, uint32_t vendor, uint32_t product)
{
	return has_codes(sensor->model, vendor, product) ||
	       (vendor == sensor->identity[ID_VENDOR] && product == sensor->identity[ID_PRODUCT]);
}
