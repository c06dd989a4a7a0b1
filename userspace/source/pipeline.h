/* SPDX-License-Identifier: MIT */
/*
 * The one way from a raw sample to an attitude: check, calibrate, mount, fuse. Every command
 * that takes samples goes as far along it as it needs, so that equal samples give equal
 * angles and verdicts in each. A process may have any number of pipelines.
 */
#ifndef SOURCE_PIPELINE_H
#define SOURCE_PIPELINE_H

#include "fusion/hinge.h"
#include "plumbline/check.h"
#include "source/correction.h"
#include "source/source.h"

#define SAMPLE_FROZEN (PL_SAMPLE_ACCEL_FROZEN | PL_SAMPLE_GYRO_FROZEN)
#define SAMPLE_CLIPPED (PL_SAMPLE_ACCEL_CLIPPED | PL_SAMPLE_GYRO_CLIPPED)

/* All zeroes is the default. */
struct pipeline_options {
	struct correction_options correction;
	struct pl_config fusion;
	bool no_speed;
	bool has_stuck_time, has_sensor_delay;
	double stuck_s, sensor_delay_s;
	enum hinge_axis hinge;
};

/* All of the options, and those that pipeline_check() alone depends on. */
extern const struct option_spec pipeline_option_table[], check_option_table[];

struct pipeline {
	struct pl_config fusion; /* with the source's ranges, where the user gave none */
	double sensor_delay_s; /* NaN for the estimator's default */
	struct pipeline_options options;
	const char *state_dir;
	struct pl_check check;
	struct correction correction;
	struct pl_estimator estimator;
};

/*
 * @state_dir holds the calibration. @source tells ranges and delay. Either may be NULL.
 * Returns an enum status. There is nothing to close.
 */
int pipeline_open(struct pipeline *pipeline, const struct pipeline_options *options,
		  const char *state_dir, const struct source *source);

/* Writes the options, each after a blank, that make 'plumbline fuse' treat samples the same. */
void pipeline_describe(const struct pipeline *pipeline, char *text, size_t size);

/*
 * Call before each sample of a source that goes on for long. Takes up a new calibration,
 * mounting or mount matrix, and starts the estimator afresh. Returns true if it did.
 */
bool pipeline_follow(struct pipeline *pipeline, const struct source *source, int64_t now_ns);

/* The first stage alone: adds the faults that it finds to the flags of a raw sample. */
void pipeline_check(struct pipeline *pipeline, struct pl_sample *sample);
/* Checks a raw sample, calibrates it and turns it into the machine's axes. */
void pipeline_prepare(struct pipeline *pipeline, struct pl_sample *sample);
/* Takes a prepared sample. pl_estimator_reason() says why the result is not good. */
const struct pl_estimate *pipeline_fuse(struct pipeline *pipeline, const struct pl_sample *sample);

#endif
