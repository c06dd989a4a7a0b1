/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the SAE J1939 transport share. */
#ifndef PLUMBLINE_J1939_H
#define PLUMBLINE_J1939_H

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/can/j1939.h>
#include <linux/iio/plumbline_dm1.h>
#include <linux/ktime.h>

#include "can/fault.h"
#include "can/filter.h"
#include "can/model.h"

/* The identifier. Below PDU format 240, the PDU-specific byte is the destination. */
#define J1939_ID_PRIORITY GENMASK(28, 26)
#define J1939_ID_PGN GENMASK(25, 8)
#define J1939_ID_PDU1_PGN GENMASK(25, 16)
#define J1939_ID_DESTINATION GENMASK(15, 8)
#define J1939_ID_SOURCE GENMASK(7, 0)

#define J1939_NAME_IDENTITY GENMASK_ULL(20, 0)
#define J1939_NAME_RESERVED BIT_ULL(48)

#define J1939_PGN_PROPRIETARY_A 0xef00
#define J1939_PGN_PROPRIETARY_B 0xff00

/* How long nodes have to answer a request or to contest a claim. */
#define J1939_ANSWER_MS 250
/* How long news holds that is due again each second. */
#define J1939_HOLD_MS 3000

/* After a model's messages comes one more: a temperature that the maker's commands ask for. */
#define J1939_POLLED PLUMBLINE_MAX_MESSAGES
#define J1939_NUM_MESSAGES (J1939_POLLED + 1)

/**
 * struct j1939_commands - a maker's protocol for settings, on proprietary A
 * @min_period_ms: of the sensor's messages
 * @connect: asks what the sensor sends, and returns that in @available. It turns on those of
 *	@wanted that are off, or the model's usual messages if the sensor sends nothing.
 * @supervise: called each second; with @verify if the sensor may have rebooted
 * @set: as &plumbline_can_transport.set_setting
 * @receive: a frame of proprietary A from the sensor, under sensor->lock. Returns true with the
 *	contents of %J1939_POLLED, in degrees Celsius.
 */
struct j1939_commands {
	unsigned int min_period_ms;
	int (*connect)(struct plumbline_can_sensor *sensor, unsigned long wanted,
		       unsigned long *available);
	int (*supervise)(struct plumbline_can_sensor *sensor, bool verify);
	int (*set)(struct plumbline_can_sensor *sensor, enum plumbline_setting setting, u32 value);
	bool (*receive)(struct plumbline_can_sensor *sensor, const struct can_frame *frame,
			struct plumbline_sample *sample);
};

/**
 * struct j1939_contest - the claims of two nodes to one address
 * @address: which
 * @last: the NAME that claimed it last, or J1939_NO_NAME
 * @winner: the lower of the last two NAMEs to do so
 * @loser: the higher
 * @until: when that is forgotten
 * @duplicate_until: @loser is taken to be using the address until then
 */
struct j1939_contest {
	u8 address;
	name_t last;
	name_t winner;
	name_t loser;
	ktime_t until;
	ktime_t duplicate_until;
};

/**
 * struct plumbline_j1939 - the state of a sensor
 * @given: the model that the user gave, or NULL; constant
 * @model: the one in use, which the NAME may change until it is @settled
 * @commands: those of @model, or NULL
 * @settled: connect() has begun to rely on @model, so another needs a restart
 * @history: of its messages
 * @address: the sensor's, or J1939_NO_ADDR while that is not known
 * @fresh_claim: @address and @holder come from a claim that connect() has not acted on yet
 * @holder: the NAME that last claimed @address, or J1939_NO_NAME
 * @name: the NAME of the sensor that is being read; data counts only while it is the @holder
 * @claimed_again: the sensor has repeated its claim, as it does after a reboot
 * @contest: for @address
 * @dm1: what the sensor says of itself
 * @misplaced: passive: mask of the messages that a master has given the PGN of another
 * @movable: mask of those whose PGNs it can change
 * @connecting: connect() is under way
 * @pgn: of each message
 * @heard: mask of the messages that have come since connect() began
 * @spare_seen: the channels that a spare field has given a value in that time
 * @selected: mask of the messages that are read; 0 until connected
 * @offered: for each, the channels that are taken from it
 * @in_sample: those of @selected that have any
 * @last_name: @name when last connected
 * @last_heard: the broadcasts that were selected then
 * @own_address: the one that we have claimed to configure the sensor, or J1939_NO_ADDR
 * @taken: the addresses that others have claimed
 * @period_ms: of each message, where the sensor has told; else 0
 * @configurable: it has @commands, and answers them
 * @filter: its filter; also read without a lock
 *
 * sensor->lock protects the members up to @taken, and sensor->mutex the rest. @pgn and
 * @selected change only with both held.
 */
struct plumbline_j1939 {
	const struct plumbline_description *given;
	const struct plumbline_description *model;
	const struct j1939_commands *commands;
	bool settled;
	struct plumbline_history history;
	u8 address;
	bool fresh_claim;
	name_t holder;
	name_t name;
	bool claimed_again;
	struct j1939_contest contest;
	struct plumbline_dm1 dm1;
	unsigned long misplaced;
	unsigned long movable;
	bool connecting;
	pgn_t pgn[J1939_NUM_MESSAGES];
	unsigned long heard;
	u32 spare_seen;
	unsigned long selected;
	u32 offered[J1939_NUM_MESSAGES];
	unsigned long in_sample;
	name_t last_name;
	unsigned long last_heard;
	u8 own_address;
	DECLARE_BITMAP(taken, J1939_NO_ADDR + 1);

	u16 period_ms[J1939_NUM_MESSAGES];
	bool configurable;
	struct plumbline_can_filter filter;
};

static inline bool j1939_has_address(const struct plumbline_j1939 *st)
{
	return st->address != J1939_NO_ADDR;
}

static inline bool j1939_has_name(const struct plumbline_j1939 *st)
{
	return st->name != J1939_NO_NAME;
}

static inline ktime_t j1939_hold(void)
{
	return ktime_add_ms(ktime_get(), J1939_HOLD_MS);
}

static inline bool j1939_is_before(ktime_t time)
{
	return ktime_before(ktime_get(), time);
}

/* For a PGN with a destination. */
static inline canid_t j1939_pdu1_id(u8 priority, pgn_t pgn, u8 destination, u8 source)
{
	return CAN_EFF_FLAG | FIELD_PREP(J1939_ID_PRIORITY, priority) |
	       FIELD_PREP(J1939_ID_PGN, pgn | destination) | FIELD_PREP(J1939_ID_SOURCE, source);
}

/* can/j1939/main.c */
int plumbline_j1939_wait(struct plumbline_can_sensor *sensor,
			 bool (*done)(const struct plumbline_j1939 *st), unsigned int ms);
void plumbline_j1939_start(struct plumbline_can_sensor *sensor, unsigned long messages);

/* can/j1939/receive.c */
void plumbline_j1939_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame);
void plumbline_j1939_judge_locked(struct plumbline_can_sensor *sensor);

/* can/j1939/address.c */
void plumbline_j1939_receive_claim(struct plumbline_can_sensor *sensor,
				   const struct can_frame *frame);

/* can/j1939/messages.c; these are called with sensor->lock held */
const struct plumbline_description *plumbline_j1939_model_for(struct plumbline_can_sensor *sensor);
void plumbline_j1939_use_model(struct plumbline_can_sensor *sensor,
			       const struct plumbline_description *model);
unsigned long plumbline_j1939_carrying(const struct plumbline_description *model, u32 channels);
unsigned long plumbline_j1939_usual(const struct plumbline_description *model,
				    const struct plumbline_description *given);
unsigned long plumbline_j1939_select(struct plumbline_j1939 *st, unsigned long available, u32 spare,
				     struct plumbline_desc *desc);

/* can/protocols.c; NULL if there are none of that name */
const struct j1939_commands *plumbline_j1939_find_commands(const char *name);

/* can/j1939/claim.c */
int plumbline_j1939_request_claim(struct plumbline_can_sensor *sensor, u8 destination);
int plumbline_j1939_claim_address(struct plumbline_can_sensor *sensor);
void plumbline_j1939_note_claim_locked(struct plumbline_can_sensor *sensor, u8 address);
void plumbline_j1939_note_request_locked(struct plumbline_can_sensor *sensor,
					 const struct can_frame *frame);
bool plumbline_j1939_is_own_name(const struct plumbline_can_sensor *sensor, name_t name);

#endif
