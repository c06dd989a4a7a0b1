/* SPDX-License-Identifier: MIT */
/* Says why a new sensor gives no data, and which of its options have come to nothing. */
#ifndef CLI_ATTACH_EXPLAIN_H
#define CLI_ATTACH_EXPLAIN_H

#include "cli/attach/request.h"
#include "model/heard_ids.h"
#include "os/attached.h"

#define CAUSE_SIZE (4 * REQUEST_TEXT_SIZE)

/* What configfs and sysfs show of a sensor. */
struct view {
	char status[ATTRIBUTE_SIZE], device[ATTRIBUTE_SIZE], health[ATTRIBUTE_SIZE];
};

static inline bool has_status(const struct view *view, const char *status)
{
	return !strcmp(view->status, status);
}

/* @heard is what has been on its bus meanwhile. */
void explain_silence(const struct request *request, const struct view *view,
		     const struct heard_ids *heard, char cause[CAUSE_SIZE]);

/* Warns of each. @device is the sensor's, once it is connected. */
void explain_idle_options(const struct request *request, const char *device);

#endif
