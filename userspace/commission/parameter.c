// SPDX-License-Identifier: MIT
#include "commission/parameter.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/frame.h"
#include "base/util.h"
#include "os/number.h"

#define refuse(why, ...) (snprintf(why, WHY_SIZE, __VA_ARGS__), false)

const char *type_name(enum value_type type)
{
	static const char *const names[] = { "u8",  "u16",  "u32",     "i8",	 "i16",
					     "i32", "text", "mapping", "unknown" };

	return names[type];
}

unsigned int type_size(enum value_type type)
{
	if (type == TYPE_U8 || type == TYPE_I8)
		return 1;
	return type == TYPE_U16 || type == TYPE_I16 ? 2 : 4;
}

static bool is_signed(enum value_type type)
{
	return type == TYPE_I8 || type == TYPE_I16 || type == TYPE_I32;
}

static int64_t all_ones(enum value_type type)
{
	return (INT64_C(1) << 8 * type_size(type)) - 1;
}

int64_t type_number(enum value_type type, uint64_t raw)
{
	return is_signed(type) ? sign_extend(raw, 8 * type_size(type)) :
				 (int64_t)(raw & (uint64_t)all_ones(type));
}

static double step(const struct parameter *parameter, unsigned int resolution)
{
	return (parameter->scale ? parameter->scale : 1) *
	       (parameter->flags & P_BY_RESOLUTION ? resolution : 1);
}

static const char *choice_name(const struct parameter *parameter, int64_t raw)
{
	for (const struct choice *choice = parameter->choices; choice && choice->name; choice++)
		if (choice->raw == raw)
			return choice->name;
	return NULL;
}

uint32_t value_bitrate_bps(const struct parameter *parameter, const struct value *value)
{
	const char *name = choice_name(parameter, value->number);

	return name ? (uint32_t)strtoul(name, NULL, 10) : 0;
}

void value_format(const struct parameter *parameter, const struct value *value,
		  unsigned int resolution, char text[VALUE_TEXT_SIZE])
{
	const char *choice = choice_name(parameter, value->number);
	int digits = 2 * (int)type_size(parameter->type);

	if (parameter->type == TYPE_TEXT) {
		snprintf(text, VALUE_TEXT_SIZE, "%s", value->text);
	} else if (parameter->type == TYPE_MAPPING) {
		snprintf(text, VALUE_TEXT_SIZE, "none");
		for (unsigned int i = 0; i < value->count; i++)
			text += sprintf(text, "%s0x%08" PRIX32, i ? "," : "", value->entries[i]);
	} else if (choice) {
		snprintf(text, VALUE_TEXT_SIZE, "%s", choice);
	} else if (parameter->flags & P_HEX || parameter->choices) {
		snprintf(text, VALUE_TEXT_SIZE, "0x%0*" PRIX64, digits,
			 value->number & all_ones(parameter->type));
	} else {
		snprintf(text, VALUE_TEXT_SIZE, "%.12g",
			 (double)value->number * step(parameter, resolution));
	}
}

bool value_has_unit(const struct parameter *parameter, const char *text)
{
	return parameter->unit && !text[strspn(text, "0123456789.e+-")];
}

static bool parse_mapping(const char *text, struct value *value, char *why)
{
	unsigned int bits = 0;

	if (!strcasecmp(text, "none"))
		return true;
	do {
		char *end;
		unsigned long long entry = strtoull(text, &end, 16);

		if (end == text || entry > UINT32_MAX || !(entry >> 16) || !(entry & 0xff))
			return refuse(why, "give entries such as 0x60100010,0x60200010, or none");
		bits += entry & 0xff;
		if (bits > MAPPING_MAX)
			return refuse(why, "a PDO holds 64 bits at most");
		value->entries[value->count++] = (uint32_t)entry;
		text = end + strspn(end, ", \t");
	} while (*text);
	return true;
}

/* Reads the number at the start of @text. Returns what follows, or NULL. */
static const char *parse_quantity(const char *text, double *quantity)
{
	char copy[64], *end, *comma;

	snprintf(copy, sizeof(copy), "%s", text);
	comma = strchr(copy, ',');
	/* A decimal comma, unless it could as well separate thousands. */
	if (comma && (strspn(comma + 1, "0123456789") != 3 || strtol(copy, NULL, 10) == 0))
		*comma = '.';
	*quantity = strtod(copy, &end);
	if (end == copy || !isfinite(*quantity) || memchr(copy, 'x', (size_t)(end - copy)))
		return NULL;
	/* Word processors put a no-break space before the unit. */
	return text + (end - copy) + (strncmp(end, "\xc2\xa0", 2) ? strspn(end, " \t") : 2);
}

/* 250000, 250k, 250 kbit/s and 250 are the same rate. Returns 0 for what is none. */
static double parse_bitrate_bps(const char *text)
{
	double rate, factor;
	const char *rest = parse_quantity(text, &rate);

	if (!rest)
		return 0;
	factor = tolower((unsigned char)*rest) == 'm' ? 1e6 : 1;
	if (tolower((unsigned char)*rest) == 'k')
		factor = 1e3;
	if (factor > 1)
		rest++;
	else if (!*rest && rate <= 1000)
		factor = 1e3;
	return !*rest || !strcasecmp(rest, "bit/s") || !strcasecmp(rest, "bps") ? rate * factor : 0;
}

static bool parse_choice(const struct parameter *parameter, const char *text, struct value *value,
			 char *why)
{
	bool is_bitrate = parameter->flags & P_BITRATE;
	double rate_bps = is_bitrate ? parse_bitrate_bps(text) : 0;
	int length = sprintf(why, "choose from");

	for (const struct choice *choice = parameter->choices; choice->name; choice++) {
		int64_t raw;

		if (!strcasecmp(text, choice->name) ||
		    (rate_bps && rate_bps == strtod(choice->name, NULL)) ||
		    (!is_bitrate && parse_integer(text, choice->raw, choice->raw, &raw))) {
			value->number = choice->raw;
			return true;
		}
		length += snprintf(why + length, (size_t)(WHY_SIZE - length), "%s %s",
				   choice == parameter->choices ? "" : ",", choice->name);
	}
	return false;
}

static bool parse_scaled(const struct parameter *parameter, const char *text, double size,
			 struct value *value, char *why)
{
	const char *unit = parameter->unit ? parameter->unit : "", *gap = *unit ? " " : "";
	int64_t max = all_ones(parameter->type) >> is_signed(parameter->type);
	int64_t min = is_signed(parameter->type) ? -max - 1 : 0;
	double quantity, counts;
	const char *rest = parse_quantity(text, &quantity);

	if (!rest || (*rest && strcasecmp(rest, unit) != 0))
		return refuse(why, "give a number%s%s", *unit ? " in " : "", unit);
	counts = round(quantity / size);
	if (!(counts >= (double)min && counts <= (double)max))
		return refuse(why, "it holds %.12g to %.12g%s%s", (double)min * size,
			      (double)max * size, gap, unit);
	if (fabs(quantity / size - counts) > 1e-3)
		return refuse(why, "it goes in steps of %.12g%s%s", size, gap, unit);
	value->number = (int64_t)counts;
	return true;
}

bool value_parse(const struct parameter *parameter, const char *text, unsigned int resolution,
		 struct value *value, char why[WHY_SIZE])
{
	*value = (struct value){ 0 };
	if (parameter->type == TYPE_MAPPING)
		return parse_mapping(text, value, why);
	if (parameter->type == TYPE_TEXT) {
		if (strlen(text) >= sizeof(value->text))
			return refuse(why, "%zu characters at most", sizeof(value->text) - 1);
		snprintf(value->text, sizeof(value->text), "%s", text);
		return true;
	}
	if (!strncasecmp(text, "0x", 2)) {
		if (!parse_integer(text, 0, all_ones(parameter->type), &value->number))
			return refuse(why, "a raw value is 0x0 to 0x%" PRIX64,
				      all_ones(parameter->type));
		value->number = type_number(parameter->type, (uint64_t)value->number);
		return true;
	}
	if (parameter->choices)
		return parse_choice(parameter, text, value, why);
	return parse_scaled(parameter, text, step(parameter, resolution), value, why);
}

bool value_equal(const struct parameter *parameter, const struct value *a, const struct value *b)
{
	if (parameter->type == TYPE_TEXT)
		return !strcmp(a->text, b->text);
	if (parameter->type == TYPE_MAPPING)
		return a->count == b->count &&
		       !memcmp(a->entries, b->entries, a->count * sizeof(a->entries[0]));
	return a->number == b->number;
}
