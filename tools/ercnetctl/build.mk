# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What the unit tests use too.
CTL_SHARED := $(patsubst %,tools/ercnetctl/%.c, \
	cabling command diagram output prometheus screen view view_json)
$(call library,ctl,$(CTL_SHARED),config ercnet jansson ncursesw)

# Commands register themselves, so every file here and every library counts.
$(call program,bin/ercnetctl, \
	$(filter-out $(CTL_SHARED),$(wildcard tools/ercnetctl/*.c)), \
	$(LIBRARIES) -lcsv)
