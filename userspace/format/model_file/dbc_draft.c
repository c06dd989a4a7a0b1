// SPDX-License-Identifier: MIT
/* Writes the chosen signals of a DBC as a model file. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "format/model_file/dbc_choice.h"
#include "j1939/j1939.h"

#define SOURCE_MASK 0xff
#define LISTED_MAX 400

struct draft {
	FILE *stream;
	const struct dbc *dbc;
	const struct draft_request *request;
	struct dbc_choice choice;
	bool by_pgn;
};

/* With the fewest digits that read back as the same number. */
static void put_real(FILE *stream, const char *name, double number)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", number + 0.0);
	if (strtod(text, NULL) != number)
		snprintf(text, sizeof(text), "%.17g", number);
	fprintf(stream, " %s=%s", name, text);
}

static void put_field(FILE *stream, const char *key, const struct dbc_signal *signal,
		      bool is_signed)
{
	fprintf(stream, "%s = %c%u%s bit=%u", key,
		signal->is_float ? 'f' :
		is_signed	 ? 's' :
				   'u',
		signal->bits, signal->is_big_endian ? "be" : "", signal->start);
}

static void put_end(FILE *stream, const char *remark, const struct dbc_signal *signal)
{
	fprintf(stream, "  # %s", remark);
	draft_put_text(stream, signal->name);
	fputc('\n', stream);
}

/* Many files have a range of 0 to 0, or that of the raw number, where they mean none. */
static bool has_range(const struct dbc_signal *signal)
{
	double span = ldexp(1, (int)signal->bits), low = signal->is_signed ? -span / 2 : 0;
	double one = low * signal->scale + signal->offset;
	double other = (low + span - 1) * signal->scale + signal->offset;
	double least = fmin(one, other), greatest = fmax(one, other);
	/* Tools round the ends of a full range to a few digits. */
	double slack = fmax(fabs(signal->scale), 1e-4 * (greatest - least));

	if (!(signal->min < signal->max))
		return false;
	if (signal->is_float)
		return signal->min > -1e9 && signal->max < 1e9;
	return signal->min >= least - slack && signal->max <= greatest + slack &&
	       (signal->min > least + slack || signal->max < greatest - slack);
}

static void put_sentinels(FILE *stream, const struct dbc_signal *signal)
{
	for (unsigned int i = 0; i < signal->sentinel_count && !signal->is_float; i++) {
		int64_t field = signal->sentinels[i].field;

		/* Tools write a negative number as it is, or as 32 unsigned bits. */
		if (signal->is_signed && signal->bits < 32 && field > INT32_MAX &&
		    field <= UINT32_MAX)
			field = (int32_t)(uint32_t)field;
		if (signal->bits < 63 && field < INT64_C(1) << signal->bits &&
		    field >= (signal->is_signed ? -(INT64_C(1) << (signal->bits - 1)) : 0))
			fprintf(stream, " %s=%" PRId64,
				signal->sentinels[i].is_error ? "error" : "missing", field);
	}
}

/* J1939 keeps the top of each unsigned field for "error" and "not available". */
static bool has_reserved_values(const struct dbc *dbc, const struct dbc_signal *signal)
{
	const struct dbc_frame *frame = &dbc->frames[signal->frame];
	uint32_t pgn = plumbline_pgn_of(frame->id);
	bool is_standard = frame->id & CAN_EFF_FLAG &&
			   (pgn == PGN_SSI || pgn == PGN_SSI2 || pgn == PGN_ARI || pgn == PGN_ACCS);

	return (is_standard || dbc_is_j1939(dbc, frame)) && !signal->is_signed &&
	       !signal->is_float && !signal->is_big_endian && signal->bits % 8 == 0 &&
	       signal->bits <= 32;
}

static void put_value(const struct draft *draft, const struct dbc_chosen *chosen)
{
	const struct dbc_signal *signal = chosen->signal;
	double factor =
		(chosen->lacks_unit ? 1 : chosen->unit.multiple) * (chosen->is_negated ? -1 : 1);
	FILE *stream = draft->stream;

	if (chosen->lacks_unit)
		fputs("# ", stream);
	put_field(stream, channel_names[__builtin_ctz(chosen->channels)], signal,
		  signal->is_signed);
	put_real(stream, "scale", signal->scale * factor);
	if (signal->offset != 0)
		put_real(stream, "offset", signal->offset * factor);
	fprintf(stream, " unit=%s", chosen->lacks_unit ? "?" : chosen->unit.name);
	if (has_range(signal)) {
		put_real(stream, factor > 0 ? "min" : "max", signal->min * factor);
		put_real(stream, factor > 0 ? "max" : "min", signal->max * factor);
		fputs(" strict", stream);
	}
	if (has_reserved_values(draft->dbc, signal))
		fputs(" j1939", stream);
	put_sentinels(stream, signal);
	put_end(stream,
		chosen->lacks_unit  ? "CONFIRM: no unit is known for " :
		draft->request->map ? "" :
				      "CONFIRM: suggested from the name ",
		signal);
}

/* Whether every frame of @page also holds @chosen. */
static bool is_on_page(const struct dbc_chosen *chosen, const struct dbc_chosen *page)
{
	if (chosen->signal->frame != page->signal->frame)
		return false;
	for (unsigned int i = 0; i < chosen->select_count; i++) {
		const struct dbc_select *select = &chosen->selects[i], *own = page->selects;

		while (own < page->selects + page->select_count && own->signal != select->signal)
			own++;
		if (own == page->selects + page->select_count || own->low < select->low ||
		    own->high > select->high)
			return false;
	}
	return true;
}

/* A flag that is in a value's own frames judges it there, and from nowhere else. */
static uint32_t channels_judged(const struct dbc_choice *choice, const struct dbc_chosen *flag,
				const struct dbc_chosen *page)
{
	uint32_t channels = flag->channels;

	for (const struct dbc_chosen *value = choice->chosen;
	     value < choice->chosen + choice->count; value++)
		if (!value->is_flag && is_on_page(flag, value) && !is_on_page(value, page))
			channels &= ~value->channels;
	return channels;
}

/* The flag is valid while its value is not 0, which an offset moves to another number. */
static void put_flag(const struct draft *draft, const struct dbc_chosen *flag, uint32_t channels)
{
	const struct dbc_signal *signal = flag->signal;
	double zero = -signal->offset / signal->scale, span = ldexp(1, (int)signal->bits);

	put_field(draft->stream, "valid", signal, signal->is_signed);
	if (zero != round(zero) || zero >= (signal->is_signed ? span / 2 : span) ||
	    zero < (signal->is_signed ? -span / 2 : 0))
		zero = 0;
	if (zero != 0 || flag->is_negated)
		fprintf(draft->stream, " %s=%.0f", flag->is_negated ? "is" : "not", zero + 0.0);
	draft_put_channels(draft->stream, channels);
	put_end(draft->stream, draft->request->valid ? "" : "CONFIRM: suggested from the name ",
		signal);
}

/* A frame that lacks a signal of its message is some other layout. Spare bytes may be left off. */
static unsigned int length_of(const struct draft *draft, const struct dbc_chosen *page)
{
	const struct dbc_frame *frame = &draft->dbc->frames[page->signal->frame];
	unsigned int length = 0;

	for (unsigned int i = frame->first; i < frame->first + frame->count; i++) {
		const struct dbc_signal *signal = &draft->dbc->signals[i];
		bool is_there = !signal->is_paged && !strcasestr(signal->name, "reserved") &&
				dbc_signal_length(signal) <= frame->length;

		for (unsigned int n = 0; n < draft->choice.count; n++)
			is_there |= draft->choice.chosen[n].signal == signal &&
				    is_on_page(&draft->choice.chosen[n], page);
		for (unsigned int n = 0; n < page->select_count; n++)
			is_there |= page->selects[n].signal == signal;
		if (is_there && dbc_signal_length(signal) > length)
			length = dbc_signal_length(signal);
	}
	return length;
}

static void put_page(const struct draft *draft, const struct dbc_chosen *page)
{
	const struct dbc_frame *frame = &draft->dbc->frames[page->signal->frame];
	const struct dbc_choice *choice = &draft->choice;
	FILE *stream = draft->stream;

	if (draft->by_pgn)
		fprintf(stream, "\n[pgn %u]\nname = ", plumbline_pgn_of(frame->id));
	else
		fprintf(stream, "\n[frame 0x%0*X]\nname = ", frame->id & CAN_EFF_FLAG ? 8 : 3,
			frame->id & CAN_EFF_MASK);
	for (size_t i = 0; frame->name[i] && i < PLUMBLINE_NAME_SIZE - 1; i++)
		fputc(isalnum((unsigned char)frame->name[i]) ? frame->name[i] : '_', stream);
	fprintf(stream, "\nlength = %u\n", length_of(draft, page));

	for (const struct dbc_select *select = page->selects;
	     select < page->selects + page->select_count; select++) {
		put_field(stream, "select", select->signal, false);
		fprintf(stream, " is=%" PRIu64, select->low);
		if (select->high != select->low)
			fprintf(stream, "..%" PRIu64, select->high);
		put_end(stream, "", select->signal);
	}
	for (const struct dbc_chosen *chosen = choice->chosen;
	     chosen < choice->chosen + choice->count; chosen++) {
		if (!is_on_page(chosen, page))
			continue;
		if (!chosen->is_flag)
			put_value(draft, chosen);
		else if (channels_judged(choice, chosen, page))
			put_flag(draft, chosen, channels_judged(choice, chosen, page));
	}
}

/* A frame is read by the first section that fits, so a page precedes those that contain it. */
static void put_pages(const struct draft *draft)
{
	const struct dbc_chosen *chosen = draft->choice.chosen;
	unsigned int count = draft->choice.count, left = count;
	bool is_done[DBC_CHOSEN_MAX] = { false };

	for (unsigned int i = 0; left; i = (i + 1) % count) {
		bool waits = is_done[i];

		for (unsigned int other = 0; other < count; other++)
			waits |= !is_done[other] && is_on_page(&chosen[i], &chosen[other]) &&
				 !is_on_page(&chosen[other], &chosen[i]);
		if (waits)
			continue;
		put_page(draft, &chosen[i]);
		for (unsigned int other = 0; other < count; other++) {
			if (!is_done[other] && is_on_page(&chosen[i], &chosen[other]) &&
			    is_on_page(&chosen[other], &chosen[i])) {
				is_done[other] = true;
				left--;
			}
		}
	}
}

/* J1939 messages of one sender are found by their PGN, whatever their priority. */
static int put_address(struct draft *draft)
{
	const struct dbc_choice *choice = &draft->choice;
	uint32_t address = draft->request->address, source = ADDRESS_ANY;
	bool is_extended = choice->count, is_j1939 = true, is_one_sender = true;

	for (unsigned int i = 0; i < choice->count; i++) {
		const struct dbc_frame *frame =
			&draft->dbc->frames[choice->chosen[i].signal->frame];

		is_one_sender &= !i || source == (frame->id & SOURCE_MASK);
		source = frame->id & SOURCE_MASK;
		is_extended &= (frame->id & CAN_EFF_FLAG) != 0;
		is_j1939 &= dbc_is_j1939(draft->dbc, frame);
	}
	if (address != ADDRESS_ANY &&
	    (!is_extended || !is_one_sender || address > J1939_ADDRESS_MAX))
		return bad_input(
			"--address: %s fixes the identifiers; only the J1939 source address of "
			"one sender, 0 to 253, can be changed",
			draft->dbc->path);

	draft->by_pgn = is_extended && is_one_sender && (is_j1939 || address != ADDRESS_ANY);
	if (address == ADDRESS_ANY)
		address = source;
	/* A J1939 database has the null address where any sender will do. */
	if (draft->by_pgn && address <= J1939_ADDRESS_MAX)
		fprintf(draft->stream, "address = 0x%02X\n", address);
	return STATUS_OK;
}

static void list_signals(const struct draft *draft)
{
	const struct dbc *dbc = draft->dbc;
	FILE *stream = draft->stream;

	fputs("\n# The file's signals. To choose others, give --map CHANNEL=MESSAGE.SIGNAL,...\n",
	      stream);
	for (size_t i = 0; i < dbc->signal_count && i < LISTED_MAX; i++) {
		const struct dbc_signal *signal = &dbc->signals[i];

		fprintf(stream, "#   0x%03X ", dbc->frames[signal->frame].id & CAN_EFF_MASK);
		draft_put_text(stream, dbc->frames[signal->frame].name);
		fputc('.', stream);
		draft_put_text(stream, signal->name);
		if (*signal->unit)
			fputs(" in ", stream);
		draft_put_text(stream, signal->unit);
		fputc('\n', stream);
	}
	if (dbc->signal_count > LISTED_MAX)
		fprintf(stream, "#   and %zu more\n", dbc->signal_count - LISTED_MAX);
}

int draft_from_dbc(FILE *stream, const struct dbc *dbc, const struct draft_request *request)
{
	struct draft draft = { .stream = stream, .dbc = dbc, .request = request };

	if (dbc_choose(&draft.choice, dbc, request))
		return STATUS_BAD_INPUT;
	draft_put_head(stream, dbc->path, "", NULL);
	fputs("protocol = signals\n", stream);
	if (put_address(&draft))
		return STATUS_BAD_INPUT;
	draft_put_axes(stream, request->axes);
	if (!request->map)
		fputs("confirm = the signals, which were suggested from their names; then remove this line\n",
		      stream);
	put_pages(&draft);
	if (!request->map)
		list_signals(&draft);
	return STATUS_OK;
}
