# SPDX-License-Identifier: GPL-2.0-only OR MIT
# libFuzzer needs every object instrumented by clang, so the targets are a
# build of their own, in $(B)/fuzz.
FUZZ_TARGETS := $(basename $(notdir $(wildcard selftests/fuzz/fuzz_*.c)))
FUZZ_CC ?= clang

ifdef FUZZING
$(foreach target,$(FUZZ_TARGETS),$(call test-program,$(target), \
	selftests/fuzz/$(target).c selftests/fuzz/rig.c, \
	config points plan can capture -fsanitize=fuzzer))
# Tracing the comparisons of these inner loops costs much and guides nowhere.
$(call cflags,lib/proto/frame.c selftests/fuzz/rig.c, \
	-fno-sanitize-coverage=trace-cmp)
endif

.PHONY: fuzz-targets
fuzz-targets:
	+$(Q)$(MAKE) B=$(B)/fuzz CC=$(FUZZ_CC) FUZZING=1 SANITIZE=1 \
		CFLAGS='-O1 -g1 -fsanitize=fuzzer-no-link' \
		$(addprefix $(B)/fuzz/,$(FUZZ_TARGETS))

TEST_fuzz += fuzz-targets
