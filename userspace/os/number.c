// SPDX-License-Identifier: MIT
#include "os/number.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "os/report.h"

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

int option_integer(const char *option, const char *text, int64_t min, int64_t max, int64_t *value)
{
	if (parse_integer(text, min, max, value))
		return STATUS_OK;
	return bad_input("%s: '%s' is not a whole number from %" PRId64 " to %" PRId64, option,
			 text, min, max);
}

int option_real(const char *option, const char *text, double min, double max, double *value)
{
	if (parse_real(text, min, max, value))
		return STATUS_OK;
	return bad_input("%s: '%s' is not a number from %g to %g", option, text, min, max);
}
