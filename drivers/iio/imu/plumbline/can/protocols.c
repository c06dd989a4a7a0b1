// SPDX-License-Identifier: GPL-2.0-only
/* The protocols that there is code for. A maker's own is named here, and in no general code. */
#include <linux/export.h>
#include <linux/string.h>

#include "can/gemac/gemac.h"
#include "can/j1939/j1939.h"
#include "can/private.h"

/* The first is the default. */
const char *const plumbline_can_protocol_names[PLUMBLINE_CAN_NUM_PROTOCOLS] = {
	"canopen",
	"j1939",
	"gemac",
	"signals",
};
EXPORT_SYMBOL_NS_GPL(plumbline_can_protocol_names, IIO_PLUMBLINE);

const struct plumbline_can_transport
	*const plumbline_can_transports[PLUMBLINE_CAN_NUM_PROTOCOLS] = {
		&plumbline_canopen_transport,
		&plumbline_j1939_transport,
		&plumbline_gemac_transport,
		&plumbline_signals_transport,
	};

const struct j1939_commands *plumbline_j1939_find_commands(const char *name)
{
	return strcmp(name, "gemac") ? NULL : &plumbline_gemac_j1939_commands;
}
