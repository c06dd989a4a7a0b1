/* SPDX-License-Identifier: MIT */
/* One link's source, read one sample ahead: a raw IMU, or a sensor that gives its own angles. */
#ifndef SOURCE_MACHINE_INPUT_H
#define SOURCE_MACHINE_INPUT_H

#include "format/machine_angle_log.h"
#include "fusion/chain_angles.h"
#include "source/iio/reader.h"
#include "source/machine_config.h"

struct link_input {
	const struct link_config *config;
	/* One of these three, unless the device has not appeared yet. */
	struct source *imu;
	struct iio_reader *inclinometer;
	struct angle_log log;

	struct pipeline pipeline;
	struct angle_follower follower;
	struct imu_info info;
	unsigned int connection;
	int hinge_from; /* the enum angle_column that holds a one-axis angle */

	int64_t offset_ns; /* added to each stamp */
	enum source_result ending; /* SOURCE_END or SOURCE_ERROR, once it has come */
	bool has_next;
	int64_t next_ns; /* as it was read; see link_input_due_ns() */
	struct pl_sample sample; /* the next of an IMU */
	struct own_angles angles; /* or of the other two */
};

/* False for an IIO device that this host does not have now. */
bool link_is_present(const struct link_config *config);
bool link_is_live(const struct link_config *config);

/* Returns an enum status. @input is closed whatever the status. */
int link_input_open(struct link_input *input, const struct link_config *config);
void link_input_close(struct link_input *input);
bool link_input_is_open(const struct link_input *input);
/* Of a live source; otherwise -1. */
int link_input_fd(const struct link_input *input);

/* Takes up a calibration or a mounting that has changed while the daemon runs. */
void link_input_follow(struct link_input *input, int64_t now_ns);

/* The time of the next sample, which it reads if need be; TIME_NEVER while there is none. */
int64_t link_input_due_ns(struct link_input *input);

#endif
