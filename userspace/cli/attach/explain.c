// SPDX-License-Identifier: MIT
#include "cli/attach/explain.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>

#include "canopen/services.h"
#include "format/model_library.h"
#include "j1939/j1939.h"
#include "model/fault_cure.h"

#define NODE_MASK 0x7f
#define SOURCE_MASK 0xff
#define TPDO_BIT 0x80

static bool speaks(const struct request *request, const char *protocol)
{
	return !strcmp(request->text[REQUEST_PROTOCOL], protocol);
}

/* The driver's own requests come back to us as well. */
static bool may_be_ours(const struct request *request, canid_t id, uint32_t address)
{
	if (speaks(request, "canopen"))
		return id == CO_NMT_ID || id == TPDO_BIT || id == CO_SDO_REQUEST_BASE + address;
	if (speaks(request, "j1939"))
		return id & CAN_EFF_FLAG && (id & SOURCE_MASK) == J1939_ADDRESS_NULL;
	return !speaks(request, "signals") && (id & CAN_EFF_MASK) == (address & CAN_EFF_MASK);
}

static bool is_from(const struct request *request, canid_t id, uint32_t address)
{
	if (!request_has(request, REQUEST_ADDRESS))
		return false;
	if (speaks(request, "canopen"))
		return id <= CAN_SFF_MASK && (id & NODE_MASK) == address &&
		       (id & TPDO_BIT || id == CO_HEARTBEAT_BASE + address);
	return speaks(request, "j1939") && id & CAN_EFF_FLAG && (id & SOURCE_MASK) == address;
}

/* Returns false if nothing but ourselves has been heard. */
static bool explain_traffic(const struct request *request, const struct view *view,
			    const struct heard_ids *heard, const char *who, char cause[CAUSE_SIZE])
{
	uint32_t address = (uint32_t)strtoul(request->text[REQUEST_ADDRESS], NULL, 10);
	struct heard_ids own = { 0 }, others = { 0 };
	char ids[HEARD_TEXT_SIZE];

	for (const struct heard_id *id = heard->ids; id < heard->ids + heard->count; id++)
		if (!may_be_ours(request, id->id, address))
			heard_ids_add(is_from(request, id->id, address) ? &own : &others,
				      &(struct can_frame){ .can_id = id->id, .len = id->length });

	if (own.count)
		snprintf(cause, CAUSE_SIZE,
			 "%s is heard, but not understood: it sends %s%s; say what that means with "
			 "--model, --eds or --dbc (see 'plumbline models')",
			 who, heard_ids_text(&own, ids),
			 speaks(request, "canopen") && has_status(view, "no-answer") ?
				 ", and answers no SDO" :
				 "");
	else if (others.count)
		snprintf(
			cause, CAUSE_SIZE,
			"%s %s; the bus has %s; check the address and the model, or run 'plumbline scan'",
			has_status(view, "connected") ? "no valid data comes from" :
							"no answer from",
			who, heard_ids_text(&others, ids));
	return own.count || others.count;
}

/* The driver may have recognised a maker whose axes vary, of which there is advice to give. */
static void explain_fault(const struct view *view, char cause[CAUSE_SIZE])
{
	const struct model_list *models = model_library();
	char text[ATTRIBUTE_SIZE];
	uint32_t code = (uint32_t)strtoul(
		attribute_read(IIO_DEVICES, view->device, "fault_code", text), NULL, 0);
	const char *cure = fault_cure(code);
	int length = cure ? snprintf(cause, CAUSE_SIZE, "fault %s: %s", text, cure) :
			    snprintf(cause, CAUSE_SIZE, "the sensor reports fault %s", text);

	for (size_t i = 0; i < models->count && code == PLUMBLINE_FAULT_AXES && length < CAUSE_SIZE;
	     i++)
		if (*models->models[i]->advice)
			length += snprintf(cause + length, CAUSE_SIZE - (size_t)length,
					   ". If it is the model %s: %s",
					   models->models[i]->description.name,
					   models->models[i]->advice);
}

void explain_silence(const struct request *request, const struct view *view,
		     const struct heard_ids *heard, char cause[CAUSE_SIZE])
{
	const char *interface = request->text[REQUEST_CAN];
	const char *address =
		request->text[request_has(request, REQUEST_J1939_NAME) ? REQUEST_J1939_NAME :
									 REQUEST_ADDRESS];
	char who[128];

	snprintf(who, sizeof(who), "%s%.32s on %.32s", *address ? "address " : "the sensor",
		 address, interface);
	if (has_status(view, "no-interface"))
		snprintf(cause, CAUSE_SIZE, "there is no interface %s", interface);
	else if (has_status(view, "link-down"))
		snprintf(cause, CAUSE_SIZE, "%s is down or bus-off; see 'ip -details link show %s'",
			 interface, interface);
	else if (has_status(view, "unsupported"))
		snprintf(
			cause, CAUSE_SIZE,
			"node %s on %s is no sensor that the driver knows, or hides its resolution; give its "
			"--model, its --eds with --map, or --resolution",
			address, interface);
	else if (has_status(view, "duplicate"))
		snprintf(cause, CAUSE_SIZE,
			 "two nodes on %s have address %s, or the sensor is attached under another "
			 "name; give one another address, or detach it",
			 interface, address);
	else if (has_status(view, "failed"))
		snprintf(cause, CAUSE_SIZE, "the sensor cannot be set up; see 'dmesg'");
	else if (has_status(view, "connected") && !strcmp(view->health, "fault"))
		explain_fault(view, cause);
	else if (explain_traffic(request, view, heard, who, cause))
		return;
	else if (has_status(view, "connected"))
		snprintf(cause, CAUSE_SIZE, "no valid data comes from %s", who);
	else
		snprintf(
			cause, CAUSE_SIZE,
			"no answer from %s; check power, wiring and bit rate, or run 'plumbline scan'",
			who);
}

static bool has_file(const char *device, const char *name)
{
	char pattern[PATH_MAX];
	glob_t found;

	snprintf(pattern, sizeof(pattern), IIO_DEVICES "/%s/%s", device, name);
	if (glob(pattern, GLOB_NOSORT, NULL, &found))
		return false;
	globfree(&found);
	return true;
}

void explain_idle_options(const struct request *request, const char *device)
{
	static const struct {
		enum request_option option;
		const char *file, *lack;
	} needs[] = {
		{ REQUEST_RATE, "sampling_frequency_available", "its rate cannot be set" },
		{ REQUEST_LOW_PASS, "in_accel_filter_low_pass_3db_frequency_available",
		  "it has no filter that can be set" },
		{ REQUEST_AXIS_ORDER, "in_a*_x_raw", "it sends no acceleration or rates" },
		{ REQUEST_UNSIGNED_ANGLES, "in_incli_scale", "it sends no angles" },
	};
	char inverted[REQUEST_TEXT_SIZE], file[64], *rest;

	for (size_t i = 0; i < ARRAY_SIZE(needs); i++)
		if (request_has(request, needs[i].option) && !has_file(device, needs[i].file))
			report_warning("%s: --%s has no effect on this sensor: %s", request->name,
				       request_options[needs[i].option].name, needs[i].lack);

	memcpy(inverted, request->text[REQUEST_INVERT], sizeof(inverted));
	for (char *axis = strtok_r(inverted, " ", &rest); axis; axis = strtok_r(NULL, " ", &rest)) {
		snprintf(file, sizeof(file), "in_%s_raw", axis);
		if (!has_file(device, file))
			report_warning("%s: --invert has no effect on %s, which this sensor lacks",
				       request->name, axis);
	}
}
