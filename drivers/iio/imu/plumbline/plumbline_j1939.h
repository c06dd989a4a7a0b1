/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the SAE J1939 transport share. */
#ifndef PLUMBLINE_J1939_H
#define PLUMBLINE_J1939_H

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/can/j1939.h>

#include "plumbline_can_transport.h"
#include "plumbline_gemac.h"

/* The identifier. Below PDU format 240, the PDU-specific byte is the destination. */
#define J1939_ID_PRIORITY GENMASK(28, 26)
#define J1939_ID_PGN GENMASK(25, 8)
#define J1939_ID_PDU1_PGN GENMASK(25, 16)
#define J1939_ID_DESTINATION GENMASK(15, 8)
#define J1939_ID_SOURCE GENMASK(7, 0)

#define J1939_NAME_IDENTITY GENMASK_ULL(20, 0)
#define J1939_NAME_MANUFACTURER GENMASK_ULL(31, 21)
#define J1939_NAME_FUNCTION GENMASK_ULL(47, 40)
#define J1939_NAME_RESERVED BIT_ULL(48)

#define J1939_PGN_PROPRIETARY_A 0xef00
#define J1939_PGN_PROPRIETARY_B 0xff00

/* How long nodes have to answer a request or to contest a claim. */
#define J1939_ANSWER_MS 250

/* What the driver reads. Where two messages carry one quantity, the first is preferred. */
enum j1939_message {
	J1939_SSI2,
	J1939_SSI,
	J1939_ARI,
	J1939_ACCS,
	J1939_GEMAC_ACCEL,
	J1939_GEMAC_RATE,
	J1939_GEMAC_UNFILTERED,
	J1939_GEMAC_TEMP, /* no broadcast, but the answer to our question */
	J1939_NUM_MESSAGES
};

#define J1939_STANDARD_MESSAGES GENMASK(J1939_ACCS, J1939_SSI2)
#define J1939_GEMAC_MESSAGES GENMASK(J1939_GEMAC_UNFILTERED, J1939_GEMAC_ACCEL)

struct j1939_model;

/**
 * struct plumbline_j1939 - the state of a sensor
 * @model: the model that the user gave, or NULL; constant
 * @address: the sensor's, or J1939_NO_ADDR while that is not known
 * @fresh_claim: @address and @holder come from a claim that connect() has not acted on yet
 * @holder: the NAME that last claimed @address, or J1939_NO_NAME
 * @name: the NAME of the sensor that is being read; data counts only while it is the @holder
 * @claimed_again: the sensor has repeated its claim, as it does after a reboot
 * @connecting: connect() is under way
 * @pgn: of each message
 * @heard: mask of the messages that have come since connect() began
 * @has_pitch_rate: SSI has carried one in that time
 * @selected: mask of the messages that are read; 0 until connected
 * @last_name: @name when last connected
 * @last_heard: the broadcasts that were selected then
 * @own_address: the one that we have claimed to configure the sensor, or J1939_NO_ADDR
 * @taken: the addresses that others have claimed
 * @period_ms: of each message, where the sensor has told; else 0
 * @configurable: it is a GEMAC that answers us
 * @filter: its filter; also read without a lock
 *
 * sensor->lock protects the members from @address to @taken, and sensor->mutex the rest. @pgn and
 * @selected change only with both held.
 */
struct plumbline_j1939 {
	const struct j1939_model *model;

	u8 address;
	bool fresh_claim;
	name_t holder;
	name_t name;
	bool claimed_again;
	bool connecting;
	pgn_t pgn[J1939_NUM_MESSAGES];
	unsigned long heard;
	bool has_pitch_rate;
	unsigned long selected;
	name_t last_name;
	unsigned long last_heard;
	u8 own_address;
	DECLARE_BITMAP(taken, J1939_NO_ADDR + 1);

	u16 period_ms[J1939_NUM_MESSAGES];
	bool configurable;
	struct plumbline_gemac_filter filter;
};

/* For a PGN with a destination. */
static inline canid_t j1939_pdu1_id(u8 priority, pgn_t pgn, u8 destination, u8 source)
{
	return CAN_EFF_FLAG | FIELD_PREP(J1939_ID_PRIORITY, priority) |
	       FIELD_PREP(J1939_ID_PGN, pgn | destination) | FIELD_PREP(J1939_ID_SOURCE, source);
}

/* plumbline_j1939.c */
int plumbline_j1939_wait(struct plumbline_can_sensor *sensor,
			 bool (*done)(const struct plumbline_j1939 *st), unsigned int ms);
void plumbline_j1939_start(struct plumbline_can_sensor *sensor, unsigned long messages);

/* plumbline_j1939_decode.c */
void plumbline_j1939_default_pgns(pgn_t pgn[J1939_NUM_MESSAGES]);
unsigned long plumbline_j1939_select(unsigned long available);
void plumbline_j1939_fill_desc(struct plumbline_desc *desc, unsigned long messages,
			       bool has_pitch_rate);
bool plumbline_j1939_decode(const struct plumbline_can_sensor *sensor, enum j1939_message message,
			    const struct can_frame *frame, struct plumbline_sample *sample);

/* plumbline_j1939_claim.c */
int plumbline_j1939_request_claim(struct plumbline_can_sensor *sensor, u8 destination);
int plumbline_j1939_claim_address(struct plumbline_can_sensor *sensor);
void plumbline_j1939_note_claim_locked(struct plumbline_can_sensor *sensor, u8 address);
void plumbline_j1939_note_request_locked(struct plumbline_can_sensor *sensor,
					 const struct can_frame *frame);
bool plumbline_j1939_is_own_name(const struct plumbline_can_sensor *sensor, name_t name);

/* plumbline_j1939_gemac.c */
bool plumbline_j1939_is_gemac(name_t name);
int plumbline_j1939_gemac_connect(struct plumbline_can_sensor *sensor, unsigned long wanted,
				  unsigned long *available);
int plumbline_j1939_gemac_supervise(struct plumbline_can_sensor *sensor, bool verify);
int plumbline_j1939_gemac_set(struct plumbline_can_sensor *sensor, enum plumbline_setting setting,
			      u32 value);
bool plumbline_j1939_gemac_decode_temp(const struct can_frame *frame,
				       struct plumbline_sample *sample);

#endif
