/* SPDX-License-Identifier: MIT */
/* A CANopen master for the rig, and the fixtures that the CANopen tests share. */
#ifndef SUPPORT_CANOPEN_MASTER_H
#define SUPPORT_CANOPEN_MASTER_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "canopen/node.h"
#include "unit/support/device_rig.h"

#define SAVE 0x65766173
#define LOAD 0x64616f6c
#define MS NS_PER_MS

/* A rig that has not been started. It is freed by the next call, and at exit. */
struct rig *fresh(const struct personality *personality);
/* Starts @rig, lets the estimator settle, and clears the record. */
struct rig *settle(struct rig *rig);

static inline struct rig *started(const struct personality *personality)
{
	return settle(fresh(personality));
}

static inline unsigned int node_id(const struct rig *rig)
{
	return ((const struct co_node *)rig->device)->id;
}

/* Expedited transfers, which clear the record first. They return 0 or the abort code. */
uint32_t try_read(struct rig *rig, unsigned int index, unsigned int sub, int64_t *value);
uint32_t try_write(struct rig *rig, unsigned int index, unsigned int sub, int64_t value);
/* Signed objects come back signed. An abort fails the test. */
int64_t sdo_read(struct rig *rig, unsigned int index, unsigned int sub);
#define sdo_write(rig, index, sub, value) assert_int_equal(try_write(rig, index, sub, value), 0)

#define assert_reads(rig, index, sub, value) assert_int_equal(sdo_read(rig, index, sub), value)
#define assert_reads_near(rig, index, sub, value, tolerance) \
	assert_float_equal((float)sdo_read(rig, index, sub), value, tolerance)
#define assert_refuses(rig, index, sub, value, code) \
	assert_int_equal(try_write(rig, index, sub, value), code)
#define assert_unreadable(rig, index, sub, code) \
	assert_int_equal(try_read(rig, index, sub, &(int64_t){ 0 }), code)

/* Sets a PDO's bit 31, writes one of its parameters and clears the bit again. */
void set_pdo(struct rig *rig, unsigned int index, unsigned int sub, int64_t value);
/* The same for its mapping. A 0 ends @entries. */
void map_pdo(struct rig *rig, unsigned int index, const uint32_t *entries);

/* For a fuzz target. */
int canopen_fuzz_run(const struct personality *personality, const uint8_t *data, size_t size);

#endif
