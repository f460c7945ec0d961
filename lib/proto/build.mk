# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,proto,$(wildcard lib/proto/*.c))
