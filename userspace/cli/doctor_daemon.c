// SPDX-License-Identifier: MIT
/* Checks the daemons that run, and that those run which are configured. */
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/doctor.h"
#include "cli/status/survey.h"
#include "format/ini_reader.h"
#include "format/options.h"
#include "os/report.h"

/* Where the systemd units look, from a package and from "make install". */
static const char *const config_patterns[] = { "/etc/plumbline/*.conf",
					       "/usr/local/etc/plumbline/*.conf" };

struct roll_call {
	struct doctor *doctor;
	glob_t configs;
	bool *is_running; /* for each of those */
};

static const char *fix_for(const char *reason)
{
	static const struct {
		const char *part, *fix; /* of the reason's name */
	} fixes[] = {
		{ "answer", "it hangs, or has been stopped by a signal; restart it" },
		{ "no-samples",
		  "check the IMU's power and cable, and that nothing else reads its buffer" },
		{ "frozen", "power-cycle the IMU, and replace it if this comes back" },
		{ "clipped", "choose a wider range of the IMU, or damp its mount" },
		{ "wrapped", "choose a wider range of the gyro" },
		{ "scale", "check the IMU's scale and units, then run 'plumbline calibrate'" },
		{ "low-rate", "give the IMU a rate of 50 Hz or more, with --rate" },
		{ "source-doubt",
		  "see what 'plumbline status' says of its sensor and its calibration" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fixes); i++)
		if (strstr(reason, fixes[i].part))
			return fixes[i].fix;
	return "if this lasts with the machine at rest, look for a loose mount or a wrong speed";
}

static bool is_set(struct fact_set set, const char *key)
{
	return !strcmp(fact(set, key), "true");
}

static void check_state(struct doctor *doctor, const char *subject, const char *what,
			struct fact_set set)
{
	const char *state = fact(set, "state"), *reason = fact(set, "reason");
	bool is_passing = !strcmp(state, "degraded") || !strcmp(state, "starting");

	if (!strcmp(state, "good")) {
		doctor_says(doctor, VERDICT_OK, "daemon", subject, "%s: good", what);
		return;
	}
	doctor_says(doctor,
		    is_passing && !is_set(set, "beyond_max_sigma") ? VERDICT_WARNING :
								     VERDICT_FAULT,
		    "daemon", subject, "%s: %s (%s)%s", what, state, reason,
		    is_set(set, "beyond_max_sigma") ? ", beyond --max-sigma" : "");
	doctor_fix(doctor, "%s", *fact(set, "cause") ? fact(set, "cause") : fix_for(reason));
}

static void check_files(struct doctor *doctor, const char *subject, struct fact_set set)
{
	if (is_set(set, "calibration_damaged")) {
		doctor_says(doctor, VERDICT_FAULT, "daemon", subject,
			    "its calibration in %s is damaged", fact(set, "state_dir"));
		doctor_fix(doctor, "make it anew with 'plumbline calibrate', 'zero' or 'mount'");
	}
	if (*fact(set, "history_error")) {
		doctor_says(doctor, VERDICT_WARNING, "daemon", subject,
			    "its history is not written: %s", fact(set, "history_error"));
		doctor_fix(doctor, "check the free space and the permissions of %s",
			   fact(set, "state_dir"));
	}
}

static void check_device(struct doctor *doctor, const char *subject, struct fact_set daemon,
			 struct fact_set device)
{
	const char *name = fact(device, "name"), *nmt_state = fact(device, "nmt_state");

	if (*fact(device, "state") && strcmp(fact(device, "state"), fact(daemon, "state")) != 0)
		check_state(doctor, subject, name, device);
	if (*nmt_state && strcmp(nmt_state, "operational") != 0) {
		doctor_says(doctor, VERDICT_WARNING, "daemon", subject,
			    "%s is %s, so it sends no PDOs", name, nmt_state);
		doctor_fix(doctor, "the master has to start it with an NMT command");
	}
	if (is_set(device, "settings_damaged")) {
		doctor_says(doctor, VERDICT_FAULT, "daemon", subject,
			    "%s has lost its saved settings", name);
		doctor_fix(doctor, "set it up again and save, or use 'plumbline restore'");
	}
}

static void check_interface(struct doctor *doctor, const char *subject, struct fact_set port)
{
	const char *name = fact(port, "name"), *link = fact(port, "link");

	if (!strcmp(link, "down") || !strcmp(link, "bus-off")) {
		doctor_says(doctor, VERDICT_FAULT, "daemon", subject, "cannot send, as %s is %s",
			    name, link);
		doctor_fix(doctor, "bring the interface up; the daemon then goes on by itself");
	} else if (is_set(port, "stalled")) {
		doctor_says(doctor, VERDICT_FAULT, "daemon", subject, "%s does not take its frames",
			    name);
		doctor_fix(doctor,
			   "check the cable, the bit rate, and that another node is switched on");
	}
}

static bool uses_interface(const struct facts *facts, const char *interface)
{
	for (struct fact_set port = facts_top(facts); facts_next_entry(&port, "interfaces");)
		if (!strcmp(fact(port, "name"), interface))
			return true;
	return false;
}

static void check_daemon(void *context, const struct facts *facts)
{
	struct roll_call *call = context;
	struct doctor *doctor = call->doctor;
	const struct fact_set top = facts_top(facts);
	char subject[32], path[PATH_MAX];

	for (size_t i = 0; i < call->configs.gl_pathc; i++)
		if (realpath(call->configs.gl_pathv[i], path) && !strcmp(path, fact(top, "config")))
			call->is_running[i] = true;
	/* One that does not answer may be on any interface. */
	if (doctor->interface && *fact(top, "version") && !uses_interface(facts, doctor->interface))
		return;
	doctor->daemons++;
	snprintf(subject, sizeof(subject), "pid %s", fact(top, "pid"));
	check_state(doctor, subject, *fact(top, "source") ? fact(top, "source") : "its state", top);
	check_files(doctor, subject, top);
	for (struct fact_set device = top; facts_next_entry(&device, "devices");)
		check_device(doctor, subject, top, device);
	for (struct fact_set port = top; facts_next_entry(&port, "interfaces");)
		check_interface(doctor, subject, port);
}

struct config_scan {
	const char *interface;
	bool has_source, has_interface;
};

static int scan_item(void *context, const struct ini_item *item)
{
	struct config_scan *scan = context;

	if (!item->key || !strncasecmp(item->section, "sensor", strlen("sensor")))
		return STATUS_OK;
	scan->has_source |= option_key_is(item->key, "source");
	if (scan->interface && option_key_is(item->key, "can"))
		scan->has_interface |= !strcmp(ini_bare_value(item->value), scan->interface);
	return STATUS_OK;
}

static void check_absent(struct doctor *doctor, const char *path)
{
	struct config_scan scan = { .interface = doctor->interface };

	if (ini_read(path, scan_item, &scan)) {
		doctor_says(doctor, doctor->config_path ? VERDICT_FAULT : VERDICT_WARNING, "daemon",
			    path, "cannot be read");
		doctor_fix(doctor, "see the error above");
	} else if (scan.has_source && (!scan.interface || scan.has_interface)) {
		doctor->daemons++;
		doctor_says(doctor, VERDICT_FAULT, "daemon", path,
			    "sets up a daemon, but none is running with it");
		doctor_fix(doctor,
			   "start it; 'systemctl status \"plumbline*\"' shows why it has stopped");
	}
}

void doctor_check_daemons(struct doctor *doctor)
{
	struct roll_call call = { .doctor = doctor };

	if (doctor->config_path)
		glob(doctor->config_path, GLOB_NOCHECK, NULL, &call.configs);
	for (size_t i = 0; !doctor->config_path && i < ARRAY_SIZE(config_patterns); i++)
		glob(config_patterns[i], call.configs.gl_pathc ? GLOB_APPEND : 0, NULL,
		     &call.configs);
	call.is_running = calloc(call.configs.gl_pathc + 1, sizeof(bool));
	if (!call.is_running || survey_daemons(check_daemon, &call)) {
		doctor_says(doctor, VERDICT_WARNING, "daemon", "all", "cannot be looked for");
		doctor_fix(doctor, "mount /proc");
	} else {
		for (size_t i = 0; i < call.configs.gl_pathc; i++)
			if (!call.is_running[i])
				check_absent(doctor, call.configs.gl_pathv[i]);
	}
	free(call.is_running);
	globfree(&call.configs);
}
