/* SPDX-License-Identifier: MIT */
/* The script: source. It plays the motion of a script; the faults are the daemon's to play. */
#ifndef SOURCE_SOURCE_SCRIPT_H
#define SOURCE_SOURCE_SCRIPT_H

#include "source/script.h"
#include "source/script_motion.h"
#include "source/source.h"

struct script_source {
	struct source source;
	struct script script;
	size_t next; /* of its commands */
	struct script_motion motion;
	int64_t time_ns, period_ns; /* of the next sample */
	bool has_bench; /* that plays its faults */
	bool has_ended;
};

/* NULL for any other kind of source, which therefore cannot be given a command. */
struct script_source *script_source_of(struct source *source);
/* False, with a @problem, if the source cannot play it. */
bool script_source_accepts(const struct script_source *script, const struct script_command *command,
			   char problem[SCRIPT_PROBLEM_SIZE]);
/* Plays a command that is not from the script, at the next sample. */
void script_source_apply(struct script_source *script, const struct script_command *command);

#endif
