# SPDX-License-Identifier: MIT
# The library, the man page, "make install" and "make deb".

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= $(if $(filter /usr,$(PREFIX)),/etc,$(PREFIX)/etc)
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
DKMSDIR ?= $(PREFIX)/src/plumbline-$(VERSION)
# A cross build names a native program here, whose help texts make the man page.
NATIVE_PLUMBLINE ?= build/plumbline

SONAME := libplumbline.so.0
LIBRARY := libplumbline.so.$(VERSION)
PUBLIC_HEADERS := $(sort $(wildcard userspace/fusion/include/plumbline/*.h))
DRIVER := drivers/iio/imu/plumbline
DRIVER_MODULES := $(shell sed -n 's/^obj-.*\(plumbline-[a-z0-9]*\)\.o.*/\1/p' $(DRIVER)/Makefile)

# $(call fill,TEMPLATE,DESTINATION)
fill = install -d '$(dir $(DESTDIR)$(2))' && sed -e 's|@BINDIR@|$(BINDIR)|g' \
	-e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' -e 's|@LIBDIR@|$(LIBDIR)|g' -e 's|@PREFIX@|$(PREFIX)|g' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|g' -e 's|@VERSION@|$(VERSION)|g' \
	-e 's|@MODULES@|$(DRIVER_MODULES)|g' $(1) >'$(DESTDIR)$(2)' && chmod 644 '$(DESTDIR)$(2)'

.PHONY: installable install install-program install-library install-driver deb manual

installable: build/plumbline build/$(LIBRARY) build/plumbline.1

build/pic/%.o: %.c $(wildcard userspace/fusion/*.h) $(PUBLIC_HEADERS) | check-packages
	@mkdir -p $(@D)
	@$(CC) -std=c11 -Iuserspace/fusion/include $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -fPIC \
		-fno-semantic-interposition -c -o $@ $<

# Only what the public headers declare is exported.
build/libplumbline.map: $(PUBLIC_HEADERS)
	@mkdir -p $(@D)
	@{ echo 'PLUMBLINE_0 { global:'; sed -n '/^static/d; s/^[a-z].*\b\(pl_[a-z0-9_]*\)(.*/\1;/p' $^; \
		echo 'local: *; };'; } >$@

build/$(LIBRARY): $(patsubst %.c,build/pic/%.o,$(filter userspace/fusion/%,$(SOURCES))) \
		build/libplumbline.map
	@echo '  LD      $@'
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) -Wl,--no-undefined \
		-Wl,--version-script,build/libplumbline.map -o $@ $(filter %.o,$^) -lm

build/plumbline.1: packaging/make-man $(NATIVE_PLUMBLINE)
	@packaging/make-man $(NATIVE_PLUMBLINE) >$@

manual:
	@scripts/deps install python3-sphinx
	/usr/bin/python3 -m sphinx -q -W -b html Documentation build/html

install: install-program install-library install-driver

install-program: build/plumbline build/plumbline.1
	install -D build/plumbline '$(DESTDIR)$(BINDIR)/plumbline'
	install -Dm644 build/plumbline.1 '$(DESTDIR)$(DATADIR)/man/man1/plumbline.1'
	install -Dm644 packaging/completion.bash \
		'$(DESTDIR)$(DATADIR)/bash-completion/completions/plumbline'
	install -Dm644 packaging/60-plumbline.rules '$(DESTDIR)$(UDEVDIR)/60-plumbline.rules'
	install -Dm644 packaging/sysusers.conf '$(DESTDIR)$(PREFIX)/lib/sysusers.d/plumbline.conf'
	test -e '$(DESTDIR)$(SYSCONFDIR)/plumbline/plumbline.conf' || \
		install -Dm644 packaging/plumbline.conf '$(DESTDIR)$(SYSCONFDIR)/plumbline/plumbline.conf'
	@$(call fill,packaging/plumbline.service.in,$(UNITDIR)/plumbline.service)
	@$(call fill,packaging/plumbline-attach.service.in,$(UNITDIR)/plumbline-attach.service)

install-library: build/$(LIBRARY)
	install -Dm644 -t '$(DESTDIR)$(LIBDIR)' build/$(LIBRARY)
	ln -sf $(LIBRARY) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libplumbline.so'
	install -Dm644 -t '$(DESTDIR)$(INCLUDEDIR)/plumbline' $(PUBLIC_HEADERS)
	@$(call fill,packaging/libplumbline.pc.in,$(LIBDIR)/pkgconfig/libplumbline.pc)

# The driver's source, for DKMS.
install-driver:
	@find $(DRIVER) include \( -name '*.[ch]' -o -name Makefile \) ! -name '*.mod.c' | \
		while read -r file; do \
			install -Dm644 "$$file" '$(DESTDIR)$(DKMSDIR)'"/$${file#$(DRIVER)/}" || exit; \
		done
	@$(call fill,packaging/dkms.conf.in,$(DKMSDIR)/dkms.conf)

# Debian's tools write beside the source tree, so they get a copy of it.
deb:
	@scripts/deps install @build build-essential debhelper dh-dkms python3-sphinx
	rm -rf build/deb build/*.deb && mkdir -p build/deb/plumbline
	tar -c --exclude=./build --exclude=./.git --exclude=./config.mk . | tar -xC build/deb/plumbline
	cd build/deb/plumbline && env -u MAKEFLAGS dpkg-buildpackage -b --no-sign
	cp $$(ls build/deb/*.deb | grep -v dbgsym) build/
