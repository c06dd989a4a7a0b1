// SPDX-License-Identifier: MIT
#include "canopen/dictionary.h"

#include <string.h>

#include "canopen/services.h"

const struct co_object *co_find(const struct canopen_profile *profile, unsigned int index,
				unsigned int sub)
{
	const struct co_object *object = profile->objects;
	uint32_t key = CO_KEY(index, sub);

	for (size_t count = profile->object_count; count > 1; count -= count / 2)
		if (object[count / 2].key <= key)
			object += count / 2;
	return object->key == key ? object : NULL;
}

bool co_has_index(const struct canopen_profile *profile, unsigned int index)
{
	return co_find(profile, index, 0);
}

unsigned int co_size(const struct co_object *object)
{
	static const uint8_t sizes[] = {
		[CO_BOOL] = 1, [CO_I8] = 1,  [CO_I16] = 2, [CO_I32] = 4,
		[CO_U8] = 1,   [CO_U16] = 2, [CO_U32] = 4,
	};

	return object->type == CO_TEXT ? (unsigned int)strlen(object->text) : sizes[object->type];
}

uint32_t co_factory_value(const struct co_node *node, const struct co_object *object)
{
	if (object->flags & CO_NODE_ID)
		return node->factory_id;
	return object->factory + (object->flags & CO_PLUS_ID ? node->id : 0);
}

uint32_t co_value(const struct co_node *node, const struct co_object *object)
{
	if (object->rules && object->rules->read)
		return object->rules->read(node, object);
	if (object->at)
		return co_stored(node, object);
	return co_factory_value(node, object);
}

static bool is_a_choice(const struct co_rules *rules, uint32_t value)
{
	for (unsigned int i = 0; i < rules->choice_count; i++)
		if (rules->choices[i] == value)
			return true;
	return false;
}

uint32_t co_check_value(const struct co_node *node, const struct co_object *object, uint32_t value)
{
	const struct co_rules *rules = object->rules;
	int64_t number = co_is_signed(object) ? (int64_t)(int32_t)value : (int64_t)value;

	if (!rules)
		return 0;
	if (rules->min || rules->max) {
		if (number < rules->min)
			return CO_ABORT_TOO_LOW;
		if (number > rules->max)
			return CO_ABORT_TOO_HIGH;
	}
	if (rules->choice_count && !is_a_choice(rules, value))
		return CO_ABORT_VALUE;
	return rules->check ? rules->check(node, object, value) : 0;
}

uint32_t co_check_write(const struct co_node *node, const struct co_object *object)
{
	if (!(object->flags & CO_RW))
		return CO_ABORT_READ_ONLY;
	if (node->setup->locked && !(object->flags & CO_UNLOCKED))
		return CO_ABORT_LOCAL_CONTROL;
	if (object->flags & CO_NOT_OPERATIONAL && node->state == CO_OPERATIONAL)
		return CO_ABORT_ACCESS;
	if (object->flags & CO_PDO_OFF && !co_pdo_is_editable(node, object))
		return CO_ABORT_ACCESS;
	return 0;
}

static uint32_t put_value(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (object->rules && object->rules->write)
		return object->rules->write(node, object, value);
	if (object->at)
		*co_storage(node, object) = value;
	return 0;
}

static int64_t number_of(const struct co_node *node, const struct co_object *object)
{
	uint32_t value = co_value(node, object);

	return co_is_signed(object) ? (int64_t)(int32_t)value : (int64_t)value;
}

static uint32_t put_setting(struct co_node *node, const struct co_object *object, uint32_t value)
{
	int64_t before = number_of(node, object);
	uint32_t code = put_value(node, object, value);

	device_tell_setting(node->setup, object->name, SETTINGS_KEY(object->index, object->sub),
			    before, number_of(node, object));
	return code;
}

uint32_t co_write(struct co_node *node, const struct co_object *object, const uint8_t *bytes)
{
	uint32_t value = (uint32_t)get_le(bytes, co_size(object));
	uint32_t code = co_check_write(node, object);

	if (object->type == CO_I8 || object->type == CO_I16)
		value = (uint32_t)sign_extend(value, object->type == CO_I8 ? 8 : 16);
	if (!code)
		code = co_check_value(node, object, value);
	if (code)
		return code;
	/* Inputs, such as a speed, change all the time and are no settings. */
	if (object->flags & CO_UNLOCKED)
		return put_value(node, object, value);
	return put_setting(node, object, value);
}

const struct co_rules co_on_off_rules = { CO_CHOICES(0, 1) };
