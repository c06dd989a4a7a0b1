// SPDX-License-Identifier: MIT
/* Waits for a new sensor's first data, and explains if none comes. */
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/attach/configfs.h"
#include "cli/attach/explain.h"
#include "os/can_socket.h"
#include "os/monotonic.h"
#include "os/report.h"

#define STEP_MS 20
#define DRAIN_FRAMES_MAX 256
#define PATIENCE_NS (6 * NS_PER_S)
/* A sensor that is answering gets this much longer to finish. */
#define CONNECTING_NS (30 * NS_PER_S)
/* For a channel that is slower than the others, or a passive sensor's first frame. */
#define SLOW_DATA_NS (1200 * NS_PER_MS)

static bool has_data(const struct view *view)
{
	return has_status(view, "connected") &&
	       (!strcmp(view->health, "alive") || !strcmp(view->health, "degraded"));
}

static void look(const char *name, struct view *view)
{
	attribute_read(CONFIGFS_SENSORS, name, "status", view->status);
	attribute_read(CONFIGFS_SENSORS, name, "device", view->device);
	attribute_read(IIO_DEVICES, view->device, "health", view->health);
}

static bool all_channels_read(const char *device)
{
	char pattern[PATH_MAX], text[ATTRIBUTE_SIZE];
	bool all = true;
	glob_t found;

	snprintf(pattern, sizeof(pattern), IIO_DEVICES "/%s/in_*_raw", device);
	if (glob(pattern, GLOB_NOSORT, NULL, &found))
		return false;
	for (size_t i = 0; i < found.gl_pathc && all; i++)
		all = *attribute_read(IIO_DEVICES, device, strrchr(found.gl_pathv[i], '/') + 1,
				      text);
	globfree(&found);
	return all;
}

/* @since_ns is how long the view has been as it is, and @late_ns how long ago patience ended. */
static bool is_settled(const struct request *request, const struct view *view, int64_t since_ns,
		       int64_t late_ns)
{
	bool impatient = request_gives_model(request) && !request_is_set(request, REQUEST_WAIT) &&
			 !request_has(request, REQUEST_PATIENCE);

	if (has_data(view))
		return since_ns > SLOW_DATA_NS || all_channels_read(view->device);
	if (has_status(view, "connecting"))
		return late_ns >= (request_is_set(request, REQUEST_WAIT) ? 0 : CONNECTING_NS);
	if (has_status(view, "connected") && impatient && request_is_set(request, REQUEST_PASSIVE))
		return since_ns > SLOW_DATA_NS;
	if (has_status(view, "connected"))
		return late_ns >= 0 && since_ns > SLOW_DATA_NS;
	if (has_status(view, "unsupported") || !view->status[0])
		return true;
	return impatient || late_ns >= 0;
}

static int conclude(const struct request *request, const struct view *view,
		    const struct heard_ids *heard)
{
	bool may_be_late = request_is_set(request, REQUEST_WAIT) || request_gives_model(request);
	char cause[CAUSE_SIZE], model[ATTRIBUTE_SIZE];

	if (!view->status[0])
		return fail("%s was detached meanwhile", request->name);
	if (!has_data(view)) {
		explain_silence(request, view, heard, cause);
		if (!may_be_late || has_status(view, "unsupported")) {
			sensor_remove(request->name);
			return fail("%s: %s", request->name, cause);
		}
		report_warning("%s: %s; the driver keeps trying", request->name, cause);
	}
	if (has_status(view, "connected"))
		explain_idle_options(request, view->device);
	if (view->device[0])
		printf("%s is %s (%s)\n", request->name, view->device,
		       attribute_read(IIO_DEVICES, view->device, "name", model));
	return STATUS_OK;
}

static void drain(int bus_fd, struct heard_ids *heard)
{
	struct can_received received;

	for (int i = 0; i < DRAIN_FRAMES_MAX && bus_fd >= 0 && !can_socket_read(bus_fd, &received);
	     i++)
		if (!(received.frame.can_id & (CAN_RTR_FLAG | CAN_ERR_FLAG)))
			heard_ids_add(heard, &received.frame);
}

static int await(const struct request *request, int64_t start_ns, int stop_fd, int bus_fd)
{
	struct heard_ids heard = { 0 };
	struct pollfd stop = { .fd = stop_fd, .events = POLLIN };
	int64_t deadline_ns = start_ns + PATIENCE_NS, changed_ns = start_ns;
	struct view view = { 0 }, last;

	deadline_ns += 2 * strtoll(request->text[REQUEST_LISTEN], NULL, 10) * NS_PER_MS;
	if (request_has(request, REQUEST_PATIENCE))
		deadline_ns =
			start_ns + strtoll(request->text[REQUEST_PATIENCE], NULL, 10) * NS_PER_MS;

	do {
		int64_t now_ns = monotonic_ns();

		drain(bus_fd, &heard);
		last = view;
		look(request->name, &view);
		if (!has_status(&view, last.status) || has_data(&view) != has_data(&last))
			changed_ns = now_ns;
		if (is_settled(request, &view, now_ns - changed_ns, now_ns - deadline_ns))
			return conclude(request, &view, &heard);
	} while (poll(&stop, 1, STEP_MS) <= 0);
	sensor_remove(request->name);
	return fail("%s: interrupted, and not attached", request->name);
}

/* It listens too, so as to tell a sensor that is not understood from one that is not there. */
int sensor_await(const struct request *request, int64_t start_ns, int stop_fd)
{
	int bus_fd = can_socket_try_open(request->text[REQUEST_CAN], 0);
	int status = await(request, start_ns, stop_fd, bus_fd);

	if (bus_fd >= 0)
		close(bus_fd);
	return status;
}
