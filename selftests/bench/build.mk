# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/bench/bare,selftests/bench/bare.c,)
$(call test-program,selftests/bench/board,selftests/bench/board.c,ercnet)
