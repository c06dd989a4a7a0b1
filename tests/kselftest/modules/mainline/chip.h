/* SPDX-License-Identifier: GPL-2.0-only */
/* Register models of IMU chips, for Linux's own drivers to run on. */
#ifndef MOCK_CHIP_H
#define MOCK_CHIP_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/types.h>

#define MOCK_TEMP_DEGC 25

/* In the chip's axes: X forward, Y left and Z up. */
struct mock_motion {
	int accel_ug[3];
	int rate_udps[3];
};

struct mock_chip {
	const struct mock_model *model;
	u8 reg[256];
	u8 other_bank[256]; /* stands for all that a model does not look at */
	u8 address; /* of the next byte */
	DECLARE_KFIFO(fifo, u8, 1024);
	u64 clock_ns; /* by its own oscillator */
	unsigned int samples;
	int irq;
	struct hrtimer timer;
	struct device *device;
};

/**
 * struct mock_model - a kind of chip; all calls are made under one spinlock
 * @name: in the module's parameter
 * @modalias: by which Linux finds the driver of a chip on SPI
 * @i2c_address: 0 for a chip on SPI
 * @match_data: what a device tree's match would give such a driver
 * @power_on: sets the registers that are not zero
 * @period_ns: between samples, by the chip's oscillator
 * @sample: takes one, and returns whether to raise the interrupt
 * @read: I2C: gives the byte at &mock_chip.address, and moves that on
 * @write: I2C: takes it
 * @exchange: SPI: one transfer
 */
struct mock_model {
	const char *name;
	const char *modalias;
	u8 i2c_address;
	unsigned long match_data;
	void (*power_on)(struct mock_chip *chip);
	u32 (*period_ns)(const struct mock_chip *chip);
	bool (*sample)(struct mock_chip *chip, const struct mock_motion *motion);
	u8 (*read)(struct mock_chip *chip);
	void (*write)(struct mock_chip *chip, u8 value);
	void (*exchange)(struct mock_chip *chip, const u8 *tx, u8 *rx, unsigned int length);
};

extern const struct mock_model mock_adis16475, mock_lsm6dso, mock_icm42600, mock_mpu6050;
extern const struct mock_model mock_fxos8700, mock_fxas21002c;

/* A 16-bit output with a few counts of noise, at @counts for each @micro millionths. */
s16 mock_counts(int value_micro, int counts, int micro);
/* Three of them. */
void mock_put_be(u8 *out, const int value_micro[3], int counts, int micro);
/* All or nothing. */
void mock_fifo_put(struct mock_chip *chip, const u8 *bytes, unsigned int count);
u8 mock_fifo_get(struct mock_chip *chip);

#endif
