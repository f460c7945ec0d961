# SPDX-License-Identifier: GPL-2.0-only OR MIT
# libercnet is built in, since programs' build files name no other library.
$(call public-library,rfm2g,$(wildcard lib/rfm2g/*.c),ercnet, \
	lib/rfm2g/librfm2g.map)
$(B)/lib/librfm2g.so.$(VERSION): private ALL_LDFLAGS += -Wl,-z,nodelete
$(call cflags,selftests/package/card.c,-Ilib/rfm2g)

# Those build files expect one folder with the headers, the static library and
# seven objects, which some link in its place. The first has all of it.
RFM2G_FOLDER := $(B)/lib/rfm2g
RFM2G_OWN_HEADERS := $(addprefix $(RFM2G_FOLDER)/, \
	$(notdir $(wildcard lib/rfm2g/rfm2g_*.h)))
RFM2G_OTHER_HEADERS := $(patsubst %,$(RFM2G_FOLDER)/rfm2g_%.h, \
	defs_linux ioctl osspec regs)
RFM2G_HEADERS := $(RFM2G_OWN_HEADERS) $(RFM2G_OTHER_HEADERS)
RFM2G_EMPTY_OBJECTS := $(patsubst %,$(RFM2G_FOLDER)/%.o, \
	close config event rfm2g_errno transfer util)
RFM2G_FILES := $(RFM2G_HEADERS) $(RFM2G_EMPTY_OBJECTS) \
	$(addprefix $(RFM2G_FOLDER)/,open.o librfm2g.a)

$(RFM2G_OWN_HEADERS): $(RFM2G_FOLDER)/%: lib/rfm2g/%
	$(Q)install -D -m 644 $< $@

$(RFM2G_OTHER_HEADERS):
	$(Q)mkdir -p $(@D) && printf '%s\n' \
		'/* SPDX-License-Identifier: GPL-2.0-only OR MIT */' \
		'/* Programs include this name. ERCNet has nothing more for it. */' \
		'#include "rfm2g_api.h"' >$@

$(RFM2G_FOLDER)/librfm2g.a: $(B)/lib/librfm2g.a
	$(Q)install -D -m 644 $< $@

$(RFM2G_FOLDER)/open.o: $(B)/lib/librfm2g.a
	$(Q)mkdir -p $(@D) && $(AR) p $< >$@

$(RFM2G_EMPTY_OBJECTS): $(B)/flags
	$(Q)mkdir -p $(@D) && $(CC) $(CFLAGS) -x c -c -o $@ /dev/null

$(B)/lib/pkgconfig/rfm2g.pc: dist/rfm2g.pc.in
	$(call say,GEN)
	$(Q)mkdir -p $(@D) && sed -e 's|@PREFIX@|$${pcfiledir}/../..|' \
		-e 's|@[A-Z]*DIR@|$${prefix}/lib|' \
		-e 's|@VERSION@|$(VERSION)|' $< >$@

ALL += $(RFM2G_FILES) $(B)/lib/pkgconfig/rfm2g.pc
