// SPDX-License-Identifier: GPL-2.0-only
/* The shipped models, and the way from a description's verdicts to the core's samples. */
#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/iio/plumbline_parse.h>
#include <linux/math64.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "can/model.h"

#define J1939_PDU2_FIRST 0xf000
#define J1939_PGN_MASK 0x3ffff
#define J1939_PDU1_PGN_MASK 0x3ff00
#define J1939_SOURCE_MASK 0xff

static_assert((int)PLUMBLINE_CH_QX == (int)PLUMBLINE_QUAT_X);
static_assert((int)PLUMBLINE_CH_AX == (int)PLUMBLINE_ACCEL_X);
static_assert((int)PLUMBLINE_CH_GX == (int)PLUMBLINE_ANGLVEL_X);
static_assert((int)PLUMBLINE_CH_ROLL == (int)PLUMBLINE_INCLI_X);
static_assert((int)PLUMBLINE_CH_TEMP == (int)PLUMBLINE_TEMP);

/* Constant once the module is loaded. NULL ends the list. */
static const struct plumbline_description **plumbline_can_models;

void plumbline_can_models_exit(void)
{
	const struct plumbline_description **model;

	for (model = plumbline_can_models; model && *model; model++)
		kfree(*model);
	kfree(plumbline_can_models);
}

static int plumbline_can_keep_model(const struct plumbline_description **model,
				    struct plumbline_description *scratch, const char *text)
{
	const char *problem;

	memset(scratch, 0, sizeof(*scratch));
	problem = plumbline_description_parse(scratch, text);
	if (problem) {
		pr_err("plumbline: the shipped model %s is bad: %s\n", scratch->name, problem);
		return -EINVAL;
	}

	/* Most of the room for rules is unused, and nothing looks past the last. */
	*model = kmemdup(scratch, (char *)(scratch->rules + scratch->num_rules) - (char *)scratch,
			 GFP_KERNEL);
	return *model ? 0 : -ENOMEM;
}

int plumbline_can_models_init(void)
{
	struct plumbline_description *scratch = kmalloc(sizeof(*scratch), GFP_KERNEL);
	unsigned int i, count = 0;
	int ret;

	while (plumbline_can_shipped_texts[count])
		count++;
	plumbline_can_models = kcalloc(count + 1, sizeof(*plumbline_can_models), GFP_KERNEL);

	ret = scratch && plumbline_can_models ? 0 : -ENOMEM;
	for (i = 0; i < count && !ret; i++)
		ret = plumbline_can_keep_model(&plumbline_can_models[i], scratch,
					       plumbline_can_shipped_texts[i]);
	kfree(scratch);
	if (ret)
		plumbline_can_models_exit();
	return ret;
}

const struct plumbline_description *plumbline_can_next_model(const char *protocol,
							     unsigned int *cursor)
{
	while (plumbline_can_models[*cursor])
		if (!strcmp(plumbline_can_models[(*cursor)++]->protocol, protocol))
			return plumbline_can_models[*cursor - 1];
	return NULL;
}

const struct plumbline_description *plumbline_can_find_model(const char *protocol, const char *name)
{
	const struct plumbline_description *model, *by_device = NULL;
	unsigned int cursor = 0;

	while ((model = plumbline_can_next_model(protocol, &cursor))) {
		if (!strcmp(model->name, name))
			return model;
		if (!by_device && !strcmp(model->device, name))
			by_device = model;
	}
	return by_device;
}

u32 plumbline_can_offer(struct plumbline_desc *desc, const struct plumbline_description *layout,
			unsigned int index, u32 channels)
{
	const struct plumbline_message *message = &layout->messages[index];
	unsigned int i;
	u32 offered = 0;

	for (i = message->first; i < message->first + message->count; i++) {
		const struct plumbline_rule *rule = &layout->rules[i];
		u64 *scale, nano;

		desc->has_latency |= rule->kind == PLUMBLINE_RULE_LATENCY;
		if (rule->kind != PLUMBLINE_RULE_VALUE ||
		    !(rule->channels & channels & PLUMBLINE_CH_IIO))
			continue;

		/* IIO has the temperature in thousandths of a degree. */
		nano = rule->channel == PLUMBLINE_CH_TEMP ? rule->scale_pico :
							    div_u64(rule->scale_pico + 500, 1000);
		scale = &desc->scale_nano[plumbline_quantity_of(rule->channel)];
		if (*scale && *scale != nano)
			continue;
		*scale = nano;
		offered |= rule->channels;
	}
	desc->values |= offered;
	return offered;
}

void plumbline_can_finish_desc(struct plumbline_desc *desc,
			       const struct plumbline_description *model)
{
	desc->name = model->device;
	desc->z_down = !(model->traits & PLUMBLINE_TRAIT_Z_UP);
	if (~desc->values & PLUMBLINE_QUAT_MASK)
		desc->values &= ~PLUMBLINE_QUAT_MASK;
}

void plumbline_can_take_verdict(struct plumbline_sample *sample,
				const struct plumbline_verdict *verdict, u32 channels, u32 judged)
{
	const struct plumbline_states *states = &verdict->states;
	u32 counted = verdict->counted & channels & PLUMBLINE_CH_IIO;
	u32 named = (channels | judged) & PLUMBLINE_CH_IIO;

	sample->absent = (states->absent | states->starting) & named;
	sample->failed = states->failed & named;
	sample->valid = counted & ~sample->absent;
	sample->degraded = states->degraded & sample->valid;
	sample->fault_code = states->fault_code;
	sample->latency_us = verdict->latency_us;
	for (; counted; counted &= counted - 1)
		sample->value[__ffs(counted)] = verdict->count[__ffs(counted)];
}

/* @address may be %PLUMBLINE_CAN_UNSET for a PGN from any sender. */
int plumbline_can_listen_to_message(struct plumbline_can_sensor *sensor,
				    const struct plumbline_description *model, unsigned int index,
				    u32 address)
{
	const u8 kind = PLUMBLINE_MESSAGE_PGN | PLUMBLINE_MESSAGE_PLUS_ADDRESS;
	const struct plumbline_message *other, *message = &model->messages[index];
	canid_t id = message->id, mask;

	/* The pages of a multiplexed frame share one listener. */
	for (other = model->messages; other < message; other++)
		if (other->id == id && !((other->flags ^ message->flags) & kind))
			return 0;

	if (!(message->flags & PLUMBLINE_MESSAGE_PGN)) {
		id += message->flags & PLUMBLINE_MESSAGE_PLUS_ADDRESS ? address : 0;
		return plumbline_can_listen(sensor, id, PLUMBLINE_CAN_EXACT);
	}

	mask = (id & J1939_PDU2_FIRST) == J1939_PDU2_FIRST ? J1939_PGN_MASK : J1939_PDU1_PGN_MASK;
	mask = CAN_EFF_FLAG | mask << 8 | (address == PLUMBLINE_CAN_UNSET ? 0 : J1939_SOURCE_MASK);
	return plumbline_can_listen(sensor, CAN_EFF_FLAG | id << 8 | (address & J1939_SOURCE_MASK),
				    mask);
}

int plumbline_can_send_starts(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_description *model = sensor->model;
	u32 address = sensor->config.address;
	unsigned int n, i;
	int ret = 0;

	if (!model || sensor->config.passive)
		return 0;

	for (n = 0; n < model->num_starts && !ret; n++) {
		const struct plumbline_start *start = &model->starts[n];
		struct can_frame frame = { .can_id = start->id, .len = start->length };

		if (start->plus_address & PLUMBLINE_START_ID_PLUS_ADDRESS)
			frame.can_id += address;
		for (i = 0; i < start->length; i++)
			frame.data[i] =
				start->data[i] + (start->plus_address & BIT(i) ? address : 0);

		/* Without its address, such a frame could be a command to another node. */
		if ((start->plus_address && address == PLUMBLINE_CAN_UNSET) ||
		    !plumbline_is_can_id(frame.can_id))
			return -EOPNOTSUPP;
		ret = plumbline_can_send(sensor, &frame);
	}
	return ret;
}
