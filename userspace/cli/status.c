// SPDX-License-Identifier: MIT
#include "cli/command.h"
#include "cli/status/survey.h"

struct job {
	bool json;
	unsigned int listed; /* in the present list */
	unsigned int total;
};

static const struct option_spec options[] = {
	{ "json", NULL, "report as JSON", OPT_FLAG(struct job, json) },
	{ 0 },
};

static void print_line(struct fact_set set, const char *label, const char *pattern)
{
	facts_print_line(stdout, set, label, pattern);
}

static void print_title(struct job *job, const char *kind, struct fact_set set, const char *key)
{
	printf("%s%s ", job->total++ ? "\n" : "", kind);
	print_escaped(stdout, fact(set, key));
	fputs(": ", stdout);
	print_escaped(stdout, fact(set, "state"));
	if (*fact(set, "reason")) {
		fputs(" (", stdout);
		print_escaped(stdout, fact(set, "reason"));
		putchar(')');
	}
	puts(*fact(set, "beyond_max_sigma") == 't' ? ", beyond --max-sigma" : "");
}

static void print_motion(struct fact_set set)
{
	print_line(set, "angles, deg",
		   "roll {roll}|pitch {pitch}|yaw {yaw}|hinge {hinge}|sigma {sigma}");
	print_line(set, "rates, deg/s", "x {rate_x}|y {rate_y}|z {rate_z}");
}

static void print_sensor(void *job, const struct facts *facts)
{
	struct fact_set set = facts_top(facts);

	print_title(job, *fact(set, "published") == 't' ? "published device" : "sensor", set,
		    "name");
	print_line(set, "device", "{device}|{model}|{protocol} on {interface}|address {address}");
	print_line(set, "fault code", "{fault_code}");
	print_motion(set);
	print_line(
		set, "samples",
		"{sample_rate_hz} Hz|{samples} in all|{dropped_samples} dropped|{overruns} overruns");
	print_line(set, "frames",
		   "{frames} in all|{malformed_frames} malformed|{restarts} restarts");
	print_line(set, "mount matrix", "{mount_matrix}");
}

static void print_daemon(void *job, const struct facts *facts)
{
	struct fact_set set = facts_top(facts);

	print_title(job, "daemon", set, "pid");
	print_line(set, "cause", "{cause}");
	print_line(set, "process", "user {user}|version {version}|up {uptime_s} s");
	print_line(set, "files", "configuration {config}|state in {state_dir}");
	print_line(set, "source", "{source}|{sample_rate_hz} Hz");
	print_motion(set);
	print_line(set, "tip, m", "reach {tip_reach_m}|height {tip_height_m}");
	print_line(set, "state", "for {state_for_s} s|{state_changes} changes|from {angles_of}");
	print_line(set, "samples",
		   "{samples} in all|{degraded_samples} degraded|{invalid_samples} invalid");
	print_line(set, "aiding", "{aiding}|speed {speed} m/s|heading {heading} deg");
	print_line(set, "mounting", "{mounting}");
	print_line(set, "calibration", "{calibration}");
	print_line(set, "published as", "{publish}");
	print_line(
		set, "history",
		"{history_bytes} bytes|{history_dropped_blocks} blocks dropped|not written: {history_error}");
	while (facts_next_entry(&set, "devices")) {
		print_line(
			set, "device",
			"{name}|{personality} on {interface}|node {node_id}|{nmt_state}|orientation {orientation}");
		print_line(
			set, "",
			"{state}|{reason}|roll {roll}|pitch {pitch}|sigma {sigma}|aiding {aiding}");
		print_line(
			set, "",
			"{master_changes} changes by masters|{malformed_frames} malformed frames");
	}
	for (set = facts_top(facts); facts_next_entry(&set, "interfaces");)
		print_line(set, "interface",
			   "{name}|{link}|{unsent_frames} frames not sent|{missed_frames} missed");
	for (set = facts_top(facts); facts_next_entry(&set, "links");)
		print_line(set, "link",
			   "{name}|{state}|{reason}|hinge {hinge}|joint {joint}|sigma {sigma}");
}

static void print_json(void *context, const struct facts *facts)
{
	struct job *job = context;

	fputs(job->listed++ ? ",\n  " : "\n  ", stdout);
	facts_print_json(stdout, facts);
}

static int run(int argc, char **argv)
{
	struct job job = { 0 };
	int status;

	if (command_parse(&status_command, argc, argv, &job))
		return STATUS_BAD_INPUT;
	if (optind < argc)
		return bad_input("unexpected '%s'; see 'plumbline status --help'", argv[optind]);
	if (job.json)
		fputs("{\"sensors\": [", stdout);
	survey_sensors(job.json ? print_json : print_sensor, &job);
	job.listed = 0;
	if (job.json)
		fputs("\n], \"daemons\": [", stdout);
	status = survey_daemons(job.json ? print_json : print_daemon, &job);
	if (job.json)
		puts("\n]}");
	else if (!job.total && !status)
		puts("No sensor is attached, and no daemon is running.");
	return status;
}

const struct command status_command = {
	.name = "status",
	.summary = "show each attached sensor and running daemon, with its state",
	.usage = "plumbline status [--json]",
	.description =
		"Show each sensor of the driver, each published device and each running daemon: its\n"
		"state (good, degraded, starting or invalid) and the reason, angles, sigma, rates,\n"
		"counters, aiding, and the mounting and calibration in force. An angle that is not\n"
		"valid is left out. Nothing is changed, and no reader of a buffer is disturbed.\n"
		"The exit status is 0 whatever the states are; 'plumbline doctor' judges them.\n",
	.options = options,
	.examples = "plumbline status\n"
		    "plumbline status --json | jq '.daemons[].state'\n",
	.run = run,
};
