// SPDX-License-Identifier: MIT
#include "format/machine_angle_log.h"

#include <string.h>
#include <strings.h>

#include "base/validity.h"
#include "format/csv.h"

#define HEADER_LINES_MAX 50
#define ANGLE_MAX_DEG 720

static const struct {
	const char *name;
	const char *unit; /* may follow the name, as in "roll (deg)" or "t_s" */
	enum angle_column column;
} names[] = {
	{ "t", "s", ANGLE_COLUMN_T },		{ "time", "s", ANGLE_COLUMN_T },
	{ "roll", "deg", ANGLE_COLUMN_ROLL },	{ "pitch", "deg", ANGLE_COLUMN_PITCH },
	{ "hinge", "deg", ANGLE_COLUMN_HINGE }, { "sigma", "deg", ANGLE_COLUMN_SIGMA },
	{ "state", "", ANGLE_COLUMN_STATE },	{ "address", "", ANGLE_COLUMN_ADDRESS },
};

static bool is_named(const char *field, const char *name, const char *unit)
{
	size_t length = strlen(name), gap;

	if (strncasecmp(field, name, length) != 0)
		return false;
	field += length;
	gap = strspn(field, " _([");
	if (!gap || strncasecmp(field + gap, unit, strlen(unit)) != 0)
		return !*field;
	field += gap + strlen(unit);
	return !field[strspn(field, ")]")];
}

static int count_filled(char **fields, int count)
{
	while (count > 0 && !fields[count - 1][0])
		count--;
	return count;
}

static bool take_header(struct angle_log *log, char *line)
{
	const int *at = log->fields;
	char *fields[CSV_FIELDS_MAX];
	int count;

	log->separator = strchr(line, '\t') ? '\t' : strchr(line, ';') ? ';' : ',';
	count = csv_split(line, log->separator, fields);
	for (int column = 0; column < ANGLE_COLUMNS; column++)
		log->fields[column] = -1;
	log->field_count = count_filled(fields, count);
	log->has_imu = false;
	while (count-- > 0) {
		log->has_imu |= !strncasecmp(fields[count], "gx", 2) ||
				strcasestr(fields[count], "gyr") ||
				strcasestr(fields[count], "angular");
		for (size_t i = 0; i < ARRAY_SIZE(names); i++)
			if (is_named(fields[count], names[i].name, names[i].unit))
				log->fields[names[i].column] = count;
	}
	/* A decoded bus log has every column, whatever the sensor sends. */
	log->has_imu &= at[ANGLE_COLUMN_ADDRESS] < 0;
	return at[ANGLE_COLUMN_T] >= 0 &&
	       (at[ANGLE_COLUMN_ROLL] >= 0 || at[ANGLE_COLUMN_PITCH] >= 0 ||
		at[ANGLE_COLUMN_HINGE] >= 0);
}

bool angle_log_start(struct angle_log *log, struct text_reader *reader)
{
	char *line;

	*log = (struct angle_log){ .reader = reader };
	for (int i = 0; i < HEADER_LINES_MAX && text_reader_next(reader, &line) == TEXT_LINE; i++)
		if (take_header(log, line))
			return true;
	return false;
}

static int read_state(const struct angle_log *log, const char *text, enum pl_state *state)
{
	for (*state = PL_STATE_STARTING; *state <= PL_STATE_INVALID; ++*state)
		if (!strcasecmp(*text ? text : "good", state_name(*state)))
			return STATUS_OK;
	return text_reader_error(log->reader,
				 "state '%.40s' is not good, degraded, starting or invalid", text);
}

static int read_angles(const struct angle_log *log, const char *const texts[],
		       struct angle_row *row)
{
	struct decimal number;

	for (int i = 0; i < ANGLE_NUMBERS; i++) {
		row->deg[i] = NAN;
		if (!texts[i][0])
			continue;
		if (!decimal_parse(texts[i], &number) ||
		    !(fabs(decimal_to_real(&number)) <= ANGLE_MAX_DEG))
			return text_reader_error(log->reader, "'%.40s' is no angle in degrees",
						 texts[i]);
		row->deg[i] = decimal_to_real(&number);
	}
	return read_state(log, texts[ANGLE_COLUMN_STATE], &row->state);
}

static int place_row(struct angle_log *log, const char *const texts[], struct angle_row *row)
{
	const char *time = texts[ANGLE_COLUMN_T], *address = texts[ANGLE_COLUMN_ADDRESS];
	struct decimal number;

	if (!decimal_parse(time, &number) || !decimal_to_time(&number, 0, &row->time_ns))
		return text_reader_error(log->reader, "'%.40s' is no time in seconds", time);
	if (log->has_row && row->time_ns < log->last_ns)
		return text_reader_error(log->reader, "time runs backwards");
	if (log->has_row && strncmp(address, log->address, sizeof(log->address) - 1) != 0)
		return text_reader_error(log->reader,
					 "a second sensor, at address %.40s; give each a file",
					 address);
	snprintf(log->address, sizeof(log->address), "%s", address);
	log->has_row = true;
	log->last_ns = row->time_ns;
	return STATUS_OK;
}

enum text_result angle_log_read(struct angle_log *log, struct angle_row *row)
{
	enum text_result result;
	char *line;

	while ((result = text_reader_next(log->reader, &line)) == TEXT_LINE) {
		const char *texts[ANGLE_COLUMNS];
		char *fields[CSV_FIELDS_MAX];
		int count = line[0] == '#' ? 0 : csv_split(line, log->separator, fields);

		if (count < 0) {
			text_reader_error(log->reader, "an open quote, or too many fields");
			return TEXT_ERROR;
		}
		if (!count_filled(fields, count))
			continue;
		/* A row that was cut short, or has decimal commas, would give the wrong numbers. */
		if (count < log->field_count || count_filled(fields, count) > log->field_count) {
			text_reader_error(log->reader, "%d fields, but the header has %d", count,
					  log->field_count);
			return TEXT_ERROR;
		}
		for (int i = 0; i < ANGLE_COLUMNS; i++)
			texts[i] = log->fields[i] >= 0 ? fields[log->fields[i]] : "";
		if (read_angles(log, texts, row))
			return TEXT_ERROR;
		if (pl_state_is_valid(row->state) && !texts[ANGLE_COLUMN_ROLL][0] &&
		    !texts[ANGLE_COLUMN_PITCH][0] && !texts[ANGLE_COLUMN_HINGE][0])
			continue;
		return place_row(log, texts, row) ? TEXT_ERROR : TEXT_LINE;
	}
	return result;
}
