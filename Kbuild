# SPDX-License-Identifier: GPL-2.0-only
obj-m += drivers/iio/imu/plumbline/
obj-$(PLUMBLINE_TEST_MODULES) += tests/kselftest/modules/
# The test modules use the results of the driver's compile tests.
$(obj)/tests/kselftest/modules: $(obj)/drivers/iio/imu/plumbline
