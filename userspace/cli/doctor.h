/* SPDX-License-Identifier: MIT */
/* The parts of "plumbline doctor": doctor.c reports, the other files check. */
#ifndef CLI_DOCTOR_H
#define CLI_DOCTOR_H

#include <stdbool.h>

#include "base/util.h"

enum verdict {
	VERDICT_OK,
	VERDICT_WARNING,
	VERDICT_FAULT,
};

struct doctor {
	const char *interface; /* NULL for all */
	const char *config_path; /* NULL for the installed ones */
	double listen_s;
	int64_t watch_ns;
	bool json;
	unsigned int counts[VERDICT_FAULT + 1];
	unsigned int daemons; /* that run, or should */

	/* The check that has been stated, and waits for its fix. */
	enum verdict verdict;
	const char *check;
	char subject[96], finding[256];
};

/* States a check's result. Unless it is VERDICT_OK, doctor_fix() must follow. */
__printf(5, 6) void doctor_says(struct doctor *doctor, enum verdict verdict, const char *check,
				const char *subject, const char *format, ...);
__printf(2, 3) void doctor_fix(struct doctor *doctor, const char *format, ...);

void doctor_check_daemons(struct doctor *doctor);
void doctor_check_links(struct doctor *doctor);
void doctor_check_module(struct doctor *doctor);
void doctor_check_sensors(struct doctor *doctor);

#endif
