// SPDX-License-Identifier: MIT
#include <complex.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/util.h"
#include "fusion/accel_lag.h"
#include "plumbline/lowpass.h"
#include "plumbline/rotation.h"
#include "sim/imu_errors.h"

#include <cmocka.h>

struct design {
	enum pl_lowpass_kind kind;
	double cutoff_hz;
};

struct timing {
	double rate_hz;
	double jitter; /* of each sample's time, in periods */
	int burst; /* samples that get the last one's stamp */
	int lose_every;
};

/* From the textbook poles, not from the filter's tables. */
static double complex analytic(struct design design, double frequency_hz)
{
	double complex s = I * frequency_hz / design.cutoff_hz, response = 1;
	int order = design.kind == PL_LOWPASS_BUTTERWORTH_4 ? 4 : 8;

	for (int k = 0; k < order; k++) {
		double complex pole = design.kind == PL_LOWPASS_CRITICAL_8 ?
					      -1 / sqrt(pow(2, 1.0 / order) - 1) :
					      cexp(I * M_PI * (2 * k + order + 1) / (2 * order));

		response *= -pole / (s - pole);
	}
	return response;
}

/* A cosine on one axis and a sine on the next give gain and phase at every sample. */
static double complex measure(struct pl_lowpass *filter, struct timing timing, double frequency_hz)
{
	int settle = (int)(10 / filter->cutoff_hz * timing.rate_hz), count = 0;
	int burst = timing.burst ? timing.burst : 1;
	double complex sum = 0;
	uint64_t random = 1;

	for (int n = 0; n < settle + 40; n++) {
		double jitter = timing.jitter * sim_random_normal(&random);
		double time_s = (n + jitter) / timing.rate_hz;
		double stamp_s = time_s + (burst - 1 - n % burst) / timing.rate_hz;
		double phase = 2 * M_PI * frequency_hz * time_s;
		const double *output;

		if (timing.lose_every && n % timing.lose_every == 1)
			continue;
		output = pl_lowpass_update(filter, llround(stamp_s * NS_PER_S),
					   (double[]){ cos(phase), sin(phase), 7 });
		assert_true(fabs(output[2] - 7) < 1e-9);
		if (n >= settle && n % burst == burst - 1) {
			sum += (output[0] + I * output[1]) * cexp(-I * phase);
			count++;
		}
	}
	return sum / count;
}

static void expect_response(struct design design, struct timing timing, double ratio, double within)
{
	double frequency_hz = ratio * design.cutoff_hz;
	double complex expected = analytic(design, frequency_hz), found;
	struct pl_lowpass filter = { 0 };

	pl_lowpass_configure(&filter, design.kind, design.cutoff_hz);
	found = measure(&filter, timing, frequency_hz);
	if (!(cabs(found - expected) < within))
		fail_msg("kind %d, %g Hz, at %g Hz sampled at %g Hz: gain %g, not %g; off by %g",
			 design.kind, design.cutoff_hz, frequency_hz, timing.rate_hz, cabs(found),
			 cabs(expected), cabs(found - expected));
}

/* Every 100 mHz here. With PLUMBLINE_EVERY_CUTOFF set, every millihertz. */
static void test_gain_and_phase_at_each_gemac_cutoff(void **state)
{
	int step_mhz = getenv("PLUMBLINE_EVERY_CUTOFF") ? 1 : 100;

	(void)state;
	for (int mhz = 100; mhz <= 25000; mhz += step_mhz) {
		struct design design = { PL_LOWPASS_BUTTERWORTH_8, mhz / 1000.0 };

		expect_response(design, (struct timing){ .rate_hz = 200 }, 1, 1e-4);
		design.kind = PL_LOWPASS_CRITICAL_8;
		if (mhz <= 8000)
			expect_response(design, (struct timing){ .rate_hz = 200 }, 1, 1e-4);
	}
}

static const struct design typical[] = {
	{ PL_LOWPASS_BUTTERWORTH_8, 2 },  { PL_LOWPASS_BUTTERWORTH_8, 25 },
	{ PL_LOWPASS_CRITICAL_8, 5 },	  { PL_LOWPASS_CRITICAL_8, 8 },
	{ PL_LOWPASS_BUTTERWORTH_4, 10 },
};

static void test_whole_response_at_any_rate(void **state)
{
	static const double ratios[] = { 0.1, 0.5, 0.8, 1.25, 2, 3 };
	static const double rates_hz[] = { 50, 100, 285.7, 1000, 2000 };

	(void)state;
	for (const struct design *design = typical; design < typical + ARRAY_SIZE(typical);
	     design++) {
		for (size_t r = 0; r < ARRAY_SIZE(rates_hz); r++) {
			double cycles = design->cutoff_hz / rates_hz[r];

			/* Sampling warps the frequency axis, by the square of this ratio. */
			for (size_t i = 0; i < ARRAY_SIZE(ratios); i++)
				if (ratios[i] * cycles < 0.4 && cycles < 0.2)
					expect_response(
						*design, (struct timing){ .rate_hz = rates_hz[r] },
						ratios[i],
						1e-4 + 8 * pow(cycles * fmax(ratios[i], 1), 2));
		}
	}
}

static void test_jitter_lost_samples_and_shared_stamps(void **state)
{
	(void)state;
	for (const struct design *design = typical; design < typical + ARRAY_SIZE(typical);
	     design++) {
		expect_response(*design, (struct timing){ .rate_hz = 500, .jitter = 0.1 }, 1, 0.01);
		expect_response(*design, (struct timing){ .rate_hz = 500, .lose_every = 7 }, 1,
				0.04);
		/* The stamps make a burst of four look 0.75 ms late. */
		expect_response(*design, (struct timing){ .rate_hz = 2000, .burst = 4 }, 1,
				0.005 * design->cutoff_hz);
	}
}

static void test_delay_is_that_of_a_ramp(void **state)
{
	(void)state;
	for (const struct design *design = typical; design < typical + ARRAY_SIZE(typical);
	     design++) {
		struct pl_lowpass filter = { 0 };

		pl_lowpass_configure(&filter, design->kind, design->cutoff_hz);
		for (int ms = 0; ms <= 8000; ms++)
			pl_lowpass_update(&filter, ms * NS_PER_MS, (double[]){ ms * 1e-3, 0, 0 });
		assert_true(fabs((8 - filter.output[0]) / pl_lowpass_delay_s(&filter) - 1) < 0.003);
	}
}

static void test_critically_damped_never_overshoots(void **state)
{
	(void)state;
	for (int64_t period_ms = 1; period_ms <= 100; period_ms++) {
		struct pl_lowpass filter = { 0 };
		double last = 0;

		pl_lowpass_configure(&filter, PL_LOWPASS_CRITICAL_8, 8);
		for (int n = 0; n < 500; n++) {
			pl_lowpass_update(&filter, n * period_ms * NS_PER_MS,
					  (double[]){ n > 0, 0, 0 });
			assert_true(filter.output[0] > last - 1e-12 &&
				    filter.output[0] < 1 + 1e-12);
			last = filter.output[0];
		}
		assert_true(last > 0.999);
	}
}

static double feed(struct pl_lowpass *filter, int64_t time_ns, double value)
{
	return pl_lowpass_update(filter, time_ns, (double[]){ value, 0, 0 })[0];
}

static void test_starts_settled_and_survives_bad_input(void **state)
{
	struct pl_lowpass filter = { 0 };

	(void)state;
	assert_true(feed(&filter, 0, 3) == 3 && feed(&filter, NS_PER_MS, 4) == 4);
	pl_lowpass_configure(&filter, PL_LOWPASS_BUTTERWORTH_8, 1);
	assert_true(fabs(feed(&filter, 2 * NS_PER_MS, 100) - 4) < 1e-6);
	pl_lowpass_reset(&filter);
	assert_true(feed(&filter, 3 * NS_PER_MS, -9) == -9);
	assert_true(feed(&filter, 4 * NS_PER_MS, NAN) == -9);
	assert_true(feed(&filter, 5 * NS_PER_MS, INFINITY) == -9);
	assert_true(fabs(feed(&filter, 6 * NS_PER_MS, -9) + 9) < 1e-9);

	/* After a long gap, or when time runs backwards, the past is of no use. */
	assert_true(feed(&filter, 60 * NS_PER_S, 5) == 5);
	assert_true(feed(&filter, INT64_MIN, 6) == 6);
	assert_true(feed(&filter, INT64_MAX, 7) == 7);
	pl_lowpass_configure(&filter, PL_LOWPASS_CRITICAL_8, NAN);
	assert_true(pl_lowpass_delay_s(&filter) == 0);
}

static double antialias_gain(double rate_hz, double frequency_hz)
{
	struct pl_lowpass filter = { 0 };

	pl_lowpass_configure_antialias(&filter, 10 * NS_PER_MS);
	return cabs(measure(&filter, (struct timing){ .rate_hz = rate_hz }, frequency_hz));
}

static void test_antialias_acts_only_on_faster_input(void **state)
{
	(void)state;
	assert_true(antialias_gain(2000, 10) > 0.999);
	assert_true(antialias_gain(2000, 99) < 0.045);
	assert_true(antialias_gain(2000, 201) < 0.003);
	assert_true(fabs(antialias_gain(100, 45) - 1) < 1e-9);
	assert_true(fabs(antialias_gain(50, 20) - 1) < 1e-9);
}

/* The worst error of the acceleration's direction while rocking by 20 degrees at 0.5 Hz. */
static double rocking_error_deg(struct pl_accel_lag *lag)
{
	struct pl_lowpass sensor = { 0 };
	double worst_rad = 0;

	pl_lowpass_configure(&sensor, PL_LOWPASS_CRITICAL_8, 5);
	for (int n = 0; n < 1000; n++) {
		double time_s = n * 0.005, roll = 20 * RAD_PER_DEG * sin(M_PI * time_s);
		struct pl_sample sample = {
			.time_ns = n * 5 * NS_PER_MS,
			.gyro_radps = { 20 * RAD_PER_DEG * M_PI * cos(M_PI * time_s) },
		};

		pl_lowpass_update(&sensor, sample.time_ns, (double[]){ 0, -sin(roll), -cos(roll) });
		for (int axis = 0; axis < 3; axis++)
			sample.accel_mps2[axis] = sensor.output[axis];
		pl_accel_lag_undo(lag, &sample);
		worst_rad = fmax(worst_rad,
				 fabs(atan2(-sample.accel_mps2[1], -sample.accel_mps2[2]) - roll));
	}
	return worst_rad * DEG_PER_RAD;
}

static void test_gyro_undoes_the_lag_of_filtered_acceleration(void **state)
{
	struct pl_sample sample = { .accel_mps2 = { 0, 0, -9 }, .gyro_radps = { 1 } };
	struct pl_accel_lag lag = { 0 };

	(void)state;
	assert_true(rocking_error_deg(&lag) > 4.5);
	assert_true(pl_accel_lag_init(&lag, PL_LOWPASS_CRITICAL_8, 5));
	assert_true(rocking_error_deg(&lag) < 0.1);

	for (int n = 0; n < 100; n++) {
		struct pl_sample frozen = sample;

		frozen.time_ns = n * 10 * NS_PER_MS;
		pl_accel_lag_undo(&lag, &frozen);
		assert_true(n < 30 || frozen.accel_mps2[1] == 0);
	}

	assert_false(pl_accel_lag_init(&lag, PL_LOWPASS_CRITICAL_8, 1));
	pl_accel_lag_undo(&lag, &sample);
	assert_int_equal(sample.flags, PL_SAMPLE_DEGRADED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_gain_and_phase_at_each_gemac_cutoff),
		cmocka_unit_test(test_whole_response_at_any_rate),
		cmocka_unit_test(test_jitter_lost_samples_and_shared_stamps),
		cmocka_unit_test(test_delay_is_that_of_a_ramp),
		cmocka_unit_test(test_critically_damped_never_overshoots),
		cmocka_unit_test(test_starts_settled_and_survives_bad_input),
		cmocka_unit_test(test_antialias_acts_only_on_faster_input),
		cmocka_unit_test(test_gyro_undoes_the_lag_of_filtered_acceleration),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
