/* SPDX-License-Identifier: MIT */
/*
 * Frames are SocketCAN's struct can_frame: flags in can_id, len at most 8.
 * Bytes past len are undefined and must not be read.
 */
#ifndef BASE_FRAME_H
#define BASE_FRAME_H

#include <linux/can.h>
#include <stdint.h>

/* Where a state machine puts the frames that it sends. */
struct frame_sink {
	void (*send)(void *context, const struct can_frame *frame);
	void *context;
};

static inline void frame_send(const struct frame_sink *sink, const struct can_frame *frame)
{
	sink->send(sink->context, frame);
}

/* Reads a little-endian number of up to eight bytes. */
static inline uint64_t get_le(const uint8_t *bytes, unsigned int size)
{
	uint64_t value = 0;

	while (size--)
		value = value << 8 | bytes[size];
	return value;
}

static inline void put_le(uint8_t *bytes, unsigned int size, uint64_t value)
{
	for (unsigned int i = 0; i < size; i++, value >>= 8)
		bytes[i] = (uint8_t)value;
}

/* Takes the low @bits (1 to 63) of @value as two's complement. */
static inline int64_t sign_extend(uint64_t value, unsigned int bits)
{
	uint64_t sign = UINT64_C(1) << (bits - 1);

	return (int64_t)((value & (2 * sign - 1)) ^ sign) - (int64_t)sign;
}

#endif
