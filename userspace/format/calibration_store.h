/* SPDX-License-Identifier: MIT */
/*
 * The files "calibration", "level" and "mounting" in the state directory. The last two keep
 * their poses as they were measured, so they hold good when the first is made anew.
 */
#ifndef FORMAT_CALIBRATION_STORE_H
#define FORMAT_CALIBRATION_STORE_H

#include "fusion/mount_fit.h"
#include "os/store.h"
#include "plumbline/calibration.h"

enum sensor_file {
	SENSOR_CALIBRATION,
	SENSOR_LEVEL,
	SENSOR_MOUNTING,
	SENSOR_FILES,
};

/* Every number is a double, as in the files. */
struct stored_pose {
	double accel_mps2[3]; /* not calibrated */
	double has_temp, temp_degc;
};

/* All zeroes corrects nothing. */
struct sensor_state {
	bool holds[SENSOR_FILES]; /* false if it is absent, unusable or has been reset */
	bool is_damaged[SENSOR_FILES];
	/* The IIO mount matrix that each was measured under; all zero if unknown. */
	double source_matrix[SENSOR_FILES][9];

	struct pl_calibration calibration; /* without a level rotation */
	struct pl_gyro_calibration gyro;

	struct stored_pose level;
	double nearest_face;

	double hinge_is_x, first_angle_rad, rest_count;
	struct stored_pose rests[MOUNT_RESTS_MAX];
};

const char *sensor_file_name(enum sensor_file file);

/*
 * Returns STORE_ABSENT if no file is there or @state_dir is NULL. Damage is reported at
 * every load until the file is made anew, since angles are wrong until then.
 */
enum store_result sensor_state_load(const char *state_dir, struct sensor_state *state);

/* Writes one file, as reset unless @state holds it. Returns 0, or reports and returns -errno. */
int sensor_state_save(const char *state_dir, enum sensor_file file,
		      const struct sensor_state *state);

/* Takes a file's body into @state. Returns 0 or -1, and may change @body. */
int sensor_state_parse(enum sensor_file file, unsigned int version, char *body,
		       struct sensor_state *state);

struct stored_pose stored_pose_of(const struct pl_sample *sample);
struct pl_sample stored_pose_sample(const struct stored_pose *pose);

#endif
