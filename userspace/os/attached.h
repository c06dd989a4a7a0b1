/* SPDX-License-Identifier: MIT */
/* The CAN sensors that the driver has been told to read through configfs. */
#ifndef OS_ATTACHED_H
#define OS_ATTACHED_H

#include <stdbool.h>
#include <stdint.h>

#define CONFIGFS_SENSORS "/sys/kernel/config/plumbline"
#define IIO_DEVICES "/sys/bus/iio/devices"
#define ATTRIBUTE_SIZE 80

struct attached {
	char name[ATTRIBUTE_SIZE], interface[ATTRIBUTE_SIZE], protocol[ATTRIBUTE_SIZE];
	char status[ATTRIBUTE_SIZE];
	char device[ATTRIBUTE_SIZE]; /* "iio:deviceN", or empty */
	uint32_t address; /* bit 31 marks a 29-bit identifier */
	bool passive;
};

/* Calls @visit for each, by name. Without the driver there are none. */
void attached_for_each(void (*visit)(const struct attached *sensor, void *context), void *context);

/* Gives the name of the one at that place, if there is one. */
bool attached_at(const char *interface, const char *protocol, uint32_t address,
		 char name[ATTRIBUTE_SIZE]);

/* Reads the first line of DIRECTORY/ENTRY/NAME. Returns @text, which is empty on failure. */
char *attribute_read(const char *directory, const char *entry, const char *name,
		     char text[ATTRIBUTE_SIZE]);

#endif
