# SPDX-License-Identifier: GPL-2.0-only OR MIT

# Static programs for the arm64 guest, which cannot run the host's.
ARM_FLAGS = -std=gnu11 -O2 -static -pthread -fno-strict-aliasing $(WARNINGS) \
	$(WERROR) $(ALL_CPPFLAGS)
ARM_BIN := $(B)/selftests/kernel/arm
ARM_LIBRARY := $(wildcard lib/ercnet/*.[ch] lib/os/*.h lib/proto/*.h \
	lib/mapping/*.[ch]) \
	$(addprefix lib/proto/,attr.c clean.c resolve.c settings.c text.c words.c)

# The linker's warnings about static name look-ups are of no concern here.
$(ARM_BIN)/records: selftests/ring/records.c $(ARM_LIBRARY)
	$(call say,CC)
	$(Q)mkdir -p $(@D) && \
		aarch64-linux-gnu-gcc $(ARM_FLAGS) -o $@ $(filter %.c,$^) 2>$@.log || \
		{ cat $@.log >&2; exit 1; }

$(ARM_BIN)/plain-mmap: docs/examples/plain-mmap.c
	$(call say,CC)
	$(Q)mkdir -p $(@D) && aarch64-linux-gnu-gcc $(ARM_FLAGS) -o $@ $<

$(ARM_BIN)/compat: selftests/kernel/compat.c $(wildcard kernel/uapi/linux/*.h)
	$(call say,CC)
	$(Q)mkdir -p $(@D) && arm-linux-gnueabihf-gcc $(ARM_FLAGS) -o $@ $<

TEST_kernel += $(addprefix $(ARM_BIN)/,records plain-mmap compat)
