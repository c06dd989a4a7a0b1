/* SPDX-License-Identifier: MIT */
/* One line of a candump log, with a stamp and an interface: "(1.000000) can0 123#DEADBEEF". */
#ifndef FORMAT_CANDUMP_H
#define FORMAT_CANDUMP_H

#include <net/if.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/frame.h"

struct candump_line {
	int64_t time_ns;
	char interface[IF_NAMESIZE];
	bool is_classic; /* if not, it is CAN FD, and @frame is empty */
	struct can_frame frame; /* data, remote or error */
};

/* Returns NULL, or what is wrong with @text. */
const char *candump_parse(const char *text, struct candump_line *line);
void candump_print(FILE *stream, int64_t time_ns, const char *interface,
		   const struct can_frame *frame);

#endif
