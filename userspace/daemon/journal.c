// SPDX-License-Identifier: MIT
#include "daemon/journal.h"

#include <inttypes.h>
#include <string.h>

#include "os/report.h"

#define BURST_LINES 10
#define LINE_PERIOD_NS (30 * NS_PER_S)
/* An estimator that starts is not yet good, which is no news unless it lasts. */
#define SETTLING_NS (5 * NS_PER_S)
#define TEXT_SIZE 160

static int64_t next_line_ns(const struct line_budget *budget)
{
	return budget->spent_until_ns - (BURST_LINES - 1) * LINE_PERIOD_NS;
}

static void spend_line(struct line_budget *budget, int64_t now_ns)
{
	if (!budget->in_use || budget->spent_until_ns < now_ns)
		budget->spent_until_ns = now_ns;
	budget->spent_until_ns += LINE_PERIOD_NS;
	budget->in_use = true;
}

/* Returns whether a change may have a line of its own. If not, it is counted. */
static bool ask_for_line(struct journal *journal, struct line_budget *budget)
{
	if (!budget->held_back && (!budget->in_use || journal->now_ns >= next_line_ns(budget))) {
		spend_line(budget, journal->now_ns);
		return true;
	}
	if (!budget->held_back++) {
		budget->held_since_ns = journal->now_ns;
		journal->summaries_waiting++;
	}
	return false;
}

/* Returns the seconds that the summary covers. */
static double end_summary(struct journal *journal, struct line_budget *budget)
{
	spend_line(budget, journal->now_ns);
	budget->held_back = 0;
	journal->summaries_waiting--;
	return (double)(journal->now_ns - budget->held_since_ns) / NS_PER_S;
}

struct subject *journal_add_subject(struct journal *journal, const char *name)
{
	struct subject *subject = &journal->subjects[journal->subject_count++];

	*subject = (struct subject){ .name = name, .since_ns = journal->now_ns };
	return subject;
}

static const char *describe_standing(const struct subject *subject, char text[TEXT_SIZE])
{
	if (subject->standing == STANDING_GOOD)
		return "good";
	snprintf(text, TEXT_SIZE, "%s (%s)%s",
		 subject->standing == STANDING_INVALID ? "invalid" : "degraded",
		 pl_reason_name(subject->reason),
		 subject->standing == STANDING_UNCERTAIN ? ", beyond --max-sigma" : "");
	return text;
}

static void count_time(struct subject *subject, int64_t now_ns)
{
	if (subject->budget.held_back)
		subject->time_in_ns[subject->standing] += now_ns - subject->counted_until_ns;
	subject->counted_until_ns = now_ns;
}

static void set_standing(struct journal *journal, struct subject *subject, enum standing standing,
			 enum pl_reason reason)
{
	count_time(subject, journal->now_ns);
	subject->standing = standing;
	subject->reason = reason;
	subject->since_ns = journal->now_ns;
	subject->changes++;
}

bool journal_note(struct journal *journal, struct subject *subject, enum standing standing,
		  enum pl_reason reason)
{
	set_standing(journal, subject, standing, reason);
	if (ask_for_line(journal, &subject->budget))
		return true;
	if (reason != PL_REASON_NONE && reason < JOURNAL_REASONS_MAX)
		subject->reason_counts[reason]++;
	return false;
}

void journal_invalidate(struct journal *journal, struct subject *subject, enum pl_reason reason)
{
	subject->has_settled = true;
	set_standing(journal, subject, STANDING_INVALID, reason);
}

static enum standing standing_of(const struct pl_estimate *estimate, double max_sigma_rad)
{
	if (!pl_state_is_valid(estimate->state))
		return STANDING_INVALID;
	if (estimate->state == PL_STATE_GOOD)
		return STANDING_GOOD;
	return estimate->tilt_sigma_rad > max_sigma_rad ? STANDING_UNCERTAIN : STANDING_DEGRADED;
}

static bool is_settling(const struct journal *journal, const struct subject *subject,
			enum pl_reason reason)
{
	if (subject->has_settled)
		return reason == PL_REASON_STARTING && subject->standing == STANDING_INVALID;
	return journal->now_ns - subject->since_ns < SETTLING_NS &&
	       (reason == PL_REASON_STARTING || reason == PL_REASON_SETTLING ||
		reason == PL_REASON_MOTION);
}

void journal_estimate(struct journal *journal, struct subject *subject,
		      const struct pl_estimate *estimate, enum pl_reason reason,
		      double max_sigma_rad)
{
	enum standing standing = standing_of(estimate, max_sigma_rad);
	char text[TEXT_SIZE];

	if (is_settling(journal, subject, reason))
		return;
	subject->has_settled = true;
	if ((standing == subject->standing && reason == subject->reason) ||
	    !journal_note(journal, subject, standing, reason))
		return;
	if (standing == STANDING_GOOD)
		report("%s: the angles are good", subject->name);
	else if (standing == STANDING_INVALID)
		report_warning("%s: the angles are %s", subject->name,
			       describe_standing(subject, text));
	else
		report("%s: the angles are %s; sigma is %.2f degrees", subject->name,
		       describe_standing(subject, text), estimate->tilt_sigma_rad * DEG_PER_RAD);
}

static void sum_up_subject(struct journal *journal, struct subject *subject)
{
	unsigned int changes = subject->budget.held_back, commonest = PL_REASON_NONE;
	const int64_t *time_in_ns = subject->time_in_ns;
	char text[TEXT_SIZE];
	double span_s;

	count_time(subject, journal->now_ns);
	span_s = end_summary(journal, &subject->budget);
	for (unsigned int reason = 0; reason < JOURNAL_REASONS_MAX; reason++)
		if (subject->reason_counts[reason] > subject->reason_counts[commonest])
			commonest = reason;
	report("%s: %u more change%s of state in %.1f s (%.1f s degraded, %.1f s invalid%s%s); now %s",
	       subject->name, changes, changes == 1 ? "" : "s", span_s,
	       (double)(time_in_ns[STANDING_DEGRADED] + time_in_ns[STANDING_UNCERTAIN]) / NS_PER_S,
	       (double)time_in_ns[STANDING_INVALID] / NS_PER_S, commonest ? "; mostly " : "",
	       pl_reason_name(commonest), describe_standing(subject, text));
	memset(subject->time_in_ns, 0, sizeof(subject->time_in_ns));
	memset(subject->reason_counts, 0, sizeof(subject->reason_counts));
}

static const char *describe_setting(const struct device_change *change, char text[TEXT_SIZE])
{
	if (!change->key)
		return change->name;
	snprintf(text, TEXT_SIZE, "%04" PRIX32 "h:%02" PRIX32 " (%s)", change->key >> 8,
		 change->key & 0xff, change->name);
	return text;
}

/* Identifiers and mappings are bit fields, and nobody reads those in decimal. */
static const char *describe_value(int64_t value, char text[TEXT_SIZE])
{
	if (value > UINT8_MAX)
		snprintf(text, TEXT_SIZE, "%" PRId64 " (0x%" PRIX64 ")", value, (uint64_t)value);
	else
		snprintf(text, TEXT_SIZE, "%" PRId64, value);
	return text;
}

static void sum_up_setting(struct journal *journal, struct changed_setting *setting)
{
	const struct device_change *last = &setting->last;
	unsigned int times = setting->budget.held_back;
	double span_s = end_summary(journal, &setting->budget);
	char name[TEXT_SIZE], value[TEXT_SIZE];

	if (last->is_command)
		report("%s: a master %s %u more time%s in %.1f s", setting->device, last->name,
		       times, times == 1 ? "" : "s", span_s);
	else
		report("%s: a master changed %s %u more time%s in %.1f s; now %s", setting->device,
		       describe_setting(last, name), times, times == 1 ? "" : "s", span_s,
		       describe_value(last->after, value));
}

/* A setting that is new here takes the place of the one that has been busy least. */
static struct changed_setting *find_setting(struct journal *journal, const char *device,
					    const struct device_change *change)
{
	struct changed_setting *spare = journal->settings;

	for (int i = 0; i < JOURNAL_SETTINGS_MAX; i++) {
		struct changed_setting *setting = &journal->settings[i];

		if (setting->device == device && setting->last.key == change->key &&
		    !strcmp(setting->last.name, change->name))
			return setting;
		if (spare->device && (!setting->device || setting->budget.spent_until_ns <
								  spare->budget.spent_until_ns))
			spare = setting;
	}
	if (spare->budget.held_back)
		sum_up_setting(journal, spare);
	*spare = (struct changed_setting){ .device = device };
	return spare;
}

void journal_change(struct journal *journal, const char *device, const struct device_change *change)
{
	struct changed_setting *setting = find_setting(journal, device, change);
	char name[TEXT_SIZE], before[TEXT_SIZE], after[TEXT_SIZE];

	setting->last = *change;
	if (!ask_for_line(journal, &setting->budget))
		return;
	if (change->is_command)
		report("%s: a master %s", device, change->name);
	else
		report("%s: a master changed %s from %s to %s", device,
		       describe_setting(change, name), describe_value(change->before, before),
		       describe_value(change->after, after));
}

static int64_t summary_due_ns(const struct line_budget *budget)
{
	return budget->held_back ? next_line_ns(budget) : TIME_NEVER;
}

static void sum_up_until(struct journal *journal, int64_t time_ns)
{
	for (unsigned int i = 0; i < journal->subject_count; i++)
		if (summary_due_ns(&journal->subjects[i].budget) <= time_ns)
			sum_up_subject(journal, &journal->subjects[i]);
	for (int i = 0; i < JOURNAL_SETTINGS_MAX; i++)
		if (summary_due_ns(&journal->settings[i].budget) <= time_ns)
			sum_up_setting(journal, &journal->settings[i]);
}

void journal_advance(struct journal *journal, int64_t now_ns)
{
	journal->now_ns = now_ns;
	if (journal->summaries_waiting)
		sum_up_until(journal, now_ns);
}

int64_t journal_due_ns(const struct journal *journal)
{
	int64_t due_ns = TIME_NEVER;

	if (!journal->summaries_waiting)
		return TIME_NEVER;
	for (unsigned int i = 0; i < journal->subject_count; i++)
		due_ns = earliest(due_ns, summary_due_ns(&journal->subjects[i].budget));
	for (int i = 0; i < JOURNAL_SETTINGS_MAX; i++)
		due_ns = earliest(due_ns, summary_due_ns(&journal->settings[i].budget));
	return due_ns;
}

void journal_flush(struct journal *journal)
{
	sum_up_until(journal, TIME_NEVER - 1);
}
