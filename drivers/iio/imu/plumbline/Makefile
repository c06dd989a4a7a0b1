# SPDX-License-Identifier: GPL-2.0-only

# Outside the kernel tree there is no Kconfig: build all that the kernel can support.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_PLUMBLINE := m
CONFIG_PLUMBLINE_CAN := $(if $(CONFIG_CAN),m)
CONFIG_PLUMBLINE_CAN_OF := $(if $(CONFIG_CAN),m)
CONFIG_PLUMBLINE_FEED := m
CONFIG_PLUMBLINE_SCH16T := $(if $(CONFIG_SPI_MASTER),m)
endif

plumbline-dir := $(dir $(lastword $(MAKEFILE_LIST)))
plumbline-objects = $(patsubst %.c,%.o,$(notdir $(sort $(wildcard $(plumbline-dir)$(1)))))

plumbline-core-y := $(call plumbline-objects,plumbline_core*.c)
obj-$(CONFIG_PLUMBLINE) += $(if $(plumbline-core-y),plumbline-core.o)

plumbline-can-y := $(call plumbline-objects,plumbline_can*.c)
plumbline-can-y += $(call plumbline-objects,plumbline_j1939*.c)
plumbline-can-y += $(call plumbline-objects,plumbline_gemac*.c)
obj-$(CONFIG_PLUMBLINE_CAN) += $(if $(strip $(plumbline-can-y)),plumbline-can.o)

plumbline-of-y := $(call plumbline-objects,plumbline_of*.c)
obj-$(CONFIG_PLUMBLINE_CAN_OF) += $(if $(plumbline-of-y),plumbline-of.o)

plumbline-feed-y := $(call plumbline-objects,plumbline_feed*.c)
obj-$(CONFIG_PLUMBLINE_FEED) += $(if $(plumbline-feed-y),plumbline-feed.o)

plumbline-sch16t-y := $(call plumbline-objects,plumbline_sch16t*.c)
obj-$(CONFIG_PLUMBLINE_SCH16T) += $(if $(plumbline-sch16t-y),plumbline-sch16t.o)
