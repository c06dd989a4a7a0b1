// SPDX-License-Identifier: GPL-2.0-only
/*
 * The GEMAC Motus IB6MZ360-C, an IMU on plain CAN (user manual 1.0, chapter 7).
 *
 * A request is a function code and its data, on one identifier. The reply, on another, repeats
 * the code and adds a status byte. Cyclic and synchronous frames look like replies to a poll.
 */
#include <linux/device.h>
#include <linux/jiffies.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/units.h>

#include "can/fault.h"
#include "can/filter.h"
#include "can/model.h"
#include "compat.h"
#include "can/gemac/gemac.h"

#define GEMAC_MODEL "gemac-can"
#define GEMAC_DEFAULT_REQUEST_ID 0x300
#define GEMAC_DEFAULT_SYNC_ID 0x100
#define GEMAC_MIN_PERIOD_MS 5 /* it samples at 200 Hz */
#define GEMAC_LISTEN_MS 2000
#define GEMAC_BOOT_UP_GAP_MS 100

/* Tables 10 and 11 */
#define GEMAC_FSC_SERIAL 0x04
#define GEMAC_FSC_ACCEL 0x0c
#define GEMAC_FSC_ACCEL_TABLE_14 0x00 /* the code that this table gives to the same reply */
#define GEMAC_FSC_RATE 0x0e
#define GEMAC_FSC_SYNC_ID 0x12
#define GEMAC_FSC_CYCLE_MS 0x15
#define GEMAC_FSC_CYCLIC 0x16
#define GEMAC_FSC_FILTER 0x17
#define GEMAC_FSC_WRITE 0x10 /* added to the code that reads a parameter */
#define GEMAC_FSC_LOAD 0x40
#define GEMAC_FSC_ALIVE 0xff

#define GEMAC_REPLY_HEADER 2

enum gemac_message {
	GEMAC_ACCEL,
	GEMAC_RATE,
	GEMAC_NUM_MESSAGES
};

/**
 * struct gemac_can - the state of a sensor
 * @model: says what its replies hold; constant
 * @history: of those replies; under sensor->lock
 * @request_id: where it takes requests
 * @reply_id: where it answers
 * @mode: the &enum plumbline_can_mode in use; AUTO only in passive mode
 * @filter: as last read or written; also read without a lock
 * @heard: a measurement has come since connect() began; under sensor->lock
 * @boot_up_until: in jiffies: an alive frame before this is the second of a pair; likewise
 * @twins: the serial numbers in the replies, whoever has asked; likewise
 */
struct gemac_can {
	const struct plumbline_description *model;
	struct plumbline_history history;
	canid_t request_id;
	canid_t reply_id;
	u32 mode;
	struct plumbline_can_filter filter;
	bool heard;
	u64 boot_up_until;
	struct plumbline_can_twins twins;
};

static void gemac_judge_locked(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;

	if (st->twins.doubts)
		plumbline_can_set_condition(sensor, PLUMBLINE_FAULT, PLUMBLINE_FAULT_DUPLICATE);
	else
		plumbline_can_set_condition(sensor, PLUMBLINE_ALIVE, 0);
}

static void gemac_note_serial_locked(struct plumbline_can_sensor *sensor, u32 serial)
{
	struct gemac_can *st = sensor->priv;

	plumbline_can_note_serial(&st->twins, serial);
	gemac_judge_locked(sensor);
}

static bool gemac_is_reply(struct plumbline_can_sensor *sensor, const struct can_frame *request,
			   const struct can_frame *frame)
{
	return frame->len >= GEMAC_REPLY_HEADER && frame->data[0] == request->data[0];
}

static int gemac_read(struct plumbline_can_sensor *sensor, u8 fsc, unsigned int size, u32 *value)
{
	struct gemac_can *st = sensor->priv;
	struct can_frame request = { .can_id = st->request_id, .len = 1, .data = { fsc } };
	struct can_frame reply;
	int ret;

	ret = plumbline_can_request(sensor, &request, &reply, gemac_is_reply);
	if (ret)
		return ret;
	if (reply.len < GEMAC_REPLY_HEADER + size)
		return -EOPNOTSUPP;

	*value = get_unaligned_le32(&reply.data[GEMAC_REPLY_HEADER]) & GENMASK(size * 8 - 1, 0);
	return 0;
}

/*
 * The status's error bit may be left over from another master's request, and to clear it would
 * also clear an EEPROM error. So the value is read back instead.
 */
static int gemac_write(struct plumbline_can_sensor *sensor, u8 fsc, unsigned int size, u32 value)
{
	struct gemac_can *st = sensor->priv;
	struct can_frame request = { .can_id = st->request_id, .len = 1 + size };
	struct can_frame reply;
	u32 taken;
	int ret;

	request.data[0] = fsc + GEMAC_FSC_WRITE;
	put_unaligned_le32(value, &request.data[1]);
	ret = plumbline_can_request(sensor, &request, &reply, gemac_is_reply);
	if (ret)
		return ret;

	ret = gemac_read(sensor, fsc, size, &taken);
	if (ret)
		return ret;
	return taken == value ? 0 : -EINVAL;
}

static int gemac_describe(struct plumbline_can_sensor *sensor)
{
	struct plumbline_desc desc = { .has_serial = !sensor->config.passive };
	struct gemac_can *st = sensor->priv;
	unsigned int i;

	for (i = 0; i < st->model->num_messages; i++)
		plumbline_can_offer(&desc, st->model, i,
				    PLUMBLINE_ACCEL_MASK | PLUMBLINE_ANGLVEL_MASK);
	plumbline_can_finish_desc(&desc, st->model);
	if (!desc.values)
		return -ENODATA;

	if (!sensor->config.passive)
		plumbline_can_offer_settings(&desc, GEMAC_MIN_PERIOD_MS);
	return plumbline_can_describe(sensor, &desc);
}

static void gemac_start(struct plumbline_can_sensor *sensor, struct plumbline_can_message each)
{
	const struct plumbline_can_message messages[GEMAC_NUM_MESSAGES] = { each, each };

	plumbline_can_start(sensor, messages, GEMAC_NUM_MESSAGES);
}

/* As in table 17, bit 31 means 29 bits. */
static canid_t gemac_can_id(const struct plumbline_can_config *config, u32 id)
{
	return config->extended || id > CAN_SFF_MASK ? id | CAN_EFF_FLAG : id;
}

static bool gemac_id_is_valid(canid_t id)
{
	return !(id & ~(id & CAN_EFF_FLAG ? PLUMBLINE_CAN_EXACT : CAN_SFF_MASK));
}

static int gemac_start_sync(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	u32 id = gemac_can_id(config, GEMAC_DEFAULT_SYNC_ID);
	int ret;

	if (config->sync_id != PLUMBLINE_CAN_UNSET) {
		id = gemac_can_id(config, config->sync_id);
	} else if (!config->passive) {
		ret = gemac_read(sensor, GEMAC_FSC_SYNC_ID, 4, &id);
		if (ret)
			return ret;
		if (!gemac_id_is_valid(id))
			return -EOPNOTSUPP;
	}

	ret = plumbline_can_use_sync(sensor, id, 0);
	if (ret)
		return ret;
	gemac_start(sensor, (struct plumbline_can_message){ .sync_divider = 1 });
	return 0;
}

static int gemac_start_polls(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	const struct can_frame polls[] = {
		{ .can_id = st->request_id, .len = 1, .data = { GEMAC_FSC_ACCEL } },
		{ .can_id = st->request_id, .len = 1, .data = { GEMAC_FSC_RATE } },
	};
	int ret;

	ret = plumbline_can_use_polls(sensor, polls, ARRAY_SIZE(polls));
	if (ret)
		return ret;
	gemac_start(sensor, (struct plumbline_can_message){ .sync_divider = 1 });
	return 0;
}

static int gemac_start_cyclic(struct plumbline_can_sensor *sensor)
{
	u32 cycle_ms;
	int ret;

	ret = gemac_read(sensor, GEMAC_FSC_CYCLE_MS, 2, &cycle_ms);
	if (ret)
		return ret;
	gemac_start(sensor, (struct plumbline_can_message){ .period_us = cycle_ms * KILO });
	return 0;
}

/* Left to choose, it polls a sensor that is not cyclic, which changes nothing in that. */
static int gemac_set_mode(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	u32 cyclic, wanted;
	int ret;

	ret = gemac_read(sensor, GEMAC_FSC_CYCLIC, 1, &cyclic);
	if (ret)
		return ret;

	st->mode = sensor->config.mode;
	if (st->mode == PLUMBLINE_CAN_AUTO)
		st->mode = cyclic ? PLUMBLINE_CAN_CYCLIC : PLUMBLINE_CAN_POLLED;

	wanted = st->mode == PLUMBLINE_CAN_CYCLIC;
	return cyclic == wanted ? 0 : gemac_write(sensor, GEMAC_FSC_CYCLIC, 1, wanted);
}

/* Returns -EADDRINUSE while two sensors are known to answer. */
static int gemac_check_alone(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;

	return READ_ONCE(st->twins.doubts) ? -EADDRINUSE : 0;
}

static int gemac_connect_active(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	char text[PLUMBLINE_SERIAL_SIZE];
	u32 serial, filter;
	int ret;

	ret = gemac_read(sensor, GEMAC_FSC_SERIAL, 4, &serial);
	if (ret)
		return ret;
	spin_lock_bh(&sensor->lock);
	gemac_note_serial_locked(sensor, serial);
	spin_unlock_bh(&sensor->lock);

	ret = gemac_read(sensor, GEMAC_FSC_FILTER, 3, &filter);
	if (ret)
		return ret;
	plumbline_can_note_filter(&st->filter, upper_16_bits(filter), lower_16_bits(filter));

	ret = gemac_check_alone(sensor) ?: gemac_set_mode(sensor);
	if (ret)
		return ret;
	ret = gemac_describe(sensor);
	if (ret)
		return ret;
	snprintf(text, sizeof(text), "%u", serial);
	plumbline_can_set_serial(sensor, text);

	if (st->mode == PLUMBLINE_CAN_CYCLIC)
		return gemac_start_cyclic(sensor);
	if (st->mode == PLUMBLINE_CAN_SYNC)
		return gemac_start_sync(sensor);
	return gemac_start_polls(sensor);
}

static int gemac_connect_passive(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	bool heard;
	int ret;

	if (!sensor->model) {
		ret = plumbline_can_sleep(sensor, sensor->config.listen_ms ?: GEMAC_LISTEN_MS);
		if (ret)
			return ret;

		spin_lock_bh(&sensor->lock);
		heard = st->heard;
		spin_unlock_bh(&sensor->lock);
		if (!heard)
			return -ETIMEDOUT;

		ret = gemac_describe(sensor);
		if (ret)
			return ret;
	}

	if (sensor->config.mode == PLUMBLINE_CAN_SYNC)
		return gemac_start_sync(sensor);
	gemac_start(sensor, (struct plumbline_can_message){});
	return 0;
}

static int gemac_connect(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	int ret;

	spin_lock_bh(&sensor->lock);
	st->heard = false;
	/* One sensor after another is no pair of twins. */
	st->twins.known = st->twins.doubts;
	spin_unlock_bh(&sensor->lock);

	ret = plumbline_can_listen(sensor, st->reply_id, PLUMBLINE_CAN_EXACT);
	if (ret)
		return ret;
	return sensor->config.passive ? gemac_connect_passive(sensor) :
					gemac_connect_active(sensor);
}

static int gemac_supervise(struct plumbline_can_sensor *sensor, bool silent)
{
	struct gemac_can *st = sensor->priv;
	struct can_frame request = { .can_id = st->request_id,
				     .len = 1,
				     .data = { GEMAC_FSC_SERIAL } };

	if (sensor->config.passive)
		return 0;
	if (silent)
		return -ETIMEDOUT;
	if (gemac_check_alone(sensor))
		return -EADDRINUSE;

	/* A twin or a replacement may come without a boot-up. The answers go to receive(). */
	plumbline_can_send(sensor, &request);
	return 0;
}

static void gemac_receive_vector(struct plumbline_can_sensor *sensor, const struct can_frame *frame,
				 enum gemac_message message, u32 values)
{
	struct gemac_can *st = sensor->priv;
	u32 any = BIT(st->model->num_messages) - 1;
	int index = plumbline_find_message(st->model, &st->history, any, frame);
	struct plumbline_sample sample = {};
	struct plumbline_verdict verdict;

	if (index < 0)
		return plumbline_can_bad_frame(sensor);
	plumbline_evaluate(st->model, &st->history, index, frame, plumbline_can_now(st->model),
			   &verdict);
	plumbline_can_take_verdict(&sample, &verdict, values, 0);
	sample.fault_code = frame->data[1]; /* the status */

	if (!st->heard && sensor->config.passive)
		plumbline_can_wake(sensor);
	st->heard = true;
	plumbline_can_deliver(sensor, message, &sample);
}

static void gemac_boot_up(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;

	if (!sensor->config.passive)
		return plumbline_can_restart(sensor, 0);

	plumbline_can_invalidate(sensor);
	st->twins = (struct plumbline_can_twins){};
	gemac_judge_locked(sensor);
}

/* One such frame answers some master's question. Two in a row are a boot-up (section 7.4). */
static void gemac_receive_alive(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;
	u64 now = get_jiffies_64();

	if (time_before64(now, st->boot_up_until))
		gemac_boot_up(sensor);
	st->boot_up_until = now + msecs_to_jiffies(GEMAC_BOOT_UP_GAP_MS);
}

/* Whether @fsc answers a request that can change what the driver has read. */
static bool gemac_is_change(u8 fsc)
{
	switch (fsc) {
	case GEMAC_FSC_WRITE + GEMAC_FSC_CYCLE_MS:
	case GEMAC_FSC_WRITE + GEMAC_FSC_CYCLIC:
	case GEMAC_FSC_WRITE + GEMAC_FSC_FILTER:
	case GEMAC_FSC_LOAD:
		return true;
	default:
		return false;
	}
}

/* The replies that the driver waits for do not come here. */
static void gemac_receive(struct plumbline_can_sensor *sensor, const struct can_frame *frame)
{
	bool full = frame->len == CAN_MAX_DLEN;
	u8 fsc = frame->data[0];

	if (frame->len < GEMAC_REPLY_HEADER)
		plumbline_can_bad_frame(sensor);
	else if (fsc == GEMAC_FSC_ACCEL || (fsc == GEMAC_FSC_ACCEL_TABLE_14 && full))
		gemac_receive_vector(sensor, frame, GEMAC_ACCEL, PLUMBLINE_ACCEL_MASK);
	else if (fsc == GEMAC_FSC_RATE)
		gemac_receive_vector(sensor, frame, GEMAC_RATE, PLUMBLINE_ANGLVEL_MASK);
	else if (fsc == GEMAC_FSC_ALIVE && full)
		gemac_receive_alive(sensor);
	else if (fsc == GEMAC_FSC_SERIAL && full)
		gemac_note_serial_locked(sensor,
					 get_unaligned_le32(&frame->data[GEMAC_REPLY_HEADER]));
	else if (gemac_is_change(fsc) && !sensor->config.passive)
		plumbline_can_restart(sensor, PLUMBLINE_CAN_SETTLE_MS);
}

static u32 gemac_get_low_pass(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;

	return plumbline_can_low_pass(&st->filter);
}

static u32 gemac_get_filter_type(struct plumbline_can_sensor *sensor)
{
	struct gemac_can *st = sensor->priv;

	return plumbline_can_filter_type(&st->filter);
}

static int gemac_set_low_pass(struct plumbline_can_sensor *sensor, u32 low_pass_mhz)
{
	struct gemac_can *st = sensor->priv;
	struct plumbline_can_filter filter = st->filter;
	int ret;

	ret = plumbline_can_choose_filter(&filter, low_pass_mhz);
	if (ret)
		return ret;

	ret = gemac_write(sensor, GEMAC_FSC_FILTER, 3, filter.type << 16 | filter.cutoff_mhz);
	if (ret)
		return ret;
	plumbline_can_note_filter(&st->filter, filter.type, filter.cutoff_mhz);
	return 0;
}

static int gemac_set_sampling(struct plumbline_can_sensor *sensor, u32 sampling_mhz)
{
	struct gemac_can *st = sensor->priv;
	int ret;

	if (st->mode != PLUMBLINE_CAN_CYCLIC) {
		plumbline_can_set_sync_period(sensor, DIV_ROUND_CLOSEST(GIGA, sampling_mhz));
		return 0;
	}

	ret = gemac_write(sensor, GEMAC_FSC_CYCLE_MS, 2, DIV_ROUND_CLOSEST(MEGA, sampling_mhz));
	if (ret)
		return ret;
	return gemac_start_cyclic(sensor);
}

static int gemac_set_setting(struct plumbline_can_sensor *sensor, enum plumbline_setting setting,
			     u32 value)
{
	switch (setting) {
	case PLUMBLINE_SAMPLING_FREQ:
		return gemac_set_sampling(sensor, value);
	case PLUMBLINE_ACCEL_LOW_PASS:
		return gemac_set_low_pass(sensor, value);
	default:
		return -EINVAL;
	}
}

static int gemac_init(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	struct gemac_can *st = sensor->priv;
	u32 address = config->address;

	if (address == PLUMBLINE_CAN_UNSET)
		address = GEMAC_DEFAULT_REQUEST_ID;
	st->request_id = gemac_can_id(config, address);
	st->reply_id = gemac_can_id(config, address + 1);
	if (config->reply_id != PLUMBLINE_CAN_UNSET)
		st->reply_id = gemac_can_id(config, config->reply_id);
	if (!gemac_id_is_valid(st->request_id) || !gemac_id_is_valid(st->reply_id) ||
	    st->request_id == st->reply_id)
		return -EINVAL;

	if (config->sync_id != PLUMBLINE_CAN_UNSET) {
		canid_t sync_id = gemac_can_id(config, config->sync_id);

		if (!gemac_id_is_valid(sync_id) || sync_id == st->request_id ||
		    sync_id == st->reply_id)
			return -EINVAL;
	}

	sensor->driven_address = st->request_id;
	st->model = sensor->model ?: plumbline_can_find_model("gemac", GEMAC_MODEL);
	return sensor->model ? gemac_describe(sensor) : 0;
}

const struct plumbline_can_transport plumbline_gemac_transport = {
	.priv_size = sizeof(struct gemac_can),
	.init = gemac_init,
	.connect = gemac_connect,
	.supervise = gemac_supervise,
	.receive = gemac_receive,
	.get_low_pass = gemac_get_low_pass,
	.get_filter_type = gemac_get_filter_type,
	.set_setting = gemac_set_setting,
};
