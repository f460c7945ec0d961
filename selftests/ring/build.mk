# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/ring/records,selftests/ring/records.c,ercnet)
$(call test-program,selftests/ring/clients,selftests/ring/clients.c,ercnet)
$(call test-program,selftests/ring/cost,selftests/ring/cost.c,ercnet)
$(call test-program,selftests/ring/board,selftests/ring/board.c,ercnet)
$(call test-program,selftests/ring/ercnetd-rigged, \
	selftests/ring/rigged.c $(wildcard tools/ercnetd/*.c),config iface)

# As programs for the cards are built: with the static library and nothing else.
$(foreach name,habits idioms, \
	$(call test-program,selftests/ring/$(name),selftests/ring/$(name).c) \
	$(call cflags,selftests/ring/$(name).c,-Ilib/rfm2g))
$(B)/selftests/ring/habits $(B)/selftests/ring/idioms: $(B)/lib/librfm2g.a
