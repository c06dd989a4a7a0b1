# SPDX-License-Identifier: GPL-2.0-only
obj-m += drivers/iio/imu/plumbline/
obj-$(PLUMBLINE_TEST_MODULES) += tests/kselftest/modules/
