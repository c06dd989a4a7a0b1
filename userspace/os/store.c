// SPDX-License-Identifier: MIT
#include "os/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "os/atomic_file.h"
#include "os/report.h"

#define HEADER_MAX 64
#define TRAILER "crc32 %08lx\n"
#define TRAILER_LENGTH 15
#define FILE_MAX (HEADER_MAX + STORE_BODY_MAX + TRAILER_LENGTH)
#define KEPT_MAX 100

static unsigned long checksum(unsigned long so_far, const char *text, size_t length)
{
	return crc32(so_far, (const Bytef *)text, (uInt)length);
}

static int path_of(const struct store_file *file, char path[PATH_MAX])
{
	int length = snprintf(path, PATH_MAX, "%s/%s", file->directory, file->name);

	return length < PATH_MAX ? 0 : -ENAMETOOLONG;
}

static ssize_t read_up_to(const char *path, char *text, size_t size)
{
	FILE *stream = fopen(path, "re");
	ssize_t length;

	if (!stream)
		return -errno;
	length = (ssize_t)fread(text, 1, size, stream);
	if (ferror(stream))
		length = -errno;
	fclose(stream);
	return length;
}

/* Cuts the trailer off @text and returns the body, or NULL if the file is not whole. */
static char *checked_body(char *text, size_t length, const char *kind, unsigned long *version)
{
	char expected[HEADER_MAX];
	size_t header_length;
	char *end;

	if (length < TRAILER_LENGTH || length > FILE_MAX || memchr(text, '\0', length))
		return NULL;
	length -= TRAILER_LENGTH;
	snprintf(expected, sizeof(expected), TRAILER, checksum(0, text, length));
	if (memcmp(text + length, expected, TRAILER_LENGTH) != 0)
		return NULL;
	text[length] = '\0';

	header_length = snprintf(expected, sizeof(expected), "plumbline %s ", kind);
	if (strncmp(text, expected, header_length) != 0)
		return NULL;
	*version = strtoul(text + header_length, &end, 10);
	return *version && *end == '\n' ? end + 1 : NULL;
}

static enum store_result keep_aside(const char *path)
{
	char aside[PATH_MAX + 32];

	for (int i = 1; i <= KEPT_MAX; i++) {
		snprintf(aside, sizeof(aside), "%s.damaged-%d", path, i);
		if (access(aside, F_OK))
			break;
	}
	if (rename(path, aside))
		report_warning("%s is damaged, and cannot be moved aside: %s", path,
			       strerror(errno));
	else
		report_warning("%s is damaged; it is kept as %s", path, aside);
	return STORE_DAMAGED;
}

enum store_result store_read(const struct store_file *file,
			     int (*parse)(char *body, unsigned int version, void *context),
			     void *context)
{
	char path[PATH_MAX], text[FILE_MAX + 1];
	unsigned long version;
	ssize_t length;
	char *body;

	length = path_of(file, path);
	if (!length)
		length = read_up_to(path, text, sizeof(text));
	if (length == -ENOENT)
		return STORE_ABSENT;
	if (length < 0) {
		report_error("cannot read %s: %s", path, strerror((int)-length));
		return STORE_ERROR;
	}
	body = checked_body(text, length, file->kind, &version);
	if (body && version > file->version) {
		report_error("%s has format %lu and this release reads up to %u; upgrade plumbline",
			     path, version, file->version);
		return STORE_ERROR;
	}
	return body && !parse(body, (unsigned int)version, context) ? STORE_OK : keep_aside(path);
}

static int write_checked(const struct store_file *file, const char *path, const char *body)
{
	struct atomic_file output;
	char header[HEADER_MAX];
	int error;

	if (strlen(body) > STORE_BODY_MAX)
		return -EFBIG;
	if (mkdir(file->directory, 0777) && errno != EEXIST)
		return -errno;
	error = atomic_file_open(&output, path);
	if (error)
		return error;
	snprintf(header, sizeof(header), "plumbline %s %u\n", file->kind, file->version);
	fprintf(output.stream, "%s%s" TRAILER, header, body,
		checksum(checksum(0, header, strlen(header)), body, strlen(body)));
	return atomic_file_commit(&output);
}

int store_write(const struct store_file *file, const char *body)
{
	char path[PATH_MAX];
	int error = path_of(file, path);

	if (!error)
		error = write_checked(file, path, body);
	if (error)
		report_error("cannot save %s: %s", path, strerror(-error));
	return error;
}
