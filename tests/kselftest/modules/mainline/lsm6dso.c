// SPDX-License-Identifier: GPL-2.0-only
/* LSM6DSO. Its FIFO holds tagged words, among them stamps from the chip's own oscillator. */
#include <linux/unaligned.h>

#include "chip.h"

enum {
	FUNC_CFG_ACCESS = 0x01,
	FIFO_CTRL3 = 0x09,
	FIFO_CTRL4 = 0x0a,
	WHO_AM_I = 0x0f,
	CTRL1_XL = 0x10,
	CTRL2_G = 0x11,
	CTRL3_C = 0x12,
	OUTX_L_G = 0x22,
	OUTX_L_A = 0x28,
	FIFO_STATUS1 = 0x3a,
	TIMESTAMP2 = 0x42,
	FIFO_DATA_OUT_TAG = 0x78,
};

enum {
	TAG_GYRO = 1,
	TAG_ACCEL = 2,
	TAG_TIMESTAMP = 4,
};

#define WORD_SIZE 7
#define FIFO_MODE 0x07
#define BOOT_AND_RESET 0x81
#define STAMP_NS 25000

static void power_on(struct mock_chip *chip)
{
	chip->reg[WHO_AM_I] = 0x6c;
}

static unsigned int fastest_odr(const struct mock_chip *chip)
{
	return max(chip->reg[CTRL1_XL], chip->reg[CTRL2_G]) >> 4;
}

/* Code 7 is 833 Hz, and each below it is half as quick. While off, it looks often for a change. */
static u32 period_ns(const struct mock_chip *chip)
{
	return 1200000 << (7 - clamp(fastest_odr(chip) ?: 5, 1, 7));
}

static void put_word(struct mock_chip *chip, u8 tag, const u8 *data)
{
	u8 word[WORD_SIZE] = { tag << 3 };

	memcpy(&word[1], data, WORD_SIZE - 1);
	mock_fifo_put(chip, word, sizeof(word));
}

static bool is_due(const struct mock_chip *chip, unsigned int odr)
{
	return odr && odr <= fastest_odr(chip) && !(chip->samples % BIT(fastest_odr(chip) - odr));
}

static bool sample(struct mock_chip *chip, const struct mock_motion *motion)
{
	static const int ug_per_count[] = { 61, 488, 122, 244 };
	u8 *reg = chip->reg, stamp[WORD_SIZE - 1] = {};
	int udps_per_count = 8750 << (reg[CTRL2_G] >> 2 & 3);
	int accel_range = reg[CTRL1_XL] >> 2 & 3;

	for (int axis = 0; axis < 3; axis++) {
		s16 rate = mock_counts(motion->rate_udps[axis], 1, udps_per_count);
		s16 accel = mock_counts(motion->accel_ug[axis], 1, ug_per_count[accel_range]);

		put_unaligned_le16(rate, &reg[OUTX_L_G + 2 * axis]);
		put_unaligned_le16(accel, &reg[OUTX_L_A + 2 * axis]);
	}
	if (!(reg[FIFO_CTRL4] & FIFO_MODE))
		return false;

	put_unaligned_le32(div_u64(chip->clock_ns, STAMP_NS), stamp);
	put_word(chip, TAG_TIMESTAMP, stamp);
	if (is_due(chip, reg[FIFO_CTRL3] >> 4))
		put_word(chip, TAG_GYRO, &reg[OUTX_L_G]);
	if (is_due(chip, reg[FIFO_CTRL3] & 15))
		put_word(chip, TAG_ACCEL, &reg[OUTX_L_A]);
	return true;
}

static u8 *bank(struct mock_chip *chip)
{
	return chip->reg[FUNC_CFG_ACCESS] && chip->address != FUNC_CFG_ACCESS ? chip->other_bank :
										chip->reg;
}

static u8 read(struct mock_chip *chip)
{
	u8 *reg = bank(chip);

	if (chip->address == FIFO_DATA_OUT_TAG)
		return kfifo_is_empty(&chip->fifo) ? 0 : mock_fifo_get(chip);
	put_unaligned_le16(kfifo_len(&chip->fifo) / WORD_SIZE, &chip->reg[FIFO_STATUS1]);
	return reg[chip->address++];
}

static void write(struct mock_chip *chip, u8 value)
{
	bank(chip)[chip->address] = value;
	if (bank(chip) == chip->reg && chip->address == TIMESTAMP2)
		chip->clock_ns = 0;
	if (!(chip->reg[FIFO_CTRL4] & FIFO_MODE))
		kfifo_reset(&chip->fifo);
	chip->reg[CTRL3_C] &= ~BOOT_AND_RESET;
	chip->address++;
}

const struct mock_model mock_lsm6dso = {
	.name = "lsm6dso",
	.i2c_address = 0x6a,
	.power_on = power_on,
	.period_ns = period_ns,
	.sample = sample,
	.read = read,
	.write = write,
};
