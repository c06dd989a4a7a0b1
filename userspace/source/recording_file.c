// SPDX-License-Identifier: MIT
#include "source/recording_file.h"

#include <string.h>

#include "base/clock.h"
#include "format/csv.h"
#include "os/number.h"
#include "plumbline/rotation.h"

/* For a heading that comes without its deviation. */
#define DEFAULT_HEADING_SIGMA_RAD (1 * RAD_PER_DEG)
#define NS_PER_DAY (86400 * NS_PER_S)
/* The year 2001. No clock in a coarser unit gets this far. */
#define EPOCH_NS_MIN 1e18

struct row {
	char *fields[CSV_FIELDS_MAX];
	int count;
};

int recording_file_start(struct recording_file *file, struct text_reader *reader,
			 const struct recording_format *format, unsigned int wanted)
{
	*file = (struct recording_file){
		.reader = reader,
		.format = format,
		.search.wanted = wanted,
		.accel_ns = INT64_MIN,
		.gyro_ns = INT64_MIN,
	};
	return recording_header_read(reader, format, &file->search, &file->header);
}

bool recording_file_is_z_up(const struct recording_file *file)
{
	if (file->format->axes != AXES_OF_LAYOUT)
		return file->format->axes == AXES_FLU;
	return file->header.layout && file->header.layout->z_up;
}

static const char *field_at(const struct row *row, int i)
{
	return i != FIELD_ABSENT && i < row->count ? row->fields[i] : "";
}

static const char *field_of(const struct recording_file *file, const struct row *row, int column)
{
	return field_at(row, file->header.fields[column]);
}

static int bad_field(const struct recording_file *file, const struct row *row, int column,
		     const char *problem)
{
	const char *name = file->format->names[column];

	return text_reader_error(file->reader, "column '%s' is '%.40s', %s",
				 name ? name : recording_columns[column].name,
				 field_of(file, row, column), problem);
}

static int read_number(struct recording_file *file, const struct row *row, int column,
		       struct decimal *number)
{
	const char *text = field_of(file, row, column);

	if (!*text)
		return bad_field(file, row, column,
				 "and needs a number; fill it in or remove the row");
	if (!decimal_parse(text, number))
		return bad_field(file, row, column,
				 column < COLUMNS_REQUIRED ?
					 "not a finite number; correct it or remove the row" :
					 "not a finite number; correct it or leave it empty");
	/* With both marks in a file, one of them groups thousands, and nothing tells which. */
	if (number->mark && file->decimal_mark && number->mark != file->decimal_mark)
		return bad_field(file, row, column,
				 "but earlier numbers have the other decimal mark; "
				 "use one mark, and no thousands separator");
	if (number->mark)
		file->decimal_mark = number->mark;
	return STATUS_OK;
}

static int read_value(struct recording_file *file, const struct row *row, int column, double *value)
{
	struct decimal number;

	if (read_number(file, row, column, &number))
		return STATUS_BAD_INPUT;
	*value = decimal_to_real(&number) * file->header.units[column]->scale;
	if (!isfinite(*value))
		return bad_field(file, row, column, "out of range; correct it");
	return STATUS_OK;
}

static int ask_for_unit(const struct recording_file *file, int column, const char *option)
{
	char known[64];

	return text_reader_error(
		file->reader, "the file does not say in what unit '%s' is; give %s, one of %s",
		recording_columns[column].name, option,
		unit_list(recording_columns[column].quantity, known, sizeof(known)));
}

/* At the first row, since a row of units may come before it. */
static int settle_units(struct recording_file *file, const struct row *row)
{
	struct recording_header *header = &file->header;
	const struct unit **time_unit = &header->units[COLUMN_T];
	struct decimal number;

	if (!decimal_parse(field_of(file, row, COLUMN_T), &number)) {
		if (!*time_unit)
			*time_unit = unit_default(QUANTITY_TIME);
	} else if (!*time_unit && decimal_to_real(&number) > EPOCH_NS_MIN) {
		*time_unit = unit_find(QUANTITY_TIME, "ns");
	} else if (!*time_unit && number.mark && header->layout->decimals_are_seconds) {
		*time_unit = unit_default(QUANTITY_TIME);
	}
	if (!*time_unit)
		return ask_for_unit(file, COLUMN_T, "--time-unit");
	file->time_exponent = (int)lround(log10((*time_unit)->scale));
	for (int column = COLUMN_AX; column <= COLUMN_GZ; column++)
		if (header->fields[column] != FIELD_ABSENT && !header->units[column])
			return ask_for_unit(file, column,
					    column < COLUMN_GX ? "--accel-unit" : "--gyro-unit");
	return STATUS_OK;
}

static bool read_clock(struct recording_file *file, const char *text, int64_t *time_ns)
{
	int64_t last_ns = file->accel_ns > file->gyro_ns ? file->accel_ns : file->gyro_ns;

	if (date_parse(text, time_ns))
		return true;
	if (!time_of_day_parse(text, time_ns) || file->days_ns > CSV_TIME_MAX_NS - 3 * NS_PER_DAY)
		return false;
	if (*time_ns + file->days_ns + NS_PER_DAY / 2 < last_ns)
		file->days_ns += NS_PER_DAY;
	*time_ns += file->days_ns;
	return true;
}

static int read_stamp(struct recording_file *file, const struct row *row, int64_t *time_ns)
{
	const char *text = field_of(file, row, COLUMN_T);
	int64_t nanoseconds = 0;
	struct decimal number;

	if (strchr(text, ':'))
		return read_clock(file, text, time_ns) ?
			       STATUS_OK :
			       bad_field(
				       file, row, COLUMN_T,
				       "not a time such as 2026-12-23T14:00:00.25 or 14:00:00.25");
	if (read_number(file, row, COLUMN_T, &number))
		return STATUS_BAD_INPUT;
	if (!decimal_to_time(&number, file->time_exponent, time_ns))
		return bad_field(file, row, COLUMN_T,
				 "more than 146 years; if the unit is ms, us or ns, "
				 "name the column 't [ms]' or give --time-unit");
	if (file->header.nanoseconds_field == FIELD_ABSENT)
		return STATUS_OK;
	if (!decimal_parse(field_at(row, file->header.nanoseconds_field), &number) ||
	    !decimal_to_time(&number, -9, &nanoseconds) || nanoseconds < 0 ||
	    nanoseconds >= NS_PER_S || *time_ns > CSV_TIME_MAX_NS - NS_PER_S)
		return bad_field(file, row, COLUMN_T, "and its nanoseconds are out of range");
	*time_ns += nanoseconds;
	return STATUS_OK;
}

/* Each sensor's stamps are in order, but the rows of one may run ahead of the other's. */
static int read_time(struct recording_file *file, const struct row *row, unsigned int parts,
		     int64_t *time_ns)
{
	int64_t last_ns = parts & PART_GYRO ? file->gyro_ns : INT64_MIN;

	if (parts & PART_ACCEL && file->accel_ns > last_ns)
		last_ns = file->accel_ns;
	if (read_stamp(file, row, time_ns))
		return STATUS_BAD_INPUT;
	if (*time_ns < last_ns)
		return text_reader_error(file->reader,
					 "time runs backwards by %.9g s, to t = %.40s; "
					 "sort the rows, or split the file here",
					 (double)(last_ns - *time_ns) / NS_PER_S,
					 field_of(file, row, COLUMN_T));
	if (parts & PART_ACCEL)
		file->accel_ns = *time_ns;
	if (parts & PART_GYRO)
		file->gyro_ns = *time_ns;
	return STATUS_OK;
}

static int read_vector(struct recording_file *file, const struct row *row, int first,
		       double vector[3])
{
	const struct recording_layout *layout = file->header.layout;
	bool negated = first == COLUMN_AX && layout && layout->accel_is_negated;
	bool z_up = recording_file_is_z_up(file);

	for (int axis = 0; axis < 3; axis++) {
		if (read_value(file, row, first + axis, &vector[axis]))
			return STATUS_BAD_INPUT;
		if (negated != (z_up && axis > 0))
			vector[axis] = -vector[axis];
	}
	return STATUS_OK;
}

static int read_optional(struct recording_file *file, const struct row *row,
			 struct pl_sample *sample)
{
	const struct {
		int column;
		unsigned int flag;
		double *value;
	} optional[] = {
		{ COLUMN_SPEED, PL_SAMPLE_HAS_SPEED, &sample->speed_mps },
		{ COLUMN_TEMP, PL_SAMPLE_HAS_TEMP, &sample->temp_degc },
		{ COLUMN_HEADING, PL_SAMPLE_HAS_HEADING, &sample->heading_rad },
		{ COLUMN_HEADING_SIGMA, 0, &sample->heading_sigma_rad },
	};

	sample->heading_sigma_rad = DEFAULT_HEADING_SIGMA_RAD;
	for (size_t i = 0; i < ARRAY_SIZE(optional); i++) {
		const char *text = field_of(file, row, optional[i].column);

		/* PX4 writes this for a temperature that it does not have. */
		if (!*text || (file->header.layout && !strcasecmp(text, "nan")))
			continue;
		if (read_value(file, row, optional[i].column, optional[i].value))
			return STATUS_BAD_INPUT;
		sample->flags |= optional[i].flag;
	}
	if (sample->heading_sigma_rad < 0)
		return bad_field(file, row, COLUMN_HEADING_SIGMA,
				 "negative; correct it or leave it empty");
	return STATUS_OK;
}

/* A reference is only drawn, so a bad one leaves a gap and does not change the result. */
static void read_reference(struct recording_file *file, const struct row *row,
			   struct recording_row *out)
{
	double q[4], length = 0;
	struct decimal number;

	for (int i = 0; i < 4; i++) {
		if (!decimal_parse(field_of(file, row, COLUMN_QW + i), &number))
			return;
		q[i] = decimal_to_real(&number);
		length = hypot(length, q[i]);
	}
	out->has_reference = length > 0.9 && length < 1.1;
	out->reference = pl_quat_normalize((struct pl_quat){ q[0], q[1], q[2], q[3] });
	if (recording_file_is_z_up(file))
		out->reference = pl_quat_multiply(out->reference, (struct pl_quat){ .x = 1 });
}

/* A field too many or too few would move the others into the wrong columns. */
static int check_width(struct recording_file *file, const struct row *row)
{
	int named = file->header.named_fields;
	int used = row->count;

	while (used > named && !*row->fields[used - 1])
		used--;
	if (used > named)
		return text_reader_error(file->reader, "%d fields, but the header has %d; %s", used,
					 named,
					 file->header.separator == ',' ?
						 "with decimal commas, separate by semicolons" :
						 "correct the row or remove it");
	/* Some writers leave out the empty fields at the end of every row. */
	if (row->count < named && row->count != file->first_row_fields)
		return text_reader_error(file->reader,
					 "%d fields, but the header has %d; "
					 "complete the row or remove it",
					 row->count, named);
	return STATUS_OK;
}

static bool has_any(const struct recording_file *file, const struct row *row, int first)
{
	return *field_of(file, row, first) || *field_of(file, row, first + 1) ||
	       *field_of(file, row, first + 2);
}

static unsigned int parts_in(const struct recording_file *file, const struct row *row)
{
	struct field_name sensor;

	if (file->header.sensor_field == FIELD_ABSENT)
		return (has_any(file, row, COLUMN_AX) ? PART_ACCEL : 0) |
		       (has_any(file, row, COLUMN_GX) ? PART_GYRO : 0);
	field_name_parse(field_at(row, file->header.sensor_field), &sensor);
	if (field_find(&sensor, 1, "a|acc|accel|acceleration|accelerometer", 0).field == 0)
		return PART_ACCEL;
	return field_find(&sensor, 1, "g|gyr|gyro|gyroscope", 0).field == 0 ? PART_GYRO : 0;
}

static bool is_of_other_imu(struct recording_file *file, const struct row *row)
{
	const char *imu = field_at(row, file->header.imu_field);
	int64_t number;
	char text[sizeof(file->imu)];

	if (!*imu)
		return false;
	/* A spreadsheet writes 0.0 for 0. */
	snprintf(text, sizeof(text), "%.*s", (int)strcspn(imu, ".,"), imu);
	if (!*file->imu && parse_integer(text, 0, INT64_MAX, &number))
		snprintf(file->imu, sizeof(file->imu), "%s",
			 file->format->imu ? file->format->imu : text);
	if (!*file->imu || !strcmp(text, file->imu))
		return false;
	file->saw_other_imu = true;
	return true;
}

static int parse_row(struct recording_file *file, const struct row *row, struct recording_row *out)
{
	struct pl_sample *sample = &out->sample;

	*out = (struct recording_row){ .parts = parts_in(file, row) };
	file->has_split_rows |= out->parts && out->parts != file->header.parts;
	/* Among whole rows of our own, one without either sensor has lost them. */
	if (!out->parts && file->rows && !file->has_split_rows && !file->header.layout)
		out->parts = file->header.parts;
	if (!file->first_row_fields)
		file->first_row_fields = row->count;
	if (check_width(file, row) || (!file->rows && out->parts && settle_units(file, row)) ||
	    (out->parts && read_time(file, row, out->parts, &sample->time_ns)) ||
	    (out->parts & PART_ACCEL && read_vector(file, row, COLUMN_AX, sample->accel_mps2)) ||
	    (out->parts & PART_GYRO && read_vector(file, row, COLUMN_GX, sample->gyro_radps)))
		return STATUS_BAD_INPUT;
	file->rows += out->parts != 0;
	if (file->format->wants_reference)
		read_reference(file, row, out);
	return read_optional(file, row, sample);
}

static bool is_empty(const struct row *row)
{
	for (int i = 0; i < row->count; i++)
		if (*row->fields[i])
			return false;
	return true;
}

static bool is_comment(const char *line)
{
	size_t length = strspn(line, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");

	/* A spreadsheet writes #N/A, #DIV/0!, #NAME? or ##### where a number should be. */
	if (length > 2 && line[length] && strchr(",;\t|!?", line[length]))
		return false;
	return *line == '#' || !strncmp(line, "```", 3);
}

/* Leaves @row without fields for a blank line, a comment, a row of units or another sensor's. */
static int split_row(struct recording_file *file, char *line, struct row *row)
{
	const char *start = file->header.row_start;
	bool is_units = false;

	row->count = 0;
	if (is_comment(line) || (start && strncmp(line, start, strlen(start)) != 0))
		return STATUS_OK;
	row->count = csv_split(line, file->header.separator, row->fields);
	if (row->count == CSV_OPEN_QUOTE)
		return text_reader_error(file->reader,
					 "a quote is not closed; a field must stay on one line");
	if (row->count == CSV_TOO_MANY_FIELDS)
		return text_reader_error(file->reader,
					 "more than %d fields; remove the unused columns",
					 CSV_FIELDS_MAX);
	if (!file->rows && recording_header_take_units(file->reader, file->format, &file->header,
						       row->fields, row->count, &is_units))
		return STATUS_BAD_INPUT;
	if (is_units || is_empty(row) || is_of_other_imu(file, row))
		row->count = 0;
	return STATUS_OK;
}

enum source_result recording_file_read(struct recording_file *file, struct recording_row *out)
{
	struct row row;

	if (!file->header.parts &&
	    recording_header_read(file->reader, file->format, &file->search, &file->header))
		return SOURCE_ERROR;
	if (!file->header.parts)
		return SOURCE_AGAIN;
	do {
		char *line;
		enum text_result result = text_reader_next(file->reader, &line);

		if (result == TEXT_END || result == TEXT_AGAIN)
			return result == TEXT_END ? SOURCE_END : SOURCE_AGAIN;
		if (result == TEXT_ERROR || split_row(file, line, &row))
			return SOURCE_ERROR;
	} while (!row.count);
	return parse_row(file, &row, out) ? SOURCE_ERROR : SOURCE_SAMPLE;
}
