// SPDX-License-Identifier: MIT
#include "model/decoder.h"

#include "j1939/j1939.h"
#include "model/vehicle.h"

#define SOURCE_MASK 0xff

static void add_search(struct decoder *decoder, const struct named_sensor *sensor, bool is_guess)
{
	if (decoder->search_count < DECODER_SEARCHES)
		decoder->searches[decoder->search_count++] =
			(struct search){ .sensor = *sensor, .is_guess = is_guess };
}

void decoder_start(struct decoder *decoder, const struct model_list *models,
		   const struct named_sensor *sensors, unsigned int count)
{
	decoder->models = models;
	decoder->standard = model_named(models, "j1939");
	canopen_listener_start(&decoder->canopen, models, !count);
	for (unsigned int i = 0; i < count; i++) {
		if (model_speaks(sensors[i].model, "canopen"))
			canopen_listener_name(&decoder->canopen, &sensors[i]);
		else
			add_search(decoder, &sensors[i], false);
	}
	if (count)
		return;

	if (decoder->standard)
		add_search(decoder,
			   &(struct named_sensor){ decoder->standard, .address = ADDRESS_ANY },
			   false);
	for (size_t i = 0; i < models->count; i++) {
		const struct model *model = models->models[i];

		if (model->may_be_assumed && !model_speaks(model, "canopen"))
			add_search(decoder,
				   &(struct named_sensor){ model,
							   .address = model->description.address },
				   true);
	}
}

static const struct model *model_for(const struct decoder *decoder, const struct search *search,
				     unsigned int source)
{
	const struct model *given = search->sensor.model, *identified = decoder->identified[source];

	if (!model_speaks(given, "j1939") || !decoder->standard)
		return given;
	return container_of(plumbline_choose_j1939(&given->description,
						   identified ? &identified->description : NULL,
						   &decoder->standard->description,
						   decoder->j1939_names[source]),
			    const struct model, description);
}

/* One frame, as one search sees it. */
struct match {
	const struct model *model;
	uint32_t address;
	uint32_t candidates; /* mask of the messages that have its identifier */
	bool is_dm1;
	struct heard_sensor *sensor;
};

/* Returns false if the frame is none of the search's business. */
static bool find_match(struct decoder *decoder, struct search *search,
		       const struct can_frame *frame, struct match *match)
{
	const struct named_sensor *named = &search->sensor;
	unsigned int source = frame->can_id & SOURCE_MASK;
	bool is_any = named->address == ADDRESS_ANY;
	uint32_t can_id = named->any_id_length ? frame->can_id & CAN_EFF_MASK : frame->can_id;
	const struct plumbline_description *description;
	uint16_t *slot = &search->slots[is_any ? source : 0];

	*match = (struct match){ .model = model_for(decoder, search, source),
				 .address = is_any ? source : named->address };
	description = &match->model->description;
	for (unsigned int i = 0; i < description->num_messages; i++)
		if (plumbline_has_id(&description->messages[i], match->address, can_id))
			match->candidates |= BIT(i);
	match->is_dm1 = can_id & CAN_EFF_FLAG && source == match->address &&
			plumbline_is_dm1_frame(plumbline_pgn_of(can_id)) &&
			model_speaks(match->model, "j1939");
	if (!match->candidates && !match->is_dm1)
		return false;

	if (!*slot && decoder->pool_used == DECODER_SENSORS_MAX)
		return false;
	if (!*slot)
		*slot = (uint16_t)++decoder->pool_used;
	match->sensor = &decoder->pool[*slot - 1];
	if (match->sensor->model != match->model) {
		*match->sensor =
			(struct heard_sensor){ .model = match->model, .dm1 = match->sensor->dm1 };
		match->sensor->history.axes_confirmed = named->axis_order != AXIS_ORDER_ASSUMED;
		match->sensor->ahead = match->sensor->history;
	}
	return true;
}

static unsigned int address_shown(const struct match *match,
				  const struct plumbline_message *message,
				  const struct can_frame *frame)
{
	bool has_address =
		message->flags & (PLUMBLINE_MESSAGE_PGN | PLUMBLINE_MESSAGE_PLUS_ADDRESS);

	/* A request-and-reply protocol's address is itself an identifier: that of the requests. */
	if (has_address &&
	    (model_speaks(match->model, "j1939") || model_speaks(match->model, "signals")))
		return match->address;
	return frame->can_id & CAN_EFF_MASK;
}

/* Returns the number of the message, or what plumbline_find_message() does. */
static int read_frame(const struct search *search, const struct match *match,
		      struct plumbline_history *history, const struct can_frame *frame,
		      int64_t time_ns, struct reading *reading)
{
	const struct plumbline_description *description = &match->model->description;
	int index = plumbline_find_message(description, history, match->candidates, frame);
	struct plumbline_verdict verdict;

	if (index < 0)
		return index;
	plumbline_evaluate(description, history, (unsigned int)index, frame, time_ns, &verdict);
	if (search->sensor.axis_order == AXIS_ORDER_XYZ)
		plumbline_swap_axes(&verdict, description->messages[index].id);
	reading_start(reading, description->device,
		      address_shown(match, &description->messages[index], frame),
		      match->model->message_names[index]);
	reading->model = match->model;
	reading_take(reading, description, (unsigned int)index, &verdict);
	return index;
}

/* A guess may prove wrong, and so may the standard's layout for acceleration and rates. */
static bool is_in_doubt(const struct search *search, const struct match *match)
{
	const struct plumbline_description *description = &match->model->description;

	if (search->is_guess)
		return true;
	return description->traits & PLUMBLINE_TRAIT_STANDARD && match->candidates &&
	       !(description->messages[__builtin_ctz(match->candidates)].carries &
		 PLUMBLINE_CH_TILT);
}

bool decoder_survey(struct decoder *decoder, const struct can_frame *frame)
{
	bool depends = canopen_listener_survey(&decoder->canopen, frame);

	for (unsigned int i = 0; i < decoder->search_count; i++) {
		struct search *search = &decoder->searches[i];
		struct reading reading;
		struct match match;
		int index;

		if (!search->is_guess &&
		    !(search->sensor.model->description.traits & PLUMBLINE_TRAIT_STANDARD))
			continue;
		if (!find_match(decoder, search, frame, &match) || match.sensor->is_settled)
			continue;
		index = read_frame(search, &match, &match.sensor->ahead, frame, 0, &reading);
		evidence_add(&match.sensor->evidence,
			     index < 0 ? -1 : reading_plausibility(&reading));
		if (is_in_doubt(search, &match) && !match.sensor->is_surveyed) {
			match.sensor->is_surveyed = true;
			depends = true;
		}
	}
	return depends;
}

static enum validity state_by_dm1(struct heard_sensor *sensor, int64_t time_ns, bool has_angles)
{
	enum plumbline_severity severity = plumbline_dm1_active(&sensor->dm1, time_ns).severity;

	if (severity >= PLUMBLINE_DM1_STOP || (severity == PLUMBLINE_DM1_BAD_ANGLES && has_angles))
		return VALIDITY_INVALID;
	return severity == PLUMBLINE_DM1_HARMLESS ? VALIDITY_UNSTATED : VALIDITY_DEGRADED;
}

/* Takes over what the survey has found. Returns false if a guess is not borne out. */
static bool settle(const struct search *search, struct heard_sensor *sensor)
{
	if (search->is_guess && !evidence_suffices(&sensor->evidence, sensor->model))
		return false;
	sensor->history.too_short = sensor->ahead.too_short;
	sensor->history.misfit_frames = sensor->ahead.misfit_frames;
	sensor->history.is_inverted = sensor->ahead.is_inverted;
	sensor->history.is_upright = sensor->ahead.is_upright;
	sensor->is_settled = true;
	return true;
}

static enum decode_result take_match(const struct search *search, const struct match *match,
				     const struct can_frame *frame, int64_t time_ns,
				     struct reading *reading)
{
	struct heard_sensor *sensor = match->sensor;
	bool settles = !sensor->is_settled && is_in_doubt(search, match);
	int index;

	/* Every ECU on a bus sends DM1, so a short one is no news about a sensor. */
	if (match->is_dm1) {
		plumbline_dm1_take(&sensor->dm1, frame, time_ns);
		return DECODE_NOTHING;
	}
	if (search->is_guess && settles &&
	    plumbline_find_message(&match->model->description, &sensor->ahead, match->candidates,
				   frame) < 0)
		return DECODE_NOTHING;
	if (settles && !settle(search, sensor))
		return DECODE_NOTHING;

	index = read_frame(search, match, &sensor->history, frame, time_ns, reading);
	if (index < 0)
		return index == PLUMBLINE_BAD_LENGTH ? DECODE_BAD_LENGTH : DECODE_NOTHING;
	reading->is_first_guess = settles && search->is_guess;
	if (reading_result(reading) == DECODE_NOTHING)
		return DECODE_NOTHING;
	reading_lower_state(reading,
			    state_by_dm1(sensor, time_ns,
					 match->model->description.messages[index].carries &
						 PLUMBLINE_CH_ANGLES));
	return DECODE_READING;
}

static void take_claim(struct decoder *decoder, const struct can_frame *frame)
{
	unsigned int source = frame->can_id & SOURCE_MASK;

	if (!(frame->can_id & CAN_EFF_FLAG) || frame->len != CAN_MAX_DLEN ||
	    plumbline_pgn_of(frame->can_id) != PGN_ADDRESS_CLAIM)
		return;
	decoder->j1939_names[source] = get_le(frame->data, CAN_MAX_DLEN);
	decoder->identified[source] =
		model_of_j1939_name(decoder->models, decoder->j1939_names[source]);
}

enum decode_result decoder_take(struct decoder *decoder, const struct can_frame *frame,
				int64_t time_ns, struct reading *reading)
{
	enum decode_result result = DECODE_NOTHING;
	bool is_described = false;
	struct match match;

	take_claim(decoder, frame);
	for (unsigned int i = 0; i < decoder->search_count && result == DECODE_NOTHING; i++) {
		if (!find_match(decoder, &decoder->searches[i], frame, &match))
			continue;
		is_described = true;
		result = take_match(&decoder->searches[i], &match, frame, time_ns, reading);
	}
	if (!is_described)
		result = vehicle_take(frame, reading);
	if (result == DECODE_NOTHING)
		result = canopen_listener_take(&decoder->canopen, frame, time_ns, reading);
	return result;
}
