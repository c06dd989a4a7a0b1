// SPDX-License-Identifier: MIT
#include "format/csv.h"

#include <assert.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/util.h"
#include "format/text_reader.h"

#define UTF8_MINUS "\xe2\x88\x92"
#define DIGITS_LIMIT UINT64_C(1000000000000000000)
#define EXPONENT_LIMIT 100000
#define FIELD_SIZE_MAX 32

/* All that a double holds exactly. */
static const double powers_of_ten[] = {
	1e0,  1e1,  1e2,  1e3,	1e4,  1e5,  1e6,  1e7,	1e8,  1e9,  1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
};

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* Moves the quoted text at @in to *@out. Returns what follows it, or NULL. */
static char *unquote(char *in, char **out)
{
	for (in++; *in; in++) {
		if (*in == '"' && *++in != '"')
			return in;
		*(*out)++ = *in;
	}
	return NULL;
}

int csv_split(char *line, char separator, char *fields[CSV_FIELDS_MAX])
{
	char *in = separator == ' ' ? text_trim(line) : line;

	for (int count = 0; count < CSV_FIELDS_MAX;) {
		char *field, *out;
		bool last;

		while (is_blank(*in) && (*in != separator || separator == ' '))
			in++;
		field = in;
		out = in;
		if (*in == '"')
			in = unquote(in, &out);
		if (!in)
			return CSV_OPEN_QUOTE;
		while (*in && *in != separator && !(separator == ' ' && *in == '\t'))
			*out++ = *in++;
		last = !*in++;
		*out = '\0';
		/* Most fields start and end with visible ASCII, and need no second pass. */
		if (out > field && ((signed char)*field <= ' ' || (signed char)out[-1] <= ' '))
			field = text_trim(field);
		fields[count++] = field;
		if (last)
			return count;
	}
	return CSV_TOO_MANY_FIELDS;
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static const char *parse_sign(const char *text, bool *negative)
{
	if (*text == UTF8_MINUS[0] && !strncmp(text, UTF8_MINUS, strlen(UTF8_MINUS))) {
		*negative = true;
		return text + strlen(UTF8_MINUS);
	}
	*negative = *text == '-';
	return text + (*text == '-' || *text == '+');
}

static bool parse_exponent(const char *text, int *exponent)
{
	bool negative;
	int size = 0;

	text = parse_sign(text, &negative);
	if (!*text)
		return false;
	for (; is_digit(*text); text++)
		if (size < EXPONENT_LIMIT)
			size = size * 10 + (*text - '0');
	*exponent += negative ? -size : size;
	return !*text;
}

bool decimal_parse(const char *text, struct decimal *number)
{
	struct decimal found = { 0 };
	bool has_digit = false;

	for (text = parse_sign(text, &found.negative);; text++) {
		if (is_digit(*text)) {
			has_digit = true;
			if (found.digits < DIGITS_LIMIT)
				found.digits = found.digits * 10 + (*text - '0');
			else
				found.exponent++;
			found.exponent -= found.mark != 0;
		} else if ((*text == '.' || *text == ',') && !found.mark) {
			found.mark = *text;
		} else {
			break;
		}
	}
	*number = found;
	if (*text == 'e' || *text == 'E')
		return has_digit && parse_exponent(text + 1, &number->exponent);
	return has_digit && !*text;
}

double decimal_to_real(const struct decimal *number)
{
	double value = (double)number->digits;

	if (number->exponent <= 0 && -number->exponent < (int)ARRAY_SIZE(powers_of_ten))
		value /= powers_of_ten[-number->exponent];
	else if (number->digits)
		value *= pow(10, number->exponent);
	return number->negative ? -value : value;
}

bool decimal_to_time(const struct decimal *number, int unit_exponent, int64_t *time_ns)
{
	int exponent = number->exponent + unit_exponent + 9;
	uint64_t size = number->digits;

	for (; size && exponent < 0; exponent++)
		size = (size + (exponent == -1 ? 5 : 0)) / 10;
	for (; size && exponent > 0; exponent--) {
		if (size > CSV_TIME_MAX_NS / 10)
			return false;
		size *= 10;
	}
	if (size > CSV_TIME_MAX_NS)
		return false;
	*time_ns = number->negative ? -(int64_t)size : (int64_t)size;
	return true;
}

/* Takes one to @digits digits, up to @max, and then one of @marks unless that is empty. */
static bool take_part(const char **text, int digits, int max, const char *marks, int *value)
{
	if (!is_digit(**text))
		return false;
	for (*value = 0; digits && is_digit(**text); digits--)
		*value = *value * 10 + (*(*text)++ - '0');
	if (*marks && (!**text || !strchr(marks, *(*text)++)))
		return false;
	return *value <= max;
}

static bool take_time_of_day(const char **text, int64_t *time_ns)
{
	int hour, minute, second;

	if (!take_part(text, 2, 23, ":", &hour) || !take_part(text, 2, 59, ":", &minute) ||
	    !take_part(text, 2, 60, "", &second))
		return false;
	*time_ns = ((hour * 60 + minute) * 60 + second) * NS_PER_S;
	if (**text == '.' || **text == ',')
		for (int64_t weight = NS_PER_S / 10; is_digit(*++*text); weight /= 10)
			*time_ns += weight * (**text - '0');
	return true;
}

static bool parse_zone(const char *text, int *east_s)
{
	int hours = 0, minutes = 0, sign;

	text += *text == ' ';
	*east_s = 0;
	if (!*text || !strcasecmp(text, "Z") || !strcasecmp(text, "UTC"))
		return true;
	sign = (*text == '+') - (*text == '-');
	text++;
	if (!sign || !take_part(&text, 2, 23, "", &hours))
		return false;
	text += *text == ':';
	if (*text && !take_part(&text, 2, 59, "", &minutes))
		return false;
	*east_s = sign * (hours * 60 + minutes) * 60;
	return !*text;
}

bool date_parse(const char *text, int64_t *time_ns)
{
	int year, month, day, east_s;
	int64_t midnight_s;
	struct tm date;

	if (!take_part(&text, 4, 2110, "-/", &year) || !take_part(&text, 2, 12, "-/", &month) ||
	    !take_part(&text, 2, 31, "Tt ", &day) || year < 1970 || !month ||
	    !take_time_of_day(&text, time_ns) || !parse_zone(text, &east_s))
		return false;
	date = (struct tm){ .tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day };
	midnight_s = timegm(&date);
	*time_ns += (midnight_s - east_s) * NS_PER_S;
	return midnight_s >= 0 && date.tm_mday == day;
}

bool time_of_day_parse(const char *text, int64_t *time_ns)
{
	int ms = 0;

	if (!take_time_of_day(&text, time_ns))
		return false;
	if (*text == ':' && (text++, !take_part(&text, 3, 999, "", &ms)))
		return false;
	*time_ns += ms * NS_PER_MS;
	return !*text;
}

static void put_field(struct csv_row *row, const char *text, size_t length)
{
	assert(row->length + length < sizeof(row->text));
	memcpy(row->text + row->length, text, length);
	row->length += length;
	row->text[row->length++] = ',';
}

static void put_fixed(struct csv_row *row, int64_t value, unsigned int decimals)
{
	uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
	char text[FIELD_SIZE_MAX];
	char *at = text + sizeof(text);

	for (unsigned int place = 0; size || place <= decimals; place++, size /= 10) {
		if (place && place == decimals)
			*--at = '.';
		*--at = (char)('0' + size % 10);
	}
	if (value < 0)
		*--at = '-';
	put_field(row, at, (size_t)(text + sizeof(text) - at));
}

void csv_put_time(struct csv_row *row, int64_t time_ns)
{
	unsigned int decimals = 9;

	for (; decimals > 6 && time_ns % 10 == 0; decimals--)
		time_ns /= 10;
	put_fixed(row, time_ns, decimals);
}

void csv_put_real(struct csv_row *row, double value, unsigned int decimals)
{
	double scaled = value * powers_of_ten[decimals];
	char text[FIELD_SIZE_MAX];

	if (isnan(value))
		put_field(row, "", 0);
	else if (fabs(scaled) < (double)DIGITS_LIMIT)
		put_fixed(row, (int64_t)(scaled + copysign(0.5, scaled)), decimals);
	else
		put_field(row, text, (size_t)snprintf(text, sizeof(text), "%.9g", value));
}

void csv_put_word(struct csv_row *row, const char *word)
{
	put_field(row, word, strlen(word));
}

bool csv_end_row(struct csv_row *row, FILE *stream)
{
	row->text[row->length - 1] = '\n';
	fwrite(row->text, 1, row->length, stream);
	row->length = 0;
	return !ferror(stream);
}
