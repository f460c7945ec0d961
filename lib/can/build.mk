# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,can,$(wildcard lib/can/*.c),config -lm)
