/* SPDX-License-Identifier: MIT */
/*
 * What a device keeps in its non-volatile memory, as numbers under keys.
 *
 * Keys are a stored format: once released, a key keeps its meaning. A device
 * uses the factory value for a key that is absent, ignores one that it does not
 * know, and checks each value as it would check a write from the bus.
 */
#ifndef BASE_SETTINGS_H
#define BASE_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#define SETTINGS_MAX 256
#define SETTINGS_KEY(index, sub) ((uint32_t)(index) << 8 | (uint32_t)(sub))

struct setting {
	uint32_t key;
	uint32_t value;
};

struct settings {
	unsigned int count;
	struct setting entries[SETTINGS_MAX];
};

/* Returns false, leaving @value alone, if @key is absent. */
bool settings_get(const struct settings *settings, uint32_t key, uint32_t *value);
/* Returns false if there is no room. */
bool settings_set(struct settings *settings, uint32_t key, uint32_t value);
void settings_remove(struct settings *settings, uint32_t key);

#endif
