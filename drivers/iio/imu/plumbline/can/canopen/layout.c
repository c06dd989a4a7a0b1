// SPDX-License-Identifier: GPL-2.0-only
/* Works out from a CANopen sensor's mapping which channels it has, and where they are. */
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/string.h>

#include "can/canopen/canopen.h"

/* Event timers count whole milliseconds. */
static const u32 plumbline_rates_mhz[] = {
	1000,	2000,	5000,	10000,	20000,	25000,	 50000,
	100000, 125000, 200000, 250000, 500000, 1000000,
};

/* From a list that a 0 ends, or that has %PLUMBLINE_MAX_ENTRIES. */
void plumbline_canopen_set_mapping(struct plumbline_canopen_mapping *mapping, const u32 *entries)
{
	unsigned int i;

	for (i = 0; i < PLUMBLINE_MAX_ENTRIES && entries[i]; i++)
		mapping->entry[i] = entries[i];
	mapping->count = i;
}

static struct plumbline_pdo plumbline_pdo_of(struct plumbline_canopen *co,
					     const struct plumbline_canopen_mapping *mapping)
{
	return (struct plumbline_pdo){
		.can_id = plumbline_canopen_can_id(mapping->cob_id),
		.entries = mapping->entry,
		.count = mapping->count,
		.resolution = co->resolution,
		.unsigned_angles = co->sensor->config.unsigned_angles,
	};
}

/* Returns the mask of the &enum plumbline_value in a mapping. */
unsigned long plumbline_canopen_values_of(struct plumbline_canopen *co,
					  const struct plumbline_canopen_mapping *mapping)
{
	struct plumbline_pdo pdo = plumbline_pdo_of(co, mapping);
	u32 channels = 0;

	plumbline_pdo_rules(co->model, &pdo, &channels);
	return channels & PLUMBLINE_CH_IIO;
}

/* Adds a message to co->draft, with all that the model knows of @mapping. Returns its values. */
static unsigned long plumbline_canopen_add_whole(struct plumbline_canopen *co,
						 const struct plumbline_canopen_mapping *mapping)
{
	struct plumbline_pdo pdo = plumbline_pdo_of(co, mapping);
	u32 channels = 0;
	u64 rules = plumbline_pdo_rules(co->model, &pdo, &channels);

	if (!(channels & PLUMBLINE_CH_IIO) ||
	    !plumbline_pdo_add(&co->draft.frames, co->model, &pdo, rules))
		return 0;
	co->draft.values |= channels & PLUMBLINE_CH_IIO;
	return channels & PLUMBLINE_CH_IIO;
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

/* Gives each of the model's rules to the first TPDO that has its object, and each value once. */
static void plumbline_canopen_choose(struct plumbline_canopen *co, u64 *rules_of)
{
	u32 chosen = ~PLUMBLINE_CH_IIO;
	unsigned int i, n;

	for (i = 0; i < co->model->num_rules; i++) {
		const struct plumbline_rule *rule = &co->model->rules[i];
		u32 channel = rule->kind == PLUMBLINE_RULE_VALUE ? rule->channels : 0;

		for (n = 0; n < ARRAY_SIZE(co->pdos) && !(chosen & channel); n++) {
			const struct plumbline_canopen_mapping *mapping = &co->pdos[n].mapping;
			struct plumbline_pdo pdo = plumbline_pdo_of(co, mapping);

			if (co->pdos[n].exists && !(mapping->cob_id & CANOPEN_COB_INVALID) &&
			    plumbline_pdo_locate(&pdo, rule) >= 0 &&
			    !plumbline_canopen_id_is_taken(co, n, mapping->cob_id)) {
				rules_of[n] |= BIT_ULL(i);
				chosen |= channel;
				break;
			}
		}
	}
}

/* Makes co->draft from co->pdos. A TPDO that only repeats another is left out. */
void plumbline_canopen_draft(struct plumbline_canopen *co)
{
	struct plumbline_canopen_layout *draft = &co->draft;
	u64 rules_of[PLUMBLINE_CANOPEN_MAX_PDOS] = {};
	unsigned int n;

	memset(draft, 0, sizeof(*draft));
	plumbline_canopen_choose(co, rules_of);

	for (n = 0; n < ARRAY_SIZE(co->pdos); n++) {
		struct plumbline_pdo pdo = plumbline_pdo_of(co, &co->pdos[n].mapping);

		if (rules_of[n] && plumbline_pdo_add(&draft->frames, co->model, &pdo, rules_of[n]))
			draft->source[draft->count++] = n;
	}

	draft->values = draft->frames.channels;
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
		mapping.entry[0] = *objects;
		if (plumbline_canopen_add_whole(co, &mapping))
			draft->source[draft->count++] = *objects;
	}
}

void plumbline_canopen_draft_long_tpdo1(struct plumbline_canopen *co)
{
	struct plumbline_canopen_mapping mapping = { .cob_id = co->pdos[0].mapping.cob_id };

	plumbline_canopen_set_mapping(&mapping, co->model->pdos[PLUMBLINE_PDO_LONG]);
	if (co->draft.count && !co->draft.source[0])
		co->draft.long_values = plumbline_canopen_add_whole(co, &mapping);
}

static struct plumbline_choices plumbline_canopen_rates(const struct plumbline_description *model)
{
	struct plumbline_choices rates = PLUMBLINE_CHOICES(plumbline_rates_mhz);

	for (; rates.count > 1 && rates.values[0] < model->rates_mhz[0]; rates.count--)
		rates.values++;
	while (rates.count > 1 && model->rates_mhz[1] &&
	       rates.values[rates.count - 1] > model->rates_mhz[1])
		rates.count--;
	return rates;
}

/* Gives the sensor an IIO device for co->draft. */
int plumbline_canopen_describe(struct plumbline_canopen *co)
{
	const struct plumbline_description *model = co->model;
	const struct plumbline_canopen_layout *draft = &co->draft;
	bool passive = co->sensor->config.passive;
	struct plumbline_desc desc = { .has_serial = !passive };
	unsigned int i;

	/* The slopes come first, so that they keep their scale if another angle's differs. */
	for (i = 0; i < draft->frames.num_messages; i++)
		plumbline_can_offer(&desc, &draft->frames, i, draft->values & PLUMBLINE_CH_TILT);
	for (i = 0; i < draft->frames.num_messages; i++)
		plumbline_can_offer(&desc, &draft->frames, i, draft->values);
	plumbline_can_finish_desc(&desc, model);
	/* CiA 410 alone does not say which way Z points, so the mount matrix is the identity. */
	desc.z_down &= plumbline_canopen_has_own_values(model);

	/* An inclinometer that sends all but its angles is not alive. */
	if (!(draft->values & draft->long_values))
		desc.required = desc.values & PLUMBLINE_CH_TILT;

	if (model->filter_index && !passive)
		plumbline_can_offer_settings(&desc, 1);
	desc.choices[PLUMBLINE_SAMPLING_FREQ] = plumbline_canopen_rates(model);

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
			pdo = &co->pdos[co->draft.source[i]];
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
