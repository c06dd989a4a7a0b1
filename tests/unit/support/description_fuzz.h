/* SPDX-License-Identifier: MIT */
/* Puts a description through all that the driver and "decode" do with one. */
#ifndef SUPPORT_DESCRIPTION_FUZZ_H
#define SUPPORT_DESCRIPTION_FUZZ_H

#include "format/model_file.h"

/* Judges frames that are made from @data by each message, or by the objects of each mapping. */
void description_exercise(const struct plumbline_description *description, const uint8_t *data,
			  size_t size);

/* Reads a model file. If that succeeds, aborts unless the driver's parser takes its description. */
void model_text_exercise(const char *text, size_t size);

#endif
