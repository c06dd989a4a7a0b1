// SPDX-License-Identifier: MIT
#include "source/source.h"

#include <string.h>

#include "os/report.h"

const struct option_spec iio_option_table[] = {
	{ "uri", "URI", "the IIO device is on another host, as in ip:gateway",
	  OPT_TEXT(struct source_options, uri) },
	{ "trigger", "NAME", "the trigger for an IIO device that needs one",
	  OPT_TEXT(struct source_options, trigger) },
	{ "rate", "HZ",
	  "the rate to ask of an IIO device (default: its own, unless under 90 Hz), or of a script",
	  OPT_REAL(struct source_options, rate_hz, 0.1, 100000) },
	{ "keep-range", NULL, "leave the measuring range of an IIO IMU as it is",
	  OPT_FLAG(struct source_options, keep_range) },
	{ 0 },
};

static int open_sensor(const char *device, const struct source_options *options,
		       struct source **source)
{
	int status = source_open_iio(device, options, source);

	if (!status)
		(*source)->is_sensor = true;
	return status;
}

int source_open(const char *spec, const struct source_options *options, struct source **source)
{
	static const struct {
		const char *prefix;
		int (*open)(const char *name, const struct source_options *options,
			    struct source **source);
	} kinds[] = {
		{ "iio:", open_sensor },
		{ "file:", source_open_file },
		{ "sim:", source_open_sim },
		{ "script:", source_open_script },
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		size_t length = strlen(kinds[i].prefix);

		if (!strncmp(spec, kinds[i].prefix, length))
			return kinds[i].open(spec + length, options, source);
	}
	return bad_input("unknown source '%s': give iio:DEVICE, file:IN.csv, sim:SCENARIO "
			 "or script:FILE",
			 spec);
}
