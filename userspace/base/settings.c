// SPDX-License-Identifier: MIT
#include "base/settings.h"

static unsigned int position_of(const struct settings *settings, uint32_t key)
{
	unsigned int i = 0;

	while (i < settings->count && settings->entries[i].key != key)
		i++;
	return i;
}

bool settings_get(const struct settings *settings, uint32_t key, uint32_t *value)
{
	unsigned int i = position_of(settings, key);

	if (i == settings->count)
		return false;
	*value = settings->entries[i].value;
	return true;
}

bool settings_set(struct settings *settings, uint32_t key, uint32_t value)
{
	unsigned int i = position_of(settings, key);

	if (i == SETTINGS_MAX)
		return false;
	if (i == settings->count)
		settings->count++;
	settings->entries[i] = (struct setting){ key, value };
	return true;
}

void settings_remove(struct settings *settings, uint32_t key)
{
	unsigned int i = position_of(settings, key);

	if (i < settings->count)
		settings->entries[i] = settings->entries[--settings->count];
}
