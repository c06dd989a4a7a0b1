/* SPDX-License-Identifier: MIT */
/* Describes a CANopen personality from its table of objects. */
#ifndef FORMAT_EDS_WRITER_H
#define FORMAT_EDS_WRITER_H

#include <stdio.h>

#include "canopen/node.h"

/* @node is a device just started at factory settings; @name is its personality's. */
void eds_write(FILE *out, const struct co_node *node, const char *name);

/* The objects as a reStructuredText table, for the manual. */
void eds_write_table(FILE *out, const struct co_node *node);

#endif
