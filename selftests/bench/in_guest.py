# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs under icount and prints its figures as JSON: in_guest.py cpu|hold."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import loads
from meter import ETH_P_ALL, periods_us, spread, windows

NODES = 4
SIZE = 2176
CYCLE_US = 1000
HOLD_ROUNDS = 10000
TRIAL_ROUNDS = 500
LADDER_US = (500, 400, 300, 250, 200, 150, 125, 100, 90, 80, 70, 60, 50, 40)


def busy_us():
    """All that the CPU did: interrupts, softirqs and this program too."""
    timers = Path("/proc/timer_list").read_text()
    now_ns = int(re.search(r"now at (\d+)", timers)[1])
    idle_ns = int(re.search(r"idle_sleeptime *: (\d+)", timers)[1])
    return (now_ns - idle_ns) / 1000


def warm_up():
    """Fetches from the host's disk all that the rows will need.

    An idle guest's clock leaps to its next timer, so that any wait for the host
    would time out at once. A spinner keeps it from idling meanwhile.
    """
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as spinner:
        try:
            os.sched_setscheduler(spinner.pid, os.SCHED_IDLE, os.sched_param(0))
            with loads.cabled(2, "ring", driver="mixed") as ring:
                ring.start_all()
                for node in ring:
                    node.json("status")
                    node.json("cycle")
        finally:
            spinner.kill()


def cpu(wiring):
    figures = {}
    for driver in ("module", "daemon"):
        with loads.ercnet(NODES, SIZE, 2000, wiring, driver=driver) as ring:
            figures[driver] = spread(
                windows(busy_us, lambda: loads.rounds(ring), 4, 0.5))
    return figures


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


def hold(wiring):
    with loads.ercnet(NODES, SIZE, CYCLE_US, wiring, driver="module") as ring:
        figures = {
            "overruns": overruns(ring, CYCLE_US, HOLD_ROUNDS),
            "period": spread(periods_us(ring[2], 1, ETH_P_ALL)),
        }
        tried = []
        for cycle_us in LADDER_US:
            if not holds(ring, cycle_us, TRIAL_ROUNDS):
                break
            tried.append(cycle_us)
        figures["shortest"] = next(
            (us for us in reversed(tried) if holds(ring, us, HOLD_ROUNDS)),
            None)
    return figures


measure = {"cpu": cpu, "hold": hold}[sys.argv[1]]
warm_up()
print(json.dumps({name: measure(wiring)
                  for name, wiring in loads.WIRINGS.items()}))
