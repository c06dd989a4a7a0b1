// SPDX-License-Identifier: MIT
#include "commission/nmt_master.h"

#include "canopen/services.h"
#include "commission/sdo_client.h"
#include "os/report.h"

#define BRIEF_HEARTBEAT_MS 50
#define SLOWEST_AWAITED_MS 2000

enum {
	NMT_START = 0x01,
	NMT_PRE_OPERATIONAL = 0x80,
	NMT_RESET_NODE = 0x81,
};

static void command(struct sensor *sensor, uint8_t code)
{
	bus_ask(sensor->bus, CO_NMT_ID, (uint8_t[]){ code, (uint8_t)sensor->address }, 2);
}

int nmt_frame_state(const struct can_frame *frame, uint32_t *node_id)
{
	int state;

	*node_id = frame->can_id - CO_HEARTBEAT_BASE;
	if (!*node_id || *node_id > CO_ID_MAX || frame->len != 1)
		return STATE_UNKNOWN;
	state = frame->data[0] & 0x7f;
	return state == CO_INITIALISING || state == CO_STOPPED || state == CO_OPERATIONAL ||
			       state == CO_PRE_OPERATIONAL ?
		       state :
		       STATE_UNKNOWN;
}

static int await_heartbeat(struct sensor *sensor, int64_t period_ms)
{
	struct bus_wait wait =
		bus_wait(sensor->bus, period_ms * NS_PER_MS + sensor->bus->timeout_ns);
	struct can_frame frame;

	while (bus_next(&wait, &frame)) {
		uint32_t node_id;
		int state = nmt_frame_state(&frame, &node_id);

		if (node_id == sensor->address && state > CO_INITIALISING)
			return state;
	}
	return STATE_UNKNOWN;
}

/* Guarding would tell too, but not every node has it, and it starts the life guard of some. */
void nmt_note_state(struct sensor *sensor)
{
	int64_t period_ms;

	if (sensor->found_state != STATE_UNKNOWN || sensor->address > CO_ID_MAX ||
	    sdo_get(sensor, 0x1017, 0, TYPE_U16, &period_ms))
		return;
	if (period_ms && period_ms <= SLOWEST_AWAITED_MS) {
		sensor->found_state = await_heartbeat(sensor, period_ms);
	} else if (!sdo_put(sensor, 0x1017, 0, TYPE_U16, BRIEF_HEARTBEAT_MS)) {
		sensor->found_state = await_heartbeat(sensor, BRIEF_HEARTBEAT_MS);
		if (sdo_put(sensor, 0x1017, 0, TYPE_U16, period_ms))
			report_warning("the heartbeat is left at %d ms: %s", BRIEF_HEARTBEAT_MS,
				       sensor->why);
	}
}

bool nmt_leave_operational(struct sensor *sensor)
{
	nmt_note_state(sensor);
	if (sensor->found_state != CO_OPERATIONAL)
		return false;
	sensor->state_disturbed = true;
	command(sensor, NMT_PRE_OPERATIONAL);
	return true;
}

void nmt_reset(struct sensor *sensor)
{
	nmt_note_state(sensor);
	sensor->state_disturbed = true;
	command(sensor, NMT_RESET_NODE);
}

void nmt_restore_state(struct sensor *sensor)
{
	int64_t device_type;

	if (!sensor->state_disturbed)
		return;
	sensor->state_disturbed = false;
	if (sensor->found_state == STATE_UNKNOWN) {
		report_warning("the sensor did not show its NMT state, and is left as it starts");
		return;
	}
	command(sensor, sensor->found_state == CO_OPERATIONAL ? NMT_START : NMT_PRE_OPERATIONAL);
	/* NMT has no reply. Once this is answered, the command has been sent and heard. */
	sdo_get(sensor, 0x1000, 0, TYPE_U32, &device_type);
}
