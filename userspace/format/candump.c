// SPDX-License-Identifier: MIT
#include "format/candump.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"

#define BLANKS " \t"
/* The year 2200, which leaves room for deadlines in 63 bits of nanoseconds. */
#define SECONDS_MAX INT64_C(7258118400)

static bool take_hex(const char **text, size_t digits, uint32_t *value)
{
	*value = 0;
	for (; digits; digits--, ++*text) {
		int digit = tolower((unsigned char)**text);

		if (!isxdigit(digit))
			return false;
		*value = *value << 4 | (isdigit(digit) ? digit - '0' : digit - 'a' + 10);
	}
	return true;
}

static bool take_stamp(const char **text, int64_t *time_ns)
{
	const char *at = *text;
	int64_t seconds = 0;

	if (*at++ != '(' || !isdigit((unsigned char)*at))
		return false;
	for (; isdigit((unsigned char)*at); at++) {
		seconds = seconds * 10 + (*at - '0');
		if (seconds > SECONDS_MAX)
			return false;
	}
	*time_ns = seconds * NS_PER_S;
	if (*at == '.')
		for (int64_t weight = NS_PER_S / 10; isdigit((unsigned char)*++at); weight /= 10)
			*time_ns += weight * (*at - '0');
	*text = at + 1;
	return *at == ')';
}

static bool take_identifier(const char **text, canid_t *id)
{
	size_t digits = strcspn(*text, "#");

	if ((digits != 3 && digits != 8) || !take_hex(text, digits, id) || *(*text)++ != '#')
		return false;
	if (digits == 3)
		return *id <= CAN_SFF_MASK;
	if (*id > (CAN_ERR_FLAG | CAN_ERR_MASK))
		return false;
	if (!(*id & CAN_ERR_FLAG))
		*id |= CAN_EFF_FLAG;
	return true;
}

static bool take_payload(const char **text, struct can_frame *frame)
{
	uint32_t byte;

	if (toupper((unsigned char)**text) == 'R') {
		frame->can_id |= CAN_RTR_FLAG;
		if (*++*text >= '0' && **text <= '8')
			frame->len = *(*text)++ - '0';
		return true;
	}
	while (**text && !strchr(BLANKS "_", **text)) {
		if (frame->len == CAN_MAX_DLEN || !take_hex(text, 2, &byte))
			return false;
		frame->data[frame->len++] = (uint8_t)byte;
		*text += **text == '.';
	}
	return true;
}

const char *candump_parse_frame(const char *text, struct candump_line *line)
{
	uint32_t dlc;

	if (!take_identifier(&text, &line->frame.can_id))
		return "the identifier is not 3 or 8 hexadecimal digits before a '#'";
	if (*text == '#') {
		line->frame.can_id = 0;
		return NULL;
	}
	line->is_classic = true;
	if (!take_payload(&text, &line->frame))
		return "the data is not up to 8 hexadecimal bytes";
	/* A length code above 8 and a direction may follow. Neither changes the frame. */
	if (*text == '_' && (text++, !take_hex(&text, 1, &dlc)))
		return "a bad length code";
	text += strspn(text, BLANKS);
	text += *text == 'R' || *text == 'T';
	return text[strspn(text, BLANKS)] ? "text after the frame" : NULL;
}

const char *candump_parse(const char *text, struct candump_line *line)
{
	size_t length;

	*line = (struct candump_line){ 0 };
	text += strspn(text, BLANKS);
	if (!take_stamp(&text, &line->time_ns))
		return "no time stamp";
	text += strspn(text, BLANKS);
	length = strcspn(text, BLANKS);
	if (!length || length >= sizeof(line->interface) || !text[length])
		return "no interface and frame";
	for (size_t i = 0; i < length; i++, text++)
		line->interface[i] = isgraph((unsigned char)*text) ? *text : '?';
	text += strspn(text, BLANKS);

	return candump_parse_frame(text, line);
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
