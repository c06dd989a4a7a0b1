// SPDX-License-Identifier: MIT
/* The [parameters] of a model file: what "get" and "set" can name. */
#include <strings.h>

#include "format/model_file/reading.h"
#include "os/number.h"

static const char *const types[] = {
	[TYPE_U8] = "u8",   [TYPE_U16] = "u16", [TYPE_U32] = "u32",   [TYPE_I8] = "s8",
	[TYPE_I16] = "s16", [TYPE_I32] = "s32", [TYPE_TEXT] = "text",
};

static const struct {
	const char *name;
	unsigned int flags;
} switches[] = {
	{ "read", P_READ },
	{ "write", P_WRITE },
	{ "saved", P_SAVED },
	{ "setting", P_SETTING },
	{ "restart", P_RESTART },
	{ "hex", P_HEX },
	{ "by-resolution", P_BY_RESOLUTION },
	{ "rescales", P_RESCALES },
	{ "address", P_ADDRESS },
	{ "bitrate", P_BITRATE },
	{ "service", P_NO_INDEX },
	{ "shifts-angle", P_OFFSET },
};

/* Returns NULL if the model has no more room. */
static const char *keep_word(struct model *model, const char *word)
{
	size_t size = strlen(word) + 1;
	char *kept = model->words;

	for (; kept < model->words + model->words_used; kept += strlen(kept) + 1)
		if (!strcmp(kept, word))
			return kept;
	if (size > MODEL_WORDS_SIZE - model->words_used)
		return NULL;
	model->words_used += size;
	return memcpy(kept, word, size);
}

/* NAME:NUMBER,... */
static bool take_choices(struct model *model, struct parameter *parameter, char *text)
{
	char *rest;

	parameter->choices = &model->choices[model->choice_count];
	for (char *name = strtok_r(text, ", \t", &rest); name;
	     name = strtok_r(NULL, ", \t", &rest)) {
		char *colon = strchr(name, ':');
		struct choice *choice;
		int64_t raw;

		/* One is left over to end the list. */
		if (model->choice_count + 2 > MODEL_CHOICES_MAX || !colon ||
		    !parse_integer(colon + 1, 0, UINT32_MAX, &raw))
			return false;
		*colon = '\0';
		choice = &model->choices[model->choice_count++];
		*choice = (struct choice){ keep_word(model, name), (uint32_t)raw };
		if (!choice->name)
			return false;
	}
	if (parameter->choices == &model->choices[model->choice_count])
		return false;
	model->choice_count++;
	return true;
}

static bool take_word(struct model *model, struct parameter *parameter, const struct word *word)
{
	uint32_t object;

	for (size_t i = 0; i < ARRAY_SIZE(switches) && !word->value; i++) {
		if (!strcasecmp(word->name, switches[i].name)) {
			parameter->flags |= switches[i].flags;
			return true;
		}
	}
	if (!word->value)
		return false;
	if (!strcasecmp(word->name, "scale"))
		return parse_ratio(word->value, &parameter->scale) && parameter->scale > 0;
	if (!strcasecmp(word->name, "choices"))
		return take_choices(model, parameter, word->value);
	if (!strcasecmp(word->name, "unit")) {
		parameter->unit = keep_word(model, word->value);
		return parameter->unit;
	}
	if (strcasecmp(word->name, "object") != 0 || !parse_object(word->value, &object))
		return false;
	parameter->index = (uint16_t)(object >> 8);
	parameter->sub = (uint8_t)object;
	return true;
}

/* A later line takes the place of one that was included. */
static struct parameter *slot_for(struct model *model, const char *name)
{
	for (size_t i = 0; i < model->parameter_count; i++)
		if (!strcmp(model->parameters[i].name, name))
			return &model->parameters[i];
	if (model->parameter_count == MODEL_PARAMETERS_MAX)
		return NULL;
	return &model->parameters[model->parameter_count++];
}

int take_parameter(struct model_reading *reading, const char *key, char *value)
{
	struct parameter parameter = { .type = TYPE_UNKNOWN }, *slot;
	struct word word = { .name = "" };
	size_t length = strspn(key, "abcdefghijklmnopqrstuvwxyz0123456789-.");

	if (key[length] || *key < 'a' || length >= sizeof(parameter.name))
		return bad_line(reading, "a name has up to %zu small letters, digits, '-' and '.'",
				sizeof(parameter.name) - 1);
	memcpy(parameter.name, key, length);

	next_word(&value, &word);
	for (size_t type = 0; type < ARRAY_SIZE(types); type++)
		if (!strcasecmp(word.name, types[type]))
			parameter.type = (enum value_type)type;
	if (parameter.type == TYPE_UNKNOWN)
		return bad_line(reading, "'%s' is not u8, u16, u32, s8, s16, s32 or text",
				word.name);

	while (next_word(&value, &word))
		if (!take_word(reading->model, &parameter, &word))
			return bad_line(reading, "'%s' is unknown, or its value is bad or too long",
					word.name);
	if (!(parameter.flags & (P_READ | P_WRITE)))
		return bad_line(reading, "%s", "say 'read', 'write' or 'setting'");
	if (!parameter.index && !(parameter.flags & P_NO_INDEX))
		return bad_line(reading, "%s", "say which object it is, as in object=2000:01");

	slot = slot_for(reading->model, key);
	if (!slot)
		return bad_line(reading, "a model can have %d parameters at most",
				MODEL_PARAMETERS_MAX);
	*slot = parameter;
	return STATUS_OK;
}
