// SPDX-License-Identifier: MIT
/* The short scenarios, which follow the test conditions in inclinometers' datasheets. */
#include "sim/scenario.h"

#include "base/util.h"
#include "plumbline/rotation.h"

/* One move of a joint, from rest to rest. */
struct stroke {
	double start_s;
	double angle_deg;
	double travel_s; /* the angle over the top rate */
	double ramp_s; /* the top rate over the top acceleration */
};

/* Hydraulics do not change their force at once: these round the corners of a stroke. */
#define JERK_S 0.1
#define SNAP_S 0.05

/* The rate is four boxes convolved, so the angle is a sum of 16 shifted quartics. */
static void add_stroke(struct curve *joint, const struct stroke *stroke, double time_s)
{
	const double widths_s[] = { stroke->travel_s, stroke->ramp_s, JERK_S, SNAP_S };
	double elapsed_s = time_s - stroke->start_s;
	double gain;

	if (elapsed_s <= 0)
		return;
	if (elapsed_s >= stroke->travel_s + stroke->ramp_s + JERK_S + SNAP_S) {
		joint->value += stroke->angle_deg;
		return;
	}
	gain = stroke->angle_deg / (stroke->travel_s * stroke->ramp_s * JERK_S * SNAP_S);
	for (unsigned int corner = 0; corner < BIT(ARRAY_SIZE(widths_s)); corner++) {
		double t = elapsed_s, weight = gain;

		for (size_t i = 0; i < ARRAY_SIZE(widths_s); i++) {
			if (corner & BIT(i)) {
				t -= widths_s[i];
				weight = -weight;
			}
		}
		if (t <= 0)
			continue;
		weight *= t * t / 2;
		joint->acceleration += weight;
		joint->rate += weight * t / 3;
		joint->value += weight * t * t / 12;
	}
}

/* The strokes of a cycle add up to nothing, and end within it. */
static struct curve cycle(const struct stroke *strokes, size_t count, double period_s,
			  double time_s)
{
	struct curve joint = { 0 };

	time_s = fmod(time_s, period_s);
	for (size_t i = 0; i < count; i++)
		add_stroke(&joint, &strokes[i], time_s);
	return joint;
}

#define CYCLE(strokes, period_s, time_s) cycle(strokes, ARRAY_SIZE(strokes), period_s, time_s)

/* 90 degrees and back, at 60 deg/s and 60 deg/s^2. */
static struct curve swing_joint(double time_s)
{
	static const struct stroke strokes[] = { { 0, 90, 1.5, 1 }, { 4, -90, 1.5, 1 } };

	return CYCLE(strokes, 8, time_s);
}

static void pass_boom(struct motion *motion, struct curve swing, struct curve boom)
{
	pass_joint(motion, SIM_Z, swing);
	pass_arm(motion, (double[]){ 0.5, 0, 0 });
	pass_joint(motion, SIM_Y, boom);
	pass_arm(motion, (double[]){ 2.5, 0, 0 });
}

static void move_swing(struct motion *motion, double time_s)
{
	pass_joint(motion, SIM_Z, swing_joint(time_s));
	pass_arm(motion, (double[]){ 3, 0, 0 });
}

/* The boom's period is not the swing's, so that they meet in every phase. */
static void move_boom(struct motion *motion, double time_s)
{
	static const struct stroke lift[] = { { 0, 45, 1.5, 0.5 }, { 3.5, -45, 1.5, 0.5 } };

	pass_boom(motion, swing_joint(time_s), CYCLE(lift, 7, time_s));
}

/* Reach down, dig, lift while swinging, dump, swing back. The tracks give a little. */
static void move_excavator(struct motion *motion, double time_s)
{
	static const struct stroke boom[] = {
		{ 0, -15, 1, 0.5 },  { 2, 8, 2, 0.5 },	      { 4.8, 42, 2, 0.6 },
		{ 9, -8, 0.8, 0.4 }, { 12.5, -27, 1.8, 0.6 },
	};
	static const struct stroke swing[] = { { 6, 80, 2, 1 }, { 11.5, -80, 2, 1 } };
	static const struct stroke rock[] = { { 2, 2, 0.6, 0.4 }, { 4.5, -2, 0.3, 0.2 } };
	const double period_s = 18;

	pass_joint(motion, SIM_Y, CYCLE(rock, period_s, time_s));
	pass_boom(motion, CYCLE(swing, period_s, time_s), CYCLE(boom, period_s, time_s));
}

#define POSE_S 7.0

/* On each face, and again after a half turn; then on six edges. */
static const double poses_deg[][3] = {
	{ 0, 0, 0 },	 { 0, 0, 180 },	  { 180, 0, 180 }, { 180, 0, 0 }, { 90, 0, 0 },
	{ 90, 0, 180 },	 { -90, 0, 180 }, { -90, 0, 0 },   { 0, 90, 0 },  { 0, 90, 180 },
	{ 0, -90, 180 }, { 0, -90, 0 },	  { 45, 0, 0 },	   { -45, 0, 0 }, { 0, 45, 0 },
	{ 0, -45, 0 },	 { 90, 45, 0 },	  { -90, 45, 0 },
};

static void move_poses(struct motion *motion, double time_s)
{
	const size_t count = ARRAY_SIZE(poses_deg);
	double into_cycle_s = fmod(fmax(time_s, 0), (double)count * POSE_S);
	size_t pose = (size_t)(into_cycle_s / POSE_S);
	const double *from = poses_deg[pose % count], *to = poses_deg[(pose + 1) % count];

	for (int axis = SIM_Z; axis >= SIM_X; axis--) {
		struct stroke stroke = { (double)pose * POSE_S + 4.5, to[axis] - from[axis], 1.5,
					 0.75 };
		struct curve joint = { .value = from[axis] };

		add_stroke(&joint, &stroke, into_cycle_s);
		pass_joint(motion, axis, joint);
	}
}

/* The shocks' period is no multiple of a sample's, so that they fall at every phase. */
const struct scenario scenarios[] = {
	{ "level", .duration_s = 60 },
	{ "excavator", .roll_deg = 6, .pitch_deg = -4, .move = move_excavator, .duration_s = 60 },
	{ "swing", .move = move_swing, .duration_s = 60 },
	{ "boom", .move = move_boom, .duration_s = 60 },
	{ "vibration", .vibration_g = 1, .duration_s = 60 },
	{ "acceleration", .pulses = { 1, 1, 10, 2, false }, .duration_s = 60 },
	{ "shock-20g", .pulses = { 20, 10e-3, 5.0007, 3, true }, .duration_s = 60 },
	{ "shock-100g", .pulses = { 100, 0.1e-3, 5.0007, 3, true }, .duration_s = 60 },
	{ "poses", .move = move_poses, .duration_s = 126 },
	{ 0 },
};

static double velocity_of_pulse(const struct pulse_train *train, double elapsed_s)
{
	double part = fmin(elapsed_s / train->length_s, 1);
	double square_mps = train->peak_g * GRAVITY_MPS2 * train->length_s;

	if (part <= 0)
		return 0;
	return square_mps * (train->half_sine ? (1 - cos(PL_PI * part)) / PL_PI : part);
}

void pulse_velocity(const struct pulse_train *train, double time_s, double velocity_mps[3])
{
	double half_cycle_s = train->axes * train->period_s;

	time_s = fmod(time_s, 2 * half_cycle_s);
	for (int axis = 0; axis < 3; axis++) {
		double elapsed_s = time_s - axis * train->period_s;

		velocity_mps[axis] = 0;
		if (axis < train->axes)
			velocity_mps[axis] = velocity_of_pulse(train, elapsed_s) -
					     velocity_of_pulse(train, elapsed_s - half_cycle_s);
	}
}
