/* SPDX-License-Identifier: MIT */
/* What the fuzz targets of the two J1939 personalities share. */
#ifndef SUPPORT_J1939_FUZZ_H
#define SUPPORT_J1939_FUZZ_H

#include "j1939/groups.h"
#include "unit/support/device_fuzz.h"

/* Claims, requests and transport frames for a node at 80h with the default NAME of "j1939". */
#define J1939_PHRASES                                                                    \
	"18EA80F9#EBFE00", "1CEC80F9#110201FFFFEBFE00", "1CEC80F9#131F0005FFEBFE00",     \
		"1CEC80F9#FF02FFFFFFEBFE00", "18EAFFF9#DAFE00", "18EA8001#CAFE00",       \
		"18EA80F9#2AF000", "18EAFFFE#00EE00", "1CEC80F9#10090002FFD8FE00",       \
		"1CEB80F9#0101000000009100", "1CEB80F9#028080FFFFFFFFFF",                \
		"1CECFFF9#20090002FFD8FE00", "1CEBFFF9#0101000000009100",                \
		"1CEBFFF9#028080FFFFFFFFFF", "0CF00480#00", "18EEFF81#0200000000000000", \
		"18EEFF80#FFFFFFFFFFFFFEFF", "18EEFF80#0100000000000000", "0CF02A80#00", \
		"18EEFF01#0200C06A00910080"

static inline bool j1939_is_measurement(const struct rig *rig, const struct can_frame *frame)
{
	const struct j1939_group *group;
	struct j1939_header header;
	double value;

	(void)rig;
	if (!j1939_parse(frame, &header))
		return false;
	group = j1939_group_find(header.pgn);
	if (!group)
		return header.pgn >= PGN_PROPRIETARY_B;
	return j1939_signal_value(&group->signals[0], frame, &value) ||
	       j1939_signal_value(&group->signals[1], frame, &value);
}

/* Waits out the claim that the record holds, then sends @text, with any addresses, to its sender. */
static inline bool j1939_send_to_claimant(struct rig *rig, const char *text)
{
	const struct rig_frame *claim = rig_saw(rig, "18EEFF..#................");
	struct can_frame frame = rig_parse(text);
	unsigned int address;

	if (!claim)
		return false;
	address = claim->frame.can_id & 0xff;
	frame.can_id = (frame.can_id & ~0xffffU) | address << 8 | (address == 1 ? 2 : 1);
	rig_run(rig, 250 * NS_PER_MS);
	rig_clear(rig);
	rig_receive(rig, &frame);
	return true;
}

/* A node may have been left with no address, which only its link's return gives back. */
static inline void j1939_reset_link(struct rig *rig)
{
	rig_set_link(rig, LINK_DOWN);
	rig_clear(rig);
	rig_set_link(rig, LINK_ACTIVE);
}

static inline bool j1939_answers_after_claim(struct rig *rig)
{
	return j1939_send_to_claimant(rig, "18EA0000#2DF000") &&
	       rig_saw(rig, "..F02D..#................");
}

#endif
