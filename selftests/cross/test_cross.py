#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The core's unit tests, and simulated rings, on other CPUs under qemu-user."""

import re
import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import BUILD_LIMIT_S, JOBS, add_case, run
from fixture import BUILD, ROOT, check, contains, main, note

TARGETS = {
    "arm64": "aarch64-linux-gnu",
    "arm_32_bit": "arm-linux-gnueabihf",
    "s390x_big_endian": "s390x-linux-gnu",
}


def needs_only_the_core(source):
    folders = set(re.findall(r'#include "(\w+)/', source.read_text()))
    return folders and folders <= {"proto", "mapping", "core", "sim"}


# Each program, with the harness's options that pick its tests.
TESTS = {f"unit/{source.stem}": []
         for source in sorted(ROOT.glob("selftests/unit/test_*.c"))
         if needs_only_the_core(source)}
TESTS["sim/test_ring"] = [
    "-t", "plain_stores_arrive_within_a_cycle_on_every_wiring",
    "-t", "counters_wrap_unnoticed",
    "-t", "cells_change_while_the_ring_runs",
]


def run_on(triplet):
    check("unit/test_frame_sample" in TESTS, "the codec's test was not found")
    folder = BUILD / "cross" / triplet
    programs = {folder / "selftests" / name: TESTS[name] for name in TESTS}
    run("make", JOBS, f"B={folder}", f"CC={triplet}-gcc", f"AR={triplet}-ar",
        "CFLAGS=-O2", "LDFLAGS=-static", "TEST_USES=core sim", "EVERY_USE=",
        *programs, cwd=ROOT)
    qemu = f"qemu-{triplet.split('-')[0]}"
    for program, options in programs.items():
        output = run(qemu, program, *options, cwd=ROOT)
        contains(output, f"# PASSED: {len(options) // 2 or ''}")
        note(f"{program.name}: {output.splitlines()[-1].lstrip('# ')}")


for name, triplet in TARGETS.items():
    add_case(name, partial(run_on, triplet), BUILD_LIMIT_S)

main()
