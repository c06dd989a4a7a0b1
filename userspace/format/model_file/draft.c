// SPDX-License-Identifier: MIT
#include "format/model_file/draft.h"

#include <ctype.h>

#include "format/model_file.h"

#define WORDS_SIZE 256
#define TEXT_SHOWN_MAX 96

int draft_next_item(const char *option, const char **list, struct draft_item *item)
{
	char *equals, *colon;
	size_t length;
	int channel;

	*item = (struct draft_item){ 0 };
	*list += strspn(*list, ", \t");
	length = strcspn(*list, ",");
	if (!length)
		return STATUS_OK;
	if (length >= sizeof(item->text))
		return bad_input("%s: an item is longer than %zu bytes", option,
				 sizeof(item->text) - 1);
	memcpy(item->text, *list, length);
	*list += length;

	equals = strchr(item->text, '=');
	if (equals) {
		*equals = '\0';
		channel = channel_find(text_trim(item->text));
		if (channel < 0)
			return bad_input(
				"%s: '%s' is no channel; they are roll, pitch, yaw, ax, ay, az, axy, "
				"gx, gy, gz, qw, qx, qy, qz, temp, speed, heading and sigma",
				option, item->text);
		item->channels = BIT(channel);
	}
	item->source = text_trim(equals ? equals + 1 : item->text);
	item->is_negated = *item->source == '-' || *item->source == '!';
	item->source += item->is_negated;
	colon = strchr(item->source, ':');
	if (colon) {
		*colon = '\0';
		item->unit = text_trim(colon + 1);
	}
	item->source = text_trim(item->source);
	return STATUS_OK;
}

int draft_check_map_item(const struct draft_item *item, uint32_t *taken)
{
	if (!item->channels)
		return bad_input("--map: '%s' needs a channel, as in roll=%s", item->source,
				 item->source);
	if (*taken & item->channels)
		return bad_input("--map: %s is given twice",
				 channel_names[__builtin_ctz(item->channels)]);
	*taken |= item->channels;
	return STATUS_OK;
}

/* "Aceinna_AccX" becomes " aceinna acc x ". */
static void split_words(const char *name, char words[WORDS_SIZE])
{
	size_t length = 0;

	for (const char *c = name; *c && length < WORDS_SIZE - 4; c++) {
		int here = (unsigned char)c[0], next = (unsigned char)c[1];
		int before = c == name ? ' ' : (unsigned char)c[-1];

		if (!isalnum(here))
			continue;
		if (!isalnum(before) || !isdigit(before) != !isdigit(here) ||
		    (isupper(here) && (islower(before) || islower(next))))
			words[length++] = ' ';
		words[length++] = (char)tolower(here);
	}
	memcpy(words + length, " ", 2);
}

/* Each of @patterns is searched for, with its blanks. */
static bool has(const char *words, const char *patterns)
{
	char pattern[32];

	while (*patterns) {
		size_t length = strcspn(patterns, "|");

		snprintf(pattern, sizeof(pattern), "%.*s", (int)length, patterns);
		if (strstr(words, pattern))
			return true;
		patterns += length + (patterns[length] == '|');
	}
	return false;
}

static int axis_of(const char *words)
{
	if (has(words, " x | accx | accelx | gyrx | gyrox | ax | gx | roll| long"))
		return 0;
	if (has(words, " y | accy | accely | gyry | gyroy | ay | gy | pitch| lat"))
		return 1;
	return has(words, " z | accz | accelz | gyrz | gyroz | az | gz | yaw| vert") ? 2 : -1;
}

static bool may_be(const char *unit, enum plumbline_channel channel, bool name_fits)
{
	struct signal_unit parsed;

	return *unit ? signal_unit_parse(unit, channel, &parsed) : name_fits;
}

int draft_suggest_channel(const char *name, const char *unit)
{
	char words[WORDS_SIZE];
	int axis;

	split_words(name, words);
	axis = axis_of(words);
	if (has(words,
		" accura| std| sigma| dev| var| latency| merit| compens| bias| offset| valid| clip|"
		" free| delta| set | scale| range| mag| err| stat| limit| lin| qual| flag| preset|"
		" indicator| pedal| steer| count| max | min "))
		return -1;
	if (has(words, " quat") && has(words, " w "))
		return PLUMBLINE_CH_QW;
	if (has(words, "quat") && axis >= 0)
		return PLUMBLINE_CH_QX + axis;
	if (axis >= 0 && may_be(unit, PLUMBLINE_CH_AX, has(words, " acc")))
		return PLUMBLINE_CH_AX + axis;
	if (axis >= 0 && may_be(unit, PLUMBLINE_CH_GX, has(words, " gyr|rate| rotation")))
		return PLUMBLINE_CH_GX + axis;
	/* An "X angle" is about X to one maker, and along X to the next. */
	if (may_be(unit, PLUMBLINE_CH_ROLL, true) && has(words, " roll "))
		return PLUMBLINE_CH_ROLL;
	if (may_be(unit, PLUMBLINE_CH_PITCH, true) && has(words, " pitch "))
		return PLUMBLINE_CH_PITCH;
	if (may_be(unit, PLUMBLINE_CH_YAW, true) && has(words, " yaw | heading "))
		return PLUMBLINE_CH_YAW;
	return may_be(unit, PLUMBLINE_CH_TEMP, true) && has(words, " temp") ? PLUMBLINE_CH_TEMP :
									      -1;
}

bool draft_suggests_valid(const char *name)
{
	char words[WORDS_SIZE];

	split_words(name, words);
	return has(words, " valid ") && !has(words, " not ");
}

void draft_put_text(FILE *stream, const char *text)
{
	char shown[TEXT_SHOWN_MAX];

	snprintf(shown, sizeof(shown), "%s", text);
	for (char *c = shown; *c; c++)
		if (*c == '#' || *c == ';' || iscntrl((unsigned char)*c))
			*c = ' ';
	if (strlen(text) >= sizeof(shown))
		for (char *c = shown; *c; c++)
			*c = (char)(isascii((unsigned char)*c) ? *c : '?');
	print_escaped(stream, shown);
}

void draft_put_channels(FILE *stream, uint32_t channels)
{
	const char *separator = " for=";

	for (; channels; channels &= channels - 1, separator = ",")
		fprintf(stream, "%s%s", separator, channel_names[__builtin_ctz(channels)]);
}

void draft_put_head(FILE *stream, const char *path, const char *title, const char *include)
{
	const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;

	fprintf(stream, "[model]\nversion = %d\n", MODEL_FILE_VERSION);
	if (include)
		fprintf(stream, "include = %s\n", include);
	fputs("title = ", stream);
	draft_put_text(stream, *title ? title : file);
	fputs("\nsource = ", stream);
	draft_put_text(stream, file);
	fputc('\n', stream);
}

void draft_put_axes(FILE *stream, enum model_axes axes)
{
	if (axes == MODEL_AXES_UNKNOWN)
		fputs("# CONFIRM: the file does not say how the axes point. Give frd (forward-right-down)\n"
		      "# or flu (forward-left-up); a negative scale turns a single signal.\n",
		      stream);
	fprintf(stream, "axes = %s\n",
		axes == MODEL_AXES_UNKNOWN ? "unknown" :
		axes == MODEL_AXES_FLU	   ? "flu" :
					     "frd");
}
