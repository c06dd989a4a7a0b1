/* SPDX-License-Identifier: MIT */
/* A little-endian field of a frame: physical value = raw * scale + offset. */
#ifndef BASE_CAN_SIGNAL_H
#define BASE_CAN_SIGNAL_H

#include <stdbool.h>

#include "base/frame.h"

struct can_signal {
	const char *name; /* an identifier, unique within its message */
	uint8_t first_bit;
	uint8_t bits; /* 1 to 32 */
	bool is_signed;
	double scale, offset;
	const char *unit; /* or NULL */
	const char *const *states; /* for a code: the names of 0, 1, ..., then NULL */
};

/* Returns false if the frame ends before the signal does. */
static inline bool can_signal_get(const struct can_signal *signal, const struct can_frame *frame,
				  int64_t *raw)
{
	uint64_t value;

	if (signal->first_bit + signal->bits > frame->len * 8)
		return false;
	value = get_le(frame->data, frame->len) >> signal->first_bit;
	value &= (UINT64_C(1) << signal->bits) - 1;
	*raw = signal->is_signed ? sign_extend(value, signal->bits) : (int64_t)value;
	return true;
}

/* @payload is a frame's eight bytes as one little-endian number. */
static inline void can_signal_put(const struct can_signal *signal, uint64_t *payload, int64_t raw)
{
	uint64_t mask = ((UINT64_C(1) << signal->bits) - 1) << signal->first_bit;

	*payload = (*payload & ~mask) | ((uint64_t)raw << signal->first_bit & mask);
}

#endif
