# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Commands register themselves, so every file here and every library counts.
$(call program,bin/ercnetctl,$(wildcard tools/ercnetctl/*.c), \
	$(LIBRARIES) jansson ncursesw -lcsv)
