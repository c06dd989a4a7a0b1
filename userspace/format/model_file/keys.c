// SPDX-License-Identifier: MIT
/* The keys of a model file's [model] section. */
#include <ctype.h>
#include <linux/iio/plumbline_parse.h>
#include <stdlib.h>

#include "format/model_file/reading.h"
#include "format/options.h"
#include "os/number.h"

#define LIST_SEPARATORS ", \t"
#define COB_ID_EXTENDED BIT(29)

#define MODEL(member) \
	.offset = offsetof(struct model, member), .size = sizeof(((struct model *)0)->member)

static int take_prose(const struct option_value *value, void *member)
{
	if (strlen(value->text) >= value->spec->size)
		return bad_input("%s: it is longer than %zu bytes", value->where,
				 value->spec->size - 1);
	snprintf(member, value->spec->size, "%s", value->text);
	return STATUS_OK;
}

static int take_name(const struct option_value *value, void *member)
{
	const char *end = plumbline_scan_word(value->text, member);

	if (!end || *end)
		return bad_input("%s: a name has up to %d letters, digits, '-', '_' and '.'",
				 value->where, PLUMBLINE_NAME_SIZE - 1);
	return STATUS_OK;
}

static int take_protocol(const struct option_value *value, void *member)
{
	for (char *c = value->text; *c; c++)
		*c = (char)tolower((unsigned char)*c);
	return take_name(value, member);
}

/* Up to as many as the member holds, times the row's scale. The rest are cleared. */
static int take_numbers(const struct option_value *value, void *member)
{
	const struct option_spec *spec = value->spec;
	uint32_t *numbers = memset(member, 0, spec->size);
	size_t count = 0;
	char *rest;

	for (char *word = strtok_r(value->text, LIST_SEPARATORS, &rest); word;
	     word = strtok_r(NULL, LIST_SEPARATORS, &rest)) {
		int64_t number;

		if (count == spec->size / sizeof(*numbers))
			return bad_input("%s: it takes %zu numbers at most", value->where, count);
		if (option_integer(value->where, word, (int64_t)spec->min, (int64_t)spec->max,
				   &number))
			return STATUS_BAD_INPUT;
		numbers[count++] = (uint32_t)(number * (int64_t)spec->scale);
	}
	return STATUS_OK;
}

static int take_mapping(const struct option_value *value, void *member)
{
	const uint32_t *entries = member;
	unsigned int bits = 0;

	if (take_numbers(value, member))
		return STATUS_BAD_INPUT;
	for (size_t i = 0; i < PLUMBLINE_MAX_ENTRIES; i++)
		bits += entries[i] & 0xff;
	if (bits > 8 * CAN_MAX_DLEN)
		return bad_input("%s: it maps %u bits, and a frame holds 64", value->where, bits);
	return STATUS_OK;
}

static int take_cob_id(const struct option_value *value, void *member)
{
	uint32_t *cob_id = member;

	if (take_numbers(value, member))
		return STATUS_BAD_INPUT;
	if (*cob_id > CAN_SFF_MASK)
		*cob_id |= COB_ID_EXTENDED;
	return STATUS_OK;
}

/* An object, and a number. */
static int parse_pair(const struct option_value *value, uint32_t *object, uint32_t *number)
{
	char *rest, *first = strtok_r(value->text, LIST_SEPARATORS, &rest);
	int64_t second;

	if (!first || !rest || !parse_object(first, object) ||
	    !parse_integer(text_trim(rest), 0, UINT32_MAX, &second))
		return bad_input("%s: give an object and a number, as in 2000:00 100",
				 value->where);
	*number = (uint32_t)second;
	return STATUS_OK;
}

static int take_signature(const struct option_value *value, void *member)
{
	uint32_t *signature = member;

	return parse_pair(value, &signature[0], &signature[1]);
}

static int take_input_resolution(const struct option_value *value, void *member)
{
	struct model *model = member;
	uint32_t object = 0;
	int status = parse_pair(value, &object, &model->input_resolution);

	model->input_resolution_index = (uint16_t)(object >> 8);
	return status;
}

static int take_address(const struct option_value *value, void *member)
{
	struct model *model = member;
	int64_t address = 0;

	model->has_address = !option_key_is(value->text, "none");
	if (model->has_address &&
	    option_integer(value->where, value->text, 0, CAN_EFF_MASK, &address))
		return STATUS_BAD_INPUT;
	model->description.address = (uint32_t)address;
	return STATUS_OK;
}

static int take_trait(const struct option_value *value, void *member)
{
	uint32_t *traits = member, trait = (uint32_t)value->spec->max;
	bool is_on = false;
	int status = option_parse_flag(value, &is_on);

	*traits = is_on ? *traits | trait : *traits & ~trait;
	return status;
}

/* Two hexadecimal digits, or NN for the sensor's address. */
static bool parse_start_byte(const char *text, struct plumbline_start *start)
{
	char digits[] = { text[0], text[1], '\0' };

	if (start->length == CAN_MAX_DLEN)
		return false;
	if (!strcmp(digits, "NN"))
		start->plus_address |= (uint16_t)BIT(start->length);
	else if (!isxdigit((unsigned char)digits[0]) || !isxdigit((unsigned char)digits[1]))
		return false;
	start->data[start->length++] = (uint8_t)strtoul(digits, NULL, 16);
	return true;
}

/* ID#DATA as cansend takes it, where "+NN" after the identifier adds the address. */
static bool parse_start(const char *text, struct plumbline_start *start)
{
	size_t digits = strspn(text, "0123456789abcdefABCDEF");

	if (digits != 3 && digits != 8)
		return false;
	start->id = (uint32_t)strtoul(text, NULL, 16) | (digits == 8 ? CAN_EFF_FLAG : 0);
	text += digits;
	if (!strncmp(text, "+NN", 3)) {
		start->plus_address = PLUMBLINE_START_ID_PLUS_ADDRESS;
		text += 3;
	}
	if (*text != '#' || !plumbline_is_can_id(start->id))
		return false;
	for (text++; *text; text += 2)
		if (!text[1] || !parse_start_byte(text, start))
			return false;
	return true;
}

static int take_starts(const struct option_value *value, void *member)
{
	struct plumbline_description *description = member;
	char *rest;

	memset(description->starts, 0, sizeof(description->starts));
	description->num_starts = 0;
	for (char *word = strtok_r(value->text, LIST_SEPARATORS, &rest); word;
	     word = strtok_r(NULL, LIST_SEPARATORS, &rest)) {
		if (description->num_starts == PLUMBLINE_MAX_STARTS)
			return bad_input("%s: it takes %d frames at most", value->where,
					 PLUMBLINE_MAX_STARTS);
		if (!parse_start(word, &description->starts[description->num_starts++]))
			return bad_input("%s: '%s' is no frame such as 000#01NN or 18EF8000#0102",
					 value->where, word);
	}
	return STATUS_OK;
}

static const char *const axes[] = { "unknown", "frd", "flu", NULL };
static const char *const restores[] = { "at-reset", "at-once", "saved", NULL };

/* clang-format off */
#define KEY(key, member, parser, ...) { .name = (key), MODEL(member), .parse = (parser), __VA_ARGS__ }
#define FLAG(key, member) KEY(key, member, option_parse_flag, .min = 0)
#define TEXT(key, member, parser) KEY(key, member, parser, .min = 0)
#define NUMBERS(key, member, low, high) \
	KEY(key, member, take_numbers, .min = (low), .max = (high), .scale = 1)
#define TRAIT(key, trait) KEY(key, description.traits, take_trait, .max = PLUMBLINE_TRAIT_##trait)
#define MAPPING(key, member) \
	KEY(key, member, take_mapping, .min = 0x10000, .max = UINT32_MAX, .scale = 1)
#define PDO(n) \
	MAPPING("tpdo" #n, description.pdos[(n) - 1]), MAPPING("rpdo" #n, rpdos[(n) - 1]), \
	KEY("tpdo" #n "-id", tpdo_ids[(n) - 1], take_cob_id, .max = CAN_EFF_MASK, .scale = 1)

static const struct option_spec model_keys[] = {
	TEXT("title", title, take_prose),
	TEXT("source", source, take_prose),
	TEXT("confirm", confirm, take_prose),
	TEXT("advice", advice, take_prose),
	TEXT("device-name", device_name, take_prose),
	TEXT("device", description.device, take_name),
	TEXT("protocol", description.protocol, take_protocol),
	TEXT("commands", description.commands, take_protocol),
	TEXT("start", description, take_starts),
	TEXT("signature", description.signature, take_signature),
	{ .name = "address", OPT_CALL_WHOLE(take_address) },
	{ .name = "input-resolution", OPT_CALL_WHOLE(take_input_resolution) },
	NUMBERS("vendor", description.vendor, 0, UINT32_MAX),
	NUMBERS("product", description.products, 0, UINT32_MAX),
	NUMBERS("resolution", description.resolution, 0, UINT16_MAX),
	NUMBERS("filter-object", description.filter_index, 0, UINT16_MAX),
	NUMBERS("rpdos", rpdo_count, 0, 8),
	NUMBERS("tpdos", tpdo_count, 0, 8),
	KEY("rates", description.rates_mhz, take_numbers, .min = 1, .max = 1000, .scale = 1000),
	KEY("restore", restore, option_parse_word, .words = restores),
	PDO(1), PDO(2), PDO(3), PDO(4),
	MAPPING("extra-tpdo", description.pdos[PLUMBLINE_PDO_EXTRA]),
	MAPPING("long-tpdo1", description.pdos[PLUMBLINE_PDO_LONG]),
	TRAIT("synchronous", SYNCHRONOUS),
	TRAIT("standard", STANDARD),
	TRAIT("axes-vary", AXES_VARY),
	FLAG("pads", pads_pdos),
	FLAG("assume", may_be_assumed),
	FLAG("assume-needs-proof", needs_proof),
	FLAG("complete", is_complete),
	{ 0 },
};

/* These act when the whole file has been read. */
static const struct option_spec reading_keys[] = {
	{ .name = "axes", OPT_WORD(struct model_reading, axes, axes, MODEL_AXES_UNKNOWN) },
	{ .name = "keep-axes", OPT_FLAG(struct model_reading, keeps_axes) },
	{ .name = "merit-required", OPT_FLAG(struct model_reading, merit_is_required) },
	{ .name = "sends", OPT_CALL(struct model_reading, sends, take_prose) },
	{ 0 },
};
/* clang-format on */

static const struct option_spec *find_key(const struct option_spec *spec, const char *key)
{
	while (spec->name && !option_key_is(key, spec->name))
		spec++;
	return spec->name ? spec : NULL;
}

int take_model_key(struct model_reading *reading, const char *key, char *value)
{
	struct option_row row = { .spec = find_key(model_keys, key) };

	if (row.spec)
		return option_apply(row, reading->model, reading->place, value);
	row.spec = find_key(reading_keys, key);
	if (row.spec)
		return option_apply(row, reading, reading->place, value);
	return bad_line(
		reading, "%s",
		"[model] has no such key; a signal belongs in [frame ID], [pgn N] or [objects]");
}
