#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What Yosys and nextpnr made of the RED."""

import re
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from figures import expect_figures  # noqa: E402
from shell import run, scratch  # noqa: E402
from fixture import BUILD, case, check, contains, equal, main, note  # noqa

FPGA = BUILD / "fpga"
LOG = (FPGA / "nextpnr.log").read_text()
# The figures after routing, and not the estimates before it.
ROUTED = LOG.partition("Routing complete")[2]


def delays_ns(source, sink):
    found = re.findall(rf"Max delay {source}.*-> {sink}.*: ([\d.]+) ns", ROUTED)
    check(found, f"no path from {source} to {sink}")
    return [float(ns) for ns in found]


@case
def the_bitstream_is_one_for_the_hx8k():
    unpacked = scratch() / "red.asc"
    run("iceunpack", FPGA / "red.bin", unpacked)
    contains(unpacked.read_text(), ".device 8k")
    for row, cell in (
        ("logic cells", "ICESTORM_LC"),
        ("block RAMs", "ICESTORM_RAM"),
        ("pins", "SB_IO"),
    ):
        used = int(re.search(rf"{cell}: +(\d+)/", LOG)[1])
        expect_figures("docs/red.md", f"| {row} | #", used)


@case
def all_eight_clocks_are_global_and_meet_25_mhz():
    clocks = dict(re.findall(r"frequency for clock +'(.+)': ([\d.]+)", ROUTED))
    equal(len(clocks), 8, "clocks")
    equal(re.search(r"SB_GB: +(\d+)", LOG)[1], "8", "global buffers")
    slowest = min(map(float, clocks.values()))
    expect_figures("docs/red.md", "slowest clock | # MHz", slowest)
    check(slowest > 25.01, f"a clock reaches only {slowest} MHz")


@case
def pins_and_clock_crossings_meet_their_budgets():
    # MII gives 10 ns of set-up and allows 25 ns from clock to output; the pads
    # and the clock's own way take some 5 ns of the latter. In red_elastic a
    # slot may be read 14.8 ns after it was written.
    for what, source, sink, limit_ns in (
        ("input", "<async>", "posedge", 10),
        ("output", "posedge", "<async>", 15),
        ("crossing", "posedge", "posedge", 12),
    ):
        longest = max(delays_ns(source, sink))
        note(f"longest {what}: {longest} ns")
        check(longest <= limit_ns, f"an {what} takes {longest} ns")


main()
