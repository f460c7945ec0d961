# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,iface,$(wildcard lib/iface/*.c),proto)
