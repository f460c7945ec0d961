# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The module's rows. Under icount they repeat, so one pass is enough."""

import re
import time
from functools import partial
from pathlib import Path

import loads
import trips
from contest import (Figure, against_first, contest, each_wiring, of_batches,
                     row)
from meter import ETH_P_ALL, periods_us, spread, windows

SIZE = 2176
HOLD_ROUNDS = 10000
TRIAL_ROUNDS = 500
LADDER_US = (500, 400, 300, 250, 200, 150, 125, 100, 90, 80, 70, 60, 50, 40)


def busy_us():
    """All that the CPU did: interrupts, softirqs and this program too."""
    timers = Path("/proc/timer_list").read_text()
    now_ns = int(re.search(r"now at (\d+)", timers)[1])
    idle_ns = int(re.search(r"idle_sleeptime *: (\d+)", timers)[1])
    return (now_ns - idle_ns) / 1000


@row(emulated=True)
def guest_trip():
    """128 B there and back, sent at once"""
    module = partial(trips.ercnet, 1, driver="module")
    yield from against_first(contest({
        "Cyclone DDS": partial(trips.dds, 1),
        "areas": module,
        "blackboard": partial(module, "--blackboard"),
    }, 1, of_batches), "us", {"areas": 0.7, "blackboard": 0.7})


@row(emulated=True)
def guest_card():
    """a poke and an event, there and back"""
    yield from against_first(trips.card("module", 1), "us", {"librfm2g": 1.2})


@row(emulated=True)
def guest_cpu():
    """CPU per node and cycle, 8 x 2,176 B every 4 ms"""
    def cost(cycles):
        return windows(lambda: busy_us() / 8, cycles, 1.5, 0.5)

    def dds():
        with loads.dds_mesh(8, SIZE, 4000):
            return cost(lambda: time.monotonic() / 0.004)

    def module(wiring):
        with loads.ercnet(8, SIZE, 4000, wiring, driver="module") as ring:
            return cost(lambda: loads.rounds(ring))

    yield from against_first(
        contest({"Cyclone DDS": dds, **each_wiring(module)}, 1), "us",
        {"parallel": 0.25})


def overruns(ring, cycle_us, rounds):
    """Those of at least that many rounds, with lost updates added."""
    def count():
        counters = [node.json("status")["counters"] for node in ring]
        return sum(c["overruns"] + c["lost_updates"] for c in counters)

    before, first = count(), loads.rounds(ring)
    while loads.rounds(ring) - first < rounds:
        time.sleep(rounds * cycle_us / 1e7)
    return count() - before


def holds(ring, cycle_us, rounds):
    ring[1].ctl("cycle", f"{cycle_us}us")
    time.sleep(0.02)
    return not overruns(ring, cycle_us, rounds)


@row(emulated=True)
def hold():
    """10,000 rounds of 4 x 2,176 B in parallel"""
    with loads.ercnet(4, SIZE, 1000, "ring", driver="module") as ring:
        yield Figure("period at 1 ms", "us",
                     spread(periods_us(ring[2], 1, ETH_P_ALL)))
        yield Figure("overruns and lost updates at 1 ms", "",
                     overruns(ring, 1000, HOLD_ROUNDS), limit=0)
        tried = []
        for cycle_us in LADDER_US:
            if not holds(ring, cycle_us, TRIAL_ROUNDS):
                break
            tried.append(cycle_us)
        yield Figure("shortest cycle with none", "us", next(
            (us for us in reversed(tried) if holds(ring, us, HOLD_ROUNDS)),
            None))
