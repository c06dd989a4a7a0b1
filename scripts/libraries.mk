# SPDX-License-Identifier: MIT
# Chooses the tools, and finds the libraries through pkg-config. See Documentation/packaging.rst.

ifneq ($(CROSS_COMPILE),)
ifeq ($(origin CC),default)
CC := $(CROSS_COMPILE)gcc
endif
ifeq ($(origin AR),default)
AR := $(CROSS_COMPILE)ar
endif
PKG_CONFIG ?= $(if $(shell command -v $(CROSS_COMPILE)pkg-config),$(CROSS_COMPILE))pkg-config
endif
PKG_CONFIG ?= pkg-config
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)

pkg_config := $(PKG_CONFIG)
ifneq ($(SYSROOT),)
override CC += --sysroot=$(SYSROOT)
pc_directories := $(addprefix $(SYSROOT)/usr/,lib/$(shell $(CC) -print-multiarch) lib lib64 share)
pkg_config := PKG_CONFIG_SYSROOT_DIR='$(SYSROOT)' \
	PKG_CONFIG_LIBDIR='$(subst $() ,:,$(pc_directories:=/pkgconfig))' $(PKG_CONFIG)
endif

machine_of = $(subst -pc-,-,$(subst -unknown-,-,$(shell $1 -dumpmachine 2>/dev/null)))
is_cross_build = $(or $(CROSS_COMPILE),$(findstring --sysroot,$(CC) $(CFLAGS)), \
	$(filter-out $(call machine_of,cc),$(call machine_of,$(CC))))

# $(call optional,NAME,PACKAGE) is PACKAGE if WITH_NAME is 1, or if that is unset and it is there.
optional = $(if $(filter-out 0 1,$(WITH_$1)),$(error WITH_$1 must be 0 or 1))$(if $(WITH_$1), \
	$(if $(filter 1,$(WITH_$1)),$2),$(shell $(pkg_config) --exists $2 2>/dev/null && echo $2))

PACKAGES := libiio libsocketcan zlib $(call optional,GPIOD,libgpiod) \
	$(call optional,NCURSES,ncursesw) $(call optional,MODBUS,libmodbus)
have = $(if $(filter $1,$(PACKAGES)),$(or $2,1),0)

# HAVE_GPIOD is libgpiod's major version.
FEATURES := -DHAVE_NCURSES=$(call have,ncursesw) -DHAVE_MODBUS=$(call have,libmodbus) \
	-DHAVE_GPIOD=$(call have,libgpiod,$(shell $(pkg_config) --atleast-version=2 libgpiod \
		2>/dev/null && echo 2))
# We choose the C library's features ourselves.
LIBRARY_FLAGS := $(FEATURES) \
	$(filter-out -D_XOPEN_SOURCE%,$(shell $(pkg_config) --cflags $(PACKAGES) 2>/dev/null))
LIBS := $(shell $(pkg_config) $(if $(filter -static,$(LDFLAGS)),--static) --libs $(PACKAGES) \
	2>/dev/null) -lm -pthread

# Every object depends on this file, which changes only when a library comes or goes.
build/features: FORCE
	@CC='$(CC)' PKG_CONFIG="$(pkg_config)" scripts/check-libraries $(PACKAGES)
	@mkdir -p $(@D)
	@[ "$$(cat $@ 2>/dev/null)" = '$(FEATURES)' ] || { echo '$(FEATURES)' >$@; \
		$(foreach package,$(filter-out $(PACKAGES),libgpiod ncursesw libmodbus), \
			echo '  Building without $(package)';) }

.PHONY: FORCE library-flags
library-flags:
	@echo '$(LIBRARY_FLAGS)'
