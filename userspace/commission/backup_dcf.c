// SPDX-License-Identifier: MIT
/* Settings as a device configuration file (CiA 306), which other CANopen tools read and write. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "commission/backup.h"
#include "os/report.h"

#define FIXED_ENTRIES 6

struct entry {
	uint16_t index;
	uint8_t sub;
	enum value_type type;
	bool writable;
	int64_t number;
	const char *name;
};

struct entries {
	size_t count;
	struct entry list[];
};

static void add(struct entries *entries, struct entry entry)
{
	entries->list[entries->count++] = entry;
}

static void add_reading(struct entries *entries, const struct snapshot_reading *reading)
{
	const struct parameter *parameter = reading->parameter;
	const struct value *value = &reading->value;
	uint16_t index = parameter->index;

	if (parameter->flags & P_NO_INDEX)
		return;
	if (parameter->type != TYPE_MAPPING) {
		add(entries, (struct entry){ index, parameter->sub, parameter->type, true,
					     value->number, parameter->name });
		return;
	}
	add(entries, (struct entry){ index, 0, TYPE_U8, true, value->count, parameter->name });
	for (unsigned int i = 0; i < value->count; i++)
		add(entries, (struct entry){ index, i + 1, TYPE_U32, true, value->entries[i],
					     "Mapped object" });
}

static int compare_entries(const void *first, const void *second)
{
	const struct entry *a = first, *b = second;

	return (a->index << 8 | a->sub) - (b->index << 8 | b->sub);
}

static void write_variable(const struct entry *entry, bool is_sub, FILE *stream)
{
	static const unsigned int codes[] = { [TYPE_I8] = 2, [TYPE_I16] = 3, [TYPE_I32] = 4,
					      [TYPE_U8] = 5, [TYPE_U16] = 6, [TYPE_U32] = 7 };

	if (is_sub)
		fprintf(stream, "\n[%04Xsub%X]\n", entry->index, entry->sub);
	else
		fprintf(stream, "\n[%04X]\n", entry->index);
	fprintf(stream, "ParameterName=%s\nObjectType=0x7\nDataType=0x%04X\nAccessType=%s\n",
		entry->name, codes[entry->type], entry->writable ? "rw" : "ro");
	if (entry->type >= TYPE_I8)
		fprintf(stream, "ParameterValue=%" PRId64 "\n", entry->number);
	else
		fprintf(stream, "ParameterValue=0x%" PRIX64 "\n", entry->number);
}

/* Writes the object whose @count entries start at @first. */
static void write_object(const struct entry *first, size_t count, FILE *stream)
{
	struct entry head = { first->index,	  0, TYPE_U8, false, first[count - 1].sub,
			      "Highest sub-index" };
	bool is_pdo = first->index >= 0x1400 && first->index < 0x1c00;

	if (!head.number && !is_pdo) {
		write_variable(first, false, stream);
		return;
	}
	fprintf(stream, "\n[%04X]\nParameterName=Object %04Xh\nObjectType=0x9\nSubNumber=%zu\n",
		first->index, first->index, count + (first->sub > 0));
	if (first->sub)
		write_variable(&head, true, stream);
	for (size_t i = 0; i < count; i++)
		write_variable(first + i, true, stream);
}

static const char *list_of(uint16_t index)
{
	if (index == 0x1000 || index == 0x1001 || index == 0x1018)
		return "MandatoryObjects";
	return index >= 0x2000 && index < 0x6000 ? "ManufacturerObjects" : "OptionalObjects";
}

static bool opens_object(const struct entries *entries, size_t i, const char *list)
{
	return (!i || entries->list[i].index != entries->list[i - 1].index) &&
	       !strcmp(list_of(entries->list[i].index), list);
}

static void write_list(const struct entries *entries, const char *list, FILE *stream)
{
	unsigned int total = 0, number = 0;

	for (size_t i = 0; i < entries->count; i++)
		total += opens_object(entries, i, list);
	fprintf(stream, "\n[%s]\nSupportedObjects=%u\n", list, total);
	for (size_t i = 0; i < entries->count; i++)
		if (opens_object(entries, i, list))
			fprintf(stream, "%u=0x%04X\n", ++number, entries->list[i].index);
	for (size_t i = 0; i < entries->count; i++) {
		size_t end = i + 1;

		if (!opens_object(entries, i, list))
			continue;
		while (end < entries->count && entries->list[end].index == entries->list[i].index)
			end++;
		write_object(&entries->list[i], end - i, stream);
	}
}

static void write_heading(const struct sensor *sensor, FILE *stream)
{
	fprintf(stream, "[FileInfo]\nEDSVersion=4.0\nCreatedBy=Plumbline\nDescription=%s\n\n",
		"The settings of one sensor; its other objects are left out");
	fprintf(stream, "[Plumbline]\nBackupFormat=%d\n\n", BACKUP_FORMAT);
	fprintf(stream, "[DeviceInfo]\nProductName=%s\nVendorNumber=0x%" PRIX32 "\n",
		sensor->model->title, sensor->identity[ID_VENDOR]);
	fprintf(stream, "ProductNumber=0x%" PRIX32 "\nRevisionNumber=0x%" PRIX32 "\n\n",
		sensor->identity[ID_PRODUCT], sensor->identity[ID_REVISION]);
	fprintf(stream, "[DeviceComissioning]\nNodeID=%" PRIu32 "\n", sensor->address);
	if (sensor->bus->bitrate_bps)
		fprintf(stream, "Baudrate=%" PRIu32 "\n", sensor->bus->bitrate_bps / 1000);
}

int snapshot_write_dcf(const struct snapshot *snapshot, const struct sensor *sensor, FILE *stream)
{
	static const char *const words[] = { "Vendor-ID", "Product code", "Revision number",
					     "Serial number" };
	size_t room = FIXED_ENTRIES + snapshot->count * (MAPPING_MAX + 1);
	struct entries *entries = calloc(1, sizeof(*entries) + room * sizeof(struct entry));

	if (!entries)
		return fail("out of memory");
	add(entries,
	    (struct entry){ 0x1000, 0, TYPE_U32, false, sensor->device_type, "Device type" });
	for (unsigned int word = 0; word < ID_WORDS; word++)
		add(entries, (struct entry){ 0x1018, word + 1, TYPE_U32, false,
					     sensor->identity[word], words[word] });
	for (size_t i = 0; i < snapshot->count; i++)
		add_reading(entries, &snapshot->readings[i]);
	qsort(entries->list, entries->count, sizeof(struct entry), compare_entries);
	write_heading(sensor, stream);
	write_list(entries, "MandatoryObjects", stream);
	write_list(entries, "OptionalObjects", stream);
	write_list(entries, "ManufacturerObjects", stream);
	fputs("\n[PlumblineEnd]\nComplete=1\n", stream);
	free(entries);
	return STATUS_OK;
}

static bool is_configured(const struct eds *dcf, uint16_t index, unsigned int sub)
{
	const struct eds_object *object = eds_find(dcf, index, (uint8_t)sub);

	return object && object->writable && object->parameter_value.given;
}

static int mapping_text(const struct eds *dcf, const struct parameter *parameter, char *text)
{
	struct value value = { 0 };
	bool configured = false;
	int status;

	for (unsigned int sub = 0; sub <= MAPPING_MAX; sub++)
		configured |= is_configured(dcf, parameter->index, sub);
	if (!configured)
		return STATUS_OK;
	status = eds_mapping(dcf, parameter->index, value.entries, &value.count);
	value_format(parameter, &value, 0, text);
	return status;
}

/* Leaves @text empty if the file has no value for @parameter. */
static int value_text(const struct backup *backup, const struct sensor *sensor,
		      const struct parameter *parameter, char *text)
{
	const struct eds *dcf = &backup->dcf;
	int64_t number = backup->address;
	unsigned int bits = 8 * type_size(parameter->type);

	if (parameter->type == TYPE_MAPPING)
		return mapping_text(dcf, parameter, text);
	if (!(parameter->flags & P_NO_INDEX) &&
	    is_configured(dcf, parameter->index, parameter->sub))
		eds_number(dcf, parameter->index, parameter->sub,
			   backup->address ? backup->address : sensor->address, &number);
	else if (!(parameter->flags & P_ADDRESS) || !backup->address)
		return STATUS_OK;
	/* As raw counts. What does not fit the type stays too large, and is refused. */
	if (number == type_number(parameter->type, (uint64_t)number))
		number &= (INT64_C(1) << bits) - 1;
	snprintf(text, VALUE_TEXT_SIZE, "0x%" PRIX64, number);
	return STATUS_OK;
}

static void warn_of_the_rest(const struct eds *dcf, const struct sensor *sensor)
{
	for (size_t i = 0; i < dcf->count; i++) {
		const struct eds_object *object = &dcf->objects[i];
		bool taken = !object->writable || !object->parameter_value.given;

		if (object->access_is_unclear && object->parameter_value.given)
			report_warning(
				"%s:%lu: %04Xh:%02X (%s) is left out: it lacks AccessType=rw",
				dcf->path, object->line, object->index, object->sub, object->name);
		for (size_t k = 0; k < sensor->parameter_count && !taken; k++) {
			const struct parameter *parameter = &sensor->parameters[k];

			taken = parameter->flags & P_BACKUP && parameter->index == object->index &&
				(parameter->sub == object->sub || parameter->type == TYPE_MAPPING);
		}
		if (!taken)
			report_warning(
				"%s:%lu: %04Xh:%02X (%s) is left out: it is not known to be a setting",
				dcf->path, object->line, object->index, object->sub, object->name);
	}
}

/* That line is about the network that the file was made for, and is no setting. */
static void warn_of_bitrate(const struct eds *dcf, const struct bus *bus)
{
	if (dcf->bitrate_kbps && bus->bitrate_bps && dcf->bitrate_kbps != bus->bitrate_bps / 1000)
		report_warning(
			"%s: Baudrate=%u is not applied; 'plumbline set' changes the bitrate",
			dcf->path, dcf->bitrate_kbps);
}

int backup_lines_from_dcf(struct backup *backup, struct sensor *sensor)
{
	int status = sensor_add_eds(sensor, &backup->dcf);

	backup->count = 0;
	for (size_t i = 0; i < sensor->parameter_count && !status; i++) {
		const struct parameter *parameter = &sensor->parameters[i];
		const struct eds_object *object =
			eds_find(&backup->dcf, parameter->index, parameter->sub);
		struct backup_line line = { .line = object ? object->line : 1 };

		if (parameter->flags & P_BACKUP)
			status = value_text(backup, sensor, parameter, line.text);
		if (!line.text[0])
			continue;
		if (backup->count == CHANGES_MAX)
			return bad_input("%s: more than %d settings", backup->path, CHANGES_MAX);
		memcpy(line.name, parameter->name, sizeof(line.name));
		backup->lines[backup->count++] = line;
	}
	if (status)
		return status;
	warn_of_the_rest(&backup->dcf, sensor);
	warn_of_bitrate(&backup->dcf, sensor->bus);
	return STATUS_OK;
}
