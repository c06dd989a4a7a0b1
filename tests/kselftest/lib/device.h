/* SPDX-License-Identifier: GPL-2.0-only */
/* IIO devices in sysfs, each known by its label or else its name, and CAN sensors in configfs. */
#ifndef LIB_DEVICE_H
#define LIB_DEVICE_H

#include "lib/guest.h"

#define IIO_DEVICES "/sys/bus/iio/devices"
#define SENSORS "/sys/kernel/config/plumbline"
#define DEVICE_PATH_SIZE 256

/*
 * Creates and enables a sensor without running a program. The settings are
 * "attribute=value" words, as in "interface=vcan0 protocol=canopen address=10".
 * Returns 0 or -errno, and after an error leaves nothing.
 */
GUEST_PRINTF(2, 3) int sensor_add(const char *name, const char *settings, ...);
int sensor_remove(const char *name);
void sensor_remove_all(void);
/* A reader that is killed leaves its buffer on and its trigger selected, which pins the module. */
void device_release_all(void);
bool sensor_status_is(const char *name, const char *status);

/* The N of iio:deviceN, or -ENODEV. The others look the label up at each call. */
int device_number(const char *label);
/* @attribute may have a directory, as in "buffer/enable". These return 0 or -errno. */
int device_path(const char *label, const char *attribute, char path[DEVICE_PATH_SIZE]);
int device_read(const char *label, const char *attribute, char *text, size_t size);
int device_errno(const char *label, const char *attribute);
GUEST_PRINTF(3, 4)
int device_write(const char *label, const char *attribute, const char *format, ...);

bool device_has(const char *label, const char *attribute);
bool device_is(const char *label, const char *attribute, const char *text);
/* NAN after an error. */
double device_real(const char *label, const char *attribute);
/* -1 after an error: for counters. */
long device_count(const char *label, const char *attribute);

/* @channel is "incli_x", "temp" and so on. These apply offset and scale, or give NAN. */
double device_scaled(const char *label, const char *channel, double raw);
double device_value(const char *label, const char *channel);
bool device_near(const char *label, const char *channel, double value, double tolerance);
/* x y z w. Returns false after an error. */
bool device_quaternion(const char *label, double quaternion[4]);

#endif
