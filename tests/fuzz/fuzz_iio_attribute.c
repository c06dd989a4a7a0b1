// SPDX-License-Identifier: MIT
/* An attribute's text may come from another host. A choice made from it is a usable number. */
#include <stdlib.h>
#include <string.h>

#include "source/iio/chips.h"
#include "source/iio/tuning.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	double nearest = choice_nearest(text, 200), wider = choice_at_least(text, 0.002);

	if (!isfinite(nearest) || nearest < 0 || !isfinite(wider) || wider < 0 ||
	    scale_digits(text) < 0)
		abort();
	free(text);
	return 0;
}
