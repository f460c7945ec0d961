# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-sources,selftests/sim/,selftests/sim/scene.c)
$(call test-sources,selftests/sim/test_campaign,selftests/sim/campaign.c)
$(call test-sources,selftests/sim/soak_campaign,selftests/sim/campaign.c)
$(call test-sources,selftests/sim/test_bad_,selftests/sim/ask.c selftests/sim/forge.c)
$(call test-sources,selftests/sim/test_board,selftests/sim/ask.c selftests/sim/boards.c)
$(call test-sources,selftests/sim/test_causes,selftests/sim/stage.c)
