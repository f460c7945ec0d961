# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call program,bin/ercnetd,$(wildcard tools/ercnetd/*.c),config iface)
