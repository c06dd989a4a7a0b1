// SPDX-License-Identifier: MIT
#include "model/model.h"

const char *const channel_names[PLUMBLINE_NUM_CHANNELS] = {
	"qx", "qy", "qz",   "qw",    "ax",  "ay",   "az",    "axy",	"gx",
	"gy", "gz", "roll", "pitch", "yaw", "temp", "speed", "heading", "sigma",
};

const enum plumbline_channel channel_order[PLUMBLINE_NUM_CHANNELS] = {
	PLUMBLINE_CH_ROLL, PLUMBLINE_CH_PITCH, PLUMBLINE_CH_YAW,   PLUMBLINE_CH_QW,
	PLUMBLINE_CH_QX,   PLUMBLINE_CH_QY,    PLUMBLINE_CH_QZ,	   PLUMBLINE_CH_AX,
	PLUMBLINE_CH_AY,   PLUMBLINE_CH_AZ,    PLUMBLINE_CH_AXY,   PLUMBLINE_CH_GX,
	PLUMBLINE_CH_GY,   PLUMBLINE_CH_GZ,    PLUMBLINE_CH_SPEED, PLUMBLINE_CH_HEADING,
	PLUMBLINE_CH_TEMP, PLUMBLINE_CH_SIGMA,
};

const struct model *model_named(const struct model_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->models[i]->description.name, name))
			return list->models[i];
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->models[i]->description.device, name))
			return list->models[i];
	return NULL;
}

static bool is_node(const struct model *model, const struct node_identity *identity)
{
	const struct plumbline_description *description = &model->description;
	const uint32_t *products = description->products;
	const char *name = model->device_name;

	if (!model_speaks(model, "canopen") || !(*name || (description->vendor && products[0])))
		return false;
	if (description->vendor && description->vendor != identity->vendor)
		return false;
	if (products[0] && (!identity->product ||
			    (identity->product != products[0] && identity->product != products[1])))
		return false;
	return !*name ||
	       (identity->device_name && !strncmp(identity->device_name, name, strlen(name)));
}

const struct model *model_of_node(const struct model_list *list,
				  const struct node_identity *identity)
{
	for (size_t i = 0; i < list->count; i++)
		if (is_node(list->models[i], identity))
			return list->models[i];
	return NULL;
}

const struct model *model_of_j1939_name(const struct model_list *list, uint64_t name)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct plumbline_description *description = &list->models[i]->description;

		if (model_speaks(list->models[i], "j1939") &&
		    plumbline_has_j1939_name(description, name))
			return list->models[i];
	}
	return NULL;
}

bool model_follows_resolution(const struct model *model)
{
	for (unsigned int i = 0; i < model->description.num_rules; i++)
		if (model->description.rules[i].flags & PLUMBLINE_RULE_BY_RESOLUTION)
			return true;
	return false;
}

static bool has_message_with(const struct model *model, unsigned int flag)
{
	for (unsigned int i = 0; i < model->description.num_messages; i++)
		if (model->description.messages[i].flags & flag)
			return true;
	return false;
}

bool model_adds_address(const struct model *model)
{
	for (unsigned int i = 0; i < model->description.num_starts; i++)
		if (model->description.starts[i].plus_address && model_speaks(model, "signals"))
			return true;
	return has_message_with(model, PLUMBLINE_MESSAGE_PLUS_ADDRESS);
}

bool model_takes_address(const struct model *model)
{
	return !model_speaks(model, "signals") || model_adds_address(model) ||
	       has_message_with(model, PLUMBLINE_MESSAGE_PGN);
}

static void turn_over(struct plumbline_rule *rule)
{
	int64_t low = rule->low;

	rule->factor = -rule->factor;
	rule->offset = -rule->offset;
	/* Only a float has its range in counts. */
	if (rule->flags & PLUMBLINE_RULE_FLOAT && !rule->object) {
		rule->low = -rule->high;
		rule->high = -low;
	}
}

void model_set_axes(struct model *model, enum model_axes axes)
{
	struct plumbline_description *description = &model->description;

	if ((axes == MODEL_AXES_FLU) != (model->axes == MODEL_AXES_FLU)) {
		for (unsigned int i = 0; i < description->num_rules; i++)
			if (description->rules[i].kind == PLUMBLINE_RULE_VALUE &&
			    description->rules[i].channels & CHANNELS_TURNED_OVER)
				turn_over(&description->rules[i]);
		model->is_shipped = false;
	}
	model->axes = axes;
}
