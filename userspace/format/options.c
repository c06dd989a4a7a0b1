// SPDX-License-Identifier: MIT
#include "format/options.h"

#include <assert.h>
#include <ctype.h>
#include <string.h>

#include "os/number.h"
#include "os/report.h"

#define GROUP_DEPTH_MAX 8
#define NAMES_SIZE 768

static int plain(char letter)
{
	return letter == '_' ? '-' : tolower((unsigned char)letter);
}

bool option_key_is(const char *key, const char *name)
{
	while (*key && plain(*key) == plain(*name)) {
		key++;
		name++;
	}
	return !*key && !*name;
}

static void append_name(char names[NAMES_SIZE], const char *name, bool is_last)
{
	const char *separator = is_last ? " or " : ", ";
	size_t used = strlen(names);

	snprintf(names + used, NAMES_SIZE - used, "%s%s", used ? separator : "", name);
}

static void store_integer(void *member, size_t size, int64_t number)
{
	if (size == sizeof(uint8_t))
		*(uint8_t *)member = (uint8_t)number;
	else if (size == sizeof(uint16_t))
		*(uint16_t *)member = (uint16_t)number;
	else if (size == sizeof(uint32_t))
		*(uint32_t *)member = (uint32_t)number;
	else
		*(int64_t *)member = number;
}

int option_parse_flag(const struct option_value *value, void *member)
{
	static const char *const no_and_yes[] = { "no",	 "yes", "false", "true",
						  "off", "on",	"0",	 "1" };

	for (size_t i = 0; i < ARRAY_SIZE(no_and_yes); i++) {
		if (option_key_is(value->text, no_and_yes[i])) {
			*(bool *)member = i % 2;
			return STATUS_OK;
		}
	}
	return bad_input("%s: '%s' is neither yes nor no", value->where, value->text);
}

int option_parse_text(const struct option_value *value, void *member)
{
	if (!value->text[0])
		return bad_input("%s: the value is empty", value->where);
	*(const char **)member = value->text;
	return STATUS_OK;
}

int option_parse_real(const struct option_value *value, void *member)
{
	const struct option_spec *spec = value->spec;
	double number;

	if (option_real(value->where, value->text, spec->min, spec->max, &number))
		return STATUS_BAD_INPUT;
	*(double *)member = number * spec->scale;
	return STATUS_OK;
}

int option_parse_integer(const struct option_value *value, void *member)
{
	const struct option_spec *spec = value->spec;
	int64_t number;

	if (option_integer(value->where, value->text, to_counts(spec->min, INT64_MIN, INT64_MAX),
			   to_counts(spec->max, INT64_MIN, INT64_MAX), &number))
		return STATUS_BAD_INPUT;
	store_integer(member, spec->size, number);
	return STATUS_OK;
}

int option_parse_word(const struct option_value *value, void *member)
{
	const struct option_spec *spec = value->spec;
	const char *const *words = spec->words;
	char names[NAMES_SIZE] = "";
	int count;

	for (count = 0; words[count]; count++) {
		if (option_key_is(value->text, words[count])) {
			store_integer(member, spec->size, (int64_t)spec->min + count);
			return STATUS_OK;
		}
		append_name(names, words[count], !words[count + 1]);
	}
	if (count == 2)
		return bad_input("%s: '%s' is neither %s nor %s", value->where, value->text,
				 words[0], words[1]);
	return bad_input("%s: '%s' is not %s", value->where, value->text, names);
}

size_t options_list(const struct option_spec *table, enum option_place place,
		    struct option_row rows[OPTIONS_MAX])
{
	struct option_row next[GROUP_DEPTH_MAX] = { { table, 0 } };
	size_t count = 0;

	for (int depth = table ? 0 : -1; depth >= 0;) {
		struct option_row row = next[depth];

		next[depth].spec++;
		if (row.spec->group) {
			assert(depth + 1 < GROUP_DEPTH_MAX);
			next[++depth] =
				(struct option_row){ row.spec->group, row.base + row.spec->offset };
		} else if (!row.spec->name) {
			depth--;
		} else if (row.spec->place == OPTION_ANYWHERE || row.spec->place == place) {
			assert(count < OPTIONS_MAX);
			rows[count++] = row;
		}
	}
	return count;
}

int option_apply(struct option_row row, void *target, const char *where, char *text)
{
	struct option_value value = { .spec = row.spec, .where = where };
	char *base = (char *)target + row.base;

	value.text = text;
	if (row.spec->given_end)
		*(bool *)(base + row.spec->given_end - sizeof(bool)) = true;
	return row.spec->parse(&value, base + row.spec->offset);
}

static struct option_row find_key(const struct option_spec *table, const char *key)
{
	struct option_row rows[OPTIONS_MAX];
	size_t count = options_list(table, OPTION_FILE_ONLY, rows);

	for (size_t i = 0; i < count; i++)
		if (option_key_is(key, rows[i].spec->name))
			return rows[i];
	return (struct option_row){ 0 };
}

bool options_have_key(const struct option_spec *table, const char *key)
{
	return find_key(table, key).spec;
}

int option_keep_text(struct option_texts *texts, const char *where, const char *text, char **kept)
{
	size_t size = strlen(text) + 1;

	if (size > sizeof(texts->text) - texts->used)
		return bad_input("%s: the configuration holds more than %zu bytes of text", where,
				 sizeof(texts->text));
	*kept = memcpy(texts->text + texts->used, text, size);
	texts->used += size;
	return STATUS_OK;
}

static int refuse_key(const struct option_spec *table, const char *where)
{
	struct option_row rows[OPTIONS_MAX];
	size_t count = options_list(table, OPTION_FILE_ONLY, rows);
	char names[NAMES_SIZE] = "";

	for (size_t i = 0; i < count; i++)
		append_name(names, rows[i].spec->name, i + 1 == count);
	return bad_input("%s: unknown key; this section takes %s", where, names);
}

int options_set_key(const struct option_spec *table, void *target, struct option_texts *texts,
		    const char *where, const char *key, const char *text)
{
	struct option_row row = find_key(table, key);
	char *kept;

	if (!row.spec)
		return refuse_key(table, where);
	if (option_keep_text(texts, where, text, &kept))
		return STATUS_BAD_INPUT;
	return option_apply(row, target, where, kept);
}
