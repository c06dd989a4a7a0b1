// SPDX-License-Identifier: MIT
#include "source/recording.h"

#include <string.h>

#include "base/clock.h"
#include "format/csv.h"
#include "plumbline/rotation.h"

/* For a heading that comes without its deviation. */
#define DEFAULT_HEADING_SIGMA_RAD (1 * RAD_PER_DEG)

struct row {
	char *fields[CSV_FIELDS_MAX];
	int count;
};

int recording_start(struct recording *recording, struct text_reader *reader,
		    const struct recording_format *format)
{
	*recording = (struct recording){ .reader = reader, .format = *format };
	unit_check_init(&recording->unit_check, text_reader_name(reader));
	return recording_header_read(reader, format, &recording->header);
}

int recording_restart(struct recording *recording)
{
	if (!text_reader_rewind(recording->reader))
		return bad_input("%s is a pipe, and cannot be read again; save it to a file first",
				 text_reader_name(recording->reader));
	recording->rows = 0;
	return recording_header_read(recording->reader, &recording->format, &recording->header);
}

static const char *field_of(const struct recording *recording, const struct row *row, int column)
{
	int i = recording->header.fields[column];

	return i != FIELD_ABSENT && i < row->count ? row->fields[i] : "";
}

static int bad_field(const struct recording *recording, const struct row *row, int column,
		     const char *problem)
{
	const char *name = recording->format.names[column];

	return text_reader_error(recording->reader, "column '%s' is '%.40s', %s",
				 name ? name : recording_columns[column].name,
				 field_of(recording, row, column), problem);
}

static int read_number(struct recording *recording, const struct row *row, int column,
		       struct decimal *number)
{
	const char *text = field_of(recording, row, column);

	if (!*text)
		return bad_field(recording, row, column,
				 "and needs a number; fill it in or remove the row");
	if (!decimal_parse(text, number))
		return bad_field(recording, row, column,
				 column < COLUMNS_REQUIRED ?
					 "not a finite number; correct it or remove the row" :
					 "not a finite number; correct it or leave it empty");
	/* With both marks in a file, one of them groups thousands, and nothing tells which. */
	if (number->mark && recording->decimal_mark && number->mark != recording->decimal_mark)
		return bad_field(recording, row, column,
				 "but earlier numbers have the other decimal mark; "
				 "use one mark, and no thousands separator");
	if (number->mark)
		recording->decimal_mark = number->mark;
	return STATUS_OK;
}

static int read_value(struct recording *recording, const struct row *row, int column, double *value)
{
	struct decimal number;

	if (read_number(recording, row, column, &number))
		return STATUS_BAD_INPUT;
	*value = decimal_to_real(&number) * recording->header.units[column]->scale;
	if (!isfinite(*value))
		return bad_field(recording, row, column, "out of range; correct it");
	return STATUS_OK;
}

static int read_time(struct recording *recording, const struct row *row, int64_t *time_ns)
{
	struct decimal number;

	if (read_number(recording, row, COLUMN_T, &number))
		return STATUS_BAD_INPUT;
	if (!decimal_to_time(&number, recording->time_exponent, time_ns))
		return bad_field(recording, row, COLUMN_T,
				 "more than 146 years; if the unit is ms, us or ns, "
				 "name the column 't [ms]' or give fuse --time-unit");
	if (recording->rows && *time_ns < recording->last_ns)
		return text_reader_error(recording->reader,
					 "time runs backwards by %.9g s, to t = %.40s; "
					 "sort the rows, or split the file here",
					 (double)(recording->last_ns - *time_ns) / NS_PER_S,
					 field_of(recording, row, COLUMN_T));
	recording->last_ns = *time_ns;
	return STATUS_OK;
}

static int read_optional(struct recording *recording, const struct row *row,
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
		if (!*field_of(recording, row, optional[i].column))
			continue;
		if (read_value(recording, row, optional[i].column, optional[i].value))
			return STATUS_BAD_INPUT;
		sample->flags |= optional[i].flag;
	}
	if (sample->heading_sigma_rad < 0)
		return bad_field(recording, row, COLUMN_HEADING_SIGMA,
				 "negative; correct it or leave it empty");
	return STATUS_OK;
}

/* A reference is only drawn, so a bad one leaves a gap and does not change the result. */
static void read_reference(struct recording *recording, const struct row *row)
{
	double q[4], length = 0;
	struct decimal number;

	recording->has_reference = false;
	for (int i = 0; i < 4; i++) {
		if (!decimal_parse(field_of(recording, row, COLUMN_QW + i), &number))
			return;
		q[i] = decimal_to_real(&number);
		length = hypot(length, q[i]);
	}
	recording->has_reference = length > 0.9 && length < 1.1;
	recording->reference = pl_quat_normalize((struct pl_quat){ q[0], q[1], q[2], q[3] });
}

/* A field too many or too few would move the others into the wrong columns. */
static int check_width(struct recording *recording, const struct row *row)
{
	int named = recording->header.named_fields;
	int used = row->count;

	while (used > named && !*row->fields[used - 1])
		used--;
	if (used > named)
		return text_reader_error(recording->reader, "%d fields, but the header has %d; %s",
					 used, named,
					 recording->header.separator == ',' ?
						 "with decimal commas, separate by semicolons" :
						 "correct the row or remove it");
	/* Some writers leave out the empty fields at the end of every row. */
	if (row->count < named && row->count != recording->first_row_fields)
		return text_reader_error(recording->reader,
					 "%d fields, but the header has %d; "
					 "complete the row or remove it",
					 row->count, named);
	return STATUS_OK;
}

static int parse_row(struct recording *recording, const struct row *row, struct pl_sample *sample)
{
	if (!recording->rows) {
		recording->first_row_fields = row->count;
		recording->time_exponent =
			(int)lround(log10(recording->header.units[COLUMN_T]->scale));
	}
	*sample = (struct pl_sample){ 0 };
	if (check_width(recording, row) || read_time(recording, row, &sample->time_ns))
		return STATUS_BAD_INPUT;
	for (int axis = 0; axis < 3; axis++)
		if (read_value(recording, row, COLUMN_AX + axis, &sample->accel_mps2[axis]) ||
		    read_value(recording, row, COLUMN_GX + axis, &sample->gyro_radps[axis]))
			return STATUS_BAD_INPUT;
	if (recording->format.wants_reference)
		read_reference(recording, row);
	return read_optional(recording, row, sample);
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

/* Leaves @row without fields for a blank line, a comment or a row of units. */
static int split_row(struct recording *recording, char *line, struct row *row)
{
	bool is_units = false;

	row->count = 0;
	if (is_comment(line))
		return STATUS_OK;
	row->count = csv_split(line, recording->header.separator, row->fields);
	if (row->count == CSV_OPEN_QUOTE)
		return text_reader_error(recording->reader,
					 "a quote is not closed; a field must stay on one line");
	if (row->count == CSV_TOO_MANY_FIELDS)
		return text_reader_error(recording->reader,
					 "more than %d fields; remove the unused columns",
					 CSV_FIELDS_MAX);
	if (!recording->rows &&
	    recording_header_take_units(recording->reader, &recording->format, &recording->header,
					row->fields, row->count, &is_units))
		return STATUS_BAD_INPUT;
	if (is_units || is_empty(row))
		row->count = 0;
	return STATUS_OK;
}

static enum source_result end_recording(struct recording *recording)
{
	if (!recording->rows) {
		text_reader_error(recording->reader, "no data rows follow the header");
		return SOURCE_ERROR;
	}
	unit_check_finish(&recording->unit_check);
	return SOURCE_END;
}

enum source_result recording_read(struct recording *recording, struct pl_sample *sample)
{
	struct row row;

	do {
		char *line;
		enum text_result result = text_reader_next(recording->reader, &line);

		if (result == TEXT_END)
			return end_recording(recording);
		if (result == TEXT_ERROR || split_row(recording, line, &row))
			return SOURCE_ERROR;
	} while (!row.count);

	if (parse_row(recording, &row, sample))
		return SOURCE_ERROR;
	recording->rows++;
	unit_check_add(&recording->unit_check, sample);
	return SOURCE_SAMPLE;
}
