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
