// SPDX-License-Identifier: MIT
#include "format/reading_writer.h"

#include <ctype.h>
#include <string.h>

#include "format/csv.h"

/* With enough decimals for the finest step on any wire. */
static const struct {
	const char *name;
	unsigned int decimals;
} fields[FIELDS] = {
	[FIELD_ROLL] = { "roll", 5 },	[FIELD_PITCH] = { "pitch", 5 },
	[FIELD_YAW] = { "yaw", 3 },	[FIELD_QW] = { "qw", 5 },
	[FIELD_QX] = { "qx", 5 },	[FIELD_QY] = { "qy", 5 },
	[FIELD_QZ] = { "qz", 5 },	[FIELD_AX] = { "ax", 6 },
	[FIELD_AY] = { "ay", 6 },	[FIELD_AZ] = { "az", 6 },
	[FIELD_AXY] = { "axy", 6 },	[FIELD_GX] = { "gx", 7 },
	[FIELD_GY] = { "gy", 7 },	[FIELD_GZ] = { "gz", 7 },
	[FIELD_SPEED] = { "speed", 4 }, [FIELD_HEADING] = { "heading", 4 },
	[FIELD_TEMP] = { "temp", 0 },	[FIELD_SIGMA] = { "sigma", 3 },
};

static const char *const states[] = {
	[READING_UNSTATED] = "",	 [READING_GOOD] = "good",
	[READING_DEGRADED] = "degraded", [READING_STARTING] = "starting",
	[READING_INVALID] = "invalid",
};

void write_reading_header(FILE *stream)
{
	fputs("t,bus,device,address,message", stream);
	for (int field = 0; field < FIELDS; field++)
		fprintf(stream, ",%s", fields[field].name);
	fputs(",state\n", stream);
}

/* The name comes from the log, and must be neither CSV syntax nor a spreadsheet's formula. */
static void put_bus(struct csv_row *row, const char *bus)
{
	char name[CAN_LOG_BUS_SIZE];
	size_t i;

	for (i = 0; bus[i]; i++) {
		bool is_safe = isalnum((unsigned char)bus[i]) || (i && strchr("-.:", bus[i]));

		name[i] = (char)(is_safe ? bus[i] : '_');
	}
	name[i] = '\0';
	csv_put_word(row, name);
}

static void put_field(struct csv_row *row, enum field field, double value)
{
	csv_put_real(row, value, fields[field].decimals);
}

void write_reading_csv(const struct can_log_entry *entry, const struct reading *reading,
		       FILE *stream)
{
	struct csv_row row;

	row.length = 0;
	if (entry->has_time)
		csv_put_time(&row, entry->time_ns);
	else
		csv_put_word(&row, "");
	put_bus(&row, entry->bus);
	csv_put_word(&row, reading->device);
	csv_put_real(&row, reading->address, 0);
	csv_put_word(&row, reading->message);
	for (int field = 0; field < FIELDS; field++)
		put_field(&row, field, reading->values[field]);
	csv_put_word(&row, states[reading->state]);
	csv_end_row(&row, stream);
}

void write_reading_json(const struct can_log_entry *entry, const struct reading *reading,
			FILE *stream)
{
	struct csv_row time;

	time.length = 0;
	if (entry->has_time)
		csv_put_time(&time, entry->time_ns);
	else
		csv_put_word(&time, "null");
	fprintf(stream, "{\"t\": %.*s \"bus\": ", (int)time.length, time.text);
	print_json_string(stream, entry->bus);
	fprintf(stream, ", \"device\": \"%s\", \"address\": %u, \"message\": \"%s\"",
		reading->device, reading->address, reading->message);
	for (int field = 0; field < FIELDS; field++)
		if (!isnan(reading->values[field]))
			fprintf(stream, ", \"%s\": %.*f", fields[field].name,
				(int)fields[field].decimals, reading->values[field] + 0.0);
	if (reading->state)
		fprintf(stream, ", \"state\": \"%s\"", states[reading->state]);
	fputs("}\n", stream);
}

void write_sample_header(FILE *stream)
{
	fputs("t,ax,ay,az,gx,gy,gz,speed,heading\n", stream);
}

void write_sample_csv(const struct pl_sample *sample, FILE *stream)
{
	struct csv_row row;

	row.length = 0;
	csv_put_time(&row, sample->time_ns);
	for (int axis = 0; axis < 3; axis++)
		put_field(&row, FIELD_AX, sample->accel_mps2[axis]);
	for (int axis = 0; axis < 3; axis++)
		put_field(&row, FIELD_GX, sample->gyro_radps[axis]);
	put_field(&row, FIELD_SPEED, sample->flags & PL_SAMPLE_HAS_SPEED ? sample->speed_mps : NAN);
	put_field(&row, FIELD_HEADING,
		  sample->flags & PL_SAMPLE_HAS_HEADING ? sample->heading_rad * DEG_PER_RAD : NAN);
	csv_end_row(&row, stream);
}
