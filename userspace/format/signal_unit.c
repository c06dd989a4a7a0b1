// SPDX-License-Identifier: MIT
#include "format/signal_unit.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"

#define PLAIN_SIZE 48

struct spelling {
	const char *names; /* after plain_unit(), with blanks between; the usual one first */
	double factor, offset;
};

/* A '?' is a sign that some tool has lost on the way. Only one sign makes sense in each place. */
static const struct spelling angles[] = {
	{ "deg degree degrees degs ? angledeg", 1, 0 },
	{ "rad radian radians rads", DEG_PER_RAD, 0 },
	{ "cdeg", 1e-2, 0 },
	{ "mdeg millideg millidegrees", 1e-3, 0 },
	{ "mrad", 1e-3 * DEG_PER_RAD, 0 },
	{ "urad", 1e-6 * DEG_PER_RAD, 0 },
	{ 0 },
};

static const struct spelling times[] = {
	{ "/s /sec /second s-1 ps persecond persec", 1, 0 },
	{ "/min", 1.0 / 60, 0 },
	{ "/h /hr", 1.0 / 3600, 0 },
	{ 0 },
};

static const struct spelling rates[] = {
	{ "dps d/s", RAD_PER_DEG, 0 },
	{ "mdps", 1e-3 * RAD_PER_DEG, 0 },
	{ "rpm", 6 * RAD_PER_DEG, 0 },
	{ 0 },
};

static const struct spelling accelerations[] = {
	{ "m/s2 ms-2 m/s/s m/ss m/sec2 m/sec/sec mps2 mpss m/s? meter/s2 meters/s2", 1, 0 },
	{ "g gs g's gravity", GRAVITY_MPS2, 0 },
	{ "mg millig milli-g", 1e-3 * GRAVITY_MPS2, 0 },
	{ "ug", 1e-6 * GRAVITY_MPS2, 0 },
	{ "cm/s2 cm/s/s cms-2", 1e-2, 0 },
	{ "mm/s2 mm/s/s mms-2", 1e-3, 0 },
	{ "ft/s2 ft/s/s", 0.3048, 0 },
	{ 0 },
};

static const struct spelling temperatures[] = {
	{ "degc c ?c celsius degcelsius degreec degreesc degreescelsius", 1, 0 },
	{ "k kelvin degk", 1, -273.15 },
	{ "degf f ?f fahrenheit", 5.0 / 9, -160.0 / 9 },
	{ 0 },
};

static const struct spelling speeds[] = {
	{ "m/s ms-1 mps m/sec", 1, 0 },
	{ "km/h kph kmh kmph km/hr kmh-1", 1 / 3.6, 0 },
	{ "mph", 0.44704, 0 },
	{ "kn knot knots kt kts", 1852.0 / 3600, 0 },
	{ "cm/s", 1e-2, 0 },
	{ "mm/s", 1e-3, 0 },
	{ 0 },
};

static const struct spelling plain_numbers[] = {
	{ "none - n/a na unitless unit quat quaternion", 1, 0 },
	{ 0 },
};

/* In lower case and ASCII, without the signs that differ from tool to tool. */
static void plain_unit(const char *text, char plain[PLAIN_SIZE])
{
	/* "Â" is what is left of UTF-8 that a tool has read as Windows-1252 and saved again. */
	static const char *const signs[][2] = {
		{ "Ã‚", "" },	 { "Â", "" },	 { "²", "2" },
		{ "°", "deg" },	 { "º", "deg" }, { "˚", "deg" },
		{ "µ", "u" },	 { "μ", "u" },	 { "⁻", "-" },
		{ "¹", "1" },	 { "·", "" },	 { "⋅", "" },
		{ "℃", "degc" }, { "ï¿½", "?" }, { "\xef\xbf\xbd", "?" },
	};
	size_t length = 0;

	while (*text && length < PLAIN_SIZE - sizeof("degc")) {
		size_t i = 0;

		while (i < ARRAY_SIZE(signs) &&
		       strncmp(text, signs[i][0], strlen(signs[i][0])) != 0)
			i++;
		if (i < ARRAY_SIZE(signs)) {
			length += (size_t)sprintf(plain + length, "%s", signs[i][1]);
			text += strlen(signs[i][0]);
			continue;
		}
		if (!strchr(" \t^*._()[]", *text))
			plain[length++] = (char)tolower((unsigned char)*text);
		text++;
	}
	plain[length] = '\0';
}

/* Looks up the first @length bytes of @plain, and multiplies @unit by what they stand for. */
static bool take_spelling(const struct spelling *spelling, const char *plain, size_t length,
			  struct signal_unit *unit)
{
	for (; spelling->names; spelling++) {
		for (const char *name = spelling->names; *name; name += strspn(name, " ")) {
			size_t span = strcspn(name, " "), used = strlen(unit->name);

			if (span == length && !strncmp(name, plain, length)) {
				unit->factor *= spelling->factor;
				unit->offset = spelling->offset;
				snprintf(unit->name + used, sizeof(unit->name) - used, "%.*s",
					 (int)strcspn(spelling->names, " "), spelling->names);
				return true;
			}
			name += span;
		}
	}
	return false;
}

static bool take_rate(const char *plain, struct signal_unit *unit)
{
	size_t length = strlen(plain);

	for (size_t cut = 1; cut < length; cut++) {
		struct signal_unit both = *unit;

		if (take_spelling(angles, plain, cut, &both) &&
		    take_spelling(times, plain + cut, length - cut, &both)) {
			*unit = both;
			unit->factor *= RAD_PER_DEG;
			return true;
		}
	}
	return take_spelling(rates, plain, length, unit);
}

static const struct spelling *spellings_of(enum plumbline_channel channel)
{
	if (BIT(channel) & PLUMBLINE_CH_QUATERNION)
		return plain_numbers;
	if (BIT(channel) & PLUMBLINE_CH_ACCEL)
		return accelerations;
	if (BIT(channel) & PLUMBLINE_CH_RATES)
		return rates;
	if (channel == PLUMBLINE_CH_TEMP)
		return temperatures;
	return channel == PLUMBLINE_CH_SPEED ? speeds : angles;
}

bool signal_unit_parse(const char *text, enum plumbline_channel channel, struct signal_unit *unit)
{
	const struct spelling *spellings = spellings_of(channel);
	char plain[PLAIN_SIZE], *end = (char *)text;

	*unit = (struct signal_unit){ .multiple = 1 };
	if (isdigit((unsigned char)*text))
		unit->multiple = strtod(text, &end);
	if (end != text && *end == '/' && isdigit((unsigned char)end[1]))
		unit->multiple /= strtod(end + 1, &end);
	if (!isnormal(unit->multiple))
		return false;
	unit->factor = unit->multiple;

	plain_unit(end, plain);
	if (spellings == rates)
		return take_rate(plain, unit);
	if (spellings == plain_numbers && !*plain)
		strcpy(plain, "none");
	return take_spelling(spellings, plain, strlen(plain), unit);
}

const char *signal_unit_examples(enum plumbline_channel channel)
{
	const struct spelling *spellings = spellings_of(channel);

	if (spellings == plain_numbers)
		return "none";
	if (spellings == accelerations)
		return "m/s2, g or mg";
	if (spellings == rates)
		return "deg/s or rad/s";
	if (spellings == temperatures)
		return "degC or K";
	return spellings == speeds ? "m/s or km/h" : "deg or rad";
}
