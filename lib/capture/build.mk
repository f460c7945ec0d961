# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,capture,$(wildcard lib/capture/*.c),config libpcap jansson)
