/* SPDX-License-Identifier: MIT */
/* What the faults that we find ourselves mean, and what the user can do about them. */
#ifndef MODEL_FAULT_CURE_H
#define MODEL_FAULT_CURE_H

#include <stdint.h>

/* For a fault_code. NULL for one that the sensor itself reports. */
const char *fault_cure(uint32_t code);

#endif
