// SPDX-License-Identifier: MIT
#include "cli/watch/gauge.h"

#include <string.h>

#include "source/imu_body.h"

#define RECORD_AGE_MAX_NS (5 * NS_PER_S / GAUGE_POLL_HZ)

void gauge_init(struct gauge *gauge, const char *name, int64_t now_ns)
{
	*gauge = (struct gauge){ .name = name };
	gauge->history_step = now_ns / HISTORY_STEP_NS - HISTORY_SIZE;
	gauge_update(gauge, now_ns);
}

static void tilt_from_accel(double accel[3], double angle_deg[ANGLES])
{
	double level_part = GRAVITY_MPS2 * GRAVITY_MPS2 - accel[0] * accel[0] - accel[1] * accel[1];

	/* A two-axis sensor is taken to be upright. */
	if (isnan(accel[2]) && level_part > 0)
		accel[2] = -sqrt(level_part);
	/* In free fall, or from a dead sensor, acceleration has no direction. */
	if (!(hypot(hypot(accel[0], accel[1]), accel[2]) > GRAVITY_MPS2 / 2))
		return;
	angle_deg[ANGLE_ROLL] = atan2(-accel[1], -accel[2]) * DEG_PER_RAD;
	angle_deg[ANGLE_PITCH] = atan2(accel[0], hypot(accel[1], accel[2])) * DEG_PER_RAD;
}

static bool health_is(const struct gauge *gauge, const char *word)
{
	return !strcmp(gauge->info.health, word);
}

static void read_values(struct gauge *gauge, int64_t now_ns)
{
	struct imu_record record = gauge->record;
	bool healthy =
		health_is(gauge, "") || health_is(gauge, "alive") || health_is(gauge, "degraded");
	double body[PLUMBLINE_NUM_IIO_CHANNELS];

	if (!gauge->info.connected || !healthy || now_ns - record.time_ns > RECORD_AGE_MAX_NS)
		record.present = 0;
	imu_record_to_body(&gauge->info, &record, body);
	for (int axis = 0; axis < 3; axis++) {
		gauge->angle_deg[axis] = body[PLUMBLINE_CH_ROLL + axis];
		gauge->turn_dps[axis] = body[PLUMBLINE_CH_GX + axis] * DEG_PER_RAD;
	}
	gauge->temp_degc = body[PLUMBLINE_CH_TEMP];
	gauge->from_accel = gauge->info.values && !(gauge->info.values & PLUMBLINE_CH_ANGLES);
	if (gauge->from_accel)
		tilt_from_accel(&body[PLUMBLINE_CH_AX], gauge->angle_deg);
}

static const char *judge_health(const struct gauge *gauge)
{
	if (!gauge->info.connected)
		return "gone";
	if (health_is(gauge, "fault"))
		return "fault";
	if (!gauge_is_live(gauge))
		return "stale";
	return gauge->record.degraded || health_is(gauge, "degraded") ? "degraded" : "alive";
}

static void add_history(struct gauge *gauge, int64_t step)
{
	int64_t missed = earliest(step - gauge->history_step, HISTORY_SIZE);

	for (int angle = 0; angle < ANGLE_YAW; angle++) {
		for (int64_t age = 1; age < missed; age++)
			gauge->history_deg[angle][(uint64_t)(step - age) % HISTORY_SIZE] = NAN;
		gauge->history_deg[angle][(uint64_t)step % HISTORY_SIZE] = gauge->angle_deg[angle];
	}
	gauge->history_step = step;
}

void gauge_update(struct gauge *gauge, int64_t now_ns)
{
	if (gauge->is_machine) {
		gauge->health = gauge->machine.health;
		return;
	}
	read_values(gauge, now_ns);
	gauge->health = judge_health(gauge);
	add_history(gauge, now_ns / HISTORY_STEP_NS);
}

bool gauge_is_live(const struct gauge *gauge)
{
	if (gauge->is_machine)
		return !strcmp(gauge->health, "alive") || !strcmp(gauge->health, "degraded");
	return !isnan(gauge->angle_deg[ANGLE_ROLL]) || !isnan(gauge->angle_deg[ANGLE_PITCH]);
}

double gauge_history(const struct gauge *gauge, enum angle angle, int age)
{
	if (age >= HISTORY_SIZE)
		return NAN;
	return gauge->history_deg[angle][(uint64_t)(gauge->history_step - age) % HISTORY_SIZE];
}
