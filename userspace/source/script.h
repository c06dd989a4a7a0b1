/* SPDX-License-Identifier: MIT */
/* A bench's script: lines of a time and a command, or a table of t, roll and pitch. */
#ifndef SOURCE_SCRIPT_H
#define SOURCE_SCRIPT_H

#include "format/text_reader.h"
#include "source/script_command.h"

#define SCRIPT_COMMANDS_MAX 1000000
#define SCRIPT_SIZE_MAX (256 << 20)

/* In order of time. All zeroes is an empty one. */
struct script {
	struct script_command *commands;
	size_t count, room;
};

/* Reads it whole, so that a bad line is found before anything runs. Returns an enum status. */
int script_read(struct script *script, struct text_reader *reader);
void script_free(struct script *script);

#endif
