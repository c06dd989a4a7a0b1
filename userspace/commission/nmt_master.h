/* SPDX-License-Identifier: MIT */
/* Changes a node's NMT state where a write needs it, and puts it back. */
#ifndef COMMISSION_NMT_MASTER_H
#define COMMISSION_NMT_MASTER_H

#include "commission/sensor.h"

/* The state in a heartbeat or a guarding reply, or STATE_UNKNOWN for any other frame. */
int nmt_frame_state(const struct can_frame *frame, uint32_t *node_id);

/* Sets sensor->found_state, once. For a moment it may turn the heartbeat on. */
void nmt_note_state(struct sensor *sensor);
/* Returns false if the node is not known to be operational, and is left alone. */
bool nmt_leave_operational(struct sensor *sensor);
void nmt_reset(struct sensor *sensor);
void nmt_restore_state(struct sensor *sensor);

#endif
