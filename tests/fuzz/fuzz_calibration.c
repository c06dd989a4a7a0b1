// SPDX-License-Identifier: MIT
/* The bodies of the two calibration files, parted by a form feed; or else poses to fit. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "fusion/calibration_fit.h"
#include "format/calibration_store.h"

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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size), *level = text;
	struct pl_calibration calibration = { 0 };

	if (calibration_parse(strsep(&level, "\f"), &calibration))
		fit_poses(data, size);
	else if (level)
		calibration_parse_level(level, &calibration);
	expect_finite(&calibration);
	free(text);
	return 0;
}
