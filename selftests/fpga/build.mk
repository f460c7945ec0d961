# SPDX-License-Identifier: GPL-2.0-only OR MIT

VERILATOR ?= verilator
VERILATED := $(B)/fpga/verilated

# Verilator writes a makefile of its own, which none of our variables may reach.
$(B)/fpga/librtl.a: $(wildcard fpga/*.v fpga/*.vh selftests/fpga/rtl.*)
	$(call say,VERILAT)
	$(Q)rm -rf $(VERILATED) $@ && mkdir -p $(VERILATED)
	$(Q)$(VERILATOR) --cc -O3 -Wall -Ifpga --Mdir $(VERILATED) \
		--top-module red selftests/fpga/rtl.vlt fpga/red.v
	$(Q)cp selftests/fpga/rtl.cpp selftests/fpga/rtl.h $(VERILATED)
	$(Q)env -u MAKEFLAGS -u CFLAGS -u CPPFLAGS make -s -C $(VERILATED) \
		-f Vred.mk OPT_FAST=-O2 OPT_GLOBAL=-O1 CXXFLAGS=-fPIC \
		Vred__ALL.o verilated.o verilated_threads.o verilated_dpi.o rtl.o
	$(Q)$(AR) rcsD $@ $(VERILATED)/*.o

$(call test-sources,selftests/fpga/,selftests/fpga/bench.c \
	selftests/fpga/station.c)

# Not a test-program: only the suites that use it need Verilator.
RED_MODEL := $(B)/selftests/fpga/red_model
$(eval $(call link-rule,selftests/fpga/red_model,selftests/fpga/red_model.c \
	selftests/fpga/bench.c,core))
TEST_fpga += $(RED_MODEL)
TEST_kernel += $(RED_MODEL)

RTL_USERS := $(RED_MODEL) \
	$(addprefix $(B)/,$(basename $(wildcard selftests/fpga/test_*.c)))
$(RTL_USERS): $(B)/fpga/librtl.a
$(RTL_USERS): private LDLIBS += -lstdc++ -lm
