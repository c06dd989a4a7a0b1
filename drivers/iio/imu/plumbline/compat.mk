# SPDX-License-Identifier: GPL-2.0-only
# Runs the compile tests of compat-probes.c, and puts compat.h in front of each source file.
# Vendor kernels carry backports, so a version number does not tell what a kernel has.

probed := $(obj)/probed
probe_cc = $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) -idirafter $(probed) $(KBUILD_CPPFLAGS) \
	-include $(srctree)/include/linux/compiler_types.h $(KBUILD_CFLAGS) -DMODULE \
	-DKBUILD_MODNAME=\"probe\" -Wno-error -Werror=implicit-function-declaration \
	-Werror=incompatible-pointer-types -Werror=int-conversion -fsyntax-only
# Headers that older kernels lack, each with the one that had its content. The compiler looks
# for these stand-ins last.
stand_ins := array_size:linux/kernel container_of:linux/kernel kstrtox:linux/kernel \
	math:linux/kernel minmax:linux/kernel unaligned:asm/unaligned

quiet_cmd_probe = PROBE   $@
      cmd_probe = mkdir -p $(probed)/linux; \
	for pair in $(stand_ins); do \
		echo "$(pound)include <$${pair$(pound)*:}.h>" >$(probed)/linux/$${pair%:*}.h; \
	done; \
	$(probe_cc) -DPROBE_WORKING_COMPILER $<; \
	for name in $$(sed -n 's/^.ifdef PROBE_\([A-Z0-9_]*\).*/\1/p' $<); do \
		if $(probe_cc) -DPROBE_$$name $< 2>$(probed)/$$name.log; then \
			echo "$(pound)define HAVE_$$name"; \
		fi; \
	done >$@

$(obj)/compat-features.h: $(src)/compat-probes.c FORCE
	$(call if_changed,probe)

targets += compat-features.h
clean-files += probed
$(addprefix $(obj)/,$(foreach module,$(obj-m) $(obj-y),$($(module:.o=-y)))): $(obj)/compat-features.h

ccflags-y += -I$(obj) -idirafter $(probed) -include $(src)/compat.h
# The kernel moved from gnu89 to gnu11 in 5.18.
ccflags-y += $(if $(filter -std=gnu89,$(KBUILD_CFLAGS)),-std=gnu11 -Wno-shift-negative-value)
