/* SPDX-License-Identifier: MIT */
/* An output channel of an IIO DAC, named DEVICE:CHANNEL, as in "ad5755:current0". */
#ifndef OS_DAC_H
#define OS_DAC_H

#include <stdbool.h>

struct dac {
	struct iio_context *context;
	struct iio_channel *channel;
	const char *spec;
	bool is_current; /* its unit is mA, and otherwise mV */
	double scale, offset;
	long long raw; /* as last written; -1 if unknown */
	bool failing;
};

/* Returns an enum status, having reported any failure. */
int dac_open(struct dac *dac, const char *spec);
void dac_close(struct dac *dac);

/* @value is in the channel's unit. Returns false, and reports it once, if it is refused. */
bool dac_write(struct dac *dac, double value);

#endif
