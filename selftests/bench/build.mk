# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/bench/bare,selftests/bench/bare.c,)
$(call test-program,selftests/bench/board,selftests/bench/board.c,ercnet)
$(call test-program,selftests/bench/card,selftests/bench/card.c,ercnet)
$(call cflags,selftests/bench/card.c,-Ilib/rfm2g)
$(B)/selftests/bench/card: $(B)/lib/librfm2g.a
