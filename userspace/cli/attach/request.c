// SPDX-License-Identifier: MIT
#include "cli/attach/request.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "os/number.h"
#include "os/report.h"

#define CANOPEN BIT(0)
#define J1939 BIT(1)
#define GEMAC BIT(2)
#define ANY (CANOPEN | J1939 | GEMAC)

#define SEPARATORS " \t,;"
#define ID_MAX 0x9fffffff /* bit 31 marks 29 bits */
#define PDO_BITS 64
#define AXES "accel_x accel_y accel_z anglvel_x anglvel_y anglvel_z incli_x incli_y incli_z"

struct option_rule {
	const char *name;
	const char *attribute;
	unsigned int protocols;
	/* Writes configfs's form of @value to @text. NULL for a switch. */
	bool (*convert)(const struct option_rule *rule, char *value, char *text);
	const char *expected; /* for the message; for a word or a list, the words */
	double min, max;
};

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

static bool convert_text(const struct option_rule *rule, char *value, char *text)
{
	snprintf(text, REQUEST_TEXT_SIZE, "%s", value);
	return *value && (double)strlen(value) <= rule->max;
}

static bool convert_list(const struct option_rule *rule, char *value, char *text)
{
	const char *start = text;
	char *word, *rest;
	int count = 0;

	for (word = strtok_r(value, SEPARATORS, &rest); word;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		if (!is_among(word, rule->expected) || ++count > rule->max)
			return false;
		if (text != start)
			*text++ = ' ';
		while (*word)
			*text++ = (char)tolower((unsigned char)*word++);
		*text = '\0';
	}
	return count;
}

static bool convert_integer(const struct option_rule *rule, char *value, char *text)
{
	int64_t number;

	return parse_integer(value, (int64_t)rule->min, (int64_t)rule->max, &number) &&
	       sprintf(text, "%" PRId64, number);
}

/* Hertz to millihertz, milliseconds to microseconds, seconds to milliseconds. */
static bool convert_thousandths(const struct option_rule *rule, char *value, char *text)
{
	double number;

	return parse_real(value, rule->min, rule->max, &number) &&
	       sprintf(text, "%.0f", number * 1000 + 0.0);
}

static bool convert_name(const struct option_rule *rule, char *value, char *text)
{
	unsigned long long name;
	char *end;

	(void)rule;
	errno = 0;
	name = strtoull(value, &end, strncasecmp(value, "0x", 2) ? 10 : 16);
	return isdigit((unsigned char)*value) && !*end && !errno && name &&
	       sprintf(text, "0x%llx", name);
}

static bool convert_matrix(const struct option_rule *rule, char *value, char *text)
{
	char *word, *rest;
	double number;
	int count = 0;

	for (word = strtok_r(value, SEPARATORS, &rest); word;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		if (++count > 9 || !parse_real(word, rule->min, rule->max, &number))
			return false;
		text += sprintf(text, "%g ", round(number * 1e4) / 1e4 + 0.0);
	}
	return count == 9;
}

static bool convert_mapping(const struct option_rule *rule, char *value, char *text)
{
	char *word, *rest, *colon = strchr(value, ':');
	int64_t number = 0, bits = 0;

	(void)rule;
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

static bool convert_switch(const char *value, char *text)
{
	bool on = is_among(value, "1 yes true on");

	sprintf(text, "%d", on);
	return on || is_among(value, "0 no false off");
}

#define MAPPING "a mapping of up to 64 bits, like 0x60100010,0x60200010 or 0x18A:0x60100010"

/* clang-format off */
static const struct option_rule rules[REQUEST_OPTIONS] = {
	[REQUEST_CAN] = { "can", "interface", ANY, convert_text,
		"the name of an interface", 0, IF_NAMESIZE - 1 },
	[REQUEST_PROTOCOL] = { "protocol", "protocol", ANY, convert_list,
		"canopen j1939 gemac", 0, 1 },
	[REQUEST_ADDRESS] = { "address", "address", ANY, convert_integer,
		"a node ID, source address or CAN identifier", 0, ID_MAX },
	[REQUEST_PASSIVE] = { "passive", "passive", ANY, NULL, NULL, 0, 0 },
	[REQUEST_MODEL] = { "model", "model", ANY, convert_text, "the name of a model", 0, 31 },
	[REQUEST_MODE] = { "mode", "mode", CANOPEN | GEMAC, convert_list,
		"auto cyclic sync polled", 0, 1 },
	[REQUEST_RATE] = { "rate", "rate_millihz", ANY, convert_thousandths,
		"a rate from 0.1 to 1000 Hz", 0.1, 1000 },
	[REQUEST_LOW_PASS] = { "low-pass", "low_pass_millihz", ANY, convert_thousandths,
		"a cut-off from 0 to 1000 Hz", 0, 1000 },
	[REQUEST_TIMEOUT] = { "timeout", "timeout_ms", ANY, convert_integer,
		"a whole number from 1 to 60000 ms", 1, 60000 },
	[REQUEST_WINDOW] = { "window", "window_us", ANY, convert_thousandths,
		"a time from 0.01 to 60000 ms", 0.01, 60000 },
	[REQUEST_INVERT] = { "invert", "invert", ANY, convert_list, AXES, 0, 9 },
	[REQUEST_MOUNT_MATRIX] = { "mount-matrix", "mount_matrix", ANY, convert_matrix,
		"nine numbers from -1 to 1", -1, 1 },
	[REQUEST_SYNC_ID] = { "sync-id", "sync_id", CANOPEN | GEMAC, convert_integer,
		"a CAN identifier", 0, ID_MAX },
	[REQUEST_TPDO1] = { "tpdo1", "tpdo1", CANOPEN, convert_mapping, MAPPING, 0, 0 },
	[REQUEST_TPDO2] = { "tpdo2", "tpdo2", CANOPEN, convert_mapping, MAPPING, 0, 0 },
	[REQUEST_TPDO3] = { "tpdo3", "tpdo3", CANOPEN, convert_mapping, MAPPING, 0, 0 },
	[REQUEST_TPDO4] = { "tpdo4", "tpdo4", CANOPEN, convert_mapping, MAPPING, 0, 0 },
	[REQUEST_RESOLUTION] = { "resolution", "resolution", CANOPEN, convert_integer,
		"a value of object 6000h, such as 10 for 0.01 degrees", 1, UINT16_MAX },
	[REQUEST_UNSIGNED_ANGLES] = { "unsigned-angles", "unsigned_angles", CANOPEN, NULL,
		NULL, 0, 0 },
	[REQUEST_J1939_NAME] = { "j1939-name", "j1939_name", J1939, convert_name,
		"a 64-bit NAME, like 0x800091006AC00001", 0, 0 },
	[REQUEST_AXIS_ORDER] = { "axis-order", "axis_order", J1939, convert_list, "yxz xyz", 0, 1 },
	[REQUEST_LISTEN] = { "listen", "listen_ms", J1939, convert_integer,
		"a whole number from 1 to 60000 ms", 1, 60000 },
	[REQUEST_REPLY_ID] = { "reply-id", "reply_id", GEMAC, convert_integer,
		"a CAN identifier", 0, ID_MAX },
	[REQUEST_EXTENDED] = { "extended", "extended", GEMAC, NULL, NULL, 0, 0 },
	[REQUEST_EDS] = { "eds", NULL, CANOPEN, convert_text,
		"the path of a file", 0, REQUEST_TEXT_SIZE - 1 },
	[REQUEST_WAIT] = { "wait", NULL, ANY, NULL, NULL, 0, 0 },
	[REQUEST_PATIENCE] = { "patience", NULL, ANY, convert_thousandths,
		"a time from 0 to 86400 s", 0, 86400 },
	[REQUEST_VENDOR_ID] = { "eds", "vendor_id", CANOPEN, NULL, NULL, 0, 0 },
	[REQUEST_PRODUCT_CODE] = { "eds", "product_code", CANOPEN, NULL, NULL, 0, 0 },
};

/* clang-format on */

static const struct protocol {
	const char *name;
	unsigned int bit;
	long long min_address, max_address;
} protocols[] = {
	{ "canopen", CANOPEN, 1, 127 },
	{ "j1939", J1939, 0, 253 },
	{ "gemac", GEMAC, 0, ID_MAX },
};

void request_getopt_table(struct option *table, int base)
{
	for (int i = 0; i < REQUEST_USER_OPTIONS; i++)
		table[i] = (struct option){ rules[i].name,
					    rules[i].convert ? required_argument : no_argument,
					    NULL, base + i };
}

int request_find_option(const char *key)
{
	for (int i = 0; i < REQUEST_USER_OPTIONS; i++) {
		const char *name = rules[i].name, *c = key;

		while (*name && (*c == '_' ? '-' : tolower((unsigned char)*c)) == *name) {
			name++;
			c++;
		}
		if (!*name && !*c)
			return i;
	}
	return -1;
}

const char *request_attribute(enum request_option option)
{
	return rules[option].attribute;
}

int request_set_name(struct request *request, const char *name, const char *place)
{
	size_t length = 0;

	while (isalnum((unsigned char)name[length]) ||
	       (name[length] && strchr("_.-", name[length])))
		length++;
	if (!length || name[length] || length >= sizeof(request->name) || name[0] == '.')
		return bad_input(
			"%s'%s' cannot be a name: use up to 63 letters, digits, '_', '-' and '.'",
			place, name);
	memcpy(request->name, name, length + 1);
	return STATUS_OK;
}

int request_set(struct request *request, enum request_option option, const char *value,
		const char *place)
{
	const struct option_rule *rule = &rules[option];
	char *text = request->text[option], copy[REQUEST_TEXT_SIZE];
	const char *dashes = *place ? "" : "--";

	if (!rule->convert)
		return convert_switch(value ? value : "1", text) ?
			       STATUS_OK :
			       bad_input("%s%s: '%s' is not yes or no", place, rule->name, value);

	if (snprintf(copy, sizeof(copy), "%s", value) < (int)sizeof(copy) &&
	    rule->convert(rule, copy, text))
		return STATUS_OK;
	return bad_input("%s%s%s: '%s' is not %s%s", place, dashes, rule->name, value,
			 rule->convert != convert_list ? "" :
			 rule->max > 1		       ? "a list of: " :
							 "one of: ",
			 rule->expected);
}

bool request_gives_model(const struct request *request)
{
	for (int option = REQUEST_TPDO1; option <= REQUEST_TPDO4; option++)
		if (request_has(request, option))
			return true;
	return request_has(request, REQUEST_MODEL);
}

static int check_address(const struct request *request, const struct protocol *protocol,
			 const char *place)
{
	long long address = strtoll(request->text[REQUEST_ADDRESS], NULL, 10);

	if (!request_has(request, REQUEST_ADDRESS))
		return request_has(request, REQUEST_J1939_NAME) ?
			       STATUS_OK :
			       bad_input("%s--address is missing; 'plumbline scan' finds it",
					 place);
	if (address < protocol->min_address || address > protocol->max_address)
		return bad_input("%s--address: %s takes %lld to %lld, not %lld", place,
				 protocol->name, protocol->min_address, protocol->max_address,
				 address);
	return STATUS_OK;
}

static int check_passive(const struct request *request, const struct protocol *protocol,
			 const char *place)
{
	if (!request_is_set(request, REQUEST_PASSIVE))
		return STATUS_OK;
	if (request_has(request, REQUEST_RATE) || request_has(request, REQUEST_LOW_PASS))
		return bad_input("%s--passive sends nothing, so it cannot set --rate or --low-pass",
				 place);
	if (protocol->bit != CANOPEN)
		return STATUS_OK;
	if (!strcmp(request->text[REQUEST_MODE], "polled"))
		return bad_input("%s--passive sends nothing, so it cannot poll", place);
	if (!request_gives_model(request))
		return bad_input(
			"%s--passive cannot ask a CANopen sensor what it sends: give --model, --eds or --tpdo1",
			place);
	return STATUS_OK;
}

int request_finish(struct request *request, const char *place)
{
	const struct protocol *protocol = NULL;
	int status = STATUS_OK;

	if (!request_has(request, REQUEST_PROTOCOL) && request_has(request, REQUEST_EDS))
		request_set(request, REQUEST_PROTOCOL, "canopen", place);
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (!strcmp(request->text[REQUEST_PROTOCOL], protocols[i].name))
			protocol = &protocols[i];
	if (!protocol || !request_has(request, REQUEST_CAN))
		return bad_input("%s--%s is missing; see 'plumbline attach --help'", place,
				 request_has(request, REQUEST_CAN) ? "protocol" : "can");

	for (int i = 0; i < REQUEST_OPTIONS; i++)
		if (request_has(request, i) && !(rules[i].protocols & protocol->bit))
			return bad_input("%s--%s does not apply to %s", place, rules[i].name,
					 protocol->name);

	if (request_has(request, REQUEST_EDS))
		status = request_read_eds(request);
	if (!status)
		status = check_address(request, protocol, place);
	return status ? status : check_passive(request, protocol, place);
}
