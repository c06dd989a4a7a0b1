// SPDX-License-Identifier: MIT
#include "source/iio/scan.h"

#include <stdlib.h>

static int by_index(const void *a, const void *b)
{
	long first = (*(struct scan_element *const *)a)->index;
	long second = (*(struct scan_element *const *)b)->index;

	return (first > second) - (first < second);
}

static size_t round_up(size_t size, size_t unit)
{
	return (size + unit - 1) / unit * unit;
}

size_t scan_lay_out(struct scan_element **elements, size_t count)
{
	size_t size = 0, largest = 1;

	qsort(elements, count, sizeof(struct scan_element *), by_index);
	for (size_t i = 0; i < count; i++) {
		size_t length = (size_t)elements[i]->storage_bytes * elements[i]->repeat;

		elements[i]->offset = round_up(size, length);
		size = elements[i]->offset + length;
		if (length > largest)
			largest = length;
	}
	size = round_up(size, largest);

	/* Drivers write the stamp into the last bytes, even where padding would follow it. */
	if (count && elements[count - 1]->is_timestamp)
		elements[count - 1]->offset = size - elements[count - 1]->storage_bytes;
	return size;
}

int64_t scan_decode(const struct scan_element *element, const uint8_t *record, unsigned int nth)
{
	const uint8_t *bytes = record + element->offset + (size_t)nth * element->storage_bytes;
	uint64_t sign = UINT64_C(1) << (element->bits - 1);
	uint64_t word = 0;

	for (unsigned int i = 0; i < element->storage_bytes; i++)
		word = word << 8 | bytes[element->big_endian ? i : element->storage_bytes - 1 - i];
	word = word >> element->shift & (sign | (sign - 1));
	return (int64_t)(element->is_signed ? (word ^ sign) - sign : word);
}
