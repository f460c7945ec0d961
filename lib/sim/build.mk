# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,sim,$(wildcard lib/sim/*.c),core -lm)
