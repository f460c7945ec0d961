# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Boots guests side by side, and makes one TAP stream of their results.

A script's arguments pick guests by part of their title.
"""

import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
CABLES = ["--cable", "e100,8139cp"] * 2 + ["--cable", "e1000e,e1000e"]
TUNED = ["--cable", "e1000e,e1000e", "--cable", "virtio_net,virtio_net",
         "--kernel-threads", "--mock-nic"]
TUNE_JOBS = ("module kernel/tune_nics.py", "daemon kernel/tune_mock.py",
             "module kernel/tune_mock.py")


class Guest(NamedTuple):
    title: str
    words: list


def x86(title, kernel, *jobs, cpus=1, slow=1, env=()):
    """A job is what in_guest.py takes."""
    nics = CABLES if any("module_nics" in job for job in jobs) else []
    if any("kernel/tune_" in job for job in jobs):
        nics = TUNED
    return Guest(f"{kernel} {title}", [
        "--kernel", kernel, "--cpus", str(cpus), "--slow", str(slow),
        "--module", *nics,
        "env", *env, "python3", "-u", HERE / "in_guest.py", *jobs])


def arm64(wiring, env=()):
    more = {"ring": ["--cable", "virtio_net,virtio_net"],
            "bus": ["--overlay", HERE / "bus-peer.dtso"]}
    return Guest(f"arm64 {wiring}", [
        "--kernel", "arm64", "--cpus", "2", "--module", "--no-load",
        "--overlay", TOP / "dts" / f"ercnet-{wiring}.dtso",
        "--cable", "virtio_net,virtio_net", *more[wiring],
        "env", *env, HERE / "arm64.sh", wiring])


class Tap:
    """Prints results as they come, so a run that is cut short still tells."""

    def __init__(self):
        self.results = []
        self._lock = threading.Lock()

    def note(self, text):
        with self._lock:
            print(f"# {text}", flush=True)

    def result(self, passed, name):
        with self._lock:
            self.results.append(passed)
            print(f"{'ok' if passed else 'not ok'} {len(self.results)} {name}",
                  flush=True)


def boot(guest, timeout_s, tap):
    began = time.monotonic()
    where, planned, ran = guest.title, 0, 0
    with subprocess.Popen(
            [TOP / "scripts/guest", "--timeout", str(timeout_s), *guest.words],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
            errors="replace") as process:
        for line in map(str.rstrip, process.stdout):
            if script := re.match(r"# script (.*)", line):
                where = f"{guest.title}, {script[1]}"
            elif plan := re.match(r"1\.\.(\d+)$", line):
                planned += int(plan[1])
            elif result := re.match(r"(not )?ok \d+ (.*)", line):
                ran += 1
                tap.result(not result[1], f"{where}: {result[2]}")
            elif not line.startswith("TAP version"):
                tap.note(f"{guest.title}: {line.removeprefix('# ')}")
    tap.result(process.returncode == 0 and 0 < ran == planned,
               f"{guest.title}: all ran, and the kernel did not complain")
    tap.note(f"{guest.title}: {time.monotonic() - began:.0f} s in all")


def main(guests, timeout_s, on_two_cores=()):
    """Each guest gets a core, and after them each of the others gets two.

    List the longest first, so that the cores finish together.
    """
    cores = min(len(os.sched_getaffinity(0)), 4)
    tap = Tap()
    print("TAP version 13", flush=True)
    for batch, at_once in (guests, cores), (on_two_cores, cores // 2 or 1):
        chosen = [guest for guest in batch
                  if all(word in guest.title for word in sys.argv[1:])]
        with ThreadPoolExecutor(at_once) as pool:
            list(pool.map(lambda guest: boot(guest, timeout_s, tap), chosen))
    print(f"1..{len(tap.results)}")
    sys.exit(not (tap.results and all(tap.results)))
