// SPDX-License-Identifier: MIT
#include "format/model_file/dbc_choice.h"

#include <strings.h>

#include "os/number.h"

#define CANDIDATES_SIZE 400

typedef int name_comparer(const char *a, const char *b);

static bool is_frame(const struct dbc_frame *frame, const char *name, name_comparer *compare)
{
	int64_t id;

	if (parse_integer(name, 0, UINT32_MAX, &id))
		return id == frame->number || id == (frame->id & CAN_EFF_MASK);
	return !compare(frame->name, name);
}

/* Returns how many signals have the name. @candidates gets a way to name each. */
static unsigned int search(const struct dbc *dbc, const char *frame_name, const char *name,
			   name_comparer *compare, const struct dbc_signal **found,
			   char candidates[CANDIDATES_SIZE])
{
	unsigned int count = 0;

	*candidates = '\0';
	for (size_t i = 0; i < dbc->signal_count; i++) {
		const struct dbc_signal *signal = &dbc->signals[i];
		const struct dbc_frame *frame = &dbc->frames[signal->frame];
		size_t used = strlen(candidates);

		if (compare(signal->name, name) != 0 ||
		    (frame_name && !is_frame(frame, frame_name, compare)))
			continue;
		*found = signal;
		snprintf(candidates + used, CANDIDATES_SIZE - used, "%s0x%X.%s (in %s)",
			 count++ ? " or " : "", frame->id & CAN_EFF_MASK, signal->name,
			 frame->name);
	}
	return count;
}

/* [MESSAGE.]SIGNAL, where a message is a name or an identifier. */
static int find_signal(const struct dbc *dbc, const char *option, char *source,
		       const struct dbc_signal **found)
{
	char *dot = strchr(source, '.'), candidates[CANDIDATES_SIZE];
	const char *name = dot ? dot + 1 : source, *frame_name = dot ? source : NULL;
	unsigned int count;

	if (dot)
		*dot = '\0';
	count = search(dbc, frame_name, name, strcmp, found, candidates);
	if (!count)
		count = search(dbc, frame_name, name, strcasecmp, found, candidates);
	if (dot)
		*dot = '.';
	if (count > 1)
		return bad_input("%s: %s has %u signals '%s'; say which, as %s", option, dbc->path,
				 count, source, candidates);
	if (!count)
		return bad_input(
			"%s: %s has no signal '%s'; 'plumbline models --from %s' lists them",
			option, dbc->path, source, dbc->path);
	return STATUS_OK;
}

static bool fits_classic_frame(const struct dbc *dbc, const struct dbc_signal *signal)
{
	return signal->bits && dbc_signal_length(signal) <= CAN_MAX_DLEN &&
	       dbc->frames[signal->frame].length <= CAN_MAX_DLEN;
}

/* Returns NULL, or why the signal cannot be read. */
static const char *find_page(const struct dbc *dbc, struct dbc_chosen *chosen)
{
	const struct dbc_signal *signal = chosen->signal;

	if (!fits_classic_frame(dbc, signal))
		return "it is not in a classic CAN frame of up to 8 bytes";
	if (!isnormal(signal->scale) || !isfinite(signal->offset))
		return "its scale is 0, or no number";
	if (signal->is_float && (chosen->is_flag || (signal->bits != 32 && signal->bits != 64)))
		return "a float must be a value of 32 or 64 bits";

	for (chosen->select_count = 0; signal->is_paged; chosen->select_count++) {
		const struct dbc_signal *selector = dbc_switch_of(dbc, signal);

		if (!selector || !fits_classic_frame(dbc, selector) || selector->is_float ||
		    selector->bits > 32 || chosen->select_count == DBC_PAGE_DEPTH_MAX)
			return "the file does not say clearly which signal selects its page";
		if (signal->has_odd_pages || signal->page_low > signal->page_high ||
		    signal->page_high >> selector->bits)
			return "its pages are not one range of its multiplexer";
		chosen->selects[chosen->select_count] =
			(struct dbc_select){ selector, signal->page_low, signal->page_high };
		signal = selector;
	}
	return NULL;
}

static int add(struct dbc_choice *choice, const struct dbc *dbc, struct dbc_chosen *chosen)
{
	const char *problem = find_page(dbc, chosen);

	if (problem)
		return bad_input("%s:%lu: %s cannot be read: %s", dbc->path, chosen->signal->line,
				 chosen->signal->name, problem);
	/* One flag for several channels is one rule. */
	for (unsigned int i = 0; i < choice->count && chosen->is_flag; i++) {
		struct dbc_chosen *other = &choice->chosen[i];

		if (other->is_flag && other->signal == chosen->signal &&
		    other->is_negated == chosen->is_negated) {
			other->channels |= chosen->channels;
			return STATUS_OK;
		}
	}
	if (choice->count == DBC_CHOSEN_MAX)
		return bad_input("--valid: more than %d signals in all", DBC_CHOSEN_MAX);
	choice->chosen[choice->count++] = *chosen;
	if (!chosen->is_flag)
		choice->channels |= chosen->channels;
	return STATUS_OK;
}

static int take_unit(const struct dbc *dbc, const struct draft_item *item,
		     struct dbc_chosen *chosen)
{
	enum plumbline_channel channel = __builtin_ctz(item->channels);
	const char *unit = item->unit ? item->unit : chosen->signal->unit;

	if (signal_unit_parse(unit, channel, &chosen->unit))
		return STATUS_OK;
	if (item->unit)
		return bad_input("--map: '%s' is no unit of %s, such as %s", unit,
				 channel_names[channel], signal_unit_examples(channel));
	return bad_input(
		"%s:%lu: %s has %s%s%s, and %s needs one such as %s; if you know it, give --map %s=%s:UNIT",
		dbc->path, chosen->signal->line, chosen->signal->name,
		*unit ? "the unit '" : "no unit", unit, *unit ? "'" : "", channel_names[channel],
		signal_unit_examples(channel), channel_names[channel], item->source);
}

static int take_map(struct dbc_choice *choice, const struct dbc *dbc, const char *list)
{
	struct draft_item item;
	uint32_t taken = 0;

	while (!draft_next_item("--map", &list, &item)) {
		struct dbc_chosen chosen = { .channels = item.channels,
					     .is_negated = item.is_negated };

		if (!item.source)
			return taken ? STATUS_OK : bad_input("--map names no signal");
		if (draft_check_map_item(&item, &taken) ||
		    find_signal(dbc, "--map", item.source, &chosen.signal) ||
		    take_unit(dbc, &item, &chosen) || add(choice, dbc, &chosen))
			break;
	}
	return STATUS_BAD_INPUT;
}

static int take_valid(struct dbc_choice *choice, const struct dbc *dbc, const char *list)
{
	struct draft_item item;

	while (!draft_next_item("--valid", &list, &item)) {
		struct dbc_chosen chosen = { .channels = item.channels ? item.channels :
									 choice->channels,
					     .is_flag = true,
					     .is_negated = item.is_negated };

		if (!item.source)
			return STATUS_OK;
		if (item.unit)
			return bad_input("--valid: '%s' is a flag, and takes no unit", item.source);
		if (chosen.channels & ~choice->channels)
			return bad_input("--valid: --map has no channel %s",
					 channel_names[__builtin_ctz(chosen.channels)]);
		if (find_signal(dbc, "--valid", item.source, &chosen.signal) ||
		    add(choice, dbc, &chosen))
			break;
	}
	return STATUS_BAD_INPUT;
}

/* One with a unit before one without, and then the finer. */
static bool is_better(const struct dbc_chosen *a, const struct dbc_chosen *b)
{
	if (!b->signal || a->lacks_unit != b->lacks_unit)
		return !b->signal || b->lacks_unit;
	return !a->lacks_unit &&
	       fabs(a->signal->scale * a->unit.factor) < fabs(b->signal->scale * b->unit.factor);
}

static void suggest_values(struct dbc_choice *choice, const struct dbc *dbc)
{
	struct dbc_chosen best[PLUMBLINE_NUM_CHANNELS] = { 0 };

	for (size_t i = 0; i < dbc->signal_count; i++) {
		struct dbc_chosen chosen = { .signal = &dbc->signals[i] };
		int channel = draft_suggest_channel(chosen.signal->name, chosen.signal->unit);

		if (channel < 0)
			continue;
		chosen.channels = BIT(channel);
		chosen.lacks_unit = !signal_unit_parse(chosen.signal->unit, channel, &chosen.unit);
		if (is_better(&chosen, &best[channel]) && !find_page(dbc, &chosen))
			best[channel] = chosen;
	}
	for (int channel = 0; channel < PLUMBLINE_NUM_CHANNELS; channel++)
		if (best[channel].signal)
			add(choice, dbc, &best[channel]);
}

/* The mask of the chosen values that are in the same message as @signal. */
static uint32_t channels_beside(const struct dbc_choice *choice, const struct dbc_signal *signal)
{
	uint32_t channels = 0;

	for (unsigned int i = 0; i < choice->count; i++)
		if (!choice->chosen[i].is_flag && !choice->chosen[i].lacks_unit &&
		    choice->chosen[i].signal->frame == signal->frame)
			channels |= choice->chosen[i].channels;
	return channels;
}

/* A flag beside the values is suggested in a draft, and otherwise pointed out. */
static void notice_flags(struct dbc_choice *choice, const struct dbc *dbc, bool suggests)
{
	for (size_t i = 0; i < dbc->signal_count && choice->count < DBC_CHOSEN_MAX; i++) {
		struct dbc_chosen chosen = { .signal = &dbc->signals[i], .is_flag = true };

		chosen.channels = channels_beside(choice, chosen.signal);
		if (!chosen.channels || chosen.signal->bits != 1 ||
		    !draft_suggests_valid(chosen.signal->name) || find_page(dbc, &chosen))
			continue;
		if (suggests)
			add(choice, dbc, &chosen);
		else
			report_warning(
				"%s: %s is not heeded; if it says whether %s is valid, give --valid %s=%s",
				dbc->path, chosen.signal->name,
				channel_names[__builtin_ctz(chosen.channels)],
				channel_names[__builtin_ctz(chosen.channels)], chosen.signal->name);
	}
}

int dbc_choose(struct dbc_choice *choice, const struct dbc *dbc,
	       const struct draft_request *request)
{
	choice->count = 0;
	choice->channels = 0;
	if (!request->map)
		suggest_values(choice, dbc);
	else if (take_map(choice, dbc, request->map))
		return STATUS_BAD_INPUT;
	if (request->valid)
		return take_valid(choice, dbc, request->valid);
	notice_flags(choice, dbc, !request->map);
	return STATUS_OK;
}
