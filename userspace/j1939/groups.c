// SPDX-License-Identifier: MIT
#include "j1939/groups.h"

#include "base/util.h"

static const char *const merits[] = { "good", "degraded", "error", "not available", NULL };
static const char *const directions[] = { "reverse", "forward", "error", "not available", NULL };
/* The two slope messages give the first two codes opposite meanings. */
static const char *const ssi_compensation[] = { "off", "on", "error", "not available", NULL };
static const char *const ssi2_compensation[] = { "on", "off", "error", "not available", NULL };

/* clang-format off */
#define VALUE(name, bit, bits, scale, offset, unit) \
	{ name, bit, bits, false, scale, offset, unit, NULL }
#define CODE(name, bit, states) { name, bit, 2, false, 1, 0, NULL, states }
#define GROUP(name, pgn, priority, signals) { name, pgn, priority, signals, ARRAY_SIZE(signals) }
/* clang-format on */

static const struct can_signal ssi[] = {
	[SSI_PITCH] = VALUE("pitch", 0, 16, 0.002, -64, "deg"),
	[SSI_ROLL] = VALUE("roll", 16, 16, 0.002, -64, "deg"),
	[SSI_PITCH_RATE] = VALUE("pitch_rate", 32, 16, 0.002, -64, "deg/s"),
	[SSI_PITCH_MERIT] = CODE("pitch_merit", 48, merits),
	[SSI_ROLL_MERIT] = CODE("roll_merit", 50, merits),
	[SSI_PITCH_RATE_MERIT] = CODE("pitch_rate_merit", 52, merits),
	[SSI_COMPENSATION] = CODE("compensation", 54, ssi_compensation),
	[SSI_LATENCY] = VALUE("latency", 56, 8, 0.5, 0, "ms"),
};

static const struct can_signal ssi2[] = {
	[SSI2_PITCH] = VALUE("pitch", 0, 24, 1.0 / 32768, -250, "deg"),
	[SSI2_ROLL] = VALUE("roll", 24, 24, 1.0 / 32768, -250, "deg"),
	[SSI2_PITCH_COMPENSATION] = CODE("pitch_compensation", 48, ssi2_compensation),
	[SSI2_PITCH_MERIT] = CODE("pitch_merit", 50, merits),
	[SSI2_ROLL_COMPENSATION] = CODE("roll_compensation", 52, ssi2_compensation),
	[SSI2_ROLL_MERIT] = CODE("roll_merit", 54, merits),
	[SSI2_LATENCY] = VALUE("latency", 56, 8, 0.5, 0, "ms"),
};

static const struct can_signal ari[] = {
	[TRIAD_Y] = VALUE("pitch_rate", 0, 16, 1.0 / 128, -250, "deg/s"),
	[TRIAD_X] = VALUE("roll_rate", 16, 16, 1.0 / 128, -250, "deg/s"),
	[TRIAD_Z] = VALUE("yaw_rate", 32, 16, 1.0 / 128, -250, "deg/s"),
	[TRIAD_Y_MERIT] = CODE("pitch_rate_merit", 48, merits),
	[TRIAD_X_MERIT] = CODE("roll_rate_merit", 50, merits),
	[TRIAD_Z_MERIT] = CODE("yaw_rate_merit", 52, merits),
	[ARI_LATENCY] = VALUE("latency", 56, 8, 0.5, 0, "ms"),
};

static const struct can_signal accs[] = {
	[TRIAD_Y] = VALUE("lateral", 0, 16, 0.01, -320, "m/s^2"),
	[TRIAD_X] = VALUE("longitudinal", 16, 16, 0.01, -320, "m/s^2"),
	[TRIAD_Z] = VALUE("vertical", 32, 16, 0.01, -320, "m/s^2"),
	[TRIAD_Y_MERIT] = CODE("lateral_merit", 48, merits),
	[TRIAD_X_MERIT] = CODE("longitudinal_merit", 50, merits),
	[TRIAD_Z_MERIT] = CODE("vertical_merit", 52, merits),
};

static const struct can_signal ccvs[] = {
	[CCVS_SPEED] = VALUE("speed", 8, 16, 1.0 / 256, 0, "km/h"),
};

static const struct can_signal vds[] = {
	[VDS_BEARING] = VALUE("bearing", 0, 16, 1.0 / 128, 0, "deg"),
	[VDS_SPEED] = VALUE("speed", 16, 16, 1.0 / 256, 0, "km/h"),
	[VDS_PITCH] = VALUE("pitch", 32, 16, 1.0 / 128, -200, "deg"),
	[VDS_ALTITUDE] = VALUE("altitude", 48, 16, 0.125, -2500, "m"),
};

static const struct can_signal machine_speed[] = {
	[MACHINE_SPEED] = VALUE("speed", 0, 16, 0.001, 0, "m/s"),
	[MACHINE_DISTANCE] = VALUE("distance", 16, 32, 0.001, 0, "m"),
	[MACHINE_DIRECTION] = CODE("direction", 56, directions),
};

const struct j1939_group j1939_ssi = GROUP("SSI", PGN_SSI, 3, ssi);
const struct j1939_group j1939_ssi2 = GROUP("SSI2", PGN_SSI2, 3, ssi2);
const struct j1939_group j1939_ari = GROUP("ARI", PGN_ARI, 3, ari);
const struct j1939_group j1939_accs = GROUP("ACCS", PGN_ACCS, 2, accs);
const struct j1939_group j1939_ccvs = GROUP("CCVS", PGN_CCVS, 6, ccvs);
const struct j1939_group j1939_vds = GROUP("VDS", PGN_VDS, 6, vds);
const struct j1939_group j1939_wheel_speed = GROUP("WBSD", PGN_WHEEL_SPEED, 3, machine_speed);
const struct j1939_group j1939_ground_speed = GROUP("GBSD", PGN_GROUND_SPEED, 3, machine_speed);

const struct j1939_group *j1939_group_find(uint32_t pgn)
{
	static const struct j1939_group *const groups[] = {
		&j1939_ssi,  &j1939_ssi2, &j1939_ari,	      &j1939_accs,
		&j1939_ccvs, &j1939_vds,  &j1939_wheel_speed, &j1939_ground_speed,
	};

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (groups[i]->pgn == pgn)
			return groups[i];
	return NULL;
}

int64_t j1939_raw_max(const struct can_signal *signal)
{
	if (signal->bits < 8)
		return (INT64_C(1) << signal->bits) - 1;
	return (INT64_C(0xfb) << (signal->bits - 8)) - 1;
}

int64_t j1939_raw_error(const struct can_signal *signal)
{
	return INT64_C(0xfe) << (signal->bits - 8);
}

bool j1939_signal_value(const struct can_signal *signal, const struct can_frame *frame,
			double *value)
{
	int64_t raw;

	if (!can_signal_get(signal, frame, &raw) || raw > j1939_raw_max(signal))
		return false;
	*value = (double)raw * signal->scale + signal->offset;
	return true;
}
