// SPDX-License-Identifier: MIT
/* Writes a model file from an EDS or DCF. Such a file gives places and types, but no scales. */
#include <inttypes.h>

#include "canopen/services.h"
#include "format/model_file/draft.h"
#include "format/model_file/reading.h"

#define TYPE_REAL32 0x08
#define TYPE_REAL64 0x11
#define FIRST_MAKERS_INDEX 0x2000
#define TPDO1_ID 0x180
#define PDO_ID_STEP 0x100
#define NODE_ID_MAX 127

struct draft {
	FILE *stream;
	const struct eds *eds;
	const struct draft_request *request;
	unsigned int node_id; /* 0 if it is not known */
	struct eds_tpdo tpdos[MODEL_PDOS];
};

const struct model *model_of_eds(const struct model_list *models, const struct eds *eds)
{
	int64_t value;

	for (size_t i = 0; i < models->count; i++) {
		const uint32_t *signature = models->models[i]->description.signature;

		if (signature[0] &&
		    eds_number(eds, (uint16_t)(signature[0] >> 8), (uint8_t)signature[0], 0,
			       &value) &&
		    value == signature[1])
			return models->models[i];
	}
	return model_of_node(models, &(struct node_identity){ eds->vendor_id, eds->product_code,
							      eds->product_name });
}

static int put_tpdo(struct draft *draft, unsigned int n)
{
	struct eds_tpdo *tpdo = &draft->tpdos[n];
	canid_t id;

	if (eds_tpdo(draft->eds, n, draft->node_id, tpdo))
		return STATUS_BAD_INPUT;
	if (!tpdo->enabled)
		tpdo->count = 0;
	if (tpdo->count > PLUMBLINE_MAX_ENTRIES)
		return bad_input("%s: TPDO%u maps %u objects, and a model takes %d",
				 draft->eds->path, n + 1, tpdo->count, PLUMBLINE_MAX_ENTRIES);

	fprintf(draft->stream, "tpdo%u =", n + 1);
	for (unsigned int i = 0; i < tpdo->count; i++)
		fprintf(draft->stream, "%s 0x%08" PRIX32, i ? "," : "", tpdo->mapping[i]);
	fputc('\n', draft->stream);

	id = co_can_id(tpdo->cob_id);
	if (!tpdo->count || id == TPDO1_ID + PDO_ID_STEP * n + draft->node_id)
		return STATUS_OK;
	if (!draft->node_id &&
	    eds_find(draft->eds, (uint16_t)(0x1800 + n), 1)->default_value.adds_node_id)
		return bad_input(
			"%s: TPDO%u has an identifier of its own that depends on the node ID; give --address",
			draft->eds->path, n + 1);
	fprintf(draft->stream, "tpdo%u-id = 0x%X\n", n + 1, id & CAN_EFF_MASK);
	return STATUS_OK;
}

/* Returns false if it is no number. */
static bool put_object(FILE *stream, const char *key, const struct eds_object *object)
{
	bool is_float = object->data_type == TYPE_REAL32 || object->data_type == TYPE_REAL64;
	unsigned int bits = !is_float ? object->bits : object->data_type == TYPE_REAL32 ? 32 : 64;

	if (bits)
		fprintf(stream, "%s = %c%u object=%04X:%02X", key,
			is_float	  ? 'f' :
			object->is_signed ? 's' :
					    'u',
			bits, object->index, object->sub);
	return bits;
}

static void put_name(FILE *stream, const char *remark, const struct eds_object *object)
{
	fprintf(stream, "  # %s", remark);
	draft_put_text(stream, object->name);
	fputc('\n', stream);
}

static int put_named_object(const struct draft *draft, const char *option, const char *key,
			    const struct draft_item *item, const struct eds_object **object)
{
	uint32_t number;

	*object = parse_object(item->source, &number) ?
			  eds_find(draft->eds, (uint16_t)(number >> 8), (uint8_t)number) :
			  NULL;
	if (!*object || !put_object(draft->stream, key, *object))
		return bad_input(
			"%s: %s has no number '%s'; give INDEX or INDEX.SUB in hexadecimal", option,
			draft->eds->path, item->source);
	return STATUS_OK;
}

static int put_map(const struct draft *draft, const char *list)
{
	const struct eds_object *object;
	struct signal_unit unit;
	struct draft_item item;
	uint32_t taken = 0;

	while (!draft_next_item("--map", &list, &item)) {
		enum plumbline_channel channel;

		if (!item.source)
			return STATUS_OK;
		if (draft_check_map_item(&item, &taken))
			break;
		channel = __builtin_ctz(item.channels);
		if (!item.unit || !signal_unit_parse(item.unit, channel, &unit))
			return bad_input(
				"--map: an EDS gives no scale, so say what a count of %s is worth, "
				"as in roll=2000.01:0.01deg; %s takes %s",
				item.source, channel_names[channel], signal_unit_examples(channel));
		if (put_named_object(draft, "--map", channel_names[channel], &item, &object))
			break;
		fprintf(draft->stream, " scale=%.15g unit=%s",
			item.is_negated ? -unit.multiple : unit.multiple, unit.name);
		put_name(draft->stream, "", object);
	}
	return STATUS_BAD_INPUT;
}

static int put_valid(const struct draft *draft, const char *list)
{
	const struct eds_object *object;
	struct draft_item item;

	while (!draft_next_item("--valid", &list, &item)) {
		if (!item.source)
			return STATUS_OK;
		if (put_named_object(draft, "--valid", "valid", &item, &object))
			break;
		if (item.is_negated)
			fputs(" is=0", draft->stream);
		draft_put_channels(draft->stream, item.channels);
		put_name(draft->stream, "", object);
	}
	return STATUS_BAD_INPUT;
}

static bool is_known(const struct model *model, uint32_t object)
{
	for (unsigned int i = 0; model && i < model->description.num_rules; i++)
		if (model->description.rules[i].object == object)
			return true;
	return false;
}

/* As comments, since each lacks its scale. */
static void list_mapped_objects(const struct draft *draft, const struct model *base)
{
	fputs("# CONFIRM: an EDS gives no scales. For each object that you need, remove the '#', and fill in\n"
	      "# its channel, scale and unit from the manual. For a flag, write 'fault = u8 object=...'.\n",
	      draft->stream);
	for (const struct eds_tpdo *tpdo = draft->tpdos; tpdo < draft->tpdos + MODEL_PDOS; tpdo++) {
		for (unsigned int i = 0; i < tpdo->count; i++) {
			uint32_t number = tpdo->mapping[i] >> 8;
			const struct eds_object *object =
				eds_find(draft->eds, (uint16_t)(number >> 8), (uint8_t)number);
			int channel = object ? draft_suggest_channel(object->name, "") : -1;
			char key[16];

			snprintf(key, sizeof(key), "# %s",
				 channel < 0 ? "?" : channel_names[channel]);
			if (!object || object->index < FIRST_MAKERS_INDEX ||
			    is_known(base, number) || !put_object(draft->stream, key, object))
				continue;
			fputs(" scale=? unit=?", draft->stream);
			put_name(draft->stream, "", object);
		}
	}
}

static int put_settings(struct draft *draft, bool has_slopes)
{
	int64_t resolution = 0;

	if (draft->eds->vendor_id)
		fprintf(draft->stream, "vendor = 0x%" PRIX32 "\n", draft->eds->vendor_id);
	if (draft->node_id)
		fprintf(draft->stream, "address = %u\n", draft->node_id);
	else
		fputs("address = none\n", draft->stream);
	if (has_slopes && eds_number(draft->eds, 0x6000, 0, draft->node_id, &resolution) &&
	    resolution > 0 && resolution <= UINT16_MAX)
		fprintf(draft->stream, "resolution = %" PRId64 "\n", resolution);
	else if (has_slopes)
		fputs("# CONFIRM: the file does not state object 6000h, as in 'resolution = 10' for 0.01 degrees.\n",
		      draft->stream);
	for (unsigned int n = 0; n < MODEL_PDOS; n++)
		if (put_tpdo(draft, n))
			return STATUS_BAD_INPUT;
	return STATUS_OK;
}

int draft_from_eds(FILE *stream, const struct eds *eds, const struct model_list *models,
		   const struct draft_request *request)
{
	struct draft draft = {
		.stream = stream, .eds = eds, .request = request, .node_id = eds->node_id
	};
	const struct model *base = model_of_eds(models, eds);

	if (request->address != ADDRESS_ANY)
		draft.node_id = request->address;
	if (request->address != ADDRESS_ANY && (!draft.node_id || draft.node_id > NODE_ID_MAX))
		return bad_input("--address: canopen takes 1 to %d, not %u", NODE_ID_MAX,
				 draft.node_id);
	/* Only a shipped model can be included. */
	if ((!base || !base->is_shipped) && eds_is_inclinometer(eds))
		base = model_named(models, "cia410-generic");
	if (base && !base->is_shipped)
		base = NULL;
	if (!base && !request->map && !request->is_for_user) {
		eds_require_inclinometer(eds);
		return bad_input(
			"to read its maker's own objects, give them with --map, or complete the "
			"model that 'plumbline models --from %s' drafts",
			eds->path);
	}

	draft_put_head(stream, eds->path, eds->product_name,
		       base ? base->description.name : "canopen");
	if (base && !request->is_for_user)
		fprintf(stream, "device = %s\n", base->description.device);
	if (!base || request->axes != MODEL_AXES_UNKNOWN)
		draft_put_axes(stream, request->axes);
	if (put_settings(&draft, base && model_follows_resolution(base)))
		return STATUS_BAD_INPUT;

	fputs("\n[objects]\n", stream);
	if (request->map && put_map(&draft, request->map))
		return STATUS_BAD_INPUT;
	if (request->valid && put_valid(&draft, request->valid))
		return STATUS_BAD_INPUT;
	if (!request->map)
		list_mapped_objects(&draft, base);
	return STATUS_OK;
}
