/* SPDX-License-Identifier: MIT */
/* Writes a CAN database in the DBC format. */
#ifndef IO_DBC_WRITER_H
#define IO_DBC_WRITER_H

#include <stdio.h>

#include "personality/dbc.h"

/* Errors are left in @stream. */
void dbc_write(FILE *stream, const struct personality *personality,
	       const struct dbc_message *messages, unsigned int count);

#endif
