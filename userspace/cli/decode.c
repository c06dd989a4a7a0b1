// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/decode_sensors.h"
#include "cli/output.h"
#include "format/model_library.h"
#include "format/progress.h"
#include "format/reading_writer.h"
#include "model/decoder.h"
#include "model/fault_cure.h"
#include "model/heard_ids.h"
#include "source/sample_joiner.h"

#define BUSES_MAX 8
/* How far frames are read ahead, once, to see one cycle of a sensor whose layout is in doubt. */
#define SURVEY_NS (250 * NS_PER_MS)
#define SURVEY_FRAMES 2048
#define SURVEY_FRAMES_WITHOUT_TIME 64

struct log_bus {
	char name[CAN_LOG_BUS_SIZE];
	struct decoder decoder;
};

struct held_frame {
	struct can_log_entry entry;
	struct log_bus *bus;
	unsigned long line;
};

struct job {
	const char *input_path, *output_path, *only_bus;
	bool as_recording, as_json, skips_bad_lines;
	struct decode_sensors sensors;
	struct can_log log;
	FILE *stream;
	struct log_bus *buses[BUSES_MAX];
	struct held_frame held[SURVEY_FRAMES];
	size_t held_count;
	int64_t survey_start_ns;
	struct sample_joiner joiner;
	const struct log_bus *sensor_bus; /* of the joiner's sensor */
	int64_t last_sample_ns;
	uint64_t rows, sensor_frames, degraded_rows, bad_lengths;
	unsigned long first_bad_length_line;
	uint32_t explained_faults; /* a bit for each kind */
	struct heard_ids unread;
};

static const struct option_spec options[] = {
	{ "output", "FILE", "write here, whole or not at all (default: standard output)",
	  OPT_TEXT(struct job, output_path), .letter = 'o' },
	{ OPT_GROUP(struct job, sensors, decode_sensor_options) },
	{ "bus", "NAME", "only this interface or channel", OPT_TEXT(struct job, only_bus) },
	{ "recording", NULL,
	  "join one sensor's acceleration and rates with the vehicle's speed into the rows that "
	  "'plumbline fuse' reads",
	  OPT_FLAG(struct job, as_recording) },
	{ "json", NULL, "print a JSON object on each line instead of CSV",
	  OPT_FLAG(struct job, as_json) },
	{ "skip-bad-lines", NULL, "count the lines that cannot be read, instead of stopping",
	  OPT_FLAG(struct job, skips_bad_lines) },
	{ 0 },
};

static int parse_arguments(struct job *job, int argc, char **argv)
{
	if (command_parse(&decode_command, argc, argv, job))
		return STATUS_BAD_INPUT;
	if (job->as_json && job->as_recording)
		return bad_input("a recording is always CSV; leave out --json or --recording");
	if (input_argument(argc, argv, "log", &job->input_path))
		return STATUS_BAD_INPUT;
	return decode_sensors_finish(&job->sensors);
}

static int find_bus(struct job *job, const char *name, struct log_bus **bus)
{
	int i;

	for (i = 0; i < BUSES_MAX && job->buses[i]; i++) {
		*bus = job->buses[i];
		if (!strcmp((*bus)->name, name))
			return STATUS_OK;
	}
	if (i == BUSES_MAX)
		return text_reader_error(job->log.reader,
					 "more than %d buses; choose one with --bus", BUSES_MAX);
	*bus = calloc(1, sizeof(**bus));
	if (!*bus)
		return fail("out of memory");
	job->buses[i] = *bus;
	snprintf((*bus)->name, sizeof((*bus)->name), "%s", name);
	decoder_start(&(*bus)->decoder, model_library(), job->sensors.named, job->sensors.count);
	return STATUS_OK;
}

static int join_frame(struct job *job, const struct held_frame *held, const struct reading *reading)
{
	const char *name = text_reader_name(job->log.reader);
	const struct can_log_entry *entry = &held->entry;
	const struct log_bus *bus = held->bus;
	struct pl_sample sample;
	bool is_complete;

	if (!entry->has_time)
		return bad_input("%s:%lu: a recording needs time stamps; log with candump -L", name,
				 held->line);
	/* Speed may come from any bus, but the same address on another is another sensor. */
	if (job->sensor_bus && bus != job->sensor_bus)
		reading = NULL;
	is_complete =
		sample_joiner_take(&job->joiner, &entry->frame, reading, entry->time_ns, &sample);
	if (!job->sensor_bus && job->joiner.device)
		job->sensor_bus = bus;
	if (!is_complete)
		return STATUS_OK;
	if (job->rows && sample.time_ns < job->last_sample_ns) {
		job->log.bad_lines++;
		return job->skips_bad_lines ?
			       STATUS_OK :
			       bad_input(
				       "%s:%lu: time runs backwards; split the log here or give --skip-bad-lines, and do not "
				       "log with candump -td",
				       name, held->line);
	}
	job->last_sample_ns = sample.time_ns;
	job->degraded_rows += (sample.flags & PL_SAMPLE_DEGRADED) != 0;
	if (!job->rows++)
		write_sample_header(job->stream);
	write_sample_csv(&sample, job->stream);
	return STATUS_OK;
}

static void explain(struct job *job, const struct held_frame *held, const struct reading *reading)
{
	const char *name = text_reader_name(job->log.reader),
		   *cure = fault_cure(reading->fault_code);
	uint32_t kind = cure && reading->fault_code != PLUMBLINE_FAULT_RANGE ?
				BIT(reading->fault_code >> 24) :
				0;

	if (reading->is_first_guess)
		report_warning(
			"%s:%lu: assuming that frame %03X is from a %s with factory settings; if it is "
			"not, name the sensors with --model and --address",
			name, held->line, held->entry.frame.can_id & CAN_EFF_MASK,
			reading->model->description.name);
	if (reading->fault_code == PLUMBLINE_FAULT_AXES && *reading->model->advice)
		cure = reading->model->advice;
	if (kind & ~job->explained_faults)
		report_warning("%s:%lu: rows from address %u are marked invalid: %s", name,
			       held->line, reading->address, cure);
	job->explained_faults |= kind;
}

static int take_frame(struct job *job, const struct held_frame *held)
{
	const struct can_log_entry *entry = &held->entry;
	struct reading reading;
	enum decode_result result = decoder_take(&held->bus->decoder, &entry->frame,
						 entry->has_time ? entry->time_ns : 0, &reading);

	if (result == DECODE_READING) {
		explain(job, held, &reading);
		job->sensor_frames += !reading.is_aiding;
	} else if (!job->sensor_frames) {
		heard_ids_add(&job->unread, &entry->frame);
	}
	if (result == DECODE_BAD_LENGTH && !job->bad_lengths++)
		job->first_bad_length_line = held->line;
	if (job->as_recording)
		return join_frame(job, held, result == DECODE_READING ? &reading : NULL);
	if (result != DECODE_READING)
		return STATUS_OK;
	if (!job->rows++ && !job->as_json)
		write_reading_header(job->stream);
	(job->as_json ? write_reading_json : write_reading_csv)(entry, &reading, job->stream);
	return STATUS_OK;
}

static int take_held(struct job *job)
{
	int status = STATUS_OK;

	for (size_t i = 0; i < job->held_count && !status; i++)
		status = take_frame(job, &job->held[i]);
	job->held_count = 0;
	return status;
}

/* A frame is taken at once, unless a survey is under way. */
static int survey_frame(struct job *job, const struct can_log_entry *entry)
{
	struct held_frame *held = &job->held[job->held_count];
	bool is_surveying = job->held_count;
	int status = find_bus(job, entry->bus, &held->bus);

	if (status)
		return status;
	held->entry = *entry;
	held->line = text_reader_line(job->log.reader);
	job->held_count++;
	if (decoder_survey(&held->bus->decoder, &entry->frame)) {
		job->survey_start_ns = entry->time_ns;
		is_surveying = true;
	}
	if (entry->has_time)
		is_surveying &=
			fabs((double)entry->time_ns - (double)job->survey_start_ns) < SURVEY_NS;
	if (is_surveying &&
	    job->held_count < (entry->has_time ? SURVEY_FRAMES : SURVEY_FRAMES_WITHOUT_TIME))
		return STATUS_OK;
	return take_held(job);
}

static int conclude(const struct job *job)
{
	const char *name = text_reader_name(job->log.reader);
	char heard[HEARD_TEXT_SIZE];

	if (job->log.bad_lines)
		report_warning("%s: lines that could not be read: %" PRIu64, name,
			       job->log.bad_lines);
	if (job->bad_lengths)
		report_warning("%s:%lu: dropped a frame of the wrong length, %" PRIu64 " in all; "
			       "if the sensor was remapped, log its setup too",
			       name, job->first_bad_length_line, job->bad_lengths);
	if (job->degraded_rows)
		report_warning("%s: the sensor called %" PRIu64 " of the %" PRIu64
			       " rows degraded, "
			       "which a recording cannot show",
			       name, job->degraded_rows, job->rows);
	if (job->joiner.saw_other_sensor)
		report_warning("%s has several sensors; took the %s at %u, and --as takes another",
			       name, job->joiner.device, job->joiner.address);
	if (job->rows && job->sensors.count && !job->sensor_frames)
		report_warning("%s: no frame is from a named sensor; it has %s", name,
			       heard_ids_text(&job->unread, heard));
	if (job->rows)
		return STATUS_OK;
	if (job->only_bus && !job->buses[0])
		return bad_input("%s has no frame on bus '%s'", name, job->only_bus);
	if (job->as_recording)
		return bad_input("%s: no sensor sends both acceleration and rates; "
				 "name it with --as and --address",
				 name);
	report_warning("%s: none of its %" PRIu64 " data frames holds a known measurement "
		       "(%" PRIu64 " remote, error or CAN FD frames were passed over); it has %s; "
		       "name the sensor with --model, --dbc or --eds, and --address",
		       name, job->log.frames, job->log.other_frames,
		       job->unread.count ? heard_ids_text(&job->unread, heard) : "none");
	if (!job->as_json)
		write_reading_header(job->stream);
	return STATUS_OK;
}

/* A failed write ends the run early, and is reported when the output is closed. */
static int decode_frames(struct job *job)
{
	enum text_result result = TEXT_END;
	struct can_log_entry entry;
	struct progress progress;
	int status = STATUS_OK;

	sample_joiner_init(&job->joiner);
	progress_start(&progress, job->log.reader, job->stream);
	while (!status && !ferror(job->stream) &&
	       (result = can_log_next(&job->log, &entry)) == TEXT_LINE) {
		if (!job->only_bus || !strcmp(entry.bus, job->only_bus))
			status = survey_frame(job, &entry);
		progress_update(&progress);
	}
	progress_end(&progress);
	if (!status)
		status = take_held(job);
	if (!status && result == TEXT_END)
		status = conclude(job);
	return result == TEXT_ERROR ? STATUS_BAD_INPUT : status;
}

static int decode(struct job *job, int argc, char **argv)
{
	struct text_reader *reader = NULL;
	struct atomic_file output;
	int status = parse_arguments(job, argc, argv);

	if (!status)
		status = text_reader_open(job->input_path, 0, &reader);
	if (!status)
		status = output_open(&output, job->output_path, job->input_path);
	if (!status) {
		job->stream = output.stream;
		text_reader_tie(reader, job->stream);
		can_log_start(&job->log, reader);
		job->log.skips_bad_lines = job->skips_bad_lines;
		job->log.drops_stray_stamps = job->skips_bad_lines && job->as_recording;
		status = output_close(&output, job->output_path, decode_frames(job));
	}
	text_reader_close(reader);
	return status;
}

static int run(int argc, char **argv)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	job->output_path = "-";
	status = decode(job, argc, argv);
	for (int i = 0; i < BUSES_MAX; i++)
		free(job->buses[i]);
	decode_sensors_free(&job->sensors);
	free(job);
	return status;
}

const struct command decode_command = {
	.name = "decode",
	.summary = "turn a CAN log into CSV in physical units",
	.usage = "plumbline decode LOG [--model MODEL [--address N]]... [OPTION...]\n"
		 "plumbline decode LOG --dbc FILE --map LIST [--valid LIST] [OPTION...]\n"
		 "plumbline decode LOG --eds FILE [--address N] [OPTION...]",
	.description =
		"Turn a CAN log, or '-' for standard input, into CSV with one row for each frame that\n"
		"holds a measurement. It reads candump, Vector ASC and BLF, PCAN TRC, pcap, pcapng,\n"
		"SavvyCAN GVRET CSV and BusMaster. Angles are in degrees, acceleration in m/s2, rates\n"
		"in rad/s and speed in m/s; axes are forward-right-down. Do not use values whose state\n"
		"is 'starting' or 'invalid'.\n"
		"\n"
		"J1939 angles, rates, acceleration, speed and heading are found at any address. Other\n"
		"sensors are found by their identity if the log has it, and a few by their factory\n"
		"frames. Once a sensor is named, only the named ones, speed and heading are decoded.\n"
		"Each --model, --eds or --dbc begins a sensor, and the options after it are for that.\n",
	.options = options,
	.examples =
		"plumbline decode truck.asc -o truck.csv\n"
		"candump -L can0 | plumbline decode - --model sq-gix --address 5 --model ram900s\n"
		"plumbline decode imu.log --dbc imu.dbc --map roll=Roll,pitch=Pitch --axes flu\n"
		"plumbline decode drive.trc --model j1939 --recording | plumbline fuse -\n",
	.run = run,
};
