/* SPDX-License-Identifier: MIT */
/* The units of a sensor's signals, as DBC tools and people write them. */
#ifndef FORMAT_SIGNAL_UNIT_H
#define FORMAT_SIGNAL_UNIT_H

#include <linux/iio/plumbline_description.h>

struct signal_unit {
	double factor, offset; /* a value in the channel's unit is value * factor + offset */
	double multiple; /* the 0.01 of "0.01 deg", which is part of @factor; otherwise 1 */
	char name[16]; /* its plain spelling, without the multiple */
};

/* Returns false if @text is no unit that the channel can have. */
bool signal_unit_parse(const char *text, enum plumbline_channel channel, struct signal_unit *unit);

/* For a message: "deg or rad". */
const char *signal_unit_examples(enum plumbline_channel channel);

#endif
