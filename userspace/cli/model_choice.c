// SPDX-License-Identifier: MIT
#include "cli/model_choice.h"

#include <stdlib.h>
#include <unistd.h>

#include "format/model_library.h"

static const char *const axes[] = { "frd", "flu", NULL };

const struct option_spec model_detail_options[] = {
	{ "map", "LIST", MAP_HELP, OPT_TEXT(struct model_choice, map) },
	{ "valid", "LIST", VALID_HELP, OPT_TEXT(struct model_choice, valid) },
	{ "axes", "AXES", AXES_HELP, OPT_WORD(struct model_choice, axes, axes, MODEL_AXES_FRD) },
	{ 0 },
};

const struct option_spec model_choice_options[] = {
	{ "model", "MODEL", "a name from 'plumbline models', or a model file",
	  OPT_TEXT(struct model_choice, model), .offer = model_library_offer },
	{ "eds", "FILE", "CANopen: take mapping and resolution from an EDS or DCF",
	  OPT_TEXT(struct model_choice, eds) },
	{ "dbc", "FILE", "take the signals of --map from a DBC",
	  OPT_TEXT(struct model_choice, dbc) },
	{ OPT_INCLUDE(model_detail_options) },
	{ 0 },
};

bool model_is_file(const char *model)
{
	return strchr(model, '/') || (!model_named(model_library(), model) &&
				      (strchr(model, '.') || !access(model, F_OK)));
}

static int draft_dbc(const char *path, const struct draft_request *request, FILE *stream)
{
	struct text_reader *reader;
	int status = text_reader_open(path, DBC_FILE_BYTES_MAX, &reader);
	struct dbc dbc;

	if (status)
		return status;
	status = dbc_read(&dbc, reader);
	if (!status) {
		status = draft_from_dbc(stream, &dbc, request);
		dbc_free(&dbc);
	}
	text_reader_close(reader);
	return status;
}

int model_choice_draft(const struct model_choice *choice, uint32_t address, bool is_for_user,
		       FILE *stream)
{
	struct draft_request request = { choice->map, choice->valid, choice->axes, address,
					 is_for_user };
	struct eds eds;
	int status;

	if (choice->dbc && !is_for_user && request.axes == MODEL_AXES_UNKNOWN)
		request.axes = MODEL_AXES_FRD;
	if (choice->dbc)
		return draft_dbc(choice->dbc, &request, stream);

	status = eds_read(&eds, choice->eds);
	if (status)
		return status;
	status = draft_from_eds(stream, &eds, model_library(), &request);
	eds_free(&eds);
	return status;
}

static int read_draft(const struct model_choice *choice, uint32_t address, struct model **model)
{
	char *text = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&text, &size);
	int status;

	if (!stream)
		return fail("out of memory");
	status = model_choice_draft(choice, address, false, stream);
	if (fclose(stream) && !status)
		status = fail("out of memory");
	if (!status) {
		status =
			model_read_text(choice->dbc ? choice->dbc : choice->eds, text, size, model);
		if (status)
			report("that is about the model which 'plumbline models --from' prints for these options");
	}
	free(text);
	return status;
}

static int copy_named(const char *name, struct model **model)
{
	const struct model *named = model_named(model_library(), name);

	if (!named)
		return bad_input("there is no model '%s'; 'plumbline models' lists them", name);
	*model = malloc(sizeof(**model));
	if (!*model)
		return fail("out of memory");
	**model = *named;
	return STATUS_OK;
}

static int check_choice(const struct model_choice *choice)
{
	if (choice->dbc && (choice->model || choice->eds))
		return bad_input("--dbc does not go with --model or --eds");
	if (choice->dbc && !choice->map)
		return bad_input("--dbc needs --map, as in --map roll=Roll,pitch=Pitch; "
				 "'plumbline models --from %s' suggests signals",
				 choice->dbc);
	if ((choice->map || choice->valid) && !choice->dbc && (!choice->eds || choice->model))
		return bad_input(
			"--map and --valid name what is in a file: give --dbc or --eds, and no --model");
	if (choice->axes != MODEL_AXES_UNKNOWN && !choice->model && !choice->eds && !choice->dbc)
		return bad_input("--axes goes with --model, --eds or --dbc");
	return STATUS_OK;
}

int model_choose(const struct model_choice *choice, uint32_t address, struct model **model)
{
	int status = check_choice(choice);

	*model = NULL;
	if (status || !(choice->model || choice->eds || choice->dbc))
		return status;
	if (!choice->model)
		status = read_draft(choice, address, model);
	else if (model_is_file(choice->model))
		status = model_read_file(choice->model, model);
	else
		status = copy_named(choice->model, model);
	if (status)
		return status;

	if (choice->axes != MODEL_AXES_UNKNOWN)
		model_set_axes(*model, choice->axes);
	if (!(*model)->description.channels)
		status = bad_input(
			"the model %s has no value to read; give it a line such as 'roll = ...'",
			(*model)->description.name);
	if (status) {
		free(*model);
		*model = NULL;
	}
	return status;
}

void model_report_doubts(const struct model *model)
{
	if (model->axes == MODEL_AXES_UNKNOWN && model->description.channels & CHANNELS_TURNED_OVER)
		report_warning(
			"%s: its source does not say how its axes point, so values keep the signs "
			"that it sends; tilt it to check, and give --axes frd or flu",
			model->description.name);
	if (*model->confirm)
		report_warning("%s: confirm %s", model->description.name, model->confirm);
}
