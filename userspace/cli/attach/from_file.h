/* SPDX-License-Identifier: MIT */
/* The [sensor NAME] sections of the configuration file. */
#ifndef CLI_ATTACH_FROM_FILE_H
#define CLI_ATTACH_FROM_FILE_H

#include <stddef.h>

#include "cli/attach/request.h"

#define REQUESTS_MAX 256

struct request_list {
	struct request *requests;
	size_t count;
};

/* Returns an enum status. The caller frees @list->requests in any case. */
int request_list_read(struct request_list *list, const char *path);

#endif
