// SPDX-License-Identifier: MIT
#include "source/script_command.h"

#include <stdarg.h>
#include <string.h>

#include "format/csv.h"
#include "format/text_reader.h"
#include "os/number.h"

#define BLANKS " \t"
#define KEYS_MAX 4
#define REQUIRED INFINITY
#define COMMANDS "pose, ramp, vibration, fault, silent, reboot, recover and end"
#define FAULTS "imu, accel, gyro, degraded, frozen, emcy, dm1 and merit"

struct key {
	const char *name;
	double min, max, fallback;
	bool is_integer;
	const char *const *words; /* that stand for 0, 1 and so on */
};

struct syntax {
	const char *name;
	enum script_verb verb;
	const char *example;
	struct key keys[KEYS_MAX];
};

static const char *const merits[] = { "good", "degraded", "error", "unavailable", NULL };
static const char *const off[] = { "off", NULL };

/* clang-format off */
#define ANGLE(name) { name, -360, 360, .fallback = NAN }

static const struct syntax commands[] = {
	{ "pose", SCRIPT_POSE, "pose roll=5 pitch=-2",
	  { ANGLE("roll"), ANGLE("pitch"), ANGLE("yaw") } },
	{ "ramp", SCRIPT_RAMP, "ramp pitch=10 over=5",
	  { ANGLE("roll"), ANGLE("pitch"), ANGLE("yaw"),
	    { "over", 0, SCRIPT_TIME_MAX_S, .fallback = REQUIRED } } },
	{ "vibration", SCRIPT_VIBRATION, "vibration g=0.3 hz=27",
	  { { "g", 0, 10, REQUIRED, .words = off }, { "hz", 1, 1000, .fallback = 27 } } },
	{ "silent", .verb = SCRIPT_SILENT },
	{ "reboot", .verb = SCRIPT_REBOOT },
	{ "recover", .verb = SCRIPT_RECOVER },
	{ "end", .verb = SCRIPT_END },
	{ 0 },
};

static const struct syntax faults[] = {
	{ "imu", .verb = SCRIPT_FAULT_IMU },
	{ "accel", .verb = SCRIPT_FAULT_ACCEL },
	{ "gyro", .verb = SCRIPT_FAULT_GYRO },
	{ "degraded", .verb = SCRIPT_DEGRADED },
	{ "frozen", .verb = SCRIPT_FROZEN },
	{ "emcy", SCRIPT_EMCY, "fault emcy code=0x5010 register=0x21",
	  { { "code", 0x100, UINT16_MAX, REQUIRED, .is_integer = true },
	    { "register", 0, UINT8_MAX, 1, .is_integer = true },
	    { "status", 0, UINT32_MAX, 0, .is_integer = true } } },
	{ "dm1", SCRIPT_DM1, "fault dm1 spn=4976 fmi=12",
	  { { "spn", 0, 0x7ffff, REQUIRED, .is_integer = true },
	    { "fmi", 0, 31, REQUIRED, .is_integer = true } } },
	{ "merit", SCRIPT_MERIT, "fault merit degraded, error or unavailable",
	  { { "merit", 0, 3, REQUIRED, true, merits } } },
	{ 0 },
};
/* clang-format on */

__printf(2, 3) static bool refuse(char *problem, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(problem, SCRIPT_PROBLEM_SIZE, format, arguments);
	va_end(arguments);
	return false;
}

static const struct syntax *find(const struct syntax *table, const char *word, size_t length)
{
	for (; table->name; table++)
		if (strlen(table->name) == length && !strncasecmp(word, table->name, length))
			return table;
	return NULL;
}

bool script_begins_command(const char *text)
{
	size_t length = strcspn(text, BLANKS);

	return find(commands, text, length) || (length == 5 && !strncasecmp(text, "fault", 5));
}

/* Gives the next word, or an empty one, and says whether a '=' follows it. */
static const char *take_word(char **text, bool *has_value)
{
	char *word = text_trim(*text), *end = word + strcspn(word, BLANKS "=");

	*text = end + strspn(end, BLANKS);
	*has_value = **text == '=';
	*text += *has_value;
	*end = '\0';
	return word;
}

static bool parse_value(const struct key *key, const char *text, double *value)
{
	struct decimal number;
	int64_t integer;

	for (int i = 0; key->words && key->words[i]; i++) {
		*value = i;
		if (!strcasecmp(text, key->words[i]))
			return true;
	}
	if (key->is_integer) {
		if (!parse_integer(text, (int64_t)key->min, (int64_t)key->max, &integer))
			return false;
		*value = (double)integer;
		return true;
	}
	if (!decimal_parse(text, &number))
		return false;
	*value = decimal_to_real(&number);
	return *value >= key->min && *value <= key->max;
}

static int find_key(const struct syntax *syntax, const char *name)
{
	for (int i = 0; i < KEYS_MAX && syntax->keys[i].name; i++)
		if (!strcasecmp(name, syntax->keys[i].name))
			return i;
	return -1;
}

/* A value without a key is for the next one, as long as that is required. */
static bool parse_values(const struct syntax *syntax, char *text, double values[KEYS_MAX],
			 char *problem)
{
	unsigned int given = 0;
	bool has_value;

	for (int i = 0; i < KEYS_MAX; i++)
		values[i] = syntax->keys[i].fallback;
	for (int place = 0; *text_trim(text); place++) {
		const char *word = take_word(&text, &has_value);
		int i = has_value ? find_key(syntax, word) : place;

		if (!syntax->example)
			return refuse(problem, "'%s' takes nothing more, but '%.40s' follows",
				      syntax->name, word);
		if (i < 0 || i >= KEYS_MAX || given & BIT(i) ||
		    (!has_value && (given != BIT(i) - 1 || values[i] != REQUIRED)))
			return refuse(problem, "'%.40s' is unknown or repeated; write it as '%s'",
				      word, syntax->example);
		if (has_value)
			word = take_word(&text, &has_value);
		if (has_value || !parse_value(&syntax->keys[i], word, &values[i]))
			return refuse(problem,
				      "%s is '%.40s', and not from %.10g to %.10g, as in '%s'",
				      syntax->keys[i].name, word, syntax->keys[i].min,
				      syntax->keys[i].max, syntax->example);
		given |= BIT(i);
	}
	for (int i = 0; i < KEYS_MAX; i++)
		if (values[i] == REQUIRED)
			return refuse(problem, "'%s' is missing; write it as '%s'",
				      syntax->keys[i].name, syntax->example);
	if (syntax->verb <= SCRIPT_RAMP && isnan(values[0]) && isnan(values[1]) && isnan(values[2]))
		return refuse(problem, "no angle is given; write it as '%s'", syntax->example);
	return true;
}

static void fill_in(const double values[KEYS_MAX], struct script_command *command)
{
	switch (command->verb) {
	case SCRIPT_POSE:
	case SCRIPT_RAMP:
		memcpy(command->move.angles_deg, values, sizeof(command->move.angles_deg));
		command->move.over_s = values[3];
		break;
	case SCRIPT_VIBRATION:
		command->vibration.peak_g = values[0];
		command->vibration.hz = values[1];
		break;
	case SCRIPT_EMCY:
		command->emcy = (struct injected_emcy){ (uint16_t)values[0], (uint8_t)values[1],
							(uint32_t)values[2] };
		break;
	case SCRIPT_DM1:
		command->dm1 =
			(struct injected_dm1){ true, (uint8_t)values[1], (uint32_t)values[0] };
		break;
	case SCRIPT_MERIT:
		command->merit = (uint8_t)values[0];
		break;
	default:
		break;
	}
}

bool script_command_parse(char *text, struct script_command *command,
			  char problem[SCRIPT_PROBLEM_SIZE])
{
	bool has_value;
	const char *word = take_word(&text, &has_value);
	const struct syntax *syntax = find(commands, word, strlen(word));
	double values[KEYS_MAX];

	if (!strcasecmp(word, "fault")) {
		word = take_word(&text, &has_value);
		syntax = find(faults, word, strlen(word));
		if (!syntax)
			return refuse(problem, "'%.40s' is no fault; there are " FAULTS, word);
	}
	if (!syntax)
		return refuse(problem, "'%.40s' is no command; there are " COMMANDS, word);
	if (!parse_values(syntax, text, values, problem))
		return false;
	command->verb = syntax->verb;
	fill_in(values, command);
	return true;
}
