/* SPDX-License-Identifier: MIT */
/* What "plumbline watch" knows of a machine's IIO device. It reads attributes, never the buffer. */
#ifndef CLI_WATCH_MACHINE_VIEW_H
#define CLI_WATCH_MACHINE_VIEW_H

#include <linux/iio/plumbline_machine.h>

#include "fusion/hinge.h"

struct iio_context;
struct iio_device;

/* Angles are in degrees. */
struct link_view {
	char name[PLUMBLINE_FEED_NAME_SIZE]; /* empty for a base without a hinge */
	int parent; /* negative for none */
	char axis;
	double length_m;
	struct measure hinge, joint;
};

struct machine_view {
	struct iio_context *context;
	struct iio_device *device;
	struct link_view links[PLUMBLINE_MACHINE_MAX_LINKS];
	bool has_tip;
	struct measure reach, height;
	const char *health;
};

/* False, with nothing to close, unless there is such a device and it is a machine's. */
bool machine_view_open(struct machine_view *view, const char *name, const char *uri);
void machine_view_close(struct machine_view *view);
/* False if the device has gone. No value is valid then. */
bool machine_view_update(struct machine_view *view);

/* Of a link as a whole: its joint's state, or for a base its own. */
static inline enum pl_state link_view_state(const struct link_view *link)
{
	return link->parent < 0 ? link->hinge.state : link->joint.state;
}

#endif
