/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * A description says where a CAN sensor's values are in its frames, and when they are wrong.
 *
 * "plumbline" compiles one from a model file, a DBC or an EDS. The driver takes it as text
 * (plumbline_parse.h), and both judge frames with plumbline_evaluate.h, so they cannot disagree.
 * The text is the ABI: see Documentation/ABI/testing/configfs-plumbline. These structures are not.
 */
#ifndef _UAPI_PLUMBLINE_DESCRIPTION_H
#define _UAPI_PLUMBLINE_DESCRIPTION_H

#include <linux/can.h>
#include <linux/types.h>
#ifndef __KERNEL__
#include <stdbool.h>
#include <stddef.h>
#endif

#define PLUMBLINE_DESCRIPTION_VERSION 1
#define PLUMBLINE_DESCRIPTION_TEXT_SIZE 4096
/* configfs cuts a write to one byte less than that, so a text of that length may not be whole. */
#define PLUMBLINE_DESCRIPTION_TEXT_MAX (PLUMBLINE_DESCRIPTION_TEXT_SIZE - 2)
#define PLUMBLINE_NAME_SIZE 32
#define PLUMBLINE_MAX_MESSAGES 15
#define PLUMBLINE_MAX_RULES 64
#define PLUMBLINE_MAX_STARTS 4
#define PLUMBLINE_MAX_ENTRIES 16
#define PLUMBLINE_MAX_SCALE_PICO 1000000000000000ULL
#define PLUMBLINE_MAX_OFFSET (1LL << 48)

/* Up to the temperature, these are the IIO channels in scan order. */
enum plumbline_channel {
	PLUMBLINE_CH_QX,
	PLUMBLINE_CH_QY,
	PLUMBLINE_CH_QZ,
	PLUMBLINE_CH_QW,
	PLUMBLINE_CH_AX, /* m/s^2 */
	PLUMBLINE_CH_AY,
	PLUMBLINE_CH_AZ,
	PLUMBLINE_CH_AXY,
	PLUMBLINE_CH_GX, /* rad/s */
	PLUMBLINE_CH_GY,
	PLUMBLINE_CH_GZ,
	PLUMBLINE_CH_ROLL, /* degrees */
	PLUMBLINE_CH_PITCH,
	PLUMBLINE_CH_YAW,
	PLUMBLINE_CH_TEMP, /* degrees Celsius */
	PLUMBLINE_CH_SPEED, /* m/s */
	PLUMBLINE_CH_HEADING, /* degrees */
	PLUMBLINE_CH_SIGMA, /* degrees */
	PLUMBLINE_NUM_CHANNELS
};

#define PLUMBLINE_CH(name) (1U << PLUMBLINE_CH_##name)
#define PLUMBLINE_CH_ALL ((1U << PLUMBLINE_NUM_CHANNELS) - 1)
#define PLUMBLINE_NUM_IIO_CHANNELS PLUMBLINE_CH_SPEED
#define PLUMBLINE_CH_IIO (PLUMBLINE_CH(SPEED) - 1)
#define PLUMBLINE_CH_QUATERNION (PLUMBLINE_CH(AX) - 1)
#define PLUMBLINE_CH_ACCEL (PLUMBLINE_CH(GX) - PLUMBLINE_CH(AX))
#define PLUMBLINE_CH_FORCE (PLUMBLINE_CH_ACCEL & ~PLUMBLINE_CH(AXY))
#define PLUMBLINE_CH_RATES (PLUMBLINE_CH(ROLL) - PLUMBLINE_CH(GX))
#define PLUMBLINE_CH_ANGLES (PLUMBLINE_CH(TEMP) - PLUMBLINE_CH(ROLL))
#define PLUMBLINE_CH_TILT (PLUMBLINE_CH(ROLL) | PLUMBLINE_CH(PITCH))

/* The channels that share a scale with this one in IIO. */
static inline __u32 plumbline_same_quantity(__u32 channel_bit)
{
	if (channel_bit & PLUMBLINE_CH_QUATERNION)
		return PLUMBLINE_CH_QUATERNION;
	if (channel_bit & PLUMBLINE_CH_ACCEL)
		return PLUMBLINE_CH_ACCEL;
	if (channel_bit & PLUMBLINE_CH_RATES)
		return PLUMBLINE_CH_RATES;
	return channel_bit & PLUMBLINE_CH_ANGLES ? PLUMBLINE_CH_ANGLES : channel_bit;
}

/* Faults that we find ourselves. The codes that sensors report leave these bits clear. */
#define PLUMBLINE_FAULT_KIND 0xff000000
#define PLUMBLINE_FAULT_DUPLICATE 0x01000000 /* two nodes have one address */
#define PLUMBLINE_FAULT_MISMATCH 0x02000000 /* the frames do not fit the description */
#define PLUMBLINE_FAULT_RANGE 0x03000000
#define PLUMBLINE_FAULT_SIGN 0x04000000 /* an angle below -180 degrees: it may be unsigned */
#define PLUMBLINE_FAULT_AXES 0x05000000 /* the order or direction of the axes is in doubt */
#define PLUMBLINE_FAULT_FLAGGED 0x06000000 /* plus the low 16 bits of the field that says so */
#define PLUMBLINE_FAULT_FROZEN 0x07000000 /* a rolling counter stands still */

/* From FAULT to STARTING, a rule holds while its field is from @low to @high. */
enum plumbline_rule_kind {
	PLUMBLINE_RULE_VALUE,
	PLUMBLINE_RULE_FAULT,
	PLUMBLINE_RULE_MISMATCH,
	PLUMBLINE_RULE_ABSENT,
	PLUMBLINE_RULE_DEGRADED,
	PLUMBLINE_RULE_STARTING,
	PLUMBLINE_RULE_MERIT, /* J1939's two bits: good, degraded, error, not available */
	PLUMBLINE_RULE_SELECT, /* the frame is this message only while the rule holds */
	PLUMBLINE_RULE_COUNTER,
	PLUMBLINE_RULE_ERRORS, /* CANopen's error register */
	PLUMBLINE_RULE_LATENCY, /* J1939's, in steps of 0.5 ms */
	PLUMBLINE_NUM_RULE_KINDS
};

#define PLUMBLINE_RULE_SIGNED 0x0001
#define PLUMBLINE_RULE_BIG_ENDIAN 0x0002
#define PLUMBLINE_RULE_FLOAT 0x0004
#define PLUMBLINE_RULE_OUTSIDE 0x0008 /* it holds while the field is not from @low to @high */
#define PLUMBLINE_RULE_AWAITED 0x0010 /* its channels are starting until its frame has come */
#define PLUMBLINE_RULE_ONCE 0x0020 /* it says nothing about later frames */
#define PLUMBLINE_RULE_LIMITED 0x0040 /* a value that is not from @low to @high is degraded */
#define PLUMBLINE_RULE_STRICT 0x0080 /* ...is wrong. For a merit: "not available" is absent. */
#define PLUMBLINE_RULE_J1939 0x0100 /* a top byte above FAh is no value, and FEh an error */
#define PLUMBLINE_RULE_BY_RESOLUTION 0x0200 /* the scale is that at a resolution of 1 */
#define PLUMBLINE_RULE_MAYBE_UNSIGNED 0x0400
#define PLUMBLINE_RULE_SPARE 0x0800 /* no reason to read its message; many sensors leave it empty */
#define PLUMBLINE_RULE_FLAGS 0x0fff

/**
 * struct plumbline_rule - a field of a frame, and what it means
 * @kind: an &enum plumbline_rule_kind
 * @start: its lowest bit, in the frame's eight bytes taken as one number of its byte order.
 *	For a CANopen object, within that.
 * @bits: its width
 * @shift: see @factor
 * @flags: PLUMBLINE_RULE_*
 * @channel: the number of the lowest of @channels; set by plumbline_description_prepare()
 * @channels: mask of those that it is about; one for a value
 * @object: CANopen: index << 8 | sub-index
 * @factor: a value's count is field * @factor / 2^@shift + @offset, rounded
 * @turn: if not 0, the counts in 360 degrees; a value is then brought within half of that
 * @low: see the flags. For a CANopen object's value, unused.
 * @high: likewise. For a CANopen object's value, the end of its range, or 0 for its type's.
 * @offset: see @factor
 * @scale_pico: a count, in 10^-12 of the channel's unit
 */
struct plumbline_rule {
	__u8 kind;
	__u8 start;
	__u8 bits;
	__u8 shift;
	__u16 flags;
	__u8 channel;
	__u32 channels;
	__u32 object;
	__s32 factor;
	__u32 turn;
	__s64 low;
	__s64 high;
	__s64 offset;
	__u64 scale_pico;
};

#define PLUMBLINE_MESSAGE_PLUS_ADDRESS 0x1 /* the sensor's address is added to @id */
#define PLUMBLINE_MESSAGE_PGN 0x2 /* @id is a PGN, from the sensor's address at any priority */
#define PLUMBLINE_MESSAGE_UNUSUAL 0x4 /* J1939: it is read only if the usual ones are not heard */
#define PLUMBLINE_MESSAGE_PADDED 0x8 /* a PDO: it may be longer, unless it has once been exact */
#define PLUMBLINE_MESSAGE_FLAGS 0xf

/**
 * struct plumbline_message - a kind of frame, or one page of a multiplexed frame
 * @id: as in &can_frame.can_id
 * @length: the least
 * @flags: PLUMBLINE_MESSAGE_*
 * @first: its first rule
 * @count: the number of its rules
 * @carries: mask of the channels that it has values for. This and all below are set by
 *	plumbline_description_prepare().
 * @spare: those of them that are %PLUMBLINE_RULE_SPARE
 * @judges: the channels in other messages whose state it gives
 * @awaited: those of them that are not valid without it
 * @has_select: one of its rules is a %PLUMBLINE_RULE_SELECT
 */
struct plumbline_message {
	__u32 id;
	__u8 length;
	__u8 flags;
	__u8 first;
	__u8 count;
	__u32 carries;
	__u32 spare;
	__u32 judges;
	__u32 awaited;
	bool has_select;
};

/**
 * struct plumbline_start - a frame that makes the sensor send
 * @id: as in &can_frame.can_id
 * @plus_address: the address is added to byte N if bit N is set, and to @id if bit 8 is
 * @length: of @data
 * @data: its bytes
 */
struct plumbline_start {
	__u32 id;
	__u16 plus_address;
	__u8 length;
	__u8 data[CAN_MAX_DLEN];
};

#define PLUMBLINE_START_ID_PLUS_ADDRESS 0x100

#define PLUMBLINE_TRAIT_Z_UP 0x01 /* its counts are forward-left-up, not forward-right-down */
#define PLUMBLINE_TRAIT_SYNCHRONOUS 0x02 /* CANopen: from the factory it sends on SYNC */
#define PLUMBLINE_TRAIT_STANDARD 0x04 /* it stands for any maker's sensor, so it is checked */
#define PLUMBLINE_TRAIT_AXES_VARY 0x08 /* J1939: the maker's ARI and ACCS have several layouts */
#define PLUMBLINE_TRAITS 0x0f

/* CANopen mappings: TPDO1 to TPDO4 from the factory, and then these. */
#define PLUMBLINE_PDO_EXTRA 4 /* what the driver maps into a free TPDO */
#define PLUMBLINE_PDO_LONG 5 /* what TPDO1 holds if it has 8 bytes and cannot be asked about */
#define PLUMBLINE_NUM_PDOS 6

/**
 * struct plumbline_description - a kind of sensor
 * @name: of the model
 * @device: of the IIO device; several models may share one
 * @protocol: "canopen", "j1939", "signals" or a maker's own
 * @commands: J1939: the maker's protocol for settings, or empty
 * @traits: PLUMBLINE_TRAIT_*
 * @address: from the factory, or 0
 * @vendor: 1018h:01, or the manufacturer in a J1939 NAME; 0 if it cannot be recognised so
 * @products: those that 1018h:02 can have; for J1939 the function in the NAME, or 0 for any
 * @signature: CANopen: an object, as index << 8 | sub-index, and the value that tells the model
 * @resolution: CANopen: the default of 6000h, or 0 if that is not known
 * @rates_mhz: CANopen: the lowest and highest sampling frequency, or 0 for any
 * @filter_index: CANopen: of a record with the type and cut-off of a low-pass filter, or 0
 * @pdos: see %PLUMBLINE_PDO_EXTRA. An entry is index << 16 | sub-index << 8 | bits.
 * @starts: frames that start it
 * @num_starts: their number
 * @messages: none for CANopen, where they follow from the mapping
 * @num_messages: their number
 * @judging: mask of the messages that judge others; set by plumbline_description_prepare()
 * @channels: all that it has values for; likewise
 * @num_rules: of @rules
 * @rules: by message. Of two CANopen objects with one channel, the first is preferred.
 */
struct plumbline_description {
	char name[PLUMBLINE_NAME_SIZE];
	char device[PLUMBLINE_NAME_SIZE];
	char protocol[PLUMBLINE_NAME_SIZE];
	char commands[PLUMBLINE_NAME_SIZE];
	__u32 traits;
	__u32 address;
	__u32 vendor;
	__u32 products[2];
	__u32 signature[2];
	__u32 resolution;
	__u32 rates_mhz[2];
	__u32 filter_index;
	__u32 pdos[PLUMBLINE_NUM_PDOS][PLUMBLINE_MAX_ENTRIES];
	struct plumbline_start starts[PLUMBLINE_MAX_STARTS];
	__u32 num_starts;
	struct plumbline_message messages[PLUMBLINE_MAX_MESSAGES];
	__u32 num_messages;
	__u32 judging;
	__u32 channels;
	__u32 num_rules;
	struct plumbline_rule rules[PLUMBLINE_MAX_RULES];
};

static inline bool plumbline_is_can_id(__u32 id)
{
	return !(id & ~(id & CAN_EFF_FLAG ? CAN_EFF_FLAG | CAN_EFF_MASK : CAN_SFF_MASK));
}

/* The PGN of a 29-bit identifier. Below PDU format 240, its low byte is a destination. */
static inline __u32 plumbline_pgn_of(__u32 can_id)
{
	__u32 pgn = can_id >> 8 & 0x3ffff;

	return (pgn & 0xf000) == 0xf000 ? pgn : pgn & 0x3ff00;
}

/* How long a frame must be to hold the field. */
static inline unsigned int plumbline_rule_length(const struct plumbline_rule *rule)
{
	if (rule->flags & PLUMBLINE_RULE_BIG_ENDIAN)
		return CAN_MAX_DLEN - rule->start / 8U;
	return (rule->start + rule->bits + 7U) / 8;
}

static inline bool plumbline_rule_judges(const struct plumbline_rule *rule)
{
	return rule->kind >= PLUMBLINE_RULE_FAULT && rule->kind <= PLUMBLINE_RULE_MERIT;
}

static inline const char *plumbline_rule_check(const struct plumbline_rule *rule)
{
	bool is_float = rule->flags & PLUMBLINE_RULE_FLOAT;

	if (rule->kind >= PLUMBLINE_NUM_RULE_KINDS || rule->flags & ~PLUMBLINE_RULE_FLAGS ||
	    rule->channels & ~PLUMBLINE_CH_ALL || rule->object > 0xffffff)
		return "a rule has an unknown kind, flag, channel or object";
	if (!rule->bits || rule->start + rule->bits > 64)
		return "a field does not lie within eight bytes";
	if (rule->object && rule->flags & PLUMBLINE_RULE_BIG_ENDIAN)
		return "a CANopen object is little-endian";
	if (is_float &&
	    (rule->kind != PLUMBLINE_RULE_VALUE || (rule->bits != 32 && rule->bits != 64)))
		return "a float is a value of 32 or 64 bits";
	if (rule->flags & PLUMBLINE_RULE_J1939 &&
	    (rule->bits % 8 || rule->bits > 32 || is_float || rule->flags & PLUMBLINE_RULE_SIGNED))
		return "J1939's reserved values need an unsigned field of one to four bytes";
	if (rule->kind == PLUMBLINE_RULE_MERIT && rule->bits != 2)
		return "a figure of merit has two bits";
	if (plumbline_rule_judges(rule) && !rule->channels)
		return "a condition is about no channel";
	if (rule->kind != PLUMBLINE_RULE_VALUE)
		return NULL;
	if (!rule->channels || rule->channels & (rule->channels - 1))
		return "a value has one channel";
	if (!rule->factor || rule->shift > 127 || rule->scale_pico < 1000 ||
	    rule->scale_pico > PLUMBLINE_MAX_SCALE_PICO || rule->offset > PLUMBLINE_MAX_OFFSET ||
	    rule->offset < -PLUMBLINE_MAX_OFFSET || rule->turn > 0x7fffffff)
		return "a scale or an offset is out of range";
	return NULL;
}

static inline const char *plumbline_message_prepare(struct plumbline_description *description,
						    unsigned int index)
{
	struct plumbline_message *message = &description->messages[index];
	__u32 judged = 0, awaited = 0;
	unsigned int i, counters = 0;

	if (message->flags & ~PLUMBLINE_MESSAGE_FLAGS || message->length > CAN_MAX_DLEN ||
	    message->first + message->count > description->num_rules)
		return "a message has an unknown flag, or more than eight bytes";
	if (message->flags & PLUMBLINE_MESSAGE_PGN ?
		    plumbline_pgn_of(message->id << 8) != message->id :
		    !plumbline_is_can_id(message->id))
		return "a message has no valid identifier or PGN";

	message->carries = 0;
	message->spare = 0;
	message->has_select = false;
	for (i = message->first; i < message->first + message->count; i++) {
		const struct plumbline_rule *rule = &description->rules[i];

		if (plumbline_rule_length(rule) > message->length)
			return "a field lies past the end of its message";
		if (rule->kind == PLUMBLINE_RULE_VALUE && message->carries & rule->channels)
			return "a message has two values for one channel";
		if (rule->kind == PLUMBLINE_RULE_VALUE)
			message->carries |= rule->channels;
		if (rule->kind == PLUMBLINE_RULE_VALUE && rule->flags & PLUMBLINE_RULE_SPARE)
			message->spare |= rule->channels;
		if (plumbline_rule_judges(rule) && !(rule->flags & PLUMBLINE_RULE_ONCE))
			judged |= rule->channels;
		if (plumbline_rule_judges(rule) && rule->flags & PLUMBLINE_RULE_AWAITED)
			awaited |= rule->channels;
		message->has_select |= rule->kind == PLUMBLINE_RULE_SELECT;
		counters += rule->kind == PLUMBLINE_RULE_COUNTER;
	}

	message->judges = judged & ~message->carries;
	message->awaited = awaited & message->judges;
	if (message->judges)
		description->judging |= 1U << index;
	return counters > 1 ? "a message has two counters" : NULL;
}

/*
 * Checks all that plumbline_evaluate.h relies on, and works out the members that follow from
 * the others. Returns NULL, or what is wrong.
 */
static inline const char *plumbline_description_prepare(struct plumbline_description *description)
{
	const char *problem = NULL;
	unsigned int i;

	if (description->num_rules > PLUMBLINE_MAX_RULES ||
	    description->num_messages > PLUMBLINE_MAX_MESSAGES ||
	    description->num_starts > PLUMBLINE_MAX_STARTS)
		return "it has too many rules, messages or start frames";
	if (description->traits & ~PLUMBLINE_TRAITS || description->resolution > 0xffff ||
	    description->filter_index > 0xffff || description->signature[0] > 0xffffff)
		return "a trait, the resolution or an index is out of range";

	description->channels = 0;
	description->judging = 0;
	for (i = 0; i < description->num_rules && !problem; i++) {
		struct plumbline_rule *rule = &description->rules[i];

		problem = plumbline_rule_check(rule);
		rule->channel = rule->channels ? (__u8)__builtin_ctz(rule->channels) : 0;
		if (rule->kind == PLUMBLINE_RULE_VALUE)
			description->channels |= rule->channels;
	}
	for (i = 0; i < description->num_messages && !problem; i++)
		problem = plumbline_message_prepare(description, i);
	for (i = 0; i < description->num_starts && !problem; i++)
		if (!plumbline_is_can_id(description->starts[i].id) ||
		    description->starts[i].length > CAN_MAX_DLEN)
			problem = "a start frame has no valid identifier, or more than eight bytes";
	return problem;
}

/* Whether a J1939 NAME is that of the sensors that the description is for. */
static inline bool plumbline_has_j1939_name(const struct plumbline_description *description,
					    __u64 name)
{
	return description->vendor && (name >> 21 & 0x7ff) == description->vendor &&
	       (!description->products[0] || (name >> 40 & 0xff) == description->products[0]);
}

/*
 * Which description to read a J1939 sensor with. @given is the user's, or NULL. @identified is
 * the one that the sensor's NAME stands for, or NULL. Makers give a proprietary PGN different
 * meanings, so one maker's description is not used for a sensor that names another.
 */
/* clang-format off */
static inline const struct plumbline_description *
plumbline_choose_j1939(const struct plumbline_description *given,
		       const struct plumbline_description *identified,
		       const struct plumbline_description *standard, __u64 name)
/* clang-format on */
{
	bool stands;

	if (!given)
		stands = false;
	else if (given->vendor)
		stands = !name || plumbline_has_j1939_name(given, name);
	else
		stands = !identified || !(given->traits & PLUMBLINE_TRAIT_STANDARD);

	if (stands)
		return given;
	return identified ? identified : standard;
}

#endif
