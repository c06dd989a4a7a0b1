/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * What a frame says, by a description. The driver and "plumbline decode" both use this, so the
 * same frames give the same values and states in each. It uses integers only.
 */
#ifndef _UAPI_PLUMBLINE_EVALUATE_H
#define _UAPI_PLUMBLINE_EVALUATE_H

#include <asm/byteorder.h>
#include <linux/iio/plumbline_description.h>

/* What plumbline_find_message() returns if it finds none. */
#define PLUMBLINE_NO_MESSAGE (-1)
#define PLUMBLINE_BAD_LENGTH (-2)

/* A status in another frame vouches for values for this long. */
#define PLUMBLINE_STATUS_HOLD_NS 3000000000LL
/* A CAN controller may send a frame twice, so one repeat of a counter is no fault. */
#define PLUMBLINE_COUNTER_REPEATS 2
/* For how many frames a message that has never had its length casts doubt on the others. */
#define PLUMBLINE_MISFIT_FRAMES 64
#define PLUMBLINE_PICO 1000000000000LL

#define PLUMBLINE_J1939_TOP_MAX 0xfa
#define PLUMBLINE_J1939_TOP_ERROR 0xfe
#define PLUMBLINE_J1939_STATUS_BYTE 6
#define PLUMBLINE_J1939_LATENCY_US 500
#define PLUMBLINE_PGN_ARI 61482
#define PLUMBLINE_PGN_ACCS 61485

/**
 * struct plumbline_states - masks of channels. A channel in none of them is good.
 * @failed: wrong
 * @absent: not available
 * @starting: not usable yet
 * @degraded: outside the sensor's specification
 * @stated: the sensor has said what state they are in
 * @fault_code: why some have failed
 */
struct plumbline_states {
	__u32 failed;
	__u32 absent;
	__u32 starting;
	__u32 degraded;
	__u32 stated;
	__u32 fault_code;
};

/**
 * struct plumbline_verdict - what one frame says
 * @count: of the channels in @counted
 * @counted: mask of those for which the frame has a number, usable or not
 * @states: of the channels that the frame carries, and of others that it judges
 * @latency_us: the sensor's figure for the age of the values, or 0
 * @errors: the error register, or -1 if the frame has none
 */
struct plumbline_verdict {
	__s32 count[PLUMBLINE_NUM_CHANNELS];
	__u32 counted;
	struct plumbline_states states;
	__u32 latency_us;
	int errors;
};

/**
 * struct plumbline_history - what earlier frames of a sensor mean for the next
 * @messages: for each
 * @messages.states: what it last said of the channels that it judges
 * @messages.time_ns: when
 * @messages.counter: its last
 * @messages.repeats: how often that has been the same since
 * @whole: mask of the messages that have come, and were long enough
 * @exact: those that have come with just their length
 * @too_short: those that have come, but never long enough
 * @misfit_frames: for how many more frames @too_short counts
 * @is_upright: the last angles were within 45 degrees of level
 * @is_inverted: acceleration has then shown the sensor upside down
 * @axes_confirmed: the axes are not to be doubted. The owner sets it if the user has given them.
 * @gravity_agreed: acceleration has once agreed with the angles
 *
 * All zeroes is a sensor that has not been heard.
 */
struct plumbline_history {
	struct {
		struct plumbline_states states;
		__s64 time_ns;
		__u32 counter;
		__u8 repeats;
	} messages[PLUMBLINE_MAX_MESSAGES];
	__u32 whole;
	__u32 exact;
	__u32 too_short;
	__u8 misfit_frames;
	bool is_upright;
	bool is_inverted;
	bool axes_confirmed;
	bool gravity_agreed;
};

/* Bytes past the frame's length end up in no field, since each lies within its message. */
static inline __s64 plumbline_field(const struct plumbline_rule *rule,
				    const struct can_frame *frame)
{
	__u64 word = rule->flags & PLUMBLINE_RULE_BIG_ENDIAN ?
			     __be64_to_cpup((const __be64 *)frame->data) :
			     __le64_to_cpup((const __le64 *)frame->data);

	word <<= 64 - rule->bits - rule->start;
	if (rule->flags & PLUMBLINE_RULE_SIGNED)
		return (__s64)word >> (64 - rule->bits);
	return (__s64)(word >> (64 - rule->bits));
}

static inline bool plumbline_holds(const struct plumbline_rule *rule, __s64 field)
{
	return (field >= rule->low && field <= rule->high) ==
	       !(rule->flags & PLUMBLINE_RULE_OUTSIDE);
}

/* Whether @can_id is that of the message, from the sensor at @address. */
static inline bool plumbline_has_id(const struct plumbline_message *message, __u32 address,
				    __u32 can_id)
{
	if (message->flags & PLUMBLINE_MESSAGE_PGN)
		return can_id & CAN_EFF_FLAG && (can_id & 0xff) == address &&
		       plumbline_pgn_of(can_id) == message->id;
	return can_id ==
	       message->id + (message->flags & PLUMBLINE_MESSAGE_PLUS_ADDRESS ? address : 0);
}

static inline bool plumbline_is_selected(const struct plumbline_description *description,
					 const struct plumbline_message *message,
					 const struct can_frame *frame)
{
	const struct plumbline_rule *rule = &description->rules[message->first];
	unsigned int i;

	for (i = 0; i < message->count; i++, rule++)
		if (rule->kind == PLUMBLINE_RULE_SELECT &&
		    (plumbline_rule_length(rule) > frame->can_dlc ||
		     !plumbline_holds(rule, plumbline_field(rule, frame))))
			return false;
	return true;
}

/*
 * Of the messages in the mask @candidates, which have the frame's identifier, returns the number
 * of the first that the frame is.
 */
static inline int plumbline_find_message(const struct plumbline_description *description,
					 struct plumbline_history *history, __u32 candidates,
					 const struct can_frame *frame)
{
	__u32 misfits = 0;

	for (; candidates; candidates &= candidates - 1) {
		int index = __builtin_ctz(candidates);
		const struct plumbline_message *message = &description->messages[index];
		__u32 bit = 1U << index;

		if (message->has_select && !plumbline_is_selected(description, message, frame))
			continue;
		/* From a sensor that does not pad its PDOs, a longer one holds other objects. */
		if (frame->can_dlc < message->length ||
		    (frame->can_dlc > message->length &&
		     message->flags & PLUMBLINE_MESSAGE_PADDED && history->exact & bit)) {
			misfits |= bit;
			continue;
		}
		if (frame->can_dlc == message->length)
			history->exact |= bit;
		history->too_short &= ~bit;
		return index;
	}

	if (misfits & ~history->whole) {
		history->too_short |= misfits & ~history->whole;
		history->misfit_frames = PLUMBLINE_MISFIT_FRAMES;
	}
	return misfits ? PLUMBLINE_BAD_LENGTH : PLUMBLINE_NO_MESSAGE;
}

/* Splits an IEEE 754 number into @magnitude * 2^@exponent. Returns false for NaN and infinity. */
static inline bool plumbline_split_float(__u64 word, unsigned int bits, __u64 *magnitude,
					 int *exponent)
{
	unsigned int fraction_bits = bits == 32 ? 23 : 52;
	int top = bits == 32 ? 0xff : 0x7ff;
	int biased = (int)(word >> fraction_bits) & top;

	*magnitude = word & ((1ULL << fraction_bits) - 1);
	if (biased)
		*magnitude |= 1ULL << fraction_bits;
	*exponent = (biased ? biased : 1) - top / 2 - (int)fraction_bits;
	return biased != top;
}

/* The general case of field * factor / 2^shift. Returns false if the result is huge, or NaN. */
static inline bool plumbline_rescale(const struct plumbline_rule *rule, __s64 field, __s64 *result)
{
	bool negative = rule->flags & PLUMBLINE_RULE_SIGNED && field < 0;
	__u64 magnitude = negative ? 0 - (__u64)field : (__u64)field;
	int exponent = 0;

	if (rule->flags & PLUMBLINE_RULE_FLOAT) {
		negative = (__u64)field >> (rule->bits - 1) & 1;
		if (!plumbline_split_float((__u64)field, rule->bits, &magnitude, &exponent))
			return false;
	}
	if (magnitude >> 32) {
		int excess = 32 - __builtin_clzll(magnitude);

		magnitude >>= excess;
		exponent += excess;
	}

	magnitude *= rule->factor < 0 ? 0 - (__u32)rule->factor : (__u32)rule->factor;
	exponent -= rule->shift;
	if (exponent < 0)
		magnitude = exponent < -63 ? 0 : ((magnitude >> (-exponent - 1)) + 1) >> 1;
	else if (exponent > 56 ? magnitude : magnitude >> (56 - exponent))
		return false;
	else if (magnitude)
		magnitude <<= exponent;

	*result = negative == (rule->factor < 0) ? (__s64)magnitude : -(__s64)magnitude;
	return !(magnitude >> 56);
}

static inline void plumbline_fail(struct plumbline_states *states, __u32 channels, __u32 code)
{
	if (channels) {
		states->failed |= channels;
		states->fault_code = code;
	}
}

/* The PGN, and the byte in which J1939's measurements have their figures of merit. */
static inline __u32 plumbline_j1939_code(const struct plumbline_message *message,
					 const struct can_frame *frame)
{
	__u32 pgn = message->flags & PLUMBLINE_MESSAGE_PGN ? message->id :
							     plumbline_pgn_of(message->id);

	return (pgn & 0xffff) << 8 | (frame->can_dlc > PLUMBLINE_J1939_STATUS_BYTE ?
					      frame->data[PLUMBLINE_J1939_STATUS_BYTE] :
					      0);
}

/* Returns false if the result is no number that the channel can hold. */
static inline bool plumbline_count_of(const struct plumbline_rule *rule, __s64 field, __s64 *count)
{
	if (!rule->shift && rule->bits <= 24)
		*count = field * rule->factor;
	else if (!plumbline_rescale(rule, field, count))
		return false;
	*count += rule->offset;

	if (rule->turn && *count > rule->turn / 2)
		*count -= rule->turn;
	else if (rule->turn && *count < -(__s64)(rule->turn / 2))
		*count += rule->turn;

	if (!(rule->channels & PLUMBLINE_CH_QUATERNION))
		return *count == (__s32)*count;
	/* It has 16 bits in a record, where 1 may be a count too many. */
	if (*count == 0x8000)
		*count = 0x7fff;
	return *count == (__s16)*count;
}

static inline void plumbline_take_value(const struct plumbline_rule *rule, __s64 field,
					struct plumbline_verdict *verdict)
{
	struct plumbline_states *states = &verdict->states;
	__s64 count;

	if (!plumbline_count_of(rule, field, &count)) {
		plumbline_fail(states, rule->channels, PLUMBLINE_FAULT_RANGE);
		return;
	}
	verdict->count[rule->channel] = (__s32)count;
	verdict->counted |= rule->channels;

	if (!(rule->flags & PLUMBLINE_RULE_LIMITED))
		return;
	/* The bits of a float are in no order, so its range is given in counts. */
	if (rule->flags & PLUMBLINE_RULE_FLOAT)
		field = count;
	if (field >= rule->low && field <= rule->high)
		return;

	if (!(rule->flags & PLUMBLINE_RULE_STRICT))
		states->degraded |= rule->channels;
	else if (rule->flags & PLUMBLINE_RULE_MAYBE_UNSIGNED && field < rule->low &&
		 field > -0x7fff)
		plumbline_fail(states, rule->channels, PLUMBLINE_FAULT_SIGN);
	else
		plumbline_fail(states, rule->channels, PLUMBLINE_FAULT_RANGE);
}

/* Real sensors send good values with the merit "not available", so that alone drops none. */
static inline void plumbline_take_merit(const struct plumbline_rule *rule, __s64 merit, __u32 code,
					struct plumbline_states *states)
{
	if (merit == 1)
		states->degraded |= rule->channels;
	else if (merit == 2)
		plumbline_fail(states, rule->channels, code);
	else if (merit && rule->flags & PLUMBLINE_RULE_STRICT)
		states->absent |= rule->channels;

	if (merit != 3)
		states->stated |= rule->channels;
}

static inline void plumbline_take_condition(const struct plumbline_rule *rule, __s64 field,
					    struct plumbline_states *states)
{
	if (rule->kind != PLUMBLINE_RULE_ABSENT && rule->kind != PLUMBLINE_RULE_MISMATCH)
		states->stated |= rule->channels;
	if (!plumbline_holds(rule, field))
		return;

	if (rule->kind == PLUMBLINE_RULE_FAULT)
		plumbline_fail(states, rule->channels,
			       PLUMBLINE_FAULT_FLAGGED | ((__u32)field & 0xffff));
	else if (rule->kind == PLUMBLINE_RULE_MISMATCH)
		plumbline_fail(states, rule->channels, PLUMBLINE_FAULT_MISMATCH);
	else if (rule->kind == PLUMBLINE_RULE_ABSENT)
		states->absent |= rule->channels;
	else if (rule->kind == PLUMBLINE_RULE_DEGRADED)
		states->degraded |= rule->channels;
	else
		states->starting |= rule->channels;
}

static inline bool plumbline_is_frozen(struct plumbline_history *history, unsigned int index,
				       __u32 counter)
{
	__u8 *repeats = &history->messages[index].repeats;

	if (!(history->whole & 1U << index) || counter != history->messages[index].counter)
		*repeats = 0;
	else if (*repeats < PLUMBLINE_COUNTER_REPEATS)
		++*repeats;
	history->messages[index].counter = counter;
	return *repeats == PLUMBLINE_COUNTER_REPEATS;
}

static inline void plumbline_take_rules(const struct plumbline_description *description,
					struct plumbline_history *history, unsigned int index,
					const struct can_frame *frame,
					struct plumbline_verdict *verdict)
{
	const struct plumbline_message *message = &description->messages[index];
	const struct plumbline_rule *rule = &description->rules[message->first];
	const struct plumbline_rule *end = rule + message->count;
	struct plumbline_states *states = &verdict->states;

	for (; rule < end; rule++) {
		__s64 field = plumbline_field(rule, frame);

		if (rule->kind == PLUMBLINE_RULE_VALUE) {
			__s64 top =
				rule->flags & PLUMBLINE_RULE_J1939 ? field >> (rule->bits - 8) : 0;

			if (top <= PLUMBLINE_J1939_TOP_MAX)
				plumbline_take_value(rule, field, verdict);
			else if (top == PLUMBLINE_J1939_TOP_ERROR)
				plumbline_fail(states, rule->channels,
					       plumbline_j1939_code(message, frame));
			else
				states->absent |= rule->channels;
		} else if (rule->kind < PLUMBLINE_RULE_MERIT) {
			plumbline_take_condition(rule, field, states);
		} else if (rule->kind == PLUMBLINE_RULE_MERIT) {
			plumbline_take_merit(rule, field, plumbline_j1939_code(message, frame),
					     states);
		} else if (rule->kind == PLUMBLINE_RULE_COUNTER) {
			if (plumbline_is_frozen(history, index, (__u32)field))
				plumbline_fail(states, message->carries | message->judges,
					       PLUMBLINE_FAULT_FROZEN);
		} else if (rule->kind == PLUMBLINE_RULE_ERRORS) {
			verdict->errors = (__u8)field;
		} else if (rule->kind == PLUMBLINE_RULE_LATENCY &&
			   (__u64)field <= PLUMBLINE_J1939_TOP_MAX) {
			verdict->latency_us = (__u32)field * PLUMBLINE_J1939_LATENCY_US;
		}
	}
}

/* Adds what the other messages last said of the channels that this one carries. */
static inline void plumbline_take_judges(const struct plumbline_description *description,
					 const struct plumbline_history *history,
					 unsigned int index, __s64 now_ns,
					 struct plumbline_states *states)
{
	__u32 others = description->judging & ~(1U << index);

	for (; others; others &= others - 1) {
		int other = __builtin_ctz(others);
		const struct plumbline_message *judge = &description->messages[other];
		const struct plumbline_states *said = &history->messages[other].states;
		__u32 judged = judge->judges & description->messages[index].carries;

		/* Bad news stands until it is taken back. Good news has to be repeated. */
		plumbline_fail(states, said->failed & judged, said->fault_code);
		states->absent |= said->absent & judged;
		states->starting |= said->starting & judged;
		states->degraded |= said->degraded & judged;
		if (history->whole & 1U << other &&
		    (__u64)now_ns - (__u64)history->messages[other].time_ns +
				    PLUMBLINE_STATUS_HOLD_NS <=
			    2 * PLUMBLINE_STATUS_HOLD_NS)
			states->stated |= said->stated & judged;
		else
			states->starting |= judge->awaited & judged;
	}
}

/* A channel's count in 2^-20 of PLUMBLINE_PICO units: coarse, but it cannot overflow. */
static inline __s64 plumbline_coarse(const struct plumbline_description *description,
				     unsigned int index, const struct plumbline_verdict *verdict,
				     unsigned int channel)
{
	const struct plumbline_message *message = &description->messages[index];
	const struct plumbline_rule *rule = &description->rules[message->first];

	while (rule->kind != PLUMBLINE_RULE_VALUE || rule->channel != channel)
		rule++;
	return verdict->count[channel] * (__s64)(rule->scale_pico >> 20);
}

/* Some makers send ACCS with Z down. The angles give that away, until the two have once agreed. */
static inline void plumbline_check_gravity(const struct plumbline_description *description,
					   struct plumbline_history *history, unsigned int index,
					   const struct plumbline_verdict *verdict)
{
	const __s64 tilt_max = 45 * PLUMBLINE_PICO >> 20, half_g = 5 * PLUMBLINE_PICO >> 20;
	__u32 usable = verdict->counted & ~verdict->states.failed & ~verdict->states.absent;

	if (!(PLUMBLINE_CH_TILT & ~usable)) {
		__s64 roll = plumbline_coarse(description, index, verdict, PLUMBLINE_CH_ROLL);
		__s64 pitch = plumbline_coarse(description, index, verdict, PLUMBLINE_CH_PITCH);

		history->is_upright = roll > -tilt_max && roll < tilt_max && pitch > -tilt_max &&
				      pitch < tilt_max;
	}
	if (usable & PLUMBLINE_CH(AZ) && history->is_upright) {
		__s64 down = plumbline_coarse(description, index, verdict, PLUMBLINE_CH_AZ);

		history->gravity_agreed = down < -half_g;
		history->is_inverted =
			!history->gravity_agreed && (history->is_inverted || down > half_g);
	}
}

/* A standard's PGNs are only assumed to have the standard's layout. */
static inline void plumbline_check_standard(const struct plumbline_description *description,
					    struct plumbline_history *history, unsigned int index,
					    struct plumbline_verdict *verdict)
{
	__u32 carries = description->messages[index].carries;

	if (!history->axes_confirmed && !history->gravity_agreed)
		plumbline_check_gravity(description, history, index, verdict);
	if (!history->axes_confirmed &&
	    (history->is_inverted || description->traits & PLUMBLINE_TRAIT_AXES_VARY))
		plumbline_fail(&verdict->states,
			       carries & (PLUMBLINE_CH_ACCEL | PLUMBLINE_CH_RATES),
			       PLUMBLINE_FAULT_AXES);

	if (history->too_short && !--history->misfit_frames)
		history->too_short = 0;
	if (history->too_short)
		plumbline_fail(&verdict->states, carries, PLUMBLINE_FAULT_MISMATCH);
}

/* Judges a frame that plumbline_find_message() has found to be message @index. */
static inline void plumbline_evaluate(const struct plumbline_description *description,
				      struct plumbline_history *history, unsigned int index,
				      const struct can_frame *frame, __s64 now_ns,
				      struct plumbline_verdict *verdict)
{
	verdict->counted = 0;
	verdict->states = (struct plumbline_states){ .failed = 0 };
	verdict->latency_us = 0;
	verdict->errors = -1;

	plumbline_take_rules(description, history, index, frame, verdict);
	history->whole |= 1U << index;
	if (description->judging & 1U << index) {
		history->messages[index].states = verdict->states;
		history->messages[index].time_ns = now_ns;
	}
	if (description->judging)
		plumbline_take_judges(description, history, index, now_ns, &verdict->states);
	if (description->traits & PLUMBLINE_TRAIT_STANDARD)
		plumbline_check_standard(description, history, index, verdict);
}

static inline __u32 plumbline_swap_bits(__u32 mask, unsigned int first)
{
	return (mask >> first ^ mask >> (first + 1)) & 1 ? mask ^ 3U << first : mask;
}

/* For a sensor that sends J1939's ARI and ACCS in the order X, Y, Z instead of Y, X, Z. */
static inline void plumbline_swap_axes(struct plumbline_verdict *verdict, __u32 pgn)
{
	unsigned int x = pgn == PLUMBLINE_PGN_ARI ? PLUMBLINE_CH_GX : PLUMBLINE_CH_AX;
	struct plumbline_states *states = &verdict->states;
	__u32 first, second;

	if (pgn != PLUMBLINE_PGN_ARI && pgn != PLUMBLINE_PGN_ACCS)
		return;

	first = verdict->counted & 1U << x ? (__u32)verdict->count[x] : 0;
	second = verdict->counted & 2U << x ? (__u32)verdict->count[x + 1] : 0;
	/* ACCS has Y to the left, so the change of sign stays with Y. */
	verdict->count[x] = (__s32)(pgn == PLUMBLINE_PGN_ARI ? second : 0 - second);
	verdict->count[x + 1] = (__s32)(pgn == PLUMBLINE_PGN_ARI ? first : 0 - first);
	verdict->counted = plumbline_swap_bits(verdict->counted, x);
	states->failed = plumbline_swap_bits(states->failed, x);
	states->absent = plumbline_swap_bits(states->absent, x);
	states->degraded = plumbline_swap_bits(states->degraded, x);
}

#endif
