# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,config,$(wildcard lib/config/*.c),core)
