// SPDX-License-Identifier: MIT
/* Any bytes as a DBC, and the model that is drafted from it. */
#include <stdlib.h>

#include "format/model_draft.h"
#include "unit/support/description_fuzz.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void draft(const struct dbc *dbc, const char *map, const char *valid)
{
	struct draft_request request = { map, valid, MODEL_AXES_FLU, ADDRESS_ANY, !map };
	char *text = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&text, &size);
	int status = stream ? draft_from_dbc(stream, dbc, &request) : STATUS_FAILED;

	if (stream && !fclose(stream) && !status)
		model_text_exercise(text, size);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct text_reader *reader;
	struct dbc dbc;

	if (text_reader_open_memory("fuzz", data, size, &reader))
		abort();
	messages_begin();
	if (!dbc_read(&dbc, reader)) {
		draft(&dbc, NULL, NULL);
		draft(&dbc, "roll=Roll,pitch=-Pitch,gz=Rate:deg/s", "Valid");
		dbc_free(&dbc);
	}
	messages_end();
	text_reader_close(reader);
	return 0;
}
