/* SPDX-License-Identifier: MIT */
/* What a running daemon tells 'plumbline status' and 'plumbline doctor'. */
#ifndef DAEMON_STATUS_H
#define DAEMON_STATUS_H

#include "daemon/port.h"
#include "format/facts.h"

/* @ports has one for each of the daemon's buses. */
void daemon_status(const struct daemon *daemon, const struct port *ports, int64_t now_ns,
		   struct facts *facts);

#endif
