/* SPDX-License-Identifier: MIT */
/* Turns the frames of one bus into readings. It does no I/O and allocates nothing. */
#ifndef MODEL_DECODER_H
#define MODEL_DECODER_H

#include <linux/iio/plumbline_dm1.h>

#include "model/canopen_listener.h"

#define J1939_ADDRESSES 256
/* Those that the user names, or else J1939's own and the models that may be assumed. */
#define DECODER_SEARCHES (NAMED_SENSORS_MAX + 1)
#define DECODER_SENSORS_MAX 320

/* A sensor with fixed identifiers or PGNs. */
struct heard_sensor {
	const struct model *model;
	struct plumbline_history history;
	struct plumbline_history ahead; /* by the frames that have only been surveyed */
	struct plumbline_dm1 dm1;
	struct evidence evidence;
	bool is_surveyed, is_settled;
};

struct search {
	struct named_sensor sensor;
	bool is_guess;
	uint16_t slots[J1939_ADDRESSES]; /* by source address: 1 + its place in the pool, or 0 */
};

struct decoder {
	const struct model_list *models;
	const struct model *standard; /* for a J1939 sensor of any maker */
	struct canopen_listener canopen;
	struct search searches[DECODER_SEARCHES];
	unsigned int search_count;
	uint64_t j1939_names[J1939_ADDRESSES];
	const struct model *identified[J1939_ADDRESSES];
	struct heard_sensor pool[DECODER_SENSORS_MAX];
	unsigned int pool_used;
};

/* @decoder must be all zeroes. If any sensor is named, no other is looked for. */
void decoder_start(struct decoder *decoder, const struct model_list *models,
		   const struct named_sensor *sensors, unsigned int count);

/*
 * Each frame goes through both, in the same order. If the survey returns true, the frame's meaning
 * depends on those that follow: survey one cycle of the sensor's frames before taking it.
 */
bool decoder_survey(struct decoder *decoder, const struct can_frame *frame);
enum decode_result decoder_take(struct decoder *decoder, const struct can_frame *frame,
				int64_t time_ns, struct reading *reading);

#endif
