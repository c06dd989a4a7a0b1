/* SPDX-License-Identifier: MIT */
/* Turns the frames of one bus into readings. It does no I/O and allocates nothing. */
#ifndef CLI_DECODE_DECODER_H
#define CLI_DECODE_DECODER_H

#include "cli/decode/canopen_listener.h"

#define J1939_ADDRESSES 256

struct decoder {
	/* Once the user has named a sensor, no other is looked for. */
	bool has_named_sensors;
	struct canopen_listener canopen;
	bool j1939_named[J1939_ADDRESSES];
	bool j1939_is_gemac[J1939_ADDRESSES];
	bool gemac_can_named;
	canid_t gemac_can_reply_id;
	/* Set when a sensor has been assumed from its factory identifier. The caller clears it. */
	bool has_guessed;
};

/* What the user says is on the bus. */
struct named_sensor {
	const struct personality *personality;
	int address; /* or ADDRESS_DEFAULT: the factory's, and for J1939 any */
	uint32_t reply_id; /* of gemac-can; 0 for the factory's */
	uint32_t resolution; /* object 6000h; 0 for the factory's */
};

/* @decoder must be all zeroes before these. */
void decoder_name_sensor(struct decoder *decoder, const struct named_sensor *sensor);
enum decode_result decoder_take(struct decoder *decoder, const struct can_frame *frame,
				struct reading *reading);

#endif
