/* SPDX-License-Identifier: MIT */
/* The options with which "attach", "decode" and "models" say what a sensor sends. */
#ifndef CLI_MODEL_CHOICE_H
#define CLI_MODEL_CHOICE_H

#include "format/model_draft.h"
#include "format/options.h"

struct model_choice {
	const char *model, *eds, *dbc; /* each NULL unless given */
	const char *map, *valid;
	enum model_axes axes;
};

#define MAP_HELP                                                                         \
	"the file's signal for each channel, as CHANNEL=[-][MESSAGE.]SIGNAL[:UNIT],... " \
	"with the channels named as the columns of 'decode'; for an EDS, as roll=2000.01:0.01deg"
#define VALID_HELP                                                                            \
	"a signal that is not 0 while a channel is valid, as [CHANNEL=][MESSAGE.]SIGNAL,... " \
	"or, with '!' before it, one that is 0"
#define AXES_HELP                                                                              \
	"how the sensor's axes point: frd (forward-right-down, the default for a DBC) or flu " \
	"(forward-left-up)"

/* --map, --valid and --axes */
extern const struct option_spec model_detail_options[];
/* --model, --eds and --dbc, and those three */
extern const struct option_spec model_choice_options[];

/* Whether --model has a file, and not a name. */
bool model_is_file(const char *model);

/*
 * Makes the chosen model, which the caller frees. It is NULL if none is chosen. @address may be
 * ADDRESS_ANY. Returns an enum status.
 */
int model_choose(const struct model_choice *choice, uint32_t address, struct model **model);

/* Prints a model file made from the choice's DBC or EDS. Returns an enum status. */
int model_choice_draft(const struct model_choice *choice, uint32_t address, bool is_for_user,
		       FILE *stream);

/* Warns of what the model leaves for the user to check. */
void model_report_doubts(const struct model *model);

#endif
