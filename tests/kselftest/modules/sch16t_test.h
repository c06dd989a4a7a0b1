/* SPDX-License-Identifier: GPL-2.0-only */
/* What the emulated SCH16T and the tests that drive it agree on. */
#ifndef SCH16T_TEST_H
#define SCH16T_TEST_H

#include <linux/types.h>

#define SCH16T_TEST_MODULE "plumbline_test_sch16t"
/* Newer kernels name an SPI device after its firmware node. */
#define SCH16T_TEST_OLD_NAME "spi16.0"
#define SCH16T_TEST_NEW_NAME "spi-imu"
#define SCH16T_TEST_MAX_ROWS 100000
#define SCH16T_TEST_MPS2 1000000
#define SCH16T_TEST_DEGPS 100000

/*
 * One write of rows to /dev/plumbline_test_sch16t starts to play them. The chip
 * interpolates between rows and holds the last. Axes are forward-left-up.
 */
struct sch16t_test_row {
	__u32 time_us;
	__s32 accel[3];
	__s32 gyro[3];
};

/* Bits of the parameter "faults". */
enum sch16t_test_fault {
	SCH16T_TEST_BAD_CRC = 1 << 0,
	SCH16T_TEST_MISO_LOW = 1 << 1,
	SCH16T_TEST_MISO_HIGH = 1 << 2,
	SCH16T_TEST_WRONG_ADDRESS = 1 << 3,
	SCH16T_TEST_GYRO_X = 1 << 4,
	SCH16T_TEST_COMMON = 1 << 5,
	SCH16T_TEST_FROZEN = 1 << 6,
	SCH16T_TEST_NO_READY = 1 << 7,
	SCH16T_TEST_LOST_WRITE = 1 << 8,
	SCH16T_TEST_BUS_ERROR = 1 << 9,
};

#endif
