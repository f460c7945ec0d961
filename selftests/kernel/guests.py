# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Boots guests side by side, and makes one TAP stream of their results.

A script's arguments pick guests by part of their title.
"""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
CABLES = ["--cable", "e100,8139cp"] * 2 + ["--cable", "e1000e,e1000e"]


class Guest(NamedTuple):
    title: str
    words: list


def x86(title, kernel, *jobs, cpus=1, env=()):
    """A job is what in_guest.py takes."""
    nics = CABLES if any("module_nics" in job for job in jobs) else []
    return Guest(f"{kernel} {title}", [
        "--kernel", kernel, "--cpus", str(cpus), "--module", *nics, "env", *env,
        "python3", "-u", HERE / "in_guest.py", *jobs])


def arm64(wiring, env=()):
    more = {"ring": ["--cable", "virtio_net,virtio_net"],
            "bus": ["--overlay", HERE / "bus-peer.dtso"]}
    return Guest(f"arm64 {wiring}", [
        "--kernel", "arm64", "--cpus", "2", "--module", "--no-load",
        "--overlay", TOP / "dts" / f"ercnet-{wiring}.dtso",
        "--cable", "virtio_net,virtio_net", *more[wiring],
        "env", *env, HERE / "arm64.sh", wiring])


def boot(guest, timeout_s):
    """Returns results as (passed, name), and other lines as (None, line)."""
    began = time.monotonic()
    done = subprocess.run(
        [TOP / "scripts" / "guest", "--timeout", str(timeout_s), *guest.words],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        errors="replace")
    lines, where, planned, ran = [], guest.title, 0, 0
    for line in done.stdout.splitlines():
        if script := re.match(r"# script (.*)", line):
            where = f"{guest.title}, {script[1]}"
        elif plan := re.match(r"1\.\.(\d+)$", line):
            planned += int(plan[1])
        elif result := re.match(r"(not )?ok \d+ (.*)", line):
            ran += 1
            lines.append((not result[1], f"{where}: {result[2]}"))
        elif not line.startswith("TAP version"):
            lines.append((None, line.removeprefix("# ")))
    whole = done.returncode == 0 and 0 < ran == planned
    return lines + [
        (whole, f"{guest.title}: all ran, and the kernel did not complain"),
        (None, f"{guest.title}: {time.monotonic() - began:.0f} s")]


def main(guests, timeout_s):
    """List the longest first, so that the cores finish together."""
    chosen = [guest for guest in guests
              if all(word in guest.title for word in sys.argv[1:])]
    count, failed = 0, False
    print("TAP version 13", flush=True)
    with ThreadPoolExecutor(min(len(os.sched_getaffinity(0)), 4)) as pool:
        for lines in pool.map(lambda guest: boot(guest, timeout_s), chosen):
            for passed, text in lines:
                count += passed is not None
                failed |= passed is False
                print(f"# {text}" if passed is None else
                      f"{'ok' if passed else 'not ok'} {count} {text}",
                      flush=True)
    print(f"1..{count}")
    sys.exit(failed or not count)
