/* SPDX-License-Identifier: MIT */
/* The models that have names: the shipped ones, and those in the configuration folders. */
#ifndef FORMAT_MODEL_LIBRARY_H
#define FORMAT_MODEL_LIBRARY_H

#include "format/model_file.h"

#define MODEL_LIBRARY_MAX 512

/*
 * Reads them on the first call. The user's come first, and hide shipped ones of the same name.
 * A file that cannot be read is reported and left out, and still hides a shipped one.
 */
const struct model_list *model_library(void);

/* The file that a model of the library came from, or NULL if it is shipped. */
const char *model_library_path(const struct model *model);

/* For completion: the names of the models that have values, then NULL. */
const char *model_library_offer(size_t index);

#endif
