// SPDX-License-Identifier: GPL-2.0-only
/* Works out from a CANopen sensor's mapping which channels it has, and where they are. */
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/string.h>

#include "can/canopen/canopen.h"

/* From a list in a model's row. */
void plumbline_canopen_set_mapping(struct plumbline_canopen_mapping *mapping, const u32 *entries)
{
	unsigned int i;

	for (i = 0; i < PLUMBLINE_CANOPEN_MAX_FIELDS && entries[i]; i++)
		mapping->entry[i] = entries[i];
	mapping->count = i;
}

static unsigned int plumbline_canopen_mapped_bits(const struct plumbline_canopen_mapping *mapping)
{
	unsigned int i, bits = 0;

	for (i = 0; i < mapping->count; i++)
		bits += CANOPEN_BITS(mapping->entry[i]);
	return bits;
}

/* Returns the object's first bit, or -1. Entries that we do not know only take up room. */
static int plumbline_canopen_locate(struct plumbline_canopen *co,
				    const struct plumbline_canopen_mapping *mapping,
				    const struct plumbline_canopen_object *object)
{
	unsigned int i, shift = 0;

	if (plumbline_canopen_mapped_bits(mapping) > 8 * CAN_MAX_DLEN ||
	    (object->resolution && object->resolution != co->resolution))
		return -1;

	for (i = 0; i < mapping->count; i++) {
		u32 entry = mapping->entry[i];

		/* The low bits of an angle alone would be a wrong angle. */
		if (CANOPEN_SAME(entry, object->object) &&
		    CANOPEN_BITS(entry) >= CANOPEN_BITS(object->object))
			return shift;
		shift += CANOPEN_BITS(entry);
	}
	return -1;
}

static void plumbline_canopen_add_field(struct plumbline_canopen *co,
					struct plumbline_canopen_frame *frame,
					const struct plumbline_canopen_object *object,
					unsigned int shift)
{
	struct plumbline_canopen_field *field = &frame->fields[frame->count++];
	enum plumbline_quantity quantity = plumbline_quantity_of(object->value);
	u32 limit = object->limit;

	field->value = object->value;
	field->shift = shift;
	field->bits = CANOPEN_BITS(object->object);
	field->is_unsigned =
		object->is_unsigned || (quantity == PLUMBLINE_ANGLE && field->bits == 16 &&
					co->sensor->config.unsigned_angles);

	/* Sensors clamp to what the type can hold. */
	field->limit = min_t(u32, GENMASK(field->bits - 1, 0) >> !field->is_unsigned, S32_MAX);
	if (quantity == PLUMBLINE_ROTATION)
		field->limit = U32_MAX;
	if (limit && co->model->step_pico && quantity == co->model->scaled)
		limit /= co->resolution;
	if (limit)
		field->limit = min(field->limit, limit);

	frame->values |= BIT(object->value);
}

/* Takes all that the model knows from @mapping, except for the values in @taken. */
static void plumbline_canopen_fill_frame(struct plumbline_canopen *co,
					 struct plumbline_canopen_frame *frame,
					 const struct plumbline_canopen_mapping *mapping,
					 unsigned long taken)
{
	const struct plumbline_canopen_object *object;
	unsigned int rank;
	int shift;

	memset(frame, 0, sizeof(*frame));
	frame->id = plumbline_canopen_can_id(mapping->cob_id);
	frame->len = DIV_ROUND_UP(plumbline_canopen_mapped_bits(mapping), 8);

	for (rank = 0; (object = plumbline_canopen_object_at(co->model, rank)); rank++) {
		shift = plumbline_canopen_locate(co, mapping, object);
		if (shift >= 0 && !((taken | frame->values) & BIT(object->value)))
			plumbline_canopen_add_field(co, frame, object, shift);
	}
}

/* Returns the mask of the &enum plumbline_value in a mapping. */
unsigned long plumbline_canopen_values_of(struct plumbline_canopen *co,
					  const struct plumbline_canopen_mapping *mapping)
{
	struct plumbline_canopen_frame frame;

	plumbline_canopen_fill_frame(co, &frame, mapping, 0);
	return frame.values & GENMASK(PLUMBLINE_NUM_VALUES - 1, 0);
}

/* Whether frames other than TPDO @n have this identifier. They would be decoded alike. */
bool plumbline_canopen_id_is_taken(struct plumbline_canopen *co, unsigned int n, u32 cob_id)
{
	canid_t id = plumbline_canopen_can_id(cob_id);
	unsigned int i;

	if (id == CANOPEN_NMT || id == CANOPEN_SYNC || id == READ_ONCE(co->emcy_id) ||
	    id == CANOPEN_SDO_REPLY + co->node_id || id == CANOPEN_SDO_REQUEST + co->node_id ||
	    id == CANOPEN_HEARTBEAT + co->node_id)
		return true;

	for (i = 0; i < ARRAY_SIZE(co->pdos); i++) {
		const struct plumbline_canopen_mapping *other = &co->pdos[i].mapping;

		if (i != n && other->count && !(other->cob_id & CANOPEN_COB_INVALID) &&
		    plumbline_canopen_can_id(other->cob_id) == id)
			return true;
	}
	return false;
}

/* Finds for each value the number of the TPDO with its best object, or -1. */
static void plumbline_canopen_choose(struct plumbline_canopen *co, s8 *pdo_of)
{
	const struct plumbline_canopen_object *object;
	unsigned int rank, n;

	memset(pdo_of, -1, PLUMBLINE_CANOPEN_NUM_VALUES);
	for (rank = 0; (object = plumbline_canopen_object_at(co->model, rank)); rank++) {
		for (n = 0; n < ARRAY_SIZE(co->pdos) && pdo_of[object->value] < 0; n++) {
			const struct plumbline_canopen_mapping *mapping = &co->pdos[n].mapping;

			if (co->pdos[n].exists && !(mapping->cob_id & CANOPEN_COB_INVALID) &&
			    plumbline_canopen_locate(co, mapping, object) >= 0 &&
			    !plumbline_canopen_id_is_taken(co, n, mapping->cob_id))
				pdo_of[object->value] = n;
		}
	}
}

/* Makes co->draft from co->pdos. A TPDO that only repeats another is left out. */
void plumbline_canopen_draft(struct plumbline_canopen *co)
{
	struct plumbline_canopen_layout *draft = &co->draft;
	s8 pdo_of[PLUMBLINE_CANOPEN_NUM_VALUES];
	unsigned int n, i;

	memset(draft, 0, sizeof(*draft));
	plumbline_canopen_choose(co, pdo_of);

	for (n = 0; n < ARRAY_SIZE(co->pdos); n++) {
		struct plumbline_canopen_frame *frame = &draft->frames[draft->count];
		unsigned long own = 0;

		for (i = 0; i < ARRAY_SIZE(pdo_of); i++)
			if (pdo_of[i] == n)
				own |= BIT(i);
		if (!own)
			continue;

		plumbline_canopen_fill_frame(co, frame, &co->pdos[n].mapping, ~own);
		frame->source = n;
		draft->values |= own & GENMASK(PLUMBLINE_NUM_VALUES - 1, 0);
		draft->count++;
	}

	if (~draft->values & PLUMBLINE_QUAT_MASK)
		draft->values &= ~PLUMBLINE_QUAT_MASK;
}

/* Makes co->draft for a list of objects that are read by SDO. */
void plumbline_canopen_draft_polled(struct plumbline_canopen *co, const u32 *objects)
{
	struct plumbline_canopen_mapping mapping = { .count = 1 };
	struct plumbline_canopen_layout *draft = &co->draft;

	memset(draft, 0, sizeof(*draft));
	draft->polled = true;
	for (; *objects; objects++) {
		struct plumbline_canopen_frame *frame = &draft->frames[draft->count++];

		mapping.entry[0] = *objects;
		plumbline_canopen_fill_frame(co, frame, &mapping, 0);
		frame->source = *objects;
		draft->values |= frame->values;
	}
}

void plumbline_canopen_draft_long_tpdo1(struct plumbline_canopen *co)
{
	struct plumbline_canopen_mapping mapping = { .cob_id = co->pdos[0].mapping.cob_id };

	plumbline_canopen_set_mapping(&mapping, co->model->long_tpdo1);
	plumbline_canopen_fill_frame(co, &co->draft.long_tpdo1, &mapping, 0);
	co->draft.values |= co->draft.long_tpdo1.values;
}

/* Gives the sensor an IIO device for co->draft. */
int plumbline_canopen_describe(struct plumbline_canopen *co)
{
	const struct plumbline_canopen_model *model = co->model;
	const struct plumbline_canopen_layout *draft = &co->draft;
	bool passive = co->sensor->config.passive;
	struct plumbline_desc desc = {
		.name = model->name,
		.values = draft->values,
		.z_down = model->z_down,
		.has_serial = !passive,
	};

	/* An inclinometer that sends all but its angles is not alive. */
	if (!(draft->values & draft->long_tpdo1.values))
		desc.required = draft->values & PLUMBLINE_CANOPEN_SLOPES;

	memcpy(desc.scale_nano, model->scale_nano, sizeof(desc.scale_nano));
	desc.scale_nano[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(1000, 1);
	if (model->step_pico)
		desc.scale_nano[model->scaled] =
			DIV_ROUND_CLOSEST_ULL((u64)model->step_pico * co->resolution, 1000);

	if (model->filter_index && !passive)
		plumbline_gemac_offer_settings(&desc, 1);
	desc.choices[PLUMBLINE_SAMPLING_FREQ] = model->rates;

	return plumbline_can_describe(co->sensor, &desc);
}

/* Lists the timing of co->draft. Returns the least SYNC divider, or 0 if there is none. */
u8 plumbline_canopen_messages(struct plumbline_canopen *co, struct plumbline_can_message *messages)
{
	u8 fastest = 0;
	unsigned int i;

	for (i = 0; i < co->draft.count; i++) {
		const struct plumbline_canopen_pdo *pdo;

		messages[i] = (struct plumbline_can_message){ .sync_divider = co->draft.polled };
		if (!co->draft.polled) {
			pdo = &co->pdos[co->draft.frames[i].source];
			if (plumbline_canopen_is_sync(pdo))
				messages[i].sync_divider = pdo->type;
			else if (pdo->timer_ms)
				messages[i].period_us =
					max(pdo->timer_ms, pdo->inhibit_ms) * USEC_PER_MSEC;
		}
		fastest = min_not_zero(fastest, messages[i].sync_divider);
	}
	return fastest;
}
