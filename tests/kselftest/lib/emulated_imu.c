// SPDX-License-Identifier: GPL-2.0-only
#include "lib/emulated_imu.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/util.h"
#include "lib/guest.h"

#define PARAMETERS "/sys/module/" SCH16T_TEST_MODULE "/parameters/"
#define DRIVER "/sys/bus/spi/drivers/plumbline-sch16t/"

static bool read_parameter(const char *name, char *text, size_t size)
{
	char path[128];

	snprintf(path, sizeof(path), PARAMETERS "%s", name);
	return !file_read(path, text, size);
}

bool imu_plug(const char *parameters)
{
	return !shell("modprobe " SCH16T_TEST_MODULE " %s", parameters);
}

void imu_unplug(void)
{
	/* The driver holds the module through its supplies. */
	imu_bind(false);
	syscall(SYS_delete_module, SCH16T_TEST_MODULE, 0);
}

bool imu_is_bound(void)
{
	return !access(DRIVER SCH16T_TEST_OLD_NAME, F_OK) ||
	       !access(DRIVER SCH16T_TEST_NEW_NAME, F_OK);
}

int imu_bind(bool bind)
{
	bool old = !access("/sys/bus/spi/devices/" SCH16T_TEST_OLD_NAME, F_OK);

	return file_write(bind ? DRIVER "bind" : DRIVER "unbind",
			  old ? SCH16T_TEST_OLD_NAME : SCH16T_TEST_NEW_NAME);
}

long long imu_get(const char *name)
{
	char text[32];

	if (!read_parameter(name, text, sizeof(text)))
		return -1;
	return text[0] == 'Y' ? 1 : strtoll(text, NULL, 10);
}

bool imu_set(const char *name, long value)
{
	char path[128], text[32];

	snprintf(path, sizeof(path), PARAMETERS "%s", name);
	snprintf(text, sizeof(text), "%ld", value);
	return !file_write(path, text);
}

bool imu_act(const char *action)
{
	return !file_write(PARAMETERS "action", action);
}

unsigned int imu_register(unsigned int address)
{
	char text[512], *next = text;

	if (!read_parameter("regs", text, sizeof(text)))
		return ~0U;
	while (address-- && next)
		strsep(&next, ",");
	return next ? (unsigned int)strtoul(next, NULL, 10) : ~0U;
}

struct sch16t_test_row imu_row(double time_s, const double accel[3], const double gyro[3])
{
	struct sch16t_test_row row = { .time_us = (__u32)lround(time_s * 1e6) };

	for (int axis = 0; axis < 3; axis++) {
		int sign = axis ? -1 : 1;

		row.accel[axis] = (__s32)lround(sign * accel[axis] * SCH16T_TEST_MPS2);
		row.gyro[axis] = (__s32)lround(sign * gyro[axis] * DEG_PER_RAD * SCH16T_TEST_DEGPS);
	}
	return row;
}

bool imu_play(const struct sch16t_test_row *rows, size_t count)
{
	int fd = open("/dev/" SCH16T_TEST_MODULE, O_WRONLY);
	bool written = fd >= 0 && write(fd, rows, count * sizeof(*rows)) > 0;

	if (fd >= 0)
		close(fd);
	return written;
}

bool imu_rest_at(double roll_deg, double pitch_deg)
{
	double roll = roll_deg * RAD_PER_DEG, pitch = pitch_deg * RAD_PER_DEG;
	double accel[3] = { GRAVITY_MPS2 * sin(pitch), -GRAVITY_MPS2 * cos(pitch) * sin(roll),
			    -GRAVITY_MPS2 * cos(pitch) * cos(roll) };
	const double no_rate[3] = { 0 };
	struct sch16t_test_row row = imu_row(0, accel, no_rate);

	return imu_play(&row, 1);
}
