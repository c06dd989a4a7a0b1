/* SPDX-License-Identifier: MIT */
/*
 * Files in the state directory. Each is text: a first line with its kind and
 * format version, a body, and a last line with a CRC-32 of all before it.
 */
#ifndef OS_STORE_H
#define OS_STORE_H

#include <stddef.h>

#define STORE_BODY_MAX 16384

struct store_file {
	const char *directory;
	const char *name;
	const char *kind; /* one word, such as "settings" */
	unsigned int version; /* the one that this release writes, from 1 */
};

enum store_result {
	STORE_OK,
	STORE_ABSENT,
	STORE_DAMAGED, /* reported, and kept aside under another name */
	STORE_ERROR, /* unreadable or from a later release: reported, and left alone */
};

/*
 * Calls @parse on the checked body, which it may change, with the version that
 * wrote it. A body that @parse refuses (non-zero) counts as damaged.
 */
enum store_result store_read(const struct store_file *file,
			     int (*parse)(char *body, unsigned int version, void *context),
			     void *context);

/*
 * Replaces the file, creating the directory if need be. Whatever happens, the old
 * or the new one is there, whole. @body is lines of text. Returns 0, or reports
 * and returns -errno.
 */
int store_write(const struct store_file *file, const char *body);

#endif
