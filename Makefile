# SPDX-License-Identifier: MIT
# "make help" lists the targets. Local settings, such as CC, can go in config.mk.
-include config.mk
.DEFAULT_GOAL := all
include scripts/libraries.mk

VERSION := $(file <VERSION)
KDIR ?= /lib/modules/$(shell uname -r)/build
JOBS ?= $(shell nproc)

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
INCLUDES := -Iuserspace -Iuserspace/fusion/include -Iinclude/uapi
BASE_FLAGS := -std=c11 -fno-math-errno -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(INCLUDES) \
	-DPLUMBLINE_VERSION='"$(VERSION)"' $(LIBRARY_FLAGS) $(WARNINGS)

MODELS := $(addsuffix .model,$(sort $(basename $(wildcard models/*.model models/parts/*.model))))
SOURCES := $(sort $(wildcard userspace/*/*.c userspace/*/*/*.c)) build/shipped_models.c
ifeq ($(call have,ncursesw),0)
SOURCES := $(filter-out userspace/cli/watch/screen%,$(SOURCES))
endif
LIB_SOURCES := $(filter-out userspace/cli/main.c,$(SOURCES))

.PHONY: all help deps modules clean
.DELETE_ON_ERROR:
.SECONDARY:

all: build/plumbline

help:
	@echo 'make            build build/plumbline'
	@echo 'make deps       install the Debian packages that the build needs'
	@echo 'make modules    build the driver for this kernel, or for KDIR=...'
	@echo 'make demo       run the whole path in QEMU; INPUT=drive.csv plays a recording'
	@echo '                MACHINE=excavator shows four sensors, their joints and the tip'
	@echo 'make test       lint, then run the tests on the host and in QEMU'
	@echo 'make test-full  the same, then the slow suites; ONLY=name picks one'
	@echo 'make bench      measure accuracy and cost; ONLY=name picks one'
	@echo 'make install    install under DESTDIR and PREFIX'
	@echo 'make deb        build Debian packages into build/'

deps:
	@scripts/deps install @build

build/obj/%.o: %.c VERSION build/features
	@mkdir -p $(@D)
	@echo '  CC      $<'
	@$(CC) $(BASE_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# The folders are there for a model that has been removed.
build/shipped_models.c: scripts/embed-models $(MODELS) models models/parts
	@mkdir -p $(@D)
	@scripts/embed-models $(MODELS) >$@

build/plumbline: $(SOURCES:%.c=build/obj/%.o)
	@echo '  LD      $@'
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

modules:
	@scripts/build-modules '$(KDIR)' build/modules

clean:
	rm -rf build

-include tests/tests.mk
-include packaging/install.mk
-include $(SOURCES:%.c=build/obj/%.d)
