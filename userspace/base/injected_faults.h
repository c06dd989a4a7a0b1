/* SPDX-License-Identifier: MIT */
/* What a bench has a device report, on top of what is really wrong. All zeroes is nothing. */
#ifndef BASE_INJECTED_FAULTS_H
#define BASE_INJECTED_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

struct injected_emcy {
	uint16_t code;
	uint8_t error_register;
	uint32_t status; /* 1002h, and the maker's bytes of the frame */
};

struct injected_dm1 {
	bool active;
	uint8_t fmi;
	uint32_t spn;
};

struct injected_faults {
	struct injected_emcy emcy;
	struct injected_dm1 dm1;
	uint8_t merit; /* the best J1939 figure of merit that is sent */
};

#endif
