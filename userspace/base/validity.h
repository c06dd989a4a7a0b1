/* SPDX-License-Identifier: MIT */
/* How far a value can be trusted, in the words that every command prints. */
#ifndef BASE_VALIDITY_H
#define BASE_VALIDITY_H

#include <stdbool.h>

/* From best to worst, so the worse of two is the larger. */
enum validity {
	VALIDITY_UNSTATED, /* the sender does not say */
	VALIDITY_GOOD,
	VALIDITY_DEGRADED, /* usable, with a larger error */
	VALIDITY_STARTING, /* there is no value yet */
	VALIDITY_INVALID,
};

static inline const char *validity_name(enum validity validity)
{
	static const char names[][12] = { "", "good", "degraded", "starting", "invalid" };

	return names[validity];
}

static inline bool validity_is_usable(enum validity validity)
{
	return validity <= VALIDITY_DEGRADED;
}

/* From the library's enum pl_state, which 5005h of the cia410 personality also carries. */
static inline enum validity validity_of_state(unsigned int state)
{
	static const unsigned char of_state[] = { VALIDITY_STARTING, VALIDITY_GOOD,
						  VALIDITY_DEGRADED };

	return state < sizeof(of_state) ? (enum validity)of_state[state] : VALIDITY_INVALID;
}

static inline const char *state_name(unsigned int state)
{
	return validity_name(validity_of_state(state));
}

#endif
