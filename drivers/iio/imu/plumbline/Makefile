# SPDX-License-Identifier: GPL-2.0-only

# Outside the kernel tree there is no Kconfig: build all that the kernel can support.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_PLUMBLINE := m
CONFIG_PLUMBLINE_CAN := $(and $(CONFIG_CAN),$(CONFIG_CONFIGFS_FS),m)
CONFIG_PLUMBLINE_CAN_OF := $(CONFIG_PLUMBLINE_CAN)
CONFIG_PLUMBLINE_FEED := m
CONFIG_PLUMBLINE_SCH16T := $(and $(CONFIG_SPI_MASTER),$(CONFIG_CRC8),m)
endif

obj-$(CONFIG_PLUMBLINE) += plumbline-core.o
plumbline-core-y += plumbline_core_buffer.o
plumbline-core-y += plumbline_core_channel.o
plumbline-core-y += plumbline_core_device.o
plumbline-core-y += plumbline_core_event.o
plumbline-core-y += plumbline_core_sample.o
plumbline-core-y += plumbline_core_sysfs.o
plumbline-core-y += plumbline_core_trigger.o

obj-$(CONFIG_PLUMBLINE_CAN) += plumbline-can.o
plumbline-can-y += plumbline_can_bus.o
plumbline-can-y += plumbline_can_config.o
plumbline-can-y += plumbline_can_configfs.o
plumbline-can-y += plumbline_can_device.o
plumbline-can-y += plumbline_can_format.o
plumbline-can-y += plumbline_can_group.o
plumbline-can-y += plumbline_can_link.o
plumbline-can-y += plumbline_can_sensor.o
plumbline-can-y += plumbline_can_sync.o
plumbline-can-y += plumbline_canopen.o
plumbline-can-y += plumbline_canopen_layout.o
plumbline-can-y += plumbline_canopen_models.o
plumbline-can-y += plumbline_canopen_pdo.o
plumbline-can-y += plumbline_canopen_receive.o
plumbline-can-y += plumbline_canopen_sdo.o
plumbline-can-y += plumbline_canopen_settings.o
plumbline-can-y += plumbline_canopen_snoop.o
plumbline-can-y += plumbline_j1939.o
plumbline-can-y += plumbline_j1939_address.o
plumbline-can-y += plumbline_j1939_claim.o
plumbline-can-y += plumbline_j1939_decode.o
plumbline-can-y += plumbline_j1939_dm1.o
plumbline-can-y += plumbline_j1939_gemac.o
plumbline-can-y += plumbline_j1939_receive.o
plumbline-can-y += plumbline_gemac.o
plumbline-can-y += plumbline_gemac_can.o

obj-$(CONFIG_PLUMBLINE_CAN_OF) += plumbline-of.o
plumbline-of-y += plumbline_of.o

obj-$(CONFIG_PLUMBLINE_FEED) += plumbline-feed.o
plumbline-feed-y += plumbline_feed.o

obj-$(CONFIG_PLUMBLINE_SCH16T) += plumbline-sch16t.o
plumbline-sch16t-y += plumbline_sch16t_chip.o
plumbline-sch16t-y += plumbline_sch16t_main.o
plumbline-sch16t-y += plumbline_sch16t_parts.o
plumbline-sch16t-y += plumbline_sch16t_sampler.o
