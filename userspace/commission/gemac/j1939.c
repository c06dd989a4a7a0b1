// SPDX-License-Identifier: MIT
/* The parameters of a GEMAC on J1939, which go over proprietary A. */
#include "commission/gemac/gemac.h"
#include "model/gemac/protocol.h"

#define GEMAC_PRIORITY 3
#define INDEX_IDENTITY 0x1000 /* vendor, product, revision and serial follow each other */
#define INDEX_SAVE 0x2300
#define INDEX_RESTART 0x2303
#define SIGNATURE_SAVE 0x45564153
#define SIGNATURE_RESTART 0x545352

static enum outcome explain_result(struct sensor *sensor, uint8_t result)
{
	switch (result) {
	case GEMAC_RESULT_OK:
		return DONE;
	case GEMAC_RESULT_BAD_INDEX:
		return sensor_why(sensor, ABSENT, "the sensor has no such index (status 0xF0)");
	case GEMAC_RESULT_BAD_VALUE:
		return sensor_why(
			sensor, REFUSED,
			"the sensor refuses: wrong access, or the value is out of range or conflicts with another setting (status 0xF1)");
	case GEMAC_RESULT_MEMORY_ERROR:
		return sensor_why(sensor, REFUSED,
				  "the sensor cannot use its EEPROM (status 0xF2)");
	default:
		return sensor_why(sensor, REFUSED, "the sensor refuses with status 0x%02X", result);
	}
}

static enum outcome gemac_exchange(struct sensor *sensor, uint16_t index, uint8_t command,
				   uint32_t *data)
{
	int64_t extra_ns = command == GEMAC_COMMAND_WRITE ? SAVE_TIMEOUT_NS : 0;
	uint32_t head = index | (uint32_t)command << 16;
	struct can_frame frame;
	struct bus_wait wait;

	bus_pause(sensor->bus, 0);
	j1939_tell(sensor, PGN_PROPRIETARY_A, GEMAC_PRIORITY, head | (uint64_t)*data << 32);
	wait = bus_wait(sensor->bus, sensor->bus->timeout_ns + extra_ns);
	while (bus_next(&wait, &frame)) {
		if (j1939_is_from(sensor, &frame, PGN_PROPRIETARY_A) &&
		    get_le(frame.data, 3) == head) {
			*data = (uint32_t)get_le(frame.data + 4, 4);
			return explain_result(sensor, frame.data[3]);
		}
	}
	return sensor_why(sensor, SILENT, "no answer");
}

static enum outcome gemac_write(struct sensor *sensor, uint16_t index, uint32_t data)
{
	return gemac_exchange(sensor, index, GEMAC_COMMAND_WRITE, &data);
}

static enum outcome gemac_read(struct sensor *sensor, uint16_t index, uint32_t *data)
{
	*data = 0;
	return gemac_exchange(sensor, index, GEMAC_COMMAND_READ, data);
}

static enum outcome save(struct sensor *sensor)
{
	return gemac_write(sensor, INDEX_SAVE, SIGNATURE_SAVE);
}

static enum outcome restart(struct sensor *sensor)
{
	return gemac_write(sensor, INDEX_RESTART, SIGNATURE_RESTART);
}

const struct j1939_commands gemac_j1939_commands = {
	.identity_index = INDEX_IDENTITY,
	.read = gemac_read,
	.write = gemac_write,
	.save = save,
	.restart = restart,
};
