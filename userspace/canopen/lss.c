// SPDX-License-Identifier: MIT
/* The LSS slave of CiA 305: node ID and bit rate, selection, identification and fastscan. */
#include "canopen/services.h"

/* In the saved settings, beside the objects' keys. 1011h does not touch them. */
#define KEY_NODE_ID 0x02000001U
#define KEY_BITRATE_BPS 0x02000002U

enum lss_command {
	SWITCH_GLOBAL = 0x04,
	CONFIGURE_ID = 0x11,
	CONFIGURE_BITRATE = 0x13,
	ACTIVATE_BITRATE = 0x15,
	STORE = 0x17,
	SELECT_VENDOR = 0x40,
	SELECT_SERIAL = 0x43,
	SELECTED = 0x44,
	IDENTIFY_VENDOR = 0x46,
	IDENTIFY_SERIAL_HIGH = 0x4b,
	IDENTIFY_UNCONFIGURED = 0x4c,
	IDENTIFIED = 0x4f,
	IS_UNCONFIGURED = 0x50,
	FASTSCAN = 0x51,
	INQUIRE_VENDOR = 0x5a,
	INQUIRE_SERIAL = 0x5d,
	INQUIRE_ID = 0x5e,
};

enum lss_result {
	RESULT_OK,
	RESULT_REFUSED,
	RESULT_STORAGE_FAILED,
};

#define IDENTITY_WORDS 4
#define FASTSCAN_RESTART 0x80
#define DELAY_AFTER_RESET_NS (200 * NS_PER_MS)

/* CiA 305's table 0. */
static const uint32_t bit_timings_bps[] = {
	1000000, 800000, 500000, 250000, 125000, 100000, 50000, 20000, 10000, BITRATE_DETECT,
};

static void reply(const struct co_node *node, unsigned int command, uint32_t value)
{
	co_send(node, CO_LSS_REPLY_ID, 8, command | (uint64_t)value << 8);
}

static bool is_node_id(uint32_t id)
{
	return (id >= 1 && id <= CO_ID_MAX) || id == CO_ID_UNCONFIGURED;
}

static bool offers_timing(const struct co_node *node, unsigned int index)
{
	return index < ARRAY_SIZE(bit_timings_bps) && node->profile->lss_bitrates & BIT(index);
}

static bool offers_bitrate(const struct co_node *node, uint32_t bitrate_bps)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(bit_timings_bps); i++)
		if (bit_timings_bps[i] == bitrate_bps)
			return offers_timing(node, i);
	return false;
}

void co_lss_power_on(struct co_node *node)
{
	uint32_t id = node->pending_id, bitrate_bps = node->pending_bitrate_bps;

	if (!node->profile->lss_bitrates)
		return;
	settings_get(&node->saved, KEY_NODE_ID, &id);
	settings_get(&node->saved, KEY_BITRATE_BPS, &bitrate_bps);
	if (is_node_id(id) && offers_bitrate(node, bitrate_bps)) {
		node->pending_id = id;
		node->pending_bitrate_bps = bitrate_bps;
	} else {
		co_set_error(node, CO_ERROR_SETTINGS_DAMAGED, true);
	}
	node->lss.pending_bitrate_bps = node->pending_bitrate_bps;
}

static void switch_global(struct co_node *node, unsigned int mode)
{
	if (mode > 1)
		return;
	node->lss.configuring = mode;
	node->lss.selected = 0;
	/* A node that had no ID cannot be reset by NMT, so it starts by itself. */
	if (!mode && node->id == CO_ID_UNCONFIGURED && node->pending_id != CO_ID_UNCONFIGURED)
		co_nmt_reset_communication(node);
}

/* Moves a search on by a step that must come in its turn. True if that was the last. */
static bool advance(unsigned int *progress, unsigned int step, unsigned int steps, bool matches)
{
	*progress = matches && (step == 0 || step == *progress) ? step + 1 : 0;
	return *progress == steps;
}

static void select_by_identity(struct co_node *node, unsigned int word, uint32_t value)
{
	if (advance(&node->lss.selected, word, IDENTITY_WORDS, value == node->identity[word])) {
		node->lss.configuring = true;
		reply(node, SELECTED, 0);
	}
}

/* Vendor and product, then the lowest and highest revision, then the same for the serial. */
static void identify(struct co_node *node, unsigned int step, uint32_t value)
{
	uint32_t own = node->identity[step < 2 ? step : 1 + step / 2];
	bool matches = step < 2 ? own == value : step % 2 ? own <= value : own >= value;

	if (advance(&node->lss.identified, step, 6, matches))
		reply(node, IDENTIFIED, 0);
}

static bool is_unconfigured(const struct co_node *node)
{
	return node->id == CO_ID_UNCONFIGURED && node->pending_id == CO_ID_UNCONFIGURED;
}

static void fastscan(struct co_node *node, uint32_t value, const uint8_t *data)
{
	unsigned int lowest_bit = data[5], word = data[6], next = data[7];
	struct co_lss *lss = &node->lss;

	if (lowest_bit == FASTSCAN_RESTART) {
		lss->scan_position = 0;
	} else if (lowest_bit < 32 && next < IDENTITY_WORDS && word == lss->scan_position &&
		   !((node->identity[word] ^ value) >> lowest_bit)) {
		lss->scan_position = next;
		lss->configuring = !lowest_bit && next < word;
	} else {
		return;
	}
	reply(node, IDENTIFIED, 0);
}

static enum lss_result configure_id(struct co_node *node, unsigned int id)
{
	if (node->setup->locked || !is_node_id(id))
		return RESULT_REFUSED;
	device_tell_setting(node->setup, "the node ID, by LSS", 0, node->pending_id, id);
	node->pending_id = id;
	return RESULT_OK;
}

static enum lss_result configure_bitrate(struct co_node *node, unsigned int table,
					 unsigned int index)
{
	if (node->setup->locked || table || !offers_timing(node, index))
		return RESULT_REFUSED;
	device_tell_setting(node->setup, "the bit rate, by LSS", 0, node->lss.pending_bitrate_bps,
			    bit_timings_bps[index]);
	node->lss.pending_bitrate_bps = bit_timings_bps[index];
	return RESULT_OK;
}

static enum lss_result store(struct co_node *node)
{
	struct settings settings = node->saved;

	if (node->setup->locked)
		return RESULT_REFUSED;
	if (!settings_set(&settings, KEY_NODE_ID, node->pending_id) ||
	    !settings_set(&settings, KEY_BITRATE_BPS, node->lss.pending_bitrate_bps) ||
	    !co_storage_commit(node, &settings))
		return RESULT_STORAGE_FAILED;
	node->pending_bitrate_bps = node->lss.pending_bitrate_bps;
	return RESULT_OK;
}

/* The node is silent for the delay, changes its rate, and is silent for as long again. */
static void activate_bitrate(struct co_node *node, uint16_t delay_ms)
{
	if (node->setup->locked)
		return;
	node->lss.switching = true;
	node->lss.switch_delay_ns = delay_ms * NS_PER_MS;
	node->due_ns[CO_TIMER_LSS] = node->now_ns + node->lss.switch_delay_ns;
}

/* The two silences can last over two minutes. A master that resets the node wants it back. */
void co_lss_reset(struct co_node *node)
{
	struct co_lss *lss = &node->lss;

	lss->configuring = false;
	if (!lss->switching)
		return;
	lss->switch_delay_ns = earliest(lss->switch_delay_ns, DELAY_AFTER_RESET_NS);
	node->due_ns[CO_TIMER_LSS] =
		earliest(node->due_ns[CO_TIMER_LSS], node->now_ns + DELAY_AFTER_RESET_NS);
}

void co_lss_due(struct co_node *node)
{
	struct co_lss *lss = &node->lss;

	node->pending_bitrate_bps = lss->pending_bitrate_bps;
	node->bitrate_bps = lss->pending_bitrate_bps;
	if (lss->switch_delay_ns) {
		node->due_ns[CO_TIMER_LSS] += lss->switch_delay_ns;
		lss->switch_delay_ns = 0;
		return;
	}
	node->due_ns[CO_TIMER_LSS] = TIME_NEVER;
	lss->switching = false;
	co_nmt_boot(node);
	co_tpdos_repeat(node);
	co_emcy_resume(node);
}

static void configure(struct co_node *node, const uint8_t *data)
{
	unsigned int command = data[0];

	if (command == CONFIGURE_ID)
		reply(node, command, configure_id(node, data[1]));
	else if (command == CONFIGURE_BITRATE)
		reply(node, command, configure_bitrate(node, data[1], data[2]));
	else if (command == ACTIVATE_BITRATE)
		activate_bitrate(node, (uint16_t)get_le(data + 1, 2));
	else if (command == STORE)
		reply(node, command, store(node));
	else if (command >= INQUIRE_VENDOR && command <= INQUIRE_SERIAL)
		reply(node, command, node->identity[command - INQUIRE_VENDOR]);
	else if (command == INQUIRE_ID)
		reply(node, command, node->id);
}

void co_lss_receive(struct co_node *node, const struct can_frame *frame)
{
	unsigned int command;
	uint32_t value;

	if (!node->profile->lss_bitrates || node->lss.switching)
		return;
	if (frame->len != 8) {
		node->dropped_frames++;
		return;
	}
	command = frame->data[0];
	value = (uint32_t)get_le(frame->data + 1, 4);
	if (command == SWITCH_GLOBAL)
		switch_global(node, frame->data[1]);
	else if (command >= IDENTIFY_VENDOR && command <= IDENTIFY_SERIAL_HIGH)
		identify(node, command - IDENTIFY_VENDOR, value);
	else if (command == IDENTIFY_UNCONFIGURED && is_unconfigured(node))
		reply(node, IS_UNCONFIGURED, 0);
	else if (node->lss.configuring)
		configure(node, frame->data);
	else if (command >= SELECT_VENDOR && command <= SELECT_SERIAL)
		select_by_identity(node, command - SELECT_VENDOR, value);
	else if (command == FASTSCAN && is_unconfigured(node))
		fastscan(node, value, frame->data);
}
