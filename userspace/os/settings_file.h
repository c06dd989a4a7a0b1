/* SPDX-License-Identifier: MIT */
/* A device's saved settings, in the state directory. */
#ifndef OS_SETTINGS_FILE_H
#define OS_SETTINGS_FILE_H

#include "base/settings.h"
#include "os/store.h"

/* @settings is empty unless the result is STORE_OK. */
enum store_result settings_load(const char *directory, const char *name, struct settings *settings);
/* Returns 0, or reports and returns -errno. */
int settings_save(const char *directory, const char *name, const struct settings *settings);

/* Parses the body of a file. Returns 0 or -EINVAL. */
int settings_parse(char *body, unsigned int version, void *settings);

#endif
