// SPDX-License-Identifier: MIT
#include "daemon/modbus_frame.h"

#include <stdbool.h>
#include <string.h>

#include "base/clock.h"

/* Longer than a USB adapter holds bytes back, and than three characters take at 1200 baud. */
#define PAUSE_NS (50 * NS_PER_MS)
#define FRAME_MIN 4
#define FUNCTION_IS_EXCEPTION 0x80

static uint16_t add_to_crc(uint16_t crc, uint8_t byte)
{
	crc ^= byte;
	for (int bit = 0; bit < 8; bit++)
		crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
	return crc;
}

static bool is_read(const uint8_t *frame)
{
	return frame[1] == RTU_READ_HOLDING || frame[1] == RTU_READ_INPUT;
}

/* Over a frame and its checksum, the checksum is zero. */
static bool is_read_request(const uint8_t *frame, uint8_t address)
{
	uint16_t crc = UINT16_MAX;

	if (frame[0] != address || !is_read(frame))
		return false;
	for (int i = 0; i < RTU_READ_SIZE; i++)
		crc = add_to_crc(crc, frame[i]);
	return !crc;
}

static void clear(struct rtu_framer *framer)
{
	framer->size = 0;
	framer->crc = 0;
}

size_t rtu_framer_take(struct rtu_framer *framer, uint8_t byte, uint8_t address, int64_t now_ns,
		       uint8_t request[RTU_FRAME_MAX])
{
	uint8_t *bytes = framer->bytes;
	size_t size = 0;

	if (now_ns - framer->last_ns > PAUSE_NS)
		clear(framer);
	framer->last_ns = now_ns;
	if (framer->size == RTU_FRAME_MAX) {
		memmove(bytes, bytes + RTU_FRAME_MAX - RTU_READ_SIZE, RTU_READ_SIZE);
		framer->size = RTU_READ_SIZE;
	}
	bytes[framer->size++] = byte;
	framer->crc = (uint16_t)~add_to_crc((uint16_t)~framer->crc, byte);

	/* A read is found after anything. Other requests only get an exception, so may be missed. */
	if (framer->size >= RTU_READ_SIZE &&
	    is_read_request(bytes + framer->size - RTU_READ_SIZE, address))
		size = RTU_READ_SIZE;
	else if (framer->size >= FRAME_MIN && framer->crc == UINT16_MAX && bytes[0] == address &&
		 !is_read(bytes) && !(bytes[1] & FUNCTION_IS_EXCEPTION))
		size = framer->size;
	if (size) {
		memcpy(request, bytes + framer->size - size, size);
		clear(framer);
	}
	return size;
}
