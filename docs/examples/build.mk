# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(foreach example,$(wildcard docs/examples/*.c), \
	$(call test-program,$(example:docs/%.c=%),$(example),ercnet))

# As a user would build it: by pkg-config, against the shared library.
$(B)/examples/poll-loop: docs/examples/poll-loop.cpp $(ERCNET_SDK)
	$(call say,CXX)
	$(Q)mkdir -p $(@D) && $(CXX) -std=c++11 -Wall -Wextra -Wpedantic \
		-Wshadow $(WERROR) $(SANITIZER) -o $@ $< \
		-Wl,-rpath,'$$ORIGIN/../lib' \
		$$(PKG_CONFIG_PATH=$(B)/lib/pkgconfig $(PKG_CONFIG) \
		--cflags --libs ercnet)

TEST_PROGRAMS += $(B)/examples/poll-loop
