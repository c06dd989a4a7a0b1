// SPDX-License-Identifier: MIT
#include "model/canopen_listener.h"

#include "canopen/services.h"

#define NODE_MASK 0x7f
#define FUNCTION_EMCY 0x080
#define FUNCTION_TPDO1 0x180
#define FUNCTION_STEP 0x100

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

static struct node_view view_of(const struct canopen_listener *listener,
				const struct heard_node *node, const struct model *model)
{
	return (struct node_view){ model, id_of(listener, node), &node->live, node->is_foreign,
				   node->unsigned_angles };
}

static void rebuild(const struct canopen_listener *listener, struct heard_node *node)
{
	struct node_view view = view_of(listener, node, node->model);
	uint32_t cob_id = FUNCTION_EMCY + id_of(listener, node);

	settings_get(&node->live, KEY_EMCY_ID, &cob_id);
	node->emcy_id = co_can_id(cob_id);
	if (node->model)
		node_layout_build(&node->layout, &view);
}

static void set_model(struct canopen_listener *listener, struct heard_node *node,
		      const struct model *model)
{
	node->model = model;
	rebuild(listener, node);
	listener->known_count = 0;
	for (unsigned int id = 1; id < LISTENER_NODES; id++)
		if (listener->nodes[id].model)
			listener->known_ids[listener->known_count++] = (uint8_t)id;
}

static void adopt(struct canopen_listener *listener, struct heard_node *node,
		  const struct named_sensor *sensor)
{
	if (sensor->resolution) {
		settings_set(&node->live, KEY_RESOLUTION, sensor->resolution);
		settings_set(&node->saved, KEY_RESOLUTION, sensor->resolution);
	}
	node->unsigned_angles = sensor->unsigned_angles;
	set_model(listener, node, sensor->model);
}

static void add_guess(struct canopen_listener *listener, const struct named_sensor *sensor)
{
	if (listener->guess_count < ARRAY_SIZE(listener->guesses))
		listener->guesses[listener->guess_count++].sensor = *sensor;
}

void canopen_listener_start(struct canopen_listener *listener, const struct model_list *models,
			    bool identifies)
{
	listener->models = models;
	listener->identifies = identifies;
	for (size_t i = 0; i < models->count && identifies; i++) {
		const struct model *model = models->models[i];

		if (model->may_be_assumed && model_speaks(model, "canopen"))
			add_guess(listener, &(struct named_sensor){
						    model, .address = model->description.address });
	}
}

void canopen_listener_name(struct canopen_listener *listener, const struct named_sensor *sensor)
{
	if (sensor->address == ADDRESS_ANY)
		add_guess(listener, sensor);
	else
		adopt(listener, &listener->nodes[sensor->address & NODE_MASK], sensor);
}

/* The node without a model whose TPDO has this default identifier, or NULL. */
static struct heard_node *unknown_sender(struct canopen_listener *listener, canid_t id,
					 unsigned int *number)
{
	struct heard_node *node = &listener->nodes[id & NODE_MASK];
	canid_t function = (id & ~NODE_MASK) - FUNCTION_TPDO1;

	*number = function / FUNCTION_STEP;
	if (function % FUNCTION_STEP || *number >= MODEL_PDOS || node == listener->nodes ||
	    node->model || node->is_foreign)
		return NULL;
	return node;
}

static bool could_be(const struct canopen_listener *listener, const struct heard_node *node,
		     const struct node_guess *guess)
{
	struct node_view view = view_of(listener, node, guess->sensor.model);

	if (guess->sensor.address != ADDRESS_ANY && guess->sensor.address != view.id)
		return false;
	for (unsigned int number = 0; number < MODEL_PDOS; number++)
		if (node->lengths[number] & ~node_tpdo_lengths(&view, number))
			return false;
	return true;
}

static int try_frame(struct canopen_listener *listener, const struct heard_node *node,
		     const struct model *model, const struct can_frame *frame)
{
	struct node_view view = view_of(listener, node, model);
	struct reading reading;
	int errors;

	node_layout_build(&listener->trial, &view);
	if (node_layout_read(&listener->trial, &view, frame, 0, &reading, &errors) !=
	    DECODE_READING)
		return 0;
	return reading_plausibility(&reading);
}

bool canopen_listener_survey(struct canopen_listener *listener, const struct can_frame *frame)
{
	bool is_first = true, may_be_guessed = false;
	unsigned int number;
	struct heard_node *node = unknown_sender(listener, frame->can_id, &number);

	if (!node)
		return false;
	for (unsigned int i = 0; i < MODEL_PDOS; i++)
		is_first &= !node->lengths[i];
	node->lengths[number] |= (uint16_t)BIT(frame->len);

	for (unsigned int i = 0; i < listener->guess_count; i++) {
		struct node_guess *guess = &listener->guesses[i];

		if (!could_be(listener, node, guess))
			continue;
		may_be_guessed = true;
		if (guess->sensor.address != ADDRESS_ANY)
			evidence_add(&guess->evidence,
				     try_frame(listener, node, guess->sensor.model, frame));
	}
	return is_first && may_be_guessed;
}

static void guess_sender(struct canopen_listener *listener, const struct can_frame *frame)
{
	unsigned int number;
	struct heard_node *node = unknown_sender(listener, frame->can_id, &number);

	for (unsigned int i = 0; i < listener->guess_count && node && !node->model; i++) {
		const struct node_guess *guess = &listener->guesses[i];

		if (could_be(listener, node, guess) &&
		    (guess->sensor.address == ADDRESS_ANY ||
		     evidence_suffices(&guess->evidence, guess->sensor.model))) {
			node->is_guessed = true;
			adopt(listener, node, &guess->sensor);
		}
	}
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
static unsigned int followed_size(const struct heard_node *node, uint32_t key)
{
	unsigned int index = key >> 8, sub = key & 0xff, first = index & ~3U;

	if (first == 0x1400 || first == 0x1800)
		return sub == 1 ? 4 : 0;
	if (first == 0x1600 || first == 0x1a00)
		return sub == 0 ? 1 : sub <= PLUMBLINE_MAX_ENTRIES ? 4 : 0;
	if (key == KEY_EMCY_ID ||
	    (node->model && key == SETTINGS_KEY(node->model->input_resolution_index, 0)))
		return 4;
	return key == KEY_RESOLUTION ? 2 : 0;
}

static void take_write(struct heard_node *node, struct setting setting)
{
	/* By the sub-index of 1010h and 1011h. */
	static const unsigned int areas[] = { 0, AREA_ALL, AREA_COMMUNICATION, AREA_APPLICATION,
					      AREA_MAKER };
	static const struct settings factory;
	unsigned int sub = setting.key & 0xff, area = sub < ARRAY_SIZE(areas) ? areas[sub] : 0;

	if (followed_size(node, setting.key)) {
		settings_set(&node->live, setting.key, setting.value);
	} else if (setting.key >> 8 == 0x1010) {
		copy_areas(&node->saved, &node->live, area);
	} else if (setting.key >> 8 == 0x1011 && node->model) {
		enum co_restore restore = node->model->restore;

		if (restore != CO_RESTORE_SAVED)
			copy_areas(&node->saved, &factory, area);
		if (restore != CO_RESTORE_AT_RESET)
			copy_areas(&node->live, &node->saved, area);
	}
}

static void take_read(struct heard_node *node, struct setting setting)
{
	uint32_t known;

	/* What nobody was seen to write has come from the node's memory. */
	if (!settings_get(&node->live, setting.key, &known))
		settings_set(&node->saved, setting.key, setting.value);
	settings_set(&node->live, setting.key, setting.value);
}

/* Until its product code is read, the vendor is enough. */
static const struct model *model_of(const struct canopen_listener *listener,
				    const struct heard_node *node)
{
	const struct model_list *models = listener->models;
	struct node_identity identity = { .vendor = node->vendor, .product = node->product };
	const struct model *model = model_of_node(models, &identity);

	for (size_t i = 0; i < models->count && !model && !node->product; i++) {
		identity.product = models->models[i]->description.products[0];
		model = model_of_node(models, &identity);
	}
	return model;
}

/* As the driver does, any other node is read as CiA 410, but only by what it has said itself. */
static void take_identity(struct canopen_listener *listener, struct heard_node *node,
			  struct setting word)
{
	const struct model *model;

	*(word.key == KEY_VENDOR ? &node->vendor : &node->product) = word.value;
	/* A sensor that has been given no identity says nothing by it. */
	if (!word.value || !node->vendor)
		return;
	model = model_of(listener, node);
	node->is_foreign = !model;
	node->is_guessed = false;
	set_model(listener, node, model ? model : model_named(listener->models, "cia410-generic"));
}

static void take_signature(struct canopen_listener *listener, struct heard_node *node,
			   struct setting object)
{
	for (size_t i = 0; i < listener->models->count; i++) {
		const struct model *model = listener->models->models[i];
		const uint32_t *signature = model->description.signature;

		if (signature[0] && signature[0] == object.key && signature[1] == object.value) {
			node->is_foreign = false;
			node->is_guessed = false;
			set_model(listener, node, model);
			return;
		}
	}
}

static void take_sdo_reply(struct canopen_listener *listener, struct heard_node *node,
			   const struct can_frame *frame)
{
	enum sdo_event event = sdo_follow_reply(&node->sdo, frame);
	struct setting object = node->sdo.object;
	unsigned int size = followed_size(node, object.key);

	if (!event)
		return;
	/* A transfer that does not state its size has junk after the value. */
	if (size)
		object.value &= UINT32_MAX >> (32 - 8 * size);
	if (event == SDO_EVENT_WRITTEN)
		take_write(node, object);
	else if (object.key == KEY_ERROR_REGISTER)
		plumbline_take_error_register(&node->errors, (uint8_t)object.value);
	else if (size)
		take_read(node, object);
	else if (listener->identifies && (object.key == KEY_VENDOR || object.key == KEY_PRODUCT))
		take_identity(listener, node, object);
	else if (listener->identifies)
		take_signature(listener, node, object);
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
	node->errors = (struct plumbline_node_errors){ 0 };
	memset(&node->layout.history, 0, sizeof(node->layout.history));
	rebuild(listener, node);
}

static void take_service(struct canopen_listener *listener, const struct can_frame *frame)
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
		take_sdo_reply(listener, node, frame);
	else if (function == CO_HEARTBEAT_BASE && frame->len == 1 && !frame->data[0])
		take_boot_up(listener, node);
	else if (function == FUNCTION_EMCY && frame->len >= PLUMBLINE_EMCY_LENGTH && !node->model)
		plumbline_take_emcy(&node->errors, frame->data);
}

static enum validity state_by_errors(const struct heard_node *node)
{
	if (plumbline_node_has_fault(&node->errors))
		return VALIDITY_INVALID;
	return plumbline_node_is_degraded(&node->errors) ? VALIDITY_DEGRADED : VALIDITY_UNSTATED;
}

static enum decode_result take_from_node(struct canopen_listener *listener, struct heard_node *node,
					 const struct can_frame *frame, int64_t time_ns,
					 struct reading *reading)
{
	struct node_view view = view_of(listener, node, node->model);
	int errors = -1;
	enum decode_result result =
		node_layout_read(&node->layout, &view, frame, time_ns, reading, &errors);

	if (result == DECODE_READING) {
		if (errors >= 0)
			plumbline_take_error_register(&node->errors, (uint8_t)errors);
		if (!reading->is_aiding)
			reading_lower_state(reading, state_by_errors(node));
		return reading_result(reading);
	}
	if (result != DECODE_NOTHING || frame->can_id != node->emcy_id ||
	    frame->len < PLUMBLINE_EMCY_LENGTH)
		return result;

	plumbline_take_emcy(&node->errors, frame->data);
	/* A node that has shown no slope may be no sensor at all. */
	if (node->is_foreign && !node->layout.description.num_messages)
		return DECODE_NOTHING;
	reading_start(reading, node->model->description.device, view.id, "EMCY");
	reading->model = node->model;
	reading->state = state_by_errors(node);
	return DECODE_READING;
}

enum decode_result canopen_listener_take(struct canopen_listener *listener,
					 const struct can_frame *frame, int64_t time_ns,
					 struct reading *reading)
{
	guess_sender(listener, frame);
	for (unsigned int i = 0; i < listener->known_count; i++) {
		struct heard_node *node = &listener->nodes[listener->known_ids[i]];
		enum decode_result result = take_from_node(listener, node, frame, time_ns, reading);

		if (result == DECODE_READING) {
			reading->is_first_guess = node->is_guessed;
			node->is_guessed = false;
		}
		if (result != DECODE_NOTHING)
			return result;
	}
	take_service(listener, frame);
	return DECODE_NOTHING;
}
