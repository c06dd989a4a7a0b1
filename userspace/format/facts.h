/* SPDX-License-Identifier: MIT */
/*
 * What 'plumbline status' knows of a sensor or a daemon: named values, and lists of further
 * sets of them. A daemon sends its facts just as they are held here, each ended by a zero byte:
 *
 *	sKEY=TEXT    nKEY=NUMBER    bKEY=true|false    [LIST=    (begins an entry of that list)
 *
 * A reader passes on the keys that it does not know, so later releases can add more.
 */
#ifndef FORMAT_FACTS_H
#define FORMAT_FACTS_H

#include <stdbool.h>
#include <stdio.h>

#include "base/util.h"

/* All zeroes is empty. What does not fit is left out. */
struct facts {
	char bytes[16384];
	size_t used;
};

/* Keys have lower-case letters and '_'. NULL and NaN add nothing. */
void facts_add_text(struct facts *facts, const char *key, const char *text);
void facts_add_number(struct facts *facts, const char *key, double number, int decimals);
void facts_add_count(struct facts *facts, const char *key, uint64_t count);
void facts_add_flag(struct facts *facts, const char *key, bool flag);
/* The facts that follow belong to a new entry. Entries of one list come together. */
void facts_begin_entry(struct facts *facts, const char *list);

/* For bytes that another process has sent. Nothing below may be used on facts that fail this. */
bool facts_are_sound(const struct facts *facts);

/* The top level, or one entry of a list. */
struct fact_set {
	const struct facts *facts;
	size_t start;
};

static inline struct fact_set facts_top(const struct facts *facts)
{
	return (struct fact_set){ facts, 0 };
}

/* Moves @set on to the next entry of @list. Returns false if there is none. */
bool facts_next_entry(struct fact_set *set, const char *list);
/* The value as text, or "" if there is no such fact. */
const char *fact(struct fact_set set, const char *key);

/*
 * Prints an indented line with a @label, unless it would be empty. @pattern has parts between
 * '|', in which {KEY} stands for a value. A part that lacks one of its values is left out.
 */
void facts_print_line(FILE *stream, struct fact_set set, const char *label, const char *pattern);
void facts_print_json(FILE *stream, const struct facts *facts);

#endif
