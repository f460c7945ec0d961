# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/ring/records,selftests/ring/records.c,ercnet)
$(call test-program,selftests/ring/clients,selftests/ring/clients.c,ercnet)
$(call test-program,selftests/ring/cost,selftests/ring/cost.c,ercnet)
$(call test-program,selftests/ring/board,selftests/ring/board.c,ercnet)
$(call test-program,selftests/ring/ercnetd-rigged, \
	selftests/ring/rigged.c $(wildcard tools/ercnetd/*.c),config iface)
