/* SPDX-License-Identifier: GPL-2.0-only */
/* What the transports share in noticing other masters, and other nodes at their address. */
#ifndef PLUMBLINE_CAN_FAULT_H
#define PLUMBLINE_CAN_FAULT_H

#include <linux/types.h>

/* Lets another master finish a series of writes before we look at the result. */
#define PLUMBLINE_CAN_SETTLE_MS 500

/**
 * struct plumbline_can_twins - tells from serial numbers whether two nodes have one address
 * @serial: the last one heard
 * @known: one has been
 * @doubts: how often it must yet be repeated before its node is taken to be alone
 */
struct plumbline_can_twins {
	u32 serial;
	bool known;
	u8 doubts;
};

/* Twins answer in either order, so each can be heard twice in a row, but not three times. */
static inline void plumbline_can_note_serial(struct plumbline_can_twins *twins, u32 serial)
{
	if (twins->known && serial != twins->serial)
		twins->doubts = 2;
	else if (twins->doubts)
		twins->doubts--;
	twins->serial = serial;
	twins->known = true;
}

#endif
