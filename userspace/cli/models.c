// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "cli/command.h"
#include "cli/model_choice.h"
#include "cli/output.h"
#include "format/model_library.h"

#define SNIFFED_LINES 200

struct request {
	const char *from, *output;
	struct model_choice choice;
	uint32_t address;
	bool as_json, as_description;
};

static const struct option_spec options[] = {
	{ "json", NULL, "list them as a JSON array", OPT_FLAG(struct request, as_json) },
	{ "description", NULL, "print MODEL as the driver's attribute 'description' takes it",
	  OPT_FLAG(struct request, as_description) },
	{ "from", "FILE", "draft a model file from this DBC, EDS or DCF",
	  OPT_TEXT(struct request, from) },
	{ OPT_GROUP(struct request, choice, model_detail_options) },
	{ "address", "N", "the node ID or J1939 source address for the draft",
	  OPT_INTEGER(struct request, address, 0, 253) },
	{ "output", "FILE", "write here, whole or not at all (default: standard output)",
	  OPT_TEXT(struct request, output), .letter = 'o' },
	{ 0 },
};

/* In the order of decode's columns. */
static void print_channels(FILE *stream, uint32_t channels, const char *quote,
			   const char *separator)
{
	for (size_t i = 0; i < PLUMBLINE_NUM_CHANNELS; i++) {
		if (!(channels & BIT(channel_order[i])))
			continue;
		channels &= ~BIT(channel_order[i]);
		fprintf(stream, "%s%s%s%s", quote, channel_names[channel_order[i]], quote,
			channels ? separator : "");
	}
}

static void print_json_member(FILE *stream, const char *name, const char *text)
{
	fprintf(stream, ", \"%s\": ", name);
	if (text && *text)
		print_json_string(stream, text);
	else
		fputs("null", stream);
}

static void print_json(FILE *stream, const struct model *model)
{
	static const char *const axes[] = { [MODEL_AXES_FRD] = "frd", [MODEL_AXES_FLU] = "flu" };

	fprintf(stream, "{\"name\": \"%s\"", model->description.name);
	print_json_member(stream, "title", model->title);
	print_json_member(stream, "protocol", model->description.protocol);
	print_json_member(stream, "device", model->description.device);
	print_json_member(stream, "source", model->source);
	print_json_member(stream, "confirm", model->confirm);
	print_json_member(stream, "axes", axes[model->axes]);
	print_json_member(stream, "file", model_library_path(model));
	if (model->has_address)
		fprintf(stream, ", \"address\": %u", model->description.address);
	else
		fputs(", \"address\": null", stream);
	fputs(", \"channels\": [", stream);
	print_channels(stream, model->description.channels, "\"", ", ");
	fputs("]}", stream);
}

static void print_row(FILE *stream, const struct model *model)
{
	const char *path = model_library_path(model);

	fprintf(stream, "%-21s %-8s ", model->description.name, model->description.protocol);
	print_escaped(stream, model->title);
	if (path) {
		fputs(", in ", stream);
		print_escaped(stream, path);
	}
	fprintf(stream, "\n%31s", "");
	print_channels(stream, model->description.channels, "", " ");
	fputc('\n', stream);
}

static void list(FILE *stream, bool as_json)
{
	const struct model_list *models = model_library();
	const char *separator = "[\n";

	for (size_t i = 0; i < models->count; i++) {
		if (!models->models[i]->description.channels)
			continue;
		if (as_json)
			fputs(separator, stream);
		(as_json ? print_json : print_row)(stream, models->models[i]);
		separator = ",\n";
	}
	if (as_json)
		fputs("\n]\n", stream);
}

static int show(FILE *stream, struct request *request)
{
	char text[PLUMBLINE_DESCRIPTION_TEXT_SIZE];
	const struct shipped_model *shipped = shipped_models;
	struct model *model;
	int status;

	while (shipped->name && strcmp(shipped->name, request->choice.model) != 0)
		shipped++;
	if (shipped->name && strchr(shipped->name, '/') && !request->as_description) {
		fputs(shipped->text, stream);
		return STATUS_OK;
	}
	status = model_choose(&request->choice, ADDRESS_ANY, &model);
	if (status)
		return status;

	for (shipped = shipped_models; shipped->name; shipped++)
		if (model->is_shipped && !strcmp(shipped->name, model->description.name))
			break;
	if (!description_write(&model->description, text))
		status = bad_input("%s is longer than the %d bytes that the driver takes",
				   request->choice.model, PLUMBLINE_DESCRIPTION_TEXT_MAX);
	else if (request->as_description)
		fputs(text, stream);
	else if (request->as_json)
		print_json(stream, model);
	else if (shipped->name)
		fputs(shipped->text, stream);
	else
		print_row(stream, model);
	if (!status && request->as_json && !request->as_description)
		fputc('\n', stream);
	free(model);
	return status;
}

/* By its content: an EDS has sections, and a DBC has messages. */
static int find_kind(struct request *request)
{
	struct text_reader *reader;
	int status = text_reader_open(request->from, 0, &reader);
	char *line;

	if (status)
		return status;
	request->choice.dbc = request->from;
	while (text_reader_line(reader) < SNIFFED_LINES &&
	       text_reader_next(reader, &line) == TEXT_LINE) {
		line = text_trim(line);
		if (!strncmp(line, "BO_ ", 4) || !strncmp(line, "NS_", 3))
			break;
		if (*line == '[') {
			request->choice.dbc = NULL;
			request->choice.eds = request->from;
			break;
		}
	}
	if (!text_reader_rewind(reader))
		status = bad_input("--from: %s is no file that can be read twice; save it first",
				   request->from);
	text_reader_close(reader);
	return status;
}

/* A draft that fails half way prints nothing. */
static int draft(FILE *stream, struct request *request)
{
	char *text = NULL;
	size_t size = 0;
	int status = find_kind(request);
	FILE *memory = status ? NULL : open_memstream(&text, &size);

	if (!memory)
		return status ? status : fail("out of memory");
	status = model_choice_draft(&request->choice, request->address, true, memory);
	if (fclose(memory) && !status)
		status = fail("out of memory");
	if (!status)
		fputs(text, stream);
	free(text);
	return status;
}

static int check_request(const struct request *request)
{
	const struct model_choice *choice = &request->choice;

	if (request->from && (choice->model || request->as_json || request->as_description))
		return bad_input(
			"--from prints a model file, and takes no model, --json or --description");
	if (!request->from && (choice->map || choice->valid || request->address != ADDRESS_ANY))
		return bad_input("--map, --valid and --address go with --from");
	if (!request->from && !choice->model && (request->as_description || choice->axes))
		return bad_input("--description and --axes need a model");
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	struct request request = { .address = ADDRESS_ANY };
	struct atomic_file file;
	int status = command_parse(&models_command, argc, argv, &request);

	if (!status && optind < argc - 1)
		status = bad_input("name one model at most; see 'plumbline models --help'");
	request.choice.model = optind < argc ? argv[optind] : NULL;
	if (!status)
		status = check_request(&request);
	if (!status)
		status = output_open(&file, request.output, request.from);
	if (status)
		return status;

	if (request.from)
		status = draft(file.stream, &request);
	else if (request.choice.model)
		status = show(file.stream, &request);
	else
		list(file.stream, request.as_json);
	return output_close(&file, request.output, status);
}

const struct command models_command = {
	.name = "models",
	.summary = "list the sensor models, or draft one from a DBC or EDS",
	.usage = "plumbline models [--json]\n"
		 "plumbline models MODEL [--description]\n"
		 "plumbline models --from FILE [OPTION...]",
	.description =
		"List the models that 'attach' and 'decode' take by name: the shipped ones, and any\n"
		"NAME.model in ~/.config/plumbline/models or /etc/plumbline/models. Given a shipped\n"
		"MODEL, print its file; given a file of your own, check it.\n"
		"\n"
		"With --from, print a model file made from a maker's DBC or EDS. Without --map it\n"
		"suggests signals by name and unit, and marks with CONFIRM what you must check.\n",
	.options = options,
	.examples = "plumbline models\n"
		    "plumbline models --from imu.dbc -o imu.model\n"
		    "plumbline models --from imu.dbc --map roll=Roll,pitch=Pitch --axes flu\n",
	.run = run,
};
