/* SPDX-License-Identifier: MIT */
/*
 * Decodes the PDOs of CANopen sensors from the bus alone. It starts from factory
 * settings, and follows the SDO transfers that show or change a mapping, a COB-ID
 * or a resolution.
 */
#ifndef MODEL_CANOPEN_LISTENER_H
#define MODEL_CANOPEN_LISTENER_H

#include <linux/iio/plumbline_canopen.h>

#include "model/named_sensor.h"
#include "model/node_layout.h"
#include "model/sdo_follower.h"

#define LISTENER_NODES 128

struct heard_node {
	const struct model *model; /* NULL while unknown */
	bool is_foreign; /* it has named a vendor or a product that we do not know */
	bool is_guessed; /* and no reading has said so yet */
	bool unsigned_angles;
	bool keeps_application; /* its next boot-up follows a reset of communication only */
	uint32_t vendor, product; /* 0 until they are read */
	canid_t emcy_id;
	uint16_t lengths
		[MODEL_PDOS]; /* mask of those heard on the default identifier of each TPDO */
	struct plumbline_node_errors errors;
	struct sdo_follower sdo;
	struct settings live, saved;
	struct node_layout layout;
};

/* A model that a node is taken for if its frames fit. */
struct node_guess {
	struct named_sensor sensor;
	struct evidence evidence;
};

struct canopen_listener {
	const struct model_list *models;
	bool identifies; /* a node whose identity is read gets the model that fits, or none */
	struct heard_node nodes[LISTENER_NODES];
	uint8_t known_ids[LISTENER_NODES]; /* of the nodes that have a model */
	unsigned int known_count;
	struct node_guess guesses[NAMED_SENSORS_MAX];
	unsigned int guess_count;
	struct node_layout trial;
};

/* @listener must be all zeroes. */
void canopen_listener_start(struct canopen_listener *listener, const struct model_list *models,
			    bool identifies);
void canopen_listener_name(struct canopen_listener *listener, const struct named_sensor *sensor);

/* As decoder_survey() and decoder_take(). */
bool canopen_listener_survey(struct canopen_listener *listener, const struct can_frame *frame);
enum decode_result canopen_listener_take(struct canopen_listener *listener,
					 const struct can_frame *frame, int64_t time_ns,
					 struct reading *reading);

#endif
