# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call test-sources,selftests/sim/,selftests/sim/scene.c)
$(call test-sources,selftests/sim/test_campaign,selftests/sim/campaign.c selftests/sim/storm.c)
$(call test-sources,selftests/sim/soak_campaign,selftests/sim/campaign.c selftests/sim/storm.c)
$(call test-sources,selftests/sim/test_bad_,selftests/sim/ask.c selftests/sim/forge.c)
$(call test-sources,selftests/sim/test_board,selftests/sim/ask.c selftests/sim/boards.c)
$(call test-sources,selftests/sim/test_now,selftests/sim/ask.c selftests/sim/boards.c)
$(call test-sources,selftests/sim/test_causes,selftests/sim/stage.c)
board-campaign := $(addprefix selftests/sim/,board_campaign.c ledger.c storm.c)
$(call test-sources,selftests/sim/test_board_campaign,$(board-campaign))
$(call test-sources,selftests/sim/soak_board_campaign,$(board-campaign) selftests/sim/ask.c selftests/sim/boards.c)
$(call test-sources,selftests/sim/test_bad_board,selftests/sim/boards.c)

# With bugs/NAME.patch, the blackboard's campaign becomes $(B)/planted/board+NAME.
BOARD_BUGS := $(patsubst selftests/sim/bugs/%.patch,$(B)/planted/board+%, \
	$(wildcard selftests/sim/bugs/*.patch))
TEST_sim += $(BOARD_BUGS)

$(BOARD_BUGS:=.o): $(B)/planted/board+%.o: selftests/sim/bugs/%.patch \
		$(B)/obj/libcore.a
	$(plant)

# A planted object comes ahead of the archive, and so replaces the sound one.
$(BOARD_BUGS): %: %.o $(call objects,$(board-campaign) $(addprefix selftests/sim/, \
		test_board_campaign.c scene.c ask.c boards.c)) $(call archives,sim)
	$(call say,LD)
	$(Q)$(CC) $(ALL_LDFLAGS) -o $@ $(inputs)
