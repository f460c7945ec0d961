# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,ctl,$(wildcard tools/ercnetctl/shared/*.c), \
	config ercnet plan points jansson)

# Commands register themselves, so every file here and every library counts.
$(call program,bin/ercnetctl,tools/ercnetctl/main.c $(wildcard \
	tools/ercnetctl/commands/*.c tools/ercnetctl/commands/*/*.c), \
	$(LIBRARIES) ncursesw -lcsv)

$(call test-sources,selftests/unit/test_ctl_view, \
	$(addprefix tools/ercnetctl/commands/,top/cabling.c metrics/prometheus.c))
