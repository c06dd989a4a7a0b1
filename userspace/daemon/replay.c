// SPDX-License-Identifier: MIT
/* "--can -": a candump log in, the devices' frames out, on the log's clock. */
#include <string.h>

#include "daemon/daemon.h"
#include "format/candump.h"
#include "format/text_reader.h"

/* A stamp with a stray digit must not set the simulator running for years. */
#define GAP_DAYS_MAX 100
#define NS_PER_DAY (86400 * NS_PER_S)

struct replay {
	struct daemon *daemon;
	bool started;
	char interface[IF_NAMESIZE];
	int64_t now_ns, deadline_ns;
};

static void print_frame(void *context, const struct can_frame *frame)
{
	const struct replay *replay = context;

	candump_print(stdout, replay->now_ns, replay->interface, frame);
}

static void step_to(struct replay *replay, int64_t time_ns)
{
	replay->now_ns = time_ns;
	daemon_take_samples(replay->daemon, time_ns);
	replay->deadline_ns = daemon_poll(replay->daemon, time_ns);
}

static bool can_go_on(const struct replay *replay)
{
	return !daemon_has_ended(replay->daemon) && !ferror(stdout);
}

static void start(struct replay *replay, const struct candump_line *line)
{
	replay->started = true;
	replay->now_ns = line->time_ns;
	memcpy(replay->interface, line->interface, sizeof(replay->interface));
	replay->daemon->buses[0].wire = (struct frame_sink){ print_frame, replay };
	daemon_start(replay->daemon, line->time_ns);
	step_to(replay, line->time_ns);
}

static int play_line(struct replay *replay, struct text_reader *reader, const char *text)
{
	struct daemon *daemon = replay->daemon;
	struct candump_line line;
	const char *problem = candump_parse(text, &line);

	if (problem)
		return text_reader_error(reader,
					 "%s; expected a line of 'candump -L', such as "
					 "'(1.000000) can0 123#00FF'",
					 problem);
	if (!replay->started)
		start(replay, &line);
	if (line.time_ns < replay->now_ns)
		return text_reader_error(reader, "time runs backwards; sort the log");
	if (line.time_ns - replay->now_ns > GAP_DAYS_MAX * NS_PER_DAY)
		return text_reader_error(reader, "time jumps by more than %d days", GAP_DAYS_MAX);

	while (replay->deadline_ns <= line.time_ns && can_go_on(replay))
		step_to(replay, replay->deadline_ns);
	if (line.is_classic && (can_go_on(replay) || replay->now_ns == line.time_ns)) {
		replay->now_ns = line.time_ns;
		daemon_receive(daemon, &daemon->buses[0], &line.frame, line.time_ns);
		replay->deadline_ns = daemon_poll(daemon, line.time_ns);
	}
	return STATUS_OK;
}

int serve_replay(struct daemon *daemon, const struct serve_config *config)
{
	struct replay replay = { .daemon = daemon };
	enum text_result result = TEXT_END;
	struct text_reader *reader;
	int status = daemon_open(daemon, config);
	char *text;

	if (!status)
		status = text_reader_open("-", 0, &reader);
	if (status)
		return status;
	text_reader_tie(reader, stdout);
	while (!status && can_go_on(&replay) &&
	       (result = text_reader_next(reader, &text)) == TEXT_LINE) {
		text = text_trim(text);
		if (*text && *text != '#')
			status = play_line(&replay, reader, text);
	}
	text_reader_close(reader);
	daemon->buses[0].wire = (struct frame_sink){ 0 };
	return result == TEXT_ERROR ? STATUS_BAD_INPUT : status;
}
