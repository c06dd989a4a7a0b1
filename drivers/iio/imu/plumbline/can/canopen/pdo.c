// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a CANopen sensor's TPDOs, and changes as little as it takes to get its data.
 *
 * A sensor may refuse any change. So a TPDO is read back after each, and the driver goes by
 * what it reads. Nothing is saved in the sensor.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "can/canopen/canopen.h"

#define PLUMBLINE_CANOPEN_TIMER_MS 10

static int plumbline_canopen_read_mapping(struct plumbline_canopen *co, unsigned int n)
{
	struct plumbline_canopen_mapping *mapping = &co->pdos[n].mapping;
	u32 count, i;
	int ret;

	ret = plumbline_canopen_read_or(co, CANOPEN_TPDO_COUNT(n), 0, &count);
	if (ret || count > ARRAY_SIZE(mapping->entry))
		return ret;

	for (i = 0; i < count; i++) {
		ret = plumbline_canopen_read(co, CANOPEN_TPDO_ENTRY(n, i), &mapping->entry[i]);
		if (ret)
			return plumbline_canopen_refused(ret) ? 0 : ret;
	}
	mapping->count = count;
	return 0;
}

static int plumbline_canopen_read_pdo(struct plumbline_canopen *co, unsigned int n)
{
	struct plumbline_canopen_pdo *pdo = &co->pdos[n];
	u32 type, timer = 0, inhibit = 0;
	int ret;

	memset(pdo, 0, sizeof(*pdo));
	ret = plumbline_canopen_read(co, CANOPEN_TPDO_ID(n), &pdo->mapping.cob_id);
	if (ret)
		return plumbline_canopen_refused(ret) ? 0 : ret;

	ret = plumbline_canopen_read_mapping(co, n);
	if (ret)
		return ret;

	ret = plumbline_canopen_read_or(co, CANOPEN_TPDO_TYPE(n), CANOPEN_TYPE_VENDOR_EVENT, &type);
	if (!ret && type >= CANOPEN_TYPE_VENDOR_EVENT)
		ret = plumbline_canopen_read_or(co, CANOPEN_TPDO_TIMER(n), 0, &timer);
	if (!ret && timer)
		ret = plumbline_canopen_read_or(co, CANOPEN_TPDO_INHIBIT(n), 0, &inhibit);
	if (ret)
		return ret;

	pdo->exists = true;
	pdo->type = type;
	pdo->timer_ms = timer;
	pdo->inhibit_ms = inhibit / 10;
	return 0;
}

/* A write that the sensor may refuse. */
static int plumbline_canopen_offer(struct plumbline_canopen *co, u32 object, u32 value)
{
	int ret = plumbline_canopen_write(co, object, value);

	return plumbline_canopen_refused(ret) ? 0 : ret;
}

/* Returns a refusal of an entry. Some sensors take entries though their count is read-only. */
static int plumbline_canopen_write_mapping(struct plumbline_canopen *co, unsigned int n,
					   const struct plumbline_canopen_mapping *mapping)
{
	unsigned int i;
	int ret;

	ret = plumbline_canopen_offer(co, CANOPEN_TPDO_COUNT(n), 0);
	for (i = 0; i < mapping->count && !ret; i++)
		ret = plumbline_canopen_write(co, CANOPEN_TPDO_ENTRY(n, i), mapping->entry[i]);

	return ret ?: plumbline_canopen_offer(co, CANOPEN_TPDO_COUNT(n), mapping->count);
}

static int plumbline_canopen_write_timing(struct plumbline_canopen *co, unsigned int n, u8 type,
					  u16 timer_ms)
{
	bool is_event = type >= CANOPEN_TYPE_VENDOR_EVENT;
	int ret = 0;

	if (type != co->pdos[n].type)
		ret = plumbline_canopen_write(co, CANOPEN_TPDO_TYPE(n), type);
	/* The two event types do the same here, and many sensors have only one. */
	if (plumbline_canopen_refused(ret))
		ret = is_event ? plumbline_canopen_offer(co, CANOPEN_TPDO_TYPE(n), type ^ 1) : 0;
	if (!ret && is_event)
		ret = plumbline_canopen_offer(co, CANOPEN_TPDO_TIMER(n), timer_ms);

	return ret;
}

/* Enables TPDO @n with this timing, and with @mapping unless that is NULL. */
static int plumbline_canopen_change(struct plumbline_canopen *co, unsigned int n, u8 type,
				    u16 timer_ms, const struct plumbline_canopen_mapping *mapping)
{
	struct plumbline_canopen_pdo *pdo = &co->pdos[n];
	u32 cob_id = pdo->mapping.cob_id & ~CANOPEN_COB_INVALID;
	int ret;

	if (!plumbline_canopen_can_id(cob_id)) {
		if (n >= PLUMBLINE_CANOPEN_TPDOS)
			return 0;
		cob_id |= CANOPEN_TPDO(n) + co->node_id;
	}
	if (plumbline_canopen_id_is_taken(co, n, cob_id))
		return 0;

	/* Some allow changes only now. And the next start sets all timers off together. */
	ret = plumbline_canopen_nmt(co, CANOPEN_NMT_PRE_OPERATIONAL);
	if (!ret)
		ret = plumbline_canopen_offer(co, CANOPEN_TPDO_ID(n), cob_id | CANOPEN_COB_INVALID);
	if (!ret && mapping)
		ret = plumbline_canopen_write_mapping(co, n, mapping);

	if (plumbline_canopen_refused(ret)) {
		ret = plumbline_canopen_write_mapping(co, n, &pdo->mapping);
		if (plumbline_canopen_refused(ret))
			ret = plumbline_canopen_offer(co, CANOPEN_TPDO_COUNT(n),
						      pdo->mapping.count);
		cob_id = pdo->mapping.cob_id;
	} else if (!ret) {
		ret = plumbline_canopen_write_timing(co, n, type, timer_ms);
	}

	if (!ret)
		ret = plumbline_canopen_offer(co, CANOPEN_TPDO_ID(n), cob_id);
	return ret ?: plumbline_canopen_read_pdo(co, n);
}

/* Whether a TPDO is sent again and again, and in the way that the user wants. */
static bool plumbline_canopen_timing_suits(struct plumbline_canopen *co,
					   const struct plumbline_canopen_pdo *pdo)
{
	u32 mode = co->sensor->config.mode;

	if (plumbline_canopen_is_sync(pdo))
		return mode != PLUMBLINE_CAN_CYCLIC;
	return pdo->timer_ms && mode != PLUMBLINE_CAN_SYNC;
}

/* Enables a TPDO in step with the first that is in use, or else at 100 Hz. */
static int plumbline_canopen_enable(struct plumbline_canopen *co, unsigned int n,
				    const struct plumbline_canopen_mapping *mapping)
{
	const struct plumbline_canopen_pdo *lead = &co->pdos[n];
	u32 mode = co->sensor->config.mode;
	u16 timer_ms = PLUMBLINE_CANOPEN_TIMER_MS;
	u8 type = CANOPEN_TYPE_VENDOR_EVENT;
	int ret;

	if (co->draft.count)
		lead = &co->pdos[co->draft.source[0]];

	if (plumbline_canopen_timing_suits(co, lead)) {
		type = lead->type;
		timer_ms = lead->timer_ms;
	} else if (mode == PLUMBLINE_CAN_SYNC ||
		   (mode == PLUMBLINE_CAN_AUTO && lead->type < CANOPEN_TYPE_VENDOR_EVENT)) {
		type = 1;
	} else if (lead->type == CANOPEN_TYPE_PROFILE_EVENT) {
		type = lead->type;
	}

	ret = plumbline_canopen_change(co, n, type, timer_ms, mapping);
	plumbline_canopen_draft(co);
	return ret;
}

static bool plumbline_canopen_is_free(const struct plumbline_canopen_pdo *pdo)
{
	return pdo->exists && (pdo->mapping.cob_id & CANOPEN_COB_INVALID || !pdo->mapping.count);
}

/*
 * Gets the sensor to send those of @entries that it does not, as far as it is willing. Unless
 * @may_map, only by enabling TPDOs that hold them.
 */
static int plumbline_canopen_ask_for(struct plumbline_canopen *co, const u32 *entries, bool may_map)
{
	struct plumbline_canopen_mapping mapping;
	unsigned long missing;
	unsigned int n, pass;
	int ret = 0;

	plumbline_canopen_set_mapping(&mapping, entries);
	missing = plumbline_canopen_values_of(co, &mapping) & ~co->draft.values;

	/* First a disabled TPDO that has them, then an empty one, then any that is disabled. */
	for (pass = 0; pass < (may_map ? 3 : 1); pass++) {
		for (n = 0; n < ARRAY_SIZE(co->pdos) && missing && !ret; n++) {
			const struct plumbline_canopen_pdo *pdo = &co->pdos[n];

			if (!plumbline_canopen_is_free(pdo))
				continue;
			if (pass == 0 && plumbline_canopen_values_of(co, &pdo->mapping) & missing)
				ret = plumbline_canopen_enable(co, n, NULL);
			else if (pass == (pdo->mapping.count ? 2 : 1))
				ret = plumbline_canopen_enable(co, n, &mapping);
			missing &= ~co->draft.values;
		}
	}
	return ret;
}

/* The device type does not tell which slopes there are. @slopes gets up to two, then a 0. */
static int plumbline_canopen_find_slopes(struct plumbline_canopen *co, u32 *slopes)
{
	static const u32 candidates[][2] = {
		{ CANOPEN_LONGITUDINAL_16, CANOPEN_LONGITUDINAL_32 },
		{ CANOPEN_LATERAL_16, CANOPEN_LATERAL_32 },
	};
	/* At the finest resolution, 16 bits end at 32.767 degrees. */
	bool wide = co->resolution < 10;
	unsigned int axis, i;
	u32 value;
	int ret;

	for (axis = 0; axis < ARRAY_SIZE(candidates); axis++) {
		for (i = 0, ret = -ENOENT; i < 2 && ret == -ENOENT; i++) {
			*slopes = candidates[axis][i ^ wide];
			ret = plumbline_canopen_read(co, *slopes, &value);
		}
		/* One that is refused may only have no value yet. */
		if (!ret || ret == -EREMOTEIO)
			slopes++;
		else if (ret != -ENOENT)
			return ret;
	}
	*slopes = 0;
	return 0;
}

static int plumbline_canopen_ask_for_all(struct plumbline_canopen *co)
{
	const struct plumbline_description *model = co->model;
	unsigned int i;
	int ret = 0;

	/* With no objects of its own it is any inclinometer, which may lack an axis. */
	if (!plumbline_canopen_has_own_values(model))
		return plumbline_canopen_ask_for(co, model->pdos[0], false);

	for (i = 0; i < PLUMBLINE_CANOPEN_TPDOS && !ret; i++)
		ret = plumbline_canopen_ask_for(co, model->pdos[i], true);
	return ret ?: plumbline_canopen_ask_for(co, model->pdos[PLUMBLINE_PDO_EXTRA], true);
}

/* Returns whether the TPDOs in use are sent without a request for each. */
static bool plumbline_canopen_sends(struct plumbline_canopen *co)
{
	unsigned int i;

	for (i = 0; i < co->draft.count; i++) {
		u8 type = co->pdos[co->draft.source[i]].type;

		if (type > CANOPEN_TYPE_SYNC_MAX && type < CANOPEN_TYPE_VENDOR_EVENT)
			return false;
	}
	return !plumbline_canopen_has_slopes(co->model) || co->draft.values & PLUMBLINE_CH_TILT;
}

static int plumbline_canopen_set_up_pdos(struct plumbline_canopen *co)
{
	unsigned int n, i;
	int ret = 0;

	/* Past the four with default identifiers, the first gap ends the list. */
	memset(co->pdos, 0, sizeof(co->pdos));
	for (n = 0; n < ARRAY_SIZE(co->pdos) && !ret; n++)
		if (n < PLUMBLINE_CANOPEN_TPDOS || co->pdos[n - 1].exists)
			ret = plumbline_canopen_read_pdo(co, n);

	plumbline_canopen_draft(co);
	for (i = 0; i < co->draft.count && !ret; i++) {
		n = co->draft.source[i];
		if (!plumbline_canopen_timing_suits(co, &co->pdos[n]))
			ret = plumbline_canopen_enable(co, n, NULL);
	}

	return ret ?: plumbline_canopen_ask_for_all(co);
}

/* Leaves the result in co->draft. Where no TPDO will carry the slopes, they are polled. */
int plumbline_canopen_set_up(struct plumbline_canopen *co)
{
	bool polled = co->sensor->config.mode == PLUMBLINE_CAN_POLLED;
	u32 slopes[3];
	int ret;

	if (!polled) {
		ret = plumbline_canopen_set_up_pdos(co);
		if (ret || plumbline_canopen_sends(co))
			return ret;
	}
	if (!plumbline_canopen_has_slopes(co->model))
		return -EOPNOTSUPP;

	ret = plumbline_canopen_find_slopes(co, slopes);
	if (ret)
		return ret;

	if (!polled) {
		ret = plumbline_canopen_ask_for(co, slopes, true);
		if (ret || plumbline_canopen_sends(co))
			return ret;
	}

	plumbline_canopen_draft_polled(co, slopes);
	return 0;
}

/* Sets the period of the TPDOs in use that have a timer. Returns -EINVAL if the sensor refuses. */
int plumbline_canopen_set_timers(struct plumbline_canopen *co, u16 period_ms)
{
	bool changed = false, refused = false;
	unsigned int i;
	int ret;

	for (i = 0; i < co->draft.count; i++) {
		unsigned int n = co->draft.source[i];
		struct plumbline_canopen_pdo *pdo = &co->pdos[n];

		if (pdo->type < CANOPEN_TYPE_VENDOR_EVENT || pdo->timer_ms == period_ms)
			continue;

		ret = plumbline_canopen_change(co, n, pdo->type, period_ms, NULL);
		if (ret)
			return ret;
		changed = true;
		refused |= pdo->timer_ms != period_ms;
	}

	ret = changed ? plumbline_canopen_nmt(co, CANOPEN_NMT_START) : 0;
	return ret ?: refused ? -EINVAL : 0;
}
