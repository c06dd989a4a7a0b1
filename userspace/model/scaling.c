// SPDX-License-Identifier: MIT
/*
 * IIO has one scale for each quantity, in billionths. The sensor's own counts are kept where
 * that scale can hold them exactly. Otherwise the values are brought to a much finer step.
 */
#include "model/scaling.h"

#include <linux/iio/plumbline_evaluate.h>

#include "base/util.h"

#define NANO 1e9
/* How far the rounding of a scale to billionths may move a value. */
#define SCALE_ERROR_MAX 2e-5
#define WHOLE_ERROR_MAX 1e-6
/* A quaternion has 16 bits in a record. */
#define QUATERNION_STEP_MIN (1.0 / 32768)
#define QUATERNION_STEP 4e-5
#define FACTOR_BITS 30

static bool is_float(const struct plumbline_rule *rule)
{
	return rule->flags & PLUMBLINE_RULE_FLOAT;
}

static bool is_whole(double number)
{
	return fabs(number - round(number)) <= WHOLE_ERROR_MAX;
}

static bool is_value_of(const struct plumbline_rule *rule, uint32_t quantity)
{
	return rule->kind == PLUMBLINE_RULE_VALUE && rule->channels & quantity;
}

static bool is_exact_step(const struct plumbline_description *description,
			  const struct scaling *scalings, uint32_t quantity, double step)
{
	if (fabs(round(step * NANO) / (step * NANO) - 1) > SCALE_ERROR_MAX ||
	    (quantity == PLUMBLINE_CH_QUATERNION && step < QUATERNION_STEP_MIN))
		return false;
	for (unsigned int i = 0; i < description->num_rules; i++) {
		const struct scaling *scaling = &scalings[i];

		if (is_value_of(&description->rules[i], quantity) &&
		    (is_float(&description->rules[i]) || !is_whole(scaling->scale / step) ||
		     !is_whole(scaling->offset / step) ||
		     (scaling->wraps && !is_whole(360 / step))))
			return false;
	}
	return true;
}

/* A millionth, or as much more as lets the whole field fit 32 bits at little cost. */
static double fine_step(uint32_t quantity, double least_step, double greatest)
{
	double step = quantity == PLUMBLINE_CH_RATES ? 1e-7 : 1e-6;
	double step_max = fmax(100 * step, least_step / 10) * 1.001;

	if (quantity == PLUMBLINE_CH_QUATERNION)
		return QUATERNION_STEP;
	while (greatest / step > INT32_MAX && 10 * step <= step_max)
		step *= 10;
	return step;
}

static double step_of(const struct plumbline_description *description,
		      const struct scaling *scalings, uint32_t quantity)
{
	double least = INFINITY, greatest = 0;

	for (unsigned int i = 0; i < description->num_rules; i++) {
		const struct plumbline_rule *rule = &description->rules[i];
		double step = fabs(scalings[i].scale);

		if (!is_value_of(rule, quantity) || is_float(rule))
			continue;
		if (rule->flags & PLUMBLINE_RULE_BY_RESOLUTION && description->resolution)
			return step * description->resolution;
		if (rule->flags & PLUMBLINE_RULE_BY_RESOLUTION)
			continue;
		if (scalings[i].keeps_counts)
			return step;
		least = fmin(least, step);
		greatest = fmax(greatest, ldexp(step, rule->bits) + fabs(scalings[i].offset));
	}
	if (least < INFINITY && is_exact_step(description, scalings, quantity, least))
		return least;
	return fine_step(quantity, least, greatest);
}

static bool set_factor(struct plumbline_rule *rule, double ratio)
{
	int exponent;

	if (!(fabs(ratio) < ldexp(1, FACTOR_BITS) && fabs(ratio) > ldexp(1, -64)))
		return false;
	frexp(ratio, &exponent);
	rule->shift = is_whole(ratio) && fabs(ratio) > 0.5 ? 0 : (uint8_t)(FACTOR_BITS - exponent);
	rule->factor = (int32_t)llround(ldexp(ratio, rule->shift));
	return true;
}

/* Narrows the rule's good range to the fields whose values lie from @min to @max. */
static void narrow(struct plumbline_rule *rule, double scale, double offset, double min, double max,
		   double slack)
{
	double from = ((scale > 0 ? min : max) - offset) / scale;
	double to = ((scale > 0 ? max : min) - offset) / scale;

	if (!(rule->flags & PLUMBLINE_RULE_LIMITED)) {
		rule->low = -INT64_MAX;
		rule->high = INT64_MAX;
	}
	rule->flags |= PLUMBLINE_RULE_LIMITED;
	rule->low = to_counts(ceil(from - slack), rule->low, INT64_MAX);
	rule->high = to_counts(floor(to + slack), -INT64_MAX, rule->high);
}

static void set_range(struct plumbline_rule *rule, const struct scaling *scaling, double step)
{
	double scale = is_float(rule) ? step : scaling->scale;
	double offset = is_float(rule) ? 0 : scaling->offset;
	bool is_signed = rule->flags & PLUMBLINE_RULE_SIGNED;
	double top = ldexp(1, rule->bits - is_signed) - 1;

	/* The driver works out an object's range once it knows the resolution. */
	if (rule->object) {
		rule->high = to_counts(scaling->limit / fabs(scale), 0, UINT32_MAX);
		return;
	}
	if (rule->flags & PLUMBLINE_RULE_J1939)
		top = ldexp(PLUMBLINE_J1939_TOP_MAX + 1, rule->bits - 8) - 1;
	if (scaling->ends_are_limits && !is_float(rule))
		narrow(rule, 1, 0, is_signed ? -top : 0, top, -0.5);
	if (scaling->limit > 0)
		narrow(rule, scale, offset, -scaling->limit, scaling->limit, -0.5);
	if (isfinite(scaling->min) || isfinite(scaling->max))
		narrow(rule, scale, offset, scaling->min, scaling->max, 0.5);
}

static bool scale_value(struct plumbline_rule *rule, const struct scaling *scaling, double step)
{
	if (!set_factor(rule, scaling->scale / step) ||
	    !(fabs(scaling->offset / step) < (double)PLUMBLINE_MAX_OFFSET))
		return false;
	rule->offset = llround(scaling->offset / step);
	rule->scale_pico = (uint64_t)to_counts(step * (double)PLUMBLINE_PICO, 0, INT64_MAX);
	rule->turn = scaling->wraps ? (uint32_t)to_counts(360 / step, 0, UINT32_MAX) : 0;
	set_range(rule, scaling, step);
	return !plumbline_rule_check(rule);
}

int scale_values(struct plumbline_description *description, const struct scaling *scalings)
{
	for (unsigned int i = 0; i < description->num_rules; i++) {
		struct plumbline_rule *rule = &description->rules[i];
		double step = fabs(scalings[i].scale);

		if (rule->kind != PLUMBLINE_RULE_VALUE)
			continue;
		if (!scalings[i].keeps_counts && !(rule->flags & PLUMBLINE_RULE_BY_RESOLUTION))
			step = step_of(description, scalings,
				       plumbline_same_quantity(rule->channels));
		if (!scale_value(rule, &scalings[i], step))
			return (int)i;
	}
	return -1;
}
