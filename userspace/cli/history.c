// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "base/validity.h"
#include "cli/command.h"
#include "cli/output.h"
#include "format/csv.h"
#include "format/history_ring.h"
#include "os/wall_clock.h"
#include "plumbline/rotation.h"

#define HEADER                                                             \
	"t,ax,ay,az,gx,gy,gz,temp,speed,heading,heading_sigma,wall_clock," \
	"served_roll,served_pitch,served_yaw,served_sigma,served_state,served_reason,event\n"
#define UNSET INT64_MIN
#define SPAN_DEFAULT_S 120
/* What 't' shows between two runs of the daemon at least, so that 'fuse' starts afresh. */
#define RESTART_GAP_NS (2 * NS_PER_S)
#define ROW_EVENTS_MAX 1024
#define ROW_EVENT_SIZE 200

/* Those of a span, kept to be written beside its samples. */
struct row_event {
	int64_t wall_ns;
	char text[ROW_EVENT_SIZE];
};

struct job {
	const char *state_dir, *output_path;
	int64_t at_ns, from_ns, to_ns;
	double span_s;
	bool json, events_only;
	struct time_span span;

	FILE *stream, *event_stream;
	struct row_event events[ROW_EVENTS_MAX];
	size_t event_count, events_written;
	uint64_t listed, rows;
	uint32_t run;
	int64_t last_ns, last_wall_ns, elapsed_ns;
	char fuse_options[HISTORY_TEXT_MAX + 1];
};

static int parse_time(const struct option_value *value, void *wall_ns)
{
	const char *problem = wall_time_parse(value->text, wall_clock_ns(), wall_ns);

	return problem ? bad_input("%s: '%s' %s", value->where, value->text, problem) : STATUS_OK;
}

static const struct option_spec options[] = {
	{ "state", "DIR", "the daemon's state directory (default: /var/lib/plumbline)",
	  OPT_TEXT(struct job, state_dir) },
	{ "at", "TIME", "export the samples around this time",
	  OPT_CALL(struct job, at_ns, parse_time) },
	{ "span", "SECONDS", "how much to export, half of it before --at (default: 120)",
	  OPT_REAL(struct job, span_s, 0.001, 1e8) },
	{ "from", "TIME", "export from this time on", OPT_CALL(struct job, from_ns, parse_time) },
	{ "to", "TIME", "export up to this time", OPT_CALL(struct job, to_ns, parse_time) },
	{ "output", "FILE",
	  "write the recording here; without a time, all that there is (default: standard output)",
	  OPT_TEXT(struct job, output_path), .letter = 'o' },
	{ "events", NULL, "only list the events of those times",
	  OPT_FLAG(struct job, events_only) },
	{ "json", NULL, "list each event as a JSON object", OPT_FLAG(struct job, json) },
	{ 0 },
};

static bool is_a_ring(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL, *name = slash ? slash + 1 : path;

	return name && (!strcmp(name, HISTORY_SAMPLES_FILE) || !strcmp(name, HISTORY_EVENTS_FILE));
}

static int choose_span(struct job *job)
{
	int64_t half_ns = llround((job->span_s ? job->span_s : SPAN_DEFAULT_S) * NS_PER_S / 2);
	bool has_ends = job->from_ns != UNSET || job->to_ns != UNSET;

	if (job->at_ns != UNSET && has_ends)
		return bad_input("give either --at, or --from and --to");
	if (job->span_s && job->at_ns == UNSET)
		return bad_input("--span goes with --at");
	if (is_a_ring(job->output_path))
		return bad_input("'%s' is a history's own file; write to another",
				 job->output_path);
	if (job->events_only && job->output_path)
		return bad_input("--events lists on standard output, and -o is for a recording");
	job->span =
		(struct time_span){ job->from_ns, job->to_ns == UNSET ? INT64_MAX : job->to_ns };
	if (job->at_ns != UNSET)
		job->span = (struct time_span){ job->at_ns - half_ns, job->at_ns + half_ns };
	if (job->span.from_ns > job->span.to_ns)
		return bad_input("--from is later than --to");
	job->events_only |= job->at_ns == UNSET && !has_ends && !job->output_path;
	return STATUS_OK;
}

static bool is_wanted(const struct job *job, int64_t wall_ns)
{
	return wall_ns >= job->span.from_ns && wall_ns <= job->span.to_ns;
}

static void print_event(const struct job *job, int64_t wall_ns, const char *text)
{
	FILE *stream = job->event_stream;
	char time_text[WALL_TIME_SIZE];

	fprintf(stream, job->json ? "{\"time\": \"%s\", \"event\": " : "%s  ",
		wall_time_format(wall_ns, time_text));
	(job->json ? print_json_string : print_escaped)(stream, text);
	fputs(job->json ? "}\n" : "\n", stream);
}

/* In the CSV an event is plain ASCII without separators, and begins with no formula's sign. */
static void keep_event(struct job *job, int64_t wall_ns, const char *text)
{
	struct row_event *event = &job->events[job->event_count];
	size_t length = 0;

	if (job->event_count == ROW_EVENTS_MAX)
		return;
	job->event_count++;
	event->wall_ns = wall_ns;
	for (text += strspn(text, "=+-@ "); *text && length < ROW_EVENT_SIZE - 1; text++) {
		char letter = *text;

		if (letter < ' ' || letter > '~' || strchr(",;\"", letter))
			letter = ' ';
		if (letter != ' ' || (length && event->text[length - 1] != ' '))
			event->text[length++] = letter;
		else if (!length)
			event->text[length++] = '?';
	}
	event->text[length] = '\0';
}

static bool take_events(void *context, const struct history_block *block)
{
	struct history_cursor cursor = { 0 };
	struct history_record record;
	struct job *job = context;

	while (history_next(block, &cursor, &record)) {
		int64_t wall_ns = record.sample.time_ns + block->header.wall_offset_ns;

		if (record.kind != HISTORY_EVENT || !is_wanted(job, wall_ns))
			continue;
		job->listed++;
		print_event(job, wall_ns, record.text);
		keep_event(job, wall_ns, record.text);
	}
	return true;
}

/* The daemon's clock is steady, but starts anew with the system. The time of day may step. */
static void advance_time(struct job *job, uint32_t run, int64_t time_ns, int64_t wall_ns)
{
	int64_t step_ns = run == job->run ? time_ns - job->last_ns : wall_ns - job->last_wall_ns;

	if (step_ns < (run == job->run ? 0 : RESTART_GAP_NS))
		step_ns = RESTART_GAP_NS;
	if (job->rows)
		job->elapsed_ns += earliest(step_ns, CSV_TIME_MAX_NS - job->elapsed_ns);
	job->run = run;
	job->last_ns = time_ns;
	job->last_wall_ns = wall_ns;
}

static void put_result(struct csv_row *row, const struct history_result *result)
{
	double per_rad = pl_state_is_valid(result->state) ? DEG_PER_RAD : NAN;
	struct pl_euler euler = pl_quat_to_euler(result->attitude);

	csv_put_real(row, euler.roll_rad * per_rad, 2);
	csv_put_real(row, euler.pitch_rad * per_rad, 2);
	csv_put_real(row, euler.yaw_rad * per_rad, 2);
	csv_put_real(row, result->tilt_sigma_rad * per_rad, 3);
	csv_put_word(row, state_name(result->state));
	csv_put_word(row, pl_reason_name(result->reason));
}

static bool write_row(struct job *job, const struct history_record *record)
{
	const struct pl_sample *sample = &record->sample;
	const struct row_event *event = &job->events[job->events_written];
	bool has_event =
		job->events_written < job->event_count && event->wall_ns <= job->last_wall_ns;
	char time_text[WALL_TIME_SIZE];
	struct csv_row row;

	if (!job->rows++)
		fputs(HEADER, job->stream);
	row.length = 0;
	csv_put_time(&row, job->elapsed_ns);
	for (int axis = 0; axis < 3; axis++)
		csv_put_real(&row, sample->accel_mps2[axis], 6);
	for (int axis = 0; axis < 3; axis++)
		csv_put_real(&row, sample->gyro_radps[axis], 8);
	csv_put_real(&row, sample->temp_degc, 2);
	csv_put_real(&row, sample->speed_mps, 4);
	csv_put_real(&row, sample->heading_rad * DEG_PER_RAD, 3);
	csv_put_real(&row, sample->heading_sigma_rad * DEG_PER_RAD, 3);
	csv_put_word(&row, wall_time_format(job->last_wall_ns, time_text));
	put_result(&row, &record->result);
	csv_put_word(&row, has_event ? event->text : "");
	job->events_written += has_event;
	return csv_end_row(&row, job->stream);
}

static bool take_samples(void *context, const struct history_block *block)
{
	struct history_cursor cursor = { 0 };
	struct history_record record;
	struct job *job = context;

	while (history_next(block, &cursor, &record)) {
		int64_t wall_ns = record.sample.time_ns + block->header.wall_offset_ns;

		if (record.kind == HISTORY_OPTIONS && (!job->rows || wall_ns <= job->at_ns))
			memcpy(job->fuse_options, record.text, strlen(record.text) + 1);
		if (record.kind != HISTORY_SAMPLE || !is_wanted(job, wall_ns))
			continue;
		advance_time(job, block->header.run, record.sample.time_ns, wall_ns);
		if (!write_row(job, &record))
			return false;
	}
	return true;
}

/* A ring that is absent counts as empty: a daemon makes each with its first block. */
static int read_ring(struct job *job, const char *name, struct time_span span,
		     bool (*visit)(void *context, const struct history_block *block),
		     struct time_span *held)
{
	struct ring_survey survey;
	int error = ring_read(job->state_dir, name, span, visit, job, &survey);

	*held = survey.held;
	if (error && error != -ENOENT)
		return bad_input("cannot read %s/%s: %s", job->state_dir, name,
				 ring_strerror(error));
	if (survey.damaged_blocks)
		report_warning("%s/%s: left out %u damaged block%s", job->state_dir, name,
			       survey.damaged_blocks, survey.damaged_blocks == 1 ? "" : "s");
	return STATUS_OK;
}

static bool is_empty(struct time_span span)
{
	return span.from_ns > span.to_ns;
}

static int refuse_empty(const struct job *job)
{
	return bad_input("%s holds no history; the daemon keeps one if it is given --history SIZE",
			 job->state_dir);
}

static int list_events(struct job *job)
{
	struct time_span events, samples, nothing = { INT64_MAX, INT64_MIN };
	char from[WALL_TIME_SIZE], to[WALL_TIME_SIZE];
	int status;

	job->event_stream = stdout;
	status = read_ring(job, HISTORY_EVENTS_FILE, job->span, take_events, &events);
	if (!status)
		status = read_ring(job, HISTORY_SAMPLES_FILE, nothing, take_samples, &samples);
	if (status)
		return status;
	if (is_empty(events) && is_empty(samples))
		return refuse_empty(job);
	fflush(stdout);
	if (!is_empty(samples))
		report("%" PRIu64 " events; there are samples from %s to %s", job->listed,
		       wall_time_format(samples.from_ns, from),
		       wall_time_format(samples.to_ns, to));
	return STATUS_OK;
}

static int write_recording(struct job *job)
{
	char from[WALL_TIME_SIZE], to[WALL_TIME_SIZE];
	struct time_span held;
	int status = read_ring(job, HISTORY_EVENTS_FILE, job->span, take_events, &held);

	if (!status)
		status = read_ring(job, HISTORY_SAMPLES_FILE, job->span, take_samples, &held);
	if (status || job->rows)
		return status;
	if (is_empty(held))
		return refuse_empty(job);
	return bad_input("there are no samples of that time; the history reaches from %s to %s, "
			 "and 'plumbline history' lists when the daemon ran",
			 wall_time_format(held.from_ns, from), wall_time_format(held.to_ns, to));
}

static int export_span(struct job *job)
{
	struct atomic_file output;
	int status = output_open(&output, job->output_path, NULL);

	if (status)
		return status;
	job->stream = output.stream;
	job->event_stream = output.stream == stdout ? stderr : stdout;
	status = output_close(&output, job->output_path, write_recording(job));
	fflush(stdout);
	if (!status)
		report("exported %" PRIu64
		       " samples in %.1f s; to replay them: plumbline fuse %s%s --plot replay.svg -o replay.csv",
		       job->rows, (double)job->elapsed_ns / NS_PER_S,
		       job->output_path ? job->output_path : "-", job->fuse_options);
	return status;
}

static int run(int argc, char **argv)
{
	static struct job job;

	job = (struct job){
		.state_dir = "/var/lib/plumbline", .at_ns = UNSET, .from_ns = UNSET, .to_ns = UNSET
	};
	if (command_parse(&history_command, argc, argv, &job))
		return STATUS_BAD_INPUT;
	if (optind < argc)
		return bad_input("unexpected '%s'; put a time with a blank in it between quotes",
				 argv[optind]);
	if (choose_span(&job))
		return STATUS_BAD_INPUT;
	return job.events_only ? list_events(&job) : export_span(&job);
}

const struct command history_command = {
	.name = "history",
	.summary = "list a daemon's past events, or export its samples of some time",
	.usage = "plumbline history [--state DIR]\n"
		 "plumbline history [--state DIR] --at TIME [-o FILE] [OPTION...]",
	.description =
		"Read what 'plumbline serve --history SIZE' has kept; the daemon may be running.\n"
		"Without a time, list the events. With one, list the events around it and export the\n"
		"raw samples as a recording for 'plumbline fuse', with the angles that were served.\n"
		"\n"
		"TIME is local: 14:00 (the last one), 'yesterday 14:00', '2026-03-01 14:00:30' or now.\n"
		"It may end in a zone, such as Z or +01:00, or be @ and the seconds since 1970.\n",
	.options = options,
	.examples = "plumbline history --state /var/lib/plumbline\n"
		    "plumbline history --at 'yesterday 14:00' -o then.csv\n"
		    "plumbline history --from 13:50 --to 14:10 --events\n",
	.run = run,
};
