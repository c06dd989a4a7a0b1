/* SPDX-License-Identifier: MIT */
/* "plumbline fuse --config": a machine's joints and tip from a recording of each link. */
#ifndef CLI_MACHINE_FUSE_H
#define CLI_MACHINE_FUSE_H

#include "source/machine_config.h"

/* @plot_path may be NULL. Returns an enum status. */
int fuse_machine(const char *config_path, const struct link_defaults *defaults,
		 const char *output_path, const char *plot_path);

#endif
