/* SPDX-License-Identifier: MIT */
/* The options that say how a recording names its columns, and in what units they are. */
#ifndef FORMAT_COLUMN_OPTIONS_H
#define FORMAT_COLUMN_OPTIONS_H

#include "format/options.h"
#include "format/recording_header.h"

/* Fills a struct recording_format. */
extern const struct option_spec recording_option_table[];

#endif
