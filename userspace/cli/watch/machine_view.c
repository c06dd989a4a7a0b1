// SPDX-License-Identifier: MIT
#include "cli/watch/machine_view.h"

#include <iio.h>
#include <stdio.h>
#include <string.h>

#include "base/util.h"

#define TEXT_SIZE 64
#define HINGE_SUFFIX "_hinge"
/* Of every angle and length, in degrees or metres. */
#define PER_COUNT 0.001

static const struct measure unknown = { NAN, NAN, PL_STATE_INVALID };

static struct iio_channel *find_channel(const struct machine_view *view, const char *type,
					int index)
{
	char id[TEXT_SIZE];

	snprintf(id, sizeof(id), "%s%d", type, index);
	return iio_device_find_channel(view->device, id, false);
}

static void read_text(const struct iio_channel *channel, const char *attribute,
		      char text[TEXT_SIZE])
{
	memset(text, 0, TEXT_SIZE);
	if (iio_channel_attr_read(channel, attribute, text, TEXT_SIZE - 1) < 0)
		text[0] = '\0';
}

static double read_count(const struct machine_view *view, const char *type, int index)
{
	const struct iio_channel *channel = find_channel(view, type, index);
	long long count;

	return channel && !iio_channel_attr_read_longlong(channel, "raw", &count) ? (double)count :
										    NAN;
}

static void describe_link(struct machine_view *view, int index)
{
	const struct iio_channel *channel = find_channel(view, "incli", index);
	struct link_view *link = &view->links[index];
	char text[TEXT_SIZE];

	*link = (struct link_view){ .parent = index ? 0 : -1, .hinge = unknown, .joint = unknown };
	if (!channel)
		return;
	read_text(channel, "label", text);
	if (strlen(text) > strlen(HINGE_SUFFIX))
		snprintf(link->name, sizeof(link->name), "%.*s",
			 (int)(strlen(text) - strlen(HINGE_SUFFIX)), text);
	read_text(channel, "axis", text);
	link->axis = text[0];
	if (iio_channel_attr_read_double(channel, "length", &link->length_m) ||
	    !(link->length_m > 0 && link->length_m < 1e4))
		link->length_m = 0;
	read_text(channel, "parent", text);
	for (int i = 0; i < index; i++)
		if (!strcmp(text, view->links[i].name))
			link->parent = i;
}

bool machine_view_open(struct machine_view *view, const char *name, const char *uri)
{
	struct iio_context *context =
		uri ? iio_create_context_from_uri(uri) : iio_create_local_context();
	struct iio_device *device = context ? iio_context_find_device(context, name) : NULL;
	const char *model = device ? iio_device_get_name(device) : NULL;

	if (!model || strcmp(model, PLUMBLINE_MACHINE_DEVICE_NAME) != 0) {
		if (context)
			iio_context_destroy(context);
		return false;
	}
	*view = (struct machine_view){ .context = context, .device = device };
	view->has_tip = find_channel(view, "distance", 0);
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++)
		describe_link(view, i);
	return true;
}

void machine_view_close(struct machine_view *view)
{
	if (view->context)
		iio_context_destroy(view->context);
	view->context = NULL;
}

/* A value is valid if it can be read. It is good only if the channel @state_index says so. */
static struct measure read_measure(const struct machine_view *view, const char *type, int index,
				   int state_index)
{
	double count = read_count(view, type, index);

	if (isnan(count))
		return unknown;
	return (struct measure){
		count * PER_COUNT,
		read_count(view, type, index + PLUMBLINE_MACHINE_SIGMA_INDEX) * PER_COUNT,
		read_count(view, "count", state_index) == PLUMBLINE_FEED_GOOD ? PL_STATE_GOOD :
										PL_STATE_DEGRADED,
	};
}

/* Another device may have taken over the number of one that was removed. */
static const char *read_health(const struct machine_view *view)
{
	static const char *const words[] = { "alive", "degraded", "stale" };
	const char *label = iio_device_get_label(view->device);
	char text[TEXT_SIZE] = "";

	if (label && iio_device_find_attr(view->device, "label") &&
	    (iio_device_attr_read(view->device, "label", text, sizeof(text) - 1) < 0 ||
	     strcmp(text, label) != 0))
		return NULL;
	if (iio_device_attr_read(view->device, "health", text, sizeof(text) - 1) < 0)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (!strcmp(text, words[i]))
			return words[i];
	return NULL;
}

bool machine_view_update(struct machine_view *view)
{
	const char *health = read_health(view);

	view->health = health ? health : "gone";
	view->reach = view->height = unknown;
	for (int i = 0; i < PLUMBLINE_MACHINE_MAX_LINKS; i++) {
		struct link_view *link = &view->links[i];

		link->hinge = health ? read_measure(view, "incli", i, i) : unknown;
		link->joint = health ? read_measure(view, "angl", i, i) : unknown;
	}
	if (health) {
		view->reach = read_measure(view, "distance", 0, PLUMBLINE_MACHINE_SIGMA_INDEX);
		view->height = read_measure(view, "distance", 1, PLUMBLINE_MACHINE_SIGMA_INDEX);
	}
	return health;
}
