// SPDX-License-Identifier: MIT
/* Machines at work. The motions are plausible choices, not measurements. */
#include "base/util.h"
#include "sim/scenario.h"

#define FRAMES(...) ((const struct keyframe[]){ __VA_ARGS__ })
#define TRACK(...)                                                                         \
	{                                                                                  \
		FRAMES(__VA_ARGS__), sizeof(FRAMES(__VA_ARGS__)) / sizeof(struct keyframe) \
	}

/* Hills, and bumps of @bumps_deg RMS. Wavelengths are in metres. */
#define GROUND(bumps_deg)                                                       \
	{                                                                       \
		[UNEVEN_ROLL_DEG] = { { 1.5, 40, 200 }, { bumps_deg, 4, 20 } }, \
		[UNEVEN_PITCH_DEG] = { { 2, 60, 300 }, { bumps_deg, 4, 20 } },  \
		[UNEVEN_DOWN_M] = { { 0.01 * (bumps_deg), 3, 10 } },            \
	}
#define IN_THE_CAB                                \
	{                                         \
		{                                 \
			.arm_m = { 1, 0.3, -1.5 } \
		}                                 \
	}

static const struct mechanism parked = { 0 };

static const struct mechanism pulling_away = {
	.speed_mps = TRACK({ 0, 0 }, { 15, 3 }, { 30, 3 }, { 45, 0 }, { 75, 0 }),
	.links = IN_THE_CAB,
};

static const struct mechanism driving = {
	.speed_mps = TRACK({ 0, 0 }, { 10, 6 }, { 80, 6 }, { 86, 3 }, { 110, 3 }, { 118, 7 },
			   { 200, 7 }, { 212, 0 }, { 240, 0 }),
	.yaw_rate_dps = TRACK({ 0, 0 }, { 10, 0 }, { 14, 8 }, { 20, 0 }, { 24, 0 }, { 28, -8 },
			      { 34, 0 }, { 40, 0 }),
	.uneven = GROUND(0.7),
	.links = IN_THE_CAB,
};

/* The tracks give a little, so the body rocks while the arm works. */
static const struct mechanism digging = {
	.pace = TRACK({ 0, 0 }, { 1, 1 }, { 18, 1 }, { 19.5, 0 }, { 20, 0 }),
	.uneven = { { { 0.3, 0.6, 3 } }, { { 0.4, 0.6, 3 } } },
	.links = {
		{ "body", SIM_Z, { 0.3, 0, -1.8 }, .spread_deg = 2,
		  .angle_deg = TRACK({ 0, 0 }, { 6, 0 }, { 11, 90 }, { 14, 90 }, { 19, 0 },
				     { 20, 0 }) },
		{ "boom", SIM_Y, { 5.7, 0, 0 }, .offset_deg = 10, .spread_deg = 2,
		  .angle_deg = TRACK({ 0, 0 }, { 5, 5 }, { 9, 35 }, { 14, 35 }, { 19, 0 },
				     { 20, 0 }) },
		{ "stick", SIM_Y, { 2.9, 0, 0 }, .offset_deg = -50, .spread_deg = 3,
		  .angle_deg = TRACK({ 0, 0 }, { 5, -65 }, { 10, -50 }, { 14, -10 }, { 20, 0 }) },
		{ "bucket", SIM_Y, { 0.4, 0, 0 }, .offset_deg = 10, .spread_deg = 3,
		  .angle_deg = TRACK({ 0, 0 }, { 6, -120 }, { 11, -120 }, { 14, 10 }, { 20, 0 }) },
	},
};

/* The V-shaped cycle between a heap and a truck. */
static const struct mechanism loading = {
	.speed_mps = TRACK({ 0, 0 }, { 3, 2.5 }, { 5, 2.5 }, { 7, 0 }, { 9, 0 }, { 12, -2.5 },
			   { 14, -2.5 }, { 16, 0 }, { 19, 2.5 }, { 21, 2.5 }, { 24, 0 }, { 27, 0 },
			   { 30, -2.5 }, { 32, -2.5 }, { 35, 0 }, { 36, 0 }),
	.yaw_rate_dps = TRACK({ 0, 0 }, { 10, 0 }, { 13, 12 }, { 16, 0 }, { 19, 12 }, { 23, 0 },
			      { 28, 0 }, { 31, -24 }, { 35, 0 }, { 36, 0 }),
	.uneven = GROUND(1),
	.links = {
		{ "cab", .arm_m = { 1.5, 0, -1.5 } },
		{ "boom", SIM_Y, { 1.5, 0, 0 }, .offset_deg = -30,
		  .angle_deg = TRACK({ 0, 0 }, { 7, 0 }, { 10, 15 }, { 16, 15 }, { 23, 70 },
				     { 28, 70 }, { 35, 0 }, { 36, 0 }) },
	},
};

static const struct mechanism travelling_slewed = {
	.speed_mps = TRACK({ 0, 0 }, { 10, 0 }, { 11.5, 1.4 }, { 38.5, 1.4 }, { 40, 0 }),
	.yaw_rate_dps = TRACK({ 0, 0 }, { 22, 0 }, { 24, 8 }, { 28, 8 }, { 30, 0 }, { 40, 0 }),
	.uneven = GROUND(1),
	.links = { { NULL, SIM_Z, { 1, 0.5, -1.5 }, .angle_deg = TRACK({ 0, 0 }, { 6, 90 }) } },
};

static const struct mechanism crabbing = {
	.speed_mps = TRACK({ 0, 0 }, { 4, 3 }, { 30, 3 }, { 34, 0 }, { 40, 0 }),
	.sideways_mps = TRACK({ 0, 0 }, { 10, 0 }, { 13, 1.4 }, { 30, 1.4 }, { 34, 0 }, { 40, 0 }),
	.uneven = GROUND(0.5),
	.links = IN_THE_CAB,
};

static const struct mechanism slewing = {
	.links = { { NULL,
		     SIM_Z,
		     { 8, 0, -2 },
		     .rate_dps =
			     TRACK({ 0, 0 }, { 8, 30 }, { 120, 30 }, { 128, 0 }, { 160, 0 }) } },
};

static const struct mechanism luffing = {
	.links = { { NULL,
		     SIM_Y,
		     { 10, 0, 0 },
		     .offset_deg = 20,
		     .rate_dps = TRACK({ 0, 0 }, { 2, 0.1 }, { 150, 0.1 }, { 152, 0 }, { 190, 0 },
				       { 192, -0.1 }, { 340, -0.1 }, { 342, 0 }, { 380, 0 }) } },
};

/* Here and in the next, wavelengths are in seconds. */
static const struct mechanism at_sea = {
	.pace = TRACK({ 0, 1 }),
	.uneven = { { { 4, 9, 14 } }, { { 1.5, 6, 10 } }, { { 0.8, 7, 14 } } },
	.links = { { .arm_m = { 20, 5, -15 } } },
};

static const struct mechanism swaying = {
	.pace = TRACK({ 0, 1 }),
	.uneven = { { { 0.1, 3.2, 3.5 } }, { { 0.25, 3.2, 3.5 }, { 0.2, 20, 120 } } },
	.links = { { .arm_m = { 0, 0, -67 } } },
};

static const struct mechanism hammering = {
	.hammer_g = TRACK({ 0, 0 }, { 0.2, 30 }, { 15, 30 }, { 15.2, 0 }, { 25, 0 }),
	.links = { { NULL,
		     SIM_Y,
		     { 2, 0, 0 },
		     .offset_deg = -60,
		     .angle_deg = TRACK({ 0, 0 }, { 15, -4 }, { 17, -4 }, { 22, 0 }, { 25, 0 }) } },
};

static const struct mechanism tipping = {
	.links = { { NULL, SIM_Y, { 1, 0.3, -1.5 }, .angle_deg = TRACK({ 0, 0 }, { 6, 10 }) } },
};

static const struct mechanism raising = {
	.links = { { NULL,
		     SIM_Y,
		     { 3, 0, 0 },
		     .angle_deg = TRACK({ 0, 0 }, { 5, 30 }, { 20, 30 }, { 25, 60 }) } },
};

/* A later key overrides an earlier one. */
#define WORK(name, machine, seconds, keys)                                      \
	{                                                                       \
		name, .mechanism = &(machine), .duration_s = (seconds),         \
		      .defaults = "imu=cheap,rate=100,rest=20,engine=0.1," keys \
	}

const struct scenario work_scenarios[] = {
	WORK("idle", parked, 120, "roll=-3,pitch=4,engine=0.3"),
	WORK("pull-away", pulling_away, 170, "engine=0.2"),
	WORK("drive", driving, 260, "engine_hz=55"),
	WORK("start-driving", driving, 180, "engine_hz=55,rest=0,start=20"),
	WORK("dig", digging, 320, "roll=-2,pitch=3,engine_hz=60,link=stick"),
	WORK("start-digging", digging, 180,
	     "roll=-2,pitch=3,engine_hz=60,link=stick,rest=0,start=8"),
	WORK("loader", loading, 236, "engine_hz=55,link=cab"),
	WORK("loader-boom", loading, 236, "engine_hz=55,link=boom"),
	WORK("travel-slewed", travelling_slewed, 190, "engine_hz=55"),
	WORK("crab", crabbing, 180, "engine_hz=55"),
	WORK("slew", slewing, 180, "pitch=1"),
	WORK("luff", luffing, 210, "engine_hz=30"),
	WORK("ship", at_sea, 600, "engine=0.02"),
	WORK("sway", swaying, 600, "engine=0.03,engine_hz=25"),
	WORK("hammer", hammering, 170, "engine_hz=60"),
	WORK("nose-up", tipping, 46, "engine_hz=30"),
	WORK("raise-link", raising, 60, "engine_hz=30"),
	{ 0 },
};
