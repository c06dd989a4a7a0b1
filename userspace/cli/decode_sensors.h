/* SPDX-License-Identifier: MIT */
/* The sensors that the options of "decode" name. */
#ifndef CLI_DECODE_SENSORS_H
#define CLI_DECODE_SENSORS_H

#include "cli/model_choice.h"

struct sensor_request {
	struct model_choice choice;
	uint32_t address, reply_id, resolution;
	bool has_address, unsigned_angles;
	enum axis_order axis_order;
	const char *first_option; /* NULL while it is empty */
	uint32_t given; /* a bit for each row of decode_sensor_options */
};

/* All zeroes is none. */
struct decode_sensors {
	struct sensor_request requests[NAMED_SENSORS_MAX];
	unsigned int last;
	struct model *models[NAMED_SENSORS_MAX];
	struct named_sensor named[NAMED_SENSORS_MAX];
	unsigned int count;
};

extern const struct option_spec decode_sensor_options[];

/* Reads the models, and fills in @named. Returns an enum status. */
int decode_sensors_finish(struct decode_sensors *sensors);
void decode_sensors_free(struct decode_sensors *sensors);

#endif
