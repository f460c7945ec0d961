# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# One non-recursive build; "make help" lists the targets. Each folder says what
# it builds in a build.mk, with paths from the top of the tree:
#
#   $(call library,NAME,SOURCES,USES)      internal archive of PIC objects
#   $(call public-library,NAME,SOURCES,USES,VERSION_SCRIPT,NEEDS)
#                                          $(B)/lib/libNAME.{so,a}; NEEDS are
#                                          other public libraries
#   $(call program,PATH,SOURCES,USES)      $(B)/PATH, built by "make"
#   $(call test-program,PATH,SOURCES,USES) $(B)/PATH, built for the tests only
#   $(call test-sources,PREFIX,SOURCES)    more sources for the C tests whose
#                                          path starts with PREFIX
#   $(call generated,FILE,INPUTS,COMMAND)  COMMAND's output as $(B)/gen/FILE,
#                                          which is on the include path
#   $(call cflags,SOURCES,FLAGS)           more flags for some sources
#
# USES holds internal libraries (core), pkg-config names (jansson) and linker
# flags (-lm); what a library uses comes along with it. For example:
#
#   $(call library,capture,$(wildcard lib/capture/*.c),config libpcap)
#   $(call program,bin/ercnetd,$(wildcard tools/ercnetd/*.c),config)
#
# selftests/SUITE/test_NAME.c needs no line: it includes "kselftest_harness.h",
# is linked with every library, and becomes $(B)/selftests/SUITE/test_NAME.
#
# A rule of your own adds its target to ALL ("make") or to TEST_SUITE (built
# before that suite runs, as in TEST_fpga). $(call objects,SOURCES) names
# objects, and $(call archives,USES) and $(call ldlibs,USES) what to link with.

VERSION := 1.1.0
SOVERSION := 1
B ?= build
# Holds what is slow to fetch and the same for every build folder.
CACHE ?= $(or $(ERCNET_CACHE),build/cache)
export ERCNET_CACHE := $(abspath $(CACHE))

.DEFAULT_GOAL := all

include scripts/make/rules.mk
include $(sort $(wildcard lib/*/build.mk)) $(sort $(wildcard tools/*/build.mk))
include $(sort $(wildcard selftests/*/build.mk))
include $(wildcard docs/examples/build.mk fpga/build.mk)
include scripts/make/module.mk scripts/make/tests.mk scripts/make/install.mk

.PHONY: all demo clean help
all: $(ALL)

demo:
	$(Q)scripts/deps build demo
	$(Q)$(SUBMAKE) all
	$(Q)ERCNET_BUILD=$(abspath $(B)) scripts/demo

# B may come from the environment, where it could mean anything.
clean:
	@[ '$(B)' = build ] || [ ! -e '$(B)' ] || [ -f '$(B)/flags' ] || \
		{ echo '$(B) is not a build folder; nothing is removed' >&2; exit 1; }
	@[ ! -e '$(B)/Makefile' ] || { echo '$(B) holds sources' >&2; exit 1; }
	rm -rf '$(B)'

define HELP
make              the programs in $(B)/bin, the library in $(B)/lib
make module       $(B)/module/ercnet.ko; KDIR=... names the kernel
make install      into $$DESTDIR$$PREFIX (/usr/local); undo with uninstall
make install-dkms the module's source, for DKMS; undo with uninstall-dkms
make install-rfm2g librfm2g, where programs for the 5565 cards look for it
make clean        remove $(B)

These first install the Debian packages that they lack:
make demo         four nodes on this machine, shown live
make test         lint and every suite
make test-quick   the suites that need no guest and no second build
make test-SUITE   one of: $(SUITES)
make lint         style, static analysis and types
make test-distros the oldest and newest kernels, and a fresh Debian 13
make soak         the long campaigns, test-distros among them
make bench        speed and memory
make deb          Debian packages in $(B)/deb

B=FOLDER builds elsewhere, SANITIZE=1 adds ASan and UBSan, V=1 shows
commands and test output, and WERROR= lets warnings pass.
endef

help:
	@:$(info $(HELP))
