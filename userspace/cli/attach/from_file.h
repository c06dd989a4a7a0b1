/* SPDX-License-Identifier: MIT */
/* The [sensor NAME] sections of the configuration file. */
#ifndef CLI_ATTACH_FROM_FILE_H
#define CLI_ATTACH_FROM_FILE_H

#include <stddef.h>

#include "cli/attach/request.h"

#define REQUESTS_MAX 256

struct listed_request {
	struct request request;
	struct option_texts texts; /* that its choice of model points to */
};

struct request_list {
	struct listed_request *requests[REQUESTS_MAX];
	size_t count;
};

/* Returns an enum status. The caller frees the list in any case. */
int request_list_read(struct request_list *list, const char *path);
void request_list_free(struct request_list *list);

#endif
