// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/decode/decoder.h"
#include "cli/decode/sample_joiner.h"
#include "cli/output.h"
#include "format/progress.h"
#include "format/reading_writer.h"

#define SENSORS_MAX 32
#define BUSES_MAX 8

static const char help[] =
	"Usage: plumbline decode LOG [-o OUT.csv] [--as PERSONALITY [--address N]]... [OPTION...]\n"
	"\n"
	"Turn a candump, Vector ASC or PCAN TRC log, or '-' for standard input, into CSV with\n"
	"one row for each frame that holds a measurement. Angles are in degrees, acceleration\n"
	"in m/s2, rates in rad/s and speed in m/s; axes are forward-right-down for every\n"
	"sensor. Do not use values whose state is 'starting' or 'invalid'.\n"
	"\n"
	"J1939 angles, rates, acceleration, speed and heading are found at any address. Other\n"
	"sensors are found by their identity if the log has it, or assumed at their factory\n"
	"address. With --as, only the named sensors, speed and heading are decoded.\n"
	"\n"
	"Options:\n"
	"  -o, --output FILE   write here, whole or not at all (default: standard output)\n"
	"  --as PERSONALITY    a sensor in the log: sq-gix, gemac-canopen, gemac-can,\n"
	"                      gemac-j1939, ram900s, cia410 or j1939\n"
	"  --address N         that sensor's node ID or source address\n"
	"  --resolution N      its object 6000h, if that is not the factory's\n"
	"  --reply-id ID       its reply identifier, for gemac-can (default: 0x301)\n"
	"  --bus NAME          only this interface or channel\n"
	"  --recording         join one sensor's acceleration and rates with the vehicle's\n"
	"                      speed into the rows that 'plumbline fuse' reads\n"
	"  --json              print a JSON object on each line instead of CSV\n"
	"  --skip-bad-lines    count the lines that cannot be read, instead of stopping\n"
	"\n"
	"Examples:\n"
	"  plumbline decode truck.asc -o truck.csv\n"
	"  candump -L can0 | plumbline decode - --as sq-gix --address 5 --as ram900s\n"
	"  plumbline decode drive.trc --as gemac-j1939 --recording | plumbline fuse -\n";

enum {
	OPTION_AS = 256,
	OPTION_ADDRESS,
	OPTION_RESOLUTION,
	OPTION_REPLY_ID,
	OPTION_BUS,
	OPTION_RECORDING,
	OPTION_JSON,
	OPTION_SKIP_BAD_LINES,
};

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "as", required_argument, NULL, OPTION_AS },
	{ "address", required_argument, NULL, OPTION_ADDRESS },
	{ "resolution", required_argument, NULL, OPTION_RESOLUTION },
	{ "reply-id", required_argument, NULL, OPTION_REPLY_ID },
	{ "bus", required_argument, NULL, OPTION_BUS },
	{ "recording", no_argument, NULL, OPTION_RECORDING },
	{ "json", no_argument, NULL, OPTION_JSON },
	{ "skip-bad-lines", no_argument, NULL, OPTION_SKIP_BAD_LINES },
	{ 0 },
};

struct bus {
	char name[CAN_LOG_BUS_SIZE];
	struct decoder decoder;
};

struct job {
	const char *input_path, *output_path, *only_bus;
	bool as_recording, as_json, skips_bad_lines;
	struct named_sensor sensors[SENSORS_MAX];
	int sensor_count;
	struct can_log log;
	FILE *stream;
	struct bus *buses[BUSES_MAX];
	struct sample_joiner joiner;
	const struct bus *sensor_bus; /* of the joiner's sensor */
	int64_t last_sample_ns;
	uint64_t rows, degraded_rows, bad_lengths;
	unsigned long first_bad_length_line;
};

static int option_as(struct job *job)
{
	const struct personality *personality = personality_find(optarg);

	if (!personality)
		return bad_input("--as: unknown personality '%s'; see 'plumbline decode --help'",
				 optarg);
	if (job->sensor_count == SENSORS_MAX)
		return bad_input("--as: at most %d sensors can be named", SENSORS_MAX);
	job->sensors[job->sensor_count++] =
		(struct named_sensor){ .personality = personality, .address = ADDRESS_DEFAULT };
	return STATUS_OK;
}

static int option_of_sensor(struct named_sensor *sensor, int option)
{
	const struct personality *personality = sensor->personality;
	bool is_gemac_can = personality == &gemac_can_personality;
	int64_t value = 0;
	int status;

	if (option == OPTION_ADDRESS && !is_gemac_can) {
		status = option_integer("--address", optarg, personality->address_min,
					personality->address_max, &value);
		sensor->address = (int)value;
	} else if (option == OPTION_REPLY_ID && is_gemac_can) {
		status = option_integer("--reply-id", optarg, 1, CAN_EFF_MASK, &value);
		sensor->reply_id = (uint32_t)value;
	} else if (option == OPTION_RESOLUTION && personality->canopen &&
		   co_has_index(personality->canopen, 0x6000)) {
		status = option_integer("--resolution", optarg, 1, 1000, &value);
		sensor->resolution = (uint32_t)value;
	} else {
		status = bad_input("%s has no such setting as --%s; see 'plumbline decode --help'",
				   personality->name, options[1 + option - OPTION_AS].name);
	}
	return status;
}

static int take_option(struct job *job, int option)
{
	switch (option) {
	case 'o':
		job->output_path = optarg;
		return STATUS_OK;
	case OPTION_AS:
		return option_as(job);
	case OPTION_ADDRESS:
	case OPTION_RESOLUTION:
	case OPTION_REPLY_ID:
		if (!job->sensor_count)
			return bad_input("say with --as which sensor '%s' is for, before it",
					 optarg);
		return option_of_sensor(&job->sensors[job->sensor_count - 1], option);
	case OPTION_BUS:
		job->only_bus = optarg;
		return STATUS_OK;
	case OPTION_RECORDING:
		job->as_recording = true;
		return STATUS_OK;
	case OPTION_JSON:
		job->as_json = true;
		return STATUS_OK;
	case OPTION_SKIP_BAD_LINES:
		job->skips_bad_lines = true;
		return STATUS_OK;
	default:
		return STATUS_BAD_INPUT;
	}
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
	int option;

	while ((option = next_option(argc, argv, "o:", options)) != -1)
		if (take_option(job, option))
			return STATUS_BAD_INPUT;
	if (job->as_json && job->as_recording)
		return bad_input("a recording is always CSV; leave out --json or --recording");
	return input_argument(argc, argv, "log", &job->input_path);
}

static int find_bus(struct job *job, const char *name, struct bus **bus)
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
	for (i = 0; i < job->sensor_count; i++)
		decoder_name_sensor(&(*bus)->decoder, &job->sensors[i]);
	return STATUS_OK;
}

static int join_frame(struct job *job, const struct bus *bus, const struct can_log_entry *entry,
		      const struct reading *reading)
{
	struct pl_sample sample;
	bool is_complete;

	if (!entry->has_time)
		return text_reader_error(job->log.reader,
					 "a recording needs time stamps; log with candump -L");
	/* Speed may come from any bus, but the same address on another is another sensor. */
	if (job->sensor_bus && bus != job->sensor_bus)
		reading = NULL;
	is_complete =
		sample_joiner_take(&job->joiner, &entry->frame, reading, entry->time_ns, &sample);
	if (!job->sensor_bus && job->joiner.device)
		job->sensor_bus = bus;
	if (!is_complete)
		return STATUS_OK;
	if (job->rows && sample.time_ns < job->last_sample_ns)
		return text_reader_error(job->log.reader,
					 "time runs backwards; split the log here, and do not "
					 "log with candump -td");
	job->last_sample_ns = sample.time_ns;
	job->degraded_rows += (sample.flags & PL_SAMPLE_DEGRADED) != 0;
	if (!job->rows++)
		write_sample_header(job->stream);
	write_sample_csv(&sample, job->stream);
	return STATUS_OK;
}

static int take_frame(struct job *job, const struct can_log_entry *entry)
{
	enum decode_result result;
	struct reading reading;
	struct bus *bus = NULL;
	int status = find_bus(job, entry->bus, &bus);

	if (status)
		return status;
	result = decoder_take(&bus->decoder, &entry->frame, &reading);
	if (bus->decoder.has_guessed && result == DECODE_READING)
		report_warning("%s:%lu: assuming that frame %03X is from a %s with factory "
			       "settings; if it is not, name the sensors with --as",
			       text_reader_name(job->log.reader), text_reader_line(job->log.reader),
			       entry->frame.can_id, reading.device);
	bus->decoder.has_guessed = false;
	if (result == DECODE_BAD_LENGTH && !job->bad_lengths++)
		job->first_bad_length_line = text_reader_line(job->log.reader);
	if (job->as_recording)
		return join_frame(job, bus, entry, result == DECODE_READING ? &reading : NULL);
	if (result != DECODE_READING)
		return STATUS_OK;
	if (!job->rows++ && !job->as_json)
		write_reading_header(job->stream);
	(job->as_json ? write_reading_json : write_reading_csv)(entry, &reading, job->stream);
	return STATUS_OK;
}

static int conclude(const struct job *job)
{
	const char *name = text_reader_name(job->log.reader);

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
	if (job->rows)
		return STATUS_OK;
	if (job->only_bus && !job->buses[0])
		return bad_input("%s has no frame on bus '%s'", name, job->only_bus);
	if (job->as_recording)
		return bad_input("%s: no sensor sends both acceleration and rates; "
				 "name it with --as and --address",
				 name);
	report_warning("%s: none of its %" PRIu64 " data frames holds a known measurement "
		       "(%" PRIu64 " remote, error or CAN FD frames were passed over); "
		       "name the sensors with --as and --address",
		       name, job->log.frames, job->log.other_frames);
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
			status = take_frame(job, &entry);
		progress_update(&progress);
	}
	progress_end(&progress);
	if (result == TEXT_END)
		status = conclude(job);
	return result == TEXT_ERROR ? STATUS_BAD_INPUT : status;
}

static int run(int argc, char **argv)
{
	struct job job = { .output_path = "-" };
	struct text_reader *reader = NULL;
	struct atomic_file output;
	int status = parse_arguments(&job, argc, argv);

	if (!status)
		status = text_reader_open(job.input_path, 0, &reader);
	if (!status)
		status = output_open(&output, job.output_path, job.input_path);
	if (!status) {
		job.stream = output.stream;
		text_reader_tie(reader, job.stream);
		can_log_start(&job.log, reader);
		job.log.skips_bad_lines = job.skips_bad_lines;
		status = output_close(&output, job.output_path, decode_frames(&job));
	}
	for (int i = 0; i < BUSES_MAX; i++)
		free(job.buses[i]);
	text_reader_close(reader);
	return status;
}

const struct command decode_command = {
	.name = "decode",
	.summary = "turn a CAN log into CSV in physical units",
	.help = help,
	.run = run,
};
