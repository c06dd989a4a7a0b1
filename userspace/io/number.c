// SPDX-License-Identifier: MIT
#include "io/number.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value)
{
	long long number;
	char *end;

	errno = 0;
	number = strtoll(text, &end, strpbrk(text, "xX") ? 16 : 10);
	if (errno || end == text || *end || number < min || number > max)
		return false;
	*value = number;
	return true;
}

bool parse_real(const char *text, double min, double max, double *value)
{
	char *end;
	double number = strtod(text, &end);

	if (end == text || *end || !(number >= min && number <= max))
		return false;
	*value = number;
	return true;
}
