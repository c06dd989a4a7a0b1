/* SPDX-License-Identifier: MIT */
/* The options that say how a recording names its columns, and in what units they are. */
#ifndef CLI_FORMAT_OPTIONS_H
#define CLI_FORMAT_OPTIONS_H

#include "format/recording_header.h"

/* Each returns an enum status. @text is cut up, and must outlive @format. */
int option_columns(char *text, struct recording_format *format);
int option_unit(const char *option, const char *text, enum quantity quantity,
		struct recording_format *format);

#endif
