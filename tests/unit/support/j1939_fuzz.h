/* SPDX-License-Identifier: MIT */
/* What the fuzz targets of the two J1939 personalities share. */
#ifndef SUPPORT_J1939_FUZZ_H
#define SUPPORT_J1939_FUZZ_H

#include "unit/support/device_fuzz.h"

/* Claims, requests and transport frames for a node at 80h with the default NAME of "j1939". */
#define J1939_PHRASES                                                                    \
	"18EA80F9#EBFE00", "1CEC80F9#110201FFFFEBFE00", "1CEC80F9#131F0005FFEBFE00",     \
		"1CEC80F9#FF02FFFFFFEBFE00", "18EAFFF9#DAFE00", "18EA8001#CAFE00",       \
		"18EA80F9#2AF000", "18EAFFFE#00EE00", "1CEC80F9#10090002FFD8FE00",       \
		"1CEB80F9#0101000000009100", "1CEB80F9#028080FFFFFFFFFF",                \
		"1CECFFF9#20090002FFD8FE00", "1CEBFFF9#0101000000009100",                \
		"1CEBFFF9#028080FFFFFFFFFF", "0CF00480#00", "18EEFF81#0200000000000000", \
		"18EEFF80#FFFFFFFFFFFFFEFF", "18EEFF80#0100000000000000"

/* A node may have been left with no address, so the reset is that of its link. */
static inline bool j1939_answers_after_reset(struct rig *rig)
{
	struct can_frame request = rig_parse("18EA00F9#2DF000");
	unsigned int address;

	rig_set_link(rig, LINK_DOWN);
	rig_clear(rig);
	rig_set_link(rig, LINK_ACTIVE);
	if (!rig_saw(rig, "18EEFF..#................"))
		return false;
	address = rig->frames[0].frame.can_id & 0xff;
	request.can_id = (request.can_id & ~0xffU) | address << 8 | (address == 1 ? 2 : 1);
	rig_run(rig, 250 * NS_PER_MS);
	rig_clear(rig);
	rig_receive(rig, &request);
	return rig_saw(rig, "..F02D..#................");
}

#endif
