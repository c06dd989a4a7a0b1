/* SPDX-License-Identifier: MIT */
/*
 * Finds our requests in the bytes of a serial line. libmodbus would wait for the rest of a frame,
 * and for other devices' replies, which the daemon's loop cannot. USB adapters split and join
 * frames at will, so a request is told by its checksum and not by the pauses around it.
 */
#ifndef DAEMON_MODBUS_FRAME_H
#define DAEMON_MODBUS_FRAME_H

#include <stddef.h>
#include <stdint.h>

#define RTU_FRAME_MAX 256
#define RTU_READ_SIZE 8
#define RTU_READ_HOLDING 3
#define RTU_READ_INPUT 4

/* All zeroes is the start. */
struct rtu_framer {
	uint8_t bytes[RTU_FRAME_MAX];
	size_t size;
	uint16_t crc; /* of those bytes, inverted */
	int64_t last_ns;
};

/* Returns the size of a request to @address that ends with @byte, or 0. It is in @request. */
size_t rtu_framer_take(struct rtu_framer *framer, uint8_t byte, uint8_t address, int64_t now_ns,
		       uint8_t request[RTU_FRAME_MAX]);

#endif
