// SPDX-License-Identifier: MIT
#include "cli/decode/canopen_listener.h"

#include "canopen/services.h"

#define NODE_MASK 0x7f
#define FUNCTION_EMCY 0x080
#define FUNCTION_TPDO1 0x180

#define NMT_RESET_NODE 0x81
#define NMT_RESET_COMMUNICATION 0x82

#define KEY_ERROR_REGISTER SETTINGS_KEY(0x1001, 0)
#define KEY_EMCY_ID SETTINGS_KEY(0x1014, 0)
#define KEY_VENDOR SETTINGS_KEY(0x1018, 1)
#define KEY_PRODUCT SETTINGS_KEY(0x1018, 2)

enum area {
	AREA_COMMUNICATION = 1,
	AREA_APPLICATION = 2,
	AREA_MAKER = 4,
	AREA_ALL = 7
};

static unsigned int id_of(const struct canopen_listener *listener, const struct heard_node *node)
{
	return (unsigned int)(node - listener->nodes);
}

static void rebuild(const struct canopen_listener *listener, struct heard_node *node)
{
	uint32_t cob_id = FUNCTION_EMCY + id_of(listener, node);

	settings_get(&node->live, KEY_EMCY_ID, &cob_id);
	node->emcy_id = co_can_id(cob_id);
	for (unsigned int pdo = 0; pdo < LAYOUT_PDOS && node->model; pdo++)
		pdo_layout_build(&node->layouts[pdo], node->model, id_of(listener, node),
				 &node->live, pdo);
}

static void set_model(struct canopen_listener *listener, struct heard_node *node,
		      const struct canopen_model *model)
{
	node->model = model;
	rebuild(listener, node);
	listener->known_count = 0;
	for (unsigned int id = 1; id < LISTENER_NODES; id++)
		if (listener->nodes[id].model)
			listener->known_ids[listener->known_count++] = (uint8_t)id;
}

void canopen_listener_name(struct canopen_listener *listener, const struct personality *personality,
			   int node_id, uint32_t resolution)
{
	struct heard_node *node =
		&listener->nodes[node_id == ADDRESS_DEFAULT ? personality->canopen->factory_id :
							      node_id & NODE_MASK];

	if (resolution)
		settings_set(&node->live, SETTINGS_KEY(0x6000, 0), resolution);
	node->saved = node->live;
	for (int i = 0; i < CANOPEN_MODELS; i++)
		if (canopen_models[i].personality == personality)
			set_model(listener, node, &canopen_models[i]);
}

/* Some SQ-GIX firmware sends the quaternion in TPDO1, whose angles take only seven bytes. */
static bool take_as_quaternion(const struct heard_node *node, const struct canopen_model *model,
			       const struct can_frame *frame, struct reading *reading)
{
	static const enum field order[] = { FIELD_QX, FIELD_QY, FIELD_QZ, FIELD_QW };
	double length = 0;
	uint32_t count;

	if (model->personality != &sq_gix_personality || frame->len != 8 ||
	    (frame->can_id & ~NODE_MASK) != FUNCTION_TPDO1 ||
	    settings_get(&node->live, SETTINGS_KEY(0x1a00, 0), &count))
		return false;
	for (size_t i = 0; i < 4; i++) {
		reading->values[order[i]] =
			(double)sign_extend(get_le(frame->data + 2 * i, 2), 16) *
			co_find(model->personality->canopen, 0x4007, 1)->scale;
		length = hypot(length, reading->values[order[i]]);
	}
	return fabs(length - 1) < 0.01;
}

static bool is_factory_tpdo(const struct heard_node *node, const struct canopen_model *model,
			    const struct can_frame *frame)
{
	unsigned int node_id = model->personality->canopen->factory_id;
	struct pdo_layout layout;
	struct reading unused;

	if ((frame->can_id & NODE_MASK) != node_id)
		return false;
	for (unsigned int pdo = 0; pdo < LAYOUT_TPDOS; pdo++) {
		pdo_layout_build(&layout, model, node_id, &node->live, pdo);
		if (layout.count && layout.can_id == frame->can_id && layout.length == frame->len)
			return true;
	}
	return take_as_quaternion(node, model, frame, &unused);
}

bool canopen_listener_guess(struct canopen_listener *listener, const struct can_frame *frame)
{
	struct heard_node *node = &listener->nodes[frame->can_id & NODE_MASK];

	if (frame->can_id > CAN_SFF_MASK || node->model || node->is_foreign)
		return false;
	for (int i = 0; i < CANOPEN_MODELS; i++) {
		if (is_factory_tpdo(node, &canopen_models[i], frame)) {
			set_model(listener, node, &canopen_models[i]);
			return true;
		}
	}
	return false;
}

static enum area area_of(uint32_t key)
{
	return key >> 8 < 0x2000 ? AREA_COMMUNICATION :
	       key >> 8 < 0x6000 ? AREA_MAKER :
				   AREA_APPLICATION;
}

static void copy_areas(struct settings *to, const struct settings *from, unsigned int areas)
{
	for (unsigned int i = to->count; i--;)
		if (area_of(to->entries[i].key) & areas)
			settings_remove(to, to->entries[i].key);
	for (unsigned int i = 0; i < from->count; i++)
		if (area_of(from->entries[i].key) & areas)
			settings_set(to, from->entries[i].key, from->entries[i].value);
}

/* The bytes of an object that shapes a PDO or the EMCY, or 0 for any other. */
static unsigned int followed_size(uint32_t key)
{
	unsigned int index = key >> 8, sub = key & 0xff, first = index & ~3U;

	if (first == 0x1400 || first == 0x1800)
		return sub == 1 ? 4 : 0;
	if (first == 0x1600 || first == 0x1a00)
		return sub == 0 ? 1 : sub <= LAYOUT_ENTRIES ? 4 : 0;
	if (key == KEY_EMCY_ID || key == SETTINGS_KEY(0x3010, 0))
		return 4;
	return key == SETTINGS_KEY(0x6000, 0) ? 2 : 0;
}

static void take_write(struct heard_node *node, struct setting setting)
{
	/* By the sub-index of 1010h and 1011h. */
	static const unsigned int areas[] = { 0, AREA_ALL, AREA_COMMUNICATION, AREA_APPLICATION,
					      AREA_MAKER };
	static const struct settings factory;
	unsigned int sub = setting.key & 0xff, area = sub < ARRAY_SIZE(areas) ? areas[sub] : 0;

	if (followed_size(setting.key)) {
		settings_set(&node->live, setting.key, setting.value);
	} else if (setting.key >> 8 == 0x1010) {
		copy_areas(&node->saved, &node->live, area);
	} else if (setting.key >> 8 == 0x1011 && node->model) {
		enum co_restore restore = node->model->personality->canopen->restore;

		if (restore != CO_RESTORE_SAVED)
			copy_areas(&node->saved, &factory, area);
		if (restore != CO_RESTORE_AT_RESET)
			copy_areas(&node->live, &node->saved, area);
	}
}

static void take_read(struct heard_node *node, struct setting setting)
{
	uint32_t known;

	if (!followed_size(setting.key))
		return;
	/* What nobody was seen to write has come from the node's memory. */
	if (!settings_get(&node->live, setting.key, &known))
		settings_set(&node->saved, setting.key, setting.value);
	settings_set(&node->live, setting.key, setting.value);
}

/* Our own cia410 has no identity until it is given one, so 0 says nothing. */
static void take_identity(struct canopen_listener *listener, struct heard_node *node,
			  struct setting word)
{
	const struct canopen_model *model = NULL;

	if (!word.value)
		return;
	*(word.key == KEY_VENDOR ? &node->vendor : &node->product) = word.value;
	if (!node->vendor)
		return;
	for (int i = 0; i < CANOPEN_MODELS; i++) {
		const struct canopen_model *known = &canopen_models[i];

		if (known->vendor == node->vendor &&
		    (!node->product || node->product == known->products[0] ||
		     node->product == known->products[1]))
			model = known;
	}
	node->is_foreign = !model;
	set_model(listener, node, model);
}

static void take_sdo_reply(struct canopen_listener *listener, struct heard_node *node,
			   const struct can_frame *frame, bool identifies)
{
	enum sdo_event event = sdo_follow_reply(&node->sdo, frame);
	struct setting object = node->sdo.object;
	unsigned int size = followed_size(object.key);

	if (!event)
		return;
	/* A transfer that does not state its size has junk after the value. */
	if (size)
		object.value &= UINT32_MAX >> (32 - 8 * size);
	if (event == SDO_EVENT_WRITTEN)
		take_write(node, object);
	else if (object.key == KEY_ERROR_REGISTER)
		node_errors_take_register(&node->errors, (uint8_t)object.value);
	else if (identifies && (object.key == KEY_VENDOR || object.key == KEY_PRODUCT))
		take_identity(listener, node, object);
	else
		take_read(node, object);
	rebuild(listener, node);
}

static void take_nmt(struct canopen_listener *listener, unsigned int command, unsigned int target)
{
	if (command != NMT_RESET_NODE && command != NMT_RESET_COMMUNICATION)
		return;
	for (unsigned int id = 1; id < LISTENER_NODES; id++)
		if (!target || target == id)
			listener->nodes[id].keeps_application = command == NMT_RESET_COMMUNICATION;
}

static void take_boot_up(struct canopen_listener *listener, struct heard_node *node)
{
	copy_areas(&node->live, &node->saved,
		   node->keeps_application ? AREA_COMMUNICATION : AREA_ALL);
	node->keeps_application = false;
	node->errors = (struct node_errors){ 0 };
	rebuild(listener, node);
}

static void take_service(struct canopen_listener *listener, const struct can_frame *frame,
			 bool identifies)
{
	struct heard_node *node = &listener->nodes[frame->can_id & NODE_MASK];
	canid_t function = frame->can_id & ~NODE_MASK;

	if (frame->can_id == CO_NMT_ID && frame->len == 2)
		take_nmt(listener, frame->data[0], frame->data[1]);
	if (node == listener->nodes)
		return;
	if (function == CO_SDO_REQUEST_BASE)
		sdo_follow_request(&node->sdo, frame);
	else if (function == CO_SDO_REPLY_BASE)
		take_sdo_reply(listener, node, frame, identifies);
	else if (function == CO_HEARTBEAT_BASE && frame->len == 1 && !frame->data[0])
		take_boot_up(listener, node);
	else if (function == FUNCTION_EMCY && frame->len >= 3 && !node->model)
		node_errors_take_emcy(&node->errors, frame->data);
}

static enum decode_result take_emcy(struct heard_node *node, unsigned int node_id,
				    const struct can_frame *frame, struct reading *reading)
{
	node_errors_take_emcy(&node->errors, frame->data);
	reading_start(reading, node->model->personality->name, node_id, "EMCY");
	reading->state = node_errors_state(&node->errors);
	return DECODE_READING;
}

static enum decode_result take_pdo(const struct heard_node *node, unsigned int node_id,
				   unsigned int pdo, const struct can_frame *frame,
				   struct reading *reading)
{
	static const char *const names[LAYOUT_PDOS] = { "TPDO1", "TPDO2", "TPDO3", "TPDO4",
							"RPDO1", "RPDO2", "RPDO3", "RPDO4" };
	const struct pdo_layout *layout = &node->layouts[pdo];
	bool is_input = pdo >= LAYOUT_TPDOS;
	/* Otherwise a longer frame shows that the mapping is not the one that we know. */
	bool may_be_longer = is_input || node->model->pads_pdos;

	reading_start(reading, node->model->personality->name, node_id, names[pdo]);
	reading->is_aiding = is_input;
	if (frame->len == layout->length || (frame->len > layout->length && may_be_longer))
		pdo_layout_read(layout, frame, reading);
	else if (!take_as_quaternion(node, node->model, frame, reading))
		return DECODE_BAD_LENGTH;
	if (!is_input)
		reading_lower_state(reading, node_errors_state(&node->errors));
	return reading_has_values(reading) || reading->state ? DECODE_READING : DECODE_NOTHING;
}

enum decode_result canopen_listener_take(struct canopen_listener *listener,
					 const struct can_frame *frame, bool identifies,
					 struct reading *reading)
{
	for (unsigned int i = 0; i < listener->known_count; i++) {
		unsigned int id = listener->known_ids[i];
		struct heard_node *node = &listener->nodes[id];

		for (unsigned int pdo = 0; pdo < LAYOUT_PDOS; pdo++)
			if (node->layouts[pdo].count && node->layouts[pdo].can_id == frame->can_id)
				return take_pdo(node, id, pdo, frame, reading);
		if (frame->can_id == node->emcy_id && frame->len >= 3)
			return take_emcy(node, id, frame, reading);
	}
	take_service(listener, frame, identifies);
	return DECODE_NOTHING;
}
