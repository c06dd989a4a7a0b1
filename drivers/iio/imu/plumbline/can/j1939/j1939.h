/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the SAE J1939 transport share. */
#ifndef PLUMBLINE_J1939_H
#define PLUMBLINE_J1939_H

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/can/j1939.h>
#include <linux/ktime.h>

#include "can/fault.h"
#include "can/transport.h"
#include "can/gemac/gemac.h"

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

#define J1939_MANUFACTURER_ACEINNA 823
#define J1939_MANUFACTURER_GEMAC 854
#define J1939_FUNCTION_INERTIAL 145

#define J1939_PGN_TP_DT 0xeb00
#define J1939_PGN_TP_CM 0xec00
#define J1939_PGN_PROPRIETARY_A 0xef00
#define J1939_PGN_DM1 0xfeca
#define J1939_PGN_PROPRIETARY_B 0xff00

/* How long nodes have to answer a request or to contest a claim. */
#define J1939_ANSWER_MS 250
/* How long news holds that is due again each second. */
#define J1939_HOLD_MS 3000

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

/**
 * struct j1939_model - a sensor whose channels are known before it is heard
 * @name: as the user gives it
 * @messages: mask of those that are read
 * @gemac: it may send GEMAC's proprietary messages, and takes GEMAC's commands
 */
struct j1939_model {
	const char *name;
	unsigned long messages;
	bool gemac;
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

/* What a trouble code means for the data, from the least to the worst. */
enum j1939_severity {
	J1939_HARMLESS,
	J1939_DOUBT,
	J1939_BAD_ANGLES,
	J1939_STOP,
	J1939_ADDRESS_CONFLICT,
};

/**
 * struct j1939_trouble - the worst trouble code of a DM1
 * @severity: its meaning
 * @code: for fault_code; 0 if it is harmless
 */
struct j1939_trouble {
	enum j1939_severity severity;
	u32 code;
};

/**
 * struct j1939_dm1 - the sensor's active trouble codes
 * @active: from the last whole message, or from the one under way if that is worse
 * @until: when @active is forgotten
 * @worst: of the message under way
 * @size: its length in bytes
 * @taken: how many of them have come
 * @lamps: its first
 * @dtc: its last four
 */
struct j1939_dm1 {
	struct j1939_trouble active;
	ktime_t until;
	struct j1939_trouble worst;
	unsigned int size;
	unsigned int taken;
	u8 lamps;
	u32 dtc;
};

/**
 * struct plumbline_j1939 - the state of a sensor
 * @model: the model that the user gave, or NULL; constant
 * @address: the sensor's, or J1939_NO_ADDR while that is not known
 * @fresh_claim: @address and @holder come from a claim that connect() has not acted on yet
 * @holder: the NAME that last claimed @address, or J1939_NO_NAME
 * @name: the NAME of the sensor that is being read; data counts only while it is the @holder
 * @claimed_again: the sensor has repeated its claim, as it does after a reboot
 * @contest: for @address
 * @dm1: what the sensor says of itself
 * @misplaced: passive: mask of GEMAC's messages that a master has given the PGN of another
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
	struct j1939_contest contest;
	struct j1939_dm1 dm1;
	unsigned long misplaced;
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

static inline bool j1939_has_address(const struct plumbline_j1939 *st)
{
	return st->address != J1939_NO_ADDR;
}

static inline bool j1939_has_name(const struct plumbline_j1939 *st)
{
	return st->name != J1939_NO_NAME;
}

static inline bool j1939_is_gemac(name_t name)
{
	return FIELD_GET(J1939_NAME_MANUFACTURER, name) == J1939_MANUFACTURER_GEMAC &&
	       FIELD_GET(J1939_NAME_FUNCTION, name) == J1939_FUNCTION_INERTIAL;
}

/* Other makers give the same proprietary PGNs other meanings. */
static inline bool j1939_sends_as_gemac(const struct plumbline_j1939 *st)
{
	return j1939_has_name(st) ? j1939_is_gemac(st->name) : st->model && st->model->gemac;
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

/* can/j1939/dm1.c */
void plumbline_j1939_receive_dm1(struct plumbline_can_sensor *sensor,
				 const struct can_frame *frame);

/* can/j1939/decode.c */
void plumbline_j1939_default_pgns(pgn_t pgn[J1939_NUM_MESSAGES]);
unsigned long plumbline_j1939_select(unsigned long available);
void plumbline_j1939_fill_desc(struct plumbline_desc *desc, unsigned long messages,
			       bool has_pitch_rate);
bool plumbline_j1939_decode(const struct plumbline_can_sensor *sensor, enum j1939_message message,
			    const struct can_frame *frame, struct plumbline_sample *sample);

/* can/j1939/claim.c */
int plumbline_j1939_request_claim(struct plumbline_can_sensor *sensor, u8 destination);
int plumbline_j1939_claim_address(struct plumbline_can_sensor *sensor);
void plumbline_j1939_note_claim_locked(struct plumbline_can_sensor *sensor, u8 address);
void plumbline_j1939_note_request_locked(struct plumbline_can_sensor *sensor,
					 const struct can_frame *frame);
bool plumbline_j1939_is_own_name(const struct plumbline_can_sensor *sensor, name_t name);

/* can/gemac/j1939.c */
int plumbline_j1939_gemac_connect(struct plumbline_can_sensor *sensor, unsigned long wanted,
				  unsigned long *available);
int plumbline_j1939_gemac_supervise(struct plumbline_can_sensor *sensor, bool verify);
int plumbline_j1939_gemac_set(struct plumbline_can_sensor *sensor, enum plumbline_setting setting,
			      u32 value);
bool plumbline_j1939_gemac_decode_temp(const struct can_frame *frame,
				       struct plumbline_sample *sample);
void plumbline_j1939_gemac_overhear(struct plumbline_can_sensor *sensor,
				    const struct can_frame *frame);

#endif
