# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-program,selftests/wire/record,selftests/wire/record.c, \
	config sim libpcap)
