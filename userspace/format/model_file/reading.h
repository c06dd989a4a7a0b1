/* SPDX-License-Identifier: MIT */
/* What the parts of the model file reader share. */
#ifndef FORMAT_MODEL_FILE_READING_H
#define FORMAT_MODEL_FILE_READING_H

#include <limits.h>

#include "format/model_file.h"
#include "model/scaling.h"

#define MODEL_PLACE_SIZE (PATH_MAX + 80)

enum model_section {
	SECTION_NONE,
	SECTION_MODEL,
	SECTION_MESSAGE,
	SECTION_OBJECTS,
	SECTION_PARAMETERS,
};

struct model_reading {
	struct model *model;
	enum model_section section;
	unsigned int depth; /* of includes */
	unsigned int includes;
	char place[MODEL_PLACE_SIZE]; /* "FILE:LINE: KEY", to begin a message */
	bool has_version;
	enum model_axes axes;
	bool keeps_axes, merit_is_required;
	char sends[MODEL_TEXT_SIZE];
	bool has_length[PLUMBLINE_MAX_MESSAGES];
	struct scaling scalings[PLUMBLINE_MAX_RULES];
};

/* One "name" or "name=value" of a line. */
struct word {
	const char *name;
	char *value; /* or NULL */
};

/* Cuts the next off @text. Returns false at the end. */
bool next_word(char **text, struct word *word);
/* A number, or a fraction such as 1/128. */
bool parse_ratio(char *text, double *value);
/* INDEX[:SUB] in hexadecimal, as index << 8 | sub-index. */
bool parse_object(const char *text, uint32_t *object);

#define bad_line(reading, format, ...) bad_input("%s: " format, (reading)->place, __VA_ARGS__)

/* Each takes a line of its section, and returns an enum status. */
int take_model_key(struct model_reading *reading, const char *key, char *value);
int take_signal(struct model_reading *reading, const char *key, char *value);
int take_parameter(struct model_reading *reading, const char *key, char *value);

#endif
