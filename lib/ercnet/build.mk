# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,ercnet,$(wildcard lib/ercnet/*.c),mapping)
$(call public-library,ercnet,$(wildcard lib/ercnet/*.c),mapping, \
	lib/ercnet/libercnet.map)

# Never unloaded, since it may have installed a signal handler.
$(B)/lib/libercnet.so.$(VERSION): private ALL_LDFLAGS += -Wl,-z,nodelete

# With PKG_CONFIG_PATH=$(B)/lib/pkgconfig, programs build before any install.
$(B)/lib/pkgconfig/ercnet.pc: dist/ercnet.pc.in lib/ercnet/ercnet.h \
		$(wildcard kernel/uapi/linux/*.h)
	$(call say,GEN)
	$(Q)install -D -m 644 -t $(B)/include lib/ercnet/ercnet.h
	$(Q)install -D -m 644 -t $(B)/include/linux kernel/uapi/linux/*.h
	$(Q)mkdir -p $(@D) && sed -e 's|@PREFIX@|$${pcfiledir}/../..|' \
		-e 's|@LIBDIR@|$${prefix}/lib|' -e 's|@VERSION@|$(VERSION)|' \
		-e 's|@INCLUDEDIR@|$${prefix}/include|' $< >$@

ERCNET_SDK := $(B)/lib/pkgconfig/ercnet.pc $(B)/lib/libercnet.so
ALL += $(ERCNET_SDK)
