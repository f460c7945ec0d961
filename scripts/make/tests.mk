# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds and runs the selftests and the linters.

HARNESS := $(CACHE)/linux/tools/testing/selftests
C_TESTS := $(basename $(wildcard selftests/*/test_*.c selftests/*/soak_*.c))
# A cross build narrows this to the libraries that need only libc.
TEST_USES := $(LIBRARIES)
# The harness compares values of any two types, and declares no prototypes.
TEST_CFLAGS := -isystem $(HARNESS) -Iselftests -Wno-sign-compare \
	-Wno-missing-prototypes

$(HARNESS)/kselftest_harness.h:
	$(Q)scripts/kernel-tools

$(call objects,$(wildcard selftests/*/*.c)): | $(HARNESS)/kselftest_harness.h

sources-of = $1.c $(foreach pair,$(TEST_SOURCES),$(if $(filter \
	$(firstword $(subst :, ,$(pair)))%,$1),$(lastword $(subst :, ,$(pair)))))

$(foreach test,$(C_TESTS),$(eval $(call link-rule,$(test), \
	$(call sources-of,$(test)),$(TEST_USES) -lm)))

suites-with = $(sort $(notdir $(patsubst %/,%,$(dir \
	$(wildcard selftests/*/$1_*)))))
SLOW_SUITES := kernel package fpga sanitize cross release
# The longest start first, so that the cores finish together.
SUITES := $(filter $(call suites-with,test),$(SLOW_SUITES)) \
	$(filter-out lint $(SLOW_SUITES),$(call suites-with,test))
QUICK_SUITES := $(filter-out $(SLOW_SUITES),$(SUITES))
SOAK_SUITES := $(call suites-with,soak)
SOAK_TIMEOUT_S := 14400

# The groups of packages, and the files, that some suites need.
groups-for = build demo test \
	$(filter $1 $(if $(filter package release distros,$1),kernel), \
	$(basename $(notdir $(wildcard scripts/deps.d/*.list))))
files-for = test-helpers $(foreach suite,$1,$(TEST_$(suite)) \
	$(addprefix $(B)/,$(filter selftests/$(suite)/%,$(C_TESTS))))

# In a macro, "+" also covers the lines after it, which "make -n" would then run.
unless-dry = $(if $(findstring n,$(firstword -$(MAKEFLAGS))),: )

# $(call run-suites,SUITES,OPTIONS)
define run-suites
$(Q)scripts/deps $(call groups-for,$1)
+$(Q)$(SUBMAKE) $(call files-for,$1)
$(Q)$(unless-dry)scripts/run-tests -b $(B) -j $(JOBS) $(if $Q,,-v) $2 $1
endef

.PHONY: test test-quick $(addprefix test-,$(SUITES)) test-distros soak bench
# Many tests mostly wait, and the slow linters get the time that they leave.
test:
	$(Q)scripts/deps lint $(call groups-for,$(SUITES))
	+$(Q)$(SUBMAKE) all
	$(Q)ERCNET_BUILD=$(B) scripts/lint -j $(JOBS) --only quick
	$(call run-suites,$(SUITES),--idle lint)

test-quick:
	$(call run-suites,$(QUICK_SUITES))

$(addprefix test-,$(SUITES)): test-%:
	$(call run-suites,$*)

.PHONY: test-helpers test-programs
test-helpers: all $(TEST_PROGRAMS)
test-programs: $(call files-for,$(QUICK_SUITES))

soak:
	$(Q)scripts/deps soak
	$(call run-suites,$(SOAK_SUITES),--soak -v -t $(SOAK_TIMEOUT_S))

test-distros:
	$(call run-suites,distros,--soak -v -t $(SOAK_TIMEOUT_S))

bench:
	$(Q)scripts/deps $(call groups-for,bench kernel)
	+$(Q)$(SUBMAKE) $(call files-for,bench)
	$(Q)ERCNET_BUILD=$(abspath $(B)) selftests/bench/run

.PHONY: lint lint-settings
lint:
	$(Q)scripts/deps build test lint
	$(Q)ERCNET_BUILD=$(B) scripts/lint -j $(JOBS)

# What scripts/lint needs to know, one "= KEY VALUE" a line.
lint-settings: $(B)/flags $(GENERATED) $(HARNESS)/kselftest_harness.h
	@:$(info = checkpatch $(CACHE)/linux/scripts/checkpatch.pl) \
	$(info = * $(ALL_CPPFLAGS) -std=gnu11 $(WARNINGS)) \
	$(foreach source,$(shell find docs fpga lib selftests tools -name "*.c"), \
		$(info = $(source) $(call own-cflags,$(source))))
