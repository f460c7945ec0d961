# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,plan,$(wildcard lib/plan/*.c),can config sim -lm)
