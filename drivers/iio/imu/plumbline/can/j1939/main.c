// SPDX-License-Identifier: GPL-2.0-only
/*
 * Inclinometers and IMUs on SAE J1939.
 *
 * Such a sensor broadcasts unasked and has no directory of what it sends, so it is found by
 * listening.
 */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/string.h>

#include "can/j1939/j1939.h"

/* Long enough for a message that comes once a second. */
#define J1939_LISTEN_MS 1200

/* PDU formats from 240 up, on data page 0: the broadcasts. */
#define J1939_ID_BROADCAST GENMASK(23, 20)
#define J1939_ID_BROADCAST_MASK GENMASK(25, 20)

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
	if (st->given)
		return st->heard & plumbline_j1939_usual(st->model, st->given);
	/* The same sensor will send the same messages. Of any other, wait for the best there is. */
	if (j1939_is_as_before(st))
		return !(st->last_heard & ~st->heard);
	return !(plumbline_j1939_usual(st->model, st->model) & ~st->heard);
}

static unsigned int j1939_listen_ms(const struct plumbline_can_sensor *sensor)
{
	return sensor->config.listen_ms ?: J1939_LISTEN_MS;
}

/* Chooses among the available @messages, and leaves there those that are to be read. */
static int j1939_describe(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_desc desc = { .has_serial = true };
	struct plumbline_j1939 *st = sensor->priv;

	/* Many sensors leave a spare field empty, so it is offered only if it has been seen. */
	spin_lock_bh(&sensor->lock);
	*messages = plumbline_j1939_select(st, *messages, st->given ? 0 : st->spare_seen, &desc);
	spin_unlock_bh(&sensor->lock);

	if (!desc.values)
		return -EOPNOTSUPP;
	if (*messages & BIT(J1939_POLLED))
		plumbline_can_offer_settings(&desc, st->commands->min_period_ms);
	return plumbline_can_describe(sensor, &desc);
}

/* The layer numbers the messages that are read from 0, in the order of their bits. */
void plumbline_j1939_start(struct plumbline_can_sensor *sensor, unsigned long messages)
{
	struct plumbline_can_message periods[J1939_NUM_MESSAGES] = {};
	struct plumbline_j1939 *st = sensor->priv;
	unsigned int i, count = 0, slowest_ms = 0;

	for_each_set_bit(i, &st->in_sample, J1939_POLLED) {
		periods[count++].period_us = st->period_ms[i] * USEC_PER_MSEC;
		slowest_ms = max_t(unsigned int, slowest_ms, st->period_ms[i]);
	}
	/* The temperature is asked for each second, but must never set the pace. */
	if (messages & BIT(J1939_POLLED))
		periods[count++].period_us = (slowest_ms + MSEC_PER_SEC) * USEC_PER_MSEC;

	spin_lock_bh(&sensor->lock);
	st->selected = messages;
	plumbline_j1939_judge_locked(sensor);
	spin_unlock_bh(&sensor->lock);
	plumbline_can_start(sensor, periods, count);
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
		st->last_heard = st->in_sample & ~BIT(J1939_POLLED);
	}
	st->selected = 0;
	st->in_sample = 0;
	st->connecting = true;
	st->settled = false;

	if (!config->passive && !st->fresh_claim) {
		st->holder = J1939_NO_NAME;
		if (config->j1939_name)
			st->address = J1939_NO_ADDR;
	}
	if (config->j1939_name && st->holder != config->j1939_name)
		st->address = J1939_NO_ADDR;
	st->name = config->j1939_name ?: st->holder;
	st->fresh_claim = false;
	/* Until it has claimed its address again, it is taken to be what it was. */
	plumbline_j1939_use_model(sensor, j1939_has_name(st) ? plumbline_j1939_model_for(sensor) :
							       st->model);
	plumbline_j1939_judge_locked(sensor);
	spin_unlock_bh(&sensor->lock);
}

static int j1939_listen_to(struct plumbline_can_sensor *sensor, u8 address)
{
	static const pgn_t addressed[] = { J1939_PGN_PROPRIETARY_A, PLUMBLINE_PGN_TP_CM,
					   PLUMBLINE_PGN_TP_DT };
	const struct plumbline_description *given = sensor->model;
	unsigned int i;
	int ret;

	ret = plumbline_can_listen(sensor, CAN_EFF_FLAG | J1939_ID_BROADCAST | address,
				   CAN_EFF_FLAG | J1939_ID_BROADCAST_MASK | J1939_ID_SOURCE);
	for (i = 0; i < ARRAY_SIZE(addressed) && !ret; i++)
		ret = plumbline_can_listen(sensor, j1939_pdu1_id(0, addressed[i], 0, address),
					   CAN_EFF_FLAG | J1939_ID_PDU1_PGN | J1939_ID_SOURCE);

	/* A model that is found by a NAME has none but those. */
	for (i = 0; given && i < given->num_messages && !ret; i++) {
		pgn_t pgn = given->messages[i].id;

		if ((pgn << 8 & J1939_ID_BROADCAST_MASK) != J1939_ID_BROADCAST &&
		    pgn != J1939_PGN_PROPRIETARY_A)
			ret = plumbline_can_listen_to_message(sensor, given, i, address);
	}
	return ret;
}

/* Finds the sensor's address and listens to it. */
static int j1939_locate(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	u8 asked, address;
	int ret;

	ret = plumbline_can_listen(sensor, j1939_pdu1_id(0, J1939_PGN_ADDRESS_CLAIMED, 0, 0),
				   CAN_EFF_FLAG | J1939_ID_PDU1_PGN);
	if (ret)
		return ret;

	/* Without an address, this is a request to all. */
	asked = READ_ONCE(st->address);
	if (!sensor->config.passive) {
		ret = plumbline_j1939_request_claim(sensor, asked);
		if (ret)
			return ret;
	}
	ret = plumbline_j1939_wait(sensor, j1939_has_address, j1939_listen_ms(sensor));
	if (ret)
		return ret;

	/* If the address changes after this, a restart follows. */
	address = READ_ONCE(st->address);
	ret = j1939_listen_to(sensor, address);
	if (ret || sensor->config.passive)
		return ret;

	/* A rival may have answered before we knew which address to watch. */
	if (address != asked)
		return plumbline_j1939_request_claim(sensor, address);

	/* A simple sensor at a fixed address may never claim it. */
	ret = plumbline_j1939_wait(sensor, j1939_has_name, J1939_ANSWER_MS);
	return ret == -ETIMEDOUT ? 0 : ret;
}

static int j1939_ask_for_messages(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	unsigned long wanted = st->given ? plumbline_j1939_usual(st->model, st->given) : 0;
	int ret;

	ret = st->commands->connect(sensor, wanted, messages);
	if (ret)
		return ret;

	if (*messages & wanted)
		*messages &= wanted;
	if (!*messages)
		return -EOPNOTSUPP;
	*messages |= BIT(J1939_POLLED);
	st->configurable = true;
	return 0;
}

/* The time to listen counts from the first message, so that a sensor that starts late is whole. */
static int j1939_listen_for_messages(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	unsigned long slopes;
	int ret;

	ret = plumbline_j1939_wait(sensor, j1939_heard_any, j1939_listen_ms(sensor));
	if (ret)
		return ret;
	ret = plumbline_j1939_wait(sensor, j1939_heard_enough, j1939_listen_ms(sensor));
	if (ret && ret != -ETIMEDOUT)
		return ret;

	spin_lock_bh(&sensor->lock);
	st->settled = true;
	slopes = plumbline_j1939_carrying(st->model, PLUMBLINE_CH_TILT);
	*messages = st->heard;
	/* An inclinometer that has lost its angles is stale, and not a healthy IMU. */
	if (!(*messages & slopes) && st->name == st->last_name)
		*messages |= st->last_heard & slopes;
	if (!ret && st->given)
		*messages = plumbline_j1939_usual(st->model, st->given);
	spin_unlock_bh(&sensor->lock);
	return 0;
}

static int j1939_find_messages(struct plumbline_can_sensor *sensor, unsigned long *messages)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool may_ask;
	name_t name;
	u8 address;
	int ret;

	spin_lock_bh(&sensor->lock);
	address = st->address;
	name = st->name;
	/* No claim has come, so nothing says that this is still the sensor that it was. */
	if (st->model != plumbline_j1939_model_for(sensor))
		plumbline_j1939_use_model(sensor, plumbline_j1939_model_for(sensor));
	/* Proprietary A means something else to each maker, so only the NAME allows commands. */
	may_ask = st->commands && plumbline_has_j1939_name(st->model, name) &&
		  !sensor->config.passive;
	st->settled = may_ask;
	spin_unlock_bh(&sensor->lock);

	ret = plumbline_can_drive(sensor, address, name);
	if (ret)
		return ret;

	if (may_ask) {
		ret = j1939_ask_for_messages(sensor, messages);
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
	unsigned long messages;
	name_t name;
	int ret;

	ret = j1939_locate(sensor);
	if (ret)
		return ret;
	ret = j1939_find_messages(sensor, &messages);
	if (ret)
		return ret;

	spin_lock_bh(&sensor->lock);
	name = st->name;
	st->claimed_again = false;
	spin_unlock_bh(&sensor->lock);

	ret = j1939_describe(sensor, &messages);
	if (ret)
		return ret;
	j1939_show_serial(sensor, name);
	plumbline_j1939_start(sensor, messages);
	return st->configurable ? st->commands->supervise(sensor, false) : 0;
}

static int j1939_connect(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	int ret = 0;

	j1939_begin_connect(sensor);
	/* One that is followed by its NAME may have left its address to another. */
	if (sensor->config.j1939_name)
		ret = plumbline_can_drive(sensor, PLUMBLINE_CAN_UNSET, sensor->config.j1939_name);
	if (!ret)
		ret = j1939_set_up(sensor);

	spin_lock_bh(&sensor->lock);
	st->connecting = false;
	spin_unlock_bh(&sensor->lock);
	return ret;
}

static int j1939_supervise(struct plumbline_can_sensor *sensor, bool silent)
{
	struct plumbline_j1939 *st = sensor->priv;
	bool displaced, claimed_again, has_rival;
	name_t name;

	spin_lock_bh(&sensor->lock);
	name = st->name;
	displaced = st->holder != name;
	claimed_again = st->claimed_again;
	st->claimed_again = false;
	has_rival = j1939_is_before(st->contest.until);
	plumbline_j1939_judge_locked(sensor);
	spin_unlock_bh(&sensor->lock);

	if (silent)
		return -ETIMEDOUT;
	/* A passive driver can only wait for the sensor to defend its address, or fall silent. */
	if (displaced)
		return sensor->config.passive ? 0 : -EAGAIN;
	/* If it is still there, it has to claim again. */
	if (has_rival && !sensor->config.passive)
		plumbline_j1939_request_claim(sensor, READ_ONCE(st->address));
	if (claimed_again)
		j1939_show_serial(sensor, name);
	return st->configurable ? st->commands->supervise(sensor, claimed_again) : 0;
}

static u32 j1939_get_low_pass(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;

	return plumbline_can_low_pass(&st->filter);
}

static u32 j1939_get_filter_type(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;

	return plumbline_can_filter_type(&st->filter);
}

static int j1939_set_setting(struct plumbline_can_sensor *sensor, enum plumbline_setting setting,
			     u32 value)
{
	struct plumbline_j1939 *st = sensor->priv;

	return st->configurable ? st->commands->set(sensor, setting, value) : -EOPNOTSUPP;
}

/* Gives the sensor the device that it will have once it is heard. */
static int j1939_init_model(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	unsigned long messages = plumbline_j1939_usual(st->model, st->given);
	unsigned int i;

	for (i = 0; i < st->given->num_messages; i++)
		if (!(st->given->messages[i].flags & PLUMBLINE_MESSAGE_PGN))
			return -EINVAL;
	if (!plumbline_j1939_usual(st->given, st->given))
		return -ENODATA;

	if (!messages)
		return 0;
	if (st->commands && !sensor->config.passive)
		messages |= BIT(J1939_POLLED);
	return j1939_describe(sensor, &messages);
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

	st->given = sensor->model;
	plumbline_j1939_use_model(sensor, plumbline_j1939_model_for(sensor));
	sensor->driven_address = config->address;
	sensor->driven_name = config->j1939_name;

	return st->given ? j1939_init_model(sensor) : 0;
}

const struct plumbline_can_transport plumbline_j1939_transport = {
	.priv_size = sizeof(struct plumbline_j1939),
	.init = j1939_init,
	.connect = j1939_connect,
	.supervise = j1939_supervise,
	.receive = plumbline_j1939_receive,
	.get_low_pass = j1939_get_low_pass,
	.get_filter_type = j1939_get_filter_type,
	.set_setting = j1939_set_setting,
};
