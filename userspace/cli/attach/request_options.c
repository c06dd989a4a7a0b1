// SPDX-License-Identifier: MIT
/* The options of "attach", which are also the keys of a [sensor] section. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <net/if.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/attach/request.h"
#include "model/protocol.h"
#include "os/number.h"
#include "plumbline/mounting.h"
#include "plumbline/rotation.h"

#define SEPARATORS " \t,;"
#define ID_MAX 0x9fffffff /* bit 31 marks 29 bits */
#define PDO_BITS 64
#define AXES "accel_x accel_y accel_z anglvel_x anglvel_y anglvel_z incli_x incli_y incli_z"
#define MAPPING "a mapping of up to 64 bits, like 0x60100010,0x60200010 or 0x18A:0x60100010"

/* Writes configfs's form of @value to @text. The row's one word says what it expects. */
typedef bool converter(const struct option_spec *spec, char *value, char *text);

static bool is_among(const char *word, const char *words)
{
	size_t length = strlen(word);

	while (*words) {
		size_t span = strcspn(words, " ");

		if (span == length && !strncasecmp(word, words, length))
			return true;
		words += span + (words[span] == ' ');
	}
	return false;
}

static bool convert_text(const struct option_spec *spec, char *value, char *text)
{
	snprintf(text, REQUEST_TEXT_SIZE, "%s", value);
	return *value && (double)strlen(value) <= spec->max;
}

static bool convert_list(const struct option_spec *spec, char *value, char *text)
{
	const char *start = text;
	char *word, *rest;
	int count = 0;

	for (word = strtok_r(value, SEPARATORS, &rest); word;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		if (!is_among(word, *spec->words) || ++count > spec->max)
			return false;
		if (text != start)
			*text++ = ' ';
		while (*word)
			*text++ = (char)tolower((unsigned char)*word++);
		*text = '\0';
	}
	return count;
}

static bool convert_whole(const struct option_spec *spec, char *value, char *text)
{
	int64_t number;

	return parse_integer(value, (int64_t)spec->min, (int64_t)spec->max, &number) &&
	       sprintf(text, "%" PRId64, number);
}

/* Hertz to millihertz, milliseconds to microseconds, seconds to milliseconds. */
static bool convert_thousandths(const struct option_spec *spec, char *value, char *text)
{
	double number;

	return parse_real(value, spec->min, spec->max, &number) &&
	       sprintf(text, "%.0f", number * 1000 + 0.0);
}

static bool convert_name(const struct option_spec *spec, char *value, char *text)
{
	unsigned long long name;
	char *end;

	(void)spec;
	errno = 0;
	name = strtoull(value, &end, strncasecmp(value, "0x", 2) ? 10 : 16);
	return isdigit((unsigned char)*value) && !*end && !errno && name &&
	       sprintf(text, "0x%llx", name);
}

static bool convert_matrix(const struct option_spec *spec, char *value, char *text)
{
	double matrix[9];
	struct pl_quat turn;
	int count = 0;
	char *rest;

	if (pl_mounting_from_name(value, &turn)) {
		pl_quat_to_matrix(turn, matrix);
		/* The machine's axes are forward-right-down here, and IIO's forward-left-up. */
		for (count = 0; count < 9; count++)
			matrix[count] *= count < 3 ? 1 : -1;
	} else {
		for (char *word = strtok_r(value, SEPARATORS, &rest); word;
		     word = strtok_r(NULL, SEPARATORS, &rest))
			if (count == 9 || !parse_real(word, spec->min, spec->max, &matrix[count++]))
				return false;
	}
	for (int i = 0; i < count; i++)
		text += sprintf(text, "%g ", round(matrix[i] * 1e4) / 1e4 + 0.0);
	return count == 9 && pl_mounting_is_rotation(matrix);
}

static bool convert_mapping(const struct option_spec *spec, char *value, char *text)
{
	char *word, *rest, *colon = strchr(value, ':');
	int64_t number = 0, bits = 0;

	(void)spec;
	if (colon) {
		*colon = '\0';
		if (!parse_integer(value, 1, INT32_MAX, &number))
			return false;
		value = colon + 1;
	}
	/* Bit 29 of a COB-ID marks 29 bits. */
	text += sprintf(text, "0x%" PRIx64, number & 0x1ffff800 ? number | 0x20000000 : number);

	for (word = strtok_r(value, SEPARATORS, &rest); word;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		if (!parse_integer(word, 0x10000, UINT32_MAX, &number) || !(number & 0xff))
			return false;
		bits += number & 0xff;
		if (bits > PDO_BITS)
			return false;
		text += sprintf(text, " 0x%08" PRIx64, number);
	}
	return bits;
}

static int parse_with(converter *convert, const struct option_value *value, char *text)
{
	const struct option_spec *spec = value->spec;
	char copy[REQUEST_TEXT_SIZE];

	if (snprintf(copy, sizeof(copy), "%s", value->text) < (int)sizeof(copy) &&
	    convert(spec, copy, text))
		return STATUS_OK;
	return bad_input("%s: '%s' is not %s%s", value->where, value->text,
			 convert != convert_list ? "" :
			 spec->max > 1		 ? "a list of: " :
						   "one of: ",
			 *spec->words);
}

#define PARSER(kind)                                                            \
	static int parse_##kind(const struct option_value *value, void *member) \
	{                                                                       \
		return parse_with(convert_##kind, value, member);               \
	}

PARSER(text)
PARSER(list)
PARSER(whole)
PARSER(thousandths)
PARSER(name)
PARSER(matrix)
PARSER(mapping)

static int parse_switch(const struct option_value *value, void *member)
{
	bool is_on = false;
	int status = option_parse_flag(value, &is_on);

	sprintf(member, "%d", is_on);
	return status;
}

/* clang-format off */
#define SWITCH(option, name, help) \
	[REQUEST_##option] = { name, NULL, help, \
			       OPT_CALL(struct request, text[REQUEST_##option], parse_switch) }
#define ROW(option, name, value_name, help, kind, expected, low, high) \
	[REQUEST_##option] = { name, value_name, help, \
			       OPT_CALL(struct request, text[REQUEST_##option], parse_##kind), \
			       .words = (const char *const[]){ expected, NULL }, \
			       .min = (low), .max = (high) }

const struct option_spec request_options[REQUEST_OPTIONS] = {
	ROW(CAN, "can", "IFACE", "the CAN interface",
	    text, "the name of an interface", 0, IF_NAMESIZE - 1),
	ROW(PROTOCOL, "protocol", "PROTOCOL", "canopen, j1939 or a maker's own; a model implies it",
	    list, protocol_names, 0, 1),
	ROW(ADDRESS, "address", "N",
	    "node ID, source address, or identifier of requests (default: the model's)",
	    whole, "a node ID, source address or CAN identifier", 0, ID_MAX),
	SWITCH(PASSIVE, "passive", "send nothing; CANopen then needs --model, --eds or --tpdo1"),
	[REQUEST_CHOICE] = { OPT_GROUP(struct request, choice, model_choice_options) },
	SWITCH(WAIT, "wait", "if the sensor is not there in time, leave the driver waiting"),
	ROW(PATIENCE, "patience", "SECONDS", "how long that is (default 6)",
	    thousandths, "a time from 0 to 86400 s", 0, 86400),
	ROW(MODE, "mode", "MODE", "auto, cyclic, sync or polled, where the sensor can be asked",
	    list, "auto cyclic sync polled", 0, 1),
	ROW(RATE, "rate", "HZ", "set the sampling frequency",
	    thousandths, "a rate from 0.1 to 1000 Hz", 0.1, 1000),
	ROW(LOW_PASS, "low-pass", "HZ", "set the cut-off for acceleration; 0 turns the filter off",
	    thousandths, "a cut-off from 0 to 1000 Hz", 0, 1000),
	ROW(TIMEOUT, "timeout", "MS", "age at which a value is stale (default 5 periods, 250 or more)",
	    whole, "a whole number from 1 to 60000 ms", 1, 60000),
	ROW(STUCK, "stuck", "MS", "values are stale once none has changed for so long (default: never)",
	    whole, "a whole number from 0 to 3600000 ms", 0, 3600000),
	ROW(WINDOW, "window", "MS", "time in which a sample's frames must come (default 3/4 period)",
	    thousandths, "a time from 0.01 to 60000 ms", 0.01, 60000),
	ROW(INVERT, "invert", "LIST", "turn the sign of channels, as in accel_y,accel_z,incli_x",
	    list, AXES, 0, 9),
	ROW(MOUNT_MATRIX, "mount-matrix", "LIST",
	    "nine numbers, by rows, or where two axes point, as in x-backward,z-down", matrix,
	    "a rotation: nine numbers whose rows have length 1, are at right angles and do not "
	    "mirror, or a name like x-backward,z-down", -1, 1),
	ROW(SYNC_ID, "sync-id", "ID", "identifier of SYNC, where the sensor is not asked",
	    whole, "a CAN identifier", 0, ID_MAX),
	ROW(TPDO1, "tpdo1", "MAPPING", "CANopen: [COB-ID:]ENTRY,... as in 1A00h",
	    mapping, MAPPING, 0, 0),
	ROW(TPDO2, "tpdo2", "MAPPING", "CANopen: the same for the second TPDO", mapping, MAPPING, 0, 0),
	ROW(TPDO3, "tpdo3", "MAPPING", "CANopen: the same for the third", mapping, MAPPING, 0, 0),
	ROW(TPDO4, "tpdo4", "MAPPING", "CANopen: the same for the fourth", mapping, MAPPING, 0, 0),
	ROW(RESOLUTION, "resolution", "N", "CANopen: object 6000h, where the sensor does not tell it",
	    whole, "a value of object 6000h, such as 10 for 0.01 degrees", 1, UINT16_MAX),
	ROW(VENDOR_ID, "vendor-id", "N", "CANopen: with --product-code, choose the model by its identity",
	    whole, "a value of object 1018h:01", 1, UINT32_MAX - 1),
	ROW(PRODUCT_CODE, "product-code", "N", "CANopen: see --vendor-id",
	    whole, "a value of object 1018h:02", 1, UINT32_MAX - 1),
	SWITCH(UNSIGNED_ANGLES, "unsigned-angles", "CANopen: 16-bit slopes run from 0 to 360 degrees"),
	ROW(J1939_NAME, "j1939-name", "NAME", "J1939: follow this NAME, in place of --address",
	    name, "a 64-bit NAME, like 0x800091006AC00001", 0, 0),
	ROW(AXIS_ORDER, "axis-order", "ORDER", "J1939: the order in ARI and ACCS, yxz (the standard) or xyz",
	    list, "yxz xyz", 0, 1),
	ROW(LISTEN, "listen", "MS", "how long to listen for its messages (default 1200 for J1939)",
	    whole, "a whole number from 1 to 60000 ms", 1, 60000),
	ROW(REPLY_ID, "reply-id", "ID", "where it answers requests (default: address + 1)",
	    whole, "a CAN identifier", 0, ID_MAX),
	SWITCH(EXTENDED, "extended", "its requests and replies have 29-bit identifiers"),
};
/* clang-format on */
