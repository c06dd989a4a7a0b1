// SPDX-License-Identifier: MIT
#include "os/module.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

void module_try_load(const char *name)
{
	char *const argv[] = { "modprobe", "-q", (char *)name, NULL };
	char *const environment[] = { NULL };
	pid_t child;

	if (!geteuid() && !posix_spawn(&child, "/sbin/modprobe", NULL, NULL, argv, environment))
		waitpid(child, NULL, 0);
}
