// SPDX-License-Identifier: GPL-2.0-only
/*
 * The CANopen transport: CiA 410 inclinometers, and any sensor whose objects a model describes.
 *
 * The driver asks the sensor who it is and what it sends, and asks again after anything that
 * could have changed that: a boot-up, a silence, a link fault, another master's write. In
 * passive mode it goes by the model or the mapping that it was given.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "can/canopen/canopen.h"

#define CANOPEN_MAX_NODE_ID 127
#define PLUMBLINE_CANOPEN_BASIC_LISTENERS 3
#define PLUMBLINE_CANOPEN_POLL_US (50 * USEC_PER_MSEC)
/* Three periods of a sensor that sends ten times a second */
#define PLUMBLINE_CANOPEN_LISTEN_MS 300

static bool plumbline_canopen_has_mapping(const struct plumbline_can_config *config)
{
	unsigned int n;

	for (n = 0; n < ARRAY_SIZE(config->tpdo); n++)
		if (config->tpdo[n].count)
			return true;
	return false;
}

/*
 * Drafts the layout from the configuration alone. With @as_set_up, as the sensor will be once
 * the driver has been at it, so that the IIO device can stay when the sensor appears.
 */
static void plumbline_canopen_assume(struct plumbline_canopen *co, bool as_set_up)
{
	const struct plumbline_can_config *config = &co->sensor->config;
	bool has_mapping = plumbline_canopen_has_mapping(config);
	const struct plumbline_description *model = co->given;
	bool sync = config->mode == PLUMBLINE_CAN_SYNC ||
		    (config->mode == PLUMBLINE_CAN_AUTO &&
		     model->traits & PLUMBLINE_TRAIT_SYNCHRONOUS && !has_mapping);
	unsigned int n;

	co->model = model;
	co->resolution = config->resolution ?: model->resolution;
	memset(co->pdos, 0, sizeof(co->pdos));

	for (n = 0; n < PLUMBLINE_CANOPEN_TPDOS; n++) {
		struct plumbline_canopen_pdo *pdo = &co->pdos[n];

		if (has_mapping)
			pdo->mapping = config->tpdo[n];
		else
			plumbline_canopen_set_mapping(&pdo->mapping, model->pdos[n]);
		if (!pdo->mapping.count && as_set_up) {
			plumbline_canopen_set_mapping(&pdo->mapping,
						      model->pdos[PLUMBLINE_PDO_EXTRA]);
			as_set_up = false;
		}
		if (!pdo->mapping.cob_id)
			pdo->mapping.cob_id = CANOPEN_TPDO(n) + co->node_id;
		pdo->exists = pdo->mapping.count;
		pdo->type = sync ? 1 : CANOPEN_TYPE_VENDOR_EVENT;
	}

	plumbline_canopen_draft(co);
	if (!has_mapping && model->pdos[PLUMBLINE_PDO_LONG][0] &&
	    !(co->draft.values & PLUMBLINE_QUAT_MASK))
		plumbline_canopen_draft_long_tpdo1(co);
}

static int plumbline_canopen_init(struct plumbline_can_sensor *sensor)
{
	const struct plumbline_can_config *config = &sensor->config;
	struct plumbline_canopen *co = sensor->priv;

	if (!config->address || config->address > CANOPEN_MAX_NODE_ID ||
	    config->resolution > U16_MAX ||
	    (config->passive && config->mode == PLUMBLINE_CAN_POLLED))
		return -EINVAL;

	co->sensor = sensor;
	co->node_id = config->address;
	co->emcy_id = CANOPEN_EMCY + co->node_id;
	sensor->driven_address = co->node_id;
	co->named =
		sensor->model ?: plumbline_canopen_find(config->vendor_id, config->product_code);
	if (!co->named && plumbline_canopen_has_mapping(config))
		co->named = plumbline_canopen_generic();
	if (co->named && co->named->num_messages)
		return -EINVAL;

	/* A guess at the resolution could be wrong by a factor of ten. */
	if (co->named && (co->named->resolution || config->resolution ||
			  !plumbline_canopen_follows_resolution(co->named)))
		co->given = co->named;
	/* Its objects are known, but only the sensor can tell where it sends them. */
	if (co->given && !co->given->pdos[0][0] && !co->given->pdos[1][0] &&
	    !co->given->pdos[2][0] && !co->given->pdos[3][0] &&
	    !plumbline_canopen_has_mapping(config))
		co->given = NULL;
	if (!co->given)
		return config->passive ? -ENODATA : 0;

	plumbline_canopen_assume(co, !config->passive);
	if (!co->draft.values)
		return -ENODATA;
	return plumbline_canopen_describe(co);
}

static int plumbline_canopen_listen(struct plumbline_canopen *co, canid_t id)
{
	return plumbline_can_listen(co->sensor, id, PLUMBLINE_CAN_EXACT);
}

/* Makes receive() decode by co->draft. */
static int plumbline_canopen_listen_to_draft(struct plumbline_canopen *co)
{
	unsigned int i;
	int ret = 0;

	spin_lock_bh(&co->sensor->lock);
	co->layout = co->draft;
	if (!co->sensor->config.passive)
		memset(&co->history, 0, sizeof(co->history));
	spin_unlock_bh(&co->sensor->lock);

	for (i = 0; i < co->draft.count && !co->draft.polled && !ret; i++)
		ret = plumbline_canopen_listen(co, co->draft.frames.messages[i].id);
	return ret;
}

static int plumbline_canopen_use_sync(struct plumbline_canopen *co, bool ask)
{
	u32 id = co->sensor->config.sync_id, overflow = 0;
	struct can_frame poll;
	int ret = 0;

	if (co->draft.polled) {
		poll = plumbline_canopen_read_request(co, co->draft.source[0]);
		ret = plumbline_can_use_polls(co->sensor, &poll, 1);
		plumbline_can_set_sync_period(co->sensor, PLUMBLINE_CANOPEN_POLL_US);
		return ret;
	}

	if (id == PLUMBLINE_CAN_UNSET)
		id = CANOPEN_SYNC;
	else if (id > CAN_SFF_MASK)
		id |= CANOPEN_COB_EXTENDED;

	if (ask)
		ret = plumbline_canopen_read_or(co, CANOPEN_SYNC_ID, id, &id) ?:
			      plumbline_canopen_read_or(co, CANOPEN_SYNC_OVERFLOW, 0, &overflow);
	if (ret)
		return ret;
	/* With the identifier of NMT, a SYNC would be a command to every node. */
	if (!plumbline_canopen_can_id(id))
		return -EOPNOTSUPP;

	return plumbline_can_use_sync(co->sensor, plumbline_canopen_can_id(id),
				      overflow > 1 && overflow <= CANOPEN_TYPE_SYNC_MAX ? overflow :
											  0);
}

static int plumbline_canopen_start(struct plumbline_canopen *co, bool ask)
{
	struct plumbline_can_message messages[PLUMBLINE_CANOPEN_MAX_PDOS];
	int ret;

	if (plumbline_canopen_messages(co, messages)) {
		ret = plumbline_canopen_use_sync(co, ask);
		if (ret)
			return ret;
	}

	plumbline_can_start(co->sensor, messages, co->draft.count);
	return 0;
}

/* Where TPDO1 has two forms, offers the channels of the one that is seen, or else of both. */
static int plumbline_canopen_connect_unasked(struct plumbline_canopen *co)
{
	struct plumbline_canopen_layout *draft = &co->draft;
	unsigned long short_form = draft->frames.messages[0].carries,
		      long_form = draft->long_values;
	u8 len;
	int ret;

	if (long_form && !co->listened) {
		co->listened = true;
		ret = plumbline_can_sleep(co->sensor, PLUMBLINE_CANOPEN_LISTEN_MS);
		if (ret)
			return ret;
		co->one_form = READ_ONCE(co->tpdo1_len);
	}

	if (co->one_form) {
		spin_lock_bh(&co->sensor->lock);
		len = co->tpdo1_len;
		draft->values |= short_form | long_form;
		draft->values &= len == CAN_MAX_DLEN ? ~short_form : ~long_form;
		co->layout.values = draft->values;
		spin_unlock_bh(&co->sensor->lock);
	}

	return plumbline_canopen_describe(co) ?: plumbline_canopen_start(co, false);
}

static int plumbline_canopen_read_errors(struct plumbline_canopen *co)
{
	unsigned int emcy_count = READ_ONCE(co->emcy_count);
	u32 errors;
	int ret;

	ret = plumbline_canopen_read(co, CANOPEN_ERROR_REGISTER, &errors);
	if (ret && !plumbline_canopen_refused(ret))
		return ret;

	/* An EMCY in the meantime may be newer. */
	spin_lock_bh(&co->sensor->lock);
	if (!ret && emcy_count == co->emcy_count)
		plumbline_canopen_set_errors_locked(co, errors);
	spin_unlock_bh(&co->sensor->lock);
	return 0;
}

static int plumbline_canopen_watch_errors(struct plumbline_canopen *co)
{
	canid_t id;
	u32 cob_id;
	int ret;

	ret = plumbline_canopen_read_or(co, CANOPEN_EMCY_ID, CANOPEN_EMCY + co->node_id, &cob_id);
	if (ret)
		return ret;

	id = cob_id & CANOPEN_COB_INVALID ? 0 : plumbline_canopen_can_id(cob_id);
	spin_lock_bh(&co->sensor->lock);
	co->emcy_id = id;
	spin_unlock_bh(&co->sensor->lock);

	if (id)
		ret = plumbline_canopen_listen(co, id);
	return ret ?: plumbline_canopen_read_errors(co);
}

/* Two nodes with one ID both answer, and the data would jump from one to the other. */
static int plumbline_canopen_check_alone(struct plumbline_canopen *co, u32 serial)
{
	bool twin;

	spin_lock_bh(&co->sensor->lock);
	twin = co->twin_seen;
	co->duplicate = twin;
	co->unverified = false;
	co->other_client = false;
	co->serial = serial;
	co->serial_check = PLUMBLINE_CANOPEN_CHECK_OTHER;
	plumbline_canopen_judge_locked(co);
	spin_unlock_bh(&co->sensor->lock);

	return twin ? -EADDRINUSE : 0;
}

static int plumbline_canopen_connect_asked(struct plumbline_canopen *co, u32 vendor_id)
{
	char text[PLUMBLINE_SERIAL_SIZE] = "";
	u32 serial = 0;
	int ret;

	/* Whatever was assumed, the sensor now speaks for itself. */
	plumbline_can_unlisten(co->sensor, PLUMBLINE_CANOPEN_BASIC_LISTENERS);

	ret = plumbline_canopen_read(co, CANOPEN_SERIAL_NUMBER, &serial);
	if (!ret)
		snprintf(text, sizeof(text), "%u", serial);
	else if (!plumbline_canopen_refused(ret))
		return ret;

	ret = plumbline_canopen_identify(co, vendor_id);
	if (!ret)
		ret = plumbline_canopen_watch_errors(co);
	if (!ret)
		ret = plumbline_canopen_read_filter(co);
	if (!ret && !READ_ONCE(co->twin_seen))
		ret = plumbline_canopen_set_up(co);
	if (!ret)
		ret = plumbline_canopen_check_alone(co, serial);
	if (ret)
		return ret;
	if (!(co->draft.values & ~BIT(PLUMBLINE_TEMP)))
		return -EOPNOTSUPP;

	ret = plumbline_canopen_describe(co);
	if (ret)
		return ret;

	plumbline_can_set_serial(co->sensor, text);
	ret = plumbline_canopen_listen_to_draft(co);
	if (!ret)
		ret = plumbline_canopen_start(co, true);
	return ret ?: plumbline_canopen_nmt(co, CANOPEN_NMT_START);
}

/* Listens for boot-up and SDO, and if @assume, for what was configured. */
static int plumbline_canopen_listen_first(struct plumbline_canopen *co, bool assume)
{
	static const u16 services[] = { CANOPEN_HEARTBEAT, CANOPEN_SDO_REPLY, CANOPEN_SDO_REQUEST };
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(services); i++) {
		ret = plumbline_canopen_listen(co, services[i] + co->node_id);
		if (ret)
			return ret;
	}
	if (!assume)
		return 0;

	ret = plumbline_canopen_listen(co, CANOPEN_EMCY + co->node_id);
	if (ret)
		return ret;

	return plumbline_canopen_listen_to_draft(co);
}

static int plumbline_canopen_connect(struct plumbline_can_sensor *sensor)
{
	struct plumbline_canopen *co = sensor->priv;
	bool assume = co->given && !co->answered;
	u32 vendor_id;
	int ret;

	spin_lock_bh(&sensor->lock);
	co->layout.count = 0;
	co->absent = false;
	co->pdo_seen = false;
	co->twin_seen = false;
	co->serial_check = PLUMBLINE_CANOPEN_CHECK_NONE;
	spin_unlock_bh(&sensor->lock);

	if (assume && !sensor->config.passive)
		plumbline_canopen_assume(co, false);
	ret = plumbline_canopen_listen_first(co, assume);
	if (ret)
		return ret;

	if (sensor->config.passive)
		return plumbline_canopen_connect_unasked(co);

	ret = plumbline_canopen_read_or(co, CANOPEN_VENDOR_ID, 0, &vendor_id);
	if (!ret) {
		co->num_ignored = 0;
		co->setting_up = true;
		ret = plumbline_canopen_connect_asked(co, vendor_id);
		co->setting_up = false;
		return ret;
	}
	if (ret != -ETIMEDOUT)
		return ret;

	/* A sensor with no SDO server is taken to be what the user said, and marked degraded. */
	spin_lock_bh(&sensor->lock);
	co->unverified = assume && co->pdo_seen;
	co->absent = !co->unverified;
	plumbline_canopen_judge_locked(co);
	spin_unlock_bh(&sensor->lock);

	return co->unverified ? plumbline_canopen_connect_unasked(co) : ret;
}

/*
 * A twin or a replacement may come without a boot-up that we hear, and a fault may begin or end
 * without an EMCY. A request that gets no answer proves nothing: the data has its own time-out.
 */
static int plumbline_canopen_check_up(struct plumbline_canopen *co)
{
	u32 serial;

	if (plumbline_canopen_read_errors(co) ||
	    plumbline_canopen_read(co, CANOPEN_SERIAL_NUMBER, &serial))
		return 0;
	return serial == co->serial ? 0 : -EAGAIN;
}

static int plumbline_canopen_supervise(struct plumbline_can_sensor *sensor, bool silent)
{
	struct plumbline_canopen *co = sensor->priv;
	bool may_ask, duplicate;
	u32 vendor_id;

	if (sensor->config.passive)
		return 0;

	spin_lock_bh(&sensor->lock);
	/* A server has one client at a time: disturb another only to learn of a fault's end. */
	may_ask = !co->other_client || co->errors.error_register || co->errors.device_error;
	co->other_client = false;
	duplicate = co->duplicate;
	spin_unlock_bh(&sensor->lock);

	if (silent || duplicate)
		return -EAGAIN;
	if (co->unverified)
		return plumbline_canopen_read(co, CANOPEN_VENDOR_ID, &vendor_id) == -ETIMEDOUT ?
			       0 :
			       -EAGAIN;

	return may_ask ? plumbline_canopen_check_up(co) : 0;
}

const struct plumbline_can_transport plumbline_canopen_transport = {
	.priv_size = sizeof(struct plumbline_canopen),
	.init = plumbline_canopen_init,
	.connect = plumbline_canopen_connect,
	.supervise = plumbline_canopen_supervise,
	.receive = plumbline_canopen_receive,
	.get_low_pass = plumbline_canopen_get_low_pass,
	.get_filter_type = plumbline_canopen_get_filter_type,
	.set_setting = plumbline_canopen_set_setting,
};
