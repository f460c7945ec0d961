# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Compiler flags, and the macros that the head of the Makefile describes.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDEXPANSION:

PKG_CONFIG ?= pkg-config
NM ?= nm
OBJCOPY ?= objcopy
CFLAGS ?= -O2 -g
WERROR ?= -Werror

ifeq ($(SANITIZE),1)
SANITIZER := -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer
endif

ifeq ($(V),1)
say = @:
else
Q := @
say = @printf '  %-7s %s\n' '$1' '$(patsubst $(B)/%,%,$@)'
endif

WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wformat=2 \
	-Wno-format-nonliteral -Wstrict-prototypes -Wmissing-prototypes -Wundef

# Asked once, and only from a recipe: by then the libraries are installed.
PKG_CFLAGS = $(eval PKG_CFLAGS := $(patsubst -I%,-isystem %,$(if $(PACKAGES), \
	$(shell $(PKG_CONFIG) --cflags-only-I $(PACKAGES)))))$(PKG_CFLAGS)
PACKAGES = $(call packages,$(EVERY_USE))

ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DERCNET_VERSION='"$(VERSION)"' -Ilib -Ilib/ercnet -Ilib/points \
	-Ikernel/uapi -I$(B)/gen $(PKG_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -fPIC -fno-semantic-interposition \
	-fno-strict-aliasing -pthread $(WARNINGS) $(WERROR) $(SANITIZER) $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed $(SANITIZER) $(CFLAGS) $(LDFLAGS)

# Set with += from here on, so that each addition is expanded at once.
ALL :=
LIBRARIES :=
PUBLIC_LIBRARIES :=
EVERY_USE :=
GENERATED :=

objects = $(patsubst %.c,$(B)/obj/%.o,$1)
closure = $(foreach use,$1,$(use) $(call closure,$(USES_$(use))))
packages = $(sort $(filter-out -% $(LIBRARIES),$(call closure,$1)))
archives = $(patsubst %,$(B)/obj/lib%.a, \
	$(sort $(filter $(LIBRARIES),$(call closure,$1))))
ldlibs = $(if $(call packages,$1), \
	$(shell $(PKG_CONFIG) --libs $(call packages,$1))) \
	$(sort $(filter -%,$(call closure,$1))) $(LDLIBS)
inputs = $(filter %.o,$^) -Wl,--start-group $(filter %.a,$^) -Wl,--end-group

define library-rule
LIBRARIES += $1
USES_$1 := $3
EVERY_USE += $3
$(B)/obj/lib$1.a: $(call objects,$2)
	$$(call say,AR)
	$$(Q)mkdir -p $$(@D) && rm -f $$@ && $$(AR) rcsD $$@ $$^
endef

# The archives are looked up late, so the order of the fragments is free.
define link-rule
EVERY_USE += $3
$(B)/$1: $(call objects,$2) $$$$(call archives,$3)
	$$(call say,LD)
	$$(Q)mkdir -p $$(@D) && $$(CC) $$(ALL_LDFLAGS) -o $$@ $$(inputs) \
		$$(call ldlibs,$3)
endef

# The static form is one object in which only what the shared form exports is
# global, so that our internal names cannot clash with an application's.
define public-library-rule
PUBLIC_LIBRARIES += $1
EVERY_USE += $3
ALL += $(B)/lib/lib$1.so $(B)/lib/lib$1.a
$(B)/lib/lib$1.so.$(VERSION): $(call objects,$2) $$$$(call archives,$3) $4 \
		$(patsubst %,$(B)/lib/lib%.so,$5)
	$$(call say,LD)
	$$(Q)mkdir -p $$(@D) && $$(CC) $$(ALL_LDFLAGS) -shared -o $$@ \
		-Wl,-soname,lib$1.so.$(SOVERSION),--version-script=$4 \
		-Wl,-z,defs,--gc-sections $$(inputs) $$(filter %.so,$$^) \
		$$(call ldlibs,$3)
$(B)/lib/lib$1.so: $(B)/lib/lib$1.so.$(VERSION)
	$$(Q)ln -sf $$(<F) $$@.$(SOVERSION) && ln -sf $$(<F) $$@
$(B)/lib/lib$1.a: $(B)/lib/lib$1.so.$(VERSION) $(call objects,$2) \
		$$$$(call archives,$3)
	$$(call say,AR)
	$$(Q)$$(NM) -D --defined-only -j $$< | sed 's/@.*//' >$(B)/obj/$1.exports
	$$(Q)$$(CC) -r -nostdlib -o $(B)/obj/$1.o $$(inputs)
	$$(Q)$$(OBJCOPY) --keep-global-symbols=$(B)/obj/$1.exports $(B)/obj/$1.o
	$$(Q)rm -f $$@ && $$(AR) rcsD $$@ $(B)/obj/$1.o
endef

define generated-rule
GENERATED += $(B)/gen/$1
$(B)/gen/$1: $2
	$$(call say,GEN)
	$$(Q)mkdir -p $$(@D) && $3 >$$@
endef

library = $(eval $(call library-rule,$(strip $1),$2,$3))
public-library = \
	$(eval $(call public-library-rule,$(strip $1),$2,$3,$(strip $4),$5))
program = $(eval $(call link-rule,$(strip $1),$2,$3)) \
	$(eval ALL += $(B)/$(strip $1))
test-program = $(eval $(call link-rule,$(strip $1),$2,$3)) \
	$(eval TEST_PROGRAMS += $(B)/$(strip $1))
test-sources = $(eval TEST_SOURCES += $(addprefix $(strip $1):,$2))
generated = $(eval $(call generated-rule,$(strip $1),$2,$3))
cflags = $(foreach source,$1,$(eval CFLAGS_$(source) += $2))

own-cflags = $(if $(filter selftests/%,$1),$(TEST_CFLAGS)) $(CFLAGS_$1)

$(B)/obj/%.o: %.c $(B)/flags | $$(GENERATED)
	$(call say,CC)
	$(Q)mkdir -p $(@D) && $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) \
		$(call own-cflags,$<) -MMD -MP -c -o $@ $<

# A recipe that compiles a copy of the file that the patch $< names, with it applied.
patched = $(shell sed -n 's|^+++ b/||p' $<)
define plant
$(call say,PLANT)
$(Q)mkdir -p $(@D) && patch -fsl -r - -o $(@:.o=.c) $(patched) $<
$(Q)$(CC) $(ALL_CPPFLAGS) -iquote $(dir $(patched)) $(ALL_CFLAGS) -c -o $@ \
	$(@:.o=.c)
endef

# Succeeds if there is a compiler, and every library that a fragment names.
PROBE = $(if $(PACKAGES),$(PKG_CONFIG) --print-errors --exists $(PACKAGES) &&) \
	echo 'int main(void) { return 0; }' | $(CC) -x c -o /dev/null - \
	$(LDFLAGS) $(sort $(filter -l%,$(EVERY_USE)))

# Changes when the flags do, so that objects of two kinds are never mixed.
FLAGS = $(CC) $(VERSION) $(CPPFLAGS) $(ALL_CFLAGS) $(LDFLAGS)
$(B)/flags: FORCE
	@mkdir -p $(@D)
	@{ $(PROBE); } 2>/dev/null || { [ "$$(id -u)" = 0 ] && scripts/deps build; \
		$(PROBE); } || { echo 'The compiler or a library is missing;' \
		'install them with: scripts/deps build' >&2; exit 1; }
	@echo '$(FLAGS)' | cmp -s - $@ || echo '$(FLAGS)' >$@

.PHONY: FORCE

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)

# For targets that install packages and only then build, on every core.
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
