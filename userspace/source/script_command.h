/* SPDX-License-Identifier: MIT */
/* One command for a bench, from a script or from "plumbline control". See Documentation/bench.rst. */
#ifndef SOURCE_SCRIPT_COMMAND_H
#define SOURCE_SCRIPT_COMMAND_H

#include "base/injected_faults.h"

#define SCRIPT_PROBLEM_SIZE 256
#define SCRIPT_TIME_MAX_S 1e7

enum script_verb {
	SCRIPT_POSE,
	SCRIPT_RAMP,
	SCRIPT_VIBRATION,
	SCRIPT_FROZEN,
	SCRIPT_FAULT_IMU,
	SCRIPT_FAULT_ACCEL,
	SCRIPT_FAULT_GYRO,
	SCRIPT_DEGRADED,
	SCRIPT_EMCY,
	SCRIPT_DM1,
	SCRIPT_MERIT,
	SCRIPT_SILENT,
	SCRIPT_REBOOT,
	SCRIPT_RECOVER,
	SCRIPT_END,
};

struct script_command {
	int64_t time_ns;
	uint32_t line;
	enum script_verb verb;
	union {
		struct {
			double angles_deg[3]; /* roll, pitch and yaw; NaN leaves one alone */
			double over_s;
		} move;
		struct {
			double peak_g, hz;
		} vibration;
		struct injected_emcy emcy;
		struct injected_dm1 dm1;
		uint8_t merit;
	};
};

/* Cuts up @text, which has no time. Leaves @command's time and line alone. False with a @problem. */
bool script_command_parse(char *text, struct script_command *command,
			  char problem[SCRIPT_PROBLEM_SIZE]);
/* Whether the first word of @text is one that begins a command. */
bool script_begins_command(const char *text);

#endif
