/* SPDX-License-Identifier: MIT */
/* One PDO of a node, worked out from its model and from what is known of its settings. */
#ifndef CLI_DECODE_PDO_LAYOUT_H
#define CLI_DECODE_PDO_LAYOUT_H

#include "base/can_signal.h"
#include "cli/decode/canopen_model.h"

/* TPDOs 1 to 4, then RPDOs 1 to 4. */
#define LAYOUT_TPDOS 4
#define LAYOUT_PDOS 8
#define LAYOUT_ENTRIES 8

struct pdo_entry {
	struct can_signal signal; /* scaled to the field's unit */
	enum meaning_kind kind;
	enum field field;
};

struct pdo_layout {
	canid_t can_id;
	unsigned int length;
	unsigned int count; /* 0 if the PDO is off, or holds nothing with a column */
	struct pdo_entry entries[LAYOUT_ENTRIES];
};

/* Objects that are not in @known have their factory values. */
void pdo_layout_build(struct pdo_layout *layout, const struct canopen_model *model,
		      unsigned int node_id, const struct settings *known, unsigned int pdo);

/* @frame must have the layout's length, at least. */
void pdo_layout_read(const struct pdo_layout *layout, const struct can_frame *frame,
		     struct reading *reading);

#endif
