/* SPDX-License-Identifier: MIT */
/*
 * An option table says once what a command can be told. The command line (cli/command.h),
 * the keys of the configuration file, --help, the man page and completion all come from it.
 *
 *	static const struct option_spec options[] = {
 *		{ "output", "FILE", "write here", OPT_TEXT(struct job, path), .letter = 'o' },
 *		{ "rate", "HZ", "samples a second", OPT_REAL(struct job, rate_hz, 1, 2000) },
 *		{ OPT_GROUP(struct job, source, iio_option_table) },
 *		{ 0 },
 *	};
 *
 * An option that is not given leaves its member alone, so defaults are set before parsing.
 */
#ifndef FORMAT_OPTIONS_H
#define FORMAT_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

struct option_spec;

/* One use of an option. @text may be cut up, and lasts as long as the struct that is filled. */
struct option_value {
	const struct option_spec *spec;
	const char *where; /* to begin a message: "--rate", or "FILE:LINE: rate" */
	char *text; /* "yes" for a flag on the command line */
};

/* Returns an enum status, having reported a bad value. */
typedef int option_parser(const struct option_value *value, void *member);

enum option_place {
	OPTION_ANYWHERE,
	OPTION_COMMAND_LINE_ONLY,
	OPTION_FILE_ONLY,
};

struct option_spec {
	const char *name; /* the long option, and the key */
	const char *value_name; /* as --help shows it; NULL for a flag */
	const char *help; /* one phrase, which --help wraps */
	char letter; /* of the short option, if there is one */
	enum option_place place;
	/* Optional, for completion: the values one by one, then NULL. */
	const char *(*offer)(size_t index);

	/* The OPT_ macros fill in the rest. */
	option_parser *parse;
	size_t offset, size;
	size_t given_end; /* where the bool of OPT_GIVEN() ends, or 0 */
	double min, max, scale;
	const char *const *words;
	const struct option_spec *group;
};

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): types and members cannot stand in parentheses */
#define OPT_CALL(type, member, parser) \
	.parse = (parser), .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
/* For a parser that needs the table's whole struct as its member. */
#define OPT_CALL_WHOLE(parser) .parse = (parser)
/* Does not compile unless the member is a @want. */
#define OPT_TYPED(type, member, want, parser) \
	OPT_CALL(type, member, _Generic(((type *)0)->member, want: (parser)))

#define OPT_FLAG(type, member) OPT_TYPED(type, member, bool, option_parse_flag)
#define OPT_TEXT(type, member) OPT_TYPED(type, member, const char *, option_parse_text)
#define OPT_REAL(type, member, low, high) OPT_SCALED(type, member, low, high, 1)
/* The limits are in the user's unit. The member is that value times @factor. */
#define OPT_SCALED(type, member, low, high, factor) \
	OPT_TYPED(type, member, double, option_parse_real), \
	.min = (low), .max = (high), .scale = (factor)
/* For an integer of any size. */
#define OPT_INTEGER(type, member, low, high) \
	OPT_CALL(type, member, option_parse_integer), .min = (double)(low), .max = (double)(high)
/* One of a list that NULL ends. The member, an enum, is @first for the first, and counts up. */
#define OPT_WORD(type, member, list, first) \
	OPT_CALL(type, member, option_parse_word), .words = (list), .min = (first)
/* Stands for all rows of another table, whose struct is @member. */
#define OPT_GROUP(type, member, table) .group = (table), .offset = offsetof(type, member)
/* The same, for a table of the same struct. */
#define OPT_INCLUDE(table) .group = (table)
/* May follow any of the above but a group: sets this bool as well. */
#define OPT_GIVEN(type, member) \
	.given_end = offsetof(type, member) + _Generic(((type *)0)->member, bool: sizeof(bool))
/* NOLINTEND(bugprone-macro-parentheses) */
/* clang-format on */

option_parser option_parse_flag, option_parse_text, option_parse_real, option_parse_integer,
	option_parse_word;

#define OPTIONS_MAX 96

/* A row, and where the struct of its own table lies in that of the outermost. */
struct option_row {
	const struct option_spec *spec;
	size_t base;
};

/* Lists the rows that can be used at @place, with groups spelt out. Returns their number. */
size_t options_list(const struct option_spec *table, enum option_place place,
		    struct option_row rows[OPTIONS_MAX]);
/* Returns an enum status. */
int option_apply(struct option_row row, void *target, const char *where, char *text);

/* Keys match in any letter case, and with '_' for '-'. */
bool option_key_is(const char *key, const char *name);
bool options_have_key(const struct option_spec *table, const char *key);

/* Holds the values of a file, which would not outlast their line. */
struct option_texts {
	char text[16384];
	size_t used;
};

/* Both return an enum status. */
int option_keep_text(struct option_texts *texts, const char *where, const char *text, char **kept);
/* Takes "@key = @text" from a file. An unknown key is an error that lists the known ones. */
int options_set_key(const struct option_spec *table, void *target, struct option_texts *texts,
		    const char *where, const char *key, const char *text);

#endif
