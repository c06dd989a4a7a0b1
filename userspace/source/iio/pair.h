/* SPDX-License-Identifier: MIT */
/* Joins the records of a gyro and of a separate accelerometer by their times. */
#ifndef SOURCE_IIO_PAIR_H
#define SOURCE_IIO_PAIR_H

#include "source/iio/reader.h"

#define PAIR_QUEUE_LENGTH 64

/* Starts as all zeroes. */
struct pair {
	double accel_rate_hz, gyro_rate_hz; /* the caller's to set; 0 if unknown */
	struct imu_record queue[PAIR_QUEUE_LENGTH]; /* accelerations that are not yet in use */
	unsigned int queue_start, queue_count;
	struct imu_record accel; /* the one in use */
	struct imu_record gyros[2]; /* that wait for theirs */
	unsigned int gyro_count;
};

/* A full queue loses its oldest record. */
void pair_add_accel(struct pair *pair, const struct imu_record *record);
/* Only when pair_take() has returned false. */
void pair_add_gyro(struct pair *pair, const struct imu_record *record);

/* Gives a gyro record, for which pair->accel is the acceleration. */
bool pair_take(struct pair *pair, struct imu_record *gyro);

#endif
