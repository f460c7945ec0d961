# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/ring/records,selftests/ring/records.c,ercnet)
