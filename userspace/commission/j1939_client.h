/* SPDX-License-Identifier: MIT */
/* A service tool on a J1939 bus: it surveys the claims, takes a free address and asks. */
#ifndef COMMISSION_J1939_CLIENT_H
#define COMMISSION_J1939_CLIENT_H

#include "commission/sensor.h"
#include "j1939/j1939.h"

#define J1939_REPLY_MAX 1785

struct j1939_survey {
	bool claimed[J1939_ADDRESS_MAX + 1];
	bool used[J1939_ADDRESS_MAX + 1]; /* by any frame */
	uint64_t names[J1939_ADDRESS_MAX + 1];
};

struct j1939_reply {
	size_t size;
	uint8_t data[J1939_REPLY_MAX + 7];
};

static inline unsigned int name_field(uint64_t name, unsigned int first_bit, unsigned int bits)
{
	return (unsigned int)(name >> first_bit) & (BIT(bits) - 1);
}

#define NAME_IDENTITY(name) name_field(name, 0, 21)
#define NAME_MANUFACTURER(name) name_field(name, 21, 11)
#define NAME_FUNCTION(name) name_field(name, 40, 8)

void j1939_survey_note(struct j1939_survey *survey, const struct can_frame *frame);
/* Asks all for their claims, which needs no address, and adds to @survey. */
void j1939_survey_ask(struct bus *bus, struct j1939_survey *survey);
/* Claims an address that @survey shows free, and sets sensor->own_address. */
enum outcome j1939_take_address(struct sensor *sensor, const struct j1939_survey *survey);

/* These talk to the sensor from our address. */
void j1939_tell(struct sensor *sensor, uint32_t pgn, uint8_t priority, uint64_t payload);
/* True if @frame is eight bytes of @pgn from the sensor, to us or to all. */
bool j1939_is_from(const struct sensor *sensor, const struct can_frame *frame, uint32_t pgn);
enum outcome j1939_request(struct sensor *sensor, uint32_t pgn, struct j1939_reply *reply);
/* Tells the holder of sensor->name to move. Nothing confirms it. */
void j1939_command_address(struct sensor *sensor, uint8_t address);

#endif
