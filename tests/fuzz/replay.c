// SPDX-License-Identifier: MIT
/* Stands in for libFuzzer: gives each file of a corpus to the target, and prints TAP. */
#include <glob.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerInitialize(int *argc, char ***argv) __attribute__((weak));

static int replay(const char *path)
{
	FILE *file = fopen(path, "rb");
	uint8_t *data;
	long size;
	int whole;

	if (!file)
		return 0;
	fseek(file, 0, SEEK_END);
	size = ftell(file);
	rewind(file);
	/* Exactly its size, so that ASan sees a read past the end. */
	data = malloc(size);
	whole = data && fread(data, 1, size, file) == (size_t)size;
	fclose(file);
	if (whole)
		LLVMFuzzerTestOneInput(data, size);
	free(data);
	return whole;
}

int main(int argc, char **argv)
{
	char pattern[PATH_MAX];
	int whole = 1;
	glob_t files;

	if (argc != 2)
		return 2;
	snprintf(pattern, sizeof(pattern), "%s/*", argv[1]);
	if (glob(pattern, 0, NULL, &files)) {
		fprintf(stderr, "%s: no corpus\n", argv[1]);
		return 1;
	}
	if (LLVMFuzzerInitialize)
		LLVMFuzzerInitialize(&argc, &argv);
	for (size_t i = 0; i < files.gl_pathc; i++)
		whole &= replay(files.gl_pathv[i]);
	printf("%s 1 - %zu inputs\n", whole ? "ok" : "not ok", (size_t)files.gl_pathc);
	globfree(&files);
	return !whole;
}
