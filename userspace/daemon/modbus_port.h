/* SPDX-License-Identifier: MIT */
/* The serial port of a Modbus device. It outlives its adapter being pulled and put back. */
#ifndef DAEMON_MODBUS_PORT_H
#define DAEMON_MODBUS_PORT_H

#include "daemon/bus.h"
#include "daemon/modbus_frame.h"

struct serial_settings {
	char path[256];
	int baud, stop_bits;
	char parity; /* 'N', 'E' or 'O' */
	bool rs485;
};

struct modbus_port {
	const struct served_device *device;
	struct serial_settings settings;
	uint8_t address;
	void *context; /* libmodbus's; NULL while the port is gone */
	int fd;
	bool fd_is_new;
	int64_t retry_ns;
	struct rtu_framer framer;
	uint8_t request[RTU_FRAME_MAX];
	size_t request_size; /* 0 unless a request waits for its reply */
	int64_t reply_ns;
};

/* Returns an enum status. @port is closed whatever that is. */
int modbus_port_open(struct modbus_port *port, const struct served_device *device);
void modbus_port_close(struct modbus_port *port);
/* Gives each descriptor once, for the caller to wait on; otherwise -1. */
int modbus_port_take_new_fd(struct modbus_port *port);
/* Neither waits. The second returns the next deadline. */
void modbus_port_receive(struct modbus_port *port, int64_t now_ns);
int64_t modbus_port_poll(struct modbus_port *port, int64_t now_ns);

#endif
