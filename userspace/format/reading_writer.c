// SPDX-License-Identifier: MIT
#include "format/reading_writer.h"

#include <ctype.h>
#include <string.h>

#include "format/csv.h"

/* With enough decimals for the finest step on any wire. */
static unsigned int decimals_of(enum plumbline_channel channel, double value)
{
	if (BIT(channel) & PLUMBLINE_CH_ACCEL)
		return 6;
	if (BIT(channel) & PLUMBLINE_CH_RATES)
		return 7;
	if (channel == PLUMBLINE_CH_TEMP)
		return value == round(value) ? 0 : 3;
	if (channel == PLUMBLINE_CH_SPEED || channel == PLUMBLINE_CH_HEADING)
		return 4;
	if (channel == PLUMBLINE_CH_YAW && fabs(1000 * value - round(1000 * value)) > 1e-3)
		return 5;
	return channel == PLUMBLINE_CH_YAW || channel == PLUMBLINE_CH_SIGMA ? 3 : 5;
}

void write_reading_header(FILE *stream)
{
	fputs("t,bus,device,address,message", stream);
	for (size_t i = 0; i < PLUMBLINE_NUM_CHANNELS; i++)
		fprintf(stream, ",%s", channel_names[channel_order[i]]);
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

static void put_field(struct csv_row *row, enum plumbline_channel channel, double value)
{
	csv_put_real(row, value, decimals_of(channel, value));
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
	for (size_t i = 0; i < PLUMBLINE_NUM_CHANNELS; i++)
		put_field(&row, channel_order[i], reading->values[channel_order[i]]);
	csv_put_word(&row, validity_name(reading->state));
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
	for (size_t i = 0; i < PLUMBLINE_NUM_CHANNELS; i++) {
		enum plumbline_channel channel = channel_order[i];
		double value = reading->values[channel];

		if (!isnan(value))
			fprintf(stream, ", \"%s\": %.*f", channel_names[channel],
				(int)decimals_of(channel, value), value + 0.0);
	}
	if (reading->state)
		fprintf(stream, ", \"state\": \"%s\"", validity_name(reading->state));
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
		put_field(&row, PLUMBLINE_CH_AX, sample->accel_mps2[axis]);
	for (int axis = 0; axis < 3; axis++)
		put_field(&row, PLUMBLINE_CH_GX, sample->gyro_radps[axis]);
	put_field(&row, PLUMBLINE_CH_SPEED,
		  sample->flags & PL_SAMPLE_HAS_SPEED ? sample->speed_mps : NAN);
	put_field(&row, PLUMBLINE_CH_HEADING,
		  sample->flags & PL_SAMPLE_HAS_HEADING ? sample->heading_rad * DEG_PER_RAD : NAN);
	csv_end_row(&row, stream);
}
