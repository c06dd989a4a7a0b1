// SPDX-License-Identifier: MIT
#include "format/facts.h"

#include <inttypes.h>
#include <string.h>

#include "os/report.h"

#define KEY_LETTERS "abcdefghijklmnopqrstuvwxyz_"
#define DIGITS "0123456789"
#define NUMBER_MAX 1e15

enum fact_type {
	FACT_TEXT = 's',
	FACT_NUMBER = 'n',
	FACT_FLAG = 'b',
	FACT_ENTRY = '[',
};

static void add(struct facts *facts, enum fact_type type, const char *key, const char *value)
{
	size_t room = sizeof(facts->bytes) - facts->used;
	size_t size = (size_t)snprintf(facts->bytes + facts->used, room, "%c%s=%.1000s", type, key,
				       value) +
		      1;

	if (size <= room)
		facts->used += size;
}

void facts_add_text(struct facts *facts, const char *key, const char *text)
{
	if (text && *text)
		add(facts, FACT_TEXT, key, text);
}

void facts_add_number(struct facts *facts, const char *key, double number, int decimals)
{
	char text[40];

	if (!(fabs(number) < NUMBER_MAX))
		return;
	snprintf(text, sizeof(text), "%.*f", decimals, number);
	/* No "-0.00". */
	add(facts, FACT_NUMBER, key, text + (text[0] == '-' && !strpbrk(text, "123456789")));
}

void facts_add_count(struct facts *facts, const char *key, uint64_t count)
{
	char text[24];

	snprintf(text, sizeof(text), "%" PRIu64, count);
	add(facts, FACT_NUMBER, key, text);
}

void facts_add_flag(struct facts *facts, const char *key, bool flag)
{
	add(facts, FACT_FLAG, key, flag ? "true" : "false");
}

void facts_begin_entry(struct facts *facts, const char *list)
{
	add(facts, FACT_ENTRY, list, "");
}

static size_t after(const struct facts *facts, size_t at)
{
	return at + strlen(facts->bytes + at) + 1;
}

static int key_length(const char *item)
{
	return (int)strspn(item + 1, KEY_LETTERS);
}

static const char *value_of(const char *item)
{
	return item + key_length(item) + 2;
}

static bool has_key(const char *item, const char *key, size_t length)
{
	return (size_t)key_length(item) == length && !strncmp(item + 1, key, length);
}

/* As JSON spells one, since it is printed as it stands. */
static bool is_number(const char *text)
{
	size_t digits = strspn(text += *text == '-', DIGITS);

	if (!digits || (digits > 1 && *text == '0'))
		return false;
	text += digits;
	if (*text == '.' && strspn(text + 1, DIGITS))
		text += 1 + strspn(text + 1, DIGITS);
	return !*text;
}

static bool is_sound(const char *item)
{
	if (!*item || !key_length(item) || item[1 + key_length(item)] != '=')
		return false;
	if (*item == FACT_NUMBER)
		return is_number(value_of(item));
	if (*item == FACT_FLAG)
		return !strcmp(value_of(item), "true") || !strcmp(value_of(item), "false");
	return *item == FACT_TEXT || (*item == FACT_ENTRY && !*value_of(item));
}

bool facts_are_sound(const struct facts *facts)
{
	if (facts->used && facts->bytes[facts->used - 1])
		return false;
	for (size_t at = 0; at < facts->used; at = after(facts, at))
		if (!is_sound(facts->bytes + at))
			return false;
	return true;
}

bool facts_next_entry(struct fact_set *set, const char *list)
{
	const struct facts *facts = set->facts;

	while (set->start < facts->used) {
		const char *item = facts->bytes + set->start;

		set->start = after(facts, set->start);
		if (*item == FACT_ENTRY && has_key(item, list, strlen(list)))
			return true;
	}
	return false;
}

static const char *find(struct fact_set set, const char *key, size_t length)
{
	const struct facts *facts = set.facts;

	for (size_t at = set.start; at < facts->used && facts->bytes[at] != FACT_ENTRY;
	     at = after(facts, at))
		if (has_key(facts->bytes + at, key, length))
			return value_of(facts->bytes + at);
	return "";
}

const char *fact(struct fact_set set, const char *key)
{
	return find(set, key, strlen(key));
}

/* Returns whether all the values are there. Without a @stream it only finds that out. */
static bool print_part(FILE *stream, struct fact_set set, const char *part)
{
	while (*part && *part != '|') {
		size_t length = strcspn(part, *part == '{' ? "}" : "{|");
		const char *value = *part == '{' ? find(set, part + 1, length - 1) : NULL;

		if (value && !*value)
			return false;
		if (stream && value)
			print_escaped(stream, value);
		else if (stream)
			fwrite(part, 1, length, stream);
		part += length + (value != NULL);
	}
	return true;
}

void facts_print_line(FILE *stream, struct fact_set set, const char *label, const char *pattern)
{
	bool has_begun = false;

	for (const char *part = pattern; part; part = strchr(part, '|')) {
		part += *part == '|';
		if (!print_part(NULL, set, part))
			continue;
		if (has_begun)
			fputs(", ", stream);
		else
			fprintf(stream, "  %-12s ", label);
		has_begun = print_part(stream, set, part);
	}
	if (has_begun)
		fputc('\n', stream);
}

void facts_print_json(FILE *stream, const struct facts *facts)
{
	const char *list = NULL, *separator = "";

	fputc('{', stream);
	for (size_t at = 0; at < facts->used; at = after(facts, at)) {
		const char *item = facts->bytes + at;

		if (*item == FACT_ENTRY && list && !strcmp(item, list)) {
			fputs("}, {", stream);
			separator = "";
			continue;
		}
		fprintf(stream, "%s\"%.*s\": ", *item == FACT_ENTRY && list ? "}], " : separator,
			key_length(item), item + 1);
		separator = *item == FACT_ENTRY ? "" : ", ";
		if (*item == FACT_ENTRY)
			list = item;
		if (*item == FACT_TEXT)
			print_json_string(stream, value_of(item));
		else
			fputs(*item == FACT_ENTRY ? "[{" : value_of(item), stream);
	}
	fputs(list ? "}]}" : "}", stream);
}
