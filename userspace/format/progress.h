/* SPDX-License-Identifier: MIT */
/* How far the reading of a long file has got. Shown on a terminal only. */
#ifndef FORMAT_PROGRESS_H
#define FORMAT_PROGRESS_H

#include "format/text_reader.h"

struct progress {
	const struct text_reader *reader;
	int64_t due_ns;
	unsigned int calls;
	bool shown;
};

/* Stays silent if @output, where the results go, is the terminal too. */
void progress_start(struct progress *progress, const struct text_reader *reader, FILE *output);
/* Cheap enough to call for each line. */
void progress_update(struct progress *progress);
void progress_end(struct progress *progress);

#endif
