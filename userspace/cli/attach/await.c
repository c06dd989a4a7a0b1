// SPDX-License-Identifier: MIT
/* Waits for a new sensor's first data, and explains if none comes. */
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "cli/attach/configfs.h"
#include "os/attached.h"
#include "os/monotonic.h"
#include "os/report.h"

#define STEP_MS 20
#define PATIENCE_NS (6 * NS_PER_S)
/* A sensor that is answering gets this much longer to finish. */
#define CONNECTING_NS (30 * NS_PER_S)
/* For a channel that is slower than the others, or a passive sensor's first frame. */
#define SLOW_DATA_NS (1200 * NS_PER_MS)

struct view {
	char status[ATTRIBUTE_SIZE], device[ATTRIBUTE_SIZE], health[ATTRIBUTE_SIZE];
};

static bool has_status(const struct view *view, const char *status)
{
	return !strcmp(view->status, status);
}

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

static const char *explain(const struct request *request, const struct view *view, char *text,
			   size_t size)
{
	const char *interface = request->text[REQUEST_CAN];
	const char *address =
		request->text[request_has(request, REQUEST_J1939_NAME) ? REQUEST_J1939_NAME :
									 REQUEST_ADDRESS];
	char code[ATTRIBUTE_SIZE];

	if (has_status(view, "no-interface"))
		snprintf(text, size, "there is no interface %s", interface);
	else if (has_status(view, "link-down"))
		snprintf(text, size, "%s is down or bus-off; see 'ip -details link show %s'",
			 interface, interface);
	else if (has_status(view, "unsupported"))
		snprintf(
			text, size,
			"node %s on %s is no sensor that the driver knows, or hides its resolution; see 'plumbline scan' and --resolution",
			address, interface);
	else if (has_status(view, "duplicate"))
		snprintf(text, size, "two nodes on %s have address %s; give one another", interface,
			 address);
	else if (has_status(view, "failed"))
		snprintf(text, size, "the sensor cannot be set up; see 'dmesg'");
	else if (has_status(view, "connected") && !strcmp(view->health, "fault"))
		snprintf(text, size, "the sensor reports fault %s",
			 attribute_read(IIO_DEVICES, view->device, "fault_code", code));
	else if (has_status(view, "connected"))
		snprintf(text, size, "no valid data comes from address %s on %s", address,
			 interface);
	else
		snprintf(
			text, size,
			"no answer from address %s on %s; check power, wiring and bit rate, or run 'plumbline scan'",
			address, interface);
	return text;
}

static int conclude(const struct request *request, const struct view *view)
{
	bool may_be_late = request_is_set(request, REQUEST_WAIT) || request_gives_model(request);
	char cause[2 * REQUEST_TEXT_SIZE + 128], model[ATTRIBUTE_SIZE];

	if (!view->status[0])
		return fail("%s was detached meanwhile", request->name);
	if (!has_data(view)) {
		explain(request, view, cause, sizeof(cause));
		if (!may_be_late || has_status(view, "unsupported")) {
			sensor_remove(request->name);
			return fail("%s: %s", request->name, cause);
		}
		report_warning("%s: %s; the driver keeps trying", request->name, cause);
	}
	if (view->device[0])
		printf("%s is %s (%s)\n", request->name, view->device,
		       attribute_read(IIO_DEVICES, view->device, "name", model));
	return STATUS_OK;
}

int sensor_await(const struct request *request, int64_t start_ns, int stop_fd)
{
	struct pollfd stop = { .fd = stop_fd, .events = POLLIN };
	int64_t deadline_ns = start_ns + PATIENCE_NS, changed_ns = start_ns;
	struct view view = { 0 }, last;

	deadline_ns += 2 * strtoll(request->text[REQUEST_LISTEN], NULL, 10) * NS_PER_MS;
	if (request_has(request, REQUEST_PATIENCE))
		deadline_ns =
			start_ns + strtoll(request->text[REQUEST_PATIENCE], NULL, 10) * NS_PER_MS;

	do {
		int64_t now_ns = monotonic_ns();

		last = view;
		look(request->name, &view);
		if (!has_status(&view, last.status) || has_data(&view) != has_data(&last))
			changed_ns = now_ns;
		if (is_settled(request, &view, now_ns - changed_ns, now_ns - deadline_ns))
			return conclude(request, &view);
	} while (poll(&stop, 1, STEP_MS) <= 0);
	sensor_remove(request->name);
	return fail("%s: interrupted, and not attached", request->name);
}
