// SPDX-License-Identifier: MIT
#include "source/source.h"

#include <string.h>

#include "os/report.h"

int source_open(const char *spec, const struct source_options *options, struct source **source)
{
	static const struct {
		const char *prefix;
		int (*open)(const char *name, const struct source_options *options,
			    struct source **source);
	} kinds[] = {
		{ "iio:", source_open_iio },
		{ "file:", source_open_file },
		{ "sim:", source_open_sim },
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		size_t length = strlen(kinds[i].prefix);

		if (!strncmp(spec, kinds[i].prefix, length))
			return kinds[i].open(spec + length, options, source);
	}
	return bad_input("unknown source '%s': give iio:DEVICE, file:IN.csv or sim:SCENARIO", spec);
}
