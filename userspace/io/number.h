/* SPDX-License-Identifier: MIT */
/* Numbers as users type them. The whole text must be the number. */
#ifndef IO_NUMBER_H
#define IO_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

/* Decimal, or hexadecimal after 0x. A leading zero does not mean octal. */
bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value);
/* Finite, with a decimal point. */
bool parse_real(const char *text, double min, double max, double *value);

#endif
