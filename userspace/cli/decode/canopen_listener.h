/* SPDX-License-Identifier: MIT */
/*
 * Decodes the PDOs of CANopen sensors from the bus alone. It starts from factory
 * settings, and follows the SDO transfers that show or change a mapping, a COB-ID
 * or a resolution.
 */
#ifndef CLI_DECODE_CANOPEN_LISTENER_H
#define CLI_DECODE_CANOPEN_LISTENER_H

#include "cli/decode/pdo_layout.h"
#include "model/node_errors.h"
#include "model/sdo_follower.h"

#define LISTENER_NODES 128

struct heard_node {
	const struct canopen_model *model; /* NULL while unknown */
	bool is_foreign; /* it has named a vendor or a product that we do not know */
	bool keeps_application; /* its next boot-up follows a reset of communication only */
	uint32_t vendor, product; /* 0 until they are read */
	canid_t emcy_id;
	struct node_errors errors;
	struct sdo_follower sdo;
	struct settings live, saved;
	struct pdo_layout layouts[LAYOUT_PDOS];
};

/* All zeroes knows no node. */
struct canopen_listener {
	struct heard_node nodes[LISTENER_NODES];
	uint8_t known_ids[LISTENER_NODES]; /* of the nodes that have a model */
	unsigned int known_count;
};

/* @node_id may be ADDRESS_DEFAULT, and @resolution 0, for the factory's. */
void canopen_listener_name(struct canopen_listener *listener, const struct personality *personality,
			   int node_id, uint32_t resolution);

/* Takes the sender of @frame for a model if that sends just such a frame from the factory. */
bool canopen_listener_guess(struct canopen_listener *listener, const struct can_frame *frame);

/* If @identifies, a node whose identity is read gets the model that fits, or none. */
enum decode_result canopen_listener_take(struct canopen_listener *listener,
					 const struct can_frame *frame, bool identifies,
					 struct reading *reading);

#endif
