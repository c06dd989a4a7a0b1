// SPDX-License-Identifier: GPL-2.0-only
/* MPU-6050 and ICM-42600. Their drivers stamp the FIFO's samples by the interrupt's time. */
#include <linux/unaligned.h>

#include "chip.h"

#define WHO_AM_I 0x75
#define TRIAD_SIZE 6

enum {
	MPU_SMPLRT_DIV = 0x19,
	MPU_GYRO_CONFIG = 0x1b,
	MPU_ACCEL_CONFIG = 0x1c,
	MPU_FIFO_EN = 0x23,
	MPU_INT_ENABLE = 0x38,
	MPU_ACCEL_OUT = 0x3b,
	MPU_TEMP_OUT = 0x41,
	MPU_GYRO_OUT = 0x43,
	MPU_USER_CTRL = 0x6a,
	MPU_FIFO_COUNT = 0x72,
	MPU_FIFO_R_W = 0x74,
};

#define MPU_TEMP_TO_FIFO 0x80
#define MPU_GYRO_TO_FIFO 0x70
#define MPU_ACCEL_TO_FIFO 0x08
#define MPU_FIFO_ON 0x40
#define MPU_FIFO_RESET 0x04
#define MPU_DATA_READY 0x01

static void mpu_power_on(struct mock_chip *chip)
{
	chip->reg[WHO_AM_I] = 0x68;
	chip->reg[MPU_SMPLRT_DIV] = 9;
	/* 340 counts for each degree, from 36.53. */
	put_unaligned_be16((MOCK_TEMP_DEGC * 100 - 3653) * 34 / 10, &chip->reg[MPU_TEMP_OUT]);
}

static u32 mpu_period_ns(const struct mock_chip *chip)
{
	return 1000000 * (chip->reg[MPU_SMPLRT_DIV] + 1);
}

static bool mpu_sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	u8 *reg = chip->reg, wanted = reg[MPU_USER_CTRL] & MPU_FIFO_ON ? reg[MPU_FIFO_EN] : 0;

	mock_put_be(&reg[MPU_ACCEL_OUT], motion->accel_ug, 16384,
		    1000000 << (reg[MPU_ACCEL_CONFIG] >> 3 & 3));
	mock_put_be(&reg[MPU_GYRO_OUT], motion->rate_udps, 131,
		    1000000 << (reg[MPU_GYRO_CONFIG] >> 3 & 3));
	if (wanted & MPU_ACCEL_TO_FIFO)
		mock_fifo_put(chip, &reg[MPU_ACCEL_OUT], TRIAD_SIZE);
	if (wanted & MPU_TEMP_TO_FIFO)
		mock_fifo_put(chip, &reg[MPU_TEMP_OUT], 2);
	if (wanted & MPU_GYRO_TO_FIFO)
		mock_fifo_put(chip, &reg[MPU_GYRO_OUT], TRIAD_SIZE);
	return reg[MPU_INT_ENABLE] & MPU_DATA_READY;
}

static u8 mpu_read(struct mock_chip *chip)
{
	if (chip->address == MPU_FIFO_R_W)
		return mock_fifo_get(chip);
	put_unaligned_be16(kfifo_len(&chip->fifo), &chip->reg[MPU_FIFO_COUNT]);
	return chip->reg[chip->address++];
}

static void mpu_write(struct mock_chip *chip, u8 value)
{
	chip->reg[chip->address++] = value;
	if (chip->reg[MPU_USER_CTRL] & MPU_FIFO_RESET)
		kfifo_reset(&chip->fifo);
	chip->reg[MPU_USER_CTRL] &= ~MPU_FIFO_RESET;
}

const struct mock_model mock_mpu6050 = {
	.name = "mpu6050",
	.i2c_address = 0x68,
	.power_on = mpu_power_on,
	.period_ns = mpu_period_ns,
	.sample = mpu_sample,
	.read = mpu_read,
	.write = mpu_write,
};

enum {
	ICM_DEVICE_CONFIG = 0x11,
	ICM_FIFO_CONFIG = 0x16,
	ICM_ACCEL_DATA = 0x1f,
	ICM_GYRO_DATA = 0x25,
	ICM_INT_STATUS = 0x2d,
	ICM_FIFO_COUNT = 0x2e,
	ICM_FIFO_DATA = 0x30,
	ICM_SIGNAL_PATH_RESET = 0x4b,
	ICM_GYRO_CONFIG0 = 0x4f,
	ICM_ACCEL_CONFIG0 = 0x50,
	ICM_FIFO_CONFIG1 = 0x5f,
	ICM_BANK_SEL = 0x76,
};

#define ICM_SPI_READ 0x80
#define ICM_RESET_DONE 0x10
#define ICM_FIFO_THRESHOLD 0x04
#define ICM_FIFO_FLUSH 0x02
#define ICM_GYRO_TO_FIFO 0x02
#define ICM_ACCEL_TO_FIFO 0x01
#define ICM_HEADER_ACCEL 0x40
#define ICM_HEADER_GYRO 0x20
#define ICM_ODR_50_HZ 9

static void icm_power_on(struct mock_chip *chip)
{
	chip->reg[WHO_AM_I] = 0x40;
	chip->reg[ICM_GYRO_CONFIG0] = ICM_ODR_50_HZ;
	chip->reg[ICM_ACCEL_CONFIG0] = ICM_ODR_50_HZ;
}

static u32 icm_sensor_period_ns(u8 config)
{
	static const u32 periods_us[] = { 250, 500, 1000, 5000, 10000, 20000, 40000, 80000 };

	return 1000 * periods_us[clamp(config & 15, 4, 11) - 4];
}

static u32 icm_period_ns(const struct mock_chip *chip)
{
	return min(icm_sensor_period_ns(chip->reg[ICM_GYRO_CONFIG0]),
		   icm_sensor_period_ns(chip->reg[ICM_ACCEL_CONFIG0]));
}

/* The slower sensor fills the packets between its samples with -32768. */
static u8 *icm_pack(const struct mock_chip *chip, u8 *next, u8 config, const u8 *triad)
{
	static const u8 no_sample[TRIAD_SIZE] = { 0x80, 0, 0x80, 0, 0x80, 0 };
	bool due = !(chip->samples % (icm_sensor_period_ns(config) / icm_period_ns(chip)));

	memcpy(next, due ? triad : no_sample, TRIAD_SIZE);
	return next + TRIAD_SIZE;
}

/* A packet is a header, one or two triads and the temperature; with two, also a stamp. */
static bool icm_sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	u8 *reg = chip->reg, packet[16] = {}, *next = &packet[1];

	mock_put_be(&reg[ICM_ACCEL_DATA], motion->accel_ug, 2048 << (reg[ICM_ACCEL_CONFIG0] >> 5),
		    1000000);
	mock_put_be(&reg[ICM_GYRO_DATA], motion->rate_udps, 32768 << (reg[ICM_GYRO_CONFIG0] >> 5),
		    2000000000);
	if (reg[ICM_FIFO_CONFIG1] & ICM_ACCEL_TO_FIFO) {
		packet[0] |= ICM_HEADER_ACCEL;
		next = icm_pack(chip, next, reg[ICM_ACCEL_CONFIG0], &reg[ICM_ACCEL_DATA]);
	}
	if (reg[ICM_FIFO_CONFIG1] & ICM_GYRO_TO_FIFO) {
		packet[0] |= ICM_HEADER_GYRO;
		next = icm_pack(chip, next, reg[ICM_GYRO_CONFIG0], &reg[ICM_GYRO_DATA]);
	}
	if (!reg[ICM_FIFO_CONFIG] || !packet[0])
		return false;
	mock_fifo_put(chip, packet, round_up(next - packet, 8));
	reg[ICM_INT_STATUS] |= ICM_FIFO_THRESHOLD;
	return true;
}

static u8 *icm_bank(struct mock_chip *chip)
{
	return chip->reg[ICM_BANK_SEL] && chip->address != ICM_BANK_SEL ? chip->other_bank :
									  chip->reg;
}

static u8 icm_read(struct mock_chip *chip)
{
	u8 *reg = icm_bank(chip), value;

	if (chip->address == ICM_FIFO_DATA)
		return mock_fifo_get(chip);
	put_unaligned_be16(kfifo_len(&chip->fifo), &chip->reg[ICM_FIFO_COUNT]);
	value = reg[chip->address];
	if (chip->address == ICM_INT_STATUS)
		reg[ICM_INT_STATUS] = 0;
	chip->address++;
	return value;
}

static void icm_write(struct mock_chip *chip, u8 value)
{
	u8 *reg = icm_bank(chip);

	reg[chip->address++] = value;
	if (chip->reg[ICM_DEVICE_CONFIG])
		chip->reg[ICM_INT_STATUS] = ICM_RESET_DONE;
	if (chip->reg[ICM_SIGNAL_PATH_RESET] & ICM_FIFO_FLUSH)
		kfifo_reset(&chip->fifo);
	chip->reg[ICM_DEVICE_CONFIG] = 0;
	chip->reg[ICM_SIGNAL_PATH_RESET] = 0;
}

static void icm_exchange(struct mock_chip *chip, const u8 *tx, u8 *rx, unsigned int length)
{
	for (unsigned int i = 0; i < length; i++) {
		if (rx)
			rx[i] = icm_read(chip);
		else if (i)
			icm_write(chip, tx[i]);
		else
			chip->address = tx[0] & ~ICM_SPI_READ;
	}
}

const struct mock_model mock_icm42600 = {
	.name = "icm42600",
	.modalias = "inv-icm42600-spi",
	.match_data = 1, /* INV_CHIP_ICM42600 */
	.power_on = icm_power_on,
	.period_ns = icm_period_ns,
	.sample = icm_sample,
	.exchange = icm_exchange,
};
