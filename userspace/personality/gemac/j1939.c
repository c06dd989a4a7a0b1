// SPDX-License-Identifier: MIT
/* The GEMAC Motus IB6MZ360-J: an IMU on SAE J1939, configured through proprietary A. */
#include <string.h>

#include "base/cycle.h"
#include "base/device.h"
#include "base/util.h"
#include "j1939/diagnostics.h"
#include "j1939/measurement.h"
#include "j1939/node.h"
#include "model/gemac/protocol.h"
#include "personality/dbc.h"
#include "personality/gemac/imu.h"
#include "personality/gemac/j1939_parameters.h"
#include "personality/gemac/gemac.h"

#define FIRMWARE_VERSION 0x0001
#define REPLY_PRIORITY 3
#define REQUEST_HEADER_BYTES 4

/* The device status has the bits of the CANopen variant's device errors. */
#define STATUS_SENSOR_ERROR 0x01
#define STATUS_MEMORY_ERROR 0x80

enum command_index {
	INDEX_SAVE = 0x2300,
	INDEX_LOAD,
	INDEX_CLEAR,
	INDEX_RESET
};

enum {
	OPTION_SERIAL
};

static const struct device_option options[] = {
	[OPTION_SERIAL] = { "serial", "serial number, and the NAME's identity number", 0,
			    J1939_IDENTITY_MAX, 1, true },
};

static const enum gemac_vector vector_of[TX_COUNT] = {
	GEMAC_RATE, GEMAC_ACCEL, GEMAC_ACCEL, GEMAC_RATE, GEMAC_ACCEL_UNFILTERED,
};

struct gemac_j1939 {
	const struct device_setup *setup;
	struct gemac_j1939_parameters live;
	struct settings stored;
	uint32_t bitrate_kbps; /* as it was at the restart */
	bool memory_failed;
	enum link_state link;
	struct j1939_node node;
	struct cycle cycles[TX_COUNT];
	struct gemac_imu imu;
	/* For a bench. The real sensor sends no DM1. */
	enum j1939_merit best_merit;
	bool sends_dm1;
	struct j1939_diagnostics diagnostics;
};

static struct gemac_j1939_parameters stored_parameters(const struct gemac_j1939 *sensor)
{
	struct gemac_j1939_parameters parameters =
		gemac_j1939_factory_parameters(sensor->setup->address);

	gemac_j1939_parameters_load(&parameters, &sensor->stored);
	return parameters;
}

static void set_live(struct gemac_j1939 *sensor, struct gemac_j1939_parameters parameters)
{
	sensor->live = parameters;
	gemac_imu_set_filter(&sensor->imu, parameters.values[PARAMETER_FILTER_TYPE],
			     parameters.values[PARAMETER_CUTOFF_MHZ]);
}

static uint64_t name_of(const struct gemac_j1939 *sensor)
{
	const uint32_t *values = sensor->live.values;
	const struct j1939_name name = {
		.identity = (uint32_t)sensor->setup->options[OPTION_SERIAL],
		.manufacturer = GEMAC_J1939_MANUFACTURER,
		.ecu_instance = (uint8_t)values[PARAMETER_ECU_INSTANCE],
		.function_instance = (uint8_t)values[PARAMETER_FUNCTION_INSTANCE],
		.function = J1939_FUNCTION_INERTIAL_SENSOR,
		.vehicle_system_instance = (uint8_t)values[PARAMETER_SYSTEM_INSTANCE],
		.arbitrary_address = values[PARAMETER_ARBITRARY_ADDRESS],
	};

	return j1939_name_pack(&name);
}

static void restart(struct gemac_j1939 *sensor, int64_t now_ns)
{
	const uint32_t *values = sensor->live.values;

	set_live(sensor, stored_parameters(sensor));
	pl_lowpass_reset(&sensor->imu.filter);
	/* The host is about to change the bit rate, and will say when the link is back. */
	if (sensor->setup->manages_link && sensor->bitrate_kbps != values[PARAMETER_BITRATE_KBPS])
		sensor->link = LINK_DOWN;
	sensor->bitrate_kbps = values[PARAMETER_BITRATE_KBPS];

	j1939_node_init(&sensor->node, &sensor->setup->bus, name_of(sensor),
			(uint8_t)values[PARAMETER_ADDRESS]);
	j1939_node_set_online(&sensor->node, link_carries_frames(sensor->link), now_ns);
}

static uint32_t pgn_of(const struct gemac_j1939_parameters *parameters, enum gemac_tx tx)
{
	if (tx == TX_ARI || tx == TX_ACCS)
		return tx == TX_ARI ? PGN_ARI : PGN_ACCS;
	return PGN_PROPRIETARY_B + parameters->values[PARAMETER_PGN_LSB + tx];
}

static uint64_t standard_payload(const struct gemac_j1939 *sensor, enum gemac_tx tx, int64_t now_ns)
{
	const struct gemac_imu *imu = &sensor->imu;
	const double *measured = imu->values[vector_of[tx]];
	const double forward_right_down[3] = { measured[0], -measured[1], -measured[2] };
	struct j1939_quality quality = {
		.merit = sensor->imu.source_failed ? MERIT_ERROR : MERIT_NOT_AVAILABLE,
	};

	if (j1939_node_has_twin(&sensor->node, now_ns)) {
		quality.merit = MERIT_ERROR;
	} else if (imu->has_sample) {
		quality.merit = imu->accuracy_warning ? MERIT_DEGRADED : MERIT_GOOD;
		quality.latency_ns = now_ns - imu->time_ns;
	}
	if (quality.merit < sensor->best_merit)
		quality.merit = sensor->best_merit;
	return tx == TX_ARI ? j1939_encode_ari(forward_right_down, quality) :
			      j1939_encode_accs(forward_right_down, quality);
}

/* The proprietary messages cannot say "unknown", so without a measurement they are not sent. */
static bool transmit(const struct gemac_j1939 *sensor, enum gemac_tx tx, int64_t now_ns)
{
	uint64_t payload;

	if (tx == TX_ARI || tx == TX_ACCS)
		payload = standard_payload(sensor, tx, now_ns);
	else if (sensor->imu.has_sample)
		payload = gemac_imu_packed(&sensor->imu, vector_of[tx]) | UINT64_C(0xffff) << 48;
	else
		return false;

	j1939_node_send(&sensor->node, pgn_of(&sensor->live, tx),
			(uint8_t)sensor->live.values[PARAMETER_PRIORITY + tx], J1939_ADDRESS_GLOBAL,
			payload);
	return true;
}

static void answer_request(struct gemac_j1939 *sensor, const struct j1939_event *request,
			   int64_t now_ns)
{
	for (int tx = 0; tx < TX_COUNT; tx++) {
		if (pgn_of(&sensor->live, tx) != request->requested_pgn)
			continue;
		if (!transmit(sensor, tx, now_ns))
			j1939_node_refuse(&sensor->node, request, J1939_CANNOT_RESPOND);
		return;
	}
	if (sensor->sends_dm1 && request->requested_pgn == PGN_DM1)
		j1939_diagnostics_answer(&sensor->diagnostics, &sensor->node, request);
	else
		j1939_node_refuse(&sensor->node, request, J1939_NOT_SUPPORTED);
}

/* Returns false if nothing can be read at @index. */
static bool read_index(const struct gemac_j1939 *sensor, uint16_t index, uint32_t *value)
{
	const struct setting read_only[] = {
		{ 0x1000, GEMAC_VENDOR_ID },
		{ 0x1001, GEMAC_J1939_PRODUCT },
		{ 0x1002, GEMAC_REVISION },
		{ 0x1003, (uint32_t)sensor->setup->options[OPTION_SERIAL] },
		{ 0x1004, FIRMWARE_VERSION },
		{ 0x1005, 0 }, /* device ID */
		{ 0x1100, (sensor->imu.source_failed ? STATUS_SENSOR_ERROR : 0) |
				  (sensor->memory_failed ? STATUS_MEMORY_ERROR : 0) },
		{ 0x2011, 0 }, /* industry group */
		{ 0x2013, 0 }, /* vehicle system */
		{ 0x2014, J1939_FUNCTION_INERTIAL_SENSOR },
		{ 0x5001, (uint8_t)sensor->imu.temp_degc },
	};
	int parameter = gemac_j1939_parameter_at(index);

	if (parameter >= 0) {
		*value = sensor->live.values[parameter];
		return true;
	}
	for (size_t i = 0; i < ARRAY_SIZE(read_only); i++) {
		if (read_only[i].key == index) {
			*value = read_only[i].value;
			return true;
		}
	}
	return false;
}

static enum gemac_result store(struct gemac_j1939 *sensor, const struct settings *settings)
{
	sensor->memory_failed = sensor->setup->save(sensor->setup->save_context, settings);
	if (sensor->memory_failed)
		return GEMAC_RESULT_MEMORY_ERROR;
	sensor->stored = *settings;
	return GEMAC_RESULT_OK;
}

/* A value that is written in every cycle must not wear out the memory. */
static enum gemac_result store_one(struct gemac_j1939 *sensor, uint32_t key, uint32_t value)
{
	struct settings settings = sensor->stored;
	uint32_t old_value;

	if (!sensor->memory_failed && settings_get(&settings, key, &old_value) &&
	    old_value == value)
		return GEMAC_RESULT_OK;
	if (!settings_set(&settings, key, value))
		return GEMAC_RESULT_MEMORY_ERROR;
	return store(sensor, &settings);
}

static enum gemac_result write_parameter(struct gemac_j1939 *sensor, int parameter,
					 const struct can_frame *request)
{
	unsigned int size = gemac_j1939_parameter_size(parameter);
	struct gemac_j1939_parameters wanted = sensor->live;

	if (sensor->setup->locked || request->len < REQUEST_HEADER_BYTES + size)
		return GEMAC_RESULT_BAD_VALUE;
	wanted.values[parameter] = (uint32_t)get_le(request->data + REQUEST_HEADER_BYTES, size);
	if (!gemac_j1939_parameters_are_valid(&wanted))
		return GEMAC_RESULT_BAD_VALUE;

	/* These two need no SAVE, and take no other unsaved value with them. */
	if ((parameter == PARAMETER_BITRATE_KBPS || parameter == PARAMETER_ADDRESS) &&
	    store_one(sensor, gemac_j1939_parameter_key(parameter), wanted.values[parameter]))
		return GEMAC_RESULT_MEMORY_ERROR;
	device_tell_setting(sensor->setup, "parameter", gemac_j1939_parameter_key(parameter),
			    sensor->live.values[parameter], wanted.values[parameter]);
	set_live(sensor, wanted);
	return GEMAC_RESULT_OK;
}

static enum gemac_result write_command(struct gemac_j1939 *sensor, enum command_index index,
				       const struct can_frame *request)
{
	static const char *const signatures[] = { "SAVE", "LOAD", "CLR", "RST" };
	const char *signature = signatures[index - INDEX_SAVE];
	size_t length = strlen(signature);
	struct settings settings = { 0 };

	if (request->len < REQUEST_HEADER_BYTES + length ||
	    memcmp(request->data + REQUEST_HEADER_BYTES, signature, length) != 0)
		return GEMAC_RESULT_BAD_VALUE;
	if (index == INDEX_RESET) {
		device_tell_command(sensor->setup, "reset the sensor");
		return GEMAC_RESULT_OK; /* it follows the reply */
	}
	if (sensor->setup->locked)
		return GEMAC_RESULT_BAD_VALUE;

	if (index == INDEX_SAVE)
		gemac_j1939_parameters_save(&sensor->live, &settings);
	else
		device_tell_command(sensor->setup, "restored the settings");
	if (index != INDEX_LOAD && store(sensor, &settings))
		return GEMAC_RESULT_MEMORY_ERROR;
	set_live(sensor, stored_parameters(sensor));
	return GEMAC_RESULT_OK;
}

/* Sets @data to what a successful reply carries. */
static enum gemac_result access_index(struct gemac_j1939 *sensor, uint16_t index,
				      const struct can_frame *request, uint32_t *data)
{
	bool is_command = index >= INDEX_SAVE && index <= INDEX_RESET;
	int parameter = gemac_j1939_parameter_at(index);

	if (!is_command && !read_index(sensor, index, data))
		return GEMAC_RESULT_BAD_INDEX;
	if (request->data[2] == GEMAC_COMMAND_READ && !is_command)
		return GEMAC_RESULT_OK;
	if (request->data[2] != GEMAC_COMMAND_WRITE || request->len <= REQUEST_HEADER_BYTES)
		return GEMAC_RESULT_BAD_VALUE;

	*data = (uint32_t)get_le(request->data + REQUEST_HEADER_BYTES,
				 request->len - REQUEST_HEADER_BYTES);
	if (is_command)
		return write_command(sensor, index, request);
	return parameter < 0 ? GEMAC_RESULT_BAD_VALUE : write_parameter(sensor, parameter, request);
}

/* A reply looks just like a request, so two sensors would answer each other for ever. */
static bool is_another_sensor(const struct gemac_j1939 *sensor, uint8_t address)
{
	const struct j1939_claim *claim = &sensor->node.claim;

	return j1939_names_are_alike(j1939_claim_holder(claim, address), claim->name);
}

static void configure(struct gemac_j1939 *sensor, const struct j1939_header *header,
		      const struct can_frame *request, int64_t now_ns)
{
	enum gemac_result result;
	uint32_t data = 0;
	uint16_t index;

	if (header->destination == J1939_ADDRESS_GLOBAL || header->source > J1939_ADDRESS_MAX ||
	    is_another_sensor(sensor, header->source))
		return;
	if (request->len < 3) {
		sensor->node.dropped_frames++;
		return;
	}

	index = (uint16_t)get_le(request->data, 2);
	result = access_index(sensor, index, request, &data);
	j1939_node_send(&sensor->node, PGN_PROPRIETARY_A, REPLY_PRIORITY, header->source,
			get_le(request->data, 3) | (uint64_t)result << 24 |
				(uint64_t)(result ? 0 : data) << 32);
	if (index == INDEX_RESET && result == GEMAC_RESULT_OK)
		restart(sensor, now_ns);
}

static void gemac_j1939_start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	struct gemac_j1939_parameters saved = gemac_j1939_factory_parameters(setup->address);
	struct gemac_j1939 *sensor = device;

	sensor->setup = setup;
	sensor->link = link_at_start(setup);
	sensor->memory_failed = setup->saved_was_damaged;
	gemac_j1939_parameters_load(&saved, &setup->saved);
	if (gemac_j1939_parameters_are_valid(&saved))
		sensor->stored = setup->saved;
	else
		sensor->memory_failed = true;
	restart(sensor, now_ns);
}

static void gemac_j1939_receive(void *device, const struct can_frame *frame, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;
	struct j1939_event event = j1939_node_receive(&sensor->node, frame, now_ns);

	if (event.kind == J1939_EVENT_REQUEST)
		answer_request(sensor, &event, now_ns);
	else if (event.kind == J1939_EVENT_MESSAGE && event.header.pgn == PGN_PROPRIETARY_A)
		configure(sensor, &event.header, frame, now_ns);
}

static void gemac_j1939_sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;

	(void)now_ns;
	gemac_imu_update(&sensor->imu, sample);
}

static void gemac_j1939_source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;

	(void)now_ns;
	gemac_imu_set_source_failed(&sensor->imu, faults);
}

static void gemac_j1939_link_changed(void *device, enum link_state state, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;

	sensor->link = state;
	j1939_node_set_online(&sensor->node, link_carries_frames(state), now_ns);
}

static void gemac_j1939_inject(void *device, const struct injected_faults *faults, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;

	(void)now_ns;
	sensor->best_merit = faults->merit;
	sensor->sends_dm1 |= faults->dm1.active;
	j1939_diagnostics_inject(&sensor->diagnostics, 0, &faults->dm1);
}

static int64_t gemac_j1939_poll(void *device, int64_t now_ns)
{
	struct gemac_j1939 *sensor = device;
	bool may_send = j1939_node_may_send(&sensor->node, now_ns);
	int64_t deadline_ns = TIME_NEVER;

	for (int tx = 0; tx < TX_COUNT; tx++) {
		int64_t period_ns = sensor->live.values[PARAMETER_CYCLE_MS + tx] * NS_PER_MS;

		if (cycle_tick(&sensor->cycles[tx], may_send ? period_ns : 0, now_ns))
			transmit(sensor, tx, now_ns);
		deadline_ns = earliest(deadline_ns, cycle_deadline(&sensor->cycles[tx]));
	}
	if (sensor->sends_dm1)
		deadline_ns = earliest(deadline_ns, j1939_diagnostics_poll(&sensor->diagnostics,
									   &sensor->node, now_ns));
	return earliest(deadline_ns, j1939_node_poll(&sensor->node, now_ns));
}

static void gemac_j1939_outputs(const void *device, struct device_outputs *outputs)
{
	const struct gemac_j1939 *sensor = device;

	*outputs = (struct device_outputs){
		.bitrate_bps = sensor->bitrate_kbps ? sensor->bitrate_kbps * 1000 : BITRATE_DETECT,
		.recover_bus_off = sensor->live.values[PARAMETER_BUS_OFF_RECOVERY],
		.dropped_frames = sensor->node.dropped_frames,
	};
	link_show_on_leds(sensor->link, outputs);
}

static unsigned int gemac_j1939_describe(const struct device_setup *setup,
					 struct dbc_message messages[DBC_MESSAGES_MAX])
{
	static const char *const names[TX_COUNT] = { "ARI", "ACCS", "TxPGN8", "TxPGN9", "TxPGN10" };
	struct gemac_j1939_parameters factory = gemac_j1939_factory_parameters(setup->address);

	for (int tx = 0; tx < TX_COUNT; tx++) {
		const struct j1939_group proprietary = {
			names[tx], pgn_of(&factory, tx), 0, gemac_signals[vector_of[tx]], 3,
		};
		const struct j1939_group *standard = j1939_group_find(proprietary.pgn);

		dbc_describe_group(&messages[tx], standard ? standard : &proprietary,
				   (uint8_t)factory.values[PARAMETER_PRIORITY + tx],
				   (uint8_t)factory.values[PARAMETER_ADDRESS],
				   factory.values[PARAMETER_CYCLE_MS + tx]);
	}
	return TX_COUNT;
}

static const struct dbc_description dbc = { gemac_j1939_describe };

const struct personality gemac_j1939_personality = {
	.name = "gemac-j1939",
	.summary = "GEMAC Motus IB6MZ360-J: an IMU on SAE J1939",
	.size = sizeof(struct gemac_j1939),
	.address_min = 0,
	.address_max = J1939_ADDRESS_MAX,
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = gemac_j1939_start,
	.receive = gemac_j1939_receive,
	.sample = gemac_j1939_sample,
	.source_changed = gemac_j1939_source_changed,
	.link_changed = gemac_j1939_link_changed,
	.poll = gemac_j1939_poll,
	.inject = gemac_j1939_inject,
	.outputs = gemac_j1939_outputs,
	.dbc = &dbc,
};
