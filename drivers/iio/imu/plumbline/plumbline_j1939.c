// SPDX-License-Identifier: GPL-2.0-only
/*
 * Inclinometers and IMUs on SAE J1939.
 *
 * Such a sensor broadcasts unasked and has no directory of what it sends, so it is found by
 * listening. Data frames carry only an address, and an address can change hands. This file
 * follows the claims, so that another node's data is never taken for the sensor's.
 */
#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/lockdep.h>
#include <linux/string.h>

#include "plumbline_compat.h"
#include "plumbline_j1939.h"

/* Long enough for a message that comes once a second. */
#define J1939_LISTEN_MS 1200
#define J1939_GEMAC_MIN_PERIOD_MS 10

/* PDU formats from 240 up, on data page 0: the broadcasts. */
#define J1939_ID_BROADCAST GENMASK(23, 20)
#define J1939_ID_BROADCAST_MASK GENMASK(25, 20)

#define J1939_IMU (BIT(J1939_ARI) | BIT(J1939_ACCS))
#define J1939_COMPLETE (BIT(J1939_SSI2) | J1939_IMU)

/**
 * struct j1939_model - a sensor whose channels are known before it is heard
 * @name: as the user gives it
 * @messages: mask of those that are read
 * @gemac: it may send GEMAC's proprietary messages, and takes GEMAC's commands
 */
struct j1939_model {
	const char *name;
	unsigned long messages;
	bool gemac;
};

static const struct j1939_model j1939_models[] = {
	{ "j1939", J1939_COMPLETE },
	{ "j1939-ssi2", BIT(J1939_SSI2) },
	{ "j1939-ssi", BIT(J1939_SSI) },
	{ "j1939-imu", J1939_IMU },
	{ "gemac-j1939", J1939_IMU, true },
	{ "gemac-j1939-raw", BIT(J1939_GEMAC_ACCEL) | BIT(J1939_GEMAC_RATE), true },
};

/*
 * For connect(): waits until @done, which is called with sensor->lock held, or fails with
 * -ETIMEDOUT. Without @done it waits the whole time.
 */
int plumbline_j1939_wait(struct plumbline_can_sensor *sensor,
			 bool (*done)(const struct plumbline_j1939 *st), unsigned int ms)
{
	ktime_t end = ktime_add_ms(ktime_get(), ms);

	for (;;) {
		s64 left_ms = ktime_ms_delta(end, ktime_get());
		bool finished;
		int ret;

		spin_lock_bh(&sensor->lock);
		finished = done && done(sensor->priv);
		spin_unlock_bh(&sensor->lock);
		if (finished)
			return 0;
		if (left_ms <= 0)
			return -ETIMEDOUT;

		ret = plumbline_can_sleep(sensor, left_ms);
		if (ret)
			return ret;
	}
}

static bool j1939_has_address(const struct plumbline_j1939 *st)
{
	return st->address != J1939_NO_ADDR;
}

static bool j1939_has_name(const struct plumbline_j1939 *st)
{
	return st->name != J1939_NO_NAME;
}

/* Other makers give the same proprietary PGNs other meanings. */
static bool j1939_sends_as_gemac(const struct plumbline_j1939 *st)
{
	return j1939_has_name(st) ? plumbline_j1939_is_gemac(st->name) :
				    st->model && st->model->gemac;
}

static bool j1939_heard_any(const struct plumbline_j1939 *st)
{
	return st->heard;
}

static bool j1939_is_as_before(const struct plumbline_j1939 *st)
{
	return j1939_has_name(st) && st->name == st->last_name;
}

static bool j1939_heard_enough(const struct plumbline_j1939 *st)
{
	if (st->model)
		return st->heard & st->model->messages;
	/* The same sensor will send the same messages. Of any other, wait for the best there is. */
	if (j1939_is_as_before(st))
		return !(st->last_heard & ~st->heard);
	return !(J1939_COMPLETE & ~st->heard);
}

static unsigned int j1939_listen_ms(const struct plumbline_can_sensor *sensor)
{
	return sensor->config.listen_ms ?: J1939_LISTEN_MS;
}

static int j1939_describe(struct plumbline_can_sensor *sensor, unsigned long messages, bool gemac,
			  bool has_pitch_rate)
{
	struct plumbline_desc desc = { .name = gemac ? "gemac-j1939" : "j1939",
				       .has_serial = true };

	plumbline_j1939_fill_desc(&desc, messages, has_pitch_rate);
	if (messages & BIT(J1939_GEMAC_TEMP))
		plumbline_gemac_offer_settings(&desc, J1939_GEMAC_MIN_PERIOD_MS);
	return plumbline_can_describe(sensor, &desc);
}

/* The layer numbers the messages that are read from 0, in the order of their bits. */
void plumbline_j1939_start(struct plumbline_can_sensor *sensor, unsigned long messages)
{
	struct plumbline_can_message periods[J1939_NUM_MESSAGES] = {};
	struct plumbline_j1939 *st = sensor->priv;
	unsigned int i, count = 0, slowest_ms = 0;

	for_each_set_bit(i, &messages, J1939_GEMAC_TEMP) {
		periods[count++].period_us = st->period_ms[i] * USEC_PER_MSEC;
		slowest_ms = max_t(unsigned int, slowest_ms, st->period_ms[i]);
	}
	/* The temperature is asked for each second, but must never set the pace. */
	if (messages & BIT(J1939_GEMAC_TEMP))
		periods[count++].period_us = (slowest_ms + MSEC_PER_SEC) * USEC_PER_MSEC;

	spin_lock_bh(&sensor->lock);
	st->selected = messages;
	spin_unlock_bh(&sensor->lock);
	plumbline_can_start(sensor, periods, count);
}

static void j1939_deliver_locked(struct plumbline_can_sensor *sensor, enum j1939_message message,
				 struct plumbline_sample *sample)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (st->selected & BIT(message))
		plumbline_can_deliver(sensor, hweight_long(st->selected & (BIT(message) - 1)),
				      sample);
}

/* Drops what was learnt from the bus, except what cannot be learnt again by asking. */
static void j1939_begin_connect(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	struct plumbline_j1939 *st = sensor->priv;

	st->configurable = false;
	memset(st->period_ms, 0, sizeof(st->period_ms));

	spin_lock_bh(&sensor->lock);
	if (st->selected) {
		st->last_name = st->name;
		st->last_heard = st->selected & ~BIT(J1939_GEMAC_TEMP);
	}
	st->selected = 0;
	st->heard = 0;
	st->has_pitch_rate = false;
	st->connecting = true;
	plumbline_j1939_default_pgns(st->pgn);

	if (!config->passive && !st->fresh_claim) {
		st->holder = J1939_NO_NAME;
		if (config->j1939_name)
			st->address = J1939_NO_ADDR;
	}
	if (config->j1939_name && st->holder != config->j1939_name)
		st->address = J1939_NO_ADDR;
	st->name = config->j1939_name ?: st->holder;
	st->fresh_claim = false;
	spin_unlock_bh(&sensor->lock);
}

/* Finds the sensor's address and listens to it. */
static int j1939_locate(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	u8 address;
	int ret;

	ret = plumbline_can_listen(sensor, j1939_pdu1_id(0, J1939_PGN_ADDRESS_CLAIMED, 0, 0),
				   CAN_EFF_FLAG | J1939_ID_PDU1_PGN);
	if (ret)
		return ret;

	/* Without an address, this is a request to all. */
	address = READ_ONCE(st->address);
	if (!sensor->config.passive) {
		ret = plumbline_j1939_request_claim(sensor, address);
		if (ret)
			return ret;
	}
	ret = plumbline_j1939_wait(sensor, j1939_has_address, j1939_listen_ms(sensor));
	if (ret)
		return ret;

	/* If the address changes after this, a restart follows. */
	address = READ_ONCE(st->address);
	ret = plumbline_can_listen(sensor, CAN_EFF_FLAG | J1939_ID_BROADCAST | address,
				   CAN_EFF_FLAG | J1939_ID_BROADCAST_MASK | J1939_ID_SOURCE);
	if (ret || sensor->config.passive)
		return ret;

	/* A simple sensor at a fixed address may never claim it. */
	ret = plumbline_j1939_wait(sensor, j1939_has_name, J1939_ANSWER_MS);
	return ret == -ETIMEDOUT ? 0 : ret;
}

static int j1939_ask_gemac(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	canid_t replies = j1939_pdu1_id(0, J1939_PGN_PROPRIETARY_A, 0, READ_ONCE(st->address));
	unsigned long wanted = st->model ? st->model->messages : 0;
	int ret;

	ret = plumbline_can_listen(sensor, replies,
				   CAN_EFF_FLAG | J1939_ID_PDU1_PGN | J1939_ID_SOURCE);
	if (ret)
		return ret;
	ret = plumbline_j1939_gemac_connect(sensor, wanted, messages);
	if (ret)
		return ret;

	if (*messages & wanted)
		*messages &= wanted;
	if (!*messages)
		return -EOPNOTSUPP;
	*messages |= BIT(J1939_GEMAC_TEMP);
	st->configurable = true;
	return 0;
}

/* The time to listen counts from the first message, so that a sensor that starts late is whole. */
static int j1939_listen_for_messages(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	int ret;

	ret = plumbline_j1939_wait(sensor, j1939_heard_any, j1939_listen_ms(sensor));
	if (ret)
		return ret;
	ret = plumbline_j1939_wait(sensor, j1939_heard_enough, j1939_listen_ms(sensor));
	if (ret && ret != -ETIMEDOUT)
		return ret;

	spin_lock_bh(&sensor->lock);
	*messages = !ret && st->model ? st->model->messages : st->heard;
	spin_unlock_bh(&sensor->lock);
	return 0;
}

static int j1939_find_messages(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool is_gemac;
	int ret;

	spin_lock_bh(&sensor->lock);
	is_gemac = plumbline_j1939_is_gemac(st->name);
	spin_unlock_bh(&sensor->lock);

	if (is_gemac && !sensor->config.passive) {
		ret = j1939_ask_gemac(sensor, messages);
		if (ret != -ETIMEDOUT && ret != -EINVAL && ret != -EADDRNOTAVAIL)
			return ret;
		/* It cannot be configured, but what it broadcasts can still be read. */
		memset(st->period_ms, 0, sizeof(st->period_ms));
	}
	return j1939_listen_for_messages(sensor, messages);
}

static void j1939_show_serial(struct plumbline_can_sensor *sensor, name_t name)
{
	char text[PLUMBLINE_SERIAL_SIZE] = "";

	if (name != J1939_NO_NAME)
		snprintf(text, sizeof(text), "%llu", FIELD_GET(J1939_NAME_IDENTITY, name));
	plumbline_can_set_serial(sensor, text);
}

static int j1939_set_up(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool gemac, has_pitch_rate;
	unsigned long messages;
	name_t name;
	int ret;

	ret = j1939_locate(sensor);
	if (ret)
		return ret;
	ret = j1939_find_messages(sensor, &messages);
	if (ret)
		return ret;
	messages = plumbline_j1939_select(messages);

	spin_lock_bh(&sensor->lock);
	name = st->name;
	gemac = j1939_sends_as_gemac(st);
	has_pitch_rate = st->has_pitch_rate && !st->model;
	st->claimed_again = false;
	spin_unlock_bh(&sensor->lock);

	ret = j1939_describe(sensor, messages, gemac, has_pitch_rate);
	if (ret)
		return ret;
	j1939_show_serial(sensor, name);
	plumbline_j1939_start(sensor, messages);
	return st->configurable ? plumbline_j1939_gemac_supervise(sensor, false) : 0;
}

static int j1939_connect(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	int ret;

	j1939_begin_connect(sensor);
	ret = j1939_set_up(sensor);

	spin_lock_bh(&sensor->lock);
	st->connecting = false;
	spin_unlock_bh(&sensor->lock);
	return ret;
}

static int j1939_supervise(struct plumbline_can_sensor *sensor, bool silent)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool displaced, claimed_again;
	name_t name;

	spin_lock_bh(&sensor->lock);
	name = st->name;
	displaced = st->holder != name;
	claimed_again = st->claimed_again;
	st->claimed_again = false;
	spin_unlock_bh(&sensor->lock);

	if (silent)
		return -ETIMEDOUT;
	/* A passive driver can only wait for the sensor to defend its address, or fall silent. */
	if (displaced)
		return sensor->config.passive ? 0 : -EAGAIN;
	if (claimed_again)
		j1939_show_serial(sensor, name);
	return st->configurable ? plumbline_j1939_gemac_supervise(sensor, claimed_again) : 0;
}

/* The sensor that is followed by its NAME has claimed another address, or has none. */
static void j1939_follow_locked(struct plumbline_can_sensor *sensor, u8 address, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool awaited = st->connecting && !j1939_has_address(st);

	st->address = address;
	st->holder = name;
	if (awaited) {
		plumbline_can_wake(sensor);
	} else {
		st->fresh_claim = true;
		plumbline_can_restart(sensor, 0);
	}
}

/* Some node has claimed the sensor's address. */
static void j1939_new_holder_locked(struct plumbline_can_sensor *sensor, name_t name)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool was_gemac = j1939_sends_as_gemac(st);

	st->holder = name;
	if (!j1939_has_name(st))
		st->name = name;
	st->claimed_again = name == st->name;

	/*
	 * A rival with a higher NAME is about to be refused, so nothing is dropped for it but the
	 * frames until then. One with a lower NAME has won.
	 */
	if (name < st->name || (!st->connecting && was_gemac != j1939_sends_as_gemac(st))) {
		st->fresh_claim = true;
		plumbline_can_restart(sensor, 0);
	} else if (st->connecting) {
		plumbline_can_wake(sensor);
	}
}

static void j1939_receive_claim(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	u8 source = FIELD_GET(J1939_ID_SOURCE, frame->can_id);
	u8 address = source > J1939_MAX_UNICAST_ADDR ? J1939_NO_ADDR : source;
	name_t name = get_unaligned_le64(frame->data);
	struct plumbline_j1939 *st = sensor->priv;

	if (frame->len != CAN_MAX_DLEN) {
		plumbline_can_bad_frame(sensor);
		return;
	}
	if (plumbline_j1939_is_own_name(sensor, name))
		return;

	if (address != J1939_NO_ADDR)
		plumbline_j1939_note_claim_locked(sensor, address);

	if (address == st->address) {
		if (address != J1939_NO_ADDR)
			j1939_new_holder_locked(sensor, name);
	} else if (j1939_has_name(st) && name == st->name) {
		if (sensor->config.j1939_name) {
			j1939_follow_locked(sensor, address, name);
		} else if (st->holder == name) {
			/* It has left the address, which is what the user named. */
			st->holder = J1939_NO_NAME;
			plumbline_can_restart(sensor, 0);
		}
	}
}

static void j1939_note_message_locked(struct plumbline_can_sensor *sensor,
				      enum j1939_message message,
				      const struct plumbline_sample *sample)
{
	struct plumbline_j1939 *st = sensor->priv;

	if (message == J1939_SSI && sample->valid & BIT(PLUMBLINE_ANGLVEL_Y))
		st->has_pitch_rate = true;
	if (__test_and_set_bit(message, &st->heard))
		return;

	if (st->connecting)
		plumbline_can_wake(sensor);
	else if (st->heard == BIT(message))
		plumbline_can_restart(sensor, 0);
}

static void j1939_receive_data(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pgn = FIELD_GET(J1939_ID_PGN, frame->can_id);
	struct plumbline_j1939 *st = sensor->priv;
	struct plumbline_sample sample = {};
	unsigned long known = st->selected;
	unsigned int message;

	if (!known)
		known = J1939_STANDARD_MESSAGES |
			(j1939_sends_as_gemac(st) ? J1939_GEMAC_MESSAGES : 0);
	for_each_set_bit(message, &known, J1939_GEMAC_TEMP)
		if (st->pgn[message] == pgn)
			break;
	if (message == J1939_GEMAC_TEMP)
		return;

	if (!plumbline_j1939_decode(sensor, message, frame, &sample))
		plumbline_can_bad_frame(sensor);
	else if (st->selected)
		j1939_deliver_locked(sensor, message, &sample);
	else
		j1939_note_message_locked(sensor, message, &sample);
}

static void j1939_receive_reply(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	struct plumbline_sample sample = {};

	if (plumbline_j1939_gemac_decode_temp(frame, &sample))
		j1939_deliver_locked(sensor, J1939_GEMAC_TEMP, &sample);
}

static void j1939_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	pgn_t pdu1_pgn = FIELD_GET(J1939_ID_PGN, frame->can_id) & J1939_PGN_PDU1_MAX;
	struct plumbline_j1939 *st = sensor->priv;

	lockdep_assert_held(&sensor->lock);

	if (pdu1_pgn == J1939_PGN_ADDRESS_CLAIMED)
		j1939_receive_claim(sensor, frame);
	else if (pdu1_pgn == J1939_PGN_REQUEST)
		plumbline_j1939_note_request_locked(sensor, frame);
	else if (FIELD_GET(J1939_ID_SOURCE, frame->can_id) != st->address || st->holder != st->name)
		return;
	else if (pdu1_pgn == J1939_PGN_PROPRIETARY_A)
		j1939_receive_reply(sensor, frame);
	else
		j1939_receive_data(sensor, frame);
}

static u32 j1939_get_low_pass(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;

	return plumbline_gemac_low_pass(&st->filter);
}

static u32 j1939_get_filter_type(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;

	return plumbline_gemac_filter_type(&st->filter);
}

static int j1939_init_model(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	unsigned long messages;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(j1939_models); i++)
		if (!strcmp(sensor->config.model, j1939_models[i].name))
			st->model = &j1939_models[i];
	if (!st->model)
		return -ENOENT;

	messages = st->model->messages;
	if (st->model->gemac && !sensor->config.passive)
		messages |= BIT(J1939_GEMAC_TEMP);
	return j1939_describe(sensor, messages, st->model->gemac, false);
}

static int j1939_init(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	struct plumbline_j1939 *st = sensor->priv;

	if (config->mode == PLUMBLINE_CAN_SYNC || config->mode == PLUMBLINE_CAN_POLLED)
		return -EINVAL;
	if (config->address == PLUMBLINE_CAN_UNSET ? !config->j1939_name :
						     config->address > J1939_MAX_UNICAST_ADDR)
		return -EINVAL;

	/* A passive driver cannot ask where a NAME is, so it takes the user's word at first. */
	st->address = config->address == PLUMBLINE_CAN_UNSET ? J1939_NO_ADDR : config->address;
	st->holder = config->j1939_name;
	st->name = config->j1939_name;
	st->own_address = J1939_NO_ADDR;

	return config->model[0] ? j1939_init_model(sensor) : 0;
}

const struct plumbline_can_transport plumbline_j1939_transport = {
	.priv_size = sizeof(struct plumbline_j1939),
	.init = j1939_init,
	.connect = j1939_connect,
	.supervise = j1939_supervise,
	.receive = j1939_receive,
	.get_low_pass = j1939_get_low_pass,
	.get_filter_type = j1939_get_filter_type,
	.set_setting = plumbline_j1939_gemac_set,
};
