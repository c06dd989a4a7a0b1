// SPDX-License-Identifier: MIT
#include "source/script_motion.h"

#include <string.h>

#include "base/clock.h"
#include "base/util.h"
#include "plumbline/rotation.h"

/* No IMU can jump, so a new pose is a quick move. All three at once stay below 250 deg/s. */
#define POSE_RATE_DPS 170
#define RAMP_RATE_MAX_DPS 1000
/* Enough that a master sees live values, and too little to move an angle by 0.01 degrees. */
#define ACCEL_NOISE_MPS2 0.008
#define GYRO_NOISE_RADPS (0.01 * RAD_PER_DEG)
#define TEMP_DEGC 25

static double angle_at(const struct script_track *track, int64_t time_ns)
{
	if (time_ns >= track->end_ns)
		return track->to_deg;
	return track->from_deg + (track->to_deg - track->from_deg) *
					 (double)(time_ns - track->start_ns) /
					 (double)(track->end_ns - track->start_ns);
}

static void move(struct script_motion *motion, const struct script_command *command,
		 int64_t time_ns)
{
	const double *to_deg = command->move.angles_deg;
	double way_deg = 0, over_s = 0;

	for (int axis = 0; axis < 3; axis++)
		if (!isnan(to_deg[axis]))
			way_deg = hypot(way_deg,
					to_deg[axis] - angle_at(&motion->tracks[axis], time_ns));
	if (command->verb == SCRIPT_RAMP)
		over_s = fmax(command->move.over_s, way_deg / RAMP_RATE_MAX_DPS);
	else if (motion->has_begun)
		over_s = way_deg / POSE_RATE_DPS;
	for (int axis = 0; axis < 3; axis++) {
		struct script_track *track = &motion->tracks[axis];

		if (!isnan(to_deg[axis]))
			*track = (struct script_track){ angle_at(track, time_ns), to_deg[axis],
							time_ns,
							time_ns + llround(over_s * NS_PER_S) };
	}
}

void script_motion_apply(struct script_motion *motion, const struct script_command *command,
			 int64_t time_ns)
{
	if (command->verb == SCRIPT_POSE || command->verb == SCRIPT_RAMP) {
		move(motion, command, time_ns);
	} else if (command->verb == SCRIPT_VIBRATION) {
		motion->vibration_g = command->vibration.peak_g;
		motion->vibration_hz = command->vibration.hz;
	} else if (command->verb == SCRIPT_FROZEN) {
		motion->frozen = motion->catching_up = true;
	} else if (command->verb == SCRIPT_RECOVER || command->verb == SCRIPT_REBOOT) {
		motion->frozen = false;
	}
}

static void follow_tracks(struct script_motion *motion, int64_t time_ns, double period_s)
{
	double way_deg[3], length_deg = 0, share = 1;

	for (int axis = 0; axis < 3; axis++) {
		way_deg[axis] = angle_at(&motion->tracks[axis], time_ns) - motion->shown_deg[axis];
		length_deg = hypot(length_deg, way_deg[axis]);
	}
	if (motion->has_begun && motion->catching_up && length_deg > POSE_RATE_DPS * period_s)
		share = POSE_RATE_DPS * period_s / length_deg;
	else if (motion->has_begun)
		motion->catching_up = false;
	for (int axis = 0; axis < 3; axis++)
		motion->shown_deg[axis] += share * way_deg[axis];
}

static struct pl_quat attitude_of(const double angles_deg[3])
{
	return pl_quat_from_euler((struct pl_euler){ angles_deg[0] * RAD_PER_DEG,
						     angles_deg[1] * RAD_PER_DEG,
						     angles_deg[2] * RAD_PER_DEG });
}

/* The steady rate that leads from one attitude to the next. */
static void rate_between(struct pl_quat before, struct pl_quat after, double period_s,
			 double rate_radps[3])
{
	struct pl_quat turn = pl_quat_normalize(pl_quat_multiply(pl_quat_conjugate(before), after));
	double sine = hypot(hypot(turn.x, turn.y), turn.z);
	double scale = sine > 0 ? 2 * atan2(sine, turn.w) / sine / period_s : 0;

	rate_radps[0] = turn.x * scale;
	rate_radps[1] = turn.y * scale;
	rate_radps[2] = turn.z * scale;
}

/* From -1 to 1, and the same in every run. */
static double noise(struct script_motion *motion)
{
	motion->noise = motion->noise * 1664525 + 1013904223;
	return motion->noise / (UINT32_MAX / 2.0) - 1;
}

void script_motion_sample(struct script_motion *motion, int64_t time_ns, int64_t period_ns,
			  struct pl_sample *sample)
{
	double period_s = (double)period_ns / NS_PER_S, down[3];
	double phase_rad = 2 * PL_PI * motion->vibration_hz * ((double)time_ns / NS_PER_S);
	struct pl_quat before = attitude_of(motion->shown_deg), after;

	if (!motion->frozen || !motion->has_begun)
		follow_tracks(motion, time_ns, period_s);
	after = attitude_of(motion->shown_deg);
	*sample = (struct pl_sample){
		.time_ns = time_ns,
		.temp_degc = TEMP_DEGC,
		.flags = PL_SAMPLE_HAS_TEMP,
	};
	if (motion->has_begun)
		rate_between(before, after, period_s, sample->gyro_radps);
	motion->has_begun = true;
	pl_quat_down(after, down);
	for (int axis = 0; axis < 3; axis++) {
		sample->accel_mps2[axis] = -GRAVITY_MPS2 * down[axis];
		if (motion->frozen)
			continue;
		sample->accel_mps2[axis] +=
			motion->vibration_g * GRAVITY_MPS2 * sin(phase_rad + axis * 2 * PL_PI / 3) +
			ACCEL_NOISE_MPS2 * noise(motion);
		sample->gyro_radps[axis] += GYRO_NOISE_RADPS * noise(motion);
	}
}
