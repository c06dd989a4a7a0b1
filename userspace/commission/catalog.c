// SPDX-License-Identifier: MIT
/* Lists a sensor's parameters, from its model and its vendor's EDS, and finds them by name. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "commission/sensor.h"
#include "format/eds_reader.h"
#include "os/report.h"

#define ANY_SUB (-1)

/* For the first PDO of each kind. */
static const struct parameter rpdo_parameters[] = {
	{ "mapping", 0x1600, 0, TYPE_MAPPING, .flags = P_SETTING },
	{ "type", 0x1400, 2, TYPE_U8, .flags = P_SETTING },
	{ "timeout", 0x1400, 5, TYPE_U16, P_SETTING, .unit = "ms" },
	{ "cob-id", 0x1400, 1, TYPE_U32, .flags = P_SETTING | P_HEX },
};

static const struct parameter tpdo_parameters[] = {
	{ "mapping", 0x1a00, 0, TYPE_MAPPING, .flags = P_SETTING | P_RESCALES },
	{ "type", 0x1800, 2, TYPE_U8, .flags = P_SETTING },
	{ "inhibit", 0x1800, 3, TYPE_U16, P_SETTING, "ms", .scale = 0.1 },
	{ "period", 0x1800, 5, TYPE_U16, P_SETTING, .unit = "ms" },
	{ "sync-start", 0x1800, 6, TYPE_U8, .flags = P_SETTING },
	/* Last, so that a PDO is switched on once it is whole. */
	{ "cob-id", 0x1800, 1, TYPE_U32, .flags = P_SETTING | P_HEX | P_RESCALES },
};

static struct parameter *add(struct sensor *sensor, const struct parameter *parameter)
{
	if (sensor->parameter_count == SENSOR_PARAMETERS_MAX) {
		sensor_why(sensor, REFUSED, "more than %d parameters", SENSOR_PARAMETERS_MAX);
		return NULL;
	}
	sensor->parameters[sensor->parameter_count] = *parameter;
	return &sensor->parameters[sensor->parameter_count++];
}

static void add_pdos(struct sensor *sensor, const char *kind, unsigned int pdos,
		     const struct parameter *first, size_t count)
{
	for (unsigned int number = 0; number < pdos; number++) {
		for (size_t i = 0; i < count; i++) {
			struct parameter parameter = first[i];

			snprintf(parameter.name, sizeof(parameter.name), "%s%u.%.16s", kind,
				 number + 1, first[i].name);
			parameter.index += number;
			add(sensor, &parameter);
		}
	}
}

static bool same_name(const char *a, const char *b)
{
	for (; *a && *b; a++, b++)
		if (tolower((unsigned char)*a) != tolower((unsigned char)*b) &&
		    !(strchr("-_", *a) && strchr("-_", *b)))
			return false;
	return *a == *b;
}

static struct parameter *by_name(struct sensor *sensor, const char *name)
{
	for (size_t i = 0; i < sensor->parameter_count; i++)
		if (same_name(name, sensor->parameters[i].name))
			return &sensor->parameters[i];
	return NULL;
}

static struct parameter *by_index(struct sensor *sensor, unsigned long index, long sub)
{
	for (size_t i = 0; i < sensor->parameter_count; i++) {
		struct parameter *parameter = &sensor->parameters[i];

		if (parameter->index == index && (sub == ANY_SUB || parameter->sub == sub) &&
		    !(parameter->flags & P_NO_INDEX) && parameter->type != TYPE_MAPPING)
			return parameter;
	}
	return NULL;
}

struct parameter *sensor_parameter_with(struct sensor *sensor, enum parameter_flag flag)
{
	for (size_t i = 0; i < sensor->parameter_count; i++)
		if (sensor->parameters[i].flags & flag)
			return &sensor->parameters[i];
	return NULL;
}

/* The plain name goes to the 32-bit slope, since the 16-bit one can saturate. */
static void prefer_wide_slope(struct sensor *sensor, uint16_t index, const char *name)
{
	struct parameter *narrow = by_index(sensor, index, 0);
	struct parameter *wide = by_index(sensor, index + 0x100, 0);

	if (!narrow || !wide)
		return;
	snprintf(narrow->name, sizeof(narrow->name), "%s16", name);
	snprintf(wide->name, sizeof(wide->name), "%s", name);
}

int sensor_open(struct sensor *sensor)
{
	const struct model *model;

	if (sensor->master->check_alone && sensor->master->check_alone(sensor))
		return sensor_fail(sensor, "nothing is read or changed");
	if (sensor->master->identify(sensor))
		return sensor_fail(sensor, "no %s sensor", sensor->master->protocol);
	if (sensor->given_model)
		sensor->model = sensor->given_model;
	model = sensor->model;
	sensor->parameter_count = 0;
	for (size_t i = 0; i < model->parameter_count; i++)
		add(sensor, &model->parameters[i]);
	add_pdos(sensor, "rpdo", model->rpdo_count, rpdo_parameters, ARRAY_SIZE(rpdo_parameters));
	add_pdos(sensor, "tpdo", model->tpdo_count, tpdo_parameters, ARRAY_SIZE(tpdo_parameters));
	if (sensor->has_wide_slopes) {
		prefer_wide_slope(sensor, 0x6010, "pitch");
		prefer_wide_slope(sensor, 0x6020, "roll");
	}
	return STATUS_OK;
}

/* Writing these does something, so their values are not settings. */
static bool is_command(uint16_t index)
{
	return index == 0x1003 || index == 0x1010 || index == 0x1011 || index == 0x1f50 ||
	       index == 0x1f51;
}

static struct parameter unlisted(const struct sensor *sensor, uint16_t index, uint8_t sub)
{
	struct parameter parameter = { .index = index, .sub = sub, .type = TYPE_UNKNOWN };
	bool is_canopen = sensor->master == &canopen_master;

	parameter.flags = P_READ | P_WRITE | P_UNLISTED;
	if (!is_canopen || !is_command(index))
		parameter.flags |= P_SAVED;
	if (is_canopen && index >= 0x1800 && !is_command(index))
		parameter.flags |= P_RESCALES;
	snprintf(parameter.name, sizeof(parameter.name), is_canopen ? "0x%04X:%02X" : "0x%04X",
		 index, sub);
	return parameter;
}

/* "Baudrate [kbit]" becomes "baudrate-kbit". */
static void make_name(const char *title, char name[PARAMETER_NAME_SIZE])
{
	size_t length = 0;

	for (; *title && length < PARAMETER_NAME_SIZE - 1; title++) {
		if (isalnum((unsigned char)*title))
			name[length++] = (char)tolower((unsigned char)*title);
		else if (length && name[length - 1] != '-')
			name[length++] = '-';
	}
	name[length - (length && name[length - 1] == '-')] = '\0';
}

/* An EDS cannot tell a command from a setting, and a copied preset would bend the angles. */
static bool sounds_like_command(const char *name)
{
	static const char *const words[] = { "reset", "teach", "zero", "store", "save", "test" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (strstr(name, words[i]))
			return true;
	return false;
}

static enum value_type object_type(const struct eds_object *object)
{
	if (object->data_type == 0x09)
		return TYPE_TEXT;
	if (object->bits == 1)
		return TYPE_U8;
	for (enum value_type type = TYPE_U8; type <= TYPE_I32; type++)
		if (8 * type_size(type) == object->bits && (type >= TYPE_I8) == object->is_signed)
			return type;
	return TYPE_UNKNOWN;
}

static bool add_object(struct sensor *sensor, const struct eds_object *object)
{
	struct parameter parameter = unlisted(sensor, object->index, object->sub);
	bool is_pdo = object->index >= 0x1400 && object->index < 0x1c00;
	char name[PARAMETER_NAME_SIZE];

	parameter.type = object_type(object);
	if (parameter.type == TYPE_UNKNOWN || is_pdo ||
	    by_index(sensor, object->index, object->sub))
		return true;
	make_name(object->name, name);
	if (isalpha((unsigned char)*name) && !by_name(sensor, name))
		memcpy(parameter.name, name, sizeof(name));
	if (!object->readable)
		parameter.flags &= ~(P_READ | P_SAVED);
	if (!object->writable)
		parameter.flags &= ~(P_WRITE | P_SAVED);
	if (parameter.flags & P_SAVED && parameter.type != TYPE_TEXT && !object->mappable &&
	    !sensor->model->is_complete && !sounds_like_command(name))
		parameter.flags |= P_BACKUP;
	return add(sensor, &parameter);
}

int sensor_add_eds(struct sensor *sensor, const struct eds *eds)
{
	const uint32_t *identity = sensor->identity;
	uint32_t vendor = eds->vendor_id ? eds->vendor_id : identity[ID_VENDOR];
	uint32_t product = eds->product_code ? eds->product_code : identity[ID_PRODUCT];

	if (sensor->master != &canopen_master)
		return bad_input("%s: an EDS or DCF describes a CANopen device", eds->path);
	if (!model_fits(sensor, vendor, product))
		return bad_input("%s describes another model: vendor 0x%" PRIX32
				 ", product 0x%" PRIX32 ", where the sensor has 0x%" PRIX32
				 " and 0x%" PRIX32,
				 eds->path, eds->vendor_id, eds->product_code, identity[ID_VENDOR],
				 identity[ID_PRODUCT]);
	for (size_t i = 0; i < eds->count; i++)
		if (!add_object(sensor, &eds->objects[i]))
			return bad_input("%s: %s", eds->path, sensor->why);
	return STATUS_OK;
}

static const char *parse_hex(const char *text, unsigned long max, unsigned long *number)
{
	char *end;

	*number = strtoul(text, &end, 16);
	if (!isxdigit((unsigned char)*text) || *number > max)
		return NULL;
	return end + (*end == 'h');
}

static struct parameter *by_typed_index(struct sensor *sensor, const char *text)
{
	unsigned long index, sub = 0;
	const char *rest = isdigit((unsigned char)*text) ? parse_hex(text, 0xffff, &index) : NULL;
	bool has_sub = rest && *rest && strchr(":.", *rest);
	struct parameter parameter, *known;

	if (has_sub)
		rest = parse_hex(rest + 1, 0xff, &sub);
	if (!rest || (*rest && *rest != '/'))
		return NULL;
	known = by_index(sensor, index,
			 has_sub || sensor->master != request_master ? (long)sub : ANY_SUB);
	/* The plain protocol has no other function codes, and J1939 no sub-indices. */
	if (known || sensor->master == request_master || (sub && sensor->master == &j1939_master))
		return known;
	parameter = unlisted(sensor, (uint16_t)index, (uint8_t)sub);
	for (enum value_type type = 0; *rest && type <= TYPE_TEXT; type++)
		if (!strcasecmp(rest + 1, type_name(type)))
			parameter.type = type;
	return *rest && parameter.type == TYPE_UNKNOWN ? NULL : add(sensor, &parameter);
}

struct parameter *sensor_parameter(struct sensor *sensor, const char *name)
{
	struct parameter *parameter = by_name(sensor, name);

	sensor_why(sensor, ABSENT,
		   "%s has no parameter '%.60s'; 'plumbline get' without a name lists them",
		   sensor->model->description.device, name);
	if (!parameter && (same_name(name, "address") || same_name(name, "node-id")))
		return sensor_parameter_with(sensor, P_ADDRESS);
	if (!parameter && same_name(name, "bit-rate"))
		return sensor_parameter_with(sensor, P_BITRATE);
	return parameter ? parameter : by_typed_index(sensor, name);
}
