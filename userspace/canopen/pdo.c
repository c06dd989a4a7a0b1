// SPDX-License-Identifier: MIT
/* The PDOs' communication and mapping objects. tpdo.c and rpdo.c move the data. */
#include "canopen/services.h"

#define PDO_BITS_MAX 64
#define SYNC_START_MAX 240
#define LATCH_LIFE_NS NS_PER_S

static bool is_tpdo(const struct co_object *object)
{
	return object->index >= CO_TPDO_INDEX(1);
}

static const struct co_pdo *pdo_of(const struct co_node *node, const struct co_object *object)
{
	return (is_tpdo(object) ? node->tpdos : node->rpdos) + object->index % CO_MAPPING_OFFSET;
}

bool co_pdo_is_editable(const struct co_node *node, const struct co_object *object)
{
	const struct co_pdo *pdo = pdo_of(node, object);
	bool is_entry = object->index & CO_MAPPING_OFFSET && object->sub;

	return pdo->cob_id & CO_COB_INVALID && !(is_entry && pdo->entry_count);
}

/* A master that has stated a slower cycle in 1006h may take all of it. */
bool co_pdo_is_fresh(const struct co_node *node, const struct co_pdo *pdo)
{
	int64_t age_ns = node->now_ns - pdo->latched_ns;

	return age_ns <= LATCH_LIFE_NS || age_ns <= co_sync_deadline_ns(node);
}

static unsigned int bits_of(uint32_t entry)
{
	return entry & 0xff;
}

static const struct co_object *mapped_object(const struct co_node *node, uint32_t entry)
{
	return co_find(node->profile, entry >> 16, entry >> 8 & 0xff);
}

static bool is_mappable(const struct co_node *node, bool to_tpdo, uint32_t entry)
{
	const struct co_object *object = mapped_object(node, entry);

	return object && object->flags & (to_tpdo ? CO_TO_TPDO : CO_FROM_RPDO) &&
	       bits_of(entry) == 8 * co_size(object);
}

/* Looks the objects up once, so that a frame costs no search. */
static void resolve(const struct co_node *node, struct co_pdo *pdo)
{
	unsigned int bits = 0;

	pdo->flags = 0;
	for (unsigned int i = 0; i < pdo->entry_count; i++) {
		uint32_t entry = pdo->entries[i];
		const struct co_object *object = mapped_object(node, entry);

		pdo->mapped[i] = (struct co_mapped){
			.object = object,
			.mask = (uint32_t)((UINT64_C(1) << bits_of(entry)) - 1),
			.shift = bits,
		};
		pdo->flags |= object->flags;
		bits += bits_of(entry);
	}
	pdo->length = bits / 8;
	pdo->can_id = co_can_id(pdo->cob_id);
	pdo->active = node->state == CO_OPERATIONAL && bits && !(pdo->cob_id & CO_COB_INVALID);
}

static void restart(struct co_node *node, bool tpdo, unsigned int number)
{
	struct co_pdo *pdo = (tpdo ? node->tpdos : node->rpdos) + number;

	resolve(node, pdo);
	pdo->has_data = false;
	if (tpdo)
		co_tpdo_restart(node, pdo);
	else
		co_rpdo_restart(node, pdo);
}

void co_pdos_restart(struct co_node *node)
{
	for (unsigned int i = 0; i < CO_PDOS; i++) {
		restart(node, true, i);
		restart(node, false, i);
	}
}

static uint32_t write_setting(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (*co_storage(node, object) != value) {
		*co_storage(node, object) = value;
		restart(node, is_tpdo(object), object->index % CO_MAPPING_OFFSET);
	}
	return 0;
}

const struct co_rules co_pdo_timing_rules = { .write = write_setting };
const struct co_rules co_pdo_sync_start_rules = { .max = SYNC_START_MAX, .write = write_setting };

static uint32_t check_id(const struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (co_has(node, CO_FIXED_PDO_IDS))
		return (value ^ co_factory_value(node, object)) & ~CO_COB_INVALID ? CO_ABORT_VALUE :
										    0;
	if (is_tpdo(object) && !co_has(node, CO_PDO_RTR) && !(value & CO_COB_NO_RTR))
		return CO_ABORT_VALUE;
	return co_check_cob_id(node, value);
}

static uint32_t write_id(struct co_node *node, const struct co_object *object, uint32_t value)
{
	if (co_moves_valid_id(*co_storage(node, object), value))
		return CO_ABORT_VALUE;
	return write_setting(node, object, value);
}

const struct co_rules co_pdo_id_rules = { .check = check_id, .write = write_id };

static bool offers_tpdo_type(const struct co_node *node, uint32_t type)
{
	switch (type) {
	case 0:
		return co_has(node, CO_TPDO_TYPE_0);
	case CO_TYPE_SYNC_RTR:
		return co_has(node, CO_TPDO_TYPE_252);
	case CO_TYPE_RTR:
		return co_has(node, CO_PDO_RTR);
	case CO_TYPE_PROFILE_EVENT:
		return co_has(node, CO_TPDO_TYPE_255);
	default:
		return type <= CO_TYPE_SYNC_MAX || type == CO_TYPE_EVENT;
	}
}

static uint32_t check_type(const struct co_node *node, const struct co_object *object,
			   uint32_t value)
{
	if (is_tpdo(object))
		return offers_tpdo_type(node, value) ? 0 : CO_ABORT_VALUE;
	return value <= CO_TYPE_SYNC_MAX || value >= CO_TYPE_EVENT ? 0 : CO_ABORT_VALUE;
}

const struct co_rules co_pdo_type_rules = { .check = check_type, .write = write_setting };

static uint32_t check_count(const struct co_node *node, const struct co_object *object,
			    uint32_t value)
{
	const struct co_pdo *pdo = pdo_of(node, object);
	unsigned int bits = 0;

	for (unsigned int i = 0; i < value; i++) {
		if (!is_mappable(node, is_tpdo(object), pdo->entries[i]))
			return CO_ABORT_NOT_MAPPABLE;
		bits += bits_of(pdo->entries[i]);
	}
	return bits > PDO_BITS_MAX ? CO_ABORT_PDO_LENGTH : 0;
}

const struct co_rules co_pdo_count_rules = {
	.max = CO_PDO_ENTRIES,
	.check = check_count,
	.write = write_setting,
};

static uint32_t check_entry(const struct co_node *node, const struct co_object *object,
			    uint32_t value)
{
	return !value || is_mappable(node, is_tpdo(object), value) ? 0 : CO_ABORT_NOT_MAPPABLE;
}

const struct co_rules co_pdo_entry_rules = { .check = check_entry };
