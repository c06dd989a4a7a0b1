// SPDX-License-Identifier: MIT
#include "cli/decode/pdo_layout.h"

#include "canopen/services.h"
#include "model/node_errors.h"

#define MAPPING_OFFSET 0x200

struct node_view {
	const struct canopen_model *model;
	unsigned int id;
	const struct settings *known;
};

/* @fallback is for an object that the model does not have. */
static uint32_t value_of(const struct node_view *node, unsigned int index, unsigned int sub,
			 uint32_t fallback)
{
	const struct co_object *object = co_find(node->model->personality->canopen, index, sub);
	uint32_t value = fallback;

	if (object)
		value = object->factory + (object->flags & CO_PLUS_ID ? node->id : 0);
	settings_get(node->known, SETTINGS_KEY(index, sub), &value);
	return value;
}

/* From the units of the object tables, g and degrees per second, and from the model's axes. */
static double factor_of(const struct canopen_model *model, enum field field)
{
	bool is_y_or_z =
		field == FIELD_AY || field == FIELD_AZ || field == FIELD_GY || field == FIELD_GZ;
	double sign = model->is_z_up && is_y_or_z ? -1 : 1;

	if (field >= FIELD_AX && field <= FIELD_AXY)
		return sign * GRAVITY_MPS2;
	return field >= FIELD_GX && field <= FIELD_GZ ? sign * RAD_PER_DEG : 1;
}

static void add_entry(struct pdo_layout *layout, const struct node_view *node, uint32_t mapped,
		      unsigned int first_bit)
{
	const struct canopen_profile *profile = node->model->personality->canopen;
	unsigned int index = mapped >> 16, sub = mapped >> 8 & 0xff, bits = mapped & 0xff;
	const struct object_meaning *meaning = canopen_meaning(node->model, index, sub);
	const struct co_object *object = co_find(profile, index, sub), *resolution;
	struct pdo_entry *entry = &layout->entries[layout->count];

	if (!meaning || !object || bits != 8 * co_size(object))
		return;
	entry->kind = meaning->kind;
	entry->field = meaning->field;
	if (meaning->kind != MEANING_INPUT)
		entry->field += sub - meaning->first_sub;
	entry->signal = (struct can_signal){
		.first_bit = (uint8_t)first_bit,
		.bits = (uint8_t)bits,
		.is_signed = co_is_signed(object),
		.scale = object->scale * factor_of(node->model, entry->field),
	};
	resolution = co_find(profile, meaning->resolution_index, 0);
	if (resolution)
		entry->signal.scale *=
			(double)value_of(node, resolution->index, 0, 0) / resolution->factory;
	/* A resolution of 0 would show every pose as level. */
	layout->count += !resolution || entry->signal.scale != 0;
}

void pdo_layout_build(struct pdo_layout *layout, const struct canopen_model *model,
		      unsigned int node_id, const struct settings *known, unsigned int pdo)
{
	const struct node_view node = { model, node_id, known };
	unsigned int index = pdo < LAYOUT_TPDOS ? 0x1800 + pdo : 0x1400 + pdo - LAYOUT_TPDOS;
	uint32_t cob_id = value_of(&node, index, 1, CO_COB_INVALID);
	uint32_t count = value_of(&node, index + MAPPING_OFFSET, 0, 0);
	unsigned int bits = 0;

	layout->count = 0;
	layout->can_id = co_can_id(cob_id);
	if (cob_id & CO_COB_INVALID || count > LAYOUT_ENTRIES)
		return;
	for (unsigned int sub = 1; sub <= count; sub++) {
		uint32_t mapped = value_of(&node, index + MAPPING_OFFSET, sub, 0);

		add_entry(layout, &node, mapped, bits);
		bits += mapped & 0xff;
	}
	layout->length = (bits + 7) / 8;
	if (layout->length > CAN_MAX_DLEN)
		layout->count = 0;
}

static void read_entry(const struct pdo_entry *entry, int64_t raw, struct reading *reading)
{
	static const enum reading_state states[] = {
		[PL_STATE_STARTING] = READING_STARTING,
		[PL_STATE_GOOD] = READING_GOOD,
		[PL_STATE_DEGRADED] = READING_DEGRADED,
		[PL_STATE_INVALID] = READING_INVALID,
	};
	const struct can_signal *signal = &entry->signal;
	int64_t max = (INT64_C(1) << (signal->bits - signal->is_signed)) - 1;
	bool is_at_end = raw >= max || raw <= -max;

	switch (entry->kind) {
	case MEANING_STATE:
		reading_lower_state(reading, states[raw & 3]);
		return;
	case MEANING_FAULTS:
		reading_lower_state(reading, raw ? READING_INVALID : READING_GOOD);
		return;
	case MEANING_ERROR_REGISTER:
		reading_lower_state(reading, node_errors_state(&(struct node_errors){
						     .error_register = (uint8_t)raw }));
		return;
	case MEANING_INPUT:
		if (raw == (signal->is_signed ? -max - 1 : max))
			return;
		break;
	case MEANING_SLOPE:
		if (is_at_end)
			reading_lower_state(reading, READING_INVALID);
		break;
	case MEANING_VALUE:
		/* At a fine resolution, the type ends long before the sensor's range does. */
		if (entry->field >= FIELD_AX && entry->field <= FIELD_GZ && is_at_end)
			reading_lower_state(reading, READING_DEGRADED);
		break;
	}
	reading->values[entry->field] = (double)raw * signal->scale;
}

void pdo_layout_read(const struct pdo_layout *layout, const struct can_frame *frame,
		     struct reading *reading)
{
	for (unsigned int i = 0; i < layout->count; i++) {
		int64_t raw;

		if (can_signal_get(&layout->entries[i].signal, frame, &raw))
			read_entry(&layout->entries[i], raw, reading);
	}
}
