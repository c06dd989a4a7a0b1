// SPDX-License-Identifier: MIT
#include "model/node_layout.h"

#include <linux/iio/plumbline_canopen.h>

#include "canopen/services.h"

#define PDOS (2 * MODEL_PDOS)
#define MAPPING_OFFSET 0x200
#define TPDO1_ID 0x180
#define RPDO1_ID 0x200
#define PDO_ID_STEP 0x100

struct mapped_pdo {
	struct plumbline_pdo pdo;
	uint32_t entries[PLUMBLINE_MAX_ENTRIES];
};

static uint32_t value_of(const struct node_view *node, unsigned int index, unsigned int sub,
			 uint32_t factory)
{
	settings_get(node->known, SETTINGS_KEY(index, sub), &factory);
	return factory;
}

static unsigned int count_of(const uint32_t *entries)
{
	unsigned int count = 0;

	while (count < PLUMBLINE_MAX_ENTRIES && entries[count])
		count++;
	return count;
}

/* A PDO that is off gets no entries. */
static void find_pdo(struct mapped_pdo *mapped, const struct node_view *node, unsigned int number)
{
	const struct model *model = node->model;
	bool is_input = number >= MODEL_PDOS;
	unsigned int n = number % MODEL_PDOS, index = (is_input ? 0x1400 : 0x1800) + n;
	const uint32_t *factory = is_input ? model->rpdos[n] : model->description.pdos[n];
	uint32_t cob_id = (is_input ? RPDO1_ID : TPDO1_ID) + PDO_ID_STEP * n + node->id;
	uint32_t count =
		value_of(node, index + MAPPING_OFFSET, 0, node->only_known ? 0 : count_of(factory));

	cob_id = value_of(node, index, 1,
			  !is_input && model->tpdo_ids[n] ? model->tpdo_ids[n] : cob_id);
	mapped->pdo = (struct plumbline_pdo){
		.can_id = co_can_id(cob_id),
		.entries = mapped->entries,
		.count = cob_id & CO_COB_INVALID || count > PLUMBLINE_MAX_ENTRIES ? 0 : count,
		.resolution = is_input ? value_of(node, model->input_resolution_index, 0,
						  model->input_resolution) :
					 value_of(node, 0x6000, 0, model->description.resolution),
		.unsigned_angles = node->unsigned_angles,
	};
	for (unsigned int i = 0; i < mapped->pdo.count; i++)
		mapped->entries[i] = value_of(node, index + MAPPING_OFFSET, i + 1,
					      node->only_known ? 0 : factory[i]);
	/* Without the width of every entry, no other can be placed. */
	for (unsigned int i = 0; i < mapped->pdo.count; i++)
		if (!mapped->entries[i] && node->only_known)
			mapped->pdo.count = 0;
}

static bool may_be_long(const struct node_view *node)
{
	uint32_t count;

	return node->model->description.pdos[PLUMBLINE_PDO_LONG][0] &&
	       !settings_get(node->known, SETTINGS_KEY(0x1a00, 0), &count);
}

static void add_pdo(struct node_layout *layout, const struct node_view *node,
		    const struct plumbline_pdo *pdo, unsigned int number)
{
	const struct plumbline_description *objects = &node->model->description;
	struct plumbline_description *description = &layout->description;
	uint32_t channels = 0;
	uint64_t rules = plumbline_pdo_rules(objects, pdo, &channels);

	if (!rules || !plumbline_pdo_add(description, objects, pdo, rules))
		return;
	layout->pdo_of[description->num_messages - 1] = (uint8_t)number;
	/* What a master sends may always be longer than the node takes. */
	if (number >= MODEL_PDOS)
		description->messages[description->num_messages - 1].flags = 0;
}

static bool is_same_message(const struct plumbline_message *a, const struct plumbline_message *b)
{
	return a->id == b->id && a->length == b->length && a->carries == b->carries &&
	       a->judges == b->judges;
}

void node_layout_build(struct node_layout *layout, const struct node_view *node)
{
	struct plumbline_description *description = &layout->description;
	struct plumbline_message before[PLUMBLINE_MAX_MESSAGES];
	unsigned int count_before = description->num_messages;
	struct mapped_pdo mapped;
	bool is_same;

	memcpy(before, description->messages, sizeof(before));
	description->traits = node->model->description.traits & PLUMBLINE_TRAIT_Z_UP;
	description->num_messages = 0;
	description->num_rules = 0;
	description->judging = 0;

	find_pdo(&mapped, node, 0);
	if (mapped.pdo.count && may_be_long(node)) {
		mapped.pdo.entries = node->model->description.pdos[PLUMBLINE_PDO_LONG];
		mapped.pdo.count = count_of(mapped.pdo.entries);
		add_pdo(layout, node, &mapped.pdo, 0);
	}
	for (unsigned int number = 0; number < PDOS; number++) {
		find_pdo(&mapped, node, number);
		add_pdo(layout, node, &mapped.pdo, number);
	}

	is_same = description->num_messages == count_before;
	for (unsigned int i = 0; i < count_before && is_same; i++)
		is_same = is_same_message(&before[i], &description->messages[i]);
	if (!is_same)
		memset(&layout->history, 0, sizeof(layout->history));
}

static uint32_t length_bit(const uint32_t *entries, unsigned int count)
{
	unsigned int bits =
		plumbline_pdo_bits(&(struct plumbline_pdo){ .entries = entries, .count = count });

	return count && bits <= 8 * CAN_MAX_DLEN ? BIT((bits + 7) / 8) : 0;
}

uint32_t node_tpdo_lengths(const struct node_view *node, unsigned int number)
{
	const uint32_t *extra = node->model->description.pdos[PLUMBLINE_PDO_EXTRA];
	struct mapped_pdo mapped;
	uint32_t lengths;

	find_pdo(&mapped, node, number);
	lengths = length_bit(mapped.entries, mapped.pdo.count);
	if (!lengths)
		lengths = length_bit(extra, count_of(extra));
	if (lengths && (node->model->pads_pdos || (!number && may_be_long(node))))
		lengths |= BIT(CAN_MAX_DLEN);
	return lengths;
}

enum decode_result node_layout_read(struct node_layout *layout, const struct node_view *node,
				    const struct can_frame *frame, int64_t time_ns,
				    struct reading *reading, int *errors)
{
	static const char *const names[PDOS] = { "TPDO1", "TPDO2", "TPDO3", "TPDO4",
						 "RPDO1", "RPDO2", "RPDO3", "RPDO4" };
	const struct plumbline_description *description = &layout->description;
	struct plumbline_verdict verdict = { 0 };
	uint32_t candidates = 0;
	int index;

	for (unsigned int i = 0; i < description->num_messages; i++)
		if (description->messages[i].id == frame->can_id)
			candidates |= BIT(i);
	index = plumbline_find_message(description, &layout->history, candidates, frame);
	if (index < 0)
		return index == PLUMBLINE_BAD_LENGTH ? DECODE_BAD_LENGTH : DECODE_NOTHING;

	plumbline_evaluate(description, &layout->history, (unsigned int)index, frame, time_ns,
			   &verdict);
	*errors = verdict.errors;
	reading_start(reading, node->model->description.device, node->id,
		      names[layout->pdo_of[index]]);
	reading->model = node->model;
	reading->is_aiding = layout->pdo_of[index] >= MODEL_PDOS;
	/* The sensor's state says nothing of what its master sends. */
	if (reading->is_aiding)
		verdict.states = (struct plumbline_states){ .absent = verdict.states.absent };
	reading_take(reading, description, (unsigned int)index, &verdict);
	return DECODE_READING;
}
