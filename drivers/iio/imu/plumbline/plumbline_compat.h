/* SPDX-License-Identifier: GPL-2.0-only */
/* What differs between the kernels that the driver is built for. */
#ifndef PLUMBLINE_COMPAT_H
#define PLUMBLINE_COMPAT_H

#if __has_include("linux/unaligned.h")
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
