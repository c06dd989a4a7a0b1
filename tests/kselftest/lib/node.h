/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A scripted CANopen sensor in a thread: expedited SDO, NMT, and TPDOs on SYNC or a
 * timer. It shares no code with the daemon. Every function may be called while it runs.
 */
#ifndef LIB_NODE_H
#define LIB_NODE_H

#include <pthread.h>
#include <stdatomic.h>

#include "lib/bus.h"

#define NODE_OBJECTS 128
#define NODE_TPDOS 4

/* Objects are named as in a mapping entry: index << 16 | sub-index << 8 | bits. */
struct node_object {
	uint32_t object;
	uint32_t value;
	bool read_only;
	const char *reply; /* if not NULL, the whole frame that answers a read */
};

struct node {
	int id;
	int fd;
	pthread_t thread;
	pthread_mutex_t mutex;
	struct node_object objects[NODE_OBJECTS];
	int count;
	int64_t due_ms[NODE_TPDOS];
	atomic_bool running;

	atomic_bool operational;
	atomic_bool unplugged; /* it neither hears nor sends */
	atomic_bool quiet; /* it sends no TPDO, so that the test can */
	atomic_int requests, writes, starts, syncs; /* SDO requests and writes, NMT starts, SYNCs */
	atomic_int sync_counter; /* in the last SYNC, or -1 */
};

/* With an identity, an error register and no TPDO. */
void node_init(struct node *node, int id, uint32_t vendor_id, uint32_t product_code);
/* A two-axis CiA 410 sensor at 0.01 degrees that reads -12.34 and 5.67. It has no TPDO. */
void node_init_inclinometer(struct node *node, int id);
/* An SQ-GIX with its factory settings, and the values of its datasheet's worked frames. */
void node_init_sq_gix(struct node *node, int id);

/* Adds an object, or changes its value. */
struct node_object *node_set(struct node *node, uint32_t object, uint32_t value);
uint32_t node_get(struct node *node, uint32_t object);
void node_remove(struct node *node, uint32_t object);

/* Gives TPDO @n (from 0) its default COB-ID, and the entries up to a 0. With none, disables it. */
void node_set_tpdo(struct node *node, int n, int type, int timer_ms, const uint32_t *entries);
#define MAPPING(...) ((const uint32_t[]){ __VA_ARGS__, 0 })

/* Returns 0 or -errno. It starts pre-operational, and sends no boot-up. */
int node_start(struct node *node, const char *interface);
void node_stop(struct node *node);
/* Goes pre-operational and sends boot-up. */
void node_boot(struct node *node);

#endif
