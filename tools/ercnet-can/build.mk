# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call program,bin/ercnet-can,$(wildcard tools/ercnet-can/*.c),can ercnet jansson libnl-3.0)
