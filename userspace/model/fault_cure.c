// SPDX-License-Identifier: MIT
#include "model/fault_cure.h"

#include <linux/iio/plumbline_description.h>

const char *fault_cure(uint32_t code)
{
	switch (code) {
	case PLUMBLINE_FAULT_DUPLICATE:
		return "two nodes send these frames; give each its own address, and name one with --address";
	case PLUMBLINE_FAULT_MISMATCH:
		return "its frames do not have the layout that was assumed; give its own with --model, --dbc or --eds";
	case PLUMBLINE_FAULT_RANGE:
		return "a value is at or past the end of its range";
	case PLUMBLINE_FAULT_SIGN:
		return "an angle is below -180 degrees; if the sensor counts from 0 to 360, give --unsigned-angles";
	case PLUMBLINE_FAULT_AXES:
		return "its acceleration and rates may not have J1939's order and signs; give its --model or --dbc, or confirm the order with --axis-order";
	case PLUMBLINE_FAULT_FROZEN:
		return "its rolling counter stands still, so its values may be frozen";
	default:
		return NULL;
	}
}
