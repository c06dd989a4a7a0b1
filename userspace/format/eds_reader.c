// SPDX-License-Identifier: MIT
/*
 * Sections may come in any order and a value cannot be read before its type is
 * known, so the keys that matter are collected first and sorted by object.
 */
#include "format/eds_reader.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/frame.h"
#include "format/ini_reader.h"
#include "os/report.h"

#define FIELDS_MAX ((size_t)8 * EDS_OBJECTS_MAX)
/* A compact array reads its texts once for each member, so long ones would cost much time. */
#define TEXT_KEPT 256
#define NUMBER_LENGTH_MAX 80
#define SUB_HEAD (-1) /* [1018], as opposed to [1018sub0] */
#define TYPE_U8 0x05
#define TYPE_U16 0x06
#define TYPE_U32 0x07

enum key {
	KEY_NAME,
	KEY_OBJECT_TYPE,
	KEY_DATA_TYPE,
	KEY_ACCESS,
	KEY_MAPPABLE,
	KEY_DEFAULT,
	KEY_VALUE,
	KEY_COMPACT,
	KEY_COUNT,
};

static const char *const key_names[KEY_COUNT] = {
	"ParameterName", "ObjectType",	 "DataType",	   "AccessType",
	"PDOMapping",	 "DefaultValue", "ParameterValue", "CompactSubObj",
};

struct field {
	uint16_t index;
	int sub;
	enum key key;
	unsigned long line;
	char *text;
};

/* The fields of one section. Those that it lacks are NULL. */
struct section {
	const struct field *fields[KEY_COUNT];
	unsigned long line;
};

struct parser {
	struct eds *eds;
	struct field *fields;
	size_t field_count, field_room, object_room;
	uint32_t compact_pdo, rpdo_count, tpdo_count;
	int status; /* of the first fault; later ones are not reported */
};

/* Returns @array with room for one more element, or NULL after a fault. */
static void *grow(struct parser *parser, void *array, size_t count, size_t *room, size_t size,
		  size_t limit)
{
	if (parser->status)
		return NULL;
	if (count == limit) {
		parser->status = bad_input("%s: too large; at most %d objects are read",
					   parser->eds->path, EDS_OBJECTS_MAX);
		return NULL;
	}
	if (count < *room)
		return array;
	*room = *room ? 2 * *room : 256;
	array = reallocarray(array, *room, size);
	if (!array)
		parser->status = fail("%s: out of memory", parser->eds->path);
	return array;
}

static const char *skip_space(const char *text)
{
	return text + strspn(text, " \t");
}

/* Adds $NODEID or a number to @value. Returns what follows, or NULL. */
static const char *parse_term(const char *text, struct eds_value *value)
{
	static const char *const spellings[] = { "$NODEID", "$NODE_ID", "$NODE-ID", "NODEID" };
	uint64_t number;
	char *end;

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		if (!value->adds_node_id &&
		    !strncasecmp(text, spellings[i], strlen(spellings[i]))) {
			value->adds_node_id = true;
			return text + strlen(spellings[i]);
		}
	}
	errno = 0;
	/* CiA 306 writes numbers as C does, octal included. */
	number = *text == '-' ? (uint64_t)strtoll(text, &end, 0) : strtoull(text, &end, 0);
	value->number = (int64_t)((uint64_t)value->number + number);
	if (errno || end == text)
		return NULL;
	/* Some tools write every default as a real, as in 0.0. */
	return *end == '.' ? end + 1 + strspn(end + 1, "0") : end;
}

static struct eds_value parse_value(struct parser *parser, char *text, const char *key,
				    unsigned long line)
{
	const char *bare = ini_bare_value(text), *at = bare;
	struct eds_value value = { .given = *bare };

	while (value.given && (at = parse_term(at, &value))) {
		at = skip_space(at);
		if (*at != '+')
			break;
		at = skip_space(at + 1);
	}
	if ((!at || *at || at - bare > NUMBER_LENGTH_MAX) && !parser->status)
		parser->status = bad_input(
			"%s:%lu: cannot read %s '%.80s'; write it as 384, 0x180 or $NODEID+0x180",
			parser->eds->path, line, key, bare);
	return value;
}

static struct eds_value field_value(struct parser *parser, const struct section *section,
				    enum key key)
{
	const struct field *field = section->fields[key];

	if (!field)
		return (struct eds_value){ 0 };
	return parse_value(parser, field->text, key_names[key], field->line);
}

static void add_field(struct parser *parser, const struct ini_item *item, unsigned long index,
		      int sub, enum key key)
{
	struct field *fields = grow(parser, parser->fields, parser->field_count,
				    &parser->field_room, sizeof(*fields), FIELDS_MAX);
	char *text;

	if (!fields)
		return;
	parser->fields = fields;
	text = strndup(item->value, TEXT_KEPT);
	if (text)
		fields[parser->field_count++] =
			(struct field){ (uint16_t)index, sub, key, item->line, text };
	else
		parser->status = fail("%s: out of memory", item->path);
}

static bool parse_sub(const char *text, int base, int *sub)
{
	char *end;
	unsigned long number = strtoul(text, &end, base);

	*sub = (int)(number & 0xff);
	return isxdigit((unsigned char)*text) && !*end && number <= 0xff;
}

/* [1018], [1018sub1], and for compact arrays [1018Name] and [1018Value]. */
static void visit_object(struct parser *parser, const struct ini_item *item)
{
	char digits[5] = { 0 };
	const char *suffix = skip_space(item->section + 4);
	unsigned long index = strtoul(memcpy(digits, item->section, 4), NULL, 16);
	bool names = !strcasecmp(suffix, "Name");
	int sub = SUB_HEAD;

	if (names || !strcasecmp(suffix, "Value")) {
		if (item->key && parse_sub(item->key, strpbrk(item->key, "xX") ? 16 : 10, &sub))
			add_field(parser, item, index, sub, names ? KEY_NAME : KEY_VALUE);
		return;
	}
	if (*suffix && strncasecmp(suffix, "sub", 3) != 0)
		return;
	if (*suffix && !parse_sub(skip_space(suffix + 3), 16, &sub))
		parser->status = bad_input("%s:%lu: [%s] has no sub-index from 0 to FF", item->path,
					   item->line, item->section);
	for (enum key key = 0; item->key && key < KEY_COUNT; key++)
		if (!strcasecmp(item->key, key_names[key]) && *item->value)
			add_field(parser, item, index, sub, key);
}

static bool is_key(const struct ini_item *item, const char *section, const char *key)
{
	/* A prefix, since CiA 306 spells "DeviceComissioning" with one m and some tools with two. */
	return !strncasecmp(item->section, section, strlen(section)) && !strcasecmp(item->key, key);
}

static uint32_t item_number(struct parser *parser, const struct ini_item *item)
{
	return (uint32_t)parse_value(parser, item->value, item->key, item->line).number;
}

static void visit_heading(struct parser *parser, const struct ini_item *item)
{
	struct eds *eds = parser->eds;

	if (is_key(item, "DeviceInfo", "ProductName"))
		snprintf(eds->product_name, sizeof(eds->product_name), "%s", item->value);
	else if (is_key(item, "DeviceInfo", "VendorNumber"))
		eds->vendor_id = item_number(parser, item);
	else if (is_key(item, "DeviceInfo", "ProductNumber"))
		eds->product_code = item_number(parser, item);
	else if (is_key(item, "DeviceInfo", "RevisionNumber"))
		eds->revision = item_number(parser, item);
	else if (is_key(item, "DeviceInfo", "CompactPDO"))
		parser->compact_pdo = item_number(parser, item);
	else if (is_key(item, "DeviceInfo", "NrOfRxPDO"))
		parser->rpdo_count = item_number(parser, item);
	else if (is_key(item, "DeviceInfo", "NrOfTxPDO"))
		parser->tpdo_count = item_number(parser, item);
	else if (is_key(item, "DeviceCom", "NodeID"))
		eds->node_id = item_number(parser, item);
	else if (is_key(item, "DeviceCom", "Baudrate"))
		eds->bitrate_kbps = item_number(parser, item);
	else if (is_key(item, "Plumbline", "BackupFormat"))
		eds->backup_format = item_number(parser, item);
	else if (is_key(item, "PlumblineEnd", "Complete"))
		eds->backup_is_whole = item_number(parser, item);
}

static int visit(void *context, const struct ini_item *item)
{
	struct parser *parser = context;

	if (strspn(item->section, "0123456789abcdefABCDEF") == 4)
		visit_object(parser, item);
	else if (item->key)
		visit_heading(parser, item);
	return parser->status;
}

static int compare_fields(const void *first, const void *second)
{
	const struct field *a = first, *b = second;

	if (a->index != b->index)
		return a->index - b->index;
	if (a->sub != b->sub)
		return a->sub - b->sub;
	return (a->line > b->line) - (a->line < b->line);
}

static int compare_objects(const void *first, const void *second)
{
	const struct eds_object *a = first, *b = second;

	return (a->index << 8 | a->sub) - (b->index << 8 | b->sub);
}

/* Takes the fields of @index and @sub from *@next on. Returns false if there are none. */
static bool take_section(struct parser *parser, size_t *next, uint16_t index, int sub,
			 struct section *section)
{
	*section = (struct section){ 0 };
	for (; *next < parser->field_count; ++*next) {
		const struct field *field = &parser->fields[*next];
		const struct field *earlier = section->fields[field->key];

		if (field->index != index || field->sub != sub)
			break;
		if (earlier && field->key != KEY_NAME && !parser->status &&
		    strcasecmp(earlier->text, field->text) != 0)
			parser->status = bad_input("%s:%lu: %s contradicts line %lu; remove one",
						   parser->eds->path, field->line,
						   key_names[field->key], earlier->line);
		section->fields[field->key] = field;
		if (!section->line)
			section->line = field->line;
	}
	return section->line;
}

static void set_type(struct eds_object *object, int64_t type)
{
	/* By CiA 301's code. Negative is signed. */
	static const int16_t bits[] = {
		[0x01] = 1,  [0x02] = -8,  [0x03] = -16, [0x04] = -32, [0x05] = 8,   [0x06] = 16,
		[0x07] = 32, [0x10] = -24, [0x12] = -40, [0x13] = -48, [0x14] = -56, [0x15] = -64,
		[0x16] = 24, [0x18] = 40,  [0x19] = 48,	 [0x1a] = 56,  [0x1b] = 64,
	};
	int width = (uint64_t)type < ARRAY_SIZE(bits) ? bits[type] : 0;

	object->data_type = (uint16_t)type;
	object->bits = (unsigned int)abs(width);
	object->is_signed = width < 0;
}

static struct eds_object *add_object(struct parser *parser, unsigned int index, int sub,
				     int64_t type, const char *name)
{
	struct eds *eds = parser->eds;
	struct eds_object *objects = grow(parser, eds->objects, eds->count, &parser->object_room,
					  sizeof(*objects), EDS_OBJECTS_MAX);
	struct eds_object *object;

	if (!objects)
		return NULL;
	eds->objects = objects;
	object = &objects[eds->count++];
	*object = (struct eds_object){ .index = (uint16_t)index, .sub = (uint8_t)sub };
	object->readable = true;
	set_type(object, type);
	snprintf(object->name, sizeof(object->name), "%s", name);
	return object;
}

static struct eds_value typed_value(struct parser *parser, const struct section *section,
				    enum key key, const struct eds_object *object)
{
	struct eds_value value = field_value(parser, section, key);

	/* A negative number is often written as its bit pattern, such as 0xFFFF. */
	if (object->is_signed && object->bits < 64 && !((uint64_t)value.number >> object->bits))
		value.number = sign_extend((uint64_t)value.number, object->bits);
	return value;
}

static void add_variable(struct parser *parser, uint16_t index, int sub,
			 const struct section *section)
{
	const struct field *name = section->fields[KEY_NAME], *access = section->fields[KEY_ACCESS];
	const char *rights = access ? ini_bare_value(access->text) : "";
	int64_t type = field_value(parser, section, KEY_DATA_TYPE).number;
	struct eds_object *object = add_object(parser, index, sub, type, name ? name->text : "");

	if (!object)
		return;
	object->line = section->line;
	object->readable = strcasecmp(rights, "wo") != 0;
	object->writable = !object->readable || !strncasecmp(rights, "rw", 2);
	object->access_is_unclear = !object->writable && strcasecmp(rights, "ro") != 0 &&
				    strcasecmp(rights, "const") != 0;
	object->mappable = field_value(parser, section, KEY_MAPPABLE).number;
	/* Without its type, a PDO parameter or a mapping is still a number. */
	if (!type && index >= 0x1400 && index < 0x1c00)
		set_type(object, TYPE_U32);
	if (!object->bits)
		return;
	object->default_value = typed_value(parser, section, KEY_DEFAULT, object);
	object->parameter_value = typed_value(parser, section, KEY_VALUE, object);
}

static void add_count(struct parser *parser, unsigned int index, int64_t count, unsigned long line)
{
	struct eds_object *object = add_object(parser, index, 0, TYPE_U8, "NrOfObjects");

	if (object) {
		object->default_value = (struct eds_value){ .given = true, .number = count };
		object->line = line;
	}
}

/* Adds all of the object whose fields start at *@next. */
static void add_index(struct parser *parser, size_t *next)
{
	uint16_t index = parser->fields[*next].index;
	struct section head, own;
	bool has_subs;
	int64_t compact;

	take_section(parser, next, index, SUB_HEAD, &head);
	has_subs = *next < parser->field_count && parser->fields[*next].index == index;
	compact = field_value(parser, &head, KEY_COMPACT).number;
	if ((compact < 0 || compact > 0xff) && !parser->status)
		parser->status = bad_input("%s:%lu: CompactSubObj is not from 0 to 255",
					   parser->eds->path, head.line);
	/* Object types 8 and 9, array and record, hold nothing themselves. */
	if (!compact && !has_subs && field_value(parser, &head, KEY_OBJECT_TYPE).number < 8)
		add_variable(parser, index, 0, &head);
	for (int sub = 0; sub <= 0xff && (has_subs || sub <= compact) && !parser->status; sub++) {
		bool described = take_section(parser, next, index, sub, &own);

		if (compact && !sub && !own.fields[KEY_DATA_TYPE]) {
			add_count(parser, index, compact, head.line);
		} else if (sub && sub <= compact) {
			for (enum key key = 0; key < KEY_COUNT; key++)
				own.fields[key] = own.fields[key] ?: head.fields[key];
			own.line = own.line ?: head.line;
			add_variable(parser, index, sub, &own);
		} else if (described) {
			add_variable(parser, index, sub, &own);
		}
	}
}

/* With CompactPDO, PDOs without a section exist too. Bit n says that they have sub-index n + 1. */
static void add_compact_pdos(struct parser *parser, unsigned int base, uint32_t count,
			     unsigned int first_id)
{
	static const struct {
		uint8_t type;
		const char *name;
	} subs[] = {
		{ TYPE_U32, "COB-ID" },	      { TYPE_U8, "Transmission type" },
		{ TYPE_U16, "Inhibit time" }, { TYPE_U8, "Compatibility entry" },
		{ TYPE_U16, "Event timer" },  { TYPE_U8, "SYNC start value" },
	};
	bool described[512] = { false };

	for (size_t i = 0; i < parser->eds->count; i++) {
		unsigned int number = parser->eds->objects[i].index - base;

		if (number < ARRAY_SIZE(described) && !described[number]) {
			described[number] = true;
			count -= count > 0;
		}
	}
	for (unsigned int number = 0; number < ARRAY_SIZE(described) && count; number++) {
		int highest = 0;

		if (described[number])
			continue;
		count--;
		for (int i = 0; i < (int)ARRAY_SIZE(subs); i++) {
			struct eds_object *object;

			if (!(parser->compact_pdo & BIT(i)))
				continue;
			highest = i + 1;
			object = add_object(parser, base + number, highest, subs[i].type,
					    subs[i].name);
			if (!object)
				return;
			object->writable = true;
			if (!i && number < 4)
				object->default_value =
					(struct eds_value){ true, true, first_id + 0x100 * number };
		}
		add_count(parser, base + number, highest, 0);
	}
}

/* The objects are what the device answers, so they win over [DeviceInfo]. */
static void take_identity(struct eds *eds, uint16_t index, uint8_t sub, uint32_t *field)
{
	int64_t value;

	if (eds_number(eds, index, sub, 0, &value) && value)
		*field = (uint32_t)value;
}

static void build_objects(struct parser *parser)
{
	struct eds *eds = parser->eds;

	if (parser->field_count)
		qsort(parser->fields, parser->field_count, sizeof(*parser->fields), compare_fields);
	for (size_t next = 0; next < parser->field_count && !parser->status;)
		add_index(parser, &next);
	if (!eds->count && !parser->status)
		parser->status = bad_input("%s: not an EDS or DCF file: no object, such as [1000]",
					   eds->path);
	if (parser->compact_pdo) {
		add_compact_pdos(parser, 0x1400, parser->rpdo_count, 0x200);
		add_compact_pdos(parser, 0x1800, parser->tpdo_count, 0x180);
	}
	if (parser->status)
		return;
	qsort(eds->objects, eds->count, sizeof(*eds->objects), compare_objects);
	take_identity(eds, 0x1000, 0, &eds->device_type);
	take_identity(eds, 0x1018, 1, &eds->vendor_id);
	take_identity(eds, 0x1018, 2, &eds->product_code);
	take_identity(eds, 0x1018, 3, &eds->revision);
}

int eds_read(struct eds *eds, const char *path)
{
	struct parser parser = { .eds = eds };

	*eds = (struct eds){ .path = path };
	parser.status = ini_read(path, visit, &parser);
	if (!parser.status)
		build_objects(&parser);
	for (size_t i = 0; i < parser.field_count; i++)
		free(parser.fields[i].text);
	free(parser.fields);
	if (parser.status)
		eds_free(eds);
	return parser.status;
}

void eds_free(struct eds *eds)
{
	free(eds->objects);
	eds->objects = NULL;
	eds->count = 0;
}
