// SPDX-License-Identifier: GPL-2.0-only
/* The accelerometer FXOS8700 and the gyro FXAS21002C. */
#include <linux/unaligned.h>

#include "chip.h"

#define OUT_X_MSB 0x01

enum {
	FXOS_WHO_AM_I = 0x0d,
	FXOS_XYZ_DATA_CFG = 0x0e,
};

enum {
	FXAS_INT_SOURCE_FLAG = 0x0b,
	FXAS_WHO_AM_I = 0x0c,
	FXAS_CTRL_REG0 = 0x0d,
	FXAS_TEMP = 0x12,
	FXAS_CTRL_REG1 = 0x13,
	FXAS_CTRL_REG2 = 0x14,
};

#define FXAS_INT_EN_DRDY 0x04
#define FXAS_SRC_DRDY 0x01

static u8 read(struct mock_chip *chip)
{
	return chip->reg[chip->address++];
}

static void write(struct mock_chip *chip, u8 value)
{
	chip->reg[chip->address++] = value;
}

static void fxos_power_on(struct mock_chip *chip)
{
	chip->reg[FXOS_WHO_AM_I] = 0xc7;
}

/* Its driver has no buffer, so nothing can tell the rate. */
static u32 fxos_period_ns(const struct mock_chip *chip)
{
	return 5000000;
}

/* 14 bits at the top of each word, and 4096 counts for each g in the range of 2 g. */
static bool fxos_sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	int counts = 4096 >> (chip->reg[FXOS_XYZ_DATA_CFG] & 3);

	for (int axis = 0; axis < 3; axis++)
		put_unaligned_be16(4 * mock_counts(motion->accel_ug[axis], counts, 1000000),
				   &chip->reg[OUT_X_MSB + 2 * axis]);
	return false;
}

const struct mock_model mock_fxos8700 = {
	.name = "fxos8700",
	.i2c_address = 0x1e,
	.power_on = fxos_power_on,
	.period_ns = fxos_period_ns,
	.sample = fxos_sample,
	.read = read,
	.write = write,
};

static void fxas_power_on(struct mock_chip *chip)
{
	chip->reg[FXAS_WHO_AM_I] = 0xd7;
	chip->reg[FXAS_TEMP] = MOCK_TEMP_DEGC;
}

static u32 fxas_period_ns(const struct mock_chip *chip)
{
	return 1250000 << min(chip->reg[FXAS_CTRL_REG1] >> 2 & 7, 6);
}

/* 16 counts for each degree per second in the range of 2000. */
static bool fxas_sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	mock_put_be(&chip->reg[OUT_X_MSB], motion->rate_udps, 16 << (chip->reg[FXAS_CTRL_REG0] & 3),
		    1000000);
	chip->reg[FXAS_INT_SOURCE_FLAG] = FXAS_SRC_DRDY;
	return chip->reg[FXAS_CTRL_REG2] & FXAS_INT_EN_DRDY;
}

const struct mock_model mock_fxas21002c = {
	.name = "fxas21002c",
	.i2c_address = 0x20,
	.power_on = fxas_power_on,
	.period_ns = fxas_period_ns,
	.sample = fxas_sample,
	.read = read,
	.write = write,
};
