/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A Murata SCH16T as its public drivers describe it: frames, registers and the
 * start-up rules. It shares nothing with the driver under test, and counts each
 * rule that the host breaks. The caller serialises all calls.
 */
#ifndef SCH16T_MODEL_H
#define SCH16T_MODEL_H

#include <linux/bits.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "sch16t_test.h"

enum {
	REG_RATE_X1 = 0x01,
	REG_ACC_X1 = 0x04,
	REG_ACC_X3 = 0x07,
	REG_RATE_X2 = 0x0a,
	REG_ACC_X2 = 0x0d,
	REG_TEMP = 0x10,
	REG_STAT_SUM = 0x14,
	REG_STAT_SUM_SAT = 0x15,
	REG_STAT_COM = 0x16,
	REG_STAT_RATE_X = 0x18,
	REG_STAT_LAST = 0x1d,
	REG_FILT_RATE = 0x25,
	REG_FILT_ACC12 = 0x26,
	REG_CTRL_RATE = 0x28,
	REG_CTRL_ACC12 = 0x29,
	REG_CTRL_ACC3 = 0x2a,
	REG_USER_IF = 0x33,
	REG_MODE = 0x35,
	REG_RESET = 0x36,
	REG_ASIC_ID = 0x3b,
	REG_COMP_ID = 0x3c,
	REG_SN_ID1 = 0x3d,
	REG_COUNT = 0x40,
};

#define COMP_ID_K10 0x21
#define MODE_ENABLE BIT(0)
#define MODE_EOI BIT(1)
#define USER_IF_READY BIT(5)
#define USER_IF_READY_LOW BIT(6)

#define ANSWER_COMMON_FAULT BIT_ULL(36)
#define ANSWER_MEANINGLESS BIT_ULL(35)
#define ANSWER_FAULT BIT_ULL(33)
#define ANSWER_SATURATED BIT_ULL(34)
#define ANSWER_STARTING GENMASK_ULL(34, 33)

struct chip {
	/* Set by the test. */
	unsigned int comp_id;
	unsigned int straps;
	unsigned int faults;
	int temp_centidegc;
	/* Shown to the test. */
	unsigned int violations;
	unsigned int published_seen;
	unsigned int resets;
	unsigned int regs[REG_COUNT];

	/* What the sensing elements give at the time asked. */
	void (*sense)(ktime_t time, struct sch16t_test_row *row);
	ktime_t reset_at, mode_at;
	u64 answer;
	u16 latched_faults[REG_STAT_LAST + 1];
	struct sch16t_test_row decimated;
	unsigned int counter;
	u32 noise;
	bool ready;
};

/* The requests that other projects have published, CRC included. */
static const u64 published_frames[] = {
	0x0048000000ac, 0x018800000037, 0x0288000000ef, 0x03c8000000b5, 0x0408000000b1,
	0x05080000001c, 0x0f0800000092, 0x0da800000ac3, 0x0d68000001d3, 0x0d680000038d,
};

static void chip_violation(struct chip *chip, const char *rule)
{
	chip->violations++;
	pr_info_ratelimited("emulated SCH16T: %s\n", rule);
}

/* The shift-register form, where the driver uses a table with another seed. */
static u8 chip_crc(u64 frame)
{
	u8 crc = 0xff;
	int bit;

	frame &= ~0xffULL;
	for (bit = 47; bit >= 0; bit--)
		crc = (crc << 1 | (frame >> bit & 1)) ^ (crc & 0x80 ? 0x2f : 0);
	return crc;
}

static void chip_reset(struct chip *chip)
{
	memset(chip->regs, 0, sizeof(chip->regs));
	chip->regs[REG_USER_IF] = 0x200c;
	chip->regs[REG_ASIC_ID] = 0x21;
	chip->regs[REG_SN_ID1] = 0x000a;
	chip->regs[REG_SN_ID1 + 1] = 1234;
	chip->regs[REG_SN_ID1 + 2] = 0x0bcd;
	chip->reset_at = ktime_get();
	chip->answer = 0;
	chip->ready = false;
	chip->resets++;
}

static bool chip_running(const struct chip *chip)
{
	return chip->regs[REG_MODE] & MODE_EOI;
}

static unsigned int chip_rate_hz(const struct chip *chip)
{
	return DIV_ROUND_UP(11800, 1 << (chip->regs[REG_CTRL_RATE] & 7));
}

/* Takes a decimated sample, and returns whether data-ready has an edge. */
static bool chip_tick(struct chip *chip, ktime_t now)
{
	bool was_ready = chip->ready;

	if (!chip_running(chip))
		return false;
	if (!(chip->faults & SCH16T_TEST_FROZEN)) {
		chip->sense(now, &chip->decimated);
		chip->counter++;
	}
	if (!(chip->regs[REG_USER_IF] & USER_IF_READY) || chip->faults & SCH16T_TEST_NO_READY)
		return false;
	chip->ready = true;
	return !was_ready;
}

static u64 chip_measure(struct chip *chip, s32 value, u32 counts_per_unit, u32 unit)
{
	s64 counts = div_s64((s64)value * counts_per_unit + (value < 0 ? -1 : 1) * (s64)(unit / 2),
			     unit);
	s64 clipped;

	/* A count of noise, as a source with none at all looks frozen. */
	if (!(chip->faults & SCH16T_TEST_FROZEN)) {
		chip->noise = chip->noise * 1664525 + 1013904223;
		counts += (int)((chip->noise >> 16) % 3) - 1;
	}
	clipped = clamp_t(s64, counts, -(1 << 19), (1 << 19) - 1);
	return (clipped & 0xfffff) << 8 | (clipped == counts ? 0 : ANSWER_SATURATED);
}

/* @index counts rate X, Y, Z, then acceleration X, Y, Z. */
static u64 chip_output(struct chip *chip, unsigned int index, bool decimated)
{
	static const u32 k01_gyro[8] = { 0, 1600, 1600, 3200, 6400 };
	static const u32 k10_gyro[8] = { 0, 0, 100, 200, 400 };
	static const u32 accel[8] = { 0, 3200, 6400, 12800, 25600 };
	const u32 *gyro = chip->comp_id == COMP_ID_K10 ? k10_gyro : k01_gyro;
	unsigned int control = chip->regs[index < 3 ? REG_CTRL_RATE : REG_CTRL_ACC12];
	u32 counts_per_unit = (index < 3 ? gyro : accel)[control >> (decimated ? 9 : 12) & 7];
	struct sch16t_test_row row = chip->decimated;
	u64 answer;

	if (!chip_running(chip))
		return ANSWER_STARTING;
	if (!counts_per_unit)
		chip_violation(chip, "undefined range");
	if (decimated)
		chip->ready = false;
	else
		chip->sense(ktime_get(), &row);

	if (index < 3)
		answer = chip_measure(chip, row.gyro[index], counts_per_unit, SCH16T_TEST_DEGPS);
	else
		answer =
			chip_measure(chip, row.accel[index - 3], counts_per_unit, SCH16T_TEST_MPS2);
	if (decimated)
		answer |= (u64)(chip->counter & 15) << 29;
	if (index == 0 && chip->faults & SCH16T_TEST_GYRO_X)
		answer = (answer & ~ANSWER_STARTING) | ANSWER_FAULT;
	if (chip->faults & SCH16T_TEST_COMMON)
		answer |= ANSWER_COMMON_FAULT;
	return answer;
}

/* A set bit is healthy, and a fault stays until it has been read. */
static u16 chip_status(struct chip *chip, unsigned int reg)
{
	u16 faults = chip->latched_faults[reg];

	chip->latched_faults[reg] = 0;
	if (chip->faults & SCH16T_TEST_GYRO_X)
		faults |= reg == REG_STAT_SUM ? BIT(6) : reg == REG_STAT_RATE_X;
	if (chip->faults & SCH16T_TEST_COMMON)
		faults |= reg == REG_STAT_SUM ? BIT(7) : reg == REG_STAT_COM;
	if (reg == REG_STAT_SUM && !chip_running(chip))
		faults |= BIT(0);
	if (chip_running(chip) && ktime_ms_delta(ktime_get(), chip->mode_at) < 3)
		chip_violation(chip, "status read within 3 ms of EOI");
	return ~faults;
}

static u64 chip_read(struct chip *chip, unsigned int reg)
{
	if (reg >= REG_RATE_X1 && reg < REG_ACC_X3)
		return chip_output(chip, reg - REG_RATE_X1, false);
	if (reg >= REG_RATE_X2 && reg < REG_TEMP)
		return chip_output(chip, reg - REG_RATE_X2, true);
	if (reg == REG_TEMP)
		return (u64)(u16)chip->temp_centidegc << 12;
	if (reg >= REG_STAT_SUM && reg <= REG_STAT_LAST)
		return (u64)chip_status(chip, reg) << 8;
	if (reg == REG_COMP_ID)
		return (u64)chip->comp_id << 8;
	if (reg >= REG_FILT_RATE && reg < REG_COUNT)
		return (u64)chip->regs[reg] << 8;
	chip_violation(chip, "read of an unknown register");
	return ANSWER_MEANINGLESS;
}

static bool chip_accepts_eoi(struct chip *chip, unsigned int mode)
{
	if (mode != (MODE_ENABLE | MODE_EOI) || chip->regs[REG_MODE] != MODE_ENABLE)
		chip_violation(chip, "modes out of order");
	else if (ktime_ms_delta(ktime_get(), chip->mode_at) < 215)
		chip_violation(chip, "EOI within 215 ms of enabling");
	else if (chip->latched_faults[REG_STAT_COM])
		chip_violation(chip, "EOI before the status was cleared");
	else
		return !(chip->faults & SCH16T_TEST_COMMON);
	return false;
}

static void chip_set_mode(struct chip *chip, unsigned int mode)
{
	unsigned int reg;

	if (mode != MODE_ENABLE && !chip_accepts_eoi(chip, mode))
		return;
	chip->mode_at = ktime_get();
	chip->regs[REG_MODE] = mode;
	for (reg = REG_STAT_SUM; reg <= REG_STAT_LAST; reg++)
		chip->latched_faults[reg] = 0x00ff;
}

static void chip_write(struct chip *chip, unsigned int reg, unsigned int value)
{
	if (reg == REG_RESET && value == 0x0a)
		chip_reset(chip);
	else if (chip_running(chip))
		chip_violation(chip, "write after EOI");
	else if (reg == REG_MODE)
		chip_set_mode(chip, value);
	else if ((reg < REG_FILT_RATE || reg > REG_CTRL_ACC3) && reg != REG_USER_IF)
		chip_violation(chip, "write to an unknown register");
	else if (!(chip->faults & SCH16T_TEST_LOST_WRITE))
		chip->regs[reg] = value;
}

static bool chip_accepts(struct chip *chip, u64 request)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(published_frames); i++)
		if (request == published_frames[i])
			chip->published_seen |= BIT(i);

	if (chip_crc(request) != (u8)request)
		chip_violation(chip, "bad CRC");
	else if ((request & GENMASK_ULL(36, 28)) != BIT_ULL(35))
		chip_violation(chip, "bad frame type or reserved bits");
	else if (!(request & BIT_ULL(37)) && request & GENMASK_ULL(27, 8))
		chip_violation(chip, "data in a read");
	else if (ktime_ms_delta(ktime_get(), chip->reset_at) < 32)
		chip_violation(chip, "frame within 32 ms of a reset");
	else
		return request >> 46 == chip->straps;
	return false;
}

/* One chip-select pulse. Returns the answer to the request before; 0 is an undriven line. */
static u64 chip_exchange(struct chip *chip, u64 request)
{
	unsigned int reg = request >> 38 & 0xff;
	u64 previous = chip->answer;
	u64 answer = request >> 38 << 37;

	chip->answer = 0;
	if (chip->faults & SCH16T_TEST_MISO_LOW)
		return 0;
	if (chip->faults & SCH16T_TEST_MISO_HIGH)
		return GENMASK_ULL(47, 0);
	if (!chip_accepts(chip, request))
		return previous;

	if (request & BIT_ULL(37))
		chip_write(chip, reg, request >> 8 & 0xfffff);
	else
		answer |= chip_read(chip, reg);
	if (chip->faults & SCH16T_TEST_WRONG_ADDRESS)
		answer ^= BIT_ULL(37);
	if (reg != REG_RESET)
		chip->answer = answer | chip_crc(answer);
	/* The sign bit, so that a host which lets it through is far off. */
	if (chip->faults & SCH16T_TEST_BAD_CRC)
		chip->answer ^= BIT_ULL(27);
	return previous;
}

#endif
