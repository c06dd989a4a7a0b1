// SPDX-License-Identifier: MIT
/* The bodies of the three stored files, parted by form feeds; a mounting's name; or poses. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "fusion/calibration_fit.h"
#include "format/calibration_store.h"
#include "plumbline/mounting.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define POSE_BYTES 7

static void expect_finite(const struct pl_calibration *calibration)
{
	struct pl_sample sample = { .accel_mps2 = { 1, 2, -9 },
				    .temp_degc = 40,
				    .flags = PL_SAMPLE_HAS_TEMP };

	pl_calibration_apply(calibration, &sample);
	for (int i = 0; i < 3; i++)
		if (!isfinite(sample.accel_mps2[i]) || !isfinite(sample.gyro_radps[i]))
			abort();
}

static void fit_poses(const uint8_t *data, size_t size)
{
	struct pl_pose poses[40] = { 0 };
	struct pl_calibration calibration;
	struct pl_fit_report report;
	size_t count = 0;

	for (; size >= POSE_BYTES && count < ARRAY_SIZE(poses); size -= POSE_BYTES) {
		struct pl_sample *mean = &poses[count++].mean;

		for (int i = 0; i < 3; i++) {
			mean->accel_mps2[i] = (int8_t)*data++ / 10.0;
			mean->gyro_radps[i] = (int8_t)*data++ / 1000.0;
		}
		mean->temp_degc = (int8_t)*data++;
		mean->flags = mean->temp_degc != 0 ? PL_SAMPLE_HAS_TEMP : 0;
	}
	if (pl_calibration_fit(poses, count, &calibration, &report) == PL_FIT_DONE)
		expect_finite(&calibration);
}

static bool parse_any_version(enum sensor_file file, const char *body, struct sensor_state *state)
{
	bool parsed = false;

	for (unsigned int version = 1; body && version <= 2 && !parsed; version++) {
		char *copy = strdup(body);

		parsed = !sensor_state_parse(file, version, copy, state);
		free(copy);
	}
	return parsed;
}

static void expect_a_square_mounting(struct pl_quat mount)
{
	char name[PL_MOUNTING_NAME_SIZE];

	if (pl_mounting_nearest_name(mount, name) > 1e-6)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size), *rest = text;
	struct sensor_state state = { 0 };
	struct pl_quat mount;

	if (pl_mounting_from_name(text, &mount))
		expect_a_square_mounting(mount);
	if (!parse_any_version(SENSOR_CALIBRATION, strsep(&rest, "\f"), &state))
		fit_poses(data, size);
	parse_any_version(SENSOR_LEVEL, strsep(&rest, "\f"), &state);
	parse_any_version(SENSOR_MOUNTING, strsep(&rest, "\f"), &state);
	expect_finite(&state.calibration);
	free(text);
	return 0;
}
