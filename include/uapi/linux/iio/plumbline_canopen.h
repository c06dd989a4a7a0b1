/* SPDX-License-Identifier: ((GPL-2.0-only WITH Linux-syscall-note) OR MIT) */
/*
 * What the driver and "plumbline decode" share about a CANopen sensor: how a PDO's mapping makes
 * a message of a description's objects, and what EMCYs and the error register mean for the values.
 */
#ifndef _UAPI_PLUMBLINE_CANOPEN_H
#define _UAPI_PLUMBLINE_CANOPEN_H

#include <linux/iio/plumbline_description.h>

/**
 * struct plumbline_pdo - a PDO, and the settings that decide what it means
 * @can_id: as in &can_frame
 * @entries: its mapping: index << 16 | sub-index << 8 | bits
 * @count: their number
 * @resolution: object 6000h
 * @unsigned_angles: the user says that 16-bit slopes run from 0 to 360 degrees
 */
struct plumbline_pdo {
	__u32 can_id;
	const __u32 *entries;
	unsigned int count;
	__u32 resolution;
	bool unsigned_angles;
};

static inline unsigned int plumbline_pdo_bits(const struct plumbline_pdo *pdo)
{
	unsigned int i, bits = 0;

	for (i = 0; i < pdo->count; i++)
		bits += pdo->entries[i] & 0xff;
	return bits;
}

/* Returns the first bit of the rule's object in the PDO, or -1. Other entries only take up room. */
static inline int plumbline_pdo_locate(const struct plumbline_pdo *pdo,
				       const struct plumbline_rule *rule)
{
	unsigned int i, start = 0;

	/* A resolution of 0 would show every pose as level. */
	if (plumbline_pdo_bits(pdo) > 8 * CAN_MAX_DLEN ||
	    (rule->flags & PLUMBLINE_RULE_BY_RESOLUTION &&
	     (!pdo->resolution || rule->scale_pico > PLUMBLINE_MAX_SCALE_PICO >> 16 ||
	      (pdo->resolution > 0xffff && rule->scale_pico > PLUMBLINE_MAX_SCALE_PICO >> 32))))
		return -1;

	for (i = 0; i < pdo->count; i++) {
		/* The low bits of an angle alone would be a wrong angle. */
		if (pdo->entries[i] >> 8 == rule->object &&
		    (pdo->entries[i] & 0xff) >= rule->start + rule->bits)
			return (int)start;
		start += pdo->entries[i] & 0xff;
	}
	return -1;
}

/*
 * Returns the mask of the description's rules that the PDO has objects for, with one value for
 * each channel and none for those in @channels. It adds their channels to @channels.
 */
static inline __u64 plumbline_pdo_rules(const struct plumbline_description *description,
					const struct plumbline_pdo *pdo, __u32 *channels)
{
	__u64 rules = 0;
	unsigned int i;

	for (i = 0; i < description->num_rules; i++) {
		const struct plumbline_rule *rule = &description->rules[i];
		bool is_value = rule->kind == PLUMBLINE_RULE_VALUE;

		if ((is_value && *channels & rule->channels) || plumbline_pdo_locate(pdo, rule) < 0)
			continue;
		rules |= 1ULL << i;
		if (is_value)
			*channels |= rule->channels;
	}
	return rules;
}

/* Sensors clamp to what the type can hold. A clamped angle says nothing of the real one. */
static inline void plumbline_pdo_limit(struct plumbline_rule *rule, const struct plumbline_pdo *pdo)
{
	__u32 resolution = rule->flags & PLUMBLINE_RULE_BY_RESOLUTION ? pdo->resolution : 1;
	__u32 end = (__u32)rule->high / resolution, type_end;
	bool is_slope = rule->channels & PLUMBLINE_CH_TILT && rule->bits == 16;

	rule->scale_pico *= resolution;
	rule->turn /= resolution;
	if (is_slope && pdo->unsigned_angles)
		rule->flags ^=
			rule->flags & (PLUMBLINE_RULE_SIGNED | PLUMBLINE_RULE_MAYBE_UNSIGNED);
	if (rule->channels & (PLUMBLINE_CH_QUATERNION | ~PLUMBLINE_CH_IIO) || rule->bits > 32 ||
	    rule->flags & PLUMBLINE_RULE_FLOAT)
		return;

	type_end = 0xffffffff >> (32 - rule->bits) >> !!(rule->flags & PLUMBLINE_RULE_SIGNED);
	rule->high = (__s64)(end && end < type_end ? end : type_end) - 1;
	rule->low = -rule->high;
	rule->flags |= PLUMBLINE_RULE_LIMITED;
	if (rule->channels & PLUMBLINE_CH_ANGLES)
		rule->flags |= PLUMBLINE_RULE_STRICT;

	/* CiA 410 counts thousandths of a degree, times the resolution. */
	if (rule->flags & PLUMBLINE_RULE_MAYBE_UNSIGNED && 180000 / resolution < rule->high)
		rule->low = -(__s64)(180000 / resolution);
}

/*
 * Adds the PDO to @layout as a message, with those of the description's rules that are in the
 * mask @rules, from plumbline_pdo_rules(). Returns false if there is no room.
 */
static inline bool plumbline_pdo_add(struct plumbline_description *layout,
				     const struct plumbline_description *description,
				     const struct plumbline_pdo *pdo, __u64 rules)
{
	unsigned int i, index = layout->num_messages, first = layout->num_rules, end = first;
	struct plumbline_message *message;

	if (index == PLUMBLINE_MAX_MESSAGES)
		return false;

	for (i = 0; i < description->num_rules; i++) {
		struct plumbline_rule *rule;

		if (!(rules >> i & 1))
			continue;
		if (end == PLUMBLINE_MAX_RULES)
			return false;
		rule = &layout->rules[end++];
		*rule = description->rules[i];
		rule->start += (__u8)plumbline_pdo_locate(pdo, rule);
		if (rule->kind == PLUMBLINE_RULE_VALUE)
			plumbline_pdo_limit(rule, pdo);
	}

	message = &layout->messages[index];
	message->id = pdo->can_id;
	message->length = (__u8)((plumbline_pdo_bits(pdo) + 7) / 8);
	message->flags = PLUMBLINE_MESSAGE_PADDED;
	message->first = (__u8)first;
	message->count = (__u8)(end - first);
	layout->num_rules = end;
	if (plumbline_message_prepare(layout, index)) {
		layout->num_rules = first;
		layout->judging &= ~(1U << index);
		return false;
	}
	layout->num_messages++;
	layout->channels |= message->carries;
	return true;
}

#define PLUMBLINE_ERROR_GENERIC 0x01
#define PLUMBLINE_ERROR_COMMUNICATION 0x10
#define PLUMBLINE_ERROR_ACCURACY 0x40 /* reserved in CiA 301; some makers' warning */

/* The high byte of an EMCY code */
#define PLUMBLINE_EMCY_RESET 0x00
#define PLUMBLINE_EMCY_COMMUNICATION 0x81
#define PLUMBLINE_EMCY_PROTOCOL 0x82
#define PLUMBLINE_EMCY_LENGTH 3

/**
 * struct plumbline_node_errors - what a node has said of itself; all zeroes is nothing
 * @code: that of the last EMCY, until the errors are reset
 * @error_register: object 1001h
 * @device_error: an EMCY has reported more than trouble with communication
 * @register_showed: the register has not been 0 all the time since
 */
struct plumbline_node_errors {
	__u16 code;
	__u8 error_register;
	bool device_error;
	bool register_showed;
};

/* Some nodes leave the register at 0 during an error. From those, a 0 is no news of its end. */
static inline void plumbline_take_error_register(struct plumbline_node_errors *errors, __u8 value)
{
	errors->error_register = value;
	if (value)
		errors->register_showed = true;
	else if (errors->register_showed || !errors->device_error)
		*errors = (struct plumbline_node_errors){ .code = 0 };
}

/* @data has at least %PLUMBLINE_EMCY_LENGTH bytes. */
static inline void plumbline_take_emcy(struct plumbline_node_errors *errors, const __u8 *data)
{
	bool about_bus =
		data[1] == PLUMBLINE_EMCY_COMMUNICATION || data[1] == PLUMBLINE_EMCY_PROTOCOL;

	if (data[1] == PLUMBLINE_EMCY_RESET) {
		errors->device_error = false;
		plumbline_take_error_register(errors, data[2]);
		return;
	}

	errors->error_register = data[2];
	if (!about_bus) {
		errors->device_error = true;
		errors->register_showed = data[2];
	}
	if (!about_bus || !errors->device_error)
		errors->code = (__u16)(data[1] << 8 | data[0]);
}

/* Trouble on the bus does not make the data that gets through wrong. All else may. */
static inline bool plumbline_node_has_fault(const struct plumbline_node_errors *errors)
{
	unsigned int harmless = PLUMBLINE_ERROR_COMMUNICATION | PLUMBLINE_ERROR_ACCURACY;

	/* The generic bit comes with every other, and means a fault only by itself. */
	if (errors->error_register & harmless)
		harmless |= PLUMBLINE_ERROR_GENERIC;
	return errors->device_error || errors->error_register & ~harmless;
}

static inline bool plumbline_node_is_degraded(const struct plumbline_node_errors *errors)
{
	return errors->error_register & PLUMBLINE_ERROR_ACCURACY;
}

#endif
