# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,mapping,$(wildcard lib/mapping/*.c),proto)
