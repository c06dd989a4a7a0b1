// SPDX-License-Identifier: MIT
#include "format/history_block.h"

#include <endian.h>
#include <float.h>
#include <string.h>
#include <zlib.h>

#include "base/frame.h"
#include "base/util.h"
#include "plumbline/rotation.h"

#define MAGIC "PLHR"
#define VERSION 1
#define RECORDS_SIZE (HISTORY_BLOCK_SIZE - HISTORY_HEADER_SIZE)
/* So that no sum or difference of two times overflows. */
#define TIME_MAX_NS (INT64_MAX / 2 - 1)

/* Every version keeps the first three where they are. */
enum header_offset {
	AT_MAGIC = 0,
	AT_CRC = 4,
	AT_VERSION = 8,
	AT_USED = 10,
	AT_RUN = 12,
	AT_SEQUENCE = 16,
	AT_FIRST = 24,
	AT_LAST = 32,
	AT_WALL_OFFSET = 40,
};

#define PREFIX_SIZE 5 /* the kind, and the time since the record before */
#define FLAGS_SIZE 2
#define RESULT_SIZE 12
#define LENGTH_SIZE 2
#define QUATERNION_ONE 32767
#define MDEG_PER_RAD (1000 * DEG_PER_RAD)

static size_t sample_size(unsigned int flags)
{
	size_t reals = 6 + !!(flags & PL_SAMPLE_HAS_TEMP) + !!(flags & PL_SAMPLE_HAS_SPEED) +
		       (flags & PL_SAMPLE_HAS_HEADING ? 2 : 0);

	return FLAGS_SIZE + reals * sizeof(float) + RESULT_SIZE;
}

static inline void put16(uint8_t **at, uint16_t value)
{
	value = htole16(value);
	*at = (uint8_t *)memcpy(*at, &value, sizeof(value)) + sizeof(value);
}

static inline void put32(uint8_t **at, uint32_t value)
{
	value = htole32(value);
	*at = (uint8_t *)memcpy(*at, &value, sizeof(value)) + sizeof(value);
}

static inline void put_real(uint8_t **at, double value)
{
	float real = fabs(value) < FLT_MAX ? (float)value : FLT_MAX;
	uint32_t bits;

	memcpy(&bits, &real, sizeof(bits));
	put32(at, bits);
}

/* The sum is positive, so the cast rounds; a call of libm for each part would cost more. */
static inline void put_quaternion_part(uint8_t **at, double part)
{
	put16(at, (uint16_t)((int)(part * QUATERNION_ONE + 65536.5) - 65536));
}

/* Returns where the @size bytes of the record's body go, or NULL. */
static uint8_t *begin_record(struct history_block *block, enum history_kind kind, int64_t time_ns,
			     size_t size)
{
	struct history_header *header = &block->header;
	uint8_t *at = block->bytes + HISTORY_HEADER_SIZE + header->used;
	uint64_t step_ns;

	if (!header->used)
		header->first_ns = header->last_ns = time_ns;
	step_ns = (uint64_t)time_ns - (uint64_t)header->last_ns;
	if (step_ns > UINT32_MAX || header->used + PREFIX_SIZE + size > RECORDS_SIZE)
		return NULL;
	header->last_ns = time_ns;
	header->used += PREFIX_SIZE + size;
	*at++ = (uint8_t)kind;
	put32(&at, (uint32_t)step_ns);
	return at;
}

bool history_add_sample(struct history_block *block, const struct pl_sample *sample,
			const struct history_result *result)
{
	uint8_t *at =
		begin_record(block, HISTORY_SAMPLE, sample->time_ns, sample_size(sample->flags));
	double sigma_mdeg = result->tilt_sigma_rad * MDEG_PER_RAD + 0.5;

	if (!at)
		return false;
	put16(&at, (uint16_t)sample->flags);
	for (int axis = 0; axis < 3; axis++)
		put_real(&at, sample->accel_mps2[axis]);
	for (int axis = 0; axis < 3; axis++)
		put_real(&at, sample->gyro_radps[axis]);
	if (sample->flags & PL_SAMPLE_HAS_TEMP)
		put_real(&at, sample->temp_degc);
	if (sample->flags & PL_SAMPLE_HAS_SPEED)
		put_real(&at, sample->speed_mps);
	if (sample->flags & PL_SAMPLE_HAS_HEADING) {
		put_real(&at, sample->heading_rad);
		put_real(&at, sample->heading_sigma_rad);
	}
	*at++ = (uint8_t)result->state;
	*at++ = (uint8_t)result->reason;
	put16(&at, sigma_mdeg < UINT16_MAX ? (uint16_t)sigma_mdeg : UINT16_MAX);
	put_quaternion_part(&at, result->attitude.w);
	put_quaternion_part(&at, result->attitude.x);
	put_quaternion_part(&at, result->attitude.y);
	put_quaternion_part(&at, result->attitude.z);
	return true;
}

bool history_add_text(struct history_block *block, enum history_kind kind, int64_t time_ns,
		      const char *text)
{
	size_t length = strnlen(text, HISTORY_TEXT_MAX);
	uint8_t *at = begin_record(block, kind, time_ns, LENGTH_SIZE + length);

	if (!at)
		return false;
	put16(&at, (uint16_t)length);
	memcpy(at, text, length);
	return true;
}

static uint32_t checksum(const uint8_t bytes[HISTORY_BLOCK_SIZE])
{
	return (uint32_t)crc32(0, bytes + AT_VERSION, HISTORY_BLOCK_SIZE - AT_VERSION);
}

void history_seal(struct history_block *block)
{
	const struct history_header *header = &block->header;
	uint8_t *bytes = block->bytes;

	memset(bytes + HISTORY_HEADER_SIZE + header->used, 0, RECORDS_SIZE - header->used);
	memcpy(bytes + AT_MAGIC, MAGIC, AT_CRC - AT_MAGIC);
	put_le(bytes + AT_VERSION, 2, VERSION);
	put_le(bytes + AT_USED, 2, header->used);
	put_le(bytes + AT_RUN, 4, header->run);
	put_le(bytes + AT_SEQUENCE, 8, header->sequence);
	put_le(bytes + AT_FIRST, 8, (uint64_t)header->first_ns);
	put_le(bytes + AT_LAST, 8, (uint64_t)header->last_ns);
	put_le(bytes + AT_WALL_OFFSET, 8, (uint64_t)header->wall_offset_ns);
	put_le(bytes + AT_CRC, 4, checksum(bytes));
}

static bool is_time(int64_t time_ns)
{
	return time_ns >= -TIME_MAX_NS && time_ns <= TIME_MAX_NS;
}

enum history_verdict history_peek(const uint8_t bytes[HISTORY_HEADER_SIZE],
				  struct history_header *header)
{
	uint64_t version = get_le(bytes + AT_VERSION, 2);

	if (memcmp(bytes + AT_MAGIC, MAGIC, AT_CRC - AT_MAGIC) != 0 || !version)
		return HISTORY_UNUSABLE;
	if (version > VERSION)
		return HISTORY_LATER_FORMAT;
	*header = (struct history_header){
		.sequence = get_le(bytes + AT_SEQUENCE, 8),
		.run = (uint32_t)get_le(bytes + AT_RUN, 4),
		.first_ns = (int64_t)get_le(bytes + AT_FIRST, 8),
		.last_ns = (int64_t)get_le(bytes + AT_LAST, 8),
		.wall_offset_ns = (int64_t)get_le(bytes + AT_WALL_OFFSET, 8),
		.used = (size_t)get_le(bytes + AT_USED, 2),
	};
	if (header->used > RECORDS_SIZE || header->first_ns > header->last_ns ||
	    !is_time(header->first_ns) || !is_time(header->last_ns) ||
	    !is_time(header->wall_offset_ns) ||
	    !is_time(header->first_ns + header->wall_offset_ns) ||
	    !is_time(header->last_ns + header->wall_offset_ns))
		return HISTORY_UNUSABLE;
	return HISTORY_SOUND;
}

enum history_verdict history_unseal(struct history_block *block)
{
	enum history_verdict verdict = history_peek(block->bytes, &block->header);

	if (verdict == HISTORY_UNUSABLE ||
	    get_le(block->bytes + AT_CRC, 4) != checksum(block->bytes))
		return HISTORY_UNUSABLE;
	return verdict;
}

static uint32_t take(const uint8_t **at, unsigned int size)
{
	*at += size;
	return (uint32_t)get_le(*at - size, size);
}

static double take_real(const uint8_t **at)
{
	uint32_t bits = take(at, sizeof(bits));
	float real;

	memcpy(&real, &bits, sizeof(real));
	return isfinite(real) ? real : FLT_MAX;
}

static double take_quaternion_part(const uint8_t **at)
{
	return (double)sign_extend(take(at, 2), 16) / QUATERNION_ONE;
}

static void take_sample(const uint8_t *at, struct pl_sample *sample, struct history_result *result)
{
	uint32_t state;

	sample->flags = take(&at, FLAGS_SIZE);
	for (int axis = 0; axis < 3; axis++)
		sample->accel_mps2[axis] = take_real(&at);
	for (int axis = 0; axis < 3; axis++)
		sample->gyro_radps[axis] = take_real(&at);
	sample->temp_degc = sample->flags & PL_SAMPLE_HAS_TEMP ? take_real(&at) : NAN;
	sample->speed_mps = sample->flags & PL_SAMPLE_HAS_SPEED ? take_real(&at) : NAN;
	sample->heading_rad = sample->flags & PL_SAMPLE_HAS_HEADING ? take_real(&at) : NAN;
	sample->heading_sigma_rad = sample->flags & PL_SAMPLE_HAS_HEADING ? take_real(&at) : NAN;
	state = take(&at, 1);
	result->state = state < PL_STATE_INVALID ? (enum pl_state)state : PL_STATE_INVALID;
	result->reason = (enum pl_reason)take(&at, 1);
	result->tilt_sigma_rad = take(&at, 2) / MDEG_PER_RAD;
	result->attitude.w = take_quaternion_part(&at);
	result->attitude.x = take_quaternion_part(&at);
	result->attitude.y = take_quaternion_part(&at);
	result->attitude.z = take_quaternion_part(&at);
	result->attitude = pl_quat_normalize(result->attitude);
}

bool history_next(const struct history_block *block, struct history_cursor *cursor,
		  struct history_record *record)
{
	const struct history_header *header = &block->header;
	const uint8_t *at = block->bytes + HISTORY_HEADER_SIZE + cursor->offset;
	size_t left = header->used - cursor->offset, size;
	uint32_t kind, word;

	if (left < PREFIX_SIZE + LENGTH_SIZE)
		return false;
	kind = take(&at, 1);
	cursor->elapsed_ns += take(&at, 4);
	word = (uint32_t)get_le(at, 2); /* the flags, or the length of the text */
	size = kind == HISTORY_SAMPLE ? sample_size(word) : LENGTH_SIZE + word;
	if (kind < HISTORY_SAMPLE || kind > HISTORY_OPTIONS || PREFIX_SIZE + size > left ||
	    size > LENGTH_SIZE + HISTORY_TEXT_MAX ||
	    cursor->elapsed_ns > header->last_ns - header->first_ns)
		return false;
	cursor->offset += PREFIX_SIZE + size;
	record->kind = (enum history_kind)kind;
	record->sample.time_ns = header->first_ns + cursor->elapsed_ns;
	if (kind == HISTORY_SAMPLE) {
		take_sample(at, &record->sample, &record->result);
	} else {
		memcpy(record->text, at + LENGTH_SIZE, word);
		record->text[word] = '\0';
	}
	return true;
}
