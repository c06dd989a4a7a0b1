// SPDX-License-Identifier: MIT
/* The sections of a model file, its includes, and the checks at its end. */
#include <ctype.h>
#include <linux/iio/plumbline_parse.h>
#include <stdlib.h>
#include <strings.h>

#include "format/ini_reader.h"
#include "format/model_file/reading.h"
#include "model/protocol.h"
#include "os/number.h"

#define INCLUDE_DEPTH_MAX 4
#define INCLUDES_MAX 32
#define LIST_SEPARATORS ", \t"
#define PGN_MAX 0x3ffff
#define SECTION_TEXT_SIZE 128

static int visit(void *context, const struct ini_item *item);

/* A '#' starts a comment after a blank, since frames are written ID#DATA. */
static char *without_comment(char *value)
{
	for (char *c = value; *c; c++)
		if ((*c == '#' || *c == ';') && (c == value || isspace((unsigned char)c[-1])))
			memset(c, 0, strlen(c));
	return text_trim(value);
}

static int walk_text(struct model_reading *reading, const char *path, const char *text, size_t size)
{
	struct text_reader *reader;
	int status = text_reader_open_memory(path, text, size, &reader);

	if (status)
		return status;
	status = ini_read_text(reader, visit, reading);
	text_reader_close(reader);
	return status;
}

/* NOLINTNEXTLINE(misc-no-recursion): to INCLUDE_DEPTH_MAX */
static int include(struct model_reading *reading, const char *name)
{
	const struct shipped_model *shipped = shipped_models;
	int status;

	while (shipped->name && strcmp(shipped->name, name) != 0)
		shipped++;
	if (!shipped->name)
		return bad_line(reading, "'%s' is no shipped model or part; see 'plumbline models'",
				name);
	if (reading->depth == INCLUDE_DEPTH_MAX || reading->includes++ == INCLUDES_MAX)
		return bad_line(reading, "%s", "there are too many includes");

	reading->depth++;
	reading->section = SECTION_NONE;
	status = walk_text(reading, name, shipped->text, strlen(shipped->text));
	reading->depth--;
	reading->section = SECTION_MODEL;
	return status;
}

static int take_includes(struct model_reading *reading, char *value)
{
	int status = STATUS_OK;
	char *rest;

	for (char *name = strtok_r(value, LIST_SEPARATORS, &rest); name && !status;
	     name = strtok_r(NULL, LIST_SEPARATORS, &rest))
		status = include(reading, name);
	return status;
}

static int take_version(struct model_reading *reading, const char *value)
{
	int64_t version;

	if (!parse_integer(value, 1, MODEL_FILE_VERSION, &version))
		return bad_line(reading,
				"'%s' is not a version that this program reads: it knows %d", value,
				MODEL_FILE_VERSION);
	reading->has_version |= !reading->depth;
	return STATUS_OK;
}

/* "0x174", "0x180+address", or "0x00000174" for a 29-bit identifier below 800h. */
static bool parse_frame_id(char *text, struct plumbline_message *message)
{
	char *plus = strchr(text, '+');
	int64_t id;

	if (plus) {
		*plus = '\0';
		if (strcasecmp(text_trim(plus + 1), "address") != 0)
			return false;
		message->flags |= PLUMBLINE_MESSAGE_PLUS_ADDRESS;
	}
	text = text_trim(text);
	/* People write identifiers in hexadecimal, often without saying so. */
	if (strncasecmp(text, "0x", 2) != 0 || !parse_integer(text, 0, CAN_EFF_MASK, &id))
		return false;
	message->id = (uint32_t)id;
	if (id > CAN_SFF_MASK || strlen(text) == strlen("0x00000000"))
		message->id |= CAN_EFF_FLAG;
	return true;
}

static int open_message(struct model_reading *reading, bool is_pgn, char *text)
{
	struct plumbline_description *description = &reading->model->description;
	struct plumbline_message message = { .first = (uint8_t)description->num_rules };
	char *name = reading->model->message_names[description->num_messages];
	int64_t pgn;

	if (description->num_messages == PLUMBLINE_MAX_MESSAGES)
		return bad_line(reading, "a model can have %d frames and pages at most",
				PLUMBLINE_MAX_MESSAGES);
	if (is_pgn) {
		if (!parse_integer(text, 0, PGN_MAX, &pgn) ||
		    plumbline_pgn_of((uint32_t)pgn << 8) != pgn)
			return bad_line(reading, "%s",
					"give a PGN, as in [pgn 65280] or [pgn 0xFF00]");
		message.id = (uint32_t)pgn;
		message.flags = PLUMBLINE_MESSAGE_PGN;
		snprintf(name, PLUMBLINE_NAME_SIZE, "PGN%u", message.id);
	} else {
		if (!parse_frame_id(text, &message))
			return bad_line(reading, "%s",
					"give an identifier with 0x, as in [frame 0x174] or "
					"[frame 0x180+address]");
		snprintf(name, PLUMBLINE_NAME_SIZE, "0x%X", message.id & CAN_EFF_MASK);
	}
	description->messages[description->num_messages++] = message;
	reading->section = SECTION_MESSAGE;
	return STATUS_OK;
}

static int open_section(struct model_reading *reading, const char *section)
{
	char kind[SECTION_TEXT_SIZE], *rest;

	snprintf(kind, sizeof(kind), "%s", section);
	rest = kind + strcspn(kind, " \t");
	if (*rest)
		*rest++ = '\0';
	rest = text_trim(rest);

	if (!strcasecmp(kind, "frame") || !strcasecmp(kind, "pgn"))
		return open_message(reading, !strcasecmp(kind, "pgn"), rest);
	if (!strcasecmp(section, "model"))
		reading->section = SECTION_MODEL;
	else if (!strcasecmp(section, "objects"))
		reading->section = SECTION_OBJECTS;
	else if (!strcasecmp(section, "parameters"))
		reading->section = SECTION_PARAMETERS;
	else
		return bad_line(reading, "%s",
				"the sections are [model], [frame ID], [pgn N], [objects] and "
				"[parameters]");
	return STATUS_OK;
}

static int take_message_key(struct model_reading *reading, const char *key, char *value)
{
	unsigned int index = reading->model->description.num_messages - 1;
	const char *end;
	int64_t length;

	if (!strcasecmp(key, "name")) {
		end = plumbline_scan_word(value, reading->model->message_names[index]);
		if (!end || *end || *value == '-')
			return bad_line(reading, "a name has up to %d letters, digits, '-' and '_'",
					PLUMBLINE_NAME_SIZE - 1);
		return STATUS_OK;
	}
	if (strcasecmp(key, "length") != 0)
		return take_signal(reading, key, value);
	if (option_integer(reading->place, value, 0, CAN_MAX_DLEN, &length))
		return STATUS_BAD_INPUT;
	reading->model->description.messages[index].length = (uint8_t)length;
	reading->has_length[index] = true;
	return STATUS_OK;
}

static int visit(void *context, const struct ini_item *item)
{
	struct model_reading *reading = context;
	char *value;

	snprintf(reading->place, sizeof(reading->place),
		 item->key ? "%s:%lu: %.48s" : "%s:%lu: [%.48s]", item->path, item->line,
		 item->key ? item->key : item->section);
	if (!item->key)
		return open_section(reading, item->section);

	value = without_comment(item->value);
	switch (reading->section) {
	case SECTION_MODEL:
		if (!strcasecmp(item->key, "version"))
			return take_version(reading, value);
		if (!strcasecmp(item->key, "include"))
			return take_includes(reading, value);
		return take_model_key(reading, item->key, value);
	case SECTION_MESSAGE:
		return take_message_key(reading, item->key, value);
	case SECTION_OBJECTS:
		return take_signal(reading, item->key, value);
	case SECTION_PARAMETERS:
		return take_parameter(reading, item->key, value);
	default:
		return bad_line(reading, "%s", "this is no model file, which begins with [model]");
	}
}

/* A condition is about its own frame's values, or about all if that has none. */
static void finish_rules(struct model_reading *reading, unsigned int first, unsigned int count,
			 struct plumbline_message *message)
{
	struct plumbline_rule *rules = &reading->model->description.rules[first];
	uint32_t carried = 0;
	unsigned int length = 0;

	for (unsigned int i = 0; i < count && message; i++) {
		if (rules[i].kind == PLUMBLINE_RULE_VALUE)
			carried |= rules[i].channels;
		if (plumbline_rule_length(&rules[i]) > length)
			length = plumbline_rule_length(&rules[i]);
	}
	for (unsigned int i = 0; i < count; i++) {
		if (plumbline_rule_judges(&rules[i]) && !rules[i].channels)
			rules[i].channels = carried ? carried : PLUMBLINE_CH_ALL;
		if (rules[i].kind == PLUMBLINE_RULE_MERIT && reading->merit_is_required)
			rules[i].flags |= PLUMBLINE_RULE_STRICT;
	}
	if (message && !reading->has_length[message - reading->model->description.messages])
		message->length = (uint8_t)length;
}

static int take_sends(struct model_reading *reading)
{
	struct plumbline_description *description = &reading->model->description;
	char *rest;

	for (unsigned int i = 0; i < description->num_messages && *reading->sends; i++)
		description->messages[i].flags |= PLUMBLINE_MESSAGE_UNUSUAL;
	for (char *name = strtok_r(reading->sends, LIST_SEPARATORS, &rest); name;
	     name = strtok_r(NULL, LIST_SEPARATORS, &rest)) {
		unsigned int i = 0;

		while (i < description->num_messages &&
		       strcasecmp(name, reading->model->message_names[i]) != 0)
			i++;
		if (i == description->num_messages)
			return bad_line(reading, "sends: no [pgn] section has the name '%s'", name);
		description->messages[i].flags &= (uint8_t)~PLUMBLINE_MESSAGE_UNUSUAL;
	}
	return STATUS_OK;
}

/* Only the first section that fits a frame is used, so a second like it would be lost. */
static bool is_hidden(const struct plumbline_description *description, unsigned int index)
{
	const uint8_t kind = PLUMBLINE_MESSAGE_PGN | PLUMBLINE_MESSAGE_PLUS_ADDRESS;
	const struct plumbline_message *message = &description->messages[index];

	for (const struct plumbline_message *other = description->messages; other < message;
	     other++)
		if (other->id == message->id && !((other->flags ^ message->flags) & kind) &&
		    !other->has_select && other->length <= message->length)
			return true;
	return false;
}

static int check_protocol(struct model_reading *reading)
{
	const struct model *model = reading->model;
	const struct plumbline_description *description = &model->description;
	bool has_objects = false;

	for (unsigned int i = 0; i < description->num_rules; i++)
		has_objects |= description->rules[i].object != 0;
	if (model_speaks(model, "canopen") ? description->num_messages : has_objects)
		return bad_line(
			reading, "%s",
			"[objects] goes with 'protocol = canopen', and [frame] and [pgn] do not");
	for (unsigned int i = 0; i < description->num_messages; i++) {
		if (model_speaks(model, "j1939") &&
		    !(description->messages[i].flags & PLUMBLINE_MESSAGE_PGN))
			return bad_line(reading, "%s",
					"'protocol = j1939' takes [pgn N], not [frame]");
		if (is_hidden(description, i))
			return bad_line(reading,
					"%s comes twice: join the two, or give each a 'select'",
					model->message_names[i]);
	}
	return STATUS_OK;
}

static int finish(struct model_reading *reading)
{
	struct model *model = reading->model;
	struct plumbline_description *description = &model->description;
	const char *problem;
	int bad_rule;

	if (!reading->has_version)
		return bad_line(reading, "a model file has 'version = %d' in its section [model]",
				MODEL_FILE_VERSION);
	if (!protocol_find(description->protocol))
		return bad_line(reading, "[model] needs 'protocol', which is one of: %s",
				protocol_names);
	if (!description->device[0])
		memcpy(description->device, description->name, sizeof(description->device));

	for (unsigned int i = 0; i < description->num_messages; i++)
		finish_rules(reading, description->messages[i].first,
			     description->messages[i].count, &description->messages[i]);
	finish_rules(reading, 0, description->num_rules, NULL);
	bad_rule = scale_values(description, reading->scalings);
	if (bad_rule >= 0)
		return bad_line(
			reading, "the scale or offset of %s is too large or too small",
			channel_names[__builtin_ctz(description->rules[bad_rule].channels)]);

	if (reading->keeps_axes && reading->axes == MODEL_AXES_FLU) {
		description->traits |= PLUMBLINE_TRAIT_Z_UP;
		model->axes = MODEL_AXES_FLU;
	}
	model_set_axes(model, reading->axes);

	problem = plumbline_description_prepare(description);
	if (problem)
		return bad_line(reading, "%s", problem);
	return take_sends(reading) ? STATUS_BAD_INPUT : check_protocol(reading);
}

/* From the file's own name. It ends up in CSV, so it cannot begin like a formula. */
static void name_model(struct model *model, const char *path)
{
	const char *slash = strrchr(path, '/'), *stem = slash ? slash + 1 : path;
	const char *dot = strrchr(stem, '.');
	char *name = model->description.name;

	snprintf(name, PLUMBLINE_NAME_SIZE, "%.*s",
		 (int)(dot > stem ? (size_t)(dot - stem) : strlen(stem)), stem);
	for (char *c = name; *c; c++)
		if (!plumbline_is_name_char(*c) || (c == name && !isalnum((unsigned char)*c)))
			*c = '_';
	if (!*name)
		snprintf(name, PLUMBLINE_NAME_SIZE, "model");
}

static int read_model(struct text_reader *reader, const char *path, struct model **model)
{
	struct model_reading *reading = calloc(1, sizeof(*reading));
	int status;

	*model = calloc(1, sizeof(**model));
	if (!reading || !*model) {
		status = fail("out of memory");
	} else {
		reading->model = *model;
		name_model(*model, path);
		status = ini_read_text(reader, visit, reading);
		snprintf(reading->place, sizeof(reading->place), "%s", path);
	}
	if (!status)
		status = finish(reading);
	if (status) {
		free(*model);
		*model = NULL;
	}
	free(reading);
	text_reader_close(reader);
	return status;
}

int model_read_file(const char *path, struct model **model)
{
	struct text_reader *reader;
	int status = text_reader_open(path, MODEL_FILE_BYTES_MAX, &reader);

	return status ? status : read_model(reader, path, model);
}

int model_read_text(const char *path, const char *text, size_t size, struct model **model)
{
	struct text_reader *reader;
	int status = text_reader_open_memory(path, text, size, &reader);

	return status ? status : read_model(reader, path, model);
}
