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

fpga-sources = $(patsubst %,selftests/fpga/%.c,$1)

$(call test-sources,selftests/fpga/,$(call fpga-sources,packet bench station twin))
$(call test-program,selftests/fpga/box_sim, \
	$(call fpga-sources,box box_sim packet twin),sim)

# Not a test-program, so that no other suite needs Verilator.
$(eval $(call link-rule,selftests/fpga/box_rtl, \
	$(call fpga-sources,box box_rtl packet bench),core))
TEST_fpga += $(B)/selftests/fpga/box_rtl

RTL_USERS := $(addprefix $(B)/,selftests/fpga/box_rtl \
	$(basename $(wildcard selftests/fpga/test_*.c)))
$(RTL_USERS): $(B)/fpga/librtl.a
$(RTL_USERS): private LDLIBS += -lstdc++ -lm
