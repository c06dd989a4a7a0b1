// SPDX-License-Identifier: MIT
#include "commission/sdo_client.h"

#include <inttypes.h>
#include <string.h>

#include "canopen/sdo.h"
#include "canopen/sdo_frame.h"

static const struct {
	uint32_t code;
	const char *words;
} aborts[] = {
	{ 0x05030000, "a segment came out of turn; is another master talking to it?" },
	{ 0x05040000, "the sensor gave up waiting for us" },
	{ 0x05040001, "the sensor does not know this kind of transfer" },
	{ 0x05040002, "the block size is wrong" },
	{ 0x05040003, "the sequence number is wrong" },
	{ 0x05040004, "the checksum is wrong" },
	{ 0x05040005, "the sensor is out of memory" },
	{ 0x06010000, "the sensor does not allow this access" },
	{ 0x06010001, "it can only be written" },
	{ 0x06010002, "it is read-only" },
	{ 0x06020000, "the sensor has no such object" },
	{ 0x06040041, "that object cannot be mapped into a PDO" },
	{ 0x06040042, "the mapping does not fit the PDO" },
	{ 0x06040043, "the value conflicts with another setting" },
	{ 0x06040047, "the sensor has an internal conflict" },
	{ 0x06060000, "the sensor has a hardware fault, perhaps in its memory" },
	{ 0x06070010, "the object has another type" },
	{ 0x06070012, "the object has a shorter type" },
	{ 0x06070013, "the object has a longer type" },
	{ 0x06090011, "the object has no such sub-index" },
	{ 0x06090030, "the sensor does not take this value" },
	{ 0x06090031, "the value is too high" },
	{ 0x06090032, "the value is too low" },
	{ 0x06090036, "the maximum would be below the minimum" },
	{ 0x060a0023, "the sensor has no SDO connection free" },
	{ 0x08000000, "the sensor refuses, and gives no reason" },
	{ 0x08000020, "the sensor cannot take or store the data" },
	{ 0x08000021, "the sensor is locked against changes from the bus" },
	{ 0x08000022, "the sensor refuses in its present state" },
	{ 0x08000023, "the sensor has no object dictionary" },
	{ 0x08000024, "the sensor has no data there now" },
};

struct transfer {
	struct sensor *sensor;
	uint16_t index;
	uint8_t sub;
	struct can_frame reply;
};

static enum outcome explain_abort(struct sensor *sensor, uint32_t code)
{
	bool is_absent = code == CO_ABORT_NO_OBJECT || code == CO_ABORT_NO_SUB;

	sensor->abort_code = code;
	for (size_t i = 0; i < ARRAY_SIZE(aborts); i++)
		if (aborts[i].code == code)
			return sensor_why(sensor, is_absent ? ABSENT : REFUSED,
					  "%s (abort 0x%08" PRIX32 ")", aborts[i].words, code);
	return sensor_why(sensor, REFUSED, "the sensor refuses with its own code 0x%08" PRIX32,
			  code);
}

static void fill(uint8_t request[8], uint8_t command, uint16_t index, uint8_t sub, uint32_t data)
{
	request[0] = command;
	put_le(request + 1, 2, index);
	request[3] = sub;
	put_le(request + 4, 4, data);
}

/* Ends a segmented transfer, so that the sensor does not go on waiting. */
static enum outcome give_up(struct transfer *transfer, uint32_t code, const char *why)
{
	struct sensor *sensor = transfer->sensor;
	uint8_t request[8];

	fill(request, SDO_ABORT, transfer->index, transfer->sub, code);
	bus_send(sensor->bus, CO_SDO_REQUEST_BASE + sensor->address, request, 8);
	return sensor_why(sensor, REFUSED, "%s", why);
}

static bool is_about(const struct transfer *transfer, const struct can_frame *frame)
{
	return frame->len >= 4 && get_le(frame->data + 1, 2) == transfer->index &&
	       frame->data[3] == transfer->sub;
}

/* Replies about other objects are for another master, and are passed over. */
static enum outcome exchange(struct transfer *transfer, const uint8_t request[8], uint8_t expected)
{
	bool is_segment =
		expected == SDO_UPLOAD_SEGMENT_REPLY || expected == SDO_DOWNLOAD_SEGMENT_REPLY;
	bool is_slow = expected == SDO_DOWNLOAD_REPLY && (transfer->index | 1) == 0x1011;
	struct sensor *sensor = transfer->sensor;
	struct can_frame *reply = &transfer->reply;
	struct bus_wait wait;

	sensor->abort_code = 0;
	bus_ask(sensor->bus, CO_SDO_REQUEST_BASE + sensor->address, request, 8);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns + (is_slow ? SAVE_TIMEOUT_NS : 0));
	while (bus_next(&wait, reply)) {
		if (reply->can_id != CO_SDO_REPLY_BASE + sensor->address || !reply->len ||
		    (!is_segment && !is_about(transfer, reply)))
			continue;
		if (reply->data[0] == SDO_ABORT && reply->len == 8)
			return explain_abort(sensor, (uint32_t)get_le(reply->data + 4, 4));
		if ((reply->data[0] & SDO_COMMAND_MASK) != expected)
			continue;
		if (is_segment && (reply->data[0] ^ request[0]) & SDO_TOGGLE)
			return give_up(transfer, CO_ABORT_TOGGLE, "a segment came out of turn");
		return DONE;
	}
	return sensor_why(
		sensor, SILENT,
		"no answer; check power, bit rate and address with 'plumbline scan' (a stopped node does not answer)");
}

void sdo_probe(struct bus *bus, uint8_t node_id, uint16_t index, uint8_t sub)
{
	uint8_t request[8];

	fill(request, SDO_UPLOAD, index, sub, 0);
	bus_send(bus, CO_SDO_REQUEST_BASE + node_id, request, 8);
}

static enum outcome upload_segments(struct transfer *transfer, struct sdo_data *data)
{
	const struct can_frame *reply = &transfer->reply;
	bool has_size = reply->data[0] & SDO_SIZE_STATED && reply->len == 8;
	uint64_t stated_size = has_size ? get_le(reply->data + 4, 4) : 0;
	uint8_t request[8] = { SDO_UPLOAD_SEGMENT };
	bool last = false;

	for (; !last; request[0] ^= SDO_TOGGLE) {
		enum outcome outcome = exchange(transfer, request, SDO_UPLOAD_SEGMENT_REPLY);
		size_t size;

		if (outcome)
			return outcome;
		size = CO_SEGMENT_BYTES - (reply->data[0] >> 1 & 7);
		last = reply->data[0] & SDO_LAST_SEGMENT;
		if (size >= reply->len || (!size && !last))
			return give_up(transfer, CO_ABORT_TOO_SHORT, "a segment is cut short");
		if (data->size + size > SDO_DATA_MAX)
			return give_up(transfer, CO_ABORT_TOO_LONG, "it is longer than 127 bytes");
		memcpy(data->bytes + data->size, reply->data + 1, size);
		data->size += size;
	}
	if (data->size < stated_size)
		return sensor_why(transfer->sensor, REFUSED, "the sensor sent less than it stated");
	if (has_size) {
		memset(data->bytes + stated_size, 0, data->size - (size_t)stated_size);
		data->size = (size_t)stated_size;
	}
	return DONE;
}

enum outcome sdo_upload(struct sensor *sensor, uint16_t index, uint8_t sub, struct sdo_data *data)
{
	struct transfer transfer = { .sensor = sensor, .index = index, .sub = sub };
	const struct can_frame *reply = &transfer.reply;
	enum outcome outcome;
	uint8_t request[8];

	*data = (struct sdo_data){ 0 };
	fill(request, SDO_UPLOAD, index, sub, 0);
	outcome = exchange(&transfer, request, SDO_UPLOAD_REPLY);
	if (outcome)
		return outcome;
	if (!(reply->data[0] & SDO_EXPEDITED))
		return upload_segments(&transfer, data);
	data->size =
		reply->data[0] & SDO_SIZE_STATED ? 4U - (reply->data[0] >> 2 & 3) : reply->len - 4U;
	if (4 + data->size > reply->len || !data->size)
		return sensor_why(sensor, REFUSED, "the reply is cut short");
	memcpy(data->bytes, reply->data + 4, data->size);
	return DONE;
}

enum outcome sdo_download(struct sensor *sensor, uint16_t index, uint8_t sub, const void *bytes,
			  size_t size)
{
	struct transfer transfer = { .sensor = sensor, .index = index, .sub = sub };
	uint8_t request[8], toggle = 0;
	enum outcome outcome;
	size_t done = 0;

	if (size && size <= 4) {
		fill(request,
		     (uint8_t)(SDO_DOWNLOAD | (4 - size) << 2 | SDO_EXPEDITED | SDO_SIZE_STATED),
		     index, sub, (uint32_t)get_le(bytes, (unsigned int)size));
		return exchange(&transfer, request, SDO_DOWNLOAD_REPLY);
	}
	fill(request, SDO_DOWNLOAD | SDO_SIZE_STATED, index, sub, (uint32_t)size);
	outcome = exchange(&transfer, request, SDO_DOWNLOAD_REPLY);
	for (bool last = false; !outcome && !last; toggle ^= SDO_TOGGLE) {
		size_t part = size - done < CO_SEGMENT_BYTES ? size - done : CO_SEGMENT_BYTES;

		memset(request, 0, sizeof(request));
		memcpy(request + 1, (const uint8_t *)bytes + done, part);
		done += part;
		last = done == size;
		request[0] = (uint8_t)(SDO_DOWNLOAD_SEGMENT | toggle |
				       (CO_SEGMENT_BYTES - part) << 1 | last);
		outcome = exchange(&transfer, request, SDO_DOWNLOAD_SEGMENT_REPLY);
	}
	return outcome;
}

enum outcome sdo_get(struct sensor *sensor, uint16_t index, uint8_t sub, enum value_type type,
		     int64_t *number)
{
	struct sdo_data data;
	enum outcome outcome = sdo_upload(sensor, index, sub, &data);

	if (outcome)
		return outcome;
	if (!data.size || data.size > 4)
		return sensor_why(sensor, REFUSED, "the sensor sent %zu bytes for a number",
				  data.size);
	/* A short reply for a signed object keeps its sign. */
	*number = (int64_t)get_le(data.bytes, 4);
	if (type >= TYPE_I8)
		*number = sign_extend((uint64_t)*number, 8 * (unsigned int)data.size);
	*number = type_number(type, (uint64_t)*number);
	return DONE;
}

enum outcome sdo_put(struct sensor *sensor, uint16_t index, uint8_t sub, enum value_type type,
		     int64_t number)
{
	uint8_t bytes[4];

	put_le(bytes, 4, (uint64_t)number);
	return sdo_download(sensor, index, sub, bytes, type_size(type));
}
