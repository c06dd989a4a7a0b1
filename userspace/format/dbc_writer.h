/* SPDX-License-Identifier: MIT */
/* Writes a CAN database in the DBC format. */
#ifndef FORMAT_DBC_WRITER_H
#define FORMAT_DBC_WRITER_H

#include <stdio.h>

#include "model/dbc_message.h"

/* Errors are left in @stream. */
void dbc_write(FILE *stream, const char *device, const struct dbc_message *messages,
	       unsigned int count);

#endif
