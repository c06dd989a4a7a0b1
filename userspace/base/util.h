/* SPDX-License-Identifier: MIT */
#ifndef BASE_UTIL_H
#define BASE_UTIL_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define BIT(n) (1U << (n))
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define __printf(string, first) __attribute__((format(printf, string, first)))

#define RAD_PER_DEG 0.017453292519943295
#define DEG_PER_RAD 57.29577951308232
#define GRAVITY_MPS2 9.80665

/* Rounds a measurement to the nearest count that the wire can hold. NaN gives @min. */
static inline int64_t to_counts(double value, int64_t min, int64_t max)
{
	int64_t whole;
	double rest;

	if (!(value > (double)min))
		return min;
	if (value >= (double)max)
		return max;
	/* As llround(), whose call costs more, a dozen times between a sample and its frame. */
	whole = (int64_t)value;
	rest = value - (double)whole;
	return whole + (rest >= 0.5) - (rest <= -0.5);
}

#endif
