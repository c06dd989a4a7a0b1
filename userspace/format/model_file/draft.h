/* SPDX-License-Identifier: MIT */
/* What the drafts from a DBC and from an EDS share. */
#ifndef FORMAT_MODEL_FILE_DRAFT_H
#define FORMAT_MODEL_FILE_DRAFT_H

#include "format/model_draft.h"
#include "format/signal_unit.h"

#define DRAFT_ITEM_SIZE 256

/* An item of --map or --valid: [CHANNEL=][-|!]SOURCE[:UNIT]. */
struct draft_item {
	char text[DRAFT_ITEM_SIZE];
	uint32_t channels; /* 0 if it names none */
	bool is_negated;
	char *source;
	const char *unit; /* or NULL */
};

/* Cuts the next item off @list. Returns an enum status; at the end, @item->source is NULL. */
int draft_next_item(const char *option, const char **list, struct draft_item *item);

/* Returns an enum status. @taken is the mask of the channels that earlier items have named. */
int draft_check_map_item(const struct draft_item *item, uint32_t *taken);

/* The channel that a signal's name and unit suggest, or -1. @unit may be empty. */
int draft_suggest_channel(const char *name, const char *unit);
/* Whether the name is that of a flag which is set while values are valid. */
bool draft_suggests_valid(const char *name);

/* Text from the maker's file, for a comment or a title. */
void draft_put_text(FILE *stream, const char *text);
void draft_put_channels(FILE *stream, uint32_t channels);
/* Begins [model]. @include may be NULL. */
void draft_put_head(FILE *stream, const char *path, const char *title, const char *include);
void draft_put_axes(FILE *stream, enum model_axes axes);

#endif
