// SPDX-License-Identifier: MIT
#include "daemon/modbus_port.h"

#include <ctype.h>
#include <errno.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>
#if HAVE_MODBUS
#include <modbus.h>
#endif

#include "os/number.h"
#include "personality/modbus.h"

#define RETRY_NS NS_PER_S
/* The pause between frames: three and a half characters of eleven bits, and at least this. */
#define PAUSE_BITS 39
#define PAUSE_MIN_NS (1750 * NS_PER_US)

#if HAVE_MODBUS

/* A pseudo-terminal has no parity, and refuses to be given one. */
static bool is_pseudo_terminal(const char *path)
{
	struct stat info;

	return !stat(path, &info) && major(info.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
	       major(info.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* libmodbus's call for this would discard the polarity and delays of the device tree. */
static int let_kernel_set_direction(int fd)
{
	struct serial_rs485 rs485;

	if (ioctl(fd, TIOCGRS485, &rs485))
		return -1;
	rs485.flags |= SER_RS485_ENABLED;
	if (!(rs485.flags & SER_RS485_RTS_AFTER_SEND))
		rs485.flags |= SER_RS485_RTS_ON_SEND;
	return ioctl(fd, TIOCSRS485, &rs485);
}

void modbus_port_close(struct modbus_port *port)
{
	if (port->context) {
		/* Closing a terminal waits until all has been sent. */
		tcflush(port->fd, TCOFLUSH);
		modbus_close(port->context);
		modbus_free(port->context);
	}
	port->context = NULL;
	port->fd = -1;
	port->request_size = 0;
}

/* Returns NULL, or the step that failed, with errno set. */
static const char *connect_port(struct modbus_port *port)
{
	const struct serial_settings *settings = &port->settings;
	const char *step = NULL;
	int error;

	port->context =
		modbus_new_rtu(settings->path, settings->baud,
			       (char)(is_pseudo_terminal(settings->path) ? 'N' : settings->parity),
			       8, settings->stop_bits);
	if (!port->context || modbus_set_slave(port->context, port->address) ||
	    modbus_connect(port->context))
		step = "cannot open it as a serial port";
	else if (settings->rs485 && let_kernel_set_direction(modbus_get_socket(port->context)))
		step = "its driver cannot switch RS-485's direction; "
		       "if the adapter does that itself, leave out ',rs485'";
	error = errno;
	port->fd = port->context ? modbus_get_socket(port->context) : -1;
	port->fd_is_new = true;
	if (step)
		modbus_port_close(port);
	else
		tcflush(port->fd, TCIFLUSH);
	errno = error;
	return step;
}

/* libmodbus sleeps before it answers a bad request, so it is given none. */
static void reply(struct modbus_port *port)
{
	const uint8_t *request = port->request;
	unsigned int first = request[2] << 8 | request[3], count = request[4] << 8 | request[5];
	uint16_t registers[REGISTER_COUNT];
	uint32_t invalid = modbus_sensor_registers(port->device->state, registers);
	modbus_mapping_t mapping = {
		.nb_input_registers = REGISTER_COUNT,
		.tab_input_registers = registers,
		.nb_registers = REGISTER_COUNT,
		.tab_registers = registers,
	};
	unsigned int exception = 0;

	if (request[1] != RTU_READ_INPUT && request[1] != RTU_READ_HOLDING)
		exception = MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	else if (!count || count > MODBUS_MAX_READ_REGISTERS)
		exception = MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	else if (first + count > REGISTER_COUNT)
		exception = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	else if (invalid >> first & (BIT(count) - 1))
		exception = MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
	if (exception)
		modbus_reply_exception(port->context, request, exception);
	else
		modbus_reply(port->context, request, (int)port->request_size, &mapping);
}

#else

void modbus_port_close(struct modbus_port *port)
{
	(void)port;
}

static const char *connect_port(struct modbus_port *port)
{
	(void)port;
	errno = ENOTSUP;
	return "this plumbline was built without libmodbus";
}

static void reply(struct modbus_port *port)
{
	(void)port;
}

#endif

static bool parse_baud(const char *text, int *baud)
{
	/* For any other, libmodbus takes 9600 and says nothing. */
	static const int known[] = { 1200,  2400,   4800,   9600,   19200, 38400,
				     57600, 115200, 230400, 460800, 921600 };
	int64_t number = 0;

	if (parse_integer(text, 0, INT32_MAX, &number))
		for (size_t i = 0; i < ARRAY_SIZE(known); i++)
			if (number == known[i]) {
				*baud = known[i];
				return true;
			}
	return false;
}

static bool parse_setting(const char *text, struct serial_settings *settings)
{
	if (!strcasecmp(text, "rs485")) {
		settings->rs485 = true;
		return true;
	}
	if (strlen(text) != 3 || text[0] != '8' || !strchr("NEOneo", text[1]) ||
	    !strchr("12", text[2]))
		return parse_baud(text, &settings->baud);
	settings->parity = (char)toupper((unsigned char)text[1]);
	settings->stop_bits = text[2] - '0';
	return true;
}

static int parse_settings(const char *text, struct serial_settings *settings)
{
	char *rest = settings->path;

	*settings = (struct serial_settings){ .baud = 19200, .parity = 'E', .stop_bits = 1 };
	if (snprintf(rest, sizeof(settings->path), "%s", text) >= (int)sizeof(settings->path))
		return bad_input("--serial: the path is too long");
	strsep(&rest, ",");
	while (rest) {
		const char *setting = text_trim(strsep(&rest, ","));

		if (!parse_setting(setting, settings))
			return bad_input(
				"--serial: '%s' is not a usual baud rate from 1200 to 921600, "
				"a format such as 8E1, 8O1, 8N1 or 8N2, or rs485",
				setting);
	}
	return STATUS_OK;
}

int modbus_port_open(struct modbus_port *port, const struct served_device *device)
{
	int address = device->config->address;
	const char *step;

	*port = (struct modbus_port){
		.device = device,
		.address = (uint8_t)(address == ADDRESS_DEFAULT ? MODBUS_DEFAULT_ADDRESS : address),
		.fd = -1,
	};
	if (parse_settings(device->config->serial, &port->settings))
		return STATUS_BAD_INPUT;
	step = connect_port(port);
	return step ? bad_input("%s: %s (%s)", port->settings.path, step, strerror(errno)) :
		      STATUS_OK;
}

int modbus_port_take_new_fd(struct modbus_port *port)
{
	bool is_new = port->fd_is_new;

	port->fd_is_new = false;
	return is_new ? port->fd : -1;
}

static bool has_hung_up(int fd)
{
	struct pollfd line = { .fd = fd };

	return poll(&line, 1, 0) > 0;
}

void modbus_port_receive(struct modbus_port *port, int64_t now_ns)
{
	int64_t pause_ns = PAUSE_BITS * NS_PER_S / port->settings.baud;
	uint8_t bytes[RTU_FRAME_MAX];
	ssize_t size;

	if (port->fd < 0)
		return;
	size = read(port->fd, bytes, sizeof(bytes));
	if (size <= 0 && has_hung_up(port->fd)) {
		report_warning("%s is gone; waiting for it", port->settings.path);
		modbus_port_close(port);
		port->retry_ns = now_ns + RETRY_NS;
	}
	/* Once the line is busy again, the master has given up, and a reply would collide. */
	for (ssize_t i = 0; i < size; i++) {
		size_t found = rtu_framer_take(&port->framer, bytes[i], port->address, now_ns,
					       port->request);

		/* A transceiver that turns round can add one stray byte. */
		if (found || port->framer.size > 1)
			port->request_size = found;
		port->reply_ns = now_ns + (pause_ns > PAUSE_MIN_NS ? pause_ns : PAUSE_MIN_NS);
	}
}

int64_t modbus_port_poll(struct modbus_port *port, int64_t now_ns)
{
	if (port->fd < 0 && now_ns >= port->retry_ns) {
		port->retry_ns = now_ns + RETRY_NS;
		if (!connect_port(port))
			report("%s is back", port->settings.path);
	}
	if (port->fd < 0)
		return port->retry_ns;
	if (port->request_size && now_ns >= port->reply_ns) {
		if (!port->device->is_cut_off)
			reply(port);
		port->request_size = 0;
	}
	return port->request_size ? port->reply_ns : TIME_NEVER;
}
