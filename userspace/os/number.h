/* SPDX-License-Identifier: MIT */
/* Numbers as users type them. The whole text must be the number. */
#ifndef OS_NUMBER_H
#define OS_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

/* Decimal, or hexadecimal after 0x. A leading zero does not mean octal. */
bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value);
/* Finite, with a decimal point. */
bool parse_real(const char *text, double min, double max, double *value);

/* Each returns an enum status, having named @option and the allowed range. */
int option_integer(const char *option, const char *text, int64_t min, int64_t max, int64_t *value);
int option_real(const char *option, const char *text, double min, double max, double *value);

#endif
