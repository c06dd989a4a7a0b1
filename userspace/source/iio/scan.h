/* SPDX-License-Identifier: MIT */
/*
 * The records of an IIO buffer, by the kernel's rules. libiio 0.24 has its own,
 * which leave out a record's last padding and misalign repeated elements.
 */
#ifndef SOURCE_IIO_SCAN_H
#define SOURCE_IIO_SCAN_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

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

static inline uint64_t scan_load(const uint8_t *bytes, unsigned int size, bool big_endian)
{
	uint64_t word = 0;
	uint32_t half;

	if (size == sizeof(half)) {
		memcpy(&half, bytes, sizeof(half));
		return big_endian ? be32toh(half) : le32toh(half);
	}
	if (size == sizeof(word)) {
		memcpy(&word, bytes, sizeof(word));
		return big_endian ? be64toh(word) : le64toh(word);
	}
	for (unsigned int i = 0; i < size; i++)
		word = word << 8 | bytes[big_endian ? i : size - 1 - i];
	return word;
}

/* The @nth number of an element. Inline, since it is on the way from each sample to its frame. */
static inline int64_t scan_decode(const struct scan_element *element, const uint8_t *record,
				  unsigned int nth)
{
	const uint8_t *bytes = record + element->offset + (size_t)nth * element->storage_bytes;
	uint64_t word = scan_load(bytes, element->storage_bytes, element->big_endian);
	uint64_t sign = UINT64_C(1) << (element->bits - 1);

	word = word >> element->shift & (sign | (sign - 1));
	return (int64_t)(element->is_signed ? (word ^ sign) - sign : word);
}

#endif
