// SPDX-License-Identifier: MIT
#include "format/recording_header.h"

#include <stdlib.h>
#include <string.h>

#include "format/csv.h"

#define SEPARATORS ",;\t| "
#define LINES_ABOVE_MAX 200

/* A line, split at one separator and taken for the header. */
struct candidate {
	struct recording_header header;
	const char *unit_texts[COLUMNS];
	int required_found;
	int twice; /* a column that two fields name, or COLUMNS */
};

static const char *column_name(const struct recording_format *format, int column)
{
	return format->names[column] ? format->names[column] : recording_columns[column].name;
}

static bool is_wanted(const struct recording_format *format, int column)
{
	if (column == COLUMN_SPEED)
		return !format->ignore_speed;
	return column < COLUMN_QW || format->wants_reference;
}

/* The unit in "ax [g]" or "ax (g)", which may be empty; NULL if @field is another column. */
static const char *match_name(const char *field, const char *name)
{
	size_t length = strlen(name);
	const char *bracket = strpbrk(field, "([");

	if (strncasecmp(field, name, length) != 0)
		return NULL;
	if (!field[length])
		return bracket ? bracket : "";
	field += length + strspn(field + length, " ");
	return *field == '(' || *field == '[' ? field : NULL;
}

static void match_fields(const struct recording_format *format, char **fields, int count,
			 struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;

	for (int column = 0; column < COLUMNS; column++) {
		header->fields[column] = FIELD_ABSENT;
		for (int i = 0; i < count && is_wanted(format, column); i++) {
			const char *unit = match_name(fields[i], column_name(format, column));

			if (!unit)
				continue;
			if (header->fields[column] != FIELD_ABSENT)
				candidate->twice = column;
			else if (column < COLUMNS_REQUIRED)
				candidate->required_found++;
			header->fields[column] = i;
			candidate->unit_texts[column] = unit;
		}
	}
	while (count > 0 && !*fields[count - 1])
		count--;
	header->named_fields = count;
}

/* The candidate's unit texts point into @copy. */
static void try_line(const struct recording_format *format, const char *line, char separator,
		     char *copy, struct candidate *candidate)
{
	char *fields[CSV_FIELDS_MAX];

	*candidate = (struct candidate){ .header.separator = separator, .twice = COLUMNS };
	/* NumPy and MATLAB write the header as a comment. */
	if (*line == '#' || *line == '%')
		line += 1 + strspn(line + 1, " ");
	memcpy(copy, line, strlen(line) + 1);
	match_fields(format, fields, csv_split(copy, separator, fields), candidate);
}

static int set_unit(const struct text_reader *reader, const struct recording_format *format,
		    struct recording_header *header, int column, const char *text)
{
	enum quantity quantity = recording_columns[column].quantity;
	char known[64];

	if (format->units[quantity] || quantity == QUANTITY_NONE || !text[strspn(text, " ()[]-")])
		return STATUS_OK;
	header->units[column] = unit_find(quantity, text);
	if (header->units[column])
		return STATUS_OK;
	return text_reader_error(reader, "column '%s' has the unknown unit '%.40s'; use one of %s",
				 column_name(format, column), text,
				 unit_list(quantity, known, sizeof(known)));
}

static int accept_header(const struct text_reader *reader, const struct recording_format *format,
			 const struct candidate *candidate, struct recording_header *header)
{
	*header = candidate->header;
	if (candidate->twice != COLUMNS)
		return text_reader_error(reader, "two columns are named '%s'; rename or remove one",
					 column_name(format, candidate->twice));
	for (int column = 0; column < COLUMNS; column++) {
		enum quantity quantity = recording_columns[column].quantity;

		header->units[column] =
			format->units[quantity] ? format->units[quantity] : unit_default(quantity);
		if (header->fields[column] != FIELD_ABSENT) {
			if (set_unit(reader, format, header, column, candidate->unit_texts[column]))
				return STATUS_BAD_INPUT;
		} else if (format->names[column] && is_wanted(format, column)) {
			return text_reader_error(reader, "the header has no column '%s'",
						 format->names[column]);
		}
	}
	return STATUS_OK;
}

static int report_missing(const struct text_reader *reader, const struct recording_format *format,
			  const struct recording_header *best, unsigned long line)
{
	char missing[256] = "";
	int count = 0;

	for (int column = 0; column < COLUMNS_REQUIRED; column++) {
		size_t length = strlen(missing);

		if (best->fields[column] == FIELD_ABSENT)
			snprintf(missing + length, sizeof(missing) - length, "%s'%s'",
				 count++ ? ", " : "", column_name(format, column));
	}
	return bad_input("%s:%lu: missing column%s %s; the header must name t,ax,ay,az,gx,gy,gz "
			 "('plumbline fuse --columns' takes other names)",
			 text_reader_name(reader), line, count > 1 ? "s" : "", missing);
}

static int search(struct text_reader *reader, const struct recording_format *format, char *copy,
		  struct recording_header *header)
{
	struct candidate candidate, best = { .required_found = -1 };
	unsigned long best_line = 0;

	while (text_reader_line(reader) <= LINES_ABOVE_MAX) {
		char *line;
		enum text_result result = text_reader_next(reader, &line);

		if (result == TEXT_ERROR)
			return STATUS_BAD_INPUT;
		if (result == TEXT_END)
			break;
		if (!line[strspn(line, SEPARATORS)])
			continue;
		for (const char *separator = SEPARATORS; *separator; separator++) {
			try_line(format, line, *separator, copy, &candidate);
			if (candidate.required_found == COLUMNS_REQUIRED)
				return accept_header(reader, format, &candidate, header);
			if (candidate.required_found > best.required_found) {
				best = candidate;
				best_line = text_reader_line(reader);
			}
		}
	}
	if (!best_line)
		return bad_input(
			"%s is empty; a recording starts with the header t,ax,ay,az,gx,gy,gz",
			text_reader_name(reader));
	return report_missing(reader, format, &best.header, best_line);
}

int recording_header_read(struct text_reader *reader, const struct recording_format *format,
			  struct recording_header *header)
{
	char *copy = malloc(TEXT_LINE_SIZE);
	int status;

	if (!copy)
		return fail("%s: out of memory", text_reader_name(reader));
	status = search(reader, format, copy, header);
	free(copy);
	return status;
}

int recording_header_take_units(const struct text_reader *reader,
				const struct recording_format *format,
				struct recording_header *header, char **fields, int count,
				bool *taken)
{
	bool has_unit = false, all_dashes = true;
	struct decimal number;

	/* A row of NaN or of other words is bad data, and must not pass for units. */
	*taken = false;
	for (int column = 0; column < COLUMNS_REQUIRED; column++) {
		int i = header->fields[column];

		if (i >= count || decimal_parse(fields[i], &number))
			return STATUS_OK;
		has_unit |= unit_find(recording_columns[column].quantity, fields[i]) != NULL;
		all_dashes &= !strcmp(fields[i], "-");
	}
	*taken = has_unit || all_dashes;
	for (int column = 0; column < COLUMNS && has_unit; column++) {
		int i = header->fields[column];

		if (i != FIELD_ABSENT && i < count &&
		    set_unit(reader, format, header, column, fields[i]))
			return STATUS_BAD_INPUT;
	}
	return STATUS_OK;
}
