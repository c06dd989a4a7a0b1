// SPDX-License-Identifier: MIT
#include "os/gpio_line.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#if HAVE_GPIOD
#include <gpiod.h>
#endif

#define CONSUMER "plumbline"

#if HAVE_GPIOD == 2

struct gpio_line {
	struct gpiod_line_request *request;
	struct gpiod_edge_event_buffer *events;
	unsigned int offset;
};

int gpio_chip_inspect(const char *path, const char *line_name, struct gpio_chip_facts *facts)
{
	struct gpiod_chip *chip = gpiod_chip_open(path);
	struct gpiod_chip_info *info = chip ? gpiod_chip_get_info(chip) : NULL;
	int error = errno;

	if (info) {
		snprintf(facts->label, sizeof(facts->label), "%s", gpiod_chip_info_get_label(info));
		facts->lines = (unsigned int)gpiod_chip_info_get_num_lines(info);
		facts->offset_of_name =
			line_name ? gpiod_chip_get_line_offset_from_name(chip, line_name) : -1;
		gpiod_chip_info_free(info);
		error = 0;
	}
	gpiod_chip_close(chip);
	errno = error;
	return error ? -1 : 0;
}

static int apply(struct gpiod_line_settings *settings, bool output, bool active_low)
{
	gpiod_line_settings_set_active_low(settings, active_low);
	if (output)
		return gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_OUTPUT);
	return gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_INPUT) ||
	       gpiod_line_settings_set_edge_detection(settings, GPIOD_LINE_EDGE_BOTH);
}

static struct gpiod_line_request *request(const char *path, unsigned int offset, bool output,
					  bool active_low)
{
	struct gpiod_request_config *consumer = gpiod_request_config_new();
	struct gpiod_line_settings *settings = gpiod_line_settings_new();
	struct gpiod_line_config *config = gpiod_line_config_new();
	struct gpiod_chip *chip = gpiod_chip_open(path);
	struct gpiod_line_request *granted = NULL;
	int error;

	if (consumer && settings && config && chip && !apply(settings, output, active_low) &&
	    !gpiod_line_config_add_line_settings(config, &offset, 1, settings)) {
		gpiod_request_config_set_consumer(consumer, CONSUMER);
		granted = gpiod_chip_request_lines(chip, consumer, config);
	}
	error = errno;
	gpiod_chip_close(chip);
	gpiod_line_config_free(config);
	gpiod_line_settings_free(settings);
	gpiod_request_config_free(consumer);
	errno = error;
	return granted;
}

struct gpio_line *gpio_line_request(const char *path, unsigned int offset, bool output,
				    bool active_low)
{
	struct gpio_line *line = calloc(1, sizeof(*line));
	int error;

	if (!line)
		return NULL;
	line->offset = offset;
	line->events = gpiod_edge_event_buffer_new(1);
	if (line->events)
		line->request = request(path, offset, output, active_low);
	if (line->request)
		return line;
	error = errno;
	gpio_line_release(line);
	errno = error;
	return NULL;
}

void gpio_line_release(struct gpio_line *line)
{
	gpiod_line_request_release(line->request);
	gpiod_edge_event_buffer_free(line->events);
	free(line);
}

int gpio_line_set(struct gpio_line *line, bool level)
{
	return gpiod_line_request_set_value(line->request, line->offset,
					    level ? GPIOD_LINE_VALUE_ACTIVE :
						    GPIOD_LINE_VALUE_INACTIVE);
}

int gpio_line_fd(struct gpio_line *line)
{
	return gpiod_line_request_get_fd(line->request);
}

int gpio_line_read_edge(struct gpio_line *line, bool *level)
{
	struct gpiod_edge_event *event;

	if (gpiod_line_request_read_edge_events(line->request, line->events, 1) != 1)
		return -1;
	event = gpiod_edge_event_buffer_get_event(line->events, 0);
	*level = gpiod_edge_event_get_event_type(event) == GPIOD_EDGE_EVENT_RISING_EDGE;
	return 0;
}

#elif HAVE_GPIOD == 1

struct gpio_line {
	struct gpiod_chip *chip;
	struct gpiod_line *handle;
};

int gpio_chip_inspect(const char *path, const char *line_name, struct gpio_chip_facts *facts)
{
	struct gpiod_chip *chip = gpiod_chip_open(path);
	struct gpiod_line *named;
	bool usable;

	if (!chip)
		return -1;
	snprintf(facts->label, sizeof(facts->label), "%s", gpiod_chip_label(chip));
	facts->lines = gpiod_chip_num_lines(chip);
	named = line_name ? gpiod_chip_find_line(chip, line_name) : NULL;
	facts->offset_of_name = named ? (int)gpiod_line_offset(named) : -1;
	usable = !facts->lines || gpiod_chip_get_line(chip, 0);
	gpiod_chip_close(chip);
	errno = EPROTO;
	return usable ? 0 : -1;
}

struct gpio_line *gpio_line_request(const char *path, unsigned int offset, bool output,
				    bool active_low)
{
	const struct gpiod_line_request_config config = {
		.consumer = CONSUMER,
		.request_type = output ? GPIOD_LINE_REQUEST_DIRECTION_OUTPUT :
					 GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES,
		.flags = active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0,
	};
	struct gpio_line *line = calloc(1, sizeof(*line));
	int error;

	if (!line)
		return NULL;
	line->chip = gpiod_chip_open(path);
	if (line->chip)
		line->handle = gpiod_chip_get_line(line->chip, offset);
	if (line->handle && !gpiod_line_request(line->handle, &config, 0))
		return line;
	error = errno;
	gpio_line_release(line);
	errno = error;
	return NULL;
}

void gpio_line_release(struct gpio_line *line)
{
	if (line->chip)
		gpiod_chip_close(line->chip);
	free(line);
}

int gpio_line_set(struct gpio_line *line, bool level)
{
	return gpiod_line_set_value(line->handle, level);
}

int gpio_line_fd(struct gpio_line *line)
{
	return gpiod_line_event_get_fd(line->handle);
}

int gpio_line_read_edge(struct gpio_line *line, bool *level)
{
	struct gpiod_line_event event;

	if (gpiod_line_event_read(line->handle, &event))
		return -1;
	*level = event.event_type == GPIOD_LINE_EVENT_RISING_EDGE;
	return 0;
}

#else

/* No line can be requested, so the functions that take one are never called. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

int gpio_chip_inspect(const char *path, const char *line_name, struct gpio_chip_facts *facts)
{
	return -1;
}

struct gpio_line *gpio_line_request(const char *path, unsigned int offset, bool output,
				    bool active_low)
{
	return NULL;
}

void gpio_line_release(struct gpio_line *line)
{
}

int gpio_line_set(struct gpio_line *line, bool level)
{
	return -1;
}

int gpio_line_fd(struct gpio_line *line)
{
	return -1;
}

int gpio_line_read_edge(struct gpio_line *line, bool *level)
{
	return -1;
}

#endif
