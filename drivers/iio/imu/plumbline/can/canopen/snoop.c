// SPDX-License-Identifier: GPL-2.0-only
/*
 * Passive CANopen: checks what the driver was told against the master's SDO traffic.
 * All of this runs under sensor->lock.
 */
#include <linux/bitmap.h>
#include <linux/kernel.h>

#include "can/canopen/canopen.h"

/**
 * struct plumbline_canopen_finding - what the value of an object says about an assumption
 * @bit: the assumption's place in the bitmaps of &struct plumbline_canopen_snoop
 * @holds: the value agrees with it
 * @needs_save: it is not the factory setting, so a reboot can undo a write of it
 */
struct plumbline_canopen_finding {
	unsigned int bit;
	bool holds;
	bool needs_save;
};

/* Whether the driver takes frames with this identifier for a TPDO other than @n. */
static bool plumbline_canopen_reads_as_other(struct plumbline_canopen *co, unsigned int n,
					     u32 cob_id)
{
	unsigned int i;

	for (i = 0; i < co->draft.count && !(cob_id & CANOPEN_COB_INVALID); i++)
		if (co->draft.frames.messages[i].id == plumbline_canopen_can_id(cob_id))
			return co->draft.source[i] != n;
	return false;
}

static bool plumbline_canopen_check_mapping(struct plumbline_canopen *co, unsigned int n,
					    unsigned int sub, u32 value,
					    struct plumbline_canopen_finding *finding)
{
	const struct plumbline_canopen_mapping *mapping = &co->pdos[n].mapping;
	u8 count = value;

	if (!co->pdos[n].exists || sub > mapping->count)
		return false;

	finding->bit = PLUMBLINE_CANOPEN_ASSUMED_MAPPING(n, sub);
	if (sub) {
		finding->holds = value == mapping->entry[sub - 1];
		finding->needs_save =
			sub > PLUMBLINE_MAX_ENTRIES || value != co->model->pdos[n][sub - 1];
		return true;
	}

	/* Entries after ours only make the frame longer. A count of 0 is a step of any change. */
	if (count > mapping->count)
		co->history.exact = 0;
	finding->holds = count >= mapping->count;
	return count;
}

/* Returns false if the driver assumes nothing about the object that @frame carries. */
static bool plumbline_canopen_check(struct plumbline_canopen *co, const struct can_frame *frame,
				    struct plumbline_canopen_finding *finding)
{
	const struct plumbline_description *model = co->model;
	u32 value, object = plumbline_canopen_sdo_object(frame);
	unsigned int id_of = CANOPEN_INDEX(object) - CANOPEN_INDEX(CANOPEN_TPDO_ID(0));
	unsigned int mapping_of = CANOPEN_INDEX(object) - CANOPEN_INDEX(CANOPEN_TPDO_COUNT(0));
	bool is_resolution = CANOPEN_SAME(object, CANOPEN_RESOLUTION);

	*finding = (struct plumbline_canopen_finding){};
	if (plumbline_canopen_sdo_value(frame, is_resolution ? 16 : 32, &value))
		return false;

	if (mapping_of < PLUMBLINE_CANOPEN_TPDOS)
		return plumbline_canopen_check_mapping(co, mapping_of, CANOPEN_SUB(object), value,
						       finding);

	if (id_of < PLUMBLINE_CANOPEN_MAX_PDOS && CANOPEN_SAME(object, CANOPEN_TPDO_ID(id_of))) {
		finding->bit = PLUMBLINE_CANOPEN_ASSUMED_ID + id_of;
		finding->holds = !plumbline_canopen_reads_as_other(co, id_of, value);
	} else if (is_resolution && plumbline_canopen_follows_resolution(model)) {
		finding->bit = PLUMBLINE_CANOPEN_ASSUMED_RESOLUTION;
		finding->holds = value == co->resolution;
		finding->needs_save = value != model->resolution;
	} else if (CANOPEN_SAME(object, CANOPEN_VENDOR_ID) && model->vendor) {
		finding->bit = PLUMBLINE_CANOPEN_ASSUMED_VENDOR;
		finding->holds = value == model->vendor;
	} else {
		return false;
	}
	return true;
}

/* A TPDO can overtake the reply to the write that has changed it, so the request counts. */
void plumbline_canopen_snoop_request(struct plumbline_canopen *co, const struct can_frame *frame)
{
	struct plumbline_canopen_snoop *snoop = &co->snoop;
	struct plumbline_canopen_finding finding;

	snoop->request = *frame;
	snoop->emcy_count = co->emcy_count;
	if ((frame->data[0] & CANOPEN_SDO_COMMAND) == CANOPEN_SDO_WRITE &&
	    plumbline_canopen_check(co, frame, &finding) && !finding.holds) {
		snoop->changing = true;
		plumbline_canopen_judge_locked(co);
	}
}

static void plumbline_canopen_snoop_read(struct plumbline_canopen *co,
					 const struct can_frame *frame)
{
	struct plumbline_canopen_snoop *snoop = &co->snoop;
	u32 value, object = plumbline_canopen_sdo_object(frame);
	struct plumbline_canopen_finding finding;

	if (plumbline_canopen_check(co, frame, &finding))
		__assign_bit(finding.bit, snoop->wrong, !finding.holds);
	else if (plumbline_canopen_sdo_value(frame, 32, &value))
		return;
	else if (CANOPEN_SAME(object, CANOPEN_SERIAL_NUMBER))
		plumbline_can_note_serial(&snoop->twins, value);
	else if (CANOPEN_SAME(object, CANOPEN_ERROR_REGISTER) &&
		 snoop->emcy_count == co->emcy_count)
		plumbline_canopen_set_errors_locked(co, value);
}

static void plumbline_canopen_snoop_reload(struct plumbline_canopen_snoop *snoop)
{
	bitmap_or(snoop->wrong, snoop->wrong, snoop->unsaved, PLUMBLINE_CANOPEN_ASSUMPTIONS);
}

static void plumbline_canopen_snoop_written(struct plumbline_canopen *co, u32 object)
{
	struct plumbline_canopen_snoop *snoop = &co->snoop;
	struct plumbline_canopen_finding finding;

	if (CANOPEN_INDEX(object) == CANOPEN_INDEX_STORE) {
		bitmap_copy(snoop->unsaved, snoop->wrong, PLUMBLINE_CANOPEN_ASSUMPTIONS);
	} else if (CANOPEN_INDEX(object) == CANOPEN_INDEX_RESTORE) {
		plumbline_canopen_snoop_reload(snoop);
	} else if (object == plumbline_canopen_sdo_object(&snoop->request) &&
		   plumbline_canopen_check(co, &snoop->request, &finding)) {
		__assign_bit(finding.bit, snoop->wrong, !finding.holds);
		if (finding.holds && finding.needs_save)
			__set_bit(finding.bit, snoop->unsaved);
	}
}

void plumbline_canopen_snoop_reply(struct plumbline_canopen *co, const struct can_frame *frame)
{
	u8 command = frame->data[0] & CANOPEN_SDO_COMMAND;

	co->snoop.changing = false;
	if (command == CANOPEN_SDO_READ)
		plumbline_canopen_snoop_read(co, frame);
	else if (command == CANOPEN_SDO_WRITTEN)
		plumbline_canopen_snoop_written(co, plumbline_canopen_sdo_object(frame));
	plumbline_canopen_judge_locked(co);
}

/* What was wrong stays so: a sensor may have saved it, or have reset only its communication. */
void plumbline_canopen_snoop_boot_up(struct plumbline_canopen *co)
{
	co->snoop.changing = false;
	co->snoop.twins = (struct plumbline_can_twins){};
	plumbline_canopen_snoop_reload(&co->snoop);
}

bool plumbline_canopen_is_mismatched(const struct plumbline_canopen *co)
{
	return co->snoop.changing || !bitmap_empty(co->snoop.wrong, PLUMBLINE_CANOPEN_ASSUMPTIONS);
}
