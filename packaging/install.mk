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
# The man page is made from the program's help texts, and a cross build cannot run its program.
# It leaves the page out, unless a native program is named here.
NATIVE_PLUMBLINE ?= $(if $(is_cross_build),,build/plumbline)
MAN_PAGE := $(if $(NATIVE_PLUMBLINE),build/plumbline.1)

SONAME := libplumbline.so.0
LIBRARY := libplumbline.so.$(VERSION)
SYMBOL_MAP := userspace/fusion/libplumbline.map
LIBRARY_OBJECTS := $(patsubst %.c,build/obj/%.o,$(filter userspace/fusion/%,$(SOURCES)))
PUBLIC_HEADERS := $(sort $(wildcard userspace/fusion/include/plumbline/*.h))
DRIVER := drivers/iio/imu/plumbline
DRIVER_MODULES := $(shell sed -n 's/^obj-.*\(plumbline-[a-z0-9]*\)\.o.*/\1/p' $(DRIVER)/Makefile)

# $(call fill,TEMPLATE,DESTINATION)
fill = install -d '$(dir $(DESTDIR)$(2))' && sed -e 's|@BINDIR@|$(BINDIR)|g' \
	-e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' -e 's|@LIBDIR@|$(LIBDIR)|g' -e 's|@PREFIX@|$(PREFIX)|g' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|g' -e 's|@VERSION@|$(VERSION)|g' \
	-e 's|@MODULES@|$(DRIVER_MODULES)|g' $(1) >'$(DESTDIR)$(2)' && chmod 644 '$(DESTDIR)$(2)'

.PHONY: installable install install-program install-library install-driver deb manual

installable: build/plumbline build/$(LIBRARY) build/libplumbline.a $(MAN_PAGE)

# The library needs only libm, so it builds where the program's libraries are missing.
build/obj/userspace/fusion/%.o: userspace/fusion/%.c
	@mkdir -p $(@D)
	@echo '  CC      $<'
	@$(CC) -std=c11 -fno-math-errno -Iuserspace -Iuserspace/fusion/include $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -fPIC \
		-fno-semantic-interposition -fno-lto -ffunction-sections -MMD -MP -c -o $@ $<

build/$(LIBRARY): $(LIBRARY_OBJECTS) $(SYMBOL_MAP)
	@echo '  LD      $@'
	@$(CC) $(CFLAGS) $(filter-out -static,$(LDFLAGS)) -shared -Wl,-soname,$(SONAME) -Wl,--no-undefined \
		-Wl,--version-script,$(SYMBOL_MAP) -o $@ $(LIBRARY_OBJECTS) -lm

# One object, so that the library's private names cannot clash with a program's.
build/libplumbline.a: $(LIBRARY_OBJECTS) $(SYMBOL_MAP)
	@echo '  AR      $@'
	@$(CC) $(CFLAGS) -fno-lto -r -nostdlib -o build/obj/libplumbline.o $(LIBRARY_OBJECTS)
	@$(OBJCOPY) $$(sed -n 's/^\t\(pl_.*\);/-G \1/p' $(SYMBOL_MAP)) build/obj/libplumbline.o
	@rm -f $@ && $(AR) rcs $@ build/obj/libplumbline.o

build/plumbline.1: packaging/make-man $(NATIVE_PLUMBLINE)
	@packaging/make-man $(NATIVE_PLUMBLINE) >$@

manual:
	@scripts/deps install python3-sphinx
	/usr/bin/python3 -m sphinx -q -W -b html Documentation build/html

install: install-program install-library install-driver

install-program: build/plumbline $(MAN_PAGE)
	install -D build/plumbline '$(DESTDIR)$(BINDIR)/plumbline'
ifneq ($(MAN_PAGE),)
	install -Dm644 $(MAN_PAGE) '$(DESTDIR)$(DATADIR)/man/man1/plumbline.1'
else
	@echo 'This is a cross build, so there is no man page; NATIVE_PLUMBLINE=PROGRAM makes one.'
endif
	install -Dm644 packaging/completion.bash \
		'$(DESTDIR)$(DATADIR)/bash-completion/completions/plumbline'
	install -Dm644 -t '$(DESTDIR)$(DATADIR)/plumbline/models' models/*.model
	install -Dm644 -t '$(DESTDIR)$(DATADIR)/plumbline/models/parts' models/parts/*.model
	install -Dm644 packaging/60-plumbline.rules '$(DESTDIR)$(UDEVDIR)/60-plumbline.rules'
	install -Dm644 packaging/sysusers.conf '$(DESTDIR)$(PREFIX)/lib/sysusers.d/plumbline.conf'
	test -e '$(DESTDIR)$(SYSCONFDIR)/plumbline/plumbline.conf' || \
		install -Dm644 packaging/plumbline.conf '$(DESTDIR)$(SYSCONFDIR)/plumbline/plumbline.conf'
	@$(call fill,packaging/plumbline.service.in,$(UNITDIR)/plumbline.service)
	@sed -e 's|^Description=.*|& %i|; s|/plumbline.conf$$|/%i.conf|; s|^StateDirectory=.*|&/%i|' \
		-e 's|systemctl edit plumbline|&@|' '$(DESTDIR)$(UNITDIR)/plumbline.service' | \
		install -m644 /dev/stdin '$(DESTDIR)$(UNITDIR)/plumbline@.service'
	@$(call fill,packaging/plumbline-attach.service.in,$(UNITDIR)/plumbline-attach.service)

install-library: build/$(LIBRARY) build/libplumbline.a
	install -Dm644 -t '$(DESTDIR)$(LIBDIR)' $^
	ln -sf $(LIBRARY) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libplumbline.so'
	install -Dm644 -t '$(DESTDIR)$(INCLUDEDIR)/plumbline' $(PUBLIC_HEADERS)
	@$(call fill,packaging/libplumbline.pc.in,$(LIBDIR)/pkgconfig/libplumbline.pc)

# The driver's source, for DKMS.
install-driver:
	@find $(DRIVER) include \( -name '*.[ch]' -o -name Makefile -o -name '*.mk' \) ! -name '*.mod.c' | \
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
