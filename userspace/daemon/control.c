// SPDX-License-Identifier: MIT
#include "daemon/control.h"

#include <string.h>

#include "daemon/daemon.h"

#define COMMANDS_AT_ONCE_MAX 16

static bool serves_protocol(const struct daemon *daemon, bool canopen)
{
	for (unsigned int i = 0; i < daemon->device_count; i++) {
		const struct personality *personality = daemon->devices[i].personality;

		if (personality->inject && (personality->canopen != NULL) == canopen)
			return true;
	}
	return false;
}

/* A fault that nothing sends would make a test pass or fail for the wrong reason. */
static bool can_play(const struct daemon *daemon, const struct script_command *command,
		     char problem[SCRIPT_PROBLEM_SIZE])
{
	bool is_emcy = command->verb == SCRIPT_EMCY;

	if (!is_emcy && command->verb != SCRIPT_DM1 && command->verb != SCRIPT_MERIT)
		return script_source_accepts(daemon->bench.source, command, problem);
	if (serves_protocol(daemon, is_emcy))
		return true;
	snprintf(problem, SCRIPT_PROBLEM_SIZE,
		 "this fault needs a %s personality; 'fault imu' and 'fault degraded' suit any",
		 is_emcy ? "CANopen" : "J1939");
	return false;
}

int bench_open(struct daemon *daemon)
{
	struct script_source *source = script_source_of(daemon->feed.source);
	char problem[SCRIPT_PROBLEM_SIZE];

	daemon->bench.source = source;
	if (!source)
		return STATUS_OK;
	source->has_bench = true;
	for (size_t i = 0; i < source->script.count; i++)
		if (!can_play(daemon, &source->script.commands[i], problem))
			return bad_input("%s:%u: %s", strchr(daemon->config->source, ':') + 1,
					 source->script.commands[i].line, problem);
	return STATUS_OK;
}

void bench_start(struct bench *bench, int64_t now_ns)
{
	bench->start_ns = now_ns;
}

static void tell_devices(struct daemon *daemon, enum script_verb verb, int64_t now_ns)
{
	for (unsigned int i = 0; i < daemon->device_count; i++) {
		struct served_device *device = &daemon->devices[i];
		const struct personality *personality = device->personality;

		if (verb == SCRIPT_SILENT || verb == SCRIPT_RECOVER || verb == SCRIPT_REBOOT)
			device->is_cut_off = verb == SCRIPT_SILENT;
		if (verb == SCRIPT_REBOOT) {
			served_device_reboot(device, now_ns);
			if (daemon->source_faults)
				personality->source_changed(device->state, daemon->source_faults,
							    now_ns);
		}
		if (personality->inject)
			personality->inject(device->state, &daemon->bench.faults, now_ns);
	}
}

static void play(struct daemon *daemon, const struct script_command *command, int64_t now_ns)
{
	struct bench *bench = &daemon->bench;

	switch (command->verb) {
	case SCRIPT_FAULT_IMU:
		bench->source_faults |= SOURCE_STALE;
		return;
	case SCRIPT_FAULT_ACCEL:
		bench->source_faults |= SOURCE_ACCEL_STUCK;
		return;
	case SCRIPT_FAULT_GYRO:
		bench->source_faults |= SOURCE_GYRO_STUCK;
		return;
	case SCRIPT_DEGRADED:
		bench->sample_flags |= PL_SAMPLE_DEGRADED;
		return;
	case SCRIPT_EMCY:
		bench->faults.emcy = command->emcy;
		break;
	case SCRIPT_DM1:
		bench->faults.dm1 = command->dm1;
		break;
	case SCRIPT_MERIT:
		bench->faults.merit = command->merit;
		break;
	case SCRIPT_RECOVER:
		/* The machine may have moved while the filter had no samples. */
		daemon->feed.lost_track |= bench->source_faults != 0;
		bench->source_faults = bench->sample_flags = 0;
		bench->faults = (struct injected_faults){ 0 };
		break;
	case SCRIPT_SILENT:
	case SCRIPT_REBOOT:
		break;
	default:
		return;
	}
	tell_devices(daemon, command->verb, now_ns);
}

static int64_t due_ns(const struct bench *bench)
{
	if (!bench->source || bench->next == bench->source->script.count)
		return TIME_NEVER;
	return bench->start_ns + bench->source->script.commands[bench->next].time_ns;
}

void bench_play(struct daemon *daemon, int64_t now_ns)
{
	struct bench *bench = &daemon->bench;

	while (due_ns(bench) <= now_ns)
		play(daemon, &bench->source->script.commands[bench->next++], now_ns);
}

/* Plays @text, a command on each line, or none of it if one is bad. */
static bool obey(struct daemon *daemon, char *text, int64_t now_ns,
		 char problem[SCRIPT_PROBLEM_SIZE])
{
	struct script_command commands[COMMANDS_AT_ONCE_MAX];
	size_t count = 0;

	for (; text; count++) {
		if (count == ARRAY_SIZE(commands)) {
			snprintf(problem, SCRIPT_PROBLEM_SIZE, "more than %d commands at once",
				 COMMANDS_AT_ONCE_MAX);
			return false;
		}
		if (!script_command_parse(strsep(&text, "\n"), &commands[count], problem) ||
		    !can_play(daemon, &commands[count], problem))
			return false;
	}
	for (size_t i = 0; i < count; i++) {
		script_source_apply(daemon->bench.source, &commands[i]);
		play(daemon, &commands[i], now_ns);
	}
	return true;
}

void control_open(struct control_socket *control, const struct daemon *daemon)
{
	int error = daemon->bench.source ? control_socket_open(control) : 0;

	if (error)
		report_warning("'plumbline control' cannot reach this bench: no socket in /run "
			       "or /tmp: %s",
			       strerror(-error));
}

void control_serve(struct control_socket *control, struct daemon *daemon, int64_t now_ns)
{
	char request[CONTROL_MESSAGE_SIZE], problem[SCRIPT_PROBLEM_SIZE];

	if (!control_socket_receive(control, request))
		return;
	if (obey(daemon, request, now_ns, problem)) {
		/* So that a fault is in force by the time that its sender hears back. */
		daemon_take_samples(daemon, now_ns);
		*problem = '\0';
	}
	control_socket_answer(control, problem);
}
