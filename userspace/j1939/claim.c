// SPDX-License-Identifier: MIT
#include "j1939/claim.h"

#define CLAIM_PAUSE_NS (250 * NS_PER_MS)
#define RANDOM_DELAY_STEP_NS (600 * NS_PER_US)
#define OBJECTION_INTERVAL_NS NS_PER_S

/* The addresses that a node may pick for itself. */
#define DYNAMIC_FIRST 128
#define DYNAMIC_COUNT 120

void j1939_claim_init(struct j1939_claim *claim, const struct frame_sink *bus, uint64_t name)
{
	*claim = (struct j1939_claim){
		.bus = bus,
		.name = name,
		.address = J1939_ADDRESS_NULL,
		.usable_ns = TIME_NEVER,
		.cannot_claim_due_ns = TIME_NEVER,
		.violated_ns = INT64_MIN,
		.random = (uint32_t)(name ^ name >> 32),
	};
}

static void send_claim(const struct j1939_claim *claim)
{
	const struct j1939_header header = { PGN_ADDRESS_CLAIM, J1939_PRIORITY_DEFAULT,
					     claim->address, J1939_ADDRESS_GLOBAL };

	j1939_send(claim->bus, header, claim->name);
}

void j1939_claim_address(struct j1939_claim *claim, uint8_t address, int64_t now_ns)
{
	claim->address = address;
	claim->usable_ns = now_ns + CLAIM_PAUSE_NS;
	claim->cannot_claim_due_ns = TIME_NEVER;
	send_claim(claim);
}

/* All nodes without an address share one identifier, so they must not send at once. */
static void schedule_cannot_claim(struct j1939_claim *claim, int64_t now_ns)
{
	if (claim->cannot_claim_due_ns != TIME_NEVER)
		return;
	claim->random = claim->random * 1664525 + 1013904223;
	claim->cannot_claim_due_ns = now_ns + (claim->random >> 24) * RANDOM_DELAY_STEP_NS;
}

/* The first free dynamic address after the present one, going round. */
static uint8_t free_address(const struct j1939_claim *claim)
{
	unsigned int start = claim->address + 1U - DYNAMIC_FIRST;

	if (start >= DYNAMIC_COUNT)
		start = 0;
	for (unsigned int i = 0; i < DYNAMIC_COUNT; i++) {
		uint8_t address = (uint8_t)(DYNAMIC_FIRST + (start + i) % DYNAMIC_COUNT);

		if (!claim->taken[address])
			return address;
	}
	return J1939_ADDRESS_NULL;
}

static void give_way(struct j1939_claim *claim, int64_t now_ns)
{
	uint8_t address = claim->name & J1939_NAME_ARBITRARY_ADDRESS ? free_address(claim) :
								       J1939_ADDRESS_NULL;

	if (address != J1939_ADDRESS_NULL) {
		j1939_claim_address(claim, address, now_ns);
		return;
	}
	claim->address = J1939_ADDRESS_NULL;
	claim->usable_ns = TIME_NEVER;
	schedule_cannot_claim(claim, now_ns);
}

void j1939_claim_heard(struct j1939_claim *claim, uint8_t address, uint64_t name, int64_t now_ns)
{
	/* Our own claim, echoed by a bridge: an answer would start a storm. */
	if (name == claim->name)
		return;

	/* A NAME holds one address, so it has left any other. */
	for (unsigned int i = 0; i <= J1939_ADDRESS_MAX; i++)
		if (claim->holder[i] == name)
			claim->taken[i] = false;
	if (address > J1939_ADDRESS_MAX)
		return;

	if (address == claim->address && claim->name < name) {
		send_claim(claim);
		return;
	}
	if (!claim->taken[address] || name < claim->holder[address])
		claim->holder[address] = name;
	claim->taken[address] = true;
	if (address == claim->address)
		give_way(claim, now_ns);
}

void j1939_claim_requested(struct j1939_claim *claim, int64_t now_ns)
{
	if (claim->address == J1939_ADDRESS_NULL)
		schedule_cannot_claim(claim, now_ns);
	else
		send_claim(claim);
}

void j1939_claim_violated(struct j1939_claim *claim, int64_t now_ns)
{
	if (now_ns - OBJECTION_INTERVAL_NS < claim->violated_ns)
		return;
	claim->violated_ns = now_ns;
	send_claim(claim);
}

int64_t j1939_claim_poll(struct j1939_claim *claim, int64_t now_ns)
{
	if (now_ns >= claim->cannot_claim_due_ns) {
		claim->cannot_claim_due_ns = TIME_NEVER;
		send_claim(claim);
	}
	return j1939_claim_is_usable(claim, now_ns) ?
		       TIME_NEVER :
		       earliest(claim->usable_ns, claim->cannot_claim_due_ns);
}
