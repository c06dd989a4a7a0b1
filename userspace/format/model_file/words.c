// SPDX-License-Identifier: MIT
/* The words and numbers of a model file's lines. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "format/model_file/reading.h"
#include "os/number.h"

#define BLANKS " \t"
#define REAL_MAX 1e30

bool next_word(char **text, struct word *word)
{
	char *name = *text + strspn(*text, BLANKS), *end = name + strcspn(name, BLANKS "=");
	char *rest = end + strspn(end, BLANKS);

	if (!*name)
		return false;
	*word = (struct word){ .name = name };
	if (*rest == '=') {
		word->value = rest + 1 + strspn(rest + 1, BLANKS);
		rest = word->value + strcspn(word->value, BLANKS);
		/* A list may have a blank after each comma. */
		while (*rest && rest[-1] == ',' && rest[strspn(rest, BLANKS)]) {
			rest += strspn(rest, BLANKS);
			rest += strcspn(rest, BLANKS);
		}
		if (*rest)
			*rest++ = '\0';
	}
	*end = '\0';
	*text = rest;
	return true;
}

bool parse_ratio(char *text, double *value)
{
	char *slash = strchr(text, '/');
	double divisor = 1;
	bool is_number;

	if (slash)
		*slash = '\0';
	is_number = parse_real(text, -REAL_MAX, REAL_MAX, value) &&
		    (!slash || parse_real(slash + 1, 1 / REAL_MAX, REAL_MAX, &divisor));
	if (slash)
		*slash = '/';
	if (is_number)
		*value /= divisor;
	return is_number;
}

static const char *parse_hex(const char *text, unsigned long max, unsigned long *number)
{
	char *end;

	*number = strtoul(text, &end, 16);
	if (!isxdigit((unsigned char)*text) || *number > max)
		return NULL;
	return end + (tolower((unsigned char)*end) == 'h');
}

bool parse_object(const char *text, uint32_t *object)
{
	unsigned long index, sub = 0;

	text = parse_hex(text, UINT16_MAX, &index);
	if (text && (*text == ':' || *text == '.'))
		text = parse_hex(text + 1, UINT8_MAX, &sub);
	*object = (uint32_t)(index << 8 | sub);
	return text && !*text;
}

int channel_find(const char *name)
{
	for (int channel = 0; channel < PLUMBLINE_NUM_CHANNELS; channel++)
		if (!strcasecmp(name, channel_names[channel]))
			return channel;
	return -1;
}
