// SPDX-License-Identifier: GPL-2.0-only
/*
 * Murata SCH16T: the 48-bit frames, the start-up sequence and the outputs.
 *
 * Each frame has its own chip-select pulse, and carries the answer to the frame before.
 */
#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/crc8.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/kernel.h>

#include "compat.h"
#include "sch16t/sch16t.h"

#define SCH16T_REQUEST_CHIP GENMASK_ULL(47, 46)
#define SCH16T_REQUEST_REG GENMASK_ULL(45, 38)
#define SCH16T_REQUEST_WRITE BIT_ULL(37)
#define SCH16T_REQUEST_48_BIT BIT_ULL(35)

#define SCH16T_ANSWER_CHIP GENMASK_ULL(46, 45)
#define SCH16T_ANSWER_REG GENMASK_ULL(44, 37)
#define SCH16T_ANSWER_COMMON_FAULT BIT_ULL(36)
#define SCH16T_ANSWER_REFUSED BIT_ULL(35)
#define SCH16T_ANSWER_STATUS GENMASK_ULL(34, 33)
#define SCH16T_STATUS_GOOD 0
#define SCH16T_STATUS_SATURATED 2
#define SCH16T_ANSWER_COUNTER GENMASK_ULL(32, 29)

#define SCH16T_DATA GENMASK_ULL(27, 8)
#define SCH16T_DATA_16 GENMASK_ULL(23, 8)

#define SCH16T_CRC_POLYNOMIAL 0x2f
/* The chip's shift register starts at 0xff, which for a table comes to this. */
#define SCH16T_CRC_SEED 0x42

#define SCH16T_REG_RATE_X1 0x01
#define SCH16T_REG_RATE_X2 0x0a
#define SCH16T_REG_TEMP 0x10
#define SCH16T_REG_STAT_SUM 0x14
#define SCH16T_STAT_SUM_BITS GENMASK(7, 0)
#define SCH16T_NUM_STATUS_REGS 10
#define SCH16T_REG_CTRL_FILT_RATE 0x25
#define SCH16T_REG_CTRL_FILT_ACC12 0x26
#define SCH16T_REG_CTRL_RATE 0x28
#define SCH16T_REG_CTRL_ACC12 0x29
#define SCH16T_CTRL_RANGE_1 GENMASK(14, 12)
#define SCH16T_CTRL_RANGE_2 GENMASK(11, 9)
#define SCH16T_CTRL_Z GENMASK(8, 6)
#define SCH16T_CTRL_Y GENMASK(5, 3)
#define SCH16T_CTRL_X GENMASK(2, 0)
#define SCH16T_REG_CTRL_USER_IF 0x33
#define SCH16T_USER_IF_1V8 BIT(14)
#define SCH16T_USER_IF_READY_LOW BIT(6)
#define SCH16T_USER_IF_READY BIT(5)
#define SCH16T_REG_CTRL_MODE 0x35
#define SCH16T_MODE_EOI BIT(1)
#define SCH16T_MODE_EN_SENSOR BIT(0)
#define SCH16T_REG_CTRL_RESET 0x36
#define SCH16T_RESET_COMMAND 0x0a
#define SCH16T_REG_COMP_ID 0x3c
#define SCH16T_REG_SN_ID1 0x3d
#define SCH16T_REG_SN_ID2 0x3e
#define SCH16T_REG_SN_ID3 0x3f

#define SCH16T_RESET_PULSE_US 2000
#define SCH16T_AFTER_RESET_MS 32
#define SCH16T_AFTER_ENABLE_MS 215
#define SCH16T_AFTER_EOI_US 3000

/* In the order of the output registers, with the temperature last. */
static const u8 sch16t_outputs[] = {
	PLUMBLINE_ANGLVEL_X, PLUMBLINE_ANGLVEL_Y, PLUMBLINE_ANGLVEL_Z, PLUMBLINE_ACCEL_X,
	PLUMBLINE_ACCEL_Y,   PLUMBLINE_ACCEL_Z,	  PLUMBLINE_TEMP,
};

static const u8 sch16t_control_regs[] = {
	SCH16T_REG_CTRL_FILT_RATE, SCH16T_REG_CTRL_FILT_ACC12, SCH16T_REG_CTRL_RATE,
	SCH16T_REG_CTRL_ACC12,	   SCH16T_REG_CTRL_USER_IF,
};

DECLARE_CRC8_TABLE(sch16t_crc_table);

void sch16t_chip_init_crc(void)
{
	crc8_populate_msb(sch16t_crc_table, SCH16T_CRC_POLYNOMIAL);
}

/* msleep() can end early when jiffies have fallen behind, and the chip would ignore us. */
static void sch16t_wait_ms(unsigned int ms)
{
	usleep_range(ms * USEC_PER_MSEC, (ms + 2) * USEC_PER_MSEC);
}

static u8 sch16t_crc(const u8 *frame)
{
	return crc8(sch16t_crc_table, frame, SCH16T_FRAME_SIZE - 1, SCH16T_CRC_SEED);
}

static void sch16t_prepare(struct sch16t_chip *chip, unsigned int index, u8 reg, u64 request)
{
	u8 *frame = chip->tx[index];

	request |= FIELD_PREP(SCH16T_REQUEST_CHIP, chip->address) |
		   FIELD_PREP(SCH16T_REQUEST_REG, reg) | SCH16T_REQUEST_48_BIT;
	put_unaligned_be48(request, frame);
	frame[SCH16T_FRAME_SIZE - 1] = sch16t_crc(frame);
}

static int sch16t_transfer(struct sch16t_chip *chip, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		chip->transfers[i] = (struct spi_transfer){
			.tx_buf = chip->tx[i],
			.rx_buf = chip->rx[i],
			.len = SCH16T_FRAME_SIZE,
			.cs_change = i + 1 < count,
			/* The default of 10 us is too slow for the top rate. */
			.cs_change_delay = { .value = 1, .unit = SPI_DELAY_UNIT_USECS },
		};
	}
	return spi_sync_transfer(chip->spi, chip->transfers, count);
}

static int sch16t_write(struct sch16t_chip *chip, u8 reg, u16 value)
{
	sch16t_prepare(chip, 0, reg, SCH16T_REQUEST_WRITE | FIELD_PREP(SCH16T_DATA, value));
	return sch16t_transfer(chip, 1);
}

static int sch16t_read(struct sch16t_chip *chip, const u8 *regs, unsigned int count, u64 *answers)
{
	unsigned int i;
	int ret;

	for (i = 0; i < count; i++)
		sch16t_prepare(chip, i, regs[i], 0);
	/* Any request fetches the last answer. This one clears no status. */
	sch16t_prepare(chip, count, SCH16T_REG_COMP_ID, 0);
	ret = sch16t_transfer(chip, count + 1);
	if (ret)
		return ret;

	for (i = 0; i < count; i++) {
		const u8 *frame = chip->rx[i + 1];

		/* An undriven line, all zeroes or all ones, fails here too. */
		if (frame[SCH16T_FRAME_SIZE - 1] != sch16t_crc(frame))
			return -EBADMSG;

		answers[i] = get_unaligned_be48(frame);
		if (FIELD_GET(SCH16T_ANSWER_CHIP, answers[i]) != chip->address ||
		    FIELD_GET(SCH16T_ANSWER_REG, answers[i]) != regs[i] ||
		    answers[i] & SCH16T_ANSWER_REFUSED)
			return -EPROTO;
	}
	return 0;
}

static int sch16t_read_words(struct sch16t_chip *chip, const u8 *regs, unsigned int count,
			     u16 *words)
{
	u64 answers[SCH16T_MAX_READ];
	unsigned int i;
	int ret;

	ret = sch16t_read(chip, regs, count, answers);
	if (ret)
		return ret;

	for (i = 0; i < count; i++)
		words[i] = FIELD_GET(SCH16T_DATA_16, answers[i]);
	return 0;
}

/* Reading clears the faults that have passed. */
static int sch16t_read_status(struct sch16t_chip *chip, u32 *fault_code)
{
	u16 status[SCH16T_NUM_STATUS_REGS];
	u8 regs[SCH16T_NUM_STATUS_REGS];
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(regs); i++)
		regs[i] = SCH16T_REG_STAT_SUM + i;
	ret = sch16t_read_words(chip, regs, ARRAY_SIZE(regs), status);
	if (ret)
		return ret;

	*fault_code = ~status[0] & SCH16T_STAT_SUM_BITS;
	if (!*fault_code && memchr_inv(status, 0xff, sizeof(status)))
		*fault_code = SCH16T_FAULT_OTHER_STATUS;
	return 0;
}

int sch16t_chip_reset(struct sch16t_chip *chip)
{
	static const u8 regs[] = { SCH16T_REG_COMP_ID, SCH16T_REG_SN_ID1, SCH16T_REG_SN_ID2,
				   SCH16T_REG_SN_ID3 };
	u16 id[ARRAY_SIZE(regs)];
	int ret;

	if (chip->reset_gpio) {
		gpiod_set_value_cansleep(chip->reset_gpio, 1);
		fsleep(SCH16T_RESET_PULSE_US);
		gpiod_set_value_cansleep(chip->reset_gpio, 0);
	} else {
		ret = sch16t_write(chip, SCH16T_REG_CTRL_RESET, SCH16T_RESET_COMMAND);
		if (ret)
			return ret;
	}
	sch16t_wait_ms(SCH16T_AFTER_RESET_MS);

	ret = sch16t_read_words(chip, regs, ARRAY_SIZE(regs), id);
	if (ret)
		return ret;

	chip->comp_id = id[0];
	snprintf(chip->serial, sizeof(chip->serial), "%05u%X%04X", id[2], id[1] & 0xf, id[3]);
	return 0;
}

void sch16t_chip_stop(struct sch16t_chip *chip)
{
	if (chip->reset_gpio) {
		gpiod_set_value_cansleep(chip->reset_gpio, 1);
		return;
	}
	/* The next start-up may follow at once. */
	if (!sch16t_write(chip, SCH16T_REG_CTRL_RESET, SCH16T_RESET_COMMAND))
		sch16t_wait_ms(SCH16T_AFTER_RESET_MS);
}

static u16 sch16t_all_axes(u8 code)
{
	return FIELD_PREP(SCH16T_CTRL_X, code) | FIELD_PREP(SCH16T_CTRL_Y, code) |
	       FIELD_PREP(SCH16T_CTRL_Z, code);
}

static u16 sch16t_both_ranges(u8 code)
{
	return FIELD_PREP(SCH16T_CTRL_RANGE_1, code) | FIELD_PREP(SCH16T_CTRL_RANGE_2, code);
}

/* Leaves in @controls what it wrote to sch16t_control_regs. */
static int sch16t_configure(struct sch16t_chip *chip, const struct sch16t_setup *setup,
			    u16 *controls)
{
	u16 decimation = sch16t_all_axes(setup->code[PLUMBLINE_SAMPLING_FREQ]);
	u8 reg = SCH16T_REG_CTRL_USER_IF;
	unsigned int i;
	u16 user_if;
	int ret;

	ret = sch16t_read_words(chip, &reg, 1, &user_if);
	if (ret)
		return ret;

	user_if &= ~(SCH16T_USER_IF_1V8 | SCH16T_USER_IF_READY_LOW | SCH16T_USER_IF_READY);
	user_if |= FIELD_PREP(SCH16T_USER_IF_1V8, chip->io_1v8) |
		   FIELD_PREP(SCH16T_USER_IF_READY_LOW, chip->ready_low) |
		   FIELD_PREP(SCH16T_USER_IF_READY, setup->use_ready);

	controls[0] = sch16t_all_axes(setup->code[PLUMBLINE_ANGLVEL_LOW_PASS]);
	controls[1] = sch16t_all_axes(setup->code[PLUMBLINE_ACCEL_LOW_PASS]);
	controls[2] = sch16t_both_ranges(setup->code[PLUMBLINE_ANGLVEL_SCALE]) | decimation;
	controls[3] = sch16t_both_ranges(setup->code[PLUMBLINE_ACCEL_SCALE]) | decimation;
	controls[4] = user_if;

	for (i = 0; i < ARRAY_SIZE(sch16t_control_regs) && !ret; i++)
		ret = sch16t_write(chip, sch16t_control_regs[i], controls[i]);
	return ret;
}

/* Faults latch until they are read, so only the last reading tells how the self-test ended. */
static int sch16t_run_self_test(struct sch16t_chip *chip, u32 *fault_code)
{
	u32 passed_faults;
	int ret;

	ret = sch16t_write(chip, SCH16T_REG_CTRL_MODE, SCH16T_MODE_EN_SENSOR);
	if (ret)
		return ret;
	sch16t_wait_ms(SCH16T_AFTER_ENABLE_MS);

	ret = sch16t_read_status(chip, &passed_faults);
	if (ret)
		return ret;

	ret = sch16t_write(chip, SCH16T_REG_CTRL_MODE, SCH16T_MODE_EN_SENSOR | SCH16T_MODE_EOI);
	if (ret)
		return ret;
	fsleep(SCH16T_AFTER_EOI_US);

	ret = sch16t_read_status(chip, &passed_faults);
	if (ret)
		return ret;

	return sch16t_read_status(chip, fault_code);
}

int sch16t_chip_start(struct sch16t_chip *chip, const struct sch16t_setup *setup, u32 *fault_code)
{
	u16 written[ARRAY_SIZE(sch16t_control_regs)];
	u16 read[ARRAY_SIZE(sch16t_control_regs)];
	int ret;

	ret = sch16t_configure(chip, setup, written);
	if (ret)
		return ret;

	ret = sch16t_run_self_test(chip, fault_code);
	if (ret)
		return ret;

	ret = sch16t_read_words(chip, sch16t_control_regs, ARRAY_SIZE(read), read);
	if (ret)
		return ret;

	if (memcmp(written, read, sizeof(read)))
		*fault_code |= SCH16T_FAULT_READ_BACK;
	return *fault_code ? -EIO : 0;
}

int sch16t_chip_read_sample(struct sch16t_chip *chip, struct plumbline_sample *sample, u8 *counter)
{
	u8 first = counter ? SCH16T_REG_RATE_X2 : SCH16T_REG_RATE_X1;
	u64 answers[ARRAY_SIZE(sch16t_outputs)];
	u8 regs[ARRAY_SIZE(sch16t_outputs)];
	bool failed = false;
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(regs); i++)
		regs[i] = sch16t_outputs[i] == PLUMBLINE_TEMP ? SCH16T_REG_TEMP : first + i;
	ret = sch16t_read(chip, regs, ARRAY_SIZE(regs), answers);
	if (ret)
		return ret;

	*sample = (struct plumbline_sample){ .valid = SCH16T_VALUES };
	for (i = 0; i < ARRAY_SIZE(answers); i++) {
		unsigned int status = FIELD_GET(SCH16T_ANSWER_STATUS, answers[i]);
		enum plumbline_value output = sch16t_outputs[i];

		sample->value[output] = sign_extend32(FIELD_GET(SCH16T_DATA, answers[i]), 19);
		if (status == SCH16T_STATUS_SATURATED)
			sample->degraded |= BIT(output);
		else if (status != SCH16T_STATUS_GOOD)
			failed = true;
		if (answers[i] & SCH16T_ANSWER_COMMON_FAULT)
			failed = true;
	}
	/* The temperature fills the top 16 of the 20 bits. */
	sample->value[PLUMBLINE_TEMP] >>= 4;
	if (counter)
		*counter = FIELD_GET(SCH16T_ANSWER_COUNTER, answers[0]);
	if (!failed)
		return 0;

	*sample = (struct plumbline_sample){ .failed = SCH16T_VALUES };
	if (sch16t_read_status(chip, &sample->fault_code) || !sample->fault_code)
		sample->fault_code = SCH16T_FAULT_OTHER_STATUS;
	return 0;
}
