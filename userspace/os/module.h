/* SPDX-License-Identifier: MIT */
#ifndef OS_MODULE_H
#define OS_MODULE_H

/* Loads a kernel module, if we are root and it is installed. The caller checks the outcome. */
void module_try_load(const char *name);

#endif
