/* SPDX-License-Identifier: MIT */
/* What "plumbline watch" knows of one device, and whether it is still true. */
#ifndef CLI_WATCH_GAUGE_H
#define CLI_WATCH_GAUGE_H

#include "base/clock.h"
#include "cli/watch/machine_view.h"
#include "source/iio/reader.h"

#define GAUGES_MAX 16
#define GAUGE_POLL_HZ 10
#define HISTORY_SIZE 512
#define HISTORY_STEP_NS (250 * NS_PER_MS)

enum angle {
	ANGLE_ROLL,
	ANGLE_PITCH,
	ANGLE_YAW,
	ANGLES
};

struct gauge {
	const char *name;
	bool is_machine; /* then @machine and @health count, and nothing else */
	struct machine_view machine;
	struct imu_info info;
	struct imu_record record; /* the latest; nothing is present before the first */
	/* What to show. Each number is NaN unless it is live. */
	double angle_deg[ANGLES];
	double turn_dps[3];
	double temp_degc;
	bool from_accel; /* the angles are the direction of acceleration, and not fused */
	const char *health;
	/* Step N of the clock is at N % HISTORY_SIZE. */
	double history_deg[ANGLE_YAW][HISTORY_SIZE];
	int64_t history_step;
};

void gauge_init(struct gauge *gauge, const char *name, int64_t now_ns);

/* Works out what to show from @gauge's info and record. */
void gauge_update(struct gauge *gauge, int64_t now_ns);

bool gauge_is_live(const struct gauge *gauge);

/* Roll or pitch, @age steps ago; NaN if there was none. */
double gauge_history(const struct gauge *gauge, enum angle angle, int age);

#endif
