// SPDX-License-Identifier: MIT
/* GEMAC's plain CAN protocol. A sensor's address is the identifier on which it takes requests. */
#include <string.h>

#include "commission/gemac/gemac.h"
#include "model/gemac/protocol.h"

#define DATA_OFFSET 2 /* in a reply: after the function code and the status */

/* True for a boot-up or alive frame, which names the sensor's address. */
static bool gemac_parse_alive(const struct can_frame *frame, uint32_t *address)
{
	if (frame->len != 8 || frame->data[0] != GEMAC_ALIVE || frame->data[1] & 0xe0)
		return false;
	*address = (uint32_t)get_le(frame->data + DATA_OFFSET, 4);
	return plumbline_is_can_id(*address) && *address != frame->can_id;
}

static void add_sensor(struct overheard *overheard, struct overheard_sensor sensor)
{
	for (size_t i = 0; i < overheard->count; i++) {
		if (overheard->sensors[i].reply_id != sensor.reply_id)
			continue;
		if (!sensor.address_is_guessed)
			overheard->sensors[i] = sensor;
		return;
	}
	if (overheard->count < OVERHEARD_MAX)
		overheard->sensors[overheard->count++] = sensor;
}

/* Acceleration and then rates under one identifier are the mark of the plain protocol. */
static void overhear(struct overheard *overheard, const struct can_frame *frame)
{
	uint32_t address;

	if (gemac_parse_alive(frame, &address))
		add_sensor(overheard, (struct overheard_sensor){ address, frame->can_id, false });
	if (frame->len != 8 || frame->data[1] & 0xe0 || !(frame->can_id & CAN_EFF_MASK))
		return;
	if (frame->data[0] == GEMAC_READ_ACCEL || !frame->data[0])
		overheard->suspects[overheard->suspect_count++ % OVERHEARD_MAX] = frame->can_id;
	for (size_t i = 0; frame->data[0] == GEMAC_READ_RATE && i < OVERHEARD_MAX; i++)
		if (overheard->suspects[i] == frame->can_id)
			add_sensor(overheard, (struct overheard_sensor){ frame->can_id - 1,
									 frame->can_id, true });
}

/* The alive frame repeats the address, so the reply identifier need not be known. */
static bool ask_alive(struct bus *bus, uint32_t address, canid_t *reply_id)
{
	struct can_frame frame;
	struct bus_wait wait;
	uint32_t named;

	bus_ask(bus, address, (uint8_t[]){ GEMAC_ALIVE }, 1);
	wait = bus_wait(bus, bus->timeout_ns);
	while (bus_next(&wait, &frame)) {
		if (gemac_parse_alive(&frame, &named) && named == address) {
			*reply_id = frame.can_id;
			return true;
		}
	}
	return false;
}

static enum outcome silent(struct sensor *sensor)
{
	return sensor_why(sensor, SILENT,
			  "no answer; check power, bit rate and address with 'plumbline scan'");
}

static enum outcome exchange(struct sensor *sensor, const uint8_t *request, unsigned int length,
			     struct can_frame *reply)
{
	int64_t extra_ns = request[0] == GEMAC_SAVE ? SAVE_TIMEOUT_NS : 0;
	struct bus_wait wait;

	bus_ask(sensor->bus, sensor->address, request, length);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns + extra_ns);
	while (bus_next(&wait, reply)) {
		if (reply->can_id != sensor->reply_id || reply->len < DATA_OFFSET)
			continue;
		/* The manual gives acceleration both this code and 00h. */
		if (reply->data[0] == request[0] ||
		    (request[0] == GEMAC_READ_ACCEL && !reply->data[0] && reply->len == 8))
			return DONE;
	}
	return silent(sensor);
}

static enum outcome read_bytes(struct sensor *sensor, uint8_t function, unsigned int length,
			       struct can_frame *reply)
{
	enum outcome outcome = exchange(sensor, &function, 1, reply);

	if (!outcome && reply->len < length)
		return sensor_why(sensor, REFUSED, "the sensor refuses function 0x%02X", function);
	return outcome;
}

static enum outcome read_parameter(struct sensor *sensor, struct parameter *parameter,
				   struct value *value)
{
	unsigned int size = type_size(parameter->type);
	struct can_frame reply;
	enum outcome outcome =
		read_bytes(sensor, (uint8_t)parameter->index, parameter->sub + size, &reply);

	if (!outcome)
		value->number =
			type_number(parameter->type, get_le(reply.data + parameter->sub, size));
	return outcome;
}

static enum outcome read_identity(struct sensor *sensor, uint32_t identity[ID_WORDS])
{
	struct can_frame product, serial;
	enum outcome outcome;

	if (!ask_alive(sensor->bus, sensor->address, &sensor->reply_id))
		return silent(sensor);
	outcome = read_bytes(sensor, GEMAC_READ_PRODUCT, 8, &product);
	if (!outcome)
		outcome = read_bytes(sensor, GEMAC_READ_SERIAL, 8, &serial);
	if (outcome)
		return outcome;
	identity[ID_VENDOR] = GEMAC_VENDOR_ID;
	identity[ID_PRODUCT] = (uint32_t)get_le(product.data + DATA_OFFSET, 4);
	identity[ID_REVISION] = (uint32_t)get_le(product.data + DATA_OFFSET + 4, 2);
	identity[ID_SERIAL] = (uint32_t)get_le(serial.data + DATA_OFFSET, 4);
	return DONE;
}

static enum outcome identify(struct sensor *sensor)
{
	sensor->model = model_find(gemac_master.model);
	return read_identity(sensor, sensor->identity);
}

/* The error bits stay set until the status is read, so it is read before and after a refusal. */
static enum outcome command(struct sensor *sensor, const uint8_t *request, unsigned int length)
{
	struct can_frame reply, status;
	enum outcome outcome = read_bytes(sensor, GEMAC_READ_STATUS, DATA_OFFSET, &status);

	if (!outcome)
		outcome = exchange(sensor, request, length, &reply);
	if (outcome || !(reply.data[1] & (GEMAC_STATUS_COMMAND_ERROR | GEMAC_STATUS_MEMORY_ERROR)))
		return outcome;
	read_bytes(sensor, GEMAC_READ_STATUS, DATA_OFFSET, &status);
	if (reply.data[1] & GEMAC_STATUS_MEMORY_ERROR)
		return sensor_why(sensor, REFUSED, "the sensor cannot write its EEPROM");
	return sensor_why(
		sensor, REFUSED,
		"the sensor refuses: the value is out of range or conflicts with another setting");
}

/* The filter's two parameters share a frame, so what is there is read first. */
static enum outcome write_parameter(struct sensor *sensor, const struct parameter *parameter,
				    const struct value *value)
{
	unsigned int size = type_size(parameter->type);
	struct can_frame frame;
	enum outcome outcome =
		read_bytes(sensor, (uint8_t)parameter->index, parameter->sub + size, &frame);

	if (outcome)
		return outcome;
	put_le(frame.data + parameter->sub, size, (uint64_t)value->number);
	frame.data[1] = (uint8_t)(parameter->index - GEMAC_READ_PARAMETER + GEMAC_WRITE_PARAMETER);
	return command(sensor, frame.data + 1, frame.len - 1U);
}

static enum outcome save(struct sensor *sensor)
{
	return command(sensor, (uint8_t[]){ GEMAC_SAVE, 'S', 'A', 'V', 'E' }, 5);
}

static enum outcome restart(struct sensor *sensor, uint32_t address)
{
	bus_ask(sensor->bus, sensor->address, (uint8_t[]){ GEMAC_ALIVE, 'R', 'E', 'S', 'E', 'T' },
		6);
	sensor->address = address;
	return DONE;
}

static enum outcome find_again(struct sensor *sensor)
{
	uint32_t identity[ID_WORDS] = { 0 };
	enum outcome outcome = read_identity(sensor, identity);

	if (!outcome && identity[ID_SERIAL] != sensor->identity[ID_SERIAL])
		return sensor_why(sensor, REFUSED, "another device answers there");
	return outcome;
}

static bool address_in_use(struct sensor *sensor, uint32_t address)
{
	canid_t reply_id;

	return ask_alive(sensor->bus, address, &reply_id);
}

const struct master gemac_master = {
	.protocol = "gemac",
	.address_max = CAN_EFF_FLAG | CAN_EFF_MASK,
	.address_range = "an identifier is up to 0x7FF, or 0x80000000 plus one of 29 bits",
	.usual_address = GEMAC_FACTORY_SET_ID,
	.model = "gemac-can",
	.overhear = overhear,
	.identify = identify,
	.read = read_parameter,
	.write = write_parameter,
	.save = save,
	.restart = restart,
	.find_again = find_again,
	.address_in_use = address_in_use,
};
