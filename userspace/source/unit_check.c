// SPDX-License-Identifier: MIT
#include "source/unit_check.h"

#include "base/clock.h"
#include "format/recording_columns.h"
#include "os/report.h"

#define FIRST_SAMPLES 500
#define WINDOW_S 0.5
#define WINDOWS_PER_VERDICT 20
/* Fusion is made for 50 Hz to 2 kHz; steps far outside that are in another unit. */
#define STEP_MAX_S 0.2
#define STEP_MIN_S 20e-6
/* 4000 deg/s, the widest range that MEMS gyroscopes have. */
#define RATE_MAX_RADPS 70
#define SPEED_MAX_MPS 70
/* Within 60 degrees. */
#define UPSIDE_DOWN_SHARE 0.5
/* A raw offset of 20 deg/s on each axis, and a margin. */
#define OFFSET_MAX_RADPS 0.7
/* Noise and small swings. */
#define TURN_FLOOR_RAD 0.03
/* Nothing starts and stops turning about the vertical without some acceleration. */
#define YAW_SHARE 0.25
/* The steady part of the rate follows this share of each window's. */
#define STEADY_GAIN 0.2

static void warn(struct unit_check *check, enum quantity quantity, const char *evidence,
		 const char *advice)
{
	if (!(check->warned & BIT(quantity)))
		report_warning("%s: %s: %s", check->name, evidence,
			       check->sensor_advice ? check->sensor_advice : advice);
	check->warned |= BIT(quantity);
}

static double dot(const double a[3], const double b[3])
{
	return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double length(const double v[3])
{
	return sqrt(dot(v, v));
}

/* The length of the cross product. */
static double area(const double a[3], const double b[3])
{
	return sqrt(fmax(dot(a, a) * dot(b, b) - dot(a, b) * dot(a, b), 0));
}

/* Not an error: a sensor may be mounted so. */
static void hint_at_axes(const struct unit_check *check)
{
	if (check->expects_upright &&
	    check->az_sum_mps2 > UPSIDE_DOWN_SHARE * check->accel_sum_mps2)
		report("%s starts upside down, so roll is near 180 degrees; if its Z axis points %s",
		       check->name,
		       check->was_z_up ? "down, give --axes frd" : "up, give --axes flu");
}

static void judge_first_samples(struct unit_check *check)
{
	double gravity = check->accel_sum_mps2 / (double)check->samples;
	char evidence[64];

	hint_at_axes(check);
	snprintf(evidence, sizeof(evidence), "gravity reads %.3g m/s2, not 9.81", gravity);
	if (gravity < GRAVITY_MPS2 / 3)
		warn(check, QUANTITY_ACCEL, evidence,
		     check->gravity_advice ?
			     check->gravity_advice :
			     "check the unit of ax, ay, az; for g, give --accel-unit g");
	else if (gravity > GRAVITY_MPS2 * 5)
		warn(check, QUANTITY_ACCEL, evidence,
		     "check the unit of ax, ay, az; for mg, give --accel-unit mg");
	if (check->long_steps > check->steps / 2)
		warn(check, QUANTITY_TIME, "samples are more than 0.2 s apart",
		     "check the unit of t; for milliseconds, give --time-unit ms");
	else if (check->short_steps > check->steps * 0.95)
		warn(check, QUANTITY_TIME, "samples are less than 20 us apart",
		     "check the unit of t, which --time-unit sets");
}

static void warn_of_degrees(struct unit_check *check, const char *evidence)
{
	warn(check, QUANTITY_RATE, evidence,
	     "check the unit of gx, gy, gz; for degrees per second, give --gyro-unit deg/s");
}

static void warn_of_kmh(struct unit_check *check, const char *evidence)
{
	warn(check, QUANTITY_SPEED, evidence,
	     "check the unit of speed; for km/h, give --speed-unit km/h");
}

static void fit_add(struct line_fit *fit, double x, double y)
{
	fit->n++;
	fit->x += x;
	fit->y += y;
	fit->xx += x * x;
	fit->xy += x * y;
	fit->yy += y * y;
}

/* True if y clearly follows x, but at less than @share of its size. */
static bool fit_is_too_flat(const struct line_fit *fit, double share)
{
	double xx = fit->xx * fit->n - fit->x * fit->x;
	double xy = fit->xy * fit->n - fit->x * fit->y;
	double yy = fit->yy * fit->n - fit->y * fit->y;

	return xx > fit->n * fit->n && xy > 0.8 * sqrt(xx * yy) && xy < share * xx;
}

static void judge_windows(struct unit_check *check)
{
	/* Each test below relies on the quantities before it. */
	if (check->warned & BIT(QUANTITY_TIME))
		return;
	/* Rates in degrees are 57 times too large; acceleration only adds to the other side. */
	if (check->turn_by_gyro_rad >
	    5 * check->turn_by_accel_rad + check->swing_rad + TURN_FLOOR_RAD * check->windows)
		warn_of_degrees(check, "the gyroscope turns far more than gravity does");
	if (!check->warned && fit_is_too_flat(&check->sideways, 0.08))
		warn_of_degrees(check, "the gyroscope turns far more than the vehicle does");
	if (!check->warned &&
	    (fit_is_too_flat(&check->forward, 0.5) || fit_is_too_flat(&check->sideways, 0.5)))
		warn_of_kmh(check, "the speed is far larger than the acceleration bears out");
}

/*
 * How fast the gyro says that gravity turns. An offset and a slew are steady, and turn nothing,
 * so a steady rate counts only for what neither can explain.
 */
static double tilt_rate_radps(const struct unit_check *check, const struct check_window *window)
{
	const double *steady = check->steady_radps;
	double force = length(window->accel);
	/* A slew leans the force away from its axis, and makes it longer than gravity. */
	double lean_cosine = fmin(GRAVITY_MPS2 * window->n / force, 1);
	double change[3], explained_radps;

	for (int axis = 0; axis < 3; axis++)
		change[axis] = window->gyro[axis] / window->n - steady[axis];
	explained_radps = OFFSET_MAX_RADPS + length(steady) * sqrt(1 - lean_cosine * lean_cosine);
	return (area(change, window->accel) + YAW_SHARE * fabs(dot(change, window->accel))) /
		       force +
	       fmax(area(steady, window->accel) / force - explained_radps, 0);
}

static void follow_steady(struct unit_check *check, const struct check_window *window)
{
	double gain = check->windows ? STEADY_GAIN : 1;

	for (int axis = 0; axis < 3; axis++)
		check->steady_radps[axis] +=
			gain * (window->gyro[axis] / window->n - check->steady_radps[axis]);
	check->steady_ay_mps2 += gain * (window->accel[1] / window->n - check->steady_ay_mps2);
}

static void compare_windows(struct unit_check *check, const struct check_window *before,
			    const struct check_window *now)
{
	double growth_mps2 = length(now->accel) / now->n - length(before->accel) / before->n;
	double speed_mps;

	follow_steady(check, now);
	check->turn_by_gyro_rad += tilt_rate_radps(check, now) * now->duration_s;
	check->windows++;
	check->turn_by_accel_rad +=
		atan2(area(before->accel, now->accel), dot(before->accel, now->accel));
	/* On a rope or a drone the force tilts with the body, and only its length shows it. */
	check->swing_rad += sqrt(2 * fabs(growth_mps2) / GRAVITY_MPS2);
	if (!before->speed_n || !now->speed_n)
		return;
	speed_mps = now->speed / now->speed_n;
	fit_add(&check->forward, (speed_mps - before->speed / before->speed_n) / now->duration_s,
		(before->accel[0] + now->accel[0]) / (before->n + now->n));
	fit_add(&check->sideways, speed_mps * (now->gyro[2] / now->n - check->steady_radps[2]),
		now->accel[1] / now->n - check->steady_ay_mps2);
}

static void add_to_window(struct unit_check *check, const struct pl_sample *sample, double step_s)
{
	struct check_window *window = &check->window;

	window->n++;
	window->duration_s += fmin(step_s, STEP_MAX_S);
	for (int axis = 0; axis < 3; axis++) {
		window->accel[axis] += sample->accel_mps2[axis];
		window->gyro[axis] += sample->gyro_radps[axis];
	}
	if (sample->flags & PL_SAMPLE_HAS_SPEED) {
		window->speed += sample->speed_mps;
		window->speed_n++;
	}
	if (window->duration_s < WINDOW_S)
		return;
	if (check->previous.n && length(window->accel) > 0) {
		compare_windows(check, &check->previous, window);
		if (check->samples >= FIRST_SAMPLES && check->windows % WINDOWS_PER_VERDICT == 0)
			judge_windows(check);
	}
	check->previous = *window;
	*window = (struct check_window){ 0 };
}

void unit_check_init(struct unit_check *check, const char *name)
{
	*check = (struct unit_check){ .name = name };
}

void unit_check_add(struct unit_check *check, const struct pl_sample *sample)
{
	double step_s;

	if (check->finished)
		return;
	step_s = check->samples ? (double)(sample->time_ns - check->last_ns) / NS_PER_S : 0;
	check->last_ns = sample->time_ns;
	if (++check->samples <= FIRST_SAMPLES) {
		check->accel_sum_mps2 += length(sample->accel_mps2);
		check->az_sum_mps2 += sample->accel_mps2[2];
		check->steps += step_s > 0;
		check->long_steps += step_s > STEP_MAX_S;
		check->short_steps += step_s > 0 && step_s < STEP_MIN_S;
	}
	if (check->samples == FIRST_SAMPLES)
		judge_first_samples(check);
	if (dot(sample->gyro_radps, sample->gyro_radps) > RATE_MAX_RADPS * RATE_MAX_RADPS)
		warn_of_degrees(check, "a rate is above 70 rad/s");
	if (fabs(sample->speed_mps) > SPEED_MAX_MPS)
		warn_of_kmh(check, "a speed is above 70 m/s");
	add_to_window(check, sample, step_s);
}

void unit_check_finish(struct unit_check *check)
{
	if (check->finished)
		return;
	check->finished = true;
	if (check->samples < FIRST_SAMPLES)
		judge_first_samples(check);
	judge_windows(check);
}
