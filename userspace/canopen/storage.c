// SPDX-License-Identifier: MIT
/*
 * Power-on values, and store (1010h) and restore (1011h).
 *
 * A value is saved under SETTINGS_KEY(index, sub). A COB-ID that is still the
 * default for the node ID is saved without the ID, under the same key plus
 * KEY_PLUS_ID, so that it follows a new one.
 */
#include "canopen/services.h"

#define KEY_PLUS_ID 0x01000000U
#define KEY_TAG 0x03000000U /* older files have none */

#define SIGNATURE_SAVE 0x65766173
#define SIGNATURE_LOAD 0x64616f6c

/* Rows that follow each other in the table. */
struct span {
	const struct co_object *first, *end;
};

static struct span span_of(const struct co_node *node, unsigned int first, unsigned int last)
{
	const struct co_object *end = node->profile->objects + node->profile->object_count;
	struct span span = { node->profile->objects, end };

	while (span.first < end && span.first->index < first)
		span.first++;
	while (span.end > span.first && span.end[-1].index > last)
		span.end--;
	return span;
}

/* What a sub-index of 1010h or 1011h stands for. */
static struct span area_of(const struct co_node *node, unsigned int sub)
{
	switch (sub) {
	case 2:
		return span_of(node, CO_COMMUNICATION_FIRST, CO_COMMUNICATION_LAST);
	case 3:
		return span_of(node, 0x6000, 0x9fff);
	case 4:
		return span_of(node, 0x2000, 0x5fff);
	default:
		return span_of(node, CO_COMMUNICATION_FIRST, CO_INDEX_LAST);
	}
}

static uint32_t key_of(const struct co_object *object)
{
	return SETTINGS_KEY(object->index, object->sub);
}

static bool saved_value(const struct co_node *node, const struct co_object *object, uint32_t *value)
{
	if (!(object->flags & CO_SAVED))
		return false;
	if (object->flags & CO_PLUS_ID &&
	    settings_get(&node->saved, key_of(object) | KEY_PLUS_ID, value)) {
		*value += node->id;
		return true;
	}
	return settings_get(&node->saved, key_of(object), value);
}

static bool is_acceptable(const struct co_node *node, const struct co_object *object)
{
	uint32_t value = co_value(node, object);

	if (!co_is_signed(object) && (uint64_t)value >> 8 * co_size(object))
		return false;
	return !co_check_value(node, object, value);
}

/* A restore of the live values leaves the inputs, and the rows that are marked, alone. */
static bool is_loaded(const struct co_object *object, bool at_reset)
{
	if (!object->at || object->flags & CO_LIVE)
		return false;
	return at_reset || (object->flags & (CO_SAVED | CO_NOT_RESTORED)) == CO_SAVED;
}

/*
 * Values depend on each other, as a mapping's count does on its entries. So all
 * are put in place before any is judged, and one bad value voids them all.
 */
static void load(struct co_node *node, struct span span, bool at_reset)
{
	const struct co_object *object;
	bool acceptable = true;

	for (object = span.first; object < span.end; object++)
		if (is_loaded(object, at_reset) &&
		    !saved_value(node, object, co_storage(node, object)))
			*co_storage(node, object) = co_factory_value(node, object);
	for (object = span.first; object < span.end; object++)
		if (is_loaded(object, at_reset) && object->flags & CO_SAVED)
			acceptable = acceptable && is_acceptable(node, object);
	if (acceptable)
		return;
	for (object = span.first; object < span.end; object++)
		if (is_loaded(object, at_reset))
			*co_storage(node, object) = co_factory_value(node, object);
	/* Without an ID the COB-IDs make no sense yet; they are loaded again when it comes. */
	if (node->id != CO_ID_UNCONFIGURED)
		co_set_error(node, CO_ERROR_SETTINGS_DAMAGED, true);
}

void co_storage_load(struct co_node *node, unsigned int first, unsigned int last)
{
	load(node, span_of(node, first, last), true);
}

void co_storage_power_on(struct co_node *node)
{
	const struct device_setup *setup = node->setup;
	uint32_t tag;
	bool foreign =
		settings_get(&setup->saved, KEY_TAG, &tag) && tag != node->profile->settings_tag;

	if (!foreign)
		node->saved = setup->saved;
	co_set_error(node, CO_ERROR_SETTINGS_DAMAGED, foreign || setup->saved_was_damaged);
}

bool co_storage_commit(struct co_node *node, struct settings *settings)
{
	const struct device_setup *setup = node->setup;
	bool kept = settings_set(settings, KEY_TAG, node->profile->settings_tag) &&
		    !setup->save(setup->save_context, settings);

	co_set_error(node, CO_ERROR_SAVE_FAILED, !kept);
	if (kept) {
		node->saved = *settings;
		co_set_error(node, CO_ERROR_SETTINGS_DAMAGED, false);
	}
	return kept;
}

static void forget(struct settings *settings, const struct co_object *object)
{
	settings_remove(settings, key_of(object));
	settings_remove(settings, key_of(object) | KEY_PLUS_ID);
}

static bool remember(struct co_node *node, struct settings *settings,
		     const struct co_object *object)
{
	uint32_t value = *co_storage(node, object);

	forget(settings, object);
	if (object->flags & CO_PLUS_ID &&
	    co_can_id(value) == co_can_id(co_factory_value(node, object)))
		return settings_set(settings, key_of(object) | KEY_PLUS_ID, value - node->id);
	return settings_set(settings, key_of(object), value);
}

static uint32_t store(struct co_node *node, const struct co_object *command, uint32_t signature)
{
	struct span span = area_of(node, command->sub);
	struct settings settings = node->saved;

	if (signature != SIGNATURE_SAVE)
		return CO_ABORT_SIGNATURE;
	for (const struct co_object *object = span.first; object < span.end; object++)
		if (object->flags & CO_SAVED && !remember(node, &settings, object))
			return CO_ABORT_HARDWARE;
	return co_storage_commit(node, &settings) ? 0 : CO_ABORT_HARDWARE;
}

const struct co_rules co_store_rules = { .write = store };

static void load_live(struct co_node *node, struct span span)
{
	load(node, span, false);
	if (span.first == span.end || span.first->index > CO_COMMUNICATION_LAST)
		return;
	co_heartbeat_restart(node);
	co_consumers_restart(node);
	co_guarding_restart(node);
	co_sync_restart(node);
	co_pdos_restart(node);
}

static uint32_t restore(struct co_node *node, const struct co_object *command, uint32_t signature)
{
	struct span span = area_of(node, command->sub);
	struct settings settings = node->saved;

	if (signature != SIGNATURE_LOAD)
		return CO_ABORT_SIGNATURE;
	device_tell_command(node->setup, "restored the settings");
	if (node->profile->restore != CO_RESTORE_SAVED) {
		for (const struct co_object *object = span.first; object < span.end; object++)
			if (!(object->flags & CO_NOT_RESTORED))
				forget(&settings, object);
		if (!co_storage_commit(node, &settings))
			return CO_ABORT_HARDWARE;
	}
	if (node->profile->restore != CO_RESTORE_AT_RESET)
		load_live(node, span);
	return 0;
}

const struct co_rules co_restore_rules = { .write = restore };
