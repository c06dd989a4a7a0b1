/* SPDX-License-Identifier: MIT */
/*
 * Logs each change of state, and each setting that a master changes. What keeps changing is
 * summed up in a line every half minute, so that it can neither flood the log nor hide the rest.
 */
#ifndef DAEMON_JOURNAL_H
#define DAEMON_JOURNAL_H

#include "daemon/config.h"

#define JOURNAL_SUBJECTS_MAX (DEVICES_MAX + 2)
#define JOURNAL_SETTINGS_MAX 64
#define JOURNAL_REASONS_MAX 64

/* What a subject shows. */
enum standing {
	STANDING_GOOD,
	STANDING_DEGRADED,
	STANDING_UNCERTAIN, /* degraded, and beyond --max-sigma */
	STANDING_INVALID,
	STANDINGS,
};

/* Allows a burst of lines, and then one in each period. */
struct line_budget {
	int64_t spent_until_ns;
	bool in_use;
	unsigned int held_back; /* changes that the next summary has to cover */
	int64_t held_since_ns;
};

/* Something that has a state: the source, a device, or the daemon's own estimator. */
struct subject {
	const char *name;
	enum standing standing;
	enum pl_reason reason;
	bool has_settled; /* it has been through its start */
	int64_t since_ns;
	uint64_t changes;
	struct line_budget budget;
	int64_t counted_until_ns, time_in_ns[STANDINGS];
	unsigned int reason_counts[JOURNAL_REASONS_MAX];
};

struct changed_setting {
	const char *device;
	struct device_change last;
	struct line_budget budget;
};

/* Starts as all zeroes. */
struct journal {
	int64_t now_ns;
	unsigned int summaries_waiting;
	struct subject subjects[JOURNAL_SUBJECTS_MAX];
	unsigned int subject_count;
	struct changed_setting settings[JOURNAL_SETTINGS_MAX];
};

/* Names must outlive the journal. */
struct subject *journal_add_subject(struct journal *journal, const char *name);

/* Comes first at each new time. Logs the summaries that are due. */
void journal_advance(struct journal *journal, int64_t now_ns);
int64_t journal_due_ns(const struct journal *journal);
/* Logs every summary that is still waiting. */
void journal_flush(struct journal *journal);

/* Call with each estimate. Logs what has changed. */
void journal_estimate(struct journal *journal, struct subject *subject,
		      const struct pl_estimate *estimate, enum pl_reason reason,
		      double max_sigma_rad);
/* Notes a change, and returns whether the caller should log it in words of its own. */
bool journal_note(struct journal *journal, struct subject *subject, enum standing standing,
		  enum pl_reason reason);
/* The subject is invalid for a cause that has been logged for another. */
void journal_invalidate(struct journal *journal, struct subject *subject, enum pl_reason reason);

void journal_change(struct journal *journal, const char *device,
		    const struct device_change *change);

#endif
