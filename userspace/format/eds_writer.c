// SPDX-License-Identifier: MIT
#include "format/eds_writer.h"

#include <inttypes.h>
#include <string.h>

#include "canopen/objects.h"

#define TEXT_SIZE 64

/* CiA 306's object types, and its three lists of objects. */
enum {
	EDS_VARIABLE = 7,
	EDS_ARRAY,
	EDS_RECORD
};
enum list {
	MANDATORY,
	OPTIONAL,
	MANUFACTURER,
	LISTS
};

static const struct co_object *table_end(const struct co_node *node)
{
	return node->profile->objects + node->profile->object_count;
}

static unsigned int rows_of(const struct co_node *node, const struct co_object *first)
{
	const struct co_object *row = first;

	while (row < table_end(node) && row->index == first->index)
		row++;
	return (unsigned int)(row - first);
}

static const char *access_of(const struct co_object *row)
{
	if (row->flags & CO_RW)
		return row->flags & CO_FROM_RPDO ? "rww" : "rw";
	return row->flags & CO_CONST ? "const" : "ro";
}

/* Empty for what has no default: a measurement, a status, the serial number. */
static const char *default_of(const struct co_node *node, const struct co_object *row,
			      char text[TEXT_SIZE])
{
	bool is_model = row->index == 0x1018 && row->sub < 4;
	uint32_t value = co_value(node, row);

	if (row->type == CO_TEXT)
		return row->text;
	if (row->flags & CO_LIVE && !is_model)
		return "";
	if (row->flags & CO_PLUS_ID)
		snprintf(text, TEXT_SIZE, "$NODEID+0x%" PRIX32, row->factory);
	else if (row->type == CO_U32 && !row->unit && value > 9)
		snprintf(text, TEXT_SIZE, "0x%08" PRIX32, value);
	else
		snprintf(text, TEXT_SIZE, "%" PRId64,
			 co_is_signed(row) ? (int64_t)(int32_t)value : (int64_t)value);
	return text;
}

static void write_variable(FILE *out, const struct co_node *node, const struct co_object *row,
			   const char *name)
{
	const struct co_rules *rules = row->rules;
	char text[TEXT_SIZE];
	const char *value = default_of(node, row, text);

	fprintf(out, "ParameterName=%s\nObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", name,
		EDS_VARIABLE, row->type, access_of(row));
	if (row->flags & CO_RW && rules && (rules->min || rules->max))
		fprintf(out, "LowLimit=%" PRId64 "\nHighLimit=%" PRId64 "\n", rules->min,
			rules->max);
	if (*value)
		fprintf(out, "DefaultValue=%s\n", value);
	fprintf(out, "PDOMapping=%d\n", !!(row->flags & (CO_TO_TPDO | CO_FROM_RPDO)));
	/* A write to these does something, so a tool must not download them as settings. */
	if (row->flags & CO_RW && !row->at && rules)
		fprintf(out, "ObjFlags=0x1\n");
	fputc('\n', out);
}

static void write_object(FILE *out, const struct co_node *node, const struct co_object *first)
{
	unsigned int rows = rows_of(node, first);

	fprintf(out, "[%04X]\n", first->index);
	if (rows == 1) {
		write_variable(out, node, first, first->name);
		return;
	}
	fprintf(out, "ParameterName=%s\nObjectType=0x%X\nSubNumber=%u\n\n", first->name,
		first->flags & CO_ARRAY ? EDS_ARRAY : EDS_RECORD, rows);
	for (const struct co_object *row = first; row < first + rows; row++) {
		const char *count_name =
			row->at ? "Number of entries" : "Highest sub-index supported";

		fprintf(out, "[%04Xsub%X]\n", row->index, row->sub);
		write_variable(out, node, row, row->sub ? row->name : count_name);
	}
}

static enum list list_of(unsigned int index)
{
	if (index < 0x1000)
		return LISTS; /* a dummy is in none */
	if (index == 0x1000 || index == 0x1001 || index == 0x1018)
		return MANDATORY;
	return index >= 0x2000 && index < 0x6000 ? MANUFACTURER : OPTIONAL;
}

static void write_list(FILE *out, const struct co_node *node, enum list list)
{
	static const char *const names[LISTS] = { "Mandatory", "Optional", "Manufacturer" };
	const struct co_object *first = node->profile->objects, *end = table_end(node), *row;
	unsigned int count = 0;

	for (row = first; row < end; row++)
		count += !row->sub && list_of(row->index) == list;
	fprintf(out, "[%sObjects]\nSupportedObjects=%u\n", names[list], count);
	for (row = first, count = 0; row < end; row++)
		if (!row->sub && list_of(row->index) == list)
			fprintf(out, "%u=0x%04X\n", ++count, row->index);
	fputc('\n', out);
	for (row = first; row < end; row++)
		if (!row->sub && list_of(row->index) == list)
			write_object(out, node, row);
}

static bool offers_bitrate(const struct canopen_profile *profile, uint32_t bitrate_bps)
{
	for (size_t i = 0; i < ARRAY_SIZE(profile->bitrates_bps); i++)
		if (profile->bitrates_bps[i] == bitrate_bps)
			return true;
	return false;
}

static unsigned int count_pdos(const struct canopen_profile *profile, unsigned int first_index)
{
	unsigned int count = 0;

	while (co_has_index(profile, first_index + count))
		count++;
	return count;
}

static void write_device_info(FILE *out, const struct co_node *node)
{
	static const unsigned int rates_kbps[] = { 10, 20, 50, 125, 250, 500, 800, 1000 };
	const struct canopen_profile *profile = node->profile;
	const struct co_object *mapping = co_find(profile, CO_TPDO_INDEX(1) + CO_MAPPING_OFFSET, 0);

	fprintf(out, "[DeviceInfo]\nVendorName=%s\nVendorNumber=0x%08" PRIX32 "\n",
		profile->vendor_name, node->identity[0]);
	fprintf(out, "ProductName=%s\nProductNumber=0x%08" PRIX32 "\n", profile->product_name,
		node->identity[1]);
	fprintf(out, "RevisionNumber=0x%08" PRIX32 "\nOrderCode=%s\n", node->identity[2],
		profile->product_name);
	for (size_t i = 0; i < ARRAY_SIZE(rates_kbps); i++)
		fprintf(out, "BaudRate_%u=%d\n", rates_kbps[i],
			offers_bitrate(profile, rates_kbps[i] * 1000));
	fprintf(out, "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=%d\n",
		mapping && mapping->flags & CO_RW ? 8 : 0);
	fprintf(out, "DynamicChannelsSupported=0\nGroupMessaging=0\n");
	fprintf(out, "NrOfRXPDO=%u\nNrOfTXPDO=%u\nLSS_Supported=%d\n\n",
		count_pdos(profile, CO_RPDO_INDEX(1)), count_pdos(profile, CO_TPDO_INDEX(1)),
		!!profile->lss_bitrates);

	fprintf(out, "[DummyUsage]\n");
	for (int type = CO_BOOL; type <= CO_U32; type++)
		fprintf(out, "Dummy%04X=%d\n", type, co_has_index(profile, (unsigned int)type));
	fputc('\n', out);
}

void eds_write(FILE *out, const struct co_node *node, const char *name)
{
	fprintf(out, "[FileInfo]\nFileName=%s.eds\nFileVersion=1\nFileRevision=0\n", name);
	fprintf(out, "EDSVersion=4.0\nDescription=%s, as Plumbline serves it\n",
		node->profile->product_name);
	/* CiA 306 wants a date. A fixed one keeps the file the same from run to run. */
	fprintf(out, "CreationTime=12:00AM\nCreationDate=01-01-1970\n");
	fprintf(out, "CreatedBy=plumbline " PLUMBLINE_VERSION "\n\n");
	write_device_info(out, node);
	fprintf(out, "[Comments]\nLines=0\n\n");
	for (enum list list = MANDATORY; list < LISTS; list++)
		write_list(out, node, list);
}

static bool is_pdo_entry(const struct co_object *row)
{
	return row->rules == &co_pdo_entry_rules;
}

/* Whether @row says no more than the one before it, as the rest of a list does. */
static bool repeats(const struct co_object *row)
{
	const struct co_object *before = row - 1;

	if (!before->sub || row->index != before->index)
		return false;
	if (is_pdo_entry(row))
		return !row->factory && !before->factory;
	return row->type == before->type && row->flags == before->flags &&
	       !strncmp(row->name, before->name, strlen(row->name) - 1) &&
	       row->name[strlen(row->name) - 1] == '0' + row->sub;
}

static void write_table_row(FILE *out, const struct co_node *node, const struct co_object *row,
			    const struct co_object *last)
{
	static const char *const types[] = { "",   "BOOL", "I8",  "I16", "I32",
					     "U8", "U16",  "U32", "",	 "text" };
	char text[TEXT_SIZE];

	fprintf(out, "   %04X", row->index);
	if (row->sub || rows_of(node, row) > 1)
		fprintf(out, ":%u", row->sub);
	if (last != row)
		fprintf(out, "-%u", last->sub);
	fprintf(out, ", %.*s, %s, %s%s%s, %s,", (int)strlen(row->name) - (last == row ? 0 : 2),
		row->name, types[row->type], row->flags & CO_RW ? "rw" : access_of(row),
		row->flags & CO_SAVED ? " saved" : "",
		row->flags & (CO_TO_TPDO | CO_FROM_RPDO) ? " PDO" : "",
		default_of(node, row, text));
	if (row->unit)
		fprintf(out, " %g%s%s", row->scale, *row->unit ? " " : "", row->unit);
	fputc('\n', out);
}

/* One row for a PDO: its objects are those of the first, and only the defaults differ. */
static void write_pdo_row(FILE *out, const struct co_node *node, unsigned int index)
{
	const struct co_object *count = co_find(node->profile, index + CO_MAPPING_OFFSET, 0);
	char text[TEXT_SIZE];

	fprintf(out, "   %04X, %.5s, %s, %" PRIu32 ", %" PRIu32 ",", index, count->name,
		default_of(node, co_find(node->profile, index, 1), text),
		co_find(node->profile, index, 2)->factory,
		co_find(node->profile, index, 5)->factory);
	for (unsigned int i = 1; i <= count->factory; i++)
		fprintf(out, " %04" PRIX32 ":%" PRIu32, count[i].factory >> 16,
			count[i].factory >> 8 & 0xff);
	fputc('\n', out);
}

static bool is_of_a_later_pdo(unsigned int index)
{
	return index >= CO_RPDO_INDEX(1) && index < CO_TPDO_INDEX(1) + 2 * CO_MAPPING_OFFSET &&
	       index % CO_MAPPING_OFFSET;
}

void eds_write_table(FILE *out, const struct co_node *node)
{
	const struct co_object *row, *last;

	fprintf(out, ".. csv-table:: PDOs at factory settings\n"
		     "   :header: Object, PDO, COB-ID, Type, Event timer (ms), Mapping\n\n");
	for (row = node->profile->objects; row < table_end(node); row++)
		if (row->rules == &co_pdo_id_rules)
			write_pdo_row(out, node, row->index);
	fprintf(out, "\n.. csv-table:: Objects; any further PDO has the same ones as the first\n"
		     "   :header: Object, Name, Type, Access, Default, Unit\n\n");
	for (row = node->profile->objects; row < table_end(node); row = last + 1) {
		for (last = row; last + 1 < table_end(node) && repeats(last + 1);)
			last++;
		if (!is_of_a_later_pdo(row->index))
			write_table_row(out, node, row, last);
	}
}
