// SPDX-License-Identifier: MIT
#include "os/wall_clock.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "os/monotonic.h"
#include "os/number.h"

#define S_PER_HOUR 3600
/* Nanoseconds in 64 bits last until 2262. */
#define YEAR_MAX 2200
#define SECONDS_MAX 7e9

int64_t wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

int64_t wall_clock_offset_ns(void)
{
	int64_t before_ns, wall_ns;
	int tries = 3;

	/* Being preempted between the two clocks would count as a change of the time. */
	do {
		before_ns = monotonic_ns();
		wall_ns = wall_clock_ns();
	} while (monotonic_ns() - before_ns > NS_PER_MS / 10 && --tries);
	return wall_ns - before_ns;
}

const char *wall_time_format(int64_t wall_ns, char text[WALL_TIME_SIZE])
{
	time_t seconds = wall_ns > 0 ? wall_ns / NS_PER_S : 0;
	struct tm local = { 0 };
	size_t length;
	int zone_min;

	localtime_r(&seconds, &local);
	zone_min = (int)(local.tm_gmtoff / 60);
	length = strftime(text, WALL_TIME_SIZE, "%Y-%m-%dT%H:%M:%S", &local);
	snprintf(text + length, WALL_TIME_SIZE - length, ".%03d%c%02d:%02d",
		 wall_ns > 0 ? (int)(wall_ns % NS_PER_S / NS_PER_MS) : 0, zone_min < 0 ? '-' : '+',
		 abs(zone_min) / 60, abs(zone_min) % 60);
	return text;
}

static bool take_char(const char **text, const char *any_of)
{
	bool found = **text && strchr(any_of, **text);

	*text += found;
	return found;
}

static bool take_word(const char **text, const char *word)
{
	bool found = !strncasecmp(*text, word, strlen(word));

	*text += found ? strlen(word) : 0;
	return found;
}

static bool take_number(const char **text, int digits_max, int max, int *number)
{
	const char *start = *text;

	for (*number = 0; isdigit((unsigned char)**text) && *text - start < digits_max; ++*text)
		*number = *number * 10 + (**text - '0');
	return *text > start && *number <= max;
}

static bool take_date(const char **text, struct tm *tm)
{
	const char *at = *text;
	int year, month, day;
	struct tm normal;

	if (!take_number(&at, 4, YEAR_MAX, &year) || year < 1970 || !take_char(&at, "-") ||
	    !take_number(&at, 2, 12, &month) || !take_char(&at, "-") ||
	    !take_number(&at, 2, 31, &day))
		return false;
	normal = (struct tm){ .tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day };
	timegm(&normal);
	if (normal.tm_mon != month - 1)
		return false;
	*tm = normal;
	*text = at;
	return true;
}

static bool take_time_of_day(const char **text, struct tm *tm, int64_t *fraction_ns)
{
	*fraction_ns = tm->tm_sec = 0;
	if (!take_number(text, 2, 23, &tm->tm_hour) || !take_char(text, ":") ||
	    !take_number(text, 2, 59, &tm->tm_min))
		return false;
	if (!take_char(text, ":"))
		return true;
	if (!take_number(text, 2, 60, &tm->tm_sec))
		return false;
	if (take_char(text, ".,"))
		for (int64_t unit_ns = NS_PER_S / 10; isdigit((unsigned char)**text); unit_ns /= 10)
			*fraction_ns += unit_ns * (*(*text)++ - '0');
	return true;
}

static bool take_zone(const char **text, int *east_s)
{
	int sign = **text == '-' ? -1 : 1, hours = 0, minutes = 0;

	if (!take_char(text, "Zz") && !take_word(text, "UTC")) {
		if (!take_char(text, "+-") || !take_number(text, 2, 23, &hours))
			return false;
		take_char(text, ":");
		if (**text && !take_number(text, 2, 59, &minutes))
			return false;
	}
	*east_s = sign * (hours * S_PER_HOUR + minutes * 60);
	return true;
}

/* When the clocks change, a local time may come twice or not at all. */
static const char *from_local(struct tm tm, time_t *seconds)
{
	int matches = 0;

	for (int is_summer = 0; is_summer <= 1; is_summer++) {
		struct tm guess = tm;
		time_t guess_s;

		guess.tm_isdst = is_summer;
		guess.tm_sec = 0;
		guess_s = mktime(&guess);
		if (guess.tm_isdst == is_summer && guess.tm_hour == tm.tm_hour &&
		    guess.tm_min == tm.tm_min) {
			*seconds = guess_s + tm.tm_sec;
			matches++;
		}
	}
	if (matches == 1)
		return NULL;
	return matches ? "came twice, as the clocks went back; add the zone, as in 02:30+01:00" :
			 "never came, as the clocks went forward";
}

static const char *to_seconds(struct tm tm, bool has_zone, int east_s, time_t *seconds)
{
	if (!has_zone)
		return from_local(tm, seconds);
	*seconds = timegm(&tm) - east_s;
	return NULL;
}

const char *wall_time_parse(const char *text, int64_t now_ns, int64_t *wall_ns)
{
	static const char form[] =
		"is no time; write it as 14:00, 'yesterday 14:00' or '2026-03-01 14:00:30'";
	time_t now_s = now_ns / NS_PER_S, seconds = 0;
	bool has_day = true, has_zone;
	const char *problem;
	int64_t fraction_ns;
	double since_1970_s;
	struct tm tm = { 0 };
	int east_s = 0;

	*wall_ns = now_ns;
	if (!strcasecmp(text, "now"))
		return NULL;
	if (text[0] == '@' && parse_real(text + 1, 0, SECONDS_MAX, &since_1970_s)) {
		*wall_ns = llround(since_1970_s * NS_PER_S);
		return NULL;
	}
	localtime_r(&now_s, &tm);
	if (take_word(&text, "yesterday"))
		tm.tm_mday--;
	else
		has_day = take_word(&text, "today") || take_date(&text, &tm);
	text += strspn(text, has_day ? " Tt_" : " ");
	if (!take_time_of_day(&text, &tm, &fraction_ns))
		return form;
	text += strspn(text, " ");
	has_zone = *text;
	if (has_zone && (!take_zone(&text, &east_s) || *text))
		return form;
	problem = to_seconds(tm, has_zone, east_s, &seconds);
	if (!problem && !has_day && seconds > now_s) {
		tm.tm_mday--;
		problem = to_seconds(tm, has_zone, east_s, &seconds);
	}
	*wall_ns = seconds * NS_PER_S + fraction_ns;
	return problem;
}
