#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Every cut on the rings of 64 nodes.
ERCNET_EVERY_CUT=1 exec "${ERCNET_BUILD:-build}/selftests/sim/test_recovery" \
	-v 64 -v 64_shuffled
