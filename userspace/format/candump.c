// SPDX-License-Identifier: MIT
#include "format/candump.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/clock.h"
#include "format/can_log/format.h"

/* Room for a CAN FD frame in columns, with its text. */
#define LINE_SIZE 512

const char *candump_parse(const char *text, struct candump_line *line)
{
	struct can_log_entry entry = { 0 };
	struct words words = { 0 };
	char copy[LINE_SIZE];
	const char *problem;

	*line = (struct candump_line){ 0 };
	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return "too long a line";
	log_split_words(copy, &words);
	problem = candump_parse_words(&words, &entry, &line->is_classic);
	if (!entry.has_time || entry.time_ns < 0)
		return "no time stamp";
	if (problem)
		return problem;
	if (!*entry.bus || strlen(entry.bus) >= sizeof(line->interface))
		return "no interface and frame";
	for (size_t i = 0; entry.bus[i]; i++)
		line->interface[i] = isgraph((unsigned char)entry.bus[i]) ? entry.bus[i] : '?';
	line->time_ns = entry.time_ns;
	if (line->is_classic)
		line->frame = entry.frame;
	return NULL;
}

void candump_print(FILE *stream, int64_t time_ns, const char *interface,
		   const struct can_frame *frame)
{
	bool extended = frame->can_id & CAN_EFF_FLAG;
	char data[2 * CAN_MAX_DLEN + 1] = "R";

	if (!(frame->can_id & CAN_RTR_FLAG)) {
		char *at = data;

		for (unsigned int i = 0; i < frame->len; i++) {
			*at++ = "0123456789ABCDEF"[frame->data[i] >> 4];
			*at++ = "0123456789ABCDEF"[frame->data[i] & 15];
		}
		*at = '\0';
	}
	fprintf(stream, "(%" PRId64 ".%06" PRId64 ") %s %0*X#%s\n", time_ns / NS_PER_S,
		time_ns % NS_PER_S / NS_PER_US, interface, extended ? 8 : 3,
		frame->can_id & CAN_EFF_MASK, data);
}
