# SPDX-License-Identifier: GPL-2.0-only

# Outside the kernel tree there is no Kconfig: build all that the kernel can support.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_PLUMBLINE := m
CONFIG_PLUMBLINE_CAN := $(and $(CONFIG_CAN),$(CONFIG_CONFIGFS_FS),m)
CONFIG_PLUMBLINE_CAN_OF := $(CONFIG_PLUMBLINE_CAN)
CONFIG_PLUMBLINE_FEED := m
CONFIG_PLUMBLINE_SCH16T := $(and $(CONFIG_SPI_MASTER),$(CONFIG_CRC8),m)
# The shared headers are beside this file in a DKMS tree, and at the top of a checkout.
ccflags-y += $(addprefix -I,$(wildcard $(src)/include/uapi $(src)/../../../../include/uapi))
endif

ccflags-y += -I$(src)

obj-$(CONFIG_PLUMBLINE) += plumbline-core.o
plumbline-core-y += core/buffer.o
plumbline-core-y += core/channel.o
plumbline-core-y += core/device.o
plumbline-core-y += core/event.o
plumbline-core-y += core/quality.o
plumbline-core-y += core/sample.o
plumbline-core-y += core/sysfs.o
plumbline-core-y += core/trigger.o

obj-$(CONFIG_PLUMBLINE_CAN) += plumbline-can.o
plumbline-can-y += can/bus.o
plumbline-can-y += can/config.o
plumbline-can-y += can/configfs.o
plumbline-can-y += can/device.o
plumbline-can-y += can/filter.o
plumbline-can-y += can/format.o
plumbline-can-y += can/group.o
plumbline-can-y += can/link.o
plumbline-can-y += can/model.o
plumbline-can-y += can/protocols.o
plumbline-can-y += can/sensor.o
plumbline-can-y += can/shipped.o
plumbline-can-y += can/sync.o
plumbline-can-y += can/canopen/main.o
plumbline-can-y += can/canopen/layout.o
plumbline-can-y += can/canopen/identity.o
plumbline-can-y += can/canopen/pdo.o
plumbline-can-y += can/canopen/receive.o
plumbline-can-y += can/canopen/sdo.o
plumbline-can-y += can/canopen/settings.o
plumbline-can-y += can/canopen/snoop.o
plumbline-can-y += can/j1939/main.o
plumbline-can-y += can/j1939/address.o
plumbline-can-y += can/j1939/claim.o
plumbline-can-y += can/j1939/messages.o
plumbline-can-y += can/j1939/receive.o
plumbline-can-y += can/signals/main.o
plumbline-can-y += can/gemac/j1939.o
plumbline-can-y += can/gemac/plain_can.o

obj-$(CONFIG_PLUMBLINE_CAN_OF) += plumbline-of.o
plumbline-of-y += can/of/main.o

obj-$(CONFIG_PLUMBLINE_FEED) += plumbline-feed.o
plumbline-feed-y += feed/machine.o
plumbline-feed-y += feed/main.o

obj-$(CONFIG_PLUMBLINE_SCH16T) += plumbline-sch16t.o
plumbline-sch16t-y += sch16t/chip.o
plumbline-sch16t-y += sch16t/main.o
plumbline-sch16t-y += sch16t/parts.o
plumbline-sch16t-y += sch16t/sampler.o

include $(src)/compat.mk
