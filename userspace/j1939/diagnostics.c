// SPDX-License-Identifier: MIT
#include "j1939/diagnostics.h"

#include "base/util.h"

#define PERIOD_NS NS_PER_S
#define OCCURRENCES_MAX 126
#define AMBER_LAMP_ON 0x04
#define LAMPS_DO_NOT_FLASH 0xff
#define LAMP_BYTES 2
#define FAULT_BYTES 4
#define DM1_MAX (LAMP_BYTES + J1939_FAULTS_MAX * FAULT_BYTES)

void j1939_diagnostics_set(struct j1939_diagnostics *diagnostics, unsigned int slot, uint32_t spn,
			   enum j1939_failure_mode fmi, bool active)
{
	struct j1939_fault *fault = &diagnostics->faults[slot];

	if (active == fault->active)
		return;
	fault->spn = spn;
	fault->fmi = fmi;
	fault->active = active;
	if (active && fault->occurrences < OCCURRENCES_MAX)
		fault->occurrences++;
	diagnostics->changed |= BIT(slot);
}

void j1939_diagnostics_inject(struct j1939_diagnostics *diagnostics, unsigned int slot,
			      const struct injected_dm1 *dm1)
{
	struct j1939_fault *fault = &diagnostics->faults[slot];

	if (dm1->active && (dm1->spn != fault->spn || dm1->fmi != fault->fmi))
		*fault = (struct j1939_fault){ 0 };
	j1939_diagnostics_set(diagnostics, slot, dm1->spn, dm1->fmi, dm1->active);
}

static unsigned int encode_dm1(const struct j1939_diagnostics *diagnostics, uint8_t data[DM1_MAX])
{
	unsigned int size = LAMP_BYTES;

	for (unsigned int i = 0; i < J1939_FAULTS_MAX; i++) {
		const struct j1939_fault *fault = &diagnostics->faults[i];

		if (!fault->active)
			continue;
		put_le(data + size, FAULT_BYTES,
		       (fault->spn & 0xffff) | (uint32_t)fault->fmi << 16 | fault->spn >> 16 << 21 |
			       (uint32_t)fault->occurrences << 24);
		size += FAULT_BYTES;
	}
	data[0] = size > LAMP_BYTES ? AMBER_LAMP_ON : 0;
	data[1] = LAMPS_DO_NOT_FLASH;
	if (size > LAMP_BYTES)
		return size;

	put_le(data + size, FAULT_BYTES, 0);
	return size + FAULT_BYTES;
}

void j1939_diagnostics_answer(const struct j1939_diagnostics *diagnostics, struct j1939_node *node,
			      const struct j1939_event *request)
{
	uint8_t data[DM1_MAX];
	unsigned int size = encode_dm1(diagnostics, data);

	j1939_node_answer(node, request, data, size);
}

int64_t j1939_diagnostics_poll(struct j1939_diagnostics *diagnostics, struct j1939_node *node,
			       int64_t now_ns)
{
	bool may_send = j1939_node_may_send(node, now_ns);
	bool due = cycle_tick(&diagnostics->cycle, may_send ? PERIOD_NS : 0, now_ns);

	if (due || (may_send && diagnostics->changed & ~diagnostics->hurried)) {
		uint8_t data[DM1_MAX];
		unsigned int size = encode_dm1(diagnostics, data);

		j1939_node_send_bytes(node, PGN_DM1, J1939_ADDRESS_GLOBAL, data, size);
		diagnostics->hurried = due ? 0 : diagnostics->hurried | diagnostics->changed;
		diagnostics->changed = 0;
	}
	return cycle_deadline(&diagnostics->cycle);
}
