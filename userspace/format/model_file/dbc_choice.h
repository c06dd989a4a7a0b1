/* SPDX-License-Identifier: MIT */
/* Which of a DBC's signals a model is to have. */
#ifndef FORMAT_MODEL_FILE_DBC_CHOICE_H
#define FORMAT_MODEL_FILE_DBC_CHOICE_H

#include "format/model_file/draft.h"

#define DBC_CHOSEN_MAX (3 * PLUMBLINE_NUM_CHANNELS)
#define DBC_PAGE_DEPTH_MAX 4

/* One condition of a page. */
struct dbc_select {
	const struct dbc_signal *signal;
	uint64_t low, high;
};

struct dbc_chosen {
	const struct dbc_signal *signal;
	uint32_t channels;
	bool is_flag; /* it says whether @channels are valid, and is no value */
	bool is_negated;
	bool lacks_unit; /* which only a suggestion may */
	struct signal_unit unit;
	struct dbc_select selects[DBC_PAGE_DEPTH_MAX];
	unsigned int select_count;
};

struct dbc_choice {
	struct dbc_chosen chosen[DBC_CHOSEN_MAX];
	unsigned int count;
	uint32_t channels; /* that have values */
};

/* Follows the request's lists, or suggests signals if it has no map. Returns an enum status. */
int dbc_choose(struct dbc_choice *choice, const struct dbc *dbc,
	       const struct draft_request *request);

#endif
