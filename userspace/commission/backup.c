// SPDX-License-Identifier: MIT
#include "commission/backup.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "format/ini_reader.h"
#include "os/number.h"
#include "os/report.h"

#define FIRST_SECTION "plumbline-backup"
/* Not an enum status: ends the walk through what is not our INI. */
#define OTHER_FORMAT (-1)

struct parser {
	struct backup *backup;
	bool started, has_format, has_address, ended;
};

int snapshot_take(struct snapshot *snapshot, struct sensor *sensor)
{
	snapshot->count = 0;
	for (size_t i = 0; i < sensor->parameter_count; i++) {
		struct parameter *parameter = &sensor->parameters[i];
		struct snapshot_reading *reading = &snapshot->readings[snapshot->count];
		enum outcome outcome;

		bus_progress(sensor->bus, "reading", (unsigned int)i + 1,
			     (unsigned int)sensor->parameter_count);
		if (!(parameter->flags & P_BACKUP))
			continue;
		if (snapshot->count == CHANGES_MAX)
			return bad_input("a backup holds %d settings at most", CHANGES_MAX);
		reading->parameter = parameter;
		outcome = sensor_read(sensor, parameter, &reading->value);
		if (outcome && outcome != ABSENT)
			return sensor_fail(sensor, "cannot read %s", parameter->name);
		snapshot->count += !outcome;
	}
	return bus_status(sensor->bus);
}

static void write_setting(const struct snapshot_reading *reading, unsigned int resolution,
			  FILE *stream)
{
	const struct parameter *parameter = reading->parameter;
	char text[VALUE_TEXT_SIZE];

	value_format(parameter, &reading->value, resolution, text);
	/* An object from an EDS goes by index and type, so that restoring needs no EDS. */
	if (parameter->flags & P_UNLISTED)
		fprintf(stream, "0x%04X.%02X/%s = %s ; %s\n", parameter->index, parameter->sub,
			type_name(parameter->type), text, parameter->name);
	else if (value_has_unit(parameter, text))
		fprintf(stream, "%s = %s %s\n", parameter->name, text, parameter->unit);
	else
		fprintf(stream, "%s = %s\n", parameter->name, text);
}

void snapshot_write_ini(const struct snapshot *snapshot, const struct sensor *sensor, FILE *stream)
{
	char address[ADDRESS_TEXT_SIZE];

	fprintf(stream, "; %s\n; 'plumbline restore' writes the settings below to a sensor.\n\n",
		sensor->model->title);
	fprintf(stream, "[" FIRST_SECTION "]\nformat = %d\n\n", BACKUP_FORMAT);
	fprintf(stream, "[sensor]\nmodel = %s\nprotocol = %s\naddress = %s\n",
		sensor->model->description.device, sensor->master->protocol,
		address_text(sensor->master, sensor->address, address));
	if (sensor->master == &canopen_master)
		fprintf(stream, "device-type = 0x%08" PRIX32 "\n", sensor->device_type);
	fprintf(stream, "vendor = 0x%" PRIX32 "\nproduct = 0x%" PRIX32 "\n",
		sensor->identity[ID_VENDOR], sensor->identity[ID_PRODUCT]);
	fprintf(stream, "revision = 0x%" PRIX32 "\nserial = %" PRIu32 "\n\n[settings]\n",
		sensor->identity[ID_REVISION], sensor->identity[ID_SERIAL]);
	for (size_t i = 0; i < snapshot->count; i++)
		write_setting(&snapshot->readings[i], sensor->resolution, stream);
	fputs("\n[end]\n", stream);
}

static int refuse(const struct ini_item *item, const char *why)
{
	return bad_input("%s:%lu: %.60s: %s", item->path, item->line,
			 item->key ? item->key : item->section, why);
}

static int take_format(struct parser *parser, const struct ini_item *item, const char *text)
{
	int64_t format;

	if (strcasecmp(item->key, "format") != 0 || !parse_integer(text, 1, INT32_MAX, &format))
		return refuse(item, "expected 'format = 1'");
	if (format > BACKUP_FORMAT)
		return refuse(item,
			      "a later release wrote this file; restore it with that release");
	parser->has_format = true;
	return STATUS_OK;
}

static int take_identity(struct parser *parser, const struct ini_item *item, const char *text)
{
	struct backup *backup = parser->backup;
	const struct {
		const char *key;
		uint32_t *field;
	} numbers[] = {
		{ "address", &backup->address },   { "device-type", &backup->device_type },
		{ "vendor", &backup->vendor },	   { "product", &backup->product },
		{ "revision", &backup->revision }, { "serial", &backup->serial },
	};
	int64_t number;

	if (!strcasecmp(item->key, "model")) {
		snprintf(backup->model, sizeof(backup->model), "%s", text);
		return STATUS_OK;
	}
	if (!strcasecmp(item->key, "protocol")) {
		backup->master = master_find(text);
		return backup->master ? STATUS_OK :
					bad_input("%s:%lu: %s: give %s", item->path, item->line,
						  item->key, master_names);
	}
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		if (strcasecmp(item->key, numbers[i].key) != 0)
			continue;
		if (!parse_integer(text, 0, UINT32_MAX, &number))
			return refuse(item, "give a whole number");
		*numbers[i].field = (uint32_t)number;
		parser->has_address |= numbers[i].field == &backup->address;
		return STATUS_OK;
	}
	return refuse(item, "unknown key; settings go under [settings]");
}

static int take_setting(struct backup *backup, const struct ini_item *item, const char *text)
{
	struct backup_line *line = &backup->lines[backup->count];

	if (backup->count == CHANGES_MAX)
		return refuse(item, "too many settings");
	if (snprintf(line->name, sizeof(line->name), "%s", item->key) >= (int)sizeof(line->name) ||
	    snprintf(line->text, sizeof(line->text), "%s", text) >= (int)sizeof(line->text))
		return refuse(item, "the line is too long");
	line->line = item->line;
	backup->count++;
	return STATUS_OK;
}

static int visit(void *context, const struct ini_item *item)
{
	struct parser *parser = context;
	bool is_first = !strcasecmp(item->section, FIRST_SECTION);

	if (!parser->started && !*item->section)
		return STATUS_OK;
	if (!parser->started && !is_first)
		return OTHER_FORMAT;
	parser->started = true;
	if (is_first)
		return item->key ? take_format(parser, item, ini_bare_value(item->value)) :
				   STATUS_OK;
	if (!parser->has_format)
		return refuse(item, "'format = 1' must come before this");
	if (!strcasecmp(item->section, "sensor"))
		return item->key ? take_identity(parser, item, ini_bare_value(item->value)) :
				   STATUS_OK;
	if (!strcasecmp(item->section, "settings"))
		return item->key ? take_setting(parser->backup, item, ini_bare_value(item->value)) :
				   STATUS_OK;
	parser->ended = !item->key && !strcasecmp(item->section, "end");
	return parser->ended ? STATUS_OK : refuse(item, "settings go under [settings]");
}

static int read_dcf(struct backup *backup)
{
	const struct eds *dcf = &backup->dcf;
	int64_t serial = 0;
	struct stat file;
	int status;

	/* What was read to tell the format would be missing, and the rest might pass for all. */
	if (!strcmp(backup->path, "-") || (!stat(backup->path, &file) && !S_ISREG(file.st_mode)))
		return bad_input(
			"%s: a DCF cannot come from a pipe or standard input; name its file",
			backup->path);
	status = eds_read(&backup->dcf, backup->path);
	if (status)
		return status;
	if (dcf->backup_format > BACKUP_FORMAT)
		return bad_input(
			"%s: a later release wrote this file; restore it with that release",
			backup->path);
	if (dcf->backup_format && !dcf->backup_is_whole)
		return bad_input("%s is cut short: it should end with Complete=1", backup->path);
	eds_number(dcf, 0x1018, ID_SERIAL + 1, 0, &serial);
	backup->is_dcf = true;
	backup->master = &canopen_master;
	backup->address = dcf->node_id <= canopen_master.address_max ? dcf->node_id : 0;
	backup->device_type = dcf->device_type;
	backup->vendor = dcf->vendor_id;
	backup->product = dcf->product_code;
	backup->revision = dcf->revision;
	backup->serial = (uint32_t)serial;
	return STATUS_OK;
}

int backup_read(struct backup *backup, const char *path)
{
	struct parser parser = { .backup = backup };
	int status;

	memset(backup, 0, offsetof(struct backup, lines));
	backup->path = path;
	status = ini_read(path, visit, &parser);
	if (status == OTHER_FORMAT)
		return read_dcf(backup);
	if (status)
		return status;
	if (!parser.started)
		return bad_input("%s is neither a backup nor a DCF file", path);
	if (!parser.ended)
		return bad_input("%s is cut short: its last line should be [end]", path);
	if (!backup->master || !backup->model[0] || !parser.has_address)
		return bad_input("%s: [sensor] needs model, protocol and address", path);
	if (!address_is_valid(backup->master, backup->address))
		return bad_input("%s: [sensor] has an address that %s does not allow", path,
				 backup->master->protocol);
	return STATUS_OK;
}

void backup_free(struct backup *backup)
{
	eds_free(&backup->dcf);
}

static int check_model(const struct backup *backup, const struct sensor *sensor)
{
	if ((backup->is_dcf || !strcasecmp(backup->model, sensor->model->description.device)) &&
	    backup->master == sensor->master &&
	    model_fits(sensor, backup->vendor, backup->product) &&
	    /* Some vendors give all their models product code 0. */
	    (backup->product || backup->device_type == sensor->device_type))
		return STATUS_OK;
	return bad_input("%s is for another model: %s%svendor 0x%" PRIX32 ", product 0x%" PRIX32
			 ". The sensor is %s, vendor 0x%" PRIX32 ", product 0x%" PRIX32
			 "; nothing was written",
			 backup->path, backup->model, backup->model[0] ? ", " : "", backup->vendor,
			 backup->product, sensor->model->description.device,
			 sensor->identity[ID_VENDOR], sensor->identity[ID_PRODUCT]);
}

static bool places_sensor(const struct parameter *parameter)
{
	return parameter->flags & (P_ADDRESS | P_BITRATE) || !strcmp(parameter->name, "reply-id");
}

int backup_to_changes(struct backup *backup, struct sensor *sensor, bool keep_address,
		      struct changes *changes)
{
	int status = check_model(backup, sensor);

	if (!status && backup->is_dcf)
		status = backup_lines_from_dcf(backup, sensor);
	changes->path = backup->path;
	changes->always_restart = true;
	changes->node_id = backup->address;
	for (size_t i = 0; i < backup->count && !status; i++) {
		const struct backup_line *line = &backup->lines[i];
		struct parameter *parameter = sensor_parameter(sensor, line->name);

		if (parameter && keep_address && places_sensor(parameter))
			continue;
		/* What is in a backup is a setting, and must read back. */
		if (parameter && parameter->flags & P_UNLISTED)
			parameter->flags |= P_BACKUP;
		status = changes_add(changes, sensor, line->name, line->text, line->line);
	}
	if (!status && !changes->count)
		return bad_input("%s holds no setting to restore%s", backup->path,
				 backup->is_dcf ? ": a DCF has ParameterValue lines, an EDS none" :
						  "");
	return status;
}
