// SPDX-License-Identifier: GPL-2.0-only
#include "lib/node.h"

#include <linux/can/raw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define COB_INVALID 0x80000000
#define TPDO(n, sub, bits) ((0x1800U + (n)) << 16 | (sub) << 8 | (bits))
#define TPDO_MAP(n, sub) ((0x1a00U + (n)) << 16 | (sub) << 8 | ((sub) ? 32 : 8))
#define IDLE_MS 20

static struct node_object *find(struct node *node, uint32_t object)
{
	for (int i = 0; i < node->count; i++)
		if (node->objects[i].object >> 8 == object >> 8)
			return &node->objects[i];
	return NULL;
}

struct node_object *node_set(struct node *node, uint32_t object, uint32_t value)
{
	struct node_object *entry;

	pthread_mutex_lock(&node->mutex);
	entry = find(node, object);
	if (!entry && node->count == NODE_OBJECTS)
		abort();
	if (!entry) {
		entry = &node->objects[node->count++];
		*entry = (struct node_object){ .object = object };
	}
	entry->value = value;
	pthread_mutex_unlock(&node->mutex);
	return entry;
}

uint32_t node_get(struct node *node, uint32_t object)
{
	const struct node_object *entry;
	uint32_t value;

	pthread_mutex_lock(&node->mutex);
	entry = find(node, object);
	value = entry ? entry->value : 0;
	pthread_mutex_unlock(&node->mutex);
	return value;
}

void node_remove(struct node *node, uint32_t object)
{
	struct node_object *entry;

	pthread_mutex_lock(&node->mutex);
	entry = find(node, object);
	if (entry)
		*entry = node->objects[--node->count];
	pthread_mutex_unlock(&node->mutex);
}

void node_set_tpdo(struct node *node, int n, int type, int timer_ms, const uint32_t *entries)
{
	int count = 0;

	while (entries[count])
		count++;
	pthread_mutex_lock(&node->mutex);
	node_set(node, TPDO(n, 1, 32), (0x180 + 0x100 * n + node->id) | (count ? 0 : COB_INVALID));
	node_set(node, TPDO(n, 2, 8), type);
	node_set(node, TPDO(n, 5, 16), timer_ms);
	node_set(node, TPDO_MAP(n, 0), count);
	for (int i = 0; i < 8; i++)
		node_set(node, TPDO_MAP(n, i + 1), i < count ? entries[i] : 0);
	pthread_mutex_unlock(&node->mutex);
}

void node_init(struct node *node, int id, uint32_t vendor_id, uint32_t product_code)
{
	*node = (struct node){ .id = id, .mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP };
	node_set(node, 0x10010008, 0);
	node_set(node, 0x10180120, vendor_id);
	node_set(node, 0x10180220, product_code);
	node_set(node, 0x10180420, 1000 + id);
}

void node_init_inclinometer(struct node *node, int id)
{
	node_init(node, id, 0x69666d, 0);
	node_set(node, 0x60000010, 10);
	node_set(node, 0x60100010, -1234);
	node_set(node, 0x60200010, 567);
}

void node_init_sq_gix(struct node *node, int id)
{
	static const int32_t values[][2] = {
		{ 0x60000010, 10 },    { 0x60100010, -4370 }, { 0x60200010, 13220 },
		{ 0x40050010, 12920 }, { 0x65110008, -7 },    { 0x40000110, 30 },
		{ 0x40000210, 23 },    { 0x40000310, -1000 }, { 0x40010110, 30 },
		{ 0x40010210, 23 },    { 0x40010310, -10 },   { 0x40070110, 5000 },
		{ 0x40070210, 7022 },  { 0x40070310, 4855 },  { 0x40070410, -1460 },
	};

	node_init(node, id, 0x5351, 2150);
	for (size_t i = 0; i < sizeof(values) / sizeof(values[0]); i++)
		node_set(node, values[i][0], values[i][1]);
	node_set_tpdo(node, 0, 255, 100, MAPPING(0x60100010, 0x60200010, 0x40050010, 0x65110008));
	node_set_tpdo(node, 1, 255, 100, MAPPING(0x40000110, 0x40000210, 0x40000310));
	node_set_tpdo(node, 2, 255, 100, MAPPING(0x40010110, 0x40010210, 0x40010310));
	node_set_tpdo(node, 3, 255, 0, MAPPING(0));
}

/* CiA 301's order: a TPDO changes only while it is disabled, its entries only at count 0. */
static uint32_t check_write(struct node *node, const struct node_object *entry, uint32_t value)
{
	uint32_t index = entry->object >> 16, sub = entry->object >> 8 & 0xff, n = index & 0xff;
	bool is_parameter = index >> 8 == 0x18 && sub != 1, is_mapping = index >> 8 == 0x1a;
	const struct node_object *cob_id = find(node, TPDO(n, 1, 32));

	if (entry->read_only)
		return 0x06010002;
	if ((is_parameter || is_mapping) && cob_id && !cob_id->read_only &&
	    !(cob_id->value & COB_INVALID))
		return 0x06010000;
	if (is_mapping && sub && node_get(node, TPDO_MAP(n, 0)))
		return 0x06010000;
	return is_mapping && sub && value && !find(node, value) ? 0x06040041 : 0;
}

static void serve_sdo(struct node *node, const struct can_frame *request)
{
	const __u8 *data = request->data;
	struct node_object *entry =
		find(node, (uint32_t)data[2] << 24 | data[1] << 16 | data[3] << 8);
	struct can_frame reply = { 0x580 + node->id, .len = 8, .data = { 0x80 } };
	uint32_t value, result = 0x06020000;

	node->requests++;
	memcpy(&reply.data[1], &data[1], 3);
	memcpy(&value, &data[4], 4);
	if (entry && data[0] == 0x40 && entry->reply) {
		bus_send(node->fd, "%s", entry->reply);
		return;
	}

	if (entry && data[0] == 0x40) {
		reply.data[0] = 0x43 | (4 - (entry->object & 0xff) / 8) << 2;
		result = entry->value & ~0U >> (32 - (entry->object & 0xff));
	} else if (entry && data[0] >> 5 == 1) {
		node->writes++;
		result = check_write(node, entry, value);
		if (!result) {
			reply.data[0] = 0x60;
			entry->value = value;
		}
	}
	memcpy(&reply.data[4], &result, 4);
	bus_write(node->fd, &reply);
}

static void send_tpdo(struct node *node, int n)
{
	uint32_t cob_id = node_get(node, TPDO(n, 1, 32)), count = node_get(node, TPDO_MAP(n, 0));
	struct can_frame frame = { .can_id = cob_id & CAN_EFF_MASK };
	unsigned int shift = 0;
	uint64_t data = 0;

	if (!node->operational || node->quiet || node->unplugged || cob_id & COB_INVALID || !count)
		return;
	for (uint32_t i = 1; i <= count && shift < 64; i++) {
		uint32_t entry = node_get(node, TPDO_MAP(n, i));
		uint64_t value = find(node, entry) ? node_get(node, entry) : 0xa5a5a5a5;

		data |= (value & ((1ULL << (entry & 0x3f)) - 1)) << shift;
		shift += entry & 0xff;
	}
	if (cob_id & 0x20000000)
		frame.can_id |= CAN_EFF_FLAG;
	frame.len = shift < 64 ? (shift + 7) / 8 : 8;
	memcpy(frame.data, &data, sizeof(data));
	bus_write(node->fd, &frame);
}

static void hear(struct node *node, const struct can_frame *frame)
{
	bool is_ours = frame->len == 2 && (!frame->data[1] || frame->data[1] == node->id);

	if (frame->can_id == 0x600U + node->id) {
		serve_sdo(node, frame);
	} else if (frame->can_id == 0 && is_ours) {
		if (!node->operational)
			memset(node->due_ms, 0, sizeof(node->due_ms));
		node->operational = frame->data[0] == 1;
		node->starts += frame->data[0] == 1;
	} else if (frame->can_id == (node_get(node, 0x10050020) ?: 0x80)) {
		node->sync_counter = frame->len ? frame->data[0] : -1;
		node->syncs++;
		for (int n = 0; n < NODE_TPDOS; n++) {
			int type = (int)node_get(node, TPDO(n, 2, 8));

			if (type >= 1 && type <= 240 && node->syncs % type == 0)
				send_tpdo(node, n);
		}
	}
}

/* Returns how long it may sleep. */
static int run_timers(struct node *node)
{
	int64_t now = now_ms(), next = now + IDLE_MS;

	for (int n = 0; n < NODE_TPDOS; n++) {
		int period_ms = (int)node_get(node, TPDO(n, 5, 16));

		if (node_get(node, TPDO(n, 2, 8)) < 254 || !period_ms)
			continue;
		if (node->due_ms[n] <= now) {
			send_tpdo(node, n);
			node->due_ms[n] = now + period_ms;
		}
		next = node->due_ms[n] < next ? node->due_ms[n] : next;
	}
	return (int)(next - now);
}

static void *run(void *argument)
{
	struct node *node = argument;
	int timeout_ms = 0;

	while (node->running) {
		struct can_frame frame;
		bool heard = bus_receive(node->fd, &frame, timeout_ms);

		pthread_mutex_lock(&node->mutex);
		if (heard && !node->unplugged)
			hear(node, &frame);
		timeout_ms = run_timers(node);
		pthread_mutex_unlock(&node->mutex);
	}
	return NULL;
}

int node_start(struct node *node, const char *interface)
{
	const struct can_filter filters[] = {
		{ 0x600U + node->id, CAN_SFF_MASK | CAN_EFF_FLAG },
		{ 0, CAN_SFF_MASK | CAN_EFF_FLAG },
		{ node_get(node, 0x10050020) ?: 0x80, CAN_SFF_MASK | CAN_EFF_FLAG },
	};

	node->fd = bus_open(interface);
	if (node->fd < 0)
		return node->fd;
	setsockopt(node->fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof(filters));
	node->running = true;
	return -pthread_create(&node->thread, NULL, run, node);
}

void node_stop(struct node *node)
{
	if (!node->running)
		return;
	node->running = false;
	pthread_join(node->thread, NULL);
	close(node->fd);
}

void node_boot(struct node *node)
{
	pthread_mutex_lock(&node->mutex);
	node->operational = false;
	bus_send(node->fd, "%03X#00", 0x700 + node->id);
	pthread_mutex_unlock(&node->mutex);
}
