// SPDX-License-Identifier: GPL-2.0-only
/*
 * The J1939 messages that carry measurements.
 *
 * Counts are passed on with J1939's offset taken off, and turned to one frame: angles and rates
 * are forward-right-down on the wire, but ACCS and GEMAC's own messages forward-left-up.
 */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/lockdep.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "compat.h"
#include "can/j1939/j1939.h"

/* The top byte of a value says whether it is one. */
#define J1939_TOP_VALID_MAX 0xfa
#define J1939_TOP_ERROR 0xfe

#define J1939_STATUS_BYTE 6
#define J1939_LATENCY_BYTE 7
#define J1939_LATENCY_STEP_US 500

#define J1939_FAULT_PGN GENMASK(25, 8)
#define J1939_FAULT_STATUS GENMASK(7, 0)

enum j1939_merit {
	J1939_GOOD,
	J1939_DEGRADED,
	J1939_ERROR,
	J1939_NO_MERIT
};

/**
 * struct j1939_field - one of the values of a message, which follow each other
 * @value: an &enum plumbline_value
 * @merit_shift: the place of its figure of merit in the status byte
 * @negate: its axis points the other way on the wire
 */
struct j1939_field {
	u8 value;
	u8 merit_shift;
	bool negate;
};

/**
 * struct j1939_layout - a message
 * @pgn: for GEMAC's own, the factory setting
 * @len: the shortest frame that holds it
 * @size: of each field, in bytes
 * @zero: the count that means 0; or 0 for signed fields that have no figure of merit
 * @quantity: what it is selected for
 * @scale_nano: of @quantity
 * @count: of @fields
 * @fields: in their order
 */
struct j1939_layout {
	pgn_t pgn;
	u8 len;
	u8 size;
	s32 zero;
	enum plumbline_quantity quantity;
	u32 scale_nano;
	unsigned int count;
	struct j1939_field fields[3];
};

#define J1939_GEMAC_LAYOUT(lsb, quantity_, scale, x)                                           \
	{                                                                                      \
		.pgn = J1939_PGN_PROPRIETARY_B + (lsb), .len = 6, .size = 2,                   \
		.quantity = (quantity_), .scale_nano = (scale), .count = 3,                    \
		.fields = { { x##_X }, { x##_Y, .negate = true }, { x##_Z, .negate = true } }, \
	}

static const struct j1939_layout j1939_layouts[J1939_GEMAC_TEMP] = {
	[J1939_SSI2] = {
		.pgn = 61481, .len = 8, .size = 3, .zero = 250 * 32768,
		.quantity = PLUMBLINE_ANGLE, .scale_nano = PLUMBLINE_SCALE(1, 32768), .count = 2,
		.fields = { { PLUMBLINE_INCLI_Y, 2 }, { PLUMBLINE_INCLI_X, 6 } },
	},
	[J1939_SSI] = {
		.pgn = 61459, .len = 8, .size = 2, .zero = 64 * 500,
		.quantity = PLUMBLINE_ANGLE, .scale_nano = PLUMBLINE_SCALE(1, 500), .count = 3,
		.fields = { { PLUMBLINE_INCLI_Y, 0 }, { PLUMBLINE_INCLI_X, 2 },
			    { PLUMBLINE_ANGLVEL_Y, 4 } },
	},
	[J1939_ARI] = {
		.pgn = 61482, .len = 8, .size = 2, .zero = 250 * 128,
		.quantity = PLUMBLINE_RATE, .scale_nano = PLUMBLINE_SCALE_DEG(1, 128), .count = 3,
		.fields = { { PLUMBLINE_ANGLVEL_Y, 0 }, { PLUMBLINE_ANGLVEL_X, 2 },
			    { PLUMBLINE_ANGLVEL_Z, 4 } },
	},
	[J1939_ACCS] = {
		.pgn = 61485, .len = 7, .size = 2, .zero = 320 * 100,
		.quantity = PLUMBLINE_ACCELERATION, .scale_nano = PLUMBLINE_SCALE(1, 100),
		.count = 3,
		.fields = { { PLUMBLINE_ACCEL_Y, 0, true }, { PLUMBLINE_ACCEL_X, 2 },
			    { PLUMBLINE_ACCEL_Z, 4, true } },
	},
	/* Tables 38 to 40 of the Motus IB's manual */
	[J1939_GEMAC_ACCEL] = J1939_GEMAC_LAYOUT(3, PLUMBLINE_ACCELERATION,
						 PLUMBLINE_GEMAC_ACCEL_SCALE, PLUMBLINE_ACCEL),
	[J1939_GEMAC_RATE] = J1939_GEMAC_LAYOUT(4, PLUMBLINE_RATE,
						PLUMBLINE_GEMAC_RATE_SCALE, PLUMBLINE_ANGLVEL),
	[J1939_GEMAC_UNFILTERED] = J1939_GEMAC_LAYOUT(5, PLUMBLINE_ACCELERATION,
						      PLUMBLINE_GEMAC_ACCEL_SCALE, PLUMBLINE_ACCEL),
};

void plumbline_j1939_default_pgns(pgn_t pgn[J1939_NUM_MESSAGES])
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(j1939_layouts); i++)
		pgn[i] = j1939_layouts[i].pgn;
	pgn[J1939_GEMAC_TEMP] = J1939_NO_PGN;
}

/* A quantity has one scale, so it is taken from one message: the first of @available. */
unsigned long plumbline_j1939_select(unsigned long available)
{
	unsigned long selected = available & BIT(J1939_GEMAC_TEMP);
	unsigned long covered = 0;
	unsigned int i;

	for_each_set_bit(i, &available, ARRAY_SIZE(j1939_layouts))
		if (!__test_and_set_bit(j1939_layouts[i].quantity, &covered))
			selected |= BIT(i);
	return selected;
}

static bool j1939_has_rate_message(unsigned long messages)
{
	return messages & (BIT(J1939_ARI) | BIT(J1939_GEMAC_RATE));
}

/* Many sensors leave SSI's pitch rate empty, so it is offered only if it has been seen. */
void plumbline_j1939_fill_desc(struct plumbline_desc *desc, unsigned long messages,
			       bool has_pitch_rate)
{
	unsigned int i, field;

	for_each_set_bit(i, &messages, ARRAY_SIZE(j1939_layouts)) {
		const struct j1939_layout *layout = &j1939_layouts[i];

		desc->scale_nano[layout->quantity] = layout->scale_nano;
		desc->has_latency |= layout->len > J1939_LATENCY_BYTE;
		for (field = 0; field < layout->count; field++)
			if (plumbline_quantity_of(layout->fields[field].value) == layout->quantity)
				desc->values |= BIT(layout->fields[field].value);
	}
	if (messages & BIT(J1939_SSI) && has_pitch_rate && !j1939_has_rate_message(messages)) {
		desc->values |= BIT(PLUMBLINE_ANGLVEL_Y);
		desc->scale_nano[PLUMBLINE_RATE] = PLUMBLINE_SCALE_DEG(1, 500);
	}
	if (messages & BIT(J1939_GEMAC_TEMP)) {
		desc->values |= BIT(PLUMBLINE_TEMP);
		desc->scale_nano[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(1000, 1);
	}
	desc->z_down = true;
}

static enum j1939_merit j1939_merit_at(u8 status, unsigned int shift)
{
	return status >> shift & 3;
}

/* Aceinna's ACCS keeps its figures in the order X, Y however it orders the values. */
static u8 j1939_share_worse_merit(u8 status)
{
	enum j1939_merit first = j1939_merit_at(status, 0), second = j1939_merit_at(status, 2);
	enum j1939_merit worse = max(first, second);

	if (worse == J1939_NO_MERIT)
		worse = min(first, second);
	return (status & ~GENMASK(3, 0)) | worse << 2 | worse;
}

/*
 * Real sensors send good values with the figure of merit "not available", so that alone is no
 * reason to drop one; except from a GEMAC, whose manual says so of the value (table 41).
 */
static void j1939_rate_value(struct plumbline_sample *sample, enum plumbline_value value, u8 top,
			     enum j1939_merit merit, name_t name)
{
	if (top == J1939_TOP_ERROR || merit == J1939_ERROR)
		sample->failed |= BIT(value);
	else if (top > J1939_TOP_VALID_MAX || (merit == J1939_NO_MERIT && j1939_is_gemac(name)))
		sample->absent |= BIT(value);
	else
		sample->valid |= BIT(value);

	if (merit == J1939_DEGRADED)
		sample->degraded |= sample->valid & BIT(value);
}

/* A sensor may clamp to the ends of a field without saying so. */
static bool j1939_is_at_end(s32 raw, unsigned int size)
{
	return !raw || raw == ((J1939_TOP_VALID_MAX + 1) << 8 * (size - 1)) - 1;
}

/* Fills in @sample, which comes zeroed. Returns false if the frame is too short. */
bool plumbline_j1939_decode(const struct plumbline_can_sensor *sensor, enum j1939_message message,
			    const struct can_frame *frame, struct plumbline_sample *sample)
{
	const struct j1939_layout *layout = &j1939_layouts[message];
	const struct plumbline_j1939 *st = sensor->priv;
	bool swapped = sensor->config.axis_order == PLUMBLINE_CAN_XYZ &&
		       (message == J1939_ARI || message == J1939_ACCS);
	u8 status = frame->data[J1939_STATUS_BYTE];
	unsigned int i, count = layout->count;

	lockdep_assert_held(&sensor->lock);

	if (frame->len < layout->len)
		return false;

	sample->fault_code =
		FIELD_PREP(J1939_FAULT_PGN, layout->pgn) | FIELD_PREP(J1939_FAULT_STATUS, status);
	if (layout->len > J1939_LATENCY_BYTE &&
	    frame->data[J1939_LATENCY_BYTE] <= J1939_TOP_VALID_MAX)
		sample->latency_us = frame->data[J1939_LATENCY_BYTE] * J1939_LATENCY_STEP_US;
	if (message == J1939_ACCS &&
	    FIELD_GET(J1939_NAME_MANUFACTURER, st->name) == J1939_MANUFACTURER_ACEINNA)
		status = j1939_share_worse_merit(status);
	if (message == J1939_SSI && j1939_has_rate_message(st->selected))
		count--;

	for (i = 0; i < count; i++) {
		const struct j1939_field *field = &layout->fields[swapped && i < 2 ? !i : i];
		const u8 *bytes = &frame->data[i * layout->size];
		s32 raw = layout->size == 3 ? get_unaligned_le24(bytes) : get_unaligned_le16(bytes);

		if (layout->zero) {
			j1939_rate_value(sample, field->value, bytes[layout->size - 1],
					 j1939_merit_at(status, layout->fields[i].merit_shift),
					 st->name);
			if (j1939_is_at_end(raw, layout->size))
				sample->degraded |= sample->valid & BIT(field->value);
			raw -= layout->zero;
		} else {
			raw = (s16)raw;
			sample->valid |= BIT(field->value);
			if (plumbline_gemac_is_clipped(field->value, raw))
				sample->degraded |= BIT(field->value);
		}
		sample->value[field->value] = field->negate ? -raw : raw;
	}
	return true;
}
