// SPDX-License-Identifier: MIT
#include "commission/sensor.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

#include "commission/gemac/gemac.h"
#include "os/report.h"

const char master_names[] = "canopen, j1939 or gemac";

const struct master *const request_master = &gemac_master;

const struct j1939_commands *j1939_commands_find(const char *name)
{
	return strcmp(name, "gemac") != 0 ? NULL : &gemac_j1939_commands;
}

const struct master *master_find(const char *protocol)
{
	static const struct master *const masters[] = { &canopen_master, &j1939_master,
							&gemac_master };

	for (size_t i = 0; i < ARRAY_SIZE(masters); i++)
		if (!strcasecmp(protocol, masters[i]->protocol))
			return masters[i];
	return NULL;
}

void sensor_init(struct sensor *sensor, struct bus *bus, const struct master *master,
		 uint32_t address)
{
	memset(sensor, 0, offsetof(struct sensor, parameters));
	sensor->bus = bus;
	sensor->master = master;
	sensor->address = address;
	sensor->found_state = STATE_UNKNOWN;
	sensor->lss_address = -1;
	sensor->lss_bitrate = -1;
	sensor->commanded_address = -1;
}

enum outcome sensor_need_resolution(struct sensor *sensor)
{
	struct parameter resolution = { .index = 0x6000, .type = TYPE_U16 };
	enum outcome outcome;
	struct value value;

	if (sensor->resolution)
		return DONE;
	outcome = sensor->master->read(sensor, &resolution, &value);
	if (outcome == SILENT)
		return outcome;
	if (outcome || !value.number)
		return sensor_why(
			sensor, REFUSED,
			"its scale is unknown, as the sensor gives no resolution (6000h)");
	sensor->resolution = (unsigned int)value.number;
	return DONE;
}

enum outcome sensor_read(struct sensor *sensor, struct parameter *parameter, struct value *value)
{
	enum outcome outcome;

	*value = (struct value){ 0 };
	outcome = sensor->master->read(sensor, parameter, value);
	if (!outcome && parameter->flags & P_BY_RESOLUTION)
		return sensor_need_resolution(sensor);
	return outcome;
}

enum outcome sensor_why(struct sensor *sensor, enum outcome outcome, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sensor->why, sizeof(sensor->why), format, arguments);
	va_end(arguments);
	return outcome;
}

int sensor_fail(const struct sensor *sensor, const char *format, ...)
{
	char what[WHY_SIZE], address[ADDRESS_TEXT_SIZE];
	va_list arguments;

	if (sensor->bus->error)
		return bus_status(sensor->bus);
	va_start(arguments, format);
	vsnprintf(what, sizeof(what), format, arguments);
	va_end(arguments);
	return fail("%s address %s: %s: %s", sensor->bus->name,
		    address_text(sensor->master, sensor->address, address), what, sensor->why);
}

bool address_is_valid(const struct master *master, uint32_t address)
{
	if (master == request_master)
		return plumbline_is_can_id(address);
	return address >= master->address_min && address <= master->address_max;
}

const char *address_text(const struct master *master, uint32_t address,
			 char text[ADDRESS_TEXT_SIZE])
{
	snprintf(text, ADDRESS_TEXT_SIZE, master == request_master ? "0x%" PRIX32 : "%" PRIu32,
		 address);
	return text;
}
