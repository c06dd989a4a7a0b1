// SPDX-License-Identifier: MIT
/* The lines of a model file that say where a field is and what it means. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "format/model_file/reading.h"
#include "format/signal_unit.h"
#include "os/number.h"

#define NOT_GIVEN (-1)
/* A value may bring a rule for each of these, after its own. */
#define COMPANIONS_MAX 8

enum scope {
	FOR_VALUE = 1,
	FOR_CONDITION = 2,
	FOR_OTHER = 4,
	FOR_ANY = 7,
};

struct signal {
	struct plumbline_rule rule;
	struct scaling scaling;
	int64_t bit, byte;
	bool has_range;
	const char *unit;
	struct plumbline_rule companions[COMPANIONS_MAX];
	unsigned int companion_count;
};

static const struct role {
	const char *key;
	enum plumbline_rule_kind kind;
	bool holds_unless; /* the line says when all is well */
	bool needs_range;
	uint16_t flags;
} roles[] = {
	{ "valid", PLUMBLINE_RULE_FAULT, .holds_unless = true, .flags = PLUMBLINE_RULE_AWAITED },
	{ "expect", PLUMBLINE_RULE_MISMATCH, .holds_unless = true, .needs_range = true },
	{ "select", PLUMBLINE_RULE_SELECT, .needs_range = true },
	{ .key = "fault", .kind = PLUMBLINE_RULE_FAULT },
	{ .key = "absent", .kind = PLUMBLINE_RULE_ABSENT },
	{ .key = "degraded", .kind = PLUMBLINE_RULE_DEGRADED },
	{ .key = "starting", .kind = PLUMBLINE_RULE_STARTING },
	{ .key = "merit", .kind = PLUMBLINE_RULE_MERIT },
	{ .key = "counter", .kind = PLUMBLINE_RULE_COUNTER },
	{ .key = "errors", .kind = PLUMBLINE_RULE_ERRORS },
	{ .key = "latency", .kind = PLUMBLINE_RULE_LATENCY },
};

/* u12, s16be or f32 */
static bool parse_type(const char *text, struct plumbline_rule *rule)
{
	int kind = tolower((unsigned char)*text);
	unsigned long bits;
	char *end;

	if (!kind || !strchr("usif", kind) || !isdigit((unsigned char)text[1]))
		return false;
	bits = strtoul(text + 1, &end, 10);
	if (kind != 'u')
		rule->flags |= kind == 'f' ? PLUMBLINE_RULE_FLOAT : PLUMBLINE_RULE_SIGNED;
	if (!strcasecmp(end, "be"))
		rule->flags |= PLUMBLINE_RULE_BIG_ENDIAN;
	else if (*end && strcasecmp(end, "le") != 0)
		return false;
	rule->bits = (uint8_t)bits;
	return bits >= 1 && bits <= 64;
}

/* A field's number. That of a signed field may also be given by its bits, as 0x8000 is. */
static bool parse_field(const char *text, const struct plumbline_rule *rule, __s64 *field)
{
	int64_t max = rule->bits >= 63 ? INT64_MAX : (INT64_C(1) << rule->bits) - 1, number;
	bool is_signed = rule->flags & PLUMBLINE_RULE_SIGNED;

	if (!parse_integer(text, is_signed ? -max / 2 - 1 : 0, max, &number))
		return false;
	*field = is_signed && rule->bits < 64 ? sign_extend((uint64_t)number, rule->bits) : number;
	return true;
}

/* N or LOW..HIGH */
static bool parse_range(char *text, struct plumbline_rule *rule)
{
	char *dots = strstr(text, "..");
	bool is_range;

	if (dots)
		*dots = '\0';
	is_range = parse_field(text, rule, &rule->low) &&
		   parse_field(dots ? dots + 2 : text, rule, &rule->high) &&
		   rule->low <= rule->high;
	if (dots)
		*dots = '.';
	return is_range;
}

static bool take_is(struct signal *signal, char *value)
{
	bool was_given = signal->has_range;

	signal->has_range = true;
	return !was_given && parse_range(value, &signal->rule);
}

static bool take_not(struct signal *signal, char *value)
{
	signal->rule.flags |= PLUMBLINE_RULE_OUTSIDE;
	return take_is(signal, value);
}

static bool take_for(struct signal *signal, char *value)
{
	static const struct {
		const char *name;
		uint32_t channels;
	} groups[] = {
		{ "all", PLUMBLINE_CH_ALL },
		{ "angles", PLUMBLINE_CH_ANGLES },
		{ "accel", PLUMBLINE_CH_ACCEL },
		{ "rates", PLUMBLINE_CH_RATES },
		{ "quaternion", PLUMBLINE_CH_QUATERNION },
	};
	char *rest;

	for (char *name = strtok_r(value, ", \t", &rest); name;
	     name = strtok_r(NULL, ", \t", &rest)) {
		int channel = channel_find(name);
		uint32_t channels = channel < 0 ? 0 : BIT(channel);

		for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
			if (!strcasecmp(name, groups[i].name))
				channels = groups[i].channels;
		if (!channels)
			return false;
		signal->rule.channels |= channels;
	}
	return signal->rule.channels;
}

static struct plumbline_rule *add_companion(struct signal *signal, enum plumbline_rule_kind kind)
{
	const uint16_t type = PLUMBLINE_RULE_SIGNED | PLUMBLINE_RULE_BIG_ENDIAN;
	struct plumbline_rule *rule = &signal->companions[signal->companion_count];

	if (signal->companion_count == COMPANIONS_MAX)
		return NULL;
	signal->companion_count++;
	*rule = (struct plumbline_rule){ .kind = (uint8_t)kind,
					 .bits = signal->rule.bits,
					 .flags = signal->rule.flags & type,
					 .channels = signal->rule.channels };
	return rule;
}

static bool take_missing(struct signal *signal, char *value)
{
	struct plumbline_rule *rule = add_companion(signal, PLUMBLINE_RULE_ABSENT);

	return rule && parse_range(value, rule);
}

static bool take_error(struct signal *signal, char *value)
{
	struct plumbline_rule *rule = add_companion(signal, PLUMBLINE_RULE_FAULT);

	return rule && parse_range(value, rule);
}

static bool take_bit(struct signal *signal, char *value)
{
	return parse_integer(value, 0, 63, &signal->bit);
}

static bool take_byte(struct signal *signal, char *value)
{
	return parse_integer(value, 0, 7, &signal->byte);
}

static bool take_object(struct signal *signal, char *value)
{
	return parse_object(value, &signal->rule.object) && signal->rule.object;
}

static bool take_unit(struct signal *signal, char *value)
{
	signal->unit = value;
	return true;
}

#define REAL(member) .real_end = offsetof(struct signal, scaling.member) + sizeof(double)
#define SWITCH(member) .switch_end = offsetof(struct signal, scaling.member) + sizeof(bool)

static const struct attribute {
	const char *name;
	enum scope scope;
	const char *expected; /* NULL if it takes no value */
	bool (*take)(struct signal *signal, char *value);
	size_t real_end, switch_end;
	uint16_t flag;
} attributes[] = {
	{ "byte", FOR_ANY, "a byte from 0 to 7", .take = take_byte },
	{ "bit", FOR_ANY, "a bit from 0 to 63", .take = take_bit },
	{ "object", FOR_ANY, "an index and sub-index such as 2000:01", .take = take_object },
	{ "scale", FOR_VALUE, "a number or fraction: see the sensor's manual", REAL(scale) },
	{ "offset", FOR_VALUE, "a number", REAL(offset) },
	{ "unit", FOR_VALUE, "a unit", .take = take_unit },
	{ "min", FOR_VALUE, "a number", REAL(min) },
	{ "max", FOR_VALUE, "a number", REAL(max) },
	{ "limit", FOR_VALUE, "a number", REAL(limit) },
	{ "missing", FOR_VALUE, "a number or range that fits the field", .take = take_missing },
	{ "error", FOR_VALUE, "a number or range that fits the field", .take = take_error },
	{ "wrap", FOR_VALUE, SWITCH(wraps) },
	{ "counts", FOR_VALUE, SWITCH(keeps_counts) },
	{ "saturates", FOR_VALUE, SWITCH(ends_are_limits) },
	{ "j1939", FOR_VALUE, .flag = PLUMBLINE_RULE_J1939 },
	{ "strict", FOR_VALUE, .flag = PLUMBLINE_RULE_STRICT },
	{ "spare", FOR_VALUE, .flag = PLUMBLINE_RULE_SPARE },
	{ "by-resolution", FOR_VALUE, .flag = PLUMBLINE_RULE_BY_RESOLUTION },
	{ "maybe-unsigned", FOR_VALUE, .flag = PLUMBLINE_RULE_MAYBE_UNSIGNED },
	{ "is", FOR_CONDITION, "one number or range that fits the field", .take = take_is },
	{ "not", FOR_CONDITION, "one number or range that fits the field", .take = take_not },
	{ "for", FOR_CONDITION | FOR_OTHER, "a list of channels", .take = take_for },
	{ "once", FOR_CONDITION, .flag = PLUMBLINE_RULE_ONCE },
};

static int take_attribute(struct model_reading *reading, struct signal *signal, enum scope scope,
			  const struct word *word)
{
	const struct attribute *attribute = attributes;
	char *base = (char *)signal;

	while (strcasecmp(word->name, attribute->name) != 0)
		if (++attribute == attributes + ARRAY_SIZE(attributes))
			return bad_line(reading, "'%s' is no word of a model file", word->name);
	if (!(attribute->scope & scope))
		return bad_line(reading, "'%s' does not apply to such a line", word->name);
	if (!attribute->expected != !word->value)
		return bad_line(reading, "'%s' %s", word->name,
				word->value ? "takes no value" : "needs '=' and a value");

	signal->rule.flags |= attribute->flag;
	if (attribute->switch_end)
		*(bool *)(base + attribute->switch_end - sizeof(bool)) = true;
	if ((attribute->take && !attribute->take(signal, word->value)) ||
	    (attribute->real_end &&
	     !parse_ratio(word->value, (double *)(base + attribute->real_end - sizeof(double)))))
		return bad_line(reading, "%s=%s is not %s", word->name, word->value,
				attribute->expected);
	return STATUS_OK;
}

/* As in a DBC, a big-endian field is given by its highest bit, and any other by its lowest. */
static int place_field(struct model_reading *reading, struct signal *signal)
{
	struct plumbline_rule *rule = &signal->rule;
	bool is_object = reading->section == SECTION_OBJECTS;
	bool is_big_endian = rule->flags & PLUMBLINE_RULE_BIG_ENDIAN;
	int64_t start = signal->bit;

	if (is_object != !!rule->object)
		return bad_line(reading, "%s",
				is_object ? "say which object it is, as in object=2000:01" :
					    "object= belongs in the section [objects]");
	if (!is_object && signal->bit == NOT_GIVEN && signal->byte == NOT_GIVEN)
		return bad_line(reading, "%s", "say where it is, with byte= or bit=");
	if (signal->byte != NOT_GIVEN && signal->bit > 7)
		return bad_line(reading, "%s",
				"beside byte=, bit= counts within that byte: 0 to 7");

	if (start == NOT_GIVEN)
		start = is_big_endian ? 7 : 0;
	if (signal->byte != NOT_GIVEN)
		start += 8 * signal->byte;
	if (is_big_endian)
		start = 8 * (7 - start / 8) + start % 8 + 1 - rule->bits;
	if (start < 0 || start + rule->bits > 64)
		return bad_line(reading, "its %u bits go past the eighth byte", rule->bits);
	rule->start = (uint8_t)start;
	return STATUS_OK;
}

static int finish_value(struct model_reading *reading, struct signal *signal, int channel)
{
	const uint16_t by_object = PLUMBLINE_RULE_BY_RESOLUTION | PLUMBLINE_RULE_MAYBE_UNSIGNED;
	struct scaling *scaling = &signal->scaling;
	struct plumbline_rule *rule = &signal->rule;
	struct signal_unit unit;

	if (!signal_unit_parse(signal->unit, channel, &unit))
		return bad_line(reading, "unit=%s must be a unit such as %s", signal->unit,
				signal_unit_examples(channel));
	if (scaling->scale == 0 || scaling->limit < 0 || scaling->min > scaling->max)
		return bad_line(reading, "%s", "its scale is 0, or its range is empty");
	if (rule->object ? isfinite(scaling->min) || isfinite(scaling->max) :
			   rule->flags & by_object)
		return bad_line(reading, "%s",
				rule->object ? "an object's range is given with limit=" :
					       "only a CANopen object can follow the resolution");
	if (rule->flags & PLUMBLINE_RULE_BY_RESOLUTION && scaling->offset != 0)
		return bad_line(reading, "%s", "what follows the resolution can have no offset");
	if (rule->flags & PLUMBLINE_RULE_FLOAT &&
	    (scaling->keeps_counts || rule->flags & PLUMBLINE_RULE_BY_RESOLUTION))
		return bad_line(reading, "%s", "a float has no counts");
	if (scaling->wraps && !(rule->channels & (PLUMBLINE_CH_ANGLES | PLUMBLINE_CH(HEADING))))
		return bad_line(reading, "%s", "only an angle can wrap");

	scaling->scale *= unit.factor;
	scaling->offset = scaling->offset * unit.factor + unit.offset;
	scaling->min = scaling->min * unit.factor + unit.offset;
	scaling->max = scaling->max * unit.factor + unit.offset;
	scaling->limit *= unit.factor;
	return STATUS_OK;
}

static int finish_condition(struct model_reading *reading, struct signal *signal,
			    const struct role *role)
{
	struct plumbline_rule *rule = &signal->rule;

	if (role->needs_range && !signal->has_range)
		return bad_line(reading, "%s", "say with is= or not= what the field must be");
	if (rule->object && role->kind == PLUMBLINE_RULE_SELECT)
		return bad_line(reading, "%s", "an object cannot select a page of a frame");
	/* Without a range, a flag is set while it is not 0. */
	if (!signal->has_range && role->kind < PLUMBLINE_RULE_MERIT)
		rule->flags |= PLUMBLINE_RULE_OUTSIDE;
	if (role->holds_unless)
		rule->flags ^= PLUMBLINE_RULE_OUTSIDE;
	rule->flags |= role->flags;
	return STATUS_OK;
}

static int add_rule(struct model_reading *reading, const struct plumbline_rule *rule,
		    const struct scaling *scaling)
{
	struct plumbline_description *description = &reading->model->description;
	struct plumbline_rule whole = *rule;
	const char *problem;

	/* The numbers that are not settled yet are checked at the end of the file. */
	whole.channels = whole.channels ? whole.channels : PLUMBLINE_CH_ALL;
	whole.factor = 1;
	whole.scale_pico = PLUMBLINE_MAX_SCALE_PICO;
	problem = plumbline_rule_check(&whole);
	if (problem)
		return bad_line(reading, "%s", problem);
	if (description->num_rules == PLUMBLINE_MAX_RULES)
		return bad_line(reading, "a model can have %d values and conditions at most",
				PLUMBLINE_MAX_RULES);

	reading->scalings[description->num_rules] = *scaling;
	description->rules[description->num_rules++] = *rule;
	if (reading->section == SECTION_MESSAGE)
		description->messages[description->num_messages - 1].count++;
	return STATUS_OK;
}

static int add_rules(struct model_reading *reading, struct signal *signal)
{
	int status = add_rule(reading, &signal->rule, &signal->scaling);

	for (unsigned int i = 0; i < signal->companion_count && !status; i++) {
		signal->companions[i].start = signal->rule.start;
		signal->companions[i].object = signal->rule.object;
		status = add_rule(reading, &signal->companions[i], &signal->scaling);
	}
	return status;
}

static const struct role *find_role(const char *key)
{
	for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
		if (!strcasecmp(key, roles[i].key))
			return &roles[i];
	return NULL;
}

static enum scope scope_of(const struct role *role)
{
	if (!role)
		return FOR_VALUE;
	return role->kind < PLUMBLINE_RULE_MERIT || role->needs_range ? FOR_CONDITION : FOR_OTHER;
}

int take_signal(struct model_reading *reading, const char *key, char *value)
{
	struct signal signal = { .scaling = { .scale = 1, .min = -INFINITY, .max = INFINITY },
				 .bit = NOT_GIVEN,
				 .byte = NOT_GIVEN,
				 .unit = "" };
	const struct role *role = find_role(key);
	int channel = channel_find(key), status = STATUS_OK;
	struct word word = { .name = "" };

	if (channel < 0 && !role)
		return bad_line(reading, "%s",
				"this is neither a channel, such as roll, pitch, ax or gx, "
				"nor a condition, such as valid, fault or select");
	signal.rule.kind = role ? (uint8_t)role->kind : PLUMBLINE_RULE_VALUE;
	signal.rule.channels = role ? 0 : BIT(channel);
	if (!next_word(&value, &word) || word.value || !parse_type(word.name, &signal.rule))
		return bad_line(reading, "'%s' is no type, such as s16, u12, s16be or f32",
				word.name);

	while (!status && next_word(&value, &word))
		status = take_attribute(reading, &signal, scope_of(role), &word);
	if (!status)
		status = place_field(reading, &signal);
	if (!status)
		status = role ? finish_condition(reading, &signal, role) :
				finish_value(reading, &signal, channel);
	return status ? status : add_rules(reading, &signal);
}
