// SPDX-License-Identifier: MIT
#include "cli/doctor.h"

#include <stdarg.h>

#include "base/clock.h"
#include "cli/command.h"

static void print_member(const char *key, const char *text)
{
	printf(", \"%s\": ", key);
	print_json_string(stdout, text);
}

static void print_check(struct doctor *doctor, const char *fix)
{
	static const char *const names[] = { "ok", "warning", "fault" };
	const unsigned int *counts = doctor->counts;
	bool is_first = !counts[VERDICT_OK] && !counts[VERDICT_WARNING] && !counts[VERDICT_FAULT];

	doctor->counts[doctor->verdict]++;
	if (doctor->json) {
		printf("%s\n  {\"result\": \"%s\"", is_first ? "" : ",", names[doctor->verdict]);
		print_member("check", doctor->check);
		print_member("subject", doctor->subject);
		print_member("finding", doctor->finding);
		if (fix)
			print_member("fix", fix);
		putchar('}');
		return;
	}
	printf("%-8s %-12s ", names[doctor->verdict], doctor->check);
	print_escaped(stdout, doctor->subject);
	printf(": ");
	print_escaped(stdout, doctor->finding);
	if (fix) {
		printf("\n%22sfix: ", "");
		print_escaped(stdout, fix);
	}
	putchar('\n');
	fflush(stdout);
}

void doctor_says(struct doctor *doctor, enum verdict verdict, const char *check,
		 const char *subject, const char *format, ...)
{
	va_list arguments;

	doctor->verdict = verdict;
	doctor->check = check;
	snprintf(doctor->subject, sizeof(doctor->subject), "%s", subject);
	va_start(arguments, format);
	vsnprintf(doctor->finding, sizeof(doctor->finding), format, arguments);
	va_end(arguments);
	if (verdict == VERDICT_OK)
		print_check(doctor, NULL);
}

void doctor_fix(struct doctor *doctor, const char *format, ...)
{
	va_list arguments;
	char fix[384];

	va_start(arguments, format);
	vsnprintf(fix, sizeof(fix), format, arguments);
	va_end(arguments);
	print_check(doctor, fix);
}

static const struct option_spec options[] = {
	{ "can", "IFACE", "check only this interface with its sensors and daemons",
	  OPT_TEXT(struct doctor, interface) },
	{ "config", "FILE",
	  "a daemon should be running with this file (default: each in /etc/plumbline that has a source)",
	  OPT_TEXT(struct doctor, config_path) },
	{ "listen", "SECONDS", "how long to watch frames and samples (default: 1)",
	  OPT_REAL(struct doctor, listen_s, 0.01, 3600) },
	{ "json", NULL, "report as JSON", OPT_FLAG(struct doctor, json) },
	{ 0 },
};

static int run(int argc, char **argv)
{
	struct doctor doctor = { .listen_s = 1 };

	if (command_parse(&doctor_command, argc, argv, &doctor))
		return STATUS_BAD_INPUT;
	if (optind < argc)
		return bad_input("unexpected '%s'; the interface goes after --can", argv[optind]);
	doctor.watch_ns = (int64_t)(doctor.listen_s * NS_PER_S);
	if (doctor.json)
		printf("{\"checks\": [");
	doctor_check_module(&doctor);
	doctor_check_links(&doctor);
	doctor_check_daemons(&doctor);
	doctor_check_sensors(&doctor);
	printf(doctor.json ? "\n], \"faults\": %u, \"warnings\": %u}\n" :
			     "\nFaults: %u. Warnings: %u.\n",
	       doctor.counts[VERDICT_FAULT], doctor.counts[VERDICT_WARNING]);
	return doctor.counts[VERDICT_FAULT] ? STATUS_FAILED : STATUS_OK;
}

const struct command doctor_command = {
	.name = "doctor",
	.summary = "check driver, bus, daemons and data flow, and name the fixes",
	.usage = "plumbline doctor [--can IFACE] [OPTION...]",
	.description =
		"Check the driver, the CAN interfaces with their bit rates and error counters, the\n"
		"permissions, each daemon, and that data flows from each sensor and published device.\n"
		"Name the fix for each fault.\n"
		"Nothing is sent and nothing is changed. The exit status is 1 if there is a fault.\n",
	.options = options,
	.examples = "plumbline doctor\n"
		    "plumbline doctor --can can0 --json\n",
	.run = run,
};
