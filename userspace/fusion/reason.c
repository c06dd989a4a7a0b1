// SPDX-License-Identifier: MIT
#include "plumbline/estimator.h"

const char *pl_reason_name(enum pl_reason reason)
{
	/* Not an array of pointers, which would need relocating. */
	static const char names[][16] = {
		[PL_REASON_NONE] = "",
		[PL_REASON_STARTING] = "starting",
		[PL_REASON_NO_SAMPLES] = "no-samples",
		[PL_REASON_BAD_SAMPLE] = "bad-sample",
		[PL_REASON_TIME_STALLED] = "time-stalled",
		[PL_REASON_LOW_RATE] = "low-rate",
		[PL_REASON_SOURCE_DOUBT] = "source-doubt",
		[PL_REASON_ACCEL_FROZEN] = "accel-frozen",
		[PL_REASON_GYRO_FROZEN] = "gyro-frozen",
		[PL_REASON_ACCEL_CLIPPED] = "accel-clipped",
		[PL_REASON_GYRO_CLIPPED] = "gyro-clipped",
		[PL_REASON_GYRO_WRAPPED] = "gyro-wrapped",
		[PL_REASON_ACCEL_SCALE] = "accel-scale",
		[PL_REASON_GYRO_SCALE] = "gyro-scale",
		[PL_REASON_NO_GRAVITY] = "no-gravity",
		[PL_REASON_GAP] = "gap",
		[PL_REASON_SETTLING] = "settling",
		[PL_REASON_MOTION] = "motion",
		[PL_REASON_INTEGRITY] = "integrity",
	};

	return (unsigned int)reason < sizeof(names) / sizeof(*names) ? names[reason] : "unknown";
}
