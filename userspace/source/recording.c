// SPDX-License-Identifier: MIT
#include "source/recording.h"

#include <inttypes.h>
#include <string.h>

/* One rate in this many may lack an acceleration, as at the ends, without a warning. */
#define DROPPED_SHARE 100

static bool names_a_gyro(const struct text_reader *reader)
{
	const char *path = text_reader_name(reader), *slash = strrchr(path, '/');

	return strcasestr(slash ? slash : path, "gyr") != NULL;
}

/* Of two files, either may come first. */
static int start_pair(struct recording *recording)
{
	struct recording_file *files = recording->files;
	bool swapped = names_a_gyro(recording->reader) && !names_a_gyro(recording->second_reader);
	int status = recording_file_start(&files[0], recording->reader, &recording->format,
					  swapped ? PART_GYRO : PART_ACCEL);

	if (!status)
		status = recording_file_start(&files[1], recording->second_reader,
					      &recording->format,
					      PARTS_BOTH & ~files[0].header.parts);
	if (status)
		return status;
	/* ROS's message has both sensors' fields, even where a topic fills only one's. */
	if (files[0].header.has_unused_part && files[1].header.has_unused_part &&
	    names_a_gyro(recording->reader) == names_a_gyro(recording->second_reader))
		return bad_input("%s and %s are each a whole recording; give one at a time, "
				 "or put 'gyro' in the name of the one whose rates count",
				 text_reader_name(files[0].reader),
				 text_reader_name(files[1].reader));
	if (files[0].header.parts == files[1].header.parts)
		return bad_input("%s and %s both hold %s; give one file of acceleration, "
				 "gravity included, and one of rates",
				 text_reader_name(files[0].reader),
				 text_reader_name(files[1].reader),
				 files[0].header.parts == PART_GYRO ? "rates" : "acceleration");
	if (recording_file_is_z_up(&files[0]) != recording_file_is_z_up(&files[1]))
		return bad_input("%s and %s seem to be from tools with different axes; give --axes",
				 text_reader_name(files[0].reader),
				 text_reader_name(files[1].reader));
	return STATUS_OK;
}

static int start_files(struct recording *recording)
{
	recording->rows = 0;
	recording->ended[0] = false;
	recording->ended[1] = !recording->second_reader;
	recording->joins = recording->second_reader != NULL;
	memset(&recording->join, 0, sizeof(recording->join));
	if (recording->second_reader)
		return start_pair(recording);
	return recording_file_start(&recording->files[0], recording->reader, &recording->format,
				    PARTS_BOTH);
}

static void prepare(struct recording *recording, const struct recording_format *format)
{
	memset(recording, 0, sizeof(*recording));
	recording->format = *format;
}

int recording_start_pair(struct recording *recording, struct text_reader *reader,
			 struct text_reader *second, const struct recording_format *format)
{
	prepare(recording, format);
	recording->reader = reader;
	recording->second_reader = second;
	return start_files(recording);
}

int recording_open(struct recording *recording, const char *path, const char *second_path,
		   const struct recording_format *format)
{
	int status;

	prepare(recording, format);
	if (second_path && !strcmp(path, "-") && !strcmp(second_path, "-"))
		return bad_input("only one of the two files can be standard input");
	status = text_reader_open(path, 0, &recording->reader);
	if (!status && second_path)
		status = text_reader_open(second_path, 0, &recording->second_reader);
	return status ? status : start_files(recording);
}

int recording_restart(struct recording *recording)
{
	struct text_reader *readers[] = { recording->reader, recording->second_reader };

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++)
		if (readers[i] && !text_reader_rewind(readers[i]))
			return bad_input(
				"%s is a pipe, and cannot be read again; save it to a file first",
				text_reader_name(readers[i]));
	recording->is_repeat |= recording->rows != 0;
	return start_files(recording);
}

void recording_close(struct recording *recording)
{
	text_reader_close(recording->reader);
	text_reader_close(recording->second_reader);
	recording->reader = recording->second_reader = NULL;
}

/* The index of the file that has this part. */
static int file_of(const struct recording *recording, enum imu_part part)
{
	return recording->second_reader && !(recording->files[0].header.parts & part);
}

static int check_named_columns(const struct recording *recording)
{
	const struct recording_format *format = &recording->format;
	const int *first = recording->files[0].header.fields;
	const int *last = recording->files[recording->second_reader != NULL].header.fields;

	for (int column = COLUMNS_REQUIRED; column < COLUMNS; column++) {
		bool is_read = column == COLUMN_SPEED ?
				       !format->ignore_speed :
				       column < COLUMN_QW || format->wants_reference;

		if (format->names[column] && is_read && first[column] == FIELD_ABSENT &&
		    last[column] == FIELD_ABSENT)
			return bad_input("%s: the header has no column '%s'",
					 text_reader_name(recording->reader),
					 format->names[column]);
	}
	return STATUS_OK;
}

static int take_first_sample(struct recording *recording)
{
	const struct recording_file *accel = &recording->files[file_of(recording, PART_ACCEL)];
	const struct recording_file *gyro = &recording->files[file_of(recording, PART_GYRO)];
	const struct recording_layout *layout = accel->header.layout;
	const char *name = text_reader_name(accel->reader);

	if (check_named_columns(recording))
		return STATUS_BAD_INPUT;
	unit_check_init(&recording->unit_check, name);
	recording->unit_check.expects_upright = recording->format.expects_upright;
	recording->unit_check.was_z_up = recording_file_is_z_up(accel);
	if (!layout)
		return STATUS_OK;
	recording->unit_check.gravity_advice = layout->gravity_advice;
	report("%s: read as %s: time in %s, acceleration in %s%s, rates in %s, axes %s", name,
	       layout->name, gyro->header.units[COLUMN_T]->name,
	       accel->header.units[COLUMN_AX]->name,
	       layout->accel_is_negated ? " with its sign reversed" : "",
	       gyro->header.units[COLUMN_GX]->name,
	       recording_file_is_z_up(accel) ? "forward-left-up (Z up)" :
					       "forward-right-down (Z down)");
	return STATUS_OK;
}

static enum source_result end_recording(struct recording *recording)
{
	const struct recording_file *accel = &recording->files[file_of(recording, PART_ACCEL)];
	const struct recording_file *gyro = &recording->files[file_of(recording, PART_GYRO)];
	const struct recording_file *empty = accel->rows ? gyro : accel;
	const char *name = text_reader_name(gyro->reader);
	uint64_t dropped = recording->join.dropped;

	if (recording->rows) {
		if (dropped > recording->rows / DROPPED_SHARE && !recording->is_repeat)
			report_warning("%s: left out %" PRIu64
				       " rates with no acceleration near them",
				       name, dropped);
		unit_check_finish(&recording->unit_check);
		return SOURCE_END;
	}
	if (!empty->rows && empty->saw_other_imu)
		text_reader_error(empty->reader, "--imu: no row is of IMU %s", empty->imu);
	else if (!empty->rows)
		text_reader_error(empty->reader, "no data rows follow the header");
	else
		report_error("%s: no rate has an acceleration near it in time; "
			     "both are needed, on one clock",
			     name);
	return SOURCE_ERROR;
}

static enum source_result read_file(struct recording *recording, int index,
				    struct recording_row *row)
{
	struct recording_file *file = &recording->files[index];
	enum source_result result = recording_file_read(file, row);

	if (file->saw_other_imu && !recording->format.imu && !recording->has_told_of_imus) {
		recording->has_told_of_imus = true;
		report("%s has several IMUs: took IMU %s, and --imu takes another",
		       text_reader_name(file->reader), file->imu);
	}
	recording->ended[index] = result == SOURCE_END;
	return result;
}

static enum source_result next_row(struct recording *recording, struct recording_row *row)
{
	struct recording_join *join = &recording->join;

	while (!recording->joins ||
	       !recording_join_take(join, recording->ended[file_of(recording, PART_ACCEL)], row)) {
		int index = file_of(recording, join->gyro.count ? PART_ACCEL : PART_GYRO);
		enum source_result result;

		if (recording->ended[index])
			return SOURCE_END;
		result = read_file(recording, index, row);
		if (result == SOURCE_END)
			continue;
		recording->joins |= result == SOURCE_SAMPLE && row->parts != PARTS_BOTH;
		if (result != SOURCE_SAMPLE || !recording->joins)
			return result;
		recording_join_add(join, row);
	}
	return SOURCE_SAMPLE;
}

enum source_result recording_read(struct recording *recording, struct pl_sample *sample)
{
	struct recording_row row;
	enum source_result result = next_row(recording, &row);

	if (result != SOURCE_SAMPLE)
		return result == SOURCE_END ? end_recording(recording) : result;
	if (!recording->rows++ && !recording->is_repeat && take_first_sample(recording))
		return SOURCE_ERROR;
	*sample = row.sample;
	recording->last_ns = sample->time_ns;
	recording->has_reference = row.has_reference;
	recording->reference = row.reference;
	unit_check_add(&recording->unit_check, sample);
	return SOURCE_SAMPLE;
}
