/* SPDX-License-Identifier: MIT */
/* Hands a request to the driver, and waits for the outcome. */
#ifndef CLI_ATTACH_CONFIGFS_H
#define CLI_ATTACH_CONFIGFS_H

#include "cli/attach/request.h"
#include "os/attached.h"

bool sensor_exists(const char *name);

/* Returns 0 or -errno, silently. */
int sensor_remove(const char *name);

/* Loads the driver if need be. Returns an enum status, and after a failure leaves nothing. */
int sensor_create(const struct request *request);

/*
 * For a sensor that exists: creates it anew, and sets @is_new, if its settings are not the
 * request's. Returns an enum status, and after a failure leaves it as it was.
 */
int sensor_renew(const struct request *request, bool *is_new);

/*
 * Waits until a sensor created at @start_ns can be read, and says which device it
 * is. Returns an enum status, and after a failure, or a signal on @stop_fd, has
 * removed the sensor.
 */
int sensor_await(const struct request *request, int64_t start_ns, int stop_fd);

#endif
