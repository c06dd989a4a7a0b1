// SPDX-License-Identifier: GPL-2.0-only
/*
 * DM1, a J1939 sensor's list of active trouble codes.
 *
 * It is two bytes of lamps and four for each code. Two or more codes come as a broadcast of the
 * transport protocol, which is read as it passes. All of this runs under sensor->lock.
 */
#include "compat.h"
#include "can/j1939/j1939.h"

#define J1939_DM1_HEADER 2
#define J1939_DTC_SIZE 4

#define J1939_LAMP_STOP GENMASK(5, 4)
#define J1939_LAMP_ON 1

#define J1939_DTC_SPN_LOW GENMASK(15, 0)
#define J1939_DTC_FMI GENMASK(20, 16)
#define J1939_DTC_SPN_HIGH GENMASK(23, 21)

#define J1939_SPN_NONE 0
#define J1939_SPN_NETWORK 639
#define J1939_SPN_ADDRESS(address) (2000 + (address))
#define J1939_SPN_SSI_PITCH 3318
#define J1939_SPN_SSI_ROLL 3319
#define J1939_SPN_SSI2_PITCH 4976
#define J1939_SPN_SSI2_ROLL 4977
#define J1939_SPN_NOT_AVAILABLE 0x7ffff

/* "Data valid, but above or below the normal range", at three levels */
#define J1939_FMIS_DATA_VALID (GENMASK(1, 0) | GENMASK(18, 15))
#define J1939_FMI_CONDITION_EXISTS 31

#define J1939_FAULT_DM1 BIT(28)
#define J1939_FAULT_SPN GENMASK(26, 8)
#define J1939_FAULT_FMI GENMASK(4, 0)

#define J1939_TP_BROADCAST 0x20
#define J1939_TP_PACKET_SIZE 7

static enum j1939_severity j1939_severity_of(const struct plumbline_j1939 *st, u32 spn, u8 fmi)
{
	/* A tilt alarm is such a code, and that is when the angle is needed most. */
	if (BIT(fmi) & J1939_FMIS_DATA_VALID)
		return J1939_HARMLESS;
	/* Trouble on the bus does not make the data that gets through wrong. */
	if (spn == J1939_SPN_NONE || spn == J1939_SPN_NOT_AVAILABLE || spn == J1939_SPN_NETWORK)
		return J1939_HARMLESS;

	if (spn == J1939_SPN_ADDRESS(st->address) && fmi == J1939_FMI_CONDITION_EXISTS)
		return J1939_ADDRESS_CONFLICT;
	if (FIELD_GET(J1939_LAMP_STOP, st->dm1.lamps) == J1939_LAMP_ON)
		return J1939_STOP;
	if (spn == J1939_SPN_SSI_PITCH || spn == J1939_SPN_SSI_ROLL ||
	    spn == J1939_SPN_SSI2_PITCH || spn == J1939_SPN_SSI2_ROLL)
		return J1939_BAD_ANGLES;
	return J1939_DOUBT;
}

static void j1939_take_dtc(struct plumbline_j1939 *st, u32 dtc)
{
	u32 spn = FIELD_GET(J1939_DTC_SPN_HIGH, dtc) << 16 | FIELD_GET(J1939_DTC_SPN_LOW, dtc);
	u8 fmi = FIELD_GET(J1939_DTC_FMI, dtc);
	enum j1939_severity severity = j1939_severity_of(st, spn, fmi);

	if (severity <= st->dm1.worst.severity)
		return;

	st->dm1.worst.severity = severity;
	st->dm1.worst.code = J1939_FAULT_DM1 | FIELD_PREP(J1939_FAULT_SPN, spn) |
			     FIELD_PREP(J1939_FAULT_FMI, fmi);
}

static void j1939_begin_dm1(struct j1939_dm1 *dm1, unsigned int size)
{
	dm1->worst = (struct j1939_trouble){};
	dm1->size = size;
	dm1->taken = 0;
}

/* Bad news counts at once, good news only when the message is whole. */
static void j1939_take_bytes(struct plumbline_can_sensor *sensor, const u8 *bytes,
			     unsigned int count)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct j1939_dm1 *dm1 = &st->dm1;
	unsigned int i;

	for (i = 0; i < count && dm1->taken < dm1->size; i++) {
		if (!dm1->taken++)
			dm1->lamps = bytes[i];
		dm1->dtc = dm1->dtc >> 8 | (u32)bytes[i] << 24;
		if (dm1->taken > J1939_DM1_HEADER &&
		    (dm1->taken - J1939_DM1_HEADER) % J1939_DTC_SIZE == 0)
			j1939_take_dtc(st, dm1->dtc);
	}

	if (dm1->taken == dm1->size || dm1->worst.severity > dm1->active.severity)
		dm1->active = dm1->worst;
	dm1->until = j1939_hold();
	plumbline_j1939_judge_locked(sensor);
}

static void j1939_receive_transport(struct plumbline_can_sensor *sensor, pgn_t pgn, const u8 *data)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct j1939_dm1 *dm1 = &st->dm1;
	unsigned int size = get_unaligned_le16(&data[1]);

	/* A node has one broadcast under way, so the next, of whatever PGN, ends the last. */
	if (pgn == J1939_PGN_TP_CM) {
		bool is_dm1 = get_unaligned_le24(&data[5]) == J1939_PGN_DM1;

		if (data[0] == J1939_TP_BROADCAST)
			j1939_begin_dm1(dm1, is_dm1 && size > CAN_MAX_DLEN ? size : 0);
	} else if (dm1->taken < dm1->size && data[0] == dm1->taken / J1939_TP_PACKET_SIZE + 1) {
		j1939_take_bytes(sensor, &data[1], J1939_TP_PACKET_SIZE);
	}
}

/* For DM1 itself, and for the frames of the transport protocol. */
void plumbline_j1939_receive_dm1(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pgn = FIELD_GET(J1939_ID_PGN, frame->can_id);
	unsigned int least = J1939_DM1_HEADER + J1939_DTC_SIZE;
	struct plumbline_j1939 *st = sensor->priv;

	if (frame->len < (pgn == J1939_PGN_DM1 ? least : CAN_MAX_DLEN)) {
		plumbline_can_bad_frame(sensor);
	} else if (pgn == J1939_PGN_DM1) {
		j1939_begin_dm1(&st->dm1, least);
		j1939_take_bytes(sensor, frame->data, least);
	} else if (FIELD_GET(J1939_ID_DESTINATION, frame->can_id) == J1939_NO_ADDR) {
		j1939_receive_transport(sensor, pgn & J1939_PGN_PDU1_MAX, frame->data);
	}
}
