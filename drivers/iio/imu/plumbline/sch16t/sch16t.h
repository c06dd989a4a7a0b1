/* SPDX-License-Identifier: GPL-2.0-only */
/* The Murata SCH16T as a chip: frames, start-up and samples. The caller serialises all calls. */
#ifndef PLUMBLINE_SCH16T_H
#define PLUMBLINE_SCH16T_H

#include <linux/spi/spi.h>

#include "core/plumbline.h"

#define SCH16T_FRAME_SIZE 6
#define SCH16T_MAX_READ 10
#define SCH16T_VALUES (PLUMBLINE_ACCEL_MASK | PLUMBLINE_ANGLVEL_MASK | BIT(PLUMBLINE_TEMP))

/* In a fault code, above the eight bits of STAT_SUM, which are shown inverted. */
#define SCH16T_FAULT_OTHER_STATUS BIT(8)
#define SCH16T_FAULT_READ_BACK BIT(9)
#define SCH16T_FAULT_IDENTITY BIT(10)

/* The first choices of rate are slower than any that data-ready offers. */
#define SCH16T_NUM_TIMER_RATES 5

/**
 * struct sch16t_options - what a setting can be
 * @choices: in the unit of the &enum plumbline_setting
 * @codes: what the chip calls each
 * @initial: the index of the default
 */
struct sch16t_options {
	struct plumbline_choices choices;
	const u8 *codes;
	u8 initial;
};

/**
 * struct sch16t_part - a member of the family
 * @name: the IIO name
 * @comp_id: its COMP_ID
 * @options: for each &enum plumbline_setting; empty for one that the part lacks
 */
struct sch16t_part {
	const char *name;
	u16 comp_id;
	struct sch16t_options options[PLUMBLINE_NUM_SETTINGS];
};

/**
 * struct sch16t_setup - what a start-up writes; the chip locks it until the next reset
 * @code: the chip's code for each &enum plumbline_setting
 * @use_ready: drive the data-ready pin
 */
struct sch16t_setup {
	u8 code[PLUMBLINE_NUM_SETTINGS];
	bool use_ready;
};

/**
 * struct sch16t_chip - one chip and its wiring
 * @spi: the bus
 * @reset_gpio: EXTRESN, or NULL
 * @address: the straps TA9:TA8
 * @io_1v8: the I/O supply is 1.8 V
 * @ready_low: data-ready is active low
 * @comp_id: COMP_ID, as last read
 * @serial: likewise the serial number
 * @transfers: one for each frame of a read
 * @tx: the requests
 * @rx: the answers, each one frame after its request
 */
struct sch16t_chip {
	struct spi_device *spi;
	struct gpio_desc *reset_gpio;
	u32 address;
	bool io_1v8;
	bool ready_low;
	u16 comp_id;
	char serial[PLUMBLINE_SERIAL_SIZE];
	struct spi_transfer transfers[SCH16T_MAX_READ + 1];

	u8 tx[SCH16T_MAX_READ + 1][SCH16T_FRAME_SIZE] __aligned(IIO_DMA_MINALIGN);
	u8 rx[SCH16T_MAX_READ + 1][SCH16T_FRAME_SIZE];
};

/* NULL for an unknown one. */
const struct sch16t_part *sch16t_find_part(u16 comp_id);

void sch16t_chip_init_crc(void);

/* Resets the chip and reads who it is. */
int sch16t_chip_reset(struct sch16t_chip *chip);

/* After a reset. If the chip answers but is not fit for use, @fault_code says why. */
int sch16t_chip_start(struct sch16t_chip *chip, const struct sch16t_setup *setup, u32 *fault_code);

/* Stops the sensing elements, for a supply that stays on. */
void sch16t_chip_stop(struct sch16t_chip *chip);

/*
 * Fills in @sample but for its times. With @counter it reads the decimated outputs, which
 * clears data-ready, and their sample counter; without, the interpolated ones.
 */
int sch16t_chip_read_sample(struct sch16t_chip *chip, struct plumbline_sample *sample, u8 *counter);

#endif
