# SPDX-License-Identifier: GPL-2.0-only OR MIT
# "make bitstream" builds the RED for an iCE40 HX8K, as $(B)/fpga/red.bin.

RED_SOURCES := $(wildcard fpga/*.v)
RED_PINS ?= fpga/red.pcf

# Left to itself, nextpnr would give global nets to resets and not to clocks.
$(B)/fpga/red.json: $(RED_SOURCES) $(wildcard fpga/*.vh)
	$(call say,YOSYS)
	$(Q)mkdir -p $(@D) && yosys -q -e . -l $(@D)/yosys.log $(RED_SOURCES) \
		-p 'synth_ice40 -top red' \
		-p 'iopadmap -inpad SB_GB_IO GLOBAL_BUFFER_OUTPUT:PACKAGE_PIN i:*_clk' \
		-p 'write_json $@'

# Fails unless every clock meets 25 MHz and 100 ppm. The slack is so wide that
# timing-driven placement would only double the time.
$(B)/fpga/red.asc: $(B)/fpga/red.json $(RED_PINS)
	$(call say,NEXTPNR)
	$(Q)nextpnr-ice40 -q --hx8k --package ct256 --freq 25.01 --seed 1 \
		--no-promote-globals --no-tmdriv --pcf $(RED_PINS) \
		--json $< --asc $@ --log $(@D)/nextpnr.log

$(B)/fpga/red.bin: $(B)/fpga/red.asc
	$(call say,ICEPACK)
	$(Q)icepack $< $@

TEST_fpga += $(B)/fpga/red.bin

.PHONY: bitstream
bitstream:
	$(Q)scripts/deps fpga
	$(Q)$(MAKE) $(B)/fpga/red.bin
