/* SPDX-License-Identifier: GPL-2.0-only */
/* Expectations that may take a while. S is the label of the device under test. */
#ifndef SOON_H
#define SOON_H

#include "lib/device.h"

#define EXPECT_SOON(condition) EXPECT_TRUE(EVENTUALLY(condition))
#define ASSERT_SOON(condition) ASSERT_TRUE(EVENTUALLY(condition))
#define EXPECT_VALUE(channel, value, tolerance) \
	EXPECT_SOON(device_near(S, channel, value, tolerance))

#endif
