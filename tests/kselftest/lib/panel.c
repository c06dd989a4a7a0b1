// SPDX-License-Identifier: GPL-2.0-only
#include "lib/panel.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int changes(const char *signal, int64_t times_ms[CHANGES_MAX])
{
	FILE *file = fopen(PANEL "changes", "r");
	long long time_ns;
	int count = 0;
	char name[16];

	while (count < CHANGES_MAX && fscanf(file, "%lld %15s %*d", &time_ns, name) == 2)
		if (!strcmp(name, signal))
			times_ms[count++] = time_ns / 1000000;
	fclose(file);
	return count;
}

int change_count(const char *signal)
{
	int64_t times_ms[CHANGES_MAX];

	return changes(signal, times_ms);
}

long dac_raw(const char *channel)
{
	char pattern[128], text[16] = "-1";
	glob_t found;

	snprintf(pattern, sizeof(pattern), "/sys/bus/iio/devices/*/out_%s_raw", channel);
	if (!glob(pattern, 0, NULL, &found))
		file_read(found.gl_pathv[0], text, sizeof(text));
	globfree(&found);
	return strtol(text, NULL, 10);
}

bool dac_is_near(const char *channel, long raw, long tolerance)
{
	return labs(dac_raw(channel) - raw) <= tolerance;
}
