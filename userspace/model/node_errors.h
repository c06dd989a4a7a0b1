/* SPDX-License-Identifier: MIT */
/* What a CANopen node's EMCYs and error register mean for its values, by the driver's rules. */
#ifndef MODEL_NODE_ERRORS_H
#define MODEL_NODE_ERRORS_H

#include "model/reading.h"

#define ERROR_GENERIC BIT(0)
#define ERROR_COMMUNICATION BIT(4)
#define ERROR_ACCURACY BIT(6) /* reserved in CiA 301; GEMAC's warning */

/* All zeroes is a node without errors. */
struct node_errors {
	uint8_t error_register;
	bool device_error; /* an EMCY that was not about the bus, and has not been reset */
};

static inline void node_errors_take_emcy(struct node_errors *errors, const uint8_t data[3])
{
	bool is_reset = data[1] == 0x00, is_about_bus = data[1] == 0x81 || data[1] == 0x82;

	errors->error_register = data[2];
	if (!is_about_bus)
		errors->device_error = !is_reset;
}

static inline void node_errors_take_register(struct node_errors *errors, uint8_t value)
{
	errors->error_register = value;
	errors->device_error = errors->device_error && value;
}

static inline enum reading_state node_errors_state(const struct node_errors *errors)
{
	unsigned int bits = errors->error_register;

	/* The generic bit comes with every other, and means a fault only by itself. */
	if (errors->device_error || bits == ERROR_GENERIC ||
	    bits & ~(ERROR_GENERIC | ERROR_COMMUNICATION | ERROR_ACCURACY))
		return READING_INVALID;
	return bits & ERROR_ACCURACY ? READING_DEGRADED : READING_UNSTATED;
}

#endif
