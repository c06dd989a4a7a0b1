// SPDX-License-Identifier: MIT
#include "source/script.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "format/csv.h"
#include "format/recording_columns.h"
#include "format/recording_layouts.h"

#define SEPARATORS ",;\t "
#define LINES_ABOVE_MAX 200
#define TABLE_FIELDS_MAX 64
#define TIME_MAX_NS ((int64_t)SCRIPT_TIME_MAX_S * NS_PER_S)
/* A table that starts later than this has the stamps of some other clock. */
#define START_MAX_NS (3600 * NS_PER_S)

enum table_column {
	TABLE_ROLL,
	TABLE_PITCH,
	TABLE_YAW,
	TABLE_T,
	TABLE_COLUMNS,
};

struct table {
	char separator; /* 0 until the header has been found */
	int fields[TABLE_COLUMNS], named_fields;
	double scales[TABLE_COLUMNS]; /* to seconds and degrees */
	int64_t origin_ns, last_ns;
	double last_deg[3];
};

static const char *const column_names[TABLE_COLUMNS] = { "roll", "pitch", "yaw", "t|time" };

static int append(struct script *script, const struct text_reader *reader,
		  struct script_command *command)
{
	if (script->count == SCRIPT_COMMANDS_MAX)
		return text_reader_error(reader, "more than %d commands", SCRIPT_COMMANDS_MAX);
	if (script->count == script->room) {
		size_t room = 2 * script->room + 16;
		void *grown = realloc(script->commands, room * sizeof(*command));

		if (!grown)
			return fail("%s: out of memory", text_reader_name(reader));
		script->commands = grown;
		script->room = room;
	}
	command->line = (uint32_t)text_reader_line(reader);
	script->commands[script->count++] = *command;
	return STATUS_OK;
}

static int check_time(const struct text_reader *reader, int64_t time_ns, int64_t last_ns)
{
	if (time_ns < 0 || time_ns > TIME_MAX_NS)
		return text_reader_error(reader, "the time is not from 0 to %.0f s",
					 SCRIPT_TIME_MAX_S);
	if (time_ns < last_ns)
		return text_reader_error(reader, "time runs backwards; each counts from the start");
	return STATUS_OK;
}

static int take_command(struct script *script, const struct text_reader *reader, char *line)
{
	int64_t last_ns = script->count ? script->commands[script->count - 1].time_ns : 0;
	struct script_command command = { 0 };
	char problem[SCRIPT_PROBLEM_SIZE], nothing[] = "";
	const char *time = strsep(&line, " \t");
	struct decimal number;

	if (!decimal_parse(time, &number) || !decimal_to_time(&number, 0, &command.time_ns))
		return text_reader_error(reader,
					 "'%.40s' is no time in seconds; a line is such as "
					 "'2.5 pose roll=5'",
					 time);
	if (!script_command_parse(line ? line : nothing, &command, problem))
		return text_reader_error(reader, "%s", problem);
	if (check_time(reader, command.time_ns, last_ns))
		return STATUS_BAD_INPUT;
	return append(script, reader, &command);
}

static int take_units(const struct text_reader *reader, const struct field_name *names,
		      struct table *table)
{
	for (int column = 0; column < TABLE_COLUMNS; column++) {
		enum quantity quantity = column == TABLE_T ? QUANTITY_TIME : QUANTITY_ANGLE;
		int field = table->fields[column];
		const char *text = field == FIELD_ABSENT ? "" : names[field].unit;
		const struct unit *unit =
			*text ? unit_find(quantity, text) : unit_default(quantity);

		if (!unit)
			return text_reader_error(reader, "unknown unit '%.40s'", text);
		table->scales[column] = unit->scale / unit_default(quantity)->scale;
	}
	return STATUS_OK;
}

/* Leaves @table without a separator if @line is not its header. */
static int take_header(const struct text_reader *reader, const char *line, struct table *table)
{
	struct field_name names[TABLE_FIELDS_MAX];
	char copy[2048], *fields[CSV_FIELDS_MAX];

	for (const char *separator = SEPARATORS; *separator; separator++) {
		int count;

		snprintf(copy, sizeof(copy), "%s", line);
		count = csv_split(copy, *separator, fields);
		if (count > TABLE_FIELDS_MAX)
			continue;
		for (int i = 0; i < count; i++)
			field_name_parse(fields[i], &names[i]);
		for (int column = 0; column < TABLE_COLUMNS; column++)
			table->fields[column] =
				field_find(names, count, column_names[column], 0).field;
		if (table->fields[TABLE_T] == FIELD_ABSENT ||
		    table->fields[TABLE_ROLL] == FIELD_ABSENT ||
		    table->fields[TABLE_PITCH] == FIELD_ABSENT)
			continue;
		table->separator = *separator;
		table->named_fields = count;
		return take_units(reader, names, table);
	}
	return STATUS_OK;
}

static int read_row(const struct text_reader *reader, char *line, const struct table *table,
		    int64_t *time_ns, double angles_deg[3])
{
	char *fields[CSV_FIELDS_MAX];
	int count = csv_split(line, table->separator, fields);

	while (count > table->named_fields && !*fields[count - 1])
		count--;
	if (count < 0 || count > table->named_fields)
		return text_reader_error(reader, "the row does not fit the header; "
						 "with decimal commas, separate by semicolons");
	for (int column = 0; column < TABLE_COLUMNS; column++) {
		int field = table->fields[column];
		const char *text = field == FIELD_ABSENT ? "0" : field < count ? fields[field] : "";
		double scale = table->scales[column];
		struct decimal number;

		if (!decimal_parse(text, &number))
			return text_reader_error(reader, "'%.40s' is not a number", text);
		if (column == TABLE_T) {
			if (!decimal_to_time(&number, (int)lround(log10(scale)), time_ns))
				return text_reader_error(reader, "'%.40s' is too late", text);
			continue;
		}
		angles_deg[column] = decimal_to_real(&number) * scale;
		if (fabs(angles_deg[column]) > 360)
			return text_reader_error(reader, "%s is not from -360 to 360 degrees",
						 column_names[column]);
	}
	return STATUS_OK;
}

/* Each row is reached by a ramp from the one before. */
static int take_row(struct script *script, const struct text_reader *reader, char *line,
		    struct table *table)
{
	struct script_command command = { .time_ns = table->last_ns };
	double *angles_deg = command.move.angles_deg;
	int64_t time_ns = 0;

	if (read_row(reader, line, table, &time_ns, angles_deg))
		return STATUS_BAD_INPUT;
	if (!script->count && (time_ns < 0 || time_ns > START_MAX_NS))
		table->origin_ns = time_ns;
	time_ns -= table->origin_ns;
	if (check_time(reader, time_ns, table->last_ns))
		return STATUS_BAD_INPUT;
	command.verb = script->count && time_ns > table->last_ns ? SCRIPT_RAMP : SCRIPT_POSE;
	command.move.over_s = (double)(time_ns - table->last_ns) / NS_PER_S;
	/* From 179 to -179 is two degrees. */
	for (int axis = 0; axis < 3 && script->count; axis++)
		angles_deg[axis] = table->last_deg[axis] +
				   remainder(angles_deg[axis] - table->last_deg[axis], 360);
	memcpy(table->last_deg, angles_deg, sizeof(table->last_deg));
	table->last_ns = time_ns;
	return append(script, reader, &command);
}

static bool starts_with_a_number(const char *line)
{
	return strchr("0123456789.-+", *line) != NULL;
}

int script_read(struct script *script, struct text_reader *reader)
{
	unsigned long title_line = 0; /* which is in order only above a table */
	enum text_result result = TEXT_END;
	struct table table = { 0 };
	int status = STATUS_OK;
	char *line;

	while (!status && (result = text_reader_next(reader, &line)) == TEXT_LINE) {
		line[strcspn(line, "#")] = '\0';
		if (!line[strspn(line, SEPARATORS)] || !*text_trim(line) ||
		    !strncmp(line, "```", 3))
			continue;
		if (table.separator) {
			status = take_row(script, reader, line, &table);
		} else if (script->count ||
			   (!title_line && starts_with_a_number(text_trim(line)))) {
			status = take_command(script, reader, text_trim(line));
		} else {
			status = take_header(reader, line, &table);
			title_line = title_line ? title_line : text_reader_line(reader);
			if (!table.separator &&
			    text_reader_line(reader) > title_line + LINES_ABOVE_MAX)
				break;
		}
	}
	if (!status && result != TEXT_ERROR && title_line && !table.separator)
		return bad_input("%s:%lu: neither a time and a command, as in '2.5 pose roll=5', "
				 "nor the header t,roll,pitch",
				 text_reader_name(reader), title_line);
	if (!status && result == TEXT_END && table.separator && !script->count)
		return text_reader_error(reader, "no rows follow the header");
	return result == TEXT_ERROR ? STATUS_BAD_INPUT : status;
}

void script_free(struct script *script)
{
	free(script->commands);
	*script = (struct script){ 0 };
}
