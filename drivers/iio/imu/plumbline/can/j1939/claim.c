// SPDX-License-Identifier: GPL-2.0-only
/*
 * The driver's own place on a J1939 bus.
 *
 * To listen, and to ask for address claims, takes no address. To configure a sensor does. The
 * driver then claims a free one, with a NAME of the lowest priority, and never defends it: a
 * machine's ECUs always come first. A CAN_J1939 socket would not do, as its user must do all of
 * this anyway.
 */
#include <linux/lockdep.h>

#include "compat.h"
#include "can/j1939/j1939.h"

#define J1939_CLAIM_PRIORITY 6
#define J1939_REQUEST_LEN 3
#define J1939_DYNAMIC_FIRST 128
#define J1939_DYNAMIC_COUNT 120

/* The low byte tells apart the instances of the driver on a bus. */
#define J1939_OWN_NAME (~J1939_NAME_RESERVED & ~GENMASK_ULL(7, 0))

static name_t j1939_own_name(const struct plumbline_j1939 *st)
{
	return J1939_OWN_NAME | st->address;
}

bool plumbline_j1939_is_own_name(const struct plumbline_can_sensor *sensor, name_t name)
{
	lockdep_assert_held(&sensor->lock);

	return name == j1939_own_name(sensor->priv);
}

int plumbline_j1939_request_claim(struct plumbline_can_sensor *sensor, u8 destination)
{
	struct can_frame frame = {
		.can_id = j1939_pdu1_id(J1939_CLAIM_PRIORITY, J1939_PGN_REQUEST, destination,
					J1939_IDLE_ADDR),
		.len = J1939_REQUEST_LEN,
	};

	put_unaligned_le24(J1939_PGN_ADDRESS_CLAIMED, frame.data);
	return plumbline_can_send(sensor, &frame);
}

static int j1939_send_claim_locked(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	struct can_frame frame = {
		.can_id = j1939_pdu1_id(J1939_CLAIM_PRIORITY, J1939_PGN_ADDRESS_CLAIMED,
					J1939_NO_ADDR, st->own_address),
		.len = CAN_MAX_DLEN,
	};

	lockdep_assert_held(&sensor->lock);

	put_unaligned_le64(j1939_own_name(st), frame.data);
	return plumbline_can_send(sensor, &frame);
}

/* Sensors take addresses upward from 128, so search downward; each instance from its own start. */
static u8 j1939_free_address(const struct plumbline_j1939 *st)
{
	unsigned int i, start = st->address - J1939_DYNAMIC_FIRST + 2 * J1939_DYNAMIC_COUNT;

	for (i = 0; i < J1939_DYNAMIC_COUNT; i++) {
		u8 address = J1939_DYNAMIC_FIRST + J1939_DYNAMIC_COUNT - 1 -
			     (start + i) % J1939_DYNAMIC_COUNT;

		if (!test_bit(address, st->taken) && address != st->address)
			return address;
	}
	return J1939_NO_ADDR;
}

/* For connect(). Fails with -EADDRNOTAVAIL if no address is free. */
int plumbline_j1939_claim_address(struct plumbline_can_sensor *sensor)
{
	struct plumbline_j1939 *st = sensor->priv;
	u8 address;
	int ret;

	ret = plumbline_can_listen(sensor, j1939_pdu1_id(0, J1939_PGN_REQUEST, 0, 0),
				   CAN_EFF_FLAG | J1939_ID_PDU1_PGN);
	if (ret)
		return ret;

	spin_lock_bh(&sensor->lock);
	address = st->own_address;
	/* Nodes leave without a word, so when all seems taken, count afresh. */
	if (j1939_free_address(st) == J1939_NO_ADDR)
		bitmap_zero(st->taken, J1939_NO_ADDR + 1);
	spin_unlock_bh(&sensor->lock);

	if (address == J1939_NO_ADDR) {
		ret = plumbline_j1939_request_claim(sensor, J1939_NO_ADDR);
		if (ret)
			return ret;
		ret = plumbline_j1939_wait(sensor, NULL, J1939_ANSWER_MS);
		if (ret != -ETIMEDOUT)
			return ret;
	}

	spin_lock_bh(&sensor->lock);
	if (st->own_address == J1939_NO_ADDR)
		st->own_address = j1939_free_address(st);
	ret = st->own_address == J1939_NO_ADDR ? -EADDRNOTAVAIL : j1939_send_claim_locked(sensor);
	spin_unlock_bh(&sensor->lock);
	if (ret)
		return ret;

	ret = plumbline_j1939_wait(sensor, NULL, J1939_ANSWER_MS);
	return ret == -ETIMEDOUT ? 0 : ret;
}

/* Another node has claimed @address. */
void plumbline_j1939_note_claim_locked(struct plumbline_can_sensor *sensor, u8 address)
{
	struct plumbline_j1939 *st = sensor->priv;

	lockdep_assert_held(&sensor->lock);

	__set_bit(address, st->taken);
	if (address == st->own_address) {
		st->own_address = J1939_NO_ADDR;
		plumbline_can_restart(sensor, 0);
	}
}

void plumbline_j1939_note_request_locked(struct plumbline_can_sensor *sensor,
					 const struct can_frame *frame)
{
	u8 destination = FIELD_GET(J1939_ID_DESTINATION, frame->can_id);
	struct plumbline_j1939 *st = sensor->priv;

	lockdep_assert_held(&sensor->lock);

	if (st->own_address == J1939_NO_ADDR || frame->len < J1939_REQUEST_LEN ||
	    get_unaligned_le24(frame->data) != J1939_PGN_ADDRESS_CLAIMED ||
	    (destination != J1939_NO_ADDR && destination != st->own_address))
		return;

	j1939_send_claim_locked(sensor);
}
