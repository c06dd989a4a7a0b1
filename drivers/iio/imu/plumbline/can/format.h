/* SPDX-License-Identifier: GPL-2.0-only */
/* The members of a CAN sensor's configuration, as text. */
#ifndef PLUMBLINE_CAN_FORMAT_H
#define PLUMBLINE_CAN_FORMAT_H

#include <linux/types.h>

/**
 * struct plumbline_field - a member of &struct plumbline_can_config
 * @offset: of the member
 * @format: of its type
 * @size: of a string, or the number of @names
 * @names: of an enum's values
 */
struct plumbline_field {
	size_t offset;
	const struct plumbline_format *format;
	size_t size;
	const char *const *names;
};

/**
 * struct plumbline_format - how a type of member is written
 * @show: prints the member
 * @parse: sets it from trimmed text, or leaves it alone and returns an error
 */
struct plumbline_format {
	ssize_t (*show)(const struct plumbline_field *field, const void *member, char *page);
	int (*parse)(const struct plumbline_field *field, void *member, char *text);
};

extern const struct plumbline_format plumbline_format_string;
extern const struct plumbline_format plumbline_format_bool;
extern const struct plumbline_format plumbline_format_u32;
extern const struct plumbline_format plumbline_format_u64;
extern const struct plumbline_format plumbline_format_enum;
extern const struct plumbline_format plumbline_format_axes;
extern const struct plumbline_format plumbline_format_matrix;
extern const struct plumbline_format plumbline_format_mapping;

#endif
