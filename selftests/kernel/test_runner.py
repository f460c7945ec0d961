#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/guest must be able to fail. The arm64 guest boots the fastest."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import run, scratch
from fixture import ROOT, case, contains, equal, main


def guest(script, *options, **how):
    return run(ROOT / "scripts" / "guest", "--kernel", "arm64", *options,
               "sh", "-c", script, **how)


@case(limit_s=800)
def output_status_and_only_the_files_meant_come_back():
    private, shared = scratch(), scratch()
    said = guest(f"touch kept && echo hello && touch {shared}/given; exit 3",
                 "--writable", shared, cwd=private, status=3)
    contains(said, "hello\n")
    equal([*private.iterdir(), *shared.iterdir()], [shared / "given"])


@case
def a_warning_of_the_kernel_fails_a_command_that_succeeded():
    contains(guest("echo '<4>WARNING: planted' >/dev/kmsg", status=125),
             "WARNING: planted")


@case
def a_hang_runs_out_of_time():
    contains(guest("sleep 100", "--timeout", 1, status=124), "out of time")


main()
