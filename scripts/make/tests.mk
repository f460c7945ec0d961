# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds the selftests.

HARNESS := $(CACHE)/linux/tools/testing/selftests
C_TESTS := $(basename $(wildcard selftests/*/test_*.c))

$(HARNESS)/kselftest_harness.h:
	$(Q)scripts/kernel-tools $(CACHE)/linux

# The harness compares values of any two types, and declares no prototypes.
$(B)/obj/selftests/%.o: private OWN_CFLAGS += -isystem $(HARNESS) -Iselftests \
	-Wno-sign-compare -Wno-missing-prototypes

sources-of = $1.c $(foreach pair,$(TEST_SOURCES),$(if $(filter \
	$(firstword $(subst :, ,$(pair)))%,$1),$(lastword $(subst :, ,$(pair)))))

$(foreach test,$(C_TESTS),$(eval $(call link-rule,$(test), \
	$(call sources-of,$(test)),$(LIBRARIES) -lm)))

$(foreach test,$(C_TESTS),$(call objects,$(call sources-of,$(test)))): \
	| $(HARNESS)/kselftest_harness.h

.PHONY: test-programs
test-programs: all $(TEST_PROGRAMS) $(addprefix $(B)/,$(C_TESTS))
