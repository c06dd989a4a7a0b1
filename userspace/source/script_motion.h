/* SPDX-License-Identifier: MIT */
/* The pose that a bench's commands ask for, and what an IMU at its pivot would measure. */
#ifndef SOURCE_SCRIPT_MOTION_H
#define SOURCE_SCRIPT_MOTION_H

#include "plumbline/sample.h"
#include "source/script_command.h"

/* An angle that goes evenly from one value to another, and stays there. */
struct script_track {
	double from_deg, to_deg;
	int64_t start_ns, end_ns;
};

/* All zeroes is level and at rest. */
struct script_motion {
	struct script_track tracks[3];
	double shown_deg[3]; /* these stay behind while frozen, and then catch up */
	bool has_begun, frozen, catching_up;
	double vibration_g, vibration_hz;
	uint32_t noise;
};

/* Ignores what is not about motion. A pose before the first sample needs no move. */
void script_motion_apply(struct script_motion *motion, const struct script_command *command,
			 int64_t time_ns);
/* The sample at @time_ns, which is @period_ns after the last. */
void script_motion_sample(struct script_motion *motion, int64_t time_ns, int64_t period_ns,
			  struct pl_sample *sample);

#endif
