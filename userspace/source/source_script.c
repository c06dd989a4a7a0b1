// SPDX-License-Identifier: MIT
#include "source/source_script.h"

#include <float.h>
#include <stdlib.h>

#include "base/clock.h"

#define RATE_DEFAULT_HZ 200
#define RATE_MIN_HZ 50
#define RATE_MAX_HZ 2000
/* Wider than any command reaches, so that a steady ramp is not taken for clipping. */
#define ACCEL_RANGE_MPS2 (16 * GRAVITY_MPS2)
#define GYRO_RANGE_RADPS (4000 * RAD_PER_DEG)

static void apply_at(struct script_source *script, const struct script_command *command,
		     int64_t time_ns)
{
	script->has_ended |= command->verb == SCRIPT_END;
	script_motion_apply(&script->motion, command, time_ns);
}

void script_source_apply(struct script_source *script, const struct script_command *command)
{
	apply_at(script, command, script->time_ns);
}

static void warn_of_faults(const struct script *script)
{
	for (size_t i = 0; i < script->count; i++) {
		const struct script_command *command = &script->commands[i];

		if (command->verb >= SCRIPT_FAULT_IMU && command->verb <= SCRIPT_REBOOT) {
			report_warning("line %u of the script is left out, with any like it: "
				       "only the --source of 'serve' can have faults",
				       command->line);
			return;
		}
	}
}

/* After the last command the pose is held, for "plumbline control" to change. */
static enum source_result script_sample(struct source *source, struct pl_sample *sample)
{
	struct script_source *script = container_of(source, struct script_source, source);
	const struct script_command *commands = script->script.commands;

	if (script->has_ended)
		return SOURCE_END;
	/* The first sample is read while the daemon is still being set up. */
	if (script->time_ns == script->period_ns && !script->has_bench)
		warn_of_faults(&script->script);
	for (; script->next < script->script.count &&
	       commands[script->next].time_ns <= script->time_ns;
	     script->next++)
		apply_at(script, &commands[script->next], commands[script->next].time_ns);
	script_motion_sample(&script->motion, script->time_ns, script->period_ns, sample);
	script->time_ns += script->period_ns;
	return SOURCE_SAMPLE;
}

static void script_close(struct source *source)
{
	struct script_source *script = container_of(source, struct script_source, source);

	script_free(&script->script);
	free(script);
}

struct script_source *script_source_of(struct source *source)
{
	return source && source->read == script_sample ?
		       container_of(source, struct script_source, source) :
		       NULL;
}

bool script_source_accepts(const struct script_source *script, const struct script_command *command,
			   char problem[SCRIPT_PROBLEM_SIZE])
{
	if (command->verb != SCRIPT_VIBRATION || !command->vibration.peak_g ||
	    command->vibration.hz < script->source.rate_hz / 2)
		return true;
	snprintf(problem, SCRIPT_PROBLEM_SIZE,
		 "%g samples a second cannot show a vibration of %g Hz; raise --rate",
		 script->source.rate_hz, command->vibration.hz);
	return false;
}

static int load(struct script_source *script, const char *path)
{
	char problem[SCRIPT_PROBLEM_SIZE];
	struct text_reader *reader;
	int status = text_reader_open(path, SCRIPT_SIZE_MAX, &reader);

	if (!status)
		status = script_read(&script->script, reader);
	text_reader_close(reader);
	for (size_t i = 0; !status && i < script->script.count; i++)
		if (!script_source_accepts(script, &script->script.commands[i], problem))
			return bad_input("%s:%u: %s", path, script->script.commands[i].line,
					 problem);
	return status;
}

int source_open_script(const char *path, const struct source_options *options,
		       struct source **source)
{
	double rate_hz = options->rate_hz ? options->rate_hz : RATE_DEFAULT_HZ;
	struct script_source *script;
	int status;

	if (rate_hz < RATE_MIN_HZ || rate_hz > RATE_MAX_HZ)
		return bad_input("--rate: a script runs at %d to %d Hz", RATE_MIN_HZ, RATE_MAX_HZ);
	if (options->loop)
		return bad_input("--loop is for a file: source; a script holds its last pose");
	script = calloc(1, sizeof(*script));
	if (!script)
		return fail("out of memory");
	script->period_ns = llround(NS_PER_S / rate_hz);
	script->source = (struct source){
		.read = script_sample,
		.close = script_close,
		.fd = -1,
		.rate_hz = rate_hz,
		.accel_range_mps2 = ACCEL_RANGE_MPS2,
		.gyro_range_radps = GYRO_RANGE_RADPS,
		.delay_s = DBL_MIN, /* none, but 0 would mean unknown */
	};
	status = load(script, path);
	if (status)
		script_close(&script->source);
	else
		*source = &script->source;
	return status;
}
