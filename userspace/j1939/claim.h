/* SPDX-License-Identifier: MIT */
/* Address claiming (J1939-81): taking an address, defending it and giving it up. */
#ifndef J1939_CLAIM_H
#define J1939_CLAIM_H

#include "j1939/j1939.h"

/* How long a frame that another node has sent from our address counts as a fault. */
#define J1939_VIOLATION_HOLD_NS (3 * NS_PER_S)

struct j1939_claim {
	const struct frame_sink *bus;
	uint64_t name;
	uint8_t address; /* J1939_ADDRESS_NULL once there is none to be had */
	int64_t usable_ns; /* when the pause after the claim ends */
	int64_t cannot_claim_due_ns;
	int64_t violated_ns; /* when we last objected to a node that uses our address unclaimed */
	uint32_t random;
	/* The other nodes' claims. */
	bool taken[J1939_ADDRESS_MAX + 1];
	uint64_t holder[J1939_ADDRESS_MAX + 1];
};

/* Sends nothing, and has no address until j1939_claim_address(). */
void j1939_claim_init(struct j1939_claim *claim, const struct frame_sink *bus, uint64_t name);
void j1939_claim_address(struct j1939_claim *claim, uint8_t address, int64_t now_ns);

/* Another node has claimed @address, or sent "cannot claim". */
void j1939_claim_heard(struct j1939_claim *claim, uint8_t address, uint64_t name, int64_t now_ns);
/* A request for our claim has come. */
void j1939_claim_requested(struct j1939_claim *claim, int64_t now_ns);
/* Another node has sent something else than a claim from our address. */
void j1939_claim_violated(struct j1939_claim *claim, int64_t now_ns);

int64_t j1939_claim_poll(struct j1939_claim *claim, int64_t now_ns);

/* The NAME that was heard to claim @address, or 0. */
static inline uint64_t j1939_claim_holder(const struct j1939_claim *claim, uint8_t address)
{
	return address <= J1939_ADDRESS_MAX && claim->taken[address] ? claim->holder[address] : 0;
}

/* Whether messages other than claims may be sent. */
static inline bool j1939_claim_is_usable(const struct j1939_claim *claim, int64_t now_ns)
{
	return now_ns >= claim->usable_ns;
}

#endif
