/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * DM1, a J1939 sensor's list of active trouble codes, for the driver and "plumbline decode".
 *
 * It is two bytes of lamps and four for each code. Two or more codes come as a broadcast of the
 * transport protocol, which is read as it passes.
 */
#ifndef _UAPI_PLUMBLINE_DM1_H
#define _UAPI_PLUMBLINE_DM1_H

#include <linux/iio/plumbline_description.h>

#define PLUMBLINE_PGN_TP_DT 0xeb00
#define PLUMBLINE_PGN_TP_CM 0xec00
#define PLUMBLINE_PGN_DM1 0xfeca
#define PLUMBLINE_TP_BROADCAST 0x20
#define PLUMBLINE_TP_PACKET_SIZE 7

/* DM1 is due each second. */
#define PLUMBLINE_DM1_HOLD_NS 3000000000LL
#define PLUMBLINE_DM1_HEADER 2
#define PLUMBLINE_DTC_SIZE 4
#define PLUMBLINE_DM1_FAULT 0x10000000 /* with SPN << 8 | FMI */

#define PLUMBLINE_SPN_NETWORK 639
#define PLUMBLINE_SPN_ADDRESS(address) (2000 + (address))
#define PLUMBLINE_SPN_SSI_PITCH 3318
#define PLUMBLINE_SPN_SSI_ROLL 3319
#define PLUMBLINE_SPN_SSI2_PITCH 4976
#define PLUMBLINE_SPN_SSI2_ROLL 4977
#define PLUMBLINE_SPN_NOT_AVAILABLE 0x7ffff

/* "Data valid, but above or below the normal range", at three levels: 0, 1 and 15 to 18 */
#define PLUMBLINE_FMIS_DATA_VALID 0x00078003U
#define PLUMBLINE_FMI_CONDITION_EXISTS 31

/* What a trouble code means for the data, from the least to the worst. */
enum plumbline_severity {
	PLUMBLINE_DM1_HARMLESS,
	PLUMBLINE_DM1_DOUBT,
	PLUMBLINE_DM1_BAD_ANGLES,
	PLUMBLINE_DM1_STOP,
	PLUMBLINE_DM1_ADDRESS_CONFLICT,
};

/**
 * struct plumbline_trouble - the worst trouble code of a DM1
 * @severity: its meaning
 * @code: for fault_code; 0 if it is harmless
 */
struct plumbline_trouble {
	enum plumbline_severity severity;
	__u32 code;
};

/**
 * struct plumbline_dm1 - a sensor's active trouble codes; all zeroes is none
 * @active: from the last whole message, or from the one under way if that is worse
 * @time_ns: when the last news came
 * @worst: of the message under way
 * @size: its length in bytes
 * @taken: how many of them have come
 * @lamps: its first
 * @dtc: its last four
 */
struct plumbline_dm1 {
	struct plumbline_trouble active;
	__s64 time_ns;
	struct plumbline_trouble worst;
	unsigned int size;
	unsigned int taken;
	__u8 lamps;
	__u32 dtc;
};

static inline enum plumbline_severity plumbline_severity_of(__u32 spn, __u32 fmi, __u8 lamps,
							    __u32 address)
{
	bool stop_lamp_is_on = (lamps >> 4 & 3) == 1;

	/* A tilt alarm is such a code, and that is when the angle is needed most. */
	if (1U << fmi & PLUMBLINE_FMIS_DATA_VALID)
		return PLUMBLINE_DM1_HARMLESS;
	/* Trouble on the bus does not make the data that gets through wrong. */
	if (!spn || spn == PLUMBLINE_SPN_NOT_AVAILABLE || spn == PLUMBLINE_SPN_NETWORK)
		return PLUMBLINE_DM1_HARMLESS;

	if (spn == PLUMBLINE_SPN_ADDRESS(address) && fmi == PLUMBLINE_FMI_CONDITION_EXISTS)
		return PLUMBLINE_DM1_ADDRESS_CONFLICT;
	if (stop_lamp_is_on)
		return PLUMBLINE_DM1_STOP;
	if (spn == PLUMBLINE_SPN_SSI_PITCH || spn == PLUMBLINE_SPN_SSI_ROLL ||
	    spn == PLUMBLINE_SPN_SSI2_PITCH || spn == PLUMBLINE_SPN_SSI2_ROLL)
		return PLUMBLINE_DM1_BAD_ANGLES;
	return PLUMBLINE_DM1_DOUBT;
}

static inline void plumbline_dm1_take_dtc(struct plumbline_dm1 *dm1, __u32 address)
{
	__u32 spn = (dm1->dtc >> 21 & 7) << 16 | (dm1->dtc & 0xffff), fmi = dm1->dtc >> 16 & 0x1f;
	enum plumbline_severity severity = plumbline_severity_of(spn, fmi, dm1->lamps, address);

	if (severity > dm1->worst.severity) {
		dm1->worst.severity = severity;
		dm1->worst.code = PLUMBLINE_DM1_FAULT | spn << 8 | fmi;
	}
}

static inline void plumbline_dm1_begin(struct plumbline_dm1 *dm1, unsigned int size)
{
	dm1->worst = (struct plumbline_trouble){ .code = 0 };
	dm1->size = size;
	dm1->taken = 0;
}

/* Bad news counts at once, good news only when the message is whole. */
static inline void plumbline_dm1_take_bytes(struct plumbline_dm1 *dm1, __u32 address,
					    const __u8 *bytes, unsigned int count, __s64 now_ns)
{
	unsigned int i;

	for (i = 0; i < count && dm1->taken < dm1->size; i++) {
		if (!dm1->taken++)
			dm1->lamps = bytes[i];
		dm1->dtc = dm1->dtc >> 8 | (__u32)bytes[i] << 24;
		if (dm1->taken > PLUMBLINE_DM1_HEADER &&
		    (dm1->taken - PLUMBLINE_DM1_HEADER) % PLUMBLINE_DTC_SIZE == 0)
			plumbline_dm1_take_dtc(dm1, address);
	}

	if (dm1->taken == dm1->size || dm1->worst.severity > dm1->active.severity)
		dm1->active = dm1->worst;
	dm1->time_ns = now_ns;
}

static inline bool plumbline_is_dm1_frame(__u32 pgn)
{
	return pgn == PLUMBLINE_PGN_DM1 || pgn == PLUMBLINE_PGN_TP_CM || pgn == PLUMBLINE_PGN_TP_DT;
}

/* Takes a frame for which plumbline_is_dm1_frame() holds. Returns false if it is too short. */
static inline bool plumbline_dm1_take(struct plumbline_dm1 *dm1, const struct can_frame *frame,
				      __s64 now_ns)
{
	__u32 pgn = plumbline_pgn_of(frame->can_id), address = frame->can_id & 0xff;
	unsigned int single = PLUMBLINE_DM1_HEADER + PLUMBLINE_DTC_SIZE;
	bool is_broadcast = (frame->can_id >> 8 & 0xff) == 0xff;
	const __u8 *data = frame->data;

	if (frame->can_dlc < (pgn == PLUMBLINE_PGN_DM1 ? single : CAN_MAX_DLEN))
		return false;

	if (pgn == PLUMBLINE_PGN_DM1) {
		plumbline_dm1_begin(dm1, single);
		plumbline_dm1_take_bytes(dm1, address, data, single, now_ns);
	} else if (is_broadcast && pgn == PLUMBLINE_PGN_TP_CM) {
		unsigned int size = (unsigned int)(data[2] << 8 | data[1]);
		bool is_dm1 = (data[7] << 16 | data[6] << 8 | data[5]) == PLUMBLINE_PGN_DM1;

		/* A node has one broadcast under way, so the next, of any PGN, ends the last. */
		if (data[0] == PLUMBLINE_TP_BROADCAST)
			plumbline_dm1_begin(dm1, is_dm1 && size > CAN_MAX_DLEN ? size : 0);
	} else if (is_broadcast && dm1->taken < dm1->size &&
		   data[0] == dm1->taken / PLUMBLINE_TP_PACKET_SIZE + 1) {
		plumbline_dm1_take_bytes(dm1, address, &data[1], PLUMBLINE_TP_PACKET_SIZE, now_ns);
	}
	return true;
}

/* Forgets trouble that has not been repeated, and returns what is left. */
static inline struct plumbline_trouble plumbline_dm1_active(struct plumbline_dm1 *dm1, __s64 now_ns)
{
	if (now_ns > dm1->time_ns && (__u64)now_ns - (__u64)dm1->time_ns >= PLUMBLINE_DM1_HOLD_NS)
		dm1->active = (struct plumbline_trouble){ .code = 0 };
	return dm1->active;
}

#endif
