/* SPDX-License-Identifier: MIT */
/*
 * The records of an IIO buffer, by the kernel's rules. libiio 0.24 has its own,
 * which leave out a record's last padding and misalign repeated elements.
 */
#ifndef SOURCE_IIO_SCAN_H
#define SOURCE_IIO_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct scan_element {
	long index;
	unsigned int storage_bytes; /* of one number: 1 to 8 */
	unsigned int bits, shift;
	unsigned int repeat; /* from 1 */
	bool is_signed, big_endian, is_timestamp;
	size_t offset;
};

/* Sorts the enabled @elements, sets their offsets and returns the size of a record. */
size_t scan_lay_out(struct scan_element **elements, size_t count);

/* The @nth number of an element. */
int64_t scan_decode(const struct scan_element *element, const uint8_t *record, unsigned int nth);

#endif
