/* SPDX-License-Identifier: MIT */
/* Active faults (DM1, J1939-73): sent each second, on request, and when they change. */
#ifndef J1939_DIAGNOSTICS_H
#define J1939_DIAGNOSTICS_H

#include "base/cycle.h"
#include "base/injected_faults.h"
#include "j1939/node.h"

#define J1939_FAULTS_MAX 6

enum j1939_failure_mode {
	FMI_ERRATIC = 2,
	FMI_BAD_DEVICE = 12,
	FMI_CONDITION_EXISTS = 31
};

struct j1939_fault {
	uint32_t spn;
	uint8_t fmi;
	uint8_t occurrences;
	bool active;
};

/* All zeroes is the start: no faults, and a DM1 as soon as the node may send. */
struct j1939_diagnostics {
	struct j1939_fault faults[J1939_FAULTS_MAX];
	unsigned int changed; /* a bit for each fault, since the last DM1 */
	unsigned int hurried; /* the faults that have had their one early DM1 in this second */
	struct cycle cycle;
};

/* @slot, below J1939_FAULTS_MAX, is the owner's number for the fault. */
void j1939_diagnostics_set(struct j1939_diagnostics *diagnostics, unsigned int slot, uint32_t spn,
			   enum j1939_failure_mode fmi, bool active);
/* The same for a bench, whose fault may become another while it is active. */
void j1939_diagnostics_inject(struct j1939_diagnostics *diagnostics, unsigned int slot,
			      const struct injected_dm1 *dm1);
void j1939_diagnostics_answer(const struct j1939_diagnostics *diagnostics, struct j1939_node *node,
			      const struct j1939_event *request);
int64_t j1939_diagnostics_poll(struct j1939_diagnostics *diagnostics, struct j1939_node *node,
			       int64_t now_ns);

#endif
