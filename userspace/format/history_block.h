/* SPDX-License-Identifier: MIT */
/*
 * A block of the daemon's history: records in the order of time, under a header with a
 * checksum. Each block can be read without any other. Documentation/service.rst has the layout.
 */
#ifndef FORMAT_HISTORY_BLOCK_H
#define FORMAT_HISTORY_BLOCK_H

#include <stddef.h>

#include "plumbline/estimator.h"

#define HISTORY_BLOCK_SIZE 4096
#define HISTORY_HEADER_SIZE 48
#define HISTORY_TEXT_MAX 1023

enum history_kind {
	HISTORY_SAMPLE = 1,
	HISTORY_EVENT, /* a line of the log */
	HISTORY_OPTIONS, /* those that make 'fuse' treat the samples as the daemon did */
};

struct history_header {
	uint64_t sequence; /* counts the blocks of a ring */
	uint32_t run; /* differs from one start of the daemon to the next */
	int64_t first_ns, last_ns; /* on the daemon's clock */
	int64_t wall_offset_ns; /* from that clock to the time of day */
	size_t used; /* bytes of records */
};

/* What the daemon made of a sample. */
struct history_result {
	struct pl_quat attitude;
	double tilt_sigma_rad;
	enum pl_state state;
	enum pl_reason reason;
};

struct history_record {
	enum history_kind kind;
	struct pl_sample sample; /* has the time of any record */
	struct history_result result;
	char text[HISTORY_TEXT_MAX + 1];
};

/* All zeroes is an empty block. */
struct history_block {
	struct history_header header;
	uint8_t bytes[HISTORY_BLOCK_SIZE];
};

/* Each returns false if the record needs a new block: this one is full, or its time is too far. */
bool history_add_sample(struct history_block *block, const struct pl_sample *sample,
			const struct history_result *result);
bool history_add_text(struct history_block *block, enum history_kind kind, int64_t time_ns,
		      const char *text);
/* Puts the header and the checksum into block->bytes. */
void history_seal(struct history_block *block);

enum history_verdict {
	HISTORY_SOUND,
	HISTORY_UNUSABLE, /* never written, torn or damaged */
	HISTORY_LATER_FORMAT,
};

/* Reads a header without its checksum, to tell whether the rest is worth reading. */
enum history_verdict history_peek(const uint8_t bytes[HISTORY_HEADER_SIZE],
				  struct history_header *header);
/* Checks block->bytes, and fills in block->header. */
enum history_verdict history_unseal(struct history_block *block);

struct history_cursor {
	size_t offset;
	int64_t elapsed_ns;
};

/* Gives the records of a sound block in turn. @cursor starts as all zeroes. */
bool history_next(const struct history_block *block, struct history_cursor *cursor,
		  struct history_record *record);

#endif
