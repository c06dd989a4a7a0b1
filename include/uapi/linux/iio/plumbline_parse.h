/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * Reads a description from its text: a keyword and its arguments on each line. The driver uses
 * this. It is shared so that it can be fuzzed in user space.
 */
#ifndef _UAPI_PLUMBLINE_PARSE_H
#define _UAPI_PLUMBLINE_PARSE_H

#include <linux/iio/plumbline_description.h>

#define PLUMBLINE_RULE_NUMBERS 12
#define PLUMBLINE_LINE_NUMBERS (1 + PLUMBLINE_MAX_ENTRIES)

/**
 * struct plumbline_line - a line of a description
 * @keyword: its first word
 * @word: its second, if that is no number
 * @number: the others; those that are left out are 0
 * @count: how many were given
 * @too_big: one of them was asked for and does not fit
 */
struct plumbline_line {
	char keyword[PLUMBLINE_NAME_SIZE];
	char word[PLUMBLINE_NAME_SIZE];
	__s64 number[PLUMBLINE_LINE_NUMBERS];
	unsigned int count;
	bool too_big;
};

static inline const char *plumbline_rule_keyword(unsigned int kind)
{
	static const char *const keywords[PLUMBLINE_NUM_RULE_KINDS] = {
		"value", "fault",  "mismatch", "absent", "degraded", "starting",
		"merit", "select", "counter",  "errors", "latency",
	};

	return keywords[kind];
}

static inline bool plumbline_is_name_char(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
	       c == '-' || c == '_' || c == '.';
}

/* Each of the scanners returns where it has stopped, or NULL. */
static inline const char *plumbline_scan_word(const char *text, char *word)
{
	unsigned int length = 0;

	while (plumbline_is_name_char(*text) && length < PLUMBLINE_NAME_SIZE - 1)
		word[length++] = *text++;
	word[length] = '\0';
	return length && !plumbline_is_name_char(*text) ? text : NULL;
}

static inline const char *plumbline_scan_number(const char *text, __s64 *number)
{
	unsigned int base = 10, digits = 0;
	bool negative = *text == '-';
	__u64 value = 0;

	text += negative;
	if (text[0] == '0' && text[1] == 'x') {
		base = 16;
		text += 2;
	}
	for (;; text++, digits++) {
		if (*text >= '0' && *text <= '9')
			value = value * base + (__u64)(*text - '0');
		else if (base == 16 && (*text | 0x20) >= 'a' && (*text | 0x20) <= 'f')
			value = value * base + (__u64)((*text | 0x20) - 'a' + 10);
		else
			break;
	}
	*number = (__s64)(negative ? 0 - value : value);
	/* Nineteen digits fit 64 bits, and one with the sign bit set is a pattern of bits. */
	return digits && digits <= (base == 16 ? 16U : 19U) && !plumbline_is_name_char(*text) ?
		       text :
		       NULL;
}

static inline bool plumbline_line_is(const struct plumbline_line *line, const char *keyword)
{
	const char *own = line->keyword;

	while (*own && *own == *keyword) {
		own++;
		keyword++;
	}
	return *own == *keyword;
}

/* Returns the member that a line with a word sets, or NULL. */
static inline char *plumbline_line_text(struct plumbline_description *description,
					const struct plumbline_line *line)
{
	if (plumbline_line_is(line, "name"))
		return description->name;
	if (plumbline_line_is(line, "device"))
		return description->device;
	if (plumbline_line_is(line, "protocol"))
		return description->protocol;
	return plumbline_line_is(line, "commands") ? description->commands : NULL;
}

static inline const char *plumbline_scan_line(const char *text, struct plumbline_line *line,
					      struct plumbline_description *description)
{
	*line = (struct plumbline_line){ .count = 0 };
	text = plumbline_scan_word(text, line->keyword);
	if (text && *text == ' ' && plumbline_line_text(description, line))
		text = plumbline_scan_word(text + 1, line->word);
	while (text && *text == ' ' && !line->word[0] && line->count < PLUMBLINE_LINE_NUMBERS)
		text = plumbline_scan_number(text + 1, &line->number[line->count++]);
	return text && (!*text || *text == '\n') ? text : NULL;
}

static inline __u32 plumbline_line_number(struct plumbline_line *line, unsigned int index,
					  __u32 max)
{
	line->too_big |= (__u64)line->number[index] > max;
	return (__u32)line->number[index] & max;
}

/* Takes the numbers from @first on. */
static inline bool plumbline_take_numbers(struct plumbline_line *line, unsigned int first,
					  __u32 *members, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		members[i] = plumbline_line_number(line, first + i, 0xffffffff);
	return line->count > first && line->count <= first + count;
}

static inline bool plumbline_take_rule(struct plumbline_description *description,
				       struct plumbline_line *line, unsigned int kind)
{
	struct plumbline_rule *rule;

	/* An object comes before any message, and a field after its own. */
	if (description->num_rules == PLUMBLINE_MAX_RULES || line->count > PLUMBLINE_RULE_NUMBERS ||
	    !line->number[1] == !description->num_messages)
		return false;
	if (description->num_messages)
		description->messages[description->num_messages - 1].count++;

	rule = &description->rules[description->num_rules++];
	rule->kind = (__u8)kind;
	rule->channels = plumbline_line_number(line, 0, 0xffffffff);
	rule->object = plumbline_line_number(line, 1, 0xffffff);
	rule->start = (__u8)plumbline_line_number(line, 2, 0xff);
	rule->bits = (__u8)plumbline_line_number(line, 3, 0xff);
	rule->flags = (__u16)plumbline_line_number(line, 4, 0xffff);
	rule->low = line->number[5];
	rule->high = line->number[6];
	rule->scale_pico = (__u64)line->number[7];
	rule->factor = (__s32)line->number[8];
	rule->shift = (__u8)plumbline_line_number(line, 9, 0xff);
	rule->offset = line->number[10];
	rule->turn = plumbline_line_number(line, 11, 0xffffffff);
	return rule->factor == line->number[8];
}

static inline bool plumbline_take_message(struct plumbline_description *description,
					  struct plumbline_line *line)
{
	struct plumbline_message *message;

	if (description->num_messages == PLUMBLINE_MAX_MESSAGES || line->count > 3 ||
	    (!description->num_messages && description->num_rules))
		return false;

	message = &description->messages[description->num_messages++];
	message->id = plumbline_line_number(line, 0, 0xffffffff);
	message->length = (__u8)plumbline_line_number(line, 1, 0xff);
	message->flags = (__u8)plumbline_line_number(line, 2, 0xff);
	message->first = (__u8)description->num_rules;
	return true;
}

static inline bool plumbline_take_start(struct plumbline_description *description,
					struct plumbline_line *line)
{
	struct plumbline_start *start;
	unsigned int i;

	if (description->num_starts == PLUMBLINE_MAX_STARTS || line->count < 2 ||
	    line->count > 2 + CAN_MAX_DLEN)
		return false;

	start = &description->starts[description->num_starts++];
	start->id = plumbline_line_number(line, 0, 0xffffffff);
	start->plus_address = (__u16)plumbline_line_number(line, 1, 0x1ff);
	start->length = (__u8)(line->count - 2);
	for (i = 0; i < start->length; i++)
		start->data[i] = (__u8)plumbline_line_number(line, 2 + i, 0xff);
	return true;
}

static inline bool plumbline_take_line(struct plumbline_description *description,
				       struct plumbline_line *line)
{
	const struct {
		const char *keyword;
		__u32 *members;
		unsigned int count;
	} numbers[] = {
		{ "traits", &description->traits, 1 },
		{ "address", &description->address, 1 },
		{ "vendor", &description->vendor, 1 },
		{ "products", description->products, 2 },
		{ "signature", description->signature, 2 },
		{ "resolution", &description->resolution, 1 },
		{ "rates", description->rates_mhz, 2 },
		{ "filter", &description->filter_index, 1 },
	};
	char *text = plumbline_line_text(description, line);
	unsigned int i;

	if (text) {
		for (i = 0; i < PLUMBLINE_NAME_SIZE; i++)
			text[i] = line->word[i];
		return text[0];
	}
	for (i = 0; i < PLUMBLINE_NUM_RULE_KINDS; i++)
		if (plumbline_line_is(line, plumbline_rule_keyword(i)))
			return plumbline_take_rule(description, line, i);
	for (i = 0; i < sizeof(numbers) / sizeof(*numbers); i++)
		if (plumbline_line_is(line, numbers[i].keyword))
			return plumbline_take_numbers(line, 0, numbers[i].members,
						      numbers[i].count);

	if (plumbline_line_is(line, "pdo"))
		return (__u64)line->number[0] < PLUMBLINE_NUM_PDOS &&
		       plumbline_take_numbers(line, 1, description->pdos[line->number[0]],
					      PLUMBLINE_MAX_ENTRIES);
	if (plumbline_line_is(line, "message"))
		return plumbline_take_message(description, line);
	return plumbline_line_is(line, "start") && plumbline_take_start(description, line);
}

/* @description must be all zeroes. Returns NULL, or what is wrong with the text. */
static inline const char *plumbline_description_parse(struct plumbline_description *description,
						      const char *text)
{
	struct plumbline_line line;

	text = plumbline_scan_line(text, &line, description);
	if (!text || !plumbline_line_is(&line, "version") ||
	    line.number[0] != PLUMBLINE_DESCRIPTION_VERSION)
		return "it does not begin with a version that this driver knows";

	while (*text) {
		if (*text == '\n') {
			text++;
			continue;
		}
		text = plumbline_scan_line(text, &line, description);
		if (!text || !plumbline_take_line(description, &line) || line.too_big)
			return "a line is malformed, out of place or one too many";
	}
	if (!description->name[0] || !description->device[0] || !description->protocol[0])
		return "it lacks its name, device or protocol";
	return plumbline_description_prepare(description);
}

#endif
