# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,ercnet,$(wildcard lib/ercnet/*.c),core libnl-genl-3.0)
$(call public-library,ercnet,$(wildcard lib/ercnet/*.c), \
	core libnl-genl-3.0,lib/ercnet/libercnet.map)

# Never unloaded, since it may have installed a signal handler.
$(B)/lib/libercnet.so.$(VERSION): private ALL_LDFLAGS += -Wl,-z,nodelete
