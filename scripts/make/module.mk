# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds the module. Before Linux 6.13 kbuild writes next to the sources, so it
# is given a folder of links to them.

KDIR ?= /lib/modules/$(shell uname -r)/build
MODULE_DIR ?= $(B)/module
MODULE_SOURCES := Kbuild $(wildcard kernel/*.[ch] kernel/uapi/linux/*.h \
	lib/proto/*.[ch] lib/mapping/map.[ch] lib/mapping/board.h \
	lib/core/*.[ch] lib/core/*/*.[ch])

.PHONY: module
module:
	@test -f '$(KDIR)/Makefile' || { echo 'No kernel headers in $(KDIR).' \
		'Install the package of your kernel'"'"'s headers' \
		'(linux-headers-$(shell uname -r) on Debian), or set KDIR.' \
		>&2; exit 1; }
	$(Q)mkdir -p $(MODULE_DIR) && find $(MODULE_DIR) -type l -delete
	$(Q)for file in $(MODULE_SOURCES); do \
		mkdir -p $(MODULE_DIR)/$$(dirname $$file) && \
		ln -s '$(CURDIR)'/$$file $(MODULE_DIR)/$$file || exit; done
	$(Q)$(MAKE) -C $(KDIR) M=$(abspath $(MODULE_DIR)) modules

# guest-module-NAME builds $(B)/guest/NAME/module for a kernel of scripts/guest.
# The linter checks the build for 6.1, so that one has the extra warnings. Only
# the debug kernel's reports are worth the time that debug information takes.
# Its KASAN pads each stack frame, so it gets a 64-bit kernel's usual limit.
guest-module-%: FORCE
	+$(Q)mkdir -p $(B)/guest/$* && kernel=$$(scripts/guest-kernel $*) && \
		flock $(B)/guest/$* $(MAKE) module KDIR=$$kernel/build \
		MODULE_DIR=$(B)/guest/$*/module $(if $(filter 6.1,$*),W=1) \
		KCFLAGS='-Werror $(if $(filter debug,$*),-Wframe-larger-than=2048,-g0)'
