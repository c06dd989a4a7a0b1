// SPDX-License-Identifier: MIT
/* Turns --model, --eds and --dbc into what the driver takes: a name, or a description. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/attach/request.h"
#include "format/model_library.h"

static bool gives_mapping(const struct request *request)
{
	for (int option = REQUEST_TPDO1; option <= REQUEST_TPDO4; option++)
		if (request_has(request, option))
			return true;
	return false;
}

/* A description has the mappings, but only the driver's own settings can move a TPDO. */
static void take_tpdo_ids(struct request *request, const struct model *model)
{
	uint32_t moved = 0;

	for (unsigned int n = 0; n < MODEL_PDOS; n++)
		moved |= model->tpdo_ids[n];
	if (!moved || gives_mapping(request))
		return;
	for (unsigned int n = 0; n < MODEL_PDOS; n++) {
		const uint32_t *entries = model->description.pdos[n];
		char *text = request->text[REQUEST_TPDO1 + n];

		if (entries[0])
			text += sprintf(text, "0x%" PRIx32, model->tpdo_ids[n]);
		for (unsigned int i = 0; i < PLUMBLINE_MAX_ENTRIES && entries[i]; i++)
			text += sprintf(text, " 0x%08" PRIx32, entries[i]);
	}
}

static const char *option_without_effect(const struct request *request, const struct model *model)
{
	const struct plumbline_description *description = &model->description;
	/* Its NAME may yet show a standard sensor to be one that takes settings. */
	bool is_own_layout =
		model_speaks(model, "j1939") && !(description->traits & PLUMBLINE_TRAIT_STANDARD);

	if (request_has(request, REQUEST_ADDRESS) && !model_takes_address(model))
		return "address";
	if (request_has(request, REQUEST_AXIS_ORDER) && is_own_layout)
		return "axis-order";
	if (request_has(request, REQUEST_RATE) && is_own_layout && !description->commands[0])
		return "rate";
	if (request_has(request, REQUEST_LOW_PASS) && is_own_layout && !description->commands[0])
		return "low-pass";
	return NULL;
}

static void report_lost_channels(const struct request *request, uint32_t channels)
{
	if (channels & ~PLUMBLINE_CH_IIO)
		report_warning("%s: IIO has no channel for %s, which only 'decode' shows",
			       request->name,
			       channel_names[__builtin_ctz(channels & ~PLUMBLINE_CH_IIO)]);
	if (channels & PLUMBLINE_CH_QUATERNION && ~channels & PLUMBLINE_CH_QUATERNION)
		report_warning(
			"%s: the quaternion is left out, since it needs all of qw, qx, qy and qz",
			request->name);
}

static int take_model(struct request *request, const struct model *model, const char *place)
{
	const struct plumbline_description *description = &model->description;
	char *protocol = request->text[REQUEST_PROTOCOL];
	const char *option = option_without_effect(request, model);

	if (request->choice.dbc) {
		if (*protocol && strcmp(protocol, description->protocol) != 0)
			report_warning("%s--protocol has no effect beside --dbc", place);
		*protocol = '\0';
		request_suggest(request, REQUEST_PASSIVE, "1");
	}
	request_suggest(request, REQUEST_PROTOCOL, description->protocol);
	if (!model_speaks(model, protocol))
		return bad_input("%sthere is no %s model '%s': it is for the protocol %s", place,
				 protocol, description->name, description->protocol);
	if (option)
		return bad_input("%s--%s has no effect on the model %s", place, option,
				 description->name);

	if (model->has_address && !request_has(request, REQUEST_J1939_NAME) && !request->choice.eds)
		request_suggest_number(request, REQUEST_ADDRESS, description->address);
	if (model_adds_address(model) && !request_has(request, REQUEST_ADDRESS))
		return bad_input("%s--address is missing, and the model %s has none", place,
				 description->name);
	if (request_has(request, REQUEST_RESOLUTION) && !model_follows_resolution(model))
		report_warning("%s--resolution has no effect on the model %s", place,
			       description->name);
	if (!request->choice.eds)
		take_tpdo_ids(request, model);
	model_report_doubts(model);

	if (model->is_shipped) {
		request_suggest(request, REQUEST_MODEL, request->choice.model);
		return STATUS_OK;
	}
	if (!request->choice.eds)
		report_lost_channels(request, description->channels);
	if (!description_write(description, request->description))
		return bad_input("%sthe model %s is longer than the %d bytes that the driver takes",
				 place, description->name, PLUMBLINE_DESCRIPTION_TEXT_MAX);
	return STATUS_OK;
}

/* An EDS alone leaves the model to the driver, which asks the sensor. */
static int take_plain_eds(struct request *request)
{
	int status = request_read_eds(request);
	const struct model *model = model_named(model_library(), request->text[REQUEST_MODEL]);

	if (!status && model)
		model_report_doubts(model);
	return status;
}

int request_take_choice(struct request *request, const char *place)
{
	const struct model_choice *choice = &request->choice;
	uint32_t address = ADDRESS_ANY;
	struct model *model = NULL;
	int status;

	if (choice->eds) {
		request_suggest(request, REQUEST_PROTOCOL, "canopen");
		if (strcmp(request->text[REQUEST_PROTOCOL], "canopen") != 0 && !choice->dbc)
			return bad_input("%s--eds does not apply to %s", place,
					 request->text[REQUEST_PROTOCOL]);
	}
	if (choice->eds && !choice->model && !choice->dbc && !choice->map && !choice->valid &&
	    !choice->axes)
		return take_plain_eds(request);

	if (request_has(request, REQUEST_ADDRESS))
		address = (uint32_t)strtoul(request->text[REQUEST_ADDRESS], NULL, 10);
	status = model_choose(choice, address, &model);
	if (!status && model)
		status = take_model(request, model, place);
	if (!status && choice->eds)
		status = request_read_eds(request);
	free(model);
	return status;
}
