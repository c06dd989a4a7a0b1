// SPDX-License-Identifier: MIT
#include "commission/scan.h"

#include <stdlib.h>
#include <string.h>

#include "canopen/services.h"
#include "commission/j1939_master.h"
#include "commission/lss_master.h"
#include "commission/nmt_master.h"
#include "commission/sdo_client.h"
#include "os/report.h"

/* Leaves most of a 250 kbit/s bus to the machine. */
#define PROBE_GAP_NS (2 * NS_PER_MS)
#define LISTEN_STEPS 10
#define UNCONFIGURED_MAX 16

struct node {
	bool sends_pdos;
	int state;
	unsigned int probe_replies;
	unsigned int identity_words; /* those overheard, as bits */
	uint32_t identity[ID_WORDS];
};

struct scanner {
	struct scan *scan;
	struct bus *bus;
	bool probing;
	struct node nodes[CO_ID_MAX + 1];
	struct j1939_survey survey;
	bool sends_motion[J1939_ADDRESS_MAX + 1];
	struct overheard overheard;
	struct sensor sensor;
};

static bool wanted(const struct scanner *scanner, const struct master *master)
{
	return !scanner->scan->only || scanner->scan->only == master;
}

static void note_canopen(struct scanner *scanner, const struct can_frame *frame)
{
	uint32_t node_id, function = frame->can_id & ~(canid_t)CO_ID_MAX;
	struct node *node = &scanner->nodes[frame->can_id & CO_ID_MAX];
	int state = nmt_frame_state(frame, &node_id);
	unsigned int word;

	if (state != STATE_UNKNOWN)
		node->state = state;
	if (function == 0x180 || function == 0x280 || function == 0x380 || function == 0x480)
		node->sends_pdos = true;
	if (function != CO_SDO_REPLY_BASE || frame->len < 4)
		return;
	node->probe_replies += scanner->probing && get_le(frame->data + 1, 3) == 0x1000;
	/* Another master may be reading the identity. */
	word = frame->data[3] - 1U;
	if (frame->len == 8 && (frame->data[0] | 1) == 0x43 &&
	    get_le(frame->data + 1, 2) == 0x1018 && word < ID_WORDS) {
		node->identity[word] = (uint32_t)get_le(frame->data + 4, 4);
		node->identity_words |= BIT(word);
	}
}

static void note_j1939(struct scanner *scanner, const struct can_frame *frame)
{
	struct j1939_header header;

	j1939_survey_note(&scanner->survey, frame);
	if (j1939_parse(frame, &header) && header.source <= J1939_ADDRESS_MAX &&
	    (header.pgn == PGN_SSI || header.pgn == PGN_SSI2 || header.pgn == PGN_ARI ||
	     header.pgn == PGN_ACCS))
		scanner->sends_motion[header.source] = true;
}

static void listen(struct scanner *scanner, int64_t duration_ns)
{
	struct bus_wait wait = bus_wait(scanner->bus, duration_ns);
	struct can_frame frame;

	while (bus_next(&wait, &frame)) {
		scanner->scan->frames_heard++;
		if (!scanner->probing || frame.can_id & CAN_EFF_FLAG ||
		    (frame.can_id & ~CO_ID_MAX) != CO_SDO_REPLY_BASE)
			heard_ids_add(&scanner->scan->heard, &frame);
		note_canopen(scanner, &frame);
		note_j1939(scanner, &frame);
		request_master->overhear(&scanner->overheard, &frame);
	}
}

static struct sensor *start_sensor(struct scanner *scanner, const struct master *master,
				   uint32_t address)
{
	sensor_init(&scanner->sensor, scanner->bus, master, address);
	return &scanner->sensor;
}

/* There is room for every address of every protocol. */
static struct finding *add_finding(struct scanner *scanner, bool has_identity)
{
	struct finding *finding = &scanner->scan->findings[scanner->scan->count++];
	const struct sensor *sensor = &scanner->sensor;

	_Static_assert(CO_ID_MAX + UNCONFIGURED_MAX + J1939_ADDRESS_MAX + OVERHEARD_MAX + 2 <=
			       SCAN_FINDINGS_MAX,
		       "too little room for findings");
	*finding = (struct finding){ .master = sensor->master,
				     .address = sensor->address,
				     .model = sensor->model,
				     .has_identity = has_identity,
				     .state = STATE_UNKNOWN,
				     .name = sensor->name,
				     .reply_id = sensor->reply_id };
	memcpy(finding->identity, sensor->identity, sizeof(finding->identity));
	memcpy(finding->device_name, sensor->device_name, sizeof(finding->device_name));
	return finding;
}

static void match_by_codes(struct sensor *sensor, const uint32_t identity[ID_WORDS])
{
	memcpy(sensor->identity, identity, sizeof(sensor->identity));
	sensor->model = model_match(sensor);
	if (!sensor->model->description.vendor)
		sensor->model = NULL;
}

static void probe_nodes(struct scanner *scanner)
{
	scanner->probing = true;
	for (uint8_t id = 1; id <= CO_ID_MAX; id++) {
		sdo_probe(scanner->bus, id, 0x1000, 0);
		listen(scanner, PROBE_GAP_NS);
		bus_progress(scanner->bus, "asking CANopen nodes", id, CO_ID_MAX);
	}
	listen(scanner, scanner->bus->timeout_ns);
	scanner->probing = false;
}

static void find_nodes(struct scanner *scanner)
{
	for (uint32_t id = 1; id <= CO_ID_MAX; id++) {
		struct sensor *sensor = start_sensor(scanner, &canopen_master, id);
		const struct node *node = &scanner->nodes[id];
		bool identified = node->probe_replies && !canopen_master.identify(sensor);
		struct finding *finding;

		/* Anything may use a PDO's identifier, so it counts only if we could not ask. */
		if (!node->probe_replies && node->state == STATE_UNKNOWN && !node->identity_words &&
		    !(node->sends_pdos && scanner->scan->passive))
			continue;
		if (!identified)
			match_by_codes(sensor, node->identity);
		finding = add_finding(scanner, identified || node->identity_words == 0xf);
		finding->is_duplicate = node->probe_replies > 1;
		finding->state = node->state;
		if (node->state <= CO_INITIALISING)
			finding->state = node->sends_pdos ? CO_OPERATIONAL : STATE_UNKNOWN;
	}
}

static void find_unconfigured(struct scanner *scanner)
{
	uint32_t identity[ID_WORDS];

	/* A scan that was interrupted may have left a node where it does not answer. */
	lss_release(scanner->bus);
	for (int i = 0; i < UNCONFIGURED_MAX && lss_fastscan(scanner->bus, identity); i++) {
		match_by_codes(start_sensor(scanner, &canopen_master, CO_ID_UNCONFIGURED),
			       identity);
		add_finding(scanner, true);
	}
	if (scanner->sensor.address == CO_ID_UNCONFIGURED)
		lss_release(scanner->bus);
}

static void find_j1939(struct scanner *scanner)
{
	const struct j1939_survey *survey = &scanner->survey;
	int own_address = -1;

	for (uint32_t address = 0; address <= J1939_ADDRESS_MAX; address++) {
		struct sensor *sensor = start_sensor(scanner, &j1939_master, address);
		uint64_t name = survey->claimed[address] ? survey->names[address] : 0;
		/* Function 145 is an inertial sensor in the non-specific vehicle system only. */
		bool says_so = NAME_FUNCTION(name) == J1939_FUNCTION_INERTIAL_SENSOR &&
			       !name_field(name, 49, 7);
		bool identified = false;

		if (!says_so && !scanner->sends_motion[address])
			continue;
		j1939_identify_by_name(sensor, name);
		if (name && !scanner->scan->passive) {
			if (own_address < 0 && !j1939_take_address(sensor, survey))
				own_address = sensor->own_address;
			sensor->own_address = (uint8_t)own_address;
			identified = own_address >= 0 && !j1939_identify_fully(sensor);
		}
		add_finding(scanner, identified && sensor->identity[ID_PRODUCT]);
	}
}

static void find_by_requests(struct scanner *scanner)
{
	struct sensor *sensor =
		start_sensor(scanner, request_master, scanner->scan->request_address);
	bool answers = !scanner->scan->passive && !request_master->identify(sensor);
	canid_t found_id = sensor->reply_id;

	if (answers)
		add_finding(scanner, true);
	for (size_t i = 0; i < scanner->overheard.count; i++) {
		const struct overheard_sensor *heard = &scanner->overheard.sensors[i];

		if (answers && heard->reply_id == found_id)
			continue;
		/* A guess may be another device's identifier, so nothing is sent there. */
		sensor = start_sensor(scanner, request_master, heard->address);
		if (!scanner->scan->passive && !heard->address_is_guessed &&
		    !request_master->identify(sensor)) {
			add_finding(scanner, true);
			continue;
		}
		sensor->model = model_find(request_master->model);
		sensor->reply_id = heard->reply_id;
		add_finding(scanner, false)->address_is_guessed = heard->address_is_guessed;
	}
}

int scan_run(struct scan *scan, struct bus *bus)
{
	struct scanner *scanner = calloc(1, sizeof(*scanner));

	if (!scanner)
		return fail("out of memory");
	scan->count = 0;
	scanner->scan = scan;
	scanner->bus = bus;
	for (size_t id = 0; id <= CO_ID_MAX; id++)
		scanner->nodes[id].state = STATE_UNKNOWN;
	for (unsigned int step = 1; step <= LISTEN_STEPS; step++) {
		listen(scanner, scan->listen_ns / LISTEN_STEPS);
		bus_progress(bus, "listening", step, LISTEN_STEPS);
	}
	if (wanted(scanner, &canopen_master)) {
		if (!scan->passive)
			probe_nodes(scanner);
		find_nodes(scanner);
		if (!scan->passive)
			find_unconfigured(scanner);
	}
	if (wanted(scanner, &j1939_master)) {
		if (!scan->passive)
			j1939_survey_ask(bus, &scanner->survey);
		find_j1939(scanner);
	}
	if (wanted(scanner, request_master))
		find_by_requests(scanner);
	free(scanner);
	return STATUS_OK;
}
