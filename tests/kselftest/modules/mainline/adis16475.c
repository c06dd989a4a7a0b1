// SPDX-License-Identifier: GPL-2.0-only
/* ADIS16475-1: 160 counts for each degree per second, and 4000 for each g. */
#include <linux/unaligned.h>

#include "chip.h"

enum {
	X_GYRO_OUT = 0x06,
	X_ACCL_OUT = 0x12,
	TEMP_OUT = 0x1c,
	DEC_RATE = 0x64,
	GLOB_CMD = 0x68,
	PROD_ID = 0x72,
};

#define WRITE_BIT 0x80
#define BURST_SIZE 20

static void power_on(struct mock_chip *chip)
{
	put_unaligned_le16(16475, &chip->reg[PROD_ID]);
	put_unaligned_le16(MOCK_TEMP_DEGC * 10, &chip->reg[TEMP_OUT]);
}

static u32 period_ns(const struct mock_chip *chip)
{
	return 500000 * (get_unaligned_le16(&chip->reg[DEC_RATE]) + 1);
}

static bool sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	for (int axis = 0; axis < 3; axis++) {
		put_unaligned_le16(mock_counts(motion->rate_udps[axis], 160, 1000000),
				   &chip->reg[X_GYRO_OUT + 4 * axis]);
		put_unaligned_le16(mock_counts(motion->accel_ug[axis], 4000, 1000000),
				   &chip->reg[X_ACCL_OUT + 4 * axis]);
	}
	return true;
}

/* Status, six outputs, temperature, a counter, and the sum of those bytes. */
static void burst(const struct mock_chip *chip, u8 *rx)
{
	u16 sum = 0;

	memset(rx, 0, BURST_SIZE);
	for (int i = 0; i < 6; i++)
		put_unaligned_be16(get_unaligned_le16(&chip->reg[X_GYRO_OUT + 4 * i]),
				   &rx[2 + 2 * i]);
	put_unaligned_be16(get_unaligned_le16(&chip->reg[TEMP_OUT]), &rx[14]);
	put_unaligned_be16(chip->samples, &rx[16]);
	for (int i = 0; i < BURST_SIZE - 2; i++)
		sum += rx[i];
	put_unaligned_be16(sum, &rx[BURST_SIZE - 2]);
}

/* A register is read in the word after the one that names it. */
static void exchange(struct mock_chip *chip, const u8 *tx, u8 *rx, unsigned int length)
{
	if (rx && length == BURST_SIZE && chip->address == GLOB_CMD)
		burst(chip, rx);
	else if (rx)
		put_unaligned_be16(get_unaligned_le16(&chip->reg[chip->address]), rx);
	if (tx && tx[0] & WRITE_BIT)
		chip->reg[tx[0] & ~WRITE_BIT] = tx[1];
	else if (tx)
		chip->address = tx[0] & ~1;
}

const struct mock_model mock_adis16475 = {
	.name = "adis16475-1",
	.modalias = "adis16475-1",
	.power_on = power_on,
	.period_ns = period_ns,
	.sample = sample,
	.exchange = exchange,
};
