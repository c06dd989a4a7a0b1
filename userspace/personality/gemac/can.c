// SPDX-License-Identifier: MIT
/* The GEMAC Motus IB6MZ360-C: an IMU with a request and reply protocol on plain CAN. */
#include <string.h>

#include "base/cycle.h"
#include "base/device.h"
#include "base/util.h"
#include "model/gemac/protocol.h"
#include "personality/dbc.h"
#include "personality/gemac/imu.h"
#include "personality/gemac/gemac.h"

#define SOFTWARE_VERSION 0x0100
#define IDENTIFIERS 3 /* the first parameters */
#define STORE_KEY(parameter) SETTINGS_KEY(GEMAC_WRITE_PARAMETER + (parameter), 0)

enum {
	OPTION_SERIAL
};

static const struct device_option options[] = {
	[OPTION_SERIAL] = { "serial", "serial number", 0, UINT32_MAX, 1, true },
};

static const uint8_t parameter_sizes[GEMAC_PARAMETERS] = { 4, 4, 4, 1, 1, 2, 1, 3 };

static const char *const parameter_names[GEMAC_PARAMETERS] = {
	"the Set-Parameter-ID", "the Reply-Parameter-ID", "the Sync-ID", "the bit rate's code",
	"bus-off recovery",	"the cycle time",	  "cyclic mode", "the filter",
};

static const uint32_t bitrates_bps[] = {
	BITRATE_DETECT, 10000, 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000,
};

struct parameters {
	uint32_t values[GEMAC_PARAMETERS];
};

struct gemac_can {
	const struct device_setup *setup;
	struct parameters factory, stored, live;
	struct parameters booted; /* identifiers and bit rate stay as they were at the restart */
	uint8_t errors; /* status bits that stay set until the status is read */
	bool boot_up_pending;
	enum link_state link;
	struct cycle cycle;
	struct gemac_imu imu;
	uint64_t dropped_frames;
};

/* An address is the Set-Parameter-ID, and the replies go on the next identifier. */
static struct parameters factory_parameters(int address)
{
	uint32_t set_id = address == ADDRESS_DEFAULT ? GEMAC_FACTORY_SET_ID : (uint32_t)address;
	uint32_t sync_id = GEMAC_FACTORY_SYNC_ID;

	if (set_id >= CAN_SFF_MASK)
		set_id |= CAN_EFF_FLAG;
	if (set_id == sync_id || set_id + 1 == sync_id)
		sync_id = set_id - 1;
	return (struct parameters){ {
		[GEMAC_SET_ID] = set_id,
		[GEMAC_REPLY_ID] = set_id + 1,
		[GEMAC_SYNC_ID] = sync_id,
		[GEMAC_CYCLE_MS] = 250,
		[GEMAC_FILTER] = GEMAC_FACTORY_FILTER << 16 | GEMAC_FACTORY_CUTOFF_MHZ,
	} };
}

static bool parameters_are_valid(const struct parameters *parameters)
{
	const uint32_t *values = parameters->values;

	for (unsigned int i = 0; i < IDENTIFIERS; i++) {
		uint32_t mask =
			values[i] & CAN_EFF_FLAG ? CAN_EFF_FLAG | CAN_EFF_MASK : CAN_SFF_MASK;

		if (values[i] & ~mask || values[i] == values[(i + 1) % IDENTIFIERS])
			return false;
	}
	return values[GEMAC_BITRATE_CODE] < ARRAY_SIZE(bitrates_bps) &&
	       values[GEMAC_BUS_OFF_RECOVERY] <= 1 && values[GEMAC_CYCLIC_MODE] <= 1 &&
	       values[GEMAC_CYCLE_MS] && values[GEMAC_CYCLE_MS] <= UINT16_MAX &&
	       gemac_filter_is_valid(values[GEMAC_FILTER] >> 16, values[GEMAC_FILTER] & 0xffff);
}

static void set_live(struct gemac_can *sensor, const struct parameters *parameters)
{
	uint32_t filter = parameters->values[GEMAC_FILTER];

	sensor->live = *parameters;
	gemac_imu_set_filter(&sensor->imu, filter >> 16, filter & 0xffff);
}

static uint8_t status(const struct gemac_can *sensor)
{
	uint8_t bits = sensor->errors;

	if (!memcmp(&sensor->live, &sensor->factory, sizeof(sensor->live)))
		bits |= GEMAC_STATUS_FACTORY;
	if (bitrates_bps[sensor->live.values[GEMAC_BITRATE_CODE]] == BITRATE_DETECT)
		bits |= GEMAC_STATUS_AUTO_BITRATE;
	if (sensor->imu.accuracy_warning || sensor->imu.source_failed)
		bits |= GEMAC_STATUS_ACCURACY_WARNING;
	return bits;
}

static void send_reply(const struct gemac_can *sensor, uint8_t function, uint8_t status_bits,
		       uint64_t data, unsigned int size)
{
	struct can_frame frame = {
		.can_id = sensor->booted.values[GEMAC_REPLY_ID],
		.len = (uint8_t)(2 + size),
		.data = { function, status_bits },
	};

	put_le(frame.data + 2, size, data);
	frame_send(&sensor->setup->bus, &frame);
}

static void reply(const struct gemac_can *sensor, uint8_t function, uint64_t data,
		  unsigned int size)
{
	send_reply(sensor, function, status(sensor), data, size);
}

/* Six bytes: a number of 32 bits, then one of 16. */
static void reply_pair(const struct gemac_can *sensor, uint8_t function, uint32_t first,
		       uint16_t second)
{
	reply(sensor, function, first | (uint64_t)second << 32, 6);
}

static void send_alive(const struct gemac_can *sensor)
{
	reply_pair(sensor, GEMAC_ALIVE, sensor->booted.values[GEMAC_SET_ID], SOFTWARE_VERSION);
}

/* The protocol has no value for "unknown", so without a measurement the function fails. */
static void send_vector(const struct gemac_can *sensor, uint8_t function, enum gemac_vector vector)
{
	if (sensor->imu.has_sample)
		reply(sensor, function, gemac_imu_packed(&sensor->imu, vector), 6);
	else
		send_reply(sensor, function,
			   status(sensor) | GEMAC_STATUS_COMMAND_ERROR |
				   GEMAC_STATUS_ACCURACY_WARNING,
			   0, 0);
}

static void send_sample(const struct gemac_can *sensor)
{
	send_vector(sensor, GEMAC_READ_ACCEL, GEMAC_ACCEL);
	send_vector(sensor, GEMAC_READ_RATE, GEMAC_RATE);
}

static void boot_up_if_pending(struct gemac_can *sensor)
{
	if (!sensor->boot_up_pending || !link_carries_frames(sensor->link))
		return;
	sensor->boot_up_pending = false;
	send_alive(sensor);
	send_alive(sensor);
}

static void restart(struct gemac_can *sensor, uint8_t errors)
{
	/* The host is about to change the bit rate, and will say when the link is back. */
	if (sensor->setup->manages_link &&
	    sensor->stored.values[GEMAC_BITRATE_CODE] != sensor->booted.values[GEMAC_BITRATE_CODE])
		sensor->link = LINK_DOWN;

	sensor->booted = sensor->stored;
	set_live(sensor, &sensor->stored);
	pl_lowpass_reset(&sensor->imu.filter);
	sensor->errors = errors;
	sensor->cycle = (struct cycle){ 0 };
	sensor->boot_up_pending = true;
	boot_up_if_pending(sensor);
}

/* Keeps @parameters across restarts; NULL brings back the factory's. */
static bool store(struct gemac_can *sensor, const struct parameters *parameters)
{
	struct settings settings = { 0 };

	for (unsigned int i = 0; parameters && i < GEMAC_PARAMETERS; i++)
		settings_set(&settings, STORE_KEY(i), parameters->values[i]);
	if (sensor->setup->save(sensor->setup->save_context, &settings)) {
		sensor->errors |= GEMAC_STATUS_MEMORY_ERROR;
		return false;
	}
	sensor->stored = parameters ? *parameters : sensor->factory;
	return true;
}

static bool has_signature(const struct can_frame *request, const char *signature)
{
	size_t length = strlen(signature);

	return request->len > length && !memcmp(request->data + 1, signature, length);
}

static bool write_parameter(struct gemac_can *sensor, unsigned int parameter,
			    const struct can_frame *request)
{
	struct parameters wanted = sensor->live;

	if (request->len <= parameter_sizes[parameter]) {
		sensor->dropped_frames++;
		return false;
	}
	wanted.values[parameter] = (uint32_t)get_le(request->data + 1, parameter_sizes[parameter]);
	if (!parameters_are_valid(&wanted))
		return false;
	device_tell_setting(sensor->setup, parameter_names[parameter], 0,
			    sensor->live.values[parameter], wanted.values[parameter]);
	set_live(sensor, &wanted);
	return true;
}

/* The functions that change something. Each is answered with the status alone. */
static bool execute(struct gemac_can *sensor, const struct can_frame *request)
{
	unsigned int function = request->data[0];

	if (sensor->setup->locked)
		return false;
	if (function - GEMAC_WRITE_PARAMETER < GEMAC_PARAMETERS)
		return write_parameter(sensor, function - GEMAC_WRITE_PARAMETER, request);
	if (function == GEMAC_SAVE && has_signature(request, "SAVE"))
		return store(sensor, &sensor->live);
	if (function != GEMAC_LOAD || !has_signature(request, "LOAD") || !store(sensor, NULL))
		return false;
	device_tell_command(sensor->setup, "restored the settings");
	set_live(sensor, &sensor->factory);
	return true;
}

static void serve_request(struct gemac_can *sensor, const struct can_frame *request)
{
	uint8_t function = request->data[0];
	unsigned int parameter = function - (unsigned int)GEMAC_READ_PARAMETER;

	switch (function) {
	case GEMAC_READ_STATUS:
		reply(sensor, function, 0, 0);
		sensor->errors = 0;
		break;
	case GEMAC_READ_PRODUCT:
		reply_pair(sensor, function, GEMAC_CAN_PRODUCT, GEMAC_REVISION);
		break;
	case GEMAC_READ_SERIAL:
		reply_pair(sensor, function, (uint32_t)sensor->setup->options[OPTION_SERIAL],
			   SOFTWARE_VERSION);
		break;
	case GEMAC_READ_ACCEL:
	case GEMAC_READ_ACCEL_UNFILTERED:
	case GEMAC_READ_RATE:
		send_vector(sensor, function, function - GEMAC_READ_ACCEL);
		break;
	case GEMAC_ALIVE:
		if (has_signature(request, "RESET")) {
			device_tell_command(sensor->setup, "reset the sensor");
			restart(sensor, 0);
		} else {
			send_alive(sensor);
		}
		break;
	default:
		if (parameter < GEMAC_PARAMETERS) {
			reply(sensor, function, sensor->live.values[parameter],
			      parameter_sizes[parameter]);
			break;
		}
		if (!execute(sensor, request))
			sensor->errors |= GEMAC_STATUS_COMMAND_ERROR;
		reply(sensor, function, 0, 0);
	}
}

static void gemac_can_start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	struct gemac_can *sensor = device;
	bool damaged = setup->saved_was_damaged;

	(void)now_ns;
	sensor->setup = setup;
	sensor->link = link_at_start(setup);
	sensor->factory = factory_parameters(setup->address);
	sensor->stored = sensor->factory;
	for (unsigned int i = 0; i < GEMAC_PARAMETERS; i++)
		settings_get(&setup->saved, STORE_KEY(i), &sensor->stored.values[i]);
	if (!parameters_are_valid(&sensor->stored)) {
		sensor->stored = sensor->factory;
		damaged = true;
	}
	restart(sensor, damaged ? GEMAC_STATUS_MEMORY_ERROR : 0);
}

static void gemac_can_receive(void *device, const struct can_frame *frame, int64_t now_ns)
{
	struct gemac_can *sensor = device;

	(void)now_ns;
	if (!link_carries_frames(sensor->link))
		return;
	if (frame->can_id == sensor->booted.values[GEMAC_SYNC_ID])
		send_sample(sensor);
	if (frame->can_id != sensor->booted.values[GEMAC_SET_ID])
		return;

	if (frame->len) {
		serve_request(sensor, frame);
	} else {
		/* A reply repeats the function code, so there can be none. */
		sensor->errors |= GEMAC_STATUS_COMMAND_ERROR;
		sensor->dropped_frames++;
	}
}

static void gemac_can_sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct gemac_can *sensor = device;

	(void)now_ns;
	gemac_imu_update(&sensor->imu, sample);
}

static void gemac_can_source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct gemac_can *sensor = device;

	(void)now_ns;
	gemac_imu_set_source_failed(&sensor->imu, faults);
}

static void gemac_can_link_changed(void *device, enum link_state state, int64_t now_ns)
{
	struct gemac_can *sensor = device;

	(void)now_ns;
	sensor->link = state;
	boot_up_if_pending(sensor);
}

static int64_t gemac_can_poll(void *device, int64_t now_ns)
{
	struct gemac_can *sensor = device;
	const uint32_t *values = sensor->live.values;
	bool running = values[GEMAC_CYCLIC_MODE] && link_carries_frames(sensor->link) &&
		       (sensor->imu.has_sample || sensor->imu.source_failed);

	if (cycle_tick(&sensor->cycle, running ? values[GEMAC_CYCLE_MS] * NS_PER_MS : 0, now_ns))
		send_sample(sensor);
	return cycle_deadline(&sensor->cycle);
}

static void gemac_can_outputs(const void *device, struct device_outputs *outputs)
{
	const struct gemac_can *sensor = device;

	*outputs = (struct device_outputs){
		.bitrate_bps = bitrates_bps[sensor->booted.values[GEMAC_BITRATE_CODE]],
		.recover_bus_off = sensor->live.values[GEMAC_BUS_OFF_RECOVERY],
		.dropped_frames = sensor->dropped_frames,
	};
	link_show_on_leds(sensor->link, outputs);
}

static unsigned int gemac_can_describe(const struct device_setup *setup,
				       struct dbc_message messages[DBC_MESSAGES_MAX])
{
	static const char *const flags[] = {
		"factory_settings", "auto_bitrate",	"memory_error",
		"command_error",    "accuracy_warning",
	};
	struct dbc_message *message = messages;
	unsigned int count = 1;

	*message = (struct dbc_message){
		.name = "Reply",
		.can_id = factory_parameters(setup->address).values[GEMAC_REPLY_ID],
		.length = CAN_MAX_DLEN,
		.multiplexed = true,
		.signals = { { .name = "function", .bits = 8, .scale = 1 } },
	};
	for (size_t bit = 0; bit < ARRAY_SIZE(flags); bit++, count++) {
		message->signals[count] = (struct can_signal){
			.name = flags[bit], .first_bit = (uint8_t)(8 + bit), .bits = 1, .scale = 1
		};
		message->pages[count] = DBC_EVERY_PAGE;
	}
	for (int i = 0; i < GEMAC_VECTORS * 3; i++, count++) {
		message->signals[count] = gemac_signals[i / 3][i % 3];
		message->signals[count].first_bit += 16;
		message->pages[count] = GEMAC_READ_ACCEL + i / 3;
	}
	message->signal_count = count;
	return 1;
}

static const struct dbc_description dbc = { gemac_can_describe };

const struct personality gemac_can_personality = {
	.name = "gemac-can",
	.summary = "GEMAC Motus IB6MZ360-C: an IMU on plain CAN",
	.size = sizeof(struct gemac_can),
	.address_min = 0,
	.address_max = CAN_EFF_MASK - 1,
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = gemac_can_start,
	.receive = gemac_can_receive,
	.sample = gemac_can_sample,
	.source_changed = gemac_can_source_changed,
	.link_changed = gemac_can_link_changed,
	.poll = gemac_can_poll,
	.outputs = gemac_can_outputs,
	.dbc = &dbc,
};
