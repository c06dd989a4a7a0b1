// SPDX-License-Identifier: GPL-2.0-only
/*
 * The configuration protocol of the GEMAC Motus IB6MZ360-J (user manual 1.0, section 9.4).
 *
 * It uses proprietary A, whose meaning is each maker's own, so it is spoken only to a node whose
 * NAME is a GEMAC inertial sensor's. Nothing is saved in the sensor.
 */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/units.h>

#include "compat.h"
#include "can/gemac/gemac.h"
#include "can/j1939/j1939.h"

#define GEMAC_PRIORITY 3
#define GEMAC_FACTORY_PERIOD_MS 10
#define GEMAC_MIN_PERIOD_MS 10

/* A frame has a 16-bit index, a command, a status and four bytes of data. */
#define GEMAC_COMMAND_BYTE 2
#define GEMAC_STATUS_BYTE 3
#define GEMAC_DATA_BYTE 4
#define GEMAC_READ 1
#define GEMAC_WRITE 2

/* Table 42 */
#define GEMAC_INDEX_FILTER_TYPE 0x2100
#define GEMAC_INDEX_CUTOFF 0x2101
#define GEMAC_INDEX_LOAD 0x2301
#define GEMAC_INDEX_CLEAR 0x2302
#define GEMAC_INDEX_TEMP 0x5001
#define GEMAC_PGN_LSB_OFFSET 2 /* from a message's cycle time */

/* The index of a message's cycle time, by its factory PGN; 0 if the sensor has no such message. */
static u16 gemac_cycle_index(const struct plumbline_j1939 *st, unsigned int message)
{
	switch (message < st->model->num_messages ? st->model->messages[message].id : 0) {
	case PLUMBLINE_PGN_ARI:
		return 0x3020;
	case PLUMBLINE_PGN_ACCS:
		return 0x3030;
	case J1939_PGN_PROPRIETARY_B + 3:
		return 0x3070;
	case J1939_PGN_PROPRIETARY_B + 4:
		return 0x3080;
	case J1939_PGN_PROPRIETARY_B + 5:
		return 0x3090;
	default:
		return 0;
	}
}

/* The mask of its messages from @first_pgn up. The proprietary ones can be given other PGNs. */
static unsigned long gemac_messages(const struct plumbline_j1939 *st, pgn_t first_pgn)
{
	unsigned long messages = 0;
	unsigned int i;

	for (i = 0; i < st->model->num_messages; i++)
		if (gemac_cycle_index(st, i) && st->model->messages[i].id >= first_pgn)
			messages |= BIT(i);
	return messages;
}

/* Fails if either address has just been lost; a restart is then under way. */
static int gemac_make_request(struct plumbline_can_sensor *sensor, struct can_frame *frame,
			      u16 index, u8 command, u16 value)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool addressable;

	*frame = (struct can_frame){ .len = CAN_MAX_DLEN };
	put_unaligned_le16(index, frame->data);
	frame->data[GEMAC_COMMAND_BYTE] = command;
	put_unaligned_le16(value, &frame->data[GEMAC_DATA_BYTE]);

	spin_lock_bh(&sensor->lock);
	addressable = st->address != J1939_NO_ADDR && st->own_address != J1939_NO_ADDR &&
		      st->holder == st->name;
	frame->can_id = j1939_pdu1_id(GEMAC_PRIORITY, J1939_PGN_PROPRIETARY_A, st->address,
				      st->own_address);
	spin_unlock_bh(&sensor->lock);

	return addressable ? 0 : -EAGAIN;
}

static bool gemac_is_reply(struct plumbline_can_sensor *sensor, const struct can_frame *request,
			   const struct can_frame *frame)
{
	canid_t id = j1939_pdu1_id(0, J1939_PGN_PROPRIETARY_A,
				   FIELD_GET(J1939_ID_SOURCE, request->can_id),
				   FIELD_GET(J1939_ID_DESTINATION, request->can_id));

	return (frame->can_id & ~J1939_ID_PRIORITY) == id && frame->len == CAN_MAX_DLEN &&
	       !memcmp(frame->data, request->data, GEMAC_STATUS_BYTE);
}

/* Every parameter that the driver uses fits 16 bits. */
static int gemac_transfer(struct plumbline_can_sensor *sensor, u16 index, u8 command, u16 *value)
{
	struct can_frame request, reply;
	int ret;

	ret = gemac_make_request(sensor, &request, index, command, *value);
	if (ret)
		return ret;
	ret = plumbline_can_request(sensor, &request, &reply, gemac_is_reply);
	if (ret)
		return ret;
	if (reply.data[GEMAC_STATUS_BYTE])
		return -EINVAL;

	*value = get_unaligned_le16(&reply.data[GEMAC_DATA_BYTE]);
	return 0;
}

static int gemac_read(struct plumbline_can_sensor *sensor, u16 index, u16 *value)
{
	*value = 0;
	return gemac_transfer(sensor, index, GEMAC_READ, value);
}

static int gemac_write(struct plumbline_can_sensor *sensor, u16 index, u16 value)
{
	return gemac_transfer(sensor, index, GEMAC_WRITE, &value);
}

/**
 * struct gemac_setup - the settings that decide what the sensor's frames mean
 * @filter: for acceleration
 * @period_ms: of each message; 0 if it is off
 * @pgn: of each message
 */
struct gemac_setup {
	struct plumbline_can_filter filter;
	u16 period_ms[J1939_NUM_MESSAGES];
	pgn_t pgn[J1939_NUM_MESSAGES];
};

static int gemac_read_setup(struct plumbline_can_sensor *sensor, struct gemac_setup *setup)
{
	struct plumbline_j1939 *st = sensor->priv;
	const unsigned long messages = gemac_messages(st, 0);
	unsigned int i;
	u16 lsb;
	int ret;

	*setup = (struct gemac_setup){};
	for (i = 0; i < st->model->num_messages; i++)
		setup->pgn[i] = st->model->messages[i].id;

	for_each_set_bit(i, &messages, J1939_NUM_MESSAGES) {
		ret = gemac_read(sensor, gemac_cycle_index(st, i), &setup->period_ms[i]);
		if (ret)
			return ret;
		if (setup->pgn[i] < J1939_PGN_PROPRIETARY_B)
			continue;
		ret = gemac_read(sensor, gemac_cycle_index(st, i) + GEMAC_PGN_LSB_OFFSET, &lsb);
		if (ret)
			return ret;
		setup->pgn[i] = J1939_PGN_PROPRIETARY_B + (u8)lsb;
	}

	ret = gemac_read(sensor, GEMAC_INDEX_FILTER_TYPE, &setup->filter.type);
	if (ret)
		return ret;
	return gemac_read(sensor, GEMAC_INDEX_CUTOFF, &setup->filter.cutoff_mhz);
}

static int gemac_set_period(struct plumbline_can_sensor *sensor, unsigned long messages,
			    u16 period_ms)
{
	struct plumbline_j1939 *st = sensor->priv;
	unsigned int i;
	int ret;

	for_each_set_bit(i, &messages, J1939_POLLED) {
		ret = gemac_write(sensor, gemac_cycle_index(st, i), period_ms);
		if (ret)
			return ret;
		st->period_ms[i] = period_ms;
	}
	return 0;
}

/* Two of the sensor's own messages that share a PGN cannot be told apart. */
static unsigned long gemac_readable_messages(const struct gemac_setup *setup)
{
	unsigned long enabled = 0, ambiguous = 0;
	unsigned int i, j;

	for (i = 0; i < J1939_POLLED; i++) {
		if (!setup->period_ms[i])
			continue;
		for_each_set_bit(j, &enabled, i)
			if (setup->pgn[i] == setup->pgn[j])
				ambiguous |= BIT(i) | BIT(j);
		enabled |= BIT(i);
	}
	return enabled & ~ambiguous;
}

static int gemac_connect(struct plumbline_can_sensor *sensor, unsigned long wanted,
			 unsigned long *available)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct gemac_setup setup;
	unsigned long missing;
	int ret;

	ret = plumbline_j1939_claim_address(sensor);
	if (ret)
		return ret;
	ret = gemac_read_setup(sensor, &setup);
	if (ret)
		return ret;

	plumbline_can_note_filter(&st->filter, setup.filter.type, setup.filter.cutoff_mhz);
	memcpy(st->period_ms, setup.period_ms, sizeof(st->period_ms));

	*available = gemac_readable_messages(&setup);
	if (!wanted && !*available)
		wanted = gemac_messages(st, 0) & ~gemac_messages(st, J1939_PGN_PROPRIETARY_B);
	missing = wanted & gemac_messages(st, 0) & ~*available;
	ret = gemac_set_period(sensor, missing, GEMAC_FACTORY_PERIOD_MS);
	if (ret)
		return ret;

	memcpy(setup.period_ms, st->period_ms, sizeof(setup.period_ms));
	*available = gemac_readable_messages(&setup);
	spin_lock_bh(&sensor->lock);
	memcpy(st->pgn, setup.pgn, sizeof(st->pgn));
	spin_unlock_bh(&sensor->lock);
	return 0;
}

/* A reboot shows only as a claim, like the answer to any node's request: compare the settings. */
static int gemac_verify(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct gemac_setup setup;
	int ret;

	ret = gemac_read_setup(sensor, &setup);
	if (ret)
		return ret;
	if (memcmp(&setup.filter, &st->filter, sizeof(st->filter)) ||
	    memcmp(setup.period_ms, st->period_ms, sizeof(st->period_ms)) ||
	    memcmp(setup.pgn, st->pgn, sizeof(st->pgn)))
		return -EAGAIN;
	return 0;
}

/* Asks for the temperature. The answer goes to receive(), like a message that is broadcast. */
static int gemac_supervise(struct plumbline_can_sensor *sensor, bool verify)
{
	struct can_frame request;
	int ret;

	if (verify) {
		ret = gemac_verify(sensor);
		if (ret)
			return ret;
	}

	/* If it cannot be asked now, the temperature goes stale, which says all. */
	if (!gemac_make_request(sensor, &request, GEMAC_INDEX_TEMP, GEMAC_READ, 0))
		plumbline_can_send(sensor, &request);
	return 0;
}

static bool gemac_decode_temp(const struct can_frame *frame, struct plumbline_sample *sample)
{
	if (frame->len <= GEMAC_DATA_BYTE || get_unaligned_le16(frame->data) != GEMAC_INDEX_TEMP ||
	    frame->data[GEMAC_COMMAND_BYTE] != GEMAC_READ || frame->data[GEMAC_STATUS_BYTE])
		return false;

	sample->value[PLUMBLINE_TEMP] = (s8)frame->data[GEMAC_DATA_BYTE];
	sample->valid = BIT(PLUMBLINE_TEMP);
	return true;
}

/* Whether a write can change what gemac_read_setup() has read. */
static bool gemac_matters(const struct plumbline_j1939 *st, u16 index)
{
	const unsigned long messages = gemac_messages(st, 0);
	unsigned int i;

	for_each_set_bit(i, &messages, J1939_NUM_MESSAGES)
		if (index == gemac_cycle_index(st, i) ||
		    index == gemac_cycle_index(st, i) + GEMAC_PGN_LSB_OFFSET)
			return true;
	return index == GEMAC_INDEX_FILTER_TYPE || index == GEMAC_INDEX_CUTOFF ||
	       index == GEMAC_INDEX_LOAD || index == GEMAC_INDEX_CLEAR;
}

/* A passive driver goes by the factory's PGNs, and would take a rate for an acceleration. */
static void gemac_check_pgn_locked(struct plumbline_can_sensor *sensor, u16 index, pgn_t pgn)
{
	struct plumbline_j1939 *st = sensor->priv;
	const unsigned long messages = gemac_messages(st, J1939_PGN_PROPRIETARY_B);
	unsigned int i, other;

	st->movable = messages;
	for_each_set_bit(i, &messages, J1939_NUM_MESSAGES) {
		if (index != gemac_cycle_index(st, i) + GEMAC_PGN_LSB_OFFSET)
			continue;
		st->misplaced &= ~BIT(i);
		for_each_set_bit(other, &messages, J1939_NUM_MESSAGES)
			if (other != i && pgn == st->pgn[other])
				st->misplaced |= BIT(i);
	}
	if (index == GEMAC_INDEX_CLEAR)
		st->misplaced = 0;
	plumbline_j1939_judge_locked(sensor);
}

/* From receive(): a reply to another master. */
static void gemac_overhear(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	u16 index = get_unaligned_le16(frame->data);

	if (frame->len <= GEMAC_DATA_BYTE || frame->data[GEMAC_STATUS_BYTE])
		return;

	if (sensor->config.passive)
		gemac_check_pgn_locked(sensor, index,
				       J1939_PGN_PROPRIETARY_B + frame->data[GEMAC_DATA_BYTE]);
	else if (frame->data[GEMAC_COMMAND_BYTE] == GEMAC_WRITE &&
		 gemac_matters(sensor->priv, index))
		plumbline_can_restart(sensor, PLUMBLINE_CAN_SETTLE_MS);
}

static bool gemac_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame,
			  struct plumbline_sample *sample)
{
	if (gemac_decode_temp(frame, sample))
		return true;
	gemac_overhear(sensor, frame);
	return false;
}

static int gemac_write_filter(struct plumbline_can_sensor *sensor, u16 index, u16 *cached,
			      u16 value)
{
	int ret;

	if (value == *cached)
		return 0;
	ret = gemac_write(sensor, index, value);
	if (ret)
		return ret;
	WRITE_ONCE(*cached, value);
	return 0;
}

static int gemac_set_low_pass(struct plumbline_can_sensor *sensor, u32 low_pass_mhz)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct plumbline_can_filter filter = st->filter;
	int ret;

	ret = plumbline_can_choose_filter(&filter, low_pass_mhz);
	if (ret)
		return ret;

	/* The pair must be valid after each write, and Butterworth takes every cut-off. */
	if (filter.type == PLUMBLINE_FILTER_BUTTERWORTH) {
		ret = gemac_write_filter(sensor, GEMAC_INDEX_FILTER_TYPE, &st->filter.type,
					 filter.type);
		if (ret)
			return ret;
	}
	ret = gemac_write_filter(sensor, GEMAC_INDEX_CUTOFF, &st->filter.cutoff_mhz,
				 filter.cutoff_mhz);
	if (ret)
		return ret;
	return gemac_write_filter(sensor, GEMAC_INDEX_FILTER_TYPE, &st->filter.type, filter.type);
}

static int gemac_set(struct plumbline_can_sensor *sensor, enum plumbline_setting setting, u32 value)
{
	struct plumbline_j1939 *st = sensor->priv;
	int ret;

	switch (setting) {
	case PLUMBLINE_SAMPLING_FREQ:
		ret = gemac_set_period(sensor, st->in_sample & gemac_messages(st, 0),
				       DIV_ROUND_CLOSEST(MEGA, value));
		plumbline_j1939_start(sensor, st->selected);
		return ret;
	case PLUMBLINE_ACCEL_LOW_PASS:
		return gemac_set_low_pass(sensor, value);
	default:
		return -EINVAL;
	}
}

const struct j1939_commands plumbline_gemac_j1939_commands = {
	.min_period_ms = GEMAC_MIN_PERIOD_MS,
	.connect = gemac_connect,
	.supervise = gemac_supervise,
	.set = gemac_set,
	.receive = gemac_receive,
};
