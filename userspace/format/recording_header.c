// SPDX-License-Identifier: MIT
#include "format/recording_header.h"

#include <stdlib.h>
#include <string.h>

#include "format/csv.h"
#include "os/number.h"

#define SEPARATORS ",;\t| "
#define LINES_ABOVE_MAX 200
/* ArduPilot's log in text describes its rows in FMT lines, after all of its parameters. */
#define FLIGHT_LOG_LINES_ABOVE_MAX 20000
#define FMT_NAME_FIELD 3
#define FMT_FIELDS_BEFORE_ROW 4
/* A sensor_msgs/Imu, field by field. */
#define ROS2_FIELDS 40
#define ROS2_GYRO_FIELD 16
#define ROS2_ACCEL_FIELD 28
#define SENSOR_COLUMN "sensor|sensortype|sensorname|type|kind"

/* A line, split at one separator. */
struct line {
	char text[TEXT_LINE_SIZE];
	char *all_fields[CSV_FIELDS_MAX], **fields;
	struct field_name names[CSV_FIELDS_MAX];
	int count;
	char separator;
};

/* That line, taken for the header of one layout. */
struct candidate {
	struct recording_header header;
	const char *unit_texts[COLUMNS];
	int twice; /* a column that two fields name, or COLUMNS */
	bool is_data; /* so the file has no header */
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

static void split_line(struct line *line, const char *text, char separator)
{
	/* NumPy, MATLAB and ROS write the header as a comment. */
	if (*text == '#' || *text == '%')
		text += 1 + strspn(text + 1, " ");
	memcpy(line->text, text, strlen(text) + 1);
	line->separator = separator;
	line->fields = line->all_fields;
	line->count = csv_split(line->text, separator, line->fields);
}

static void start_candidate(const struct line *line, struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;

	*candidate = (struct candidate){ .header.separator = line->separator, .twice = COLUMNS };
	header->nanoseconds_field = header->imu_field = header->sensor_field = FIELD_ABSENT;
	for (int column = 0; column < COLUMNS; column++) {
		header->fields[column] = FIELD_ABSENT;
		header->units[column] = unit_default(recording_columns[column].quantity);
		candidate->unit_texts[column] = "";
	}
	header->named_fields = line->count;
	while (header->named_fields > 0 && !*line->fields[header->named_fields - 1])
		header->named_fields--;
}

static bool has_vector(const struct recording_header *header, int first)
{
	return header->fields[first] != FIELD_ABSENT && header->fields[first + 1] != FIELD_ABSENT &&
	       header->fields[first + 2] != FIELD_ABSENT;
}

static unsigned int parts_of(const struct recording_header *header)
{
	if (header->fields[COLUMN_T] == FIELD_ABSENT)
		return 0;
	return (has_vector(header, COLUMN_AX) ? PART_ACCEL : 0) |
	       (has_vector(header, COLUMN_GX) ? PART_GYRO : 0);
}

static bool suffices(const struct recording_header *header, unsigned int wanted)
{
	return wanted == PARTS_BOTH ? parts_of(header) == PARTS_BOTH : parts_of(header) != 0;
}

static void drop_vector(struct recording_header *header, unsigned int part)
{
	for (int axis = 0; axis < 3; axis++)
		header->fields[(part == PART_ACCEL ? COLUMN_AX : COLUMN_GX) + axis] = FIELD_ABSENT;
}

/* The unit in "ax [g]" or "ax (g)", which may be empty; NULL if @field is another column. */
static const char *match_name(const char *field, const char *name)
{
	size_t length = strlen(name);
	const char *bracket = strpbrk(field, "([");

	if (strncasecmp(field, name, length) != 0)
		return NULL;
	if (!field[length])
		return bracket && !strchr("0123456789", bracket[1]) ? bracket : "";
	field += length + strspn(field + length, " ");
	return *field == '(' || *field == '[' ? field : NULL;
}

static void find_by_name(const struct line *line, const char *name, int column,
			 struct candidate *candidate)
{
	int *field = &candidate->header.fields[column];

	*field = FIELD_ABSENT;
	for (int i = 0; i < line->count; i++) {
		/* The line has lost the mark of a comment. */
		const char *unit =
			match_name(line->fields[i], i ? name : name + strspn(name, "#%"));

		if (!unit)
			continue;
		if (*field != FIELD_ABSENT)
			candidate->twice = column;
		*field = i;
		candidate->unit_texts[column] = unit;
	}
}

static bool is_value(const char *text)
{
	struct decimal number;
	int64_t time_ns;

	return decimal_parse(text, &number) || date_parse(text, &time_ns) ||
	       time_of_day_parse(text, &time_ns);
}

static void find_column(const struct line *line, const char *name, bool by_number, int column,
			struct candidate *candidate)
{
	int64_t number;

	if (!by_number || !parse_integer(name, 1, CSV_FIELDS_MAX, &number)) {
		find_by_name(line, name, column, candidate);
	} else if (number <= line->count) {
		candidate->header.fields[column] = (int)number - 1;
		candidate->unit_texts[column] = line->names[number - 1].unit;
		candidate->is_data |= column == COLUMN_T && is_value(line->fields[number - 1]);
	}
}

static void match_ours(const struct recording_format *format, const struct line *line,
		       bool by_number, struct candidate *candidate)
{
	start_candidate(line, candidate);
	for (int column = 0; column < COLUMNS; column++)
		if (is_wanted(format, column))
			find_column(line, column_name(format, column), by_number, column,
				    candidate);
}

static void match_column(const struct line *line, const char *patterns, int axis, int column,
			 struct candidate *candidate)
{
	struct field_match match = field_find(line->names, line->count, patterns, axis);
	enum quantity quantity = recording_columns[column].quantity;

	/* The three axes are named alike. */
	if (match.field == FIELD_ABSENT ||
	    (axis && match.pattern != field_find(line->names, line->count, patterns, 0).pattern))
		return;
	candidate->header.fields[column] = match.field;
	candidate->unit_texts[column] = line->names[match.field].unit;
	if (column < COLUMNS_REQUIRED)
		candidate->header.units[column] = unit_find(quantity, match.unit);
	if (match.twice && column != COLUMN_T)
		candidate->twice = column;
}

/* Bare X, Y and Z are what a column of each row says, or their unit, or the file's place. */
static void tell_vectors_apart(const struct line *line, unsigned int wanted,
			       struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;
	const char *unit = candidate->unit_texts[COLUMN_AX];

	if (header->fields[COLUMN_AX] != header->fields[COLUMN_GX])
		return;
	if (wanted == PARTS_BOTH)
		header->sensor_field = field_find(line->names, line->count, SENSOR_COLUMN, 0).field;
	if (header->sensor_field != FIELD_ABSENT)
		return;
	if (unit_find(QUANTITY_RATE, unit) ||
	    (wanted == PART_GYRO && !unit_find(QUANTITY_ACCEL, unit)))
		drop_vector(header, PART_ACCEL);
	else
		drop_vector(header, PART_GYRO);
}

static void match_layout(const struct recording_layout *layout, const struct line *line,
			 unsigned int wanted, struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;
	const char *time_key;

	start_candidate(line, candidate);
	header->layout = layout;
	if (layout->marker &&
	    field_find(line->names, line->count, layout->marker, 0).field == FIELD_ABSENT)
		return;
	match_column(line, layout->time, 0, COLUMN_T, candidate);
	if (header->fields[COLUMN_T] == FIELD_ABSENT ||
	    (layout->states_units && !*candidate->unit_texts[COLUMN_T]))
		return;
	for (int axis = 0; axis < 3; axis++) {
		match_column(line, layout->accel, axis, COLUMN_AX + axis, candidate);
		match_column(line, layout->gyro, axis, COLUMN_GX + axis, candidate);
	}
	tell_vectors_apart(line, wanted, candidate);
	match_column(line, layout->temp, 0, COLUMN_TEMP, candidate);
	header->imu_field = field_find(line->names, line->count, layout->imu, 0).field;
	time_key = line->names[header->fields[COLUMN_T]].key;
	if (strstr(time_key, "sec") && !strstr(time_key, "seconds"))
		header->nanoseconds_field =
			field_find(line->names, line->count, layout->nanoseconds, 0).field;
}

static bool is_count(const char *text, double max)
{
	struct decimal number;
	double value = decimal_parse(text, &number) ? decimal_to_real(&number) : -1;

	return value >= 0 && value <= max && value == floor(value);
}

/* Seconds, nanoseconds, the name of a frame, and numbers. */
static bool match_ros2_echo(const struct line *line, struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;

	start_candidate(line, candidate);
	if (header->named_fields != ROS2_FIELDS || !is_count(line->fields[0], INT32_MAX) ||
	    !is_count(line->fields[1], 1e9 - 1) || is_value(line->fields[2]) ||
	    !is_value(line->fields[ROS2_ACCEL_FIELD]))
		return false;
	candidate->is_data = true;
	header->layout = &ros2_echo_layout;
	header->fields[COLUMN_T] = 0;
	header->nanoseconds_field = 1;
	for (int axis = 0; axis < 3; axis++) {
		header->fields[COLUMN_AX + axis] = ROS2_ACCEL_FIELD + axis;
		header->fields[COLUMN_GX + axis] = ROS2_GYRO_FIELD + axis;
	}
	return true;
}

/* Gives the first layout that has all that is wanted, or else the first that has a part. */
static void match_others(const struct line *line, unsigned int wanted, struct candidate *best)
{
	if (match_ros2_echo(line, best))
		return;
	for (const struct recording_layout *layout = recording_layouts;
	     layout->name && !suffices(&best->header, wanted); layout++) {
		struct candidate candidate;

		match_layout(layout, line, wanted, &candidate);
		if (suffices(&candidate.header, wanted) ||
		    (parts_of(&candidate.header) && !parts_of(&best->header)))
			*best = candidate;
	}
}

/* Columns that the user has named stay as they are, but a flight log's T is no time. */
static void learn_from(const struct candidate *other, const struct recording_format *format,
		       struct candidate *ours)
{
	struct recording_header *header = &ours->header;

	header->imu_field = other->header.imu_field;
	if (format->names[COLUMN_T] ||
	    header->fields[COLUMN_T] != other->header.fields[COLUMN_TEMP])
		return;
	header->fields[COLUMN_T] = other->header.fields[COLUMN_T];
	header->units[COLUMN_T] = other->header.units[COLUMN_T];
}

static void overlay_names(const struct recording_format *format, const struct line *line,
			  struct candidate *candidate)
{
	struct recording_header *header = &candidate->header;

	for (int column = 0; column < COLUMNS; column++) {
		bool is_extra = column >= COLUMNS_REQUIRED && header->layout->has_our_extras;
		int before = header->fields[column];

		if (!(format->names[column] || is_extra) || !is_wanted(format, column))
			continue;
		find_column(line, column_name(format, column), true, column, candidate);
		if (column == COLUMN_T && header->fields[column] != before) {
			header->nanoseconds_field = FIELD_ABSENT;
			header->units[column] = NULL;
		}
	}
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

static int accept_header(struct text_reader *reader, const struct recording_format *format,
			 unsigned int wanted, const struct candidate *candidate,
			 struct recording_header *header)
{
	*header = candidate->header;
	if (parts_of(header) == PARTS_BOTH && wanted != PARTS_BOTH) {
		header->has_unused_part = header->fields[COLUMN_AX] != header->fields[COLUMN_GX];
		drop_vector(header, PARTS_BOTH & ~wanted);
	}
	header->parts = parts_of(header);
	if (candidate->twice != COLUMNS && header->layout)
		return text_reader_error(reader,
					 "two columns could be '%s', as of two IMUs; "
					 "choose with --columns and --axes",
					 recording_columns[candidate->twice].name);
	if (candidate->twice != COLUMNS)
		return text_reader_error(reader, "two columns are named '%s'; rename or remove one",
					 column_name(format, candidate->twice));
	if (format->imu && header->imu_field == FIELD_ABSENT)
		return text_reader_error(reader, "--imu: no column tells several IMUs apart");
	for (int column = 0; column < COLUMNS; column++) {
		enum quantity quantity = recording_columns[column].quantity;

		if (format->units[quantity])
			header->units[column] = format->units[quantity];
		if (header->fields[column] != FIELD_ABSENT &&
		    set_unit(reader, format, header, column, candidate->unit_texts[column]))
			return STATUS_BAD_INPUT;
	}
	if (candidate->is_data)
		text_reader_repeat(reader);
	return STATUS_OK;
}

static void note_near_miss(const struct candidate *candidate, unsigned long line,
			   struct header_search *search)
{
	unsigned int missing = 0;
	int found = 0;

	for (int column = 0; column < COLUMNS_REQUIRED; column++) {
		unsigned int part = column < COLUMN_GX ? PART_ACCEL : PART_GYRO;

		if (candidate->header.fields[column] != FIELD_ABSENT)
			found++;
		else if (column == COLUMN_T || search->wanted & part)
			missing |= BIT(column);
	}
	if (search->best_line && found <= search->best_found)
		return;
	search->best_line = line;
	search->best_found = found;
	search->best_missing = missing;
}

static int report_missing(const struct text_reader *reader, const struct recording_format *format,
			  const struct header_search *search)
{
	char missing[256] = "";
	int count = 0;

	if (!search->best_line)
		return bad_input("%s %s; a recording starts with the header t,ax,ay,az,gx,gy,gz",
				 text_reader_name(reader),
				 search->in_flight_log ? "has no IMU rows" : "is empty");
	for (int column = 0; column < COLUMNS_REQUIRED; column++) {
		size_t length = strlen(missing);

		if (search->best_missing & BIT(column))
			snprintf(missing + length, sizeof(missing) - length, "%s'%s'",
				 count++ ? ", " : "", column_name(format, column));
	}
	return bad_input("%s:%lu: missing column%s %s; the header must name t,ax,ay,az,gx,gy,gz "
			 "(--columns takes other names, or numbers from 1)%s",
			 text_reader_name(reader), search->best_line, count > 1 ? "s" : "", missing,
			 count == 3 && search->best_found == 4 ?
				 "; with a file for each sensor, give both" :
				 "");
}

/* With columns by number any line of words would do, so only the first row of data counts. */
static bool is_only_a_title(const struct recording_format *format,
			    const struct candidate *candidate)
{
	int64_t number;

	return !candidate->is_data && format->names[COLUMN_T] &&
	       parse_integer(format->names[COLUMN_T], 1, CSV_FIELDS_MAX, &number) &&
	       candidate->header.separator == ' ';
}

/* Returns whether @line is the header, or the first row of a file that needs none. */
static bool match_line(const struct recording_format *format, struct line *line,
		       unsigned int wanted, struct candidate *candidate)
{
	struct candidate other;

	for (int i = 0; i < line->count; i++)
		field_name_parse(line->fields[i], &line->names[i]);
	match_others(line, wanted, &other);
	for (int by_number = 0; by_number <= 1; by_number++) {
		match_ours(format, line, by_number, candidate);
		if (suffices(&candidate->header, wanted)) {
			if (parts_of(&other.header))
				learn_from(&other, format, candidate);
			return !by_number || !is_only_a_title(format, candidate);
		}
	}
	if (!parts_of(&other.header))
		return false;
	overlay_names(format, line, &other);
	*candidate = other;
	return suffices(&other.header, wanted);
}

static bool starts_row(const char *text, const char *name)
{
	return !strncmp(text, name, strlen(name));
}

static bool match_text(const struct recording_format *format, const char *text,
		       unsigned long number, struct line *line, struct header_search *search,
		       struct candidate *candidate)
{
	search->in_flight_log |= starts_row(text, "FMT,");
	if (search->in_flight_log) {
		split_line(line, starts_row(text, "FMT,") ? text : "", ',');
		if (line->count <= FMT_FIELDS_BEFORE_ROW ||
		    strcmp(line->fields[FMT_NAME_FIELD], "IMU") != 0)
			return false;
		line->fields += FMT_FIELDS_BEFORE_ROW;
		line->count -= FMT_FIELDS_BEFORE_ROW;
		*line->fields[0] = '\0';
		if (!match_line(format, line, search->wanted, candidate))
			return false;
		candidate->header.row_start = "IMU,";
		return true;
	}
	for (const char *separator = SEPARATORS; *separator; separator++) {
		split_line(line, text, *separator);
		if (match_line(format, line, search->wanted, candidate))
			return true;
		note_near_miss(candidate, number, search);
	}
	return false;
}

static int search_lines(struct text_reader *reader, const struct recording_format *format,
			struct line *line, struct header_search *search,
			struct recording_header *header)
{
	while (text_reader_line(reader) <=
	       (search->in_flight_log ? FLIGHT_LOG_LINES_ABOVE_MAX : LINES_ABOVE_MAX)) {
		struct candidate candidate;
		char *text;
		enum text_result result = text_reader_next(reader, &text);

		if (result == TEXT_END)
			break;
		if (result != TEXT_LINE)
			return result == TEXT_AGAIN ? STATUS_OK : STATUS_BAD_INPUT;
		if (text[strspn(text, SEPARATORS)] &&
		    match_text(format, text, text_reader_line(reader), line, search, &candidate))
			return accept_header(reader, format, search->wanted, &candidate, header);
	}
	return report_missing(reader, format, search);
}

int recording_header_read(struct text_reader *reader, const struct recording_format *format,
			  struct header_search *search, struct recording_header *header)
{
	struct line *line = malloc(sizeof(*line));
	int status;

	if (!line)
		return fail("%s: out of memory", text_reader_name(reader));
	status = search_lines(reader, format, line, search, header);
	free(line);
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

		if (i == FIELD_ABSENT)
			continue;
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
