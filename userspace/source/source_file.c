// SPDX-License-Identifier: MIT
/* The file: source: a recording, once or in a loop. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "format/csv.h"
#include "source/recording.h"

/* The step between passes over a file whose rows all have one stamp. */
#define FALLBACK_PERIOD_NS (10 * NS_PER_MS)
/* Half a degree of tilt. Below that, the two ends of a file count as one pose. */
#define SAME_POSE_MPS2 0.085

struct file_source {
	struct source source;
	struct recording recording;
	bool loop;
	int64_t first_ns;
	int64_t offset_ns; /* of this pass */
	struct pl_sample last;
};

/* The next pass follows the last row after the file's mean period. */
static int start_next_pass(struct file_source *file)
{
	struct recording *recording = &file->recording;
	int64_t length_ns = recording->last_ns - file->first_ns;
	int64_t period_ns = length_ns ? length_ns / (int64_t)(recording->rows - 1) : 0;

	if (period_ns <= 0)
		period_ns = FALLBACK_PERIOD_NS;
	if (length_ns > (CSV_TIME_MAX_NS - file->offset_ns - FALLBACK_PERIOD_NS) / 2)
		return bad_input("%s spans too many years to be repeated",
				 text_reader_name(recording->reader));
	file->offset_ns += length_ns + period_ns;
	return recording_restart(recording);
}

static bool is_same_pose(const struct pl_sample *a, const struct pl_sample *b)
{
	for (int i = 0; i < 3; i++)
		if (fabs(a->accel_mps2[i] - b->accel_mps2[i]) > SAME_POSE_MPS2)
			return false;
	return true;
}

static enum source_result file_read(struct source *source, struct pl_sample *sample)
{
	struct file_source *file = container_of(source, struct file_source, source);
	enum source_result result;

	file->recording.format.expects_upright = source->expects_upright;
	result = recording_read(&file->recording, sample);
	if (result == SOURCE_END && file->loop) {
		if (start_next_pass(file))
			return SOURCE_ERROR;
		result = recording_read(&file->recording, sample);
		if (result == SOURCE_SAMPLE && !is_same_pose(sample, &file->last))
			sample->flags |= PL_SAMPLE_AFTER_GAP;
	}
	if (result != SOURCE_SAMPLE)
		return result;
	file->last = *sample;
	if (file->recording.rows == 1)
		file->first_ns = sample->time_ns;
	sample->time_ns += file->offset_ns;
	return SOURCE_SAMPLE;
}

static void file_close(struct source *source)
{
	struct file_source *file = container_of(source, struct file_source, source);

	recording_close(&file->recording);
	free(file);
}

/* In "ACCEL.csv+GYRO.csv", the '+' that follows a file's name. A name may hold one too. */
static const char *find_second_path(const char *path, char first[PATH_MAX])
{
	for (const char *plus = access(path, F_OK) ? strchr(path, '+') : NULL; plus;
	     plus = strchr(plus + 1, '+')) {
		snprintf(first, PATH_MAX, "%.*s", (int)(plus - path), path);
		if (!access(first, F_OK))
			return plus + 1;
	}
	return NULL;
}

static int open_recording(struct recording *recording, const char *path,
			  const struct source_options *options)
{
	char first[PATH_MAX];
	const char *second = find_second_path(path, first);
	struct text_reader *reader;
	int status;

	if (second) {
		status = recording_open(recording, first, second, &options->format);
		if (!status && options->nonblocking &&
		    (text_reader_pipe_fd(recording->reader) >= 0 ||
		     text_reader_pipe_fd(recording->second_reader) >= 0))
			return bad_input("%s: a recording in two files cannot be served from pipes",
					 path);
		return status;
	}
	if (!options->nonblocking)
		return recording_open(recording, path, NULL, &options->format);
	status = text_reader_open_nonblocking(path, &reader);
	return status ? status : recording_start(recording, reader, &options->format);
}

int source_open_file(const char *path, const struct source_options *options, struct source **source)
{
	struct file_source *file = calloc(1, sizeof(*file));
	int status;

	if (!file)
		return fail("%s: out of memory", path);
	file->source = (struct source){ .read = file_read, .close = file_close, .fd = -1 };
	file->loop = options->loop;
	status = open_recording(&file->recording, path, options);
	if (!status && options->nonblocking)
		file->source.fd = text_reader_pipe_fd(file->recording.reader);
	/* Refuse to loop over a pipe now, and not at its end. */
	if (!status && file->loop)
		status = recording_restart(&file->recording);
	if (status) {
		file_close(&file->source);
		return status;
	}
	*source = &file->source;
	return STATUS_OK;
}
