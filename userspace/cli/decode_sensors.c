// SPDX-License-Identifier: MIT
#include "cli/decode_sensors.h"

#include <stdlib.h>

#include "format/model_library.h"
#include "model/protocol.h"

static const char *const axis_orders[] = { "yxz", "xyz", NULL };

/* What each of the options below does to one sensor. */
static const struct option_spec one_sensor[] = {
	{ OPT_GROUP(struct sensor_request, choice, model_choice_options) },
	{ .name = "as", OPT_TEXT(struct sensor_request, choice.model) },
	{ .name = "address",
	  OPT_INTEGER(struct sensor_request, address, 0, CAN_EFF_MASK),
	  OPT_GIVEN(struct sensor_request, has_address) },
	{ .name = "resolution", OPT_INTEGER(struct sensor_request, resolution, 1, UINT16_MAX) },
	{ .name = "reply-id", OPT_INTEGER(struct sensor_request, reply_id, 1, CAN_EFF_MASK) },
	{ .name = "unsigned-angles", OPT_FLAG(struct sensor_request, unsigned_angles) },
	{ .name = "axis-order",
	  OPT_WORD(struct sensor_request, axis_order, axis_orders, AXIS_ORDER_YXZ) },
	{ 0 },
};

static bool is_named(const struct sensor_request *request)
{
	return request->choice.model || request->choice.eds || request->choice.dbc;
}

static int take(const struct option_value *value, void *member)
{
	struct decode_sensors *sensors = member;
	struct sensor_request *request = &sensors->requests[sensors->last];
	uint32_t bit = BIT(value->spec - decode_sensor_options);
	bool names_sensor = value->spec->max;
	struct option_row rows[OPTIONS_MAX], *row = rows;

	if (names_sensor && is_named(request)) {
		if (sensors->last + 1 == NAMED_SENSORS_MAX)
			return bad_input("%s: at most %d sensors can be named", value->where,
					 NAMED_SENSORS_MAX);
		request = &sensors->requests[++sensors->last];
	}
	if (request->given & bit)
		return bad_input("%s is given twice for one sensor; each comes after its --model",
				 value->where);
	request->given |= bit;
	if (!request->first_option)
		request->first_option = value->spec->name;

	options_list(one_sensor, OPTION_ANYWHERE, rows);
	while (strcmp(row->spec->name, value->spec->name) != 0)
		row++;
	return option_apply(*row, request, value->where, value->text);
}

#define NAMES_SENSOR OPT_CALL_WHOLE(take), .max = true

const struct option_spec decode_sensor_options[] = {
	{ "model", "MODEL", "a sensor in the log: a name from 'plumbline models', or a model file",
	  NAMES_SENSOR, .offer = model_library_offer },
	{ "as", "MODEL", "the same as --model", NAMES_SENSOR, .offer = model_library_offer },
	{ "eds", "FILE", "a CANopen sensor, by its EDS or DCF", NAMES_SENSOR },
	{ "dbc", "FILE", "a sensor, by the signals that --map takes from this DBC", NAMES_SENSOR },
	{ "map", "LIST", MAP_HELP, OPT_CALL_WHOLE(take) },
	{ "valid", "LIST", VALID_HELP, OPT_CALL_WHOLE(take) },
	{ "axes", "AXES", AXES_HELP, OPT_CALL_WHOLE(take) },
	{ "address", "N", "the sensor's node ID or source address", OPT_CALL_WHOLE(take) },
	{ "resolution", "N", "CANopen: its object 6000h, if that is not the factory's",
	  OPT_CALL_WHOLE(take) },
	{ "unsigned-angles", NULL, "CANopen: its 16-bit slopes run from 0 to 360 degrees",
	  OPT_CALL_WHOLE(take) },
	{ "axis-order", "ORDER", "J1939: the order in its ARI and ACCS, yxz (the standard) or xyz",
	  OPT_CALL_WHOLE(take) },
	{ "reply-id", "ID",
	  "where it replies, if it takes requests on one identifier and answers on another",
	  OPT_CALL_WHOLE(take) },
	{ 0 },
};

static const char *option_without_effect(const struct sensor_request *request,
					 const struct model *model)
{
	const struct protocol *protocol = protocol_find(model->description.protocol);

	if (request->resolution && !model_follows_resolution(model))
		return "resolution";
	if (request->unsigned_angles &&
	    !(model_speaks(model, "canopen") && model->description.channels & PLUMBLINE_CH_TILT))
		return "unsigned-angles";
	if (request->axis_order && !(model->description.traits & PLUMBLINE_TRAIT_STANDARD))
		return "axis-order";
	if (request->reply_id && !protocol->has_reply_id)
		return "reply-id";
	return request->has_address && !model_takes_address(model) ? "address" : NULL;
}

static int find_address(const struct sensor_request *request, struct named_sensor *named)
{
	const struct model *model = named->model;
	const struct protocol *protocol = protocol_find(model->description.protocol);
	bool is_any_makers = model->description.traits & PLUMBLINE_TRAIT_STANDARD;

	if (request->has_address &&
	    (request->address < protocol->address_min || request->address > protocol->address_max))
		return bad_input("--address: %s takes %u to %u, not %u", protocol->name,
				 protocol->address_min, protocol->address_max, request->address);

	named->address = ADDRESS_ANY;
	if (request->reply_id) {
		named->address = request->reply_id - 1;
		named->any_id_length = true;
	} else if (request->has_address) {
		named->address = request->address;
		named->any_id_length = protocol->has_reply_id;
	} else if (model->has_address && !is_any_makers) {
		named->address = model->description.address;
	} else if (!model_takes_address(model)) {
		named->address = 0;
	} else if (model_adds_address(model)) {
		return bad_input("%s has no factory address; give --address",
				 model->description.name);
	}
	return STATUS_OK;
}

static int finish_one(const struct sensor_request *request, struct model **model,
		      struct named_sensor *named)
{
	int status = model_choose(&request->choice,
				  request->has_address ? request->address : ADDRESS_ANY, model);
	const char *option;

	if (status)
		return status;
	option = option_without_effect(request, *model);
	if (option)
		return bad_input("%s has no such setting as --%s; see 'plumbline decode --help'",
				 (*model)->description.name, option);
	if (model_follows_resolution(*model) && !(*model)->description.resolution &&
	    !request->resolution)
		report_warning(
			"%s: its resolution is not known, so its angles are left out unless the log "
			"shows object 6000h; give --resolution",
			(*model)->description.name);
	model_report_doubts(*model);

	*named = (struct named_sensor){ .model = *model,
					.resolution = request->resolution,
					.unsigned_angles = request->unsigned_angles,
					.axis_order = request->axis_order };
	return find_address(request, named);
}

int decode_sensors_finish(struct decode_sensors *sensors)
{
	struct sensor_request *first = &sensors->requests[0];
	int status = STATUS_OK;

	if (!first->first_option)
		return STATUS_OK;
	/* Only J1939 has this, and its sensors need no name. */
	if (!is_named(first) && first->axis_order)
		first->choice.model = "j1939";
	if (!is_named(first))
		return bad_input("say with --as, --model, --eds or --dbc which sensor --%s is for",
				 first->first_option);
	for (unsigned int i = 0; i <= sensors->last && !status; i++)
		status = finish_one(&sensors->requests[i], &sensors->models[i], &sensors->named[i]);
	sensors->count = sensors->last + 1;
	return status;
}

void decode_sensors_free(struct decode_sensors *sensors)
{
	for (unsigned int i = 0; i < NAMED_SENSORS_MAX; i++)
		free(sensors->models[i]);
}
