/* SPDX-License-Identifier: MIT */
/* A bus in simulated time for the commissioning code, with personalities or a script on it. */
#ifndef SUPPORT_BENCH_BUS_H
#define SUPPORT_BENCH_BUS_H

#include "commission/backup.h"
#include "unit/support/device_rig.h"

#define BENCH_RIGS_MAX 8
#define BENCH_QUEUE_SIZE 1024
#define BENCH_LOG_SIZE 8192

struct bench {
	struct bus bus;
	int64_t now_ns;
	struct rig *rigs[BENCH_RIGS_MAX];
	unsigned int rig_count;
	/* "> ID#DATA" is the next frame that must be sent, and "< ID#DATA" lines answer it. */
	const char *const *script;
	bool script_failed;
	/* Optional: sees each frame that we send, and returns false to lose it. */
	bool (*filter)(struct bench *bench, const struct can_frame *frame);

	struct can_frame queue[BENCH_QUEUE_SIZE];
	unsigned int queue_head, queue_tail;
	struct can_frame sent[BENCH_LOG_SIZE];
	unsigned int sent_count;

	const char *messages; /* of the last bench_set() or bench_restore() */
	struct sensor sensor;
	struct changes changes;
};

struct bench *bench_new(void);
void bench_free(struct bench *bench);

/* Powers a personality on, and lets it settle. @serial 0 leaves the default. */
struct rig *bench_add(struct bench *bench, const char *personality, int address, uint32_t serial);
/* A frame from some other node. */
void bench_inject(struct bench *bench, const char *text);
/* How many of the frames that we sent start as @text does. */
unsigned int bench_sent(const struct bench *bench, const char *text);

/* These work on bench->sensor, as the commands do. Each int is an enum status. */
int bench_bus_open(struct bench *bench, const char *protocol, uint32_t address);
/* The value as text, or why there is none. Good until the next call. */
const char *bench_get(struct bench *bench, const char *name);
/* "name=value name=value". Options set in bench->changes apply once. */
int bench_set(struct bench *bench, const char *assignments);
/* The caller frees the text. */
char *bench_backup(struct bench *bench, bool as_dcf);
int bench_restore(struct bench *bench, const char *text, bool keep_address);

#endif
