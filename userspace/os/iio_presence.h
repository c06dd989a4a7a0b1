/* SPDX-License-Identifier: MIT */
/* Whether this host has an IIO device, found out without opening it. */
#ifndef OS_IIO_PRESENCE_H
#define OS_IIO_PRESENCE_H

#include <stdbool.h>

/* @names is a name, label or id, or two of them with a '+' between. */
bool iio_is_present(const char *names);

#endif
