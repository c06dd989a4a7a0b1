/* SPDX-License-Identifier: GPL-2.0-only */
/* Drives the emulated SCH16T, whose IIO device is labelled "imu". */
#ifndef LIB_EMULATED_IMU_H
#define LIB_EMULATED_IMU_H

#include <stdbool.h>
#include <stddef.h>

#include "modules/sch16t_test.h"

/* The driver's probe may still be under way on return. */
bool imu_plug(const char *parameters);
void imu_unplug(void);
bool imu_is_bound(void);
/* Returns 0 or -errno. */
int imu_bind(bool bind);

/* The module's parameters. */
long long imu_get(const char *name);
bool imu_set(const char *name, long value);
bool imu_act(const char *action);
unsigned int imu_register(unsigned int address);

/* From forward-right-down and SI units. */
struct sch16t_test_row imu_row(double time_s, const double accel[3], const double gyro[3]);
bool imu_play(const struct sch16t_test_row *rows, size_t count);
bool imu_rest_at(double roll_deg, double pitch_deg);

#endif
