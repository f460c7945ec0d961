# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each model becomes $(SPIN_DIR)/MODEL. With bugs/NAME.patch applied to a copy
# of the file that it names, it becomes $(SPIN_DIR)/MODEL+NAME.
SPIN_DIR := $(B)/spin
SPIN_MODELS := token tdma board
SPIN_BUGS := $(basename $(notdir $(wildcard selftests/spin/bugs/*.patch)))
SPIN_WORLD := $(call objects,$(wildcard selftests/spin/*.c)) $(call archives,core)
SPIN_LINK = $(CC) $(ALL_LDFLAGS) -o $@ $(inputs)

# Spin writes pan.* where it runs. The time goes on our code, not on that.
$(SPIN_MODELS:%=$(SPIN_DIR)/%.pan/pan.o): $(SPIN_DIR)/%.pan/pan.o: \
		selftests/spin/%.pml selftests/spin/world.pml selftests/spin/world.h
	$(call say,SPIN)
	$(Q)mkdir -p $(@D) && cd $(@D) && spin -a $(abspath $<) && \
		$(CC) -w -fPIC -DSAFETY -DNOREDUCE -I$(abspath $(<D)) -c pan.c

$(SPIN_BUGS:%=$(SPIN_DIR)/%.o): $(SPIN_DIR)/%.o: selftests/spin/bugs/%.patch \
		$(B)/obj/libcore.a
	$(plant)

# A planted object comes ahead of the archive, and so replaces the sound one.
define spin-rule
TEST_spin += $(SPIN_DIR)/$1$(2:%=+%)
$(SPIN_DIR)/$1$(2:%=+%): $(SPIN_DIR)/$1.pan/pan.o $(2:%=$(SPIN_DIR)/%.o) \
		$(SPIN_WORLD)
	$$(call say,LD)
	$$(Q)$$(SPIN_LINK)
endef

$(foreach model,$(SPIN_MODELS),$(eval $(call spin-rule,$(model))))
$(foreach bug,$(SPIN_BUGS),$(eval $(call spin-rule,$(if \
	$(filter tdma-% beacon-%,$(bug)),tdma,$(if \
	$(filter board-%,$(bug)),board,token)),$(bug))))
