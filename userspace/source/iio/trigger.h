/* SPDX-License-Identifier: MIT */
/* The trigger that fills an IIO device's buffer: one that is named, its own, or a timer of ours. */
#ifndef SOURCE_IIO_TRIGGER_H
#define SOURCE_IIO_TRIGGER_H

#include "source/iio/device.h"

struct trigger {
	struct imu_device *device;
	bool is_possible; /* the device takes triggers at all */
	char name[IMU_TEXT_SIZE]; /* of the one in use; empty for none */
	bool is_users; /* it was named, or is another's and was found selected */
	/* To leave things as they were found. */
	bool changed;
	const struct iio_device *old, *paced;
	char old_rate[IMU_TEXT_SIZE];
};

/* Selects the trigger that the options name, or else keeps the present one. An enum status. */
int trigger_begin(struct trigger *trigger, struct imu_device *device);

/* Returns false if the device has no trigger of its own, or uses it already. */
bool trigger_use_own(struct trigger *trigger);

/* Creates the timer if need be. If that fails, the device's @problem has the cause and the cure. */
bool trigger_use_timer(struct trigger *trigger);

/* Call while the buffer is off. */
void trigger_restore(struct trigger *trigger);

#endif
