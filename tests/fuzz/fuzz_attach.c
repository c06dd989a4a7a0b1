// SPDX-License-Identifier: MIT
/* Any bytes as the [sensor NAME] sections of a configuration file. */
#include <stdlib.h>
#include <string.h>

#include "cli/attach/from_file.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define LETTERS(a, b, c) ((a) << 16 | (b) << 8 | (c))

/* In any encoding and case. These keys would open whatever path follows them. */
static bool may_name_a_file(const uint8_t *data, size_t size)
{
	uint32_t last = 0;

	for (size_t i = 0; i < size; i++) {
		if (data[i])
			last = (last << 8 | data[i] | 0x20) & 0xffffff;
		if (last == LETTERS('e', 'd', 's') || last == LETTERS('d', 'b', 'c') ||
		    last == LETTERS('d', 'e', 'l'))
			return true;
	}
	return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct request_list list;

	if (may_name_a_file(data, size))
		return 0;
	messages_begin();
	if (!request_list_read(&list, scratch_file(data, size)))
		for (size_t i = 0; i < list.count; i++) {
			const struct request *request = &list.requests[i]->request;

			/* The name becomes a path in configfs. */
			if (strchr(request->name, '/') || strchr(".", request->name[0]))
				abort();
			for (int option = 0; option < REQUEST_OPTIONS; option++)
				if (!memchr(request->text[option], '\0', REQUEST_TEXT_SIZE))
					abort();
		}
	messages_end();
	request_list_free(&list);
	return 0;
}
