# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,core,$(wildcard lib/core/*.c lib/core/*/*.c),mapping)
