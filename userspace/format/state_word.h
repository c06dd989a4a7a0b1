/* SPDX-License-Identifier: MIT */
/* The words for an estimate's state, in CSV files and messages. */
#ifndef FORMAT_STATE_WORD_H
#define FORMAT_STATE_WORD_H

#include "plumbline/sample.h"

static inline const char *state_word(enum pl_state state)
{
	static const char *const words[] = {
		[PL_STATE_STARTING] = "starting",
		[PL_STATE_GOOD] = "good",
		[PL_STATE_DEGRADED] = "degraded",
		[PL_STATE_INVALID] = "invalid",
	};

	return words[state];
}

#endif
