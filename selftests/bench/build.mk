# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/bench/bare,selftests/bench/bare.c,)
