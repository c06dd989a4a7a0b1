// SPDX-License-Identifier: MIT
#include "commission/change.h"

#include <inttypes.h>
#include <string.h>

#include "os/report.h"

#define RESTART_TIMEOUT_NS (10 * NS_PER_S)
#define RESTART_PAUSE_NS (200 * NS_PER_MS)

static struct change *end_of(struct changes *changes)
{
	return changes->list + changes->count;
}

static int refuse(const struct changes *changes, const struct change *change, const char *why)
{
	if (changes->path)
		return bad_input("%s:%lu: %s = %.60s: %s", changes->path, change->line,
				 change->parameter->name, change->text, why);
	return bad_input("%s=%.60s: %s", change->parameter->name, change->text, why);
}

static struct change *find(struct changes *changes, const struct parameter *parameter)
{
	for (struct change *change = changes->list; change < end_of(changes); change++)
		if (change->parameter == parameter)
			return change;
	return NULL;
}

int changes_add(struct changes *changes, struct sensor *sensor, const char *name, const char *text,
		unsigned long line)
{
	struct change change = { .parameter = sensor_parameter(sensor, name), .line = line };
	size_t place = changes->count;

	if (!change.parameter && changes->path)
		return bad_input("%s:%lu: %s", changes->path, line, sensor->why);
	if (!change.parameter)
		return bad_input("%s", sensor->why);
	if (snprintf(change.text, sizeof(change.text), "%s", text) >= (int)sizeof(change.text))
		return refuse(changes, &change, "the value is too long");
	if (!(change.parameter->flags & P_WRITE))
		return refuse(changes, &change, "it is read-only");
	if (find(changes, change.parameter))
		return refuse(changes, &change, "it is given twice");
	if (changes->count == CHANGES_MAX)
		return refuse(changes, &change, "too many settings at once");
	/* The tables put what others depend on first: the resolution, say, before an offset. */
	for (; place && changes->list[place - 1].parameter > change.parameter; place--)
		changes->list[place] = changes->list[place - 1];
	changes->list[place] = change;
	changes->count++;
	return STATUS_OK;
}

static bool is_resolution(const struct sensor *sensor, const struct parameter *parameter)
{
	return sensor->master == &canopen_master && parameter->index == 0x6000 && !parameter->sub;
}

/* Whether the wanted value is the COB-ID that the predefined connection set gives @node_id. */
static bool is_default_cob_id(const struct change *change, uint32_t node_id)
{
	unsigned int index = change->parameter->index, base = 0x80;

	if ((index & ~3U) == 0x1400 && change->parameter->sub == 1)
		base = 0x200 + 0x100 * (index & 3);
	else if ((index & ~3U) == 0x1800 && change->parameter->sub == 1)
		base = 0x180 + 0x100 * (index & 3);
	else if (index != 0x1014)
		return false;
	return (change->wanted.number & 0x3fffffff) == base + node_id;
}

static void follow_node_id(struct change *change, const struct sensor *sensor)
{
	if (change->follows_node_id)
		change->wanted.number = (change->wanted.number & ~INT64_C(0x7f)) | sensor->address;
}

static int check_address(const struct changes *changes, const struct change *change,
			 struct sensor *sensor)
{
	const struct master *master = sensor->master;
	uint32_t address = (uint32_t)change->wanted.number;

	if (!address_is_valid(master, address))
		return refuse(changes, change, master->address_range);
	if (address != sensor->address && master->address_in_use(sensor, address))
		return refuse(changes, change, "another device has this address; move it first");
	return bus_status(sensor->bus);
}

/* Reads what is there and parses what is wanted. Writes nothing. */
static int prepare(struct changes *changes, struct change *change, struct sensor *sensor)
{
	struct parameter *parameter = change->parameter;
	char why[WHY_SIZE];

	if (parameter->flags & P_READ) {
		enum outcome outcome = sensor_read(sensor, parameter, &change->old);

		if (outcome && (outcome != REFUSED || !(parameter->flags & P_UNLISTED)))
			return sensor_fail(sensor, "cannot set %s", parameter->name);
		change->has_old = !outcome;
	}
	if (parameter->type == TYPE_UNKNOWN)
		return refuse(changes, change,
			      "it cannot be read, so give its type after the index, such as /u16");
	if (parameter->flags & P_BY_RESOLUTION) {
		if (sensor_need_resolution(sensor))
			return sensor_fail(sensor, "cannot set %s", parameter->name);
		if (!changes->new_resolution)
			changes->new_resolution = sensor->resolution;
	}
	if (!value_parse(parameter, change->text, changes->new_resolution, &change->wanted, why))
		return refuse(changes, change, why);
	if (is_resolution(sensor, parameter))
		changes->new_resolution = (unsigned int)change->wanted.number;
	change->follows_node_id =
		sensor->master == &canopen_master &&
		is_default_cob_id(change, changes->node_id ? changes->node_id : sensor->address);
	follow_node_id(change, sensor);
	if (parameter->flags & P_RESTART && changes->no_save)
		return refuse(changes, change,
			      "it acts only once it is saved; leave out --no-save");
	if (parameter->flags & P_RESCALES && sensor->attached_as && !changes->force &&
	    !(change->has_old && value_equal(parameter, &change->old, &change->wanted))) {
		snprintf(
			why, sizeof(why),
			"the driver could misread the sensor after this; first run 'plumbline detach %s', or give --force",
			sensor->attached_as);
		return refuse(changes, change, why);
	}
	return parameter->flags & P_ADDRESS ? check_address(changes, change, sensor) : STATUS_OK;
}

/* Two sensors cannot share a reply identifier, so one next to the address moves with it. */
static int move_reply_id(struct changes *changes, struct sensor *sensor)
{
	struct change *address = find(changes, sensor_parameter_with(sensor, P_ADDRESS));
	struct parameter *reply_id = sensor_parameter(sensor, "reply-id");
	char text[WHY_SIZE];
	struct value value;

	if (!address || !reply_id || find(changes, reply_id) ||
	    sensor->reply_id != sensor->address + 1 ||
	    !value_parse(address->parameter, address->text, 0, &value, text) ||
	    !plumbline_is_can_id((uint32_t)value.number + 1))
		return STATUS_OK;
	snprintf(text, sizeof(text), "0x%" PRIX32, (uint32_t)value.number + 1);
	return changes_add(changes, sensor, reply_id->name, text, 0);
}

/* A command, or an object that we do not know, need not read back as it was written. */
static bool is_plain_setting(const struct parameter *parameter)
{
	unsigned int needed = P_READ | P_BACKUP;

	return (parameter->flags & needed) == needed;
}

static enum outcome write_change(struct change *change, struct sensor *sensor)
{
	struct parameter *parameter = change->parameter;
	enum outcome outcome;
	struct value present;

	/* Read anew: an earlier write may have changed it. */
	if (is_plain_setting(parameter) && !sensor_read(sensor, parameter, &present) &&
	    value_equal(parameter, &present, &change->wanted)) {
		change->settled = true;
		return DONE;
	}
	outcome = sensor->master->write(sensor, parameter, &change->wanted);
	change->settled = !outcome;
	/* Without an answer, it may have been taken all the same. */
	change->written |= !outcome || outcome == SILENT;
	return outcome;
}

/* One value may be valid only after another, as a cut-off after its filter: hence the passes. */
static int write_all(struct changes *changes, struct sensor *sensor)
{
	const struct change *refused;
	bool advanced;

	do {
		char why[WHY_SIZE] = "";

		refused = NULL;
		advanced = false;
		for (struct change *change = changes->list; change < end_of(changes); change++) {
			enum outcome outcome;

			bus_progress(sensor->bus, "writing",
				     (unsigned int)(change - changes->list) + 1,
				     (unsigned int)changes->count);
			if (change->settled)
				continue;
			outcome = write_change(change, sensor);
			if (outcome == SILENT ||
			    (outcome && is_resolution(sensor, change->parameter)))
				return sensor_fail(sensor, "cannot set %s",
						   change->parameter->name);
			advanced |= !outcome && refused;
			if (outcome && !refused) {
				refused = change;
				memcpy(why, sensor->why, sizeof(why));
			}
		}
		memcpy(sensor->why, why, sizeof(why));
	} while (refused && advanced);
	if (refused)
		return sensor_fail(sensor, "cannot set %s to %.60s", refused->parameter->name,
				   refused->text);
	return STATUS_OK;
}

static int verify(struct changes *changes, struct sensor *sensor)
{
	for (struct change *change = changes->list; change < end_of(changes); change++) {
		char text[VALUE_TEXT_SIZE];
		struct value present;

		if (!is_plain_setting(change->parameter))
			continue;
		if (sensor_read(sensor, change->parameter, &present))
			return sensor_fail(sensor, "cannot read %s back", change->parameter->name);
		if (value_equal(change->parameter, &present, &change->wanted))
			continue;
		value_format(change->parameter, &present, sensor->resolution, text);
		sensor_why(sensor, REFUSED, "it reads back as %.100s", text);
		return sensor_fail(sensor, "the sensor has not kept %s = %.60s",
				   change->parameter->name, change->text);
	}
	return STATUS_OK;
}

/* The old values were read together, so they go back as a set of changes of their own. */
static void roll_back(struct changes *changes, struct sensor *sensor)
{
	bool any_written = false, is_whole = true;

	for (struct change *change = changes->list; change < end_of(changes); change++)
		any_written |= change->written;
	sensor->lss_address = -1;
	sensor->lss_bitrate = -1;
	if (!any_written || sensor->bus->error)
		return;
	for (struct change *change = changes->list; change < end_of(changes); change++) {
		change->wanted = change->old;
		change->settled = !is_plain_setting(change->parameter) || !change->has_old;
		/* What has no index goes to the sensor with the save only. */
		if (change->settled && change->written &&
		    (changes->saved || !(change->parameter->flags & P_NO_INDEX))) {
			report_warning("%s may have been written, and cannot be taken back",
				       change->parameter->name);
			is_whole = false;
		}
	}
	if (write_all(changes, sensor) ||
	    (changes->saved && sensor->master->save(sensor) == SILENT) || !is_whole)
		report_warning(
			"the settings may be part old, part new; check with 'plumbline get'");
	else
		report("the earlier settings are back in place");
	changes->saved = false;
}

static struct change *with_flag(struct changes *changes, enum parameter_flag flag)
{
	for (struct change *change = changes->list; change < end_of(changes); change++)
		if (change->parameter->flags & flag)
			return change;
	return NULL;
}

static int save(struct changes *changes, struct sensor *sensor)
{
	enum outcome outcome;

	if (changes->no_save || !with_flag(changes, P_SAVED))
		return STATUS_OK;
	outcome = sensor->master->save(sensor);
	/* Even a save that failed may have stored a part. */
	changes->saved = outcome != ABSENT;
	if (outcome == ABSENT)
		report_warning(
			"the sensor has no save command; check the settings after a power cycle");
	else if (outcome)
		return sensor_fail(sensor, "cannot save");
	return STATUS_OK;
}

static int await_return(struct sensor *sensor, uint32_t bitrate_bps)
{
	struct bus *bus = sensor->bus;
	enum outcome outcome = SILENT;
	int64_t deadline_ns;

	bus_pause(bus, RESTART_PAUSE_NS);
	if (bitrate_bps && bus->set_bitrate(bus, bitrate_bps))
		return STATUS_FAILED;
	/* A sensor that detects the bit rate waits for our frames, so no boot-up is awaited. */
	deadline_ns = bus->now_ns(bus) + RESTART_TIMEOUT_NS;
	while (outcome == SILENT && !bus->error && bus->now_ns(bus) < deadline_ns)
		outcome = sensor->master->find_again(sensor);
	return outcome ? sensor_fail(sensor, "saved, but not found after its restart") : STATUS_OK;
}

/* The rate to which the link must go for the restarted sensor, or 0. */
static uint32_t new_link_bitrate(struct changes *changes, struct sensor *sensor)
{
	struct parameter *parameter = sensor_parameter_with(sensor, P_BITRATE);
	const struct change *change = find(changes, parameter);
	uint32_t link_bps = sensor->bus->bitrate_bps, bitrate_bps = 0;
	struct value saved;

	if (change)
		bitrate_bps = value_bitrate_bps(parameter, &change->wanted);
	else if (parameter && parameter->flags & P_READ && !sensor_read(sensor, parameter, &saved))
		bitrate_bps = value_bitrate_bps(parameter, &saved);
	return link_bps && bitrate_bps != link_bps ? bitrate_bps : 0;
}

static int restart(struct changes *changes, struct sensor *sensor)
{
	struct parameter *parameter = sensor_parameter_with(sensor, P_ADDRESS);
	uint32_t bitrate_bps = new_link_bitrate(changes, sensor);
	const struct change *change = find(changes, parameter);
	struct value address = { .number = sensor->address };
	int status;

	/* At another rate than the bus, it would destroy the other nodes' frames. */
	if (bitrate_bps && !sensor->bus->set_bitrate) {
		report("saved; it takes effect at the sensor's next start, when the bus must run at %" PRIu32
		       " bit/s. --manage-link restarts it and switches %s at once",
		       bitrate_bps, sensor->bus->name);
		return STATUS_OK;
	}
	/* An address that was saved earlier comes into force too. */
	if (change)
		address = change->wanted;
	else if (parameter && sensor_read(sensor, parameter, &address))
		return sensor_fail(sensor, "cannot read %s", parameter->name);
	if (sensor->master->restart(sensor, (uint32_t)address.number))
		return sensor_fail(sensor, "cannot restart");
	status = await_return(sensor, bitrate_bps);
	if (status) {
		/* Whatever is at that address, it is not ours to start or stop. */
		sensor->state_disturbed = false;
		return status;
	}
	changes->restarted = true;
	if (change && sensor->address != address.number) {
		sensor_why(sensor, REFUSED, "it has not moved to %.20s", change->text);
		return sensor_fail(sensor, "cannot set %s", parameter->name);
	}
	return STATUS_OK;
}

/* Not every sensor lets its saved COB-IDs follow a new node id. */
static int mend_cob_ids(struct changes *changes, struct sensor *sensor)
{
	bool mended = false;

	for (struct change *change = changes->list; change < end_of(changes); change++) {
		unsigned int index = change->parameter->index;
		bool was_written = change->written;

		if (!(change->parameter->flags & P_HEX) || index < 0x1005 || index >= 0x1a00)
			continue;
		follow_node_id(change, sensor);
		change->written = false;
		if (write_change(change, sensor))
			return sensor_fail(sensor, "cannot set %s", change->parameter->name);
		mended |= change->written;
		change->written |= was_written;
	}
	return mended ? save(changes, sensor) : STATUS_OK;
}

static int restart_and_verify(struct changes *changes, struct sensor *sensor)
{
	int status = restart(changes, sensor);

	if (status || !changes->restarted)
		return status;
	if (sensor->master == &canopen_master)
		status = mend_cob_ids(changes, sensor);
	return status ? status : verify(changes, sensor);
}

static int apply(struct changes *changes, struct sensor *sensor)
{
	int status = write_all(changes, sensor);

	if (!status)
		status = verify(changes, sensor);
	if (!status)
		status = save(changes, sensor);
	if (status) {
		roll_back(changes, sensor);
		return status;
	}
	if (!changes->saved || !(changes->always_restart || with_flag(changes, P_RESTART)))
		return STATUS_OK;
	if (changes->no_restart) {
		report("saved; some of it takes effect at the sensor's next start");
		return STATUS_OK;
	}
	status = restart_and_verify(changes, sensor);
	if (status)
		report_warning("the changes have not been taken back; check with 'plumbline get'");
	return status;
}

int changes_apply(struct changes *changes, struct sensor *sensor)
{
	int status = move_reply_id(changes, sensor);

	for (struct change *change = changes->list; change < end_of(changes); change++)
		if (!status)
			status = prepare(changes, change, sensor);
	if (!status)
		status = apply(changes, sensor);
	if (sensor->master->release)
		sensor->master->release(sensor);
	return status ? status : bus_status(sensor->bus);
}
