/* SPDX-License-Identifier: MIT */
/* Reads model files, and writes the description that the driver takes. */
#ifndef FORMAT_MODEL_FILE_H
#define FORMAT_MODEL_FILE_H

#include "format/text_reader.h"
#include "model/model.h"

#define MODEL_FILE_VERSION 1
#define MODEL_FILE_BYTES_MAX (256 << 10)
#define MODEL_FILE_SUFFIX ".model"

/* A file of models/, built into the program. Those in parts/ are only there to be included. */
struct shipped_model {
	const char *name; /* NULL ends the list */
	const char *text;
};

extern const struct shipped_model shipped_models[];

/*
 * Each returns an enum status, having named the line of any fault. The model is named after the
 * file, and the caller frees it.
 */
int model_read_file(const char *path, struct model **model);
int model_read_text(const char *path, const char *text, size_t size, struct model **model);

/* The number of the channel with this name, in any letter case, or -1. */
int channel_find(const char *name);

/* Returns false if it is longer than the driver takes. Channels that IIO lacks are left out. */
bool description_write(const struct plumbline_description *description,
		       char text[PLUMBLINE_DESCRIPTION_TEXT_SIZE]);

#endif
