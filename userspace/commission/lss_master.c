// SPDX-License-Identifier: MIT
#include "commission/lss_master.h"

#include <string.h>

#include "canopen/services.h"

enum {
	SWITCH_GLOBAL = 0x04,
	SET_NODE_ID = 0x11,
	SET_BIT_TIMING = 0x13,
	STORE = 0x17,
	SELECT_VENDOR = 0x40,
	SELECTED = 0x44,
	IDENTIFIED = 0x4f,
	FASTSCAN = 0x51,
	INQUIRE_NODE_ID = 0x5e,
};

#define FASTSCAN_RESET 0x80
#define FASTSCAN_STEPS (ID_WORDS * 32)

static void send_request(struct bus *bus, uint8_t command, uint64_t arguments)
{
	uint8_t request[8] = { command };

	put_le(request + 1, 7, arguments);
	bus_ask(bus, CO_LSS_REQUEST_ID, request, 8);
}

/* Returns the reply's second byte, or -1. */
static int await_reply(struct bus *bus, uint8_t command, int64_t timeout_ns)
{
	struct bus_wait wait = bus_wait(bus, timeout_ns);
	struct can_frame frame;

	while (bus_next(&wait, &frame))
		if (frame.can_id == CO_LSS_REPLY_ID && frame.len >= 2 && frame.data[0] == command)
			return frame.data[1];
	return -1;
}

void lss_release(struct bus *bus)
{
	send_request(bus, SWITCH_GLOBAL, 0);
}

static bool fastscan_step(struct bus *bus, uint32_t id, uint64_t bit, uint64_t sub, uint64_t next,
			  int64_t timeout_ns)
{
	send_request(bus, FASTSCAN, id | bit << 32 | sub << 40 | next << 48);
	if (await_reply(bus, IDENTIFIED, timeout_ns) < 0)
		return false;
	/* Other nodes may answer too, and must not seem to answer the next step. */
	bus_pause(bus, earliest(timeout_ns / 8, 10 * NS_PER_MS));
	return true;
}

/* Silence means a 1, so @silence_ns sets the pace. Each word is confirmed. */
static bool fastscan_identity(struct bus *bus, uint32_t identity[ID_WORDS], int64_t silence_ns)
{
	for (unsigned int sub = 0; sub < ID_WORDS; sub++) {
		identity[sub] = 0;
		for (unsigned int bit = 32; bit--;) {
			if (!fastscan_step(bus, identity[sub], bit, sub, sub, silence_ns))
				identity[sub] |= BIT(bit);
			bus_progress(bus, "LSS fastscan", 32 * sub + 32 - bit, FASTSCAN_STEPS);
		}
		if (!fastscan_step(bus, identity[sub], 0, sub, (sub + 1) % ID_WORDS,
				   bus->timeout_ns)) {
			bus_progress(bus, "LSS fastscan", FASTSCAN_STEPS, FASTSCAN_STEPS);
			return false;
		}
	}
	return true;
}

bool lss_fastscan(struct bus *bus, uint32_t identity[ID_WORDS])
{
	/* A slow node spoils a quick scan, which is then repeated at a slower pace. */
	for (int divisor = 16; divisor; divisor /= 4) {
		if (!fastscan_step(bus, 0, FASTSCAN_RESET, 0, 0, bus->timeout_ns))
			return false;
		if (fastscan_identity(bus, identity, bus->timeout_ns / divisor))
			return true;
	}
	return false;
}

static enum outcome select_sensor(struct sensor *sensor)
{
	/* No other node may be left listening to what follows. */
	lss_release(sensor->bus);
	for (unsigned int word = 0; word < ID_WORDS; word++)
		send_request(sensor->bus, (uint8_t)(SELECT_VENDOR + word), sensor->identity[word]);
	if (await_reply(sensor->bus, SELECTED, sensor->bus->timeout_ns) >= 0)
		return DONE;
	if (sensor->by_lss)
		return sensor_why(sensor, SILENT, "no node with this identity answers LSS");
	return sensor_why(
		sensor, SILENT,
		"it does not answer LSS; if its manual has an object for this, set that by index");
}

enum outcome lss_read_node_id(struct sensor *sensor, uint32_t *node_id)
{
	enum outcome outcome = select_sensor(sensor);
	int reply;

	if (outcome)
		return outcome;
	send_request(sensor->bus, INQUIRE_NODE_ID, 0);
	reply = await_reply(sensor->bus, INQUIRE_NODE_ID, sensor->bus->timeout_ns);
	lss_release(sensor->bus);
	if (reply < 0)
		return sensor_why(sensor, SILENT, "LSS gives no node id");
	*node_id = (uint32_t)reply;
	return DONE;
}

static enum outcome configure(struct sensor *sensor, uint8_t command, uint64_t arguments,
			      const char *action)
{
	int error;

	send_request(sensor->bus, command, arguments);
	error = await_reply(sensor->bus, command, sensor->bus->timeout_ns + SAVE_TIMEOUT_NS);
	if (error < 0)
		return sensor_why(sensor, SILENT, "no answer when asked to %s", action);
	if (error)
		return sensor_why(sensor, REFUSED, "the sensor refuses to %s (LSS error %d)",
				  action, error);
	return DONE;
}

static enum outcome store(struct sensor *sensor, bool has_new_id)
{
	enum outcome outcome = configure(sensor, STORE, 0, "store node id and bit rate");

	/* Stored or not, the new id would come into force at the next reset. */
	if (outcome && has_new_id) {
		send_request(sensor->bus, SET_NODE_ID, sensor->address);
		await_reply(sensor->bus, SET_NODE_ID, sensor->bus->timeout_ns);
	}
	return outcome;
}

enum outcome lss_configure(struct sensor *sensor, int node_id, int bitrate_index)
{
	enum outcome outcome = select_sensor(sensor);

	/* The bit rate first: it is the likelier to be refused, and then nothing has changed. */
	if (!outcome && bitrate_index >= 0)
		outcome = configure(sensor, SET_BIT_TIMING, (uint64_t)bitrate_index << 8,
				    "take this bit rate");
	if (!outcome && node_id >= 0)
		outcome = configure(sensor, SET_NODE_ID, (uint64_t)node_id, "take this node id");
	if (!outcome)
		outcome = store(sensor, node_id >= 0);
	lss_release(sensor->bus);
	return outcome;
}
