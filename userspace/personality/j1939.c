// SPDX-License-Identifier: MIT
/* Our own J1939 sensor: a dynamic inclinometer that uses standard parameter groups only. */
#include "base/cycle.h"
#include "base/device.h"
#include "base/util.h"
#include "j1939/aiding.h"
#include "j1939/diagnostics.h"
#include "j1939/measurement.h"
#include "personality/dbc.h"
#include "plumbline/lowpass.h"
#include "plumbline/rotation.h"

#define FACTORY_ADDRESS 128
#define KEY_ADDRESS SETTINGS_KEY(PGN_COMMANDED_ADDRESS, 0)
/* A filter for slower output would delay it by more than the latency field can say. */
#define ANTIALIAS_PERIOD_MAX_NS (50 * NS_PER_MS)

#define SPN_PITCH 4976
#define SPN_CALIBRATION_MEMORY 630
#define SPN_NETWORK 639
#define SPN_SOURCE_ADDRESS_0 2000

enum fault {
	FAULT_SOURCE,
	FAULT_ESTIMATE,
	FAULT_MEMORY,
	FAULT_NETWORK,
	FAULT_ADDRESS,
	FAULT_INJECTED
};
enum message {
	SSI2,
	SSI,
	ARI,
	ACCS,
	MESSAGES
};

static const struct j1939_group *const groups[MESSAGES] = {
	&j1939_ssi2,
	&j1939_ssi,
	&j1939_ari,
	&j1939_accs,
};

enum {
	OPTION_PERIOD_MS, /* one for each message */
	OPTION_SERIAL = MESSAGES,
	OPTION_MANUFACTURER,
	OPTION_ECU_INSTANCE,
	OPTION_FUNCTION_INSTANCE,
	OPTION_FUNCTION,
	OPTION_VEHICLE_SYSTEM,
	OPTION_VEHICLE_SYSTEM_INSTANCE,
	OPTION_INDUSTRY_GROUP,
	OPTION_ARBITRARY_ADDRESS,
	OPTION_SPEED_ADDRESS,
	OPTION_HEADING_ADDRESS,
	OPTION_HEADING_SIGMA_DEG,
	OPTION_BITRATE_BPS,
	OPTION_RECOVER_BUS_OFF,
};

/* In the order above. */
static const struct device_option options[] = {
	{ "ssi2_period_ms", "period of SSI2; 0 for on request only", 0, 60000, 10, true },
	{ "ssi_period_ms", "period of SSI; 0 for on request only", 0, 60000, 10, true },
	{ "ari_period_ms", "period of ARI; 0 for on request only", 0, 60000, 10, true },
	{ "accs_period_ms", "period of ACCS; 0 for on request only", 0, 60000, 10, true },
	{ "serial", "serial number, and the NAME's identity", 0, J1939_IDENTITY_MAX, 1, true },
	{ "manufacturer", "NAME: manufacturer code", 0, 2047, 0, true },
	{ "ecu_instance", "NAME: ECU instance", 0, 7, 0, true },
	{ "function_instance", "NAME: function instance", 0, 31, 0, true },
	{ "function", "NAME: function", 0, 255, J1939_FUNCTION_INERTIAL_SENSOR, true },
	{ "vehicle_system", "NAME: vehicle system", 0, 127, 0, true },
	{ "vehicle_system_instance", "NAME: vehicle system instance", 0, 15, 0, true },
	{ "industry_group", "NAME: industry group", 0, 7, 0, true },
	{ "arbitrary_address", "1 to take another address after losing a claim", 0, 1, 1, true },
	{ "speed_address", "who sends the speed; -1 for nobody, 255 for anybody", J1939_AIDING_OFF,
	  J1939_AIDING_ANY, J1939_AIDING_OFF, true },
	{ "heading_address", "who sends the heading; -1 for nobody, 255 for anybody",
	  J1939_AIDING_OFF, J1939_AIDING_ANY, J1939_AIDING_OFF, true },
	{ "heading_sigma_deg", "standard deviation of that heading", 0.01, 90,
	  J1939_HEADING_SIGMA_DEG, false },
	{ "bitrate", "bit/s, if the daemon manages the link; 0 to detect it", 0, 1000000, 250000,
	  true },
	{ "recover_bus_off", "1 to restart a managed link after bus-off", 0, 1, 1, true },
};

struct j1939_sensor {
	const struct device_setup *setup;
	enum link_state link;
	int saved_address; /* or ADDRESS_DEFAULT */
	bool source_failed, memory_failed;
	bool has_sample; /* since the start, or since the source last failed */
	bool sample_doubted;
	enum j1939_merit best_merit; /* that a bench allows */
	struct j1939_node node;
	struct j1939_diagnostics diagnostics;
	struct j1939_aiding aiding;
	struct cycle cycles[MESSAGES];
	struct pl_lowpass rate, accel;
	struct pl_estimator estimator;
	unsigned int sensor_revision;
};

static uint32_t option(const struct device_setup *setup, int index)
{
	return (uint32_t)setup->options[index];
}

static int64_t period_ns(const struct device_setup *setup, enum message message)
{
	return option(setup, OPTION_PERIOD_MS + (int)message) * NS_PER_MS;
}

static uint8_t factory_address(const struct device_setup *setup)
{
	return setup->address == ADDRESS_DEFAULT ? FACTORY_ADDRESS : (uint8_t)setup->address;
}

static uint64_t name_of(const struct device_setup *setup)
{
	const struct j1939_name name = {
		.identity = option(setup, OPTION_SERIAL),
		.manufacturer = (uint16_t)option(setup, OPTION_MANUFACTURER),
		.ecu_instance = (uint8_t)option(setup, OPTION_ECU_INSTANCE),
		.function_instance = (uint8_t)option(setup, OPTION_FUNCTION_INSTANCE),
		.function = (uint8_t)option(setup, OPTION_FUNCTION),
		.vehicle_system = (uint8_t)option(setup, OPTION_VEHICLE_SYSTEM),
		.vehicle_system_instance = (uint8_t)option(setup, OPTION_VEHICLE_SYSTEM_INSTANCE),
		.industry_group = (uint8_t)option(setup, OPTION_INDUSTRY_GROUP),
		.arbitrary_address = option(setup, OPTION_ARBITRARY_ADDRESS),
	};

	return j1939_name_pack(&name);
}

/* @doubted says whether the value is degraded, provided that there is one. */
static struct j1939_quality quality_of(const struct j1939_sensor *sensor, bool doubted,
				       double delay_s, int64_t now_ns)
{
	const struct pl_estimate *estimate = pl_estimator_result(&sensor->estimator);

	if (sensor->source_failed || estimate->state == PL_STATE_INVALID ||
	    j1939_node_has_twin(&sensor->node, now_ns))
		return (struct j1939_quality){ .merit = MERIT_ERROR };
	if (sensor->best_merit >= MERIT_ERROR)
		return (struct j1939_quality){ .merit = sensor->best_merit };
	if (!sensor->has_sample || !pl_state_is_valid(estimate->state))
		return (struct j1939_quality){ .merit = MERIT_NOT_AVAILABLE };
	return (struct j1939_quality){
		.merit = doubted || sensor->sample_doubted ? MERIT_DEGRADED : sensor->best_merit,
		.latency_ns = now_ns - estimate->time_ns + llround(delay_s * NS_PER_S),
	};
}

static uint64_t payload_of(const struct j1939_sensor *sensor, enum message message, int64_t now_ns)
{
	const struct pl_estimate *estimate = pl_estimator_result(&sensor->estimator);
	struct j1939_quality quality;
	struct pl_euler angles;

	if (message == ARI) {
		quality = quality_of(sensor, estimate->flags & PL_ESTIMATE_GYRO_CLIPPED,
				     pl_lowpass_delay_s(&sensor->rate), now_ns);
		return j1939_encode_ari(sensor->rate.output, quality);
	}
	if (message == ACCS) {
		quality = quality_of(sensor, estimate->flags & PL_ESTIMATE_ACCEL_CLIPPED,
				     pl_lowpass_delay_s(&sensor->accel), now_ns);
		return j1939_encode_accs(sensor->accel.output, quality);
	}

	angles = pl_quat_to_euler(estimate->attitude);
	quality = quality_of(sensor, estimate->state == PL_STATE_DEGRADED, 0, now_ns);
	if (message == SSI2)
		return j1939_encode_ssi2(angles.roll_rad, angles.pitch_rad, quality);
	return j1939_encode_ssi(angles.roll_rad, angles.pitch_rad, estimate->rate_radps[1],
				quality);
}

static void transmit(const struct j1939_sensor *sensor, enum message message, int64_t now_ns)
{
	j1939_node_send(&sensor->node, groups[message]->pgn, groups[message]->priority,
			J1939_ADDRESS_GLOBAL, payload_of(sensor, message, now_ns));
}

/* Make, model, serial number and unit number, each ended by an asterisk. */
static void answer_component_id(struct j1939_sensor *sensor, const struct j1939_event *request)
{
	uint8_t text[] = "PLMBL*Plumbline j1939*0000000**";
	uint8_t *digit = text + sizeof(text) - sizeof("**");

	for (uint32_t serial = option(sensor->setup, OPTION_SERIAL); serial; serial /= 10)
		*--digit = (uint8_t)('0' + serial % 10);
	j1939_node_answer(&sensor->node, request, text, sizeof(text) - 1);
}

static void answer_request(struct j1939_sensor *sensor, const struct j1939_event *request,
			   int64_t now_ns)
{
	/* A count of fields, then the fields. */
	static const uint8_t software_id[] = "\1plumbline " PLUMBLINE_VERSION "*";

	_Static_assert(sizeof(software_id) - 1 <= J1939_MESSAGE_MAX, "the version is too long");
	for (int message = 0; message < MESSAGES; message++) {
		if (groups[message]->pgn == request->requested_pgn) {
			transmit(sensor, message, now_ns);
			return;
		}
	}
	if (request->requested_pgn == PGN_DM1)
		j1939_diagnostics_answer(&sensor->diagnostics, &sensor->node, request);
	else if (request->requested_pgn == PGN_COMPONENT_ID)
		answer_component_id(sensor, request);
	else if (request->requested_pgn == PGN_SOFTWARE_ID)
		j1939_node_answer(&sensor->node, request, software_id, sizeof(software_id) - 1);
	else
		j1939_node_refuse(&sensor->node, request, J1939_NOT_SUPPORTED);
}

/* A locked sensor answers with a claim of the address that it keeps. */
static void obey_address(struct j1939_sensor *sensor, uint8_t address, int64_t now_ns)
{
	const struct device_setup *setup = sensor->setup;

	if (setup->locked) {
		j1939_claim_requested(&sensor->node.claim, now_ns);
		return;
	}
	device_tell_setting(setup, "the address", 0, sensor->node.claim.address, address);
	/* A command that is sent in every cycle must not wear out the memory. */
	if (sensor->memory_failed || address != sensor->saved_address) {
		struct settings settings = { 0 };

		settings_set(&settings, KEY_ADDRESS, address);
		sensor->memory_failed = setup->save(setup->save_context, &settings);
		sensor->saved_address = address;
	}
	j1939_node_move(&sensor->node, address, now_ns);
}

/* Returns when a fault will end by itself. */
static int64_t update_faults(struct j1939_sensor *sensor, int64_t now_ns)
{
	const struct pl_estimate *estimate = pl_estimator_result(&sensor->estimator);
	struct j1939_diagnostics *diagnostics = &sensor->diagnostics;
	const struct j1939_claim *claim = &sensor->node.claim;
	int64_t violation_end_ns = claim->violated_ns + J1939_VIOLATION_HOLD_NS;

	j1939_diagnostics_set(diagnostics, FAULT_SOURCE, SPN_PITCH, FMI_BAD_DEVICE,
			      sensor->source_failed);
	j1939_diagnostics_set(diagnostics, FAULT_ESTIMATE, SPN_PITCH, FMI_ERRATIC,
			      sensor->has_sample && estimate->state == PL_STATE_INVALID);
	j1939_diagnostics_set(diagnostics, FAULT_MEMORY, SPN_CALIBRATION_MEMORY, FMI_BAD_DEVICE,
			      sensor->memory_failed);
	j1939_diagnostics_set(diagnostics, FAULT_NETWORK, SPN_NETWORK, FMI_ERRATIC,
			      sensor->link == LINK_WARNING);
	j1939_diagnostics_set(diagnostics, FAULT_ADDRESS, SPN_SOURCE_ADDRESS_0 + claim->address,
			      FMI_CONDITION_EXISTS, now_ns < violation_end_ns);
	return now_ns < violation_end_ns ? violation_end_ns : TIME_NEVER;
}

static void sensor_link_changed(void *device, enum link_state state, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;

	sensor->link = state;
	j1939_node_set_online(&sensor->node, link_carries_frames(state), now_ns);
}

static void sensor_start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;
	uint32_t address = factory_address(setup);

	sensor->setup = setup;
	sensor->saved_address =
		settings_get(&setup->saved, KEY_ADDRESS, &address) ? (int)address : ADDRESS_DEFAULT;
	sensor->memory_failed = setup->saved_was_damaged || address > J1939_ADDRESS_MAX;
	if (address > J1939_ADDRESS_MAX)
		address = factory_address(setup);

	device_estimator_init(&sensor->estimator, setup);
	pl_lowpass_configure_antialias(&sensor->rate,
				       earliest(period_ns(setup, ARI), ANTIALIAS_PERIOD_MAX_NS));
	pl_lowpass_configure_antialias(&sensor->accel,
				       earliest(period_ns(setup, ACCS), ANTIALIAS_PERIOD_MAX_NS));
	j1939_aiding_init(&sensor->aiding, (int)setup->options[OPTION_SPEED_ADDRESS],
			  (int)setup->options[OPTION_HEADING_ADDRESS]);
	j1939_node_init(&sensor->node, &setup->bus, name_of(setup), (uint8_t)address);
	sensor_link_changed(sensor, link_at_start(setup), now_ns);
}

static void sensor_receive(void *device, const struct can_frame *frame, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;
	struct j1939_event event = j1939_node_receive(&sensor->node, frame, now_ns);
	struct j1939_aid aid = j1939_aiding_receive(&sensor->aiding, frame, now_ns);
	double sigma_rad = sensor->setup->options[OPTION_HEADING_SIGMA_DEG] * RAD_PER_DEG;

	if (event.kind == J1939_EVENT_REQUEST)
		answer_request(sensor, &event, now_ns);
	else if (event.kind == J1939_EVENT_COMMANDED)
		obey_address(sensor, event.commanded_address, now_ns);

	if (aid.has_speed)
		pl_estimator_aid_speed(&sensor->estimator, aid.speed_mps);
	if (aid.has_heading)
		pl_estimator_aid_heading(&sensor->estimator, aid.heading_rad, sigma_rad, 0);
	if (aid.has_speed || aid.has_heading)
		device_tell_aiding(sensor->setup,
				   (struct device_aiding){ aid.has_speed ? aid.speed_mps : NAN,
							   aid.has_heading ? aid.heading_rad : NAN,
							   sigma_rad });
}

static void sensor_sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;
	const struct pl_estimate *estimate = pl_estimator_result(&sensor->estimator);

	(void)now_ns;
	if (device_sensor_has_changed(sensor->setup, &sensor->sensor_revision)) {
		device_estimator_init(&sensor->estimator, sensor->setup);
		pl_lowpass_reset(&sensor->rate);
		pl_lowpass_reset(&sensor->accel);
	}
	pl_estimator_update(&sensor->estimator, sample);
	pl_lowpass_update(&sensor->rate, sample->time_ns, estimate->rate_radps);
	pl_lowpass_update(&sensor->accel, sample->time_ns, estimate->accel_mps2);
	sensor->sample_doubted = sample->flags & PL_SAMPLE_DEGRADED;
	sensor->has_sample = true;
}

static void sensor_source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;

	(void)now_ns;
	sensor->source_failed = faults;
	if (!faults)
		return;
	sensor->has_sample = false;
	pl_estimator_invalidate(&sensor->estimator);
	pl_lowpass_reset(&sensor->rate);
	pl_lowpass_reset(&sensor->accel);
}

static void sensor_inject(void *device, const struct injected_faults *faults, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;

	(void)now_ns;
	sensor->best_merit = faults->merit;
	j1939_diagnostics_inject(&sensor->diagnostics, FAULT_INJECTED, &faults->dm1);
}

static int64_t sensor_poll(void *device, int64_t now_ns)
{
	struct j1939_sensor *sensor = device;
	bool may_send = j1939_node_may_send(&sensor->node, now_ns);
	int64_t deadline_ns = update_faults(sensor, now_ns);

	for (int message = 0; message < MESSAGES; message++) {
		struct cycle *cycle = &sensor->cycles[message];

		if (cycle_tick(cycle, may_send ? period_ns(sensor->setup, message) : 0, now_ns))
			transmit(sensor, message, now_ns);
		deadline_ns = earliest(deadline_ns, cycle_deadline(cycle));
	}
	deadline_ns = earliest(deadline_ns,
			       j1939_diagnostics_poll(&sensor->diagnostics, &sensor->node, now_ns));
	return earliest(deadline_ns, j1939_node_poll(&sensor->node, now_ns));
}

static void sensor_outputs(const void *device, struct device_outputs *outputs)
{
	const struct j1939_sensor *sensor = device;

	*outputs = (struct device_outputs){
		.bitrate_bps = option(sensor->setup, OPTION_BITRATE_BPS),
		.recover_bus_off = option(sensor->setup, OPTION_RECOVER_BUS_OFF),
		.dropped_frames = sensor->node.dropped_frames,
	};
	link_show_on_leds(sensor->link, outputs);
}

static const struct pl_estimate *sensor_estimate(const void *device)
{
	const struct j1939_sensor *sensor = device;

	return pl_estimator_result(&sensor->estimator);
}

static enum pl_reason sensor_reason(const void *device)
{
	const struct j1939_sensor *sensor = device;

	return pl_estimator_reason(&sensor->estimator);
}

static unsigned int sensor_describe(const struct device_setup *setup,
				    struct dbc_message messages[DBC_MESSAGES_MAX])
{
	for (int i = 0; i < MESSAGES; i++)
		dbc_describe_group(&messages[i], groups[i], groups[i]->priority,
				   factory_address(setup), option(setup, OPTION_PERIOD_MS + i));
	return MESSAGES;
}

static const struct dbc_description dbc = { sensor_describe };

const struct personality j1939_personality = {
	.name = "j1939",
	.summary = "a dynamic inclinometer on SAE J1939",
	.size = sizeof(struct j1939_sensor),
	.address_min = 0,
	.address_max = J1939_ADDRESS_MAX,
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = sensor_start,
	.receive = sensor_receive,
	.sample = sensor_sample,
	.source_changed = sensor_source_changed,
	.link_changed = sensor_link_changed,
	.poll = sensor_poll,
	.inject = sensor_inject,
	.outputs = sensor_outputs,
	.estimate = sensor_estimate,
	.reason = sensor_reason,
	.dbc = &dbc,
};
