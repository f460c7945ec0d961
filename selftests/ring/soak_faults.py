#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Sixteen daemons under random faults: records stay whole, and nothing grows.

Takes thirty minutes, or $ERCNET_SOAK_S seconds. $ERCNET_SEED repeats the
faults of a run, though not their timing.
"""

import collections
import json
import operator
import os
import random
import subprocess
import time

from fixture import (
    BUILD,
    DEADLINE_S,
    Ring,
    case,
    check,
    equal,
    main,
    note,
    wait_for,
)
from load import descriptors, status_number

DURATION_S = int(os.environ.get("ERCNET_SOAK_S", 1800))
SEED = int(os.environ.get("ERCNET_SEED", random.randrange(2**32)))
NODES = 16
# Never restarted, so that a leak has the whole run to show.
VETERANS = (1, 6, 11, 16)
# Pages that a daemon first touches in a rare fault are no leak.
SLACK_KB = 32


class Campaign:
    def __init__(self, ring, dice):
        self.ring = ring
        self.dice = dice
        self.staged = collections.Counter()
        self.ended = set()

    def stage(self):
        ring, dice = self.ring, self.dice
        order = list(ring.nodes)
        at = dice.randrange(NODES)
        ends = dice.sample([order[at - 1], order[at]], 2)
        node = dice.choice(ring.live()).number
        fault = dice.choice(
            ("cut", "fibre", "lose", "unplug", "stall", "stop", "kill", "leave")
        )
        if fault in ("cut", "fibre"):
            ring.cut(*ends, one_way=fault == "fibre")
        elif fault == "lose":
            ring.lose(*ends, dice.choice((0.01, 0.05, 0.3)))
        elif fault == "unplug" and ring.cable(*ends).plugged:
            ring.cable(*ends).unplug()
        elif fault == "stall":
            ring.stop(node)
            time.sleep(dice.uniform(0.005, 0.1))
            ring.resume(node)
        elif fault == "stop":
            ring.stop(node)
        elif fault in ("kill", "leave") and node not in VETERANS:
            getattr(ring, fault)(node)
            self.ended.add(node)
        else:
            return
        self.staged[fault] += 1

    def episode(self):
        """Up to three faults at once. Returns how long healing took."""
        for _ in range(self.dice.randint(1, 3)):
            self.stage()
            time.sleep(self.dice.uniform(0.05, 1.5))
        for node in self.ring:
            ended = node.process.poll() is not None
            equal(ended, node.number in self.ended, f"{node.name} has ended")
        self.ended.clear()
        began = time.monotonic()
        self.ring.restore()
        spent_s = time.monotonic() - began
        self.ring.wait_rounds(10)
        return spent_s


def footprints(ring):
    return {
        node.number: {
            key: status_number(node, key) for key in ("VmRSS", "RssAnon")
        }
        for node in ring.live(VETERANS)
    }


def open_files(ring):
    return [descriptors(node) for node in ring.live(VETERANS)]


def finish(checkers):
    """Ends the checkers, and adds up their counts."""
    total = collections.Counter()
    for checker in checkers:
        checker.terminate()
    for checker in checkers:
        counts = json.loads(checker.communicate(timeout=DEADLINE_S)[0])
        check(counts["seen"], f"{checker.args[-1]} saw no record")
        total.update(counts)
    return total


@case(drivers=["daemon"], limit_s=DURATION_S + 600)
def sixteen_daemons_under_random_faults():
    note(f"seed {SEED}")
    dice = random.Random(SEED)
    order = dice.sample(range(1, NODES + 1), NODES)
    with Ring(order, options=("--size", "4kB")) as ring:
        idle = open_files(ring)
        records = (BUILD / "selftests/ring/records", "-w", 2, "-p", 20000)
        checkers = [
            node.spawn([*records, node.name], stdout=subprocess.PIPE)
            for node in ring
        ]
        campaign, healing_s, early = Campaign(ring, dice), [], None
        began = time.monotonic()
        while (spent_s := time.monotonic() - began) < DURATION_S:
            healing_s.append(campaign.episode())
            if not early and spent_s > DURATION_S / 6:
                early = footprints(ring)
        late = footprints(ring)
        counts = finish(checkers)
        note(f"{DURATION_S} s, faults: {dict(campaign.staged)}")
        note(f"records: {dict(counts)}")
        note(
            f"one ring again after {sorted(healing_s)[len(healing_s) // 2]:.2f}"
            f" s (median of {len(healing_s)}), {max(healing_s):.2f} s at most"
        )
        note(f"kB early: {early}\nkB late: {late}")
        for kind in ("torn", "regressed", "blank"):
            equal(counts[kind], 0, f"{kind} records")
        for number, before in early.items():
            grown_kb = late[number]["RssAnon"] - before["RssAnon"]
            check(grown_kb <= SLACK_KB, f"node {number} grew by {grown_kb} kB")
            check(late[number]["VmRSS"] < 4096, f"node {number} is over 4 MB")
        # A client's connections come and go, so compare without clients.
        wait_for(
            lambda: all(map(operator.le, open_files(ring), idle)),
            lambda: f"{idle} descriptors, not {open_files(ring)}",
        )
        note(f"descriptors: {idle}, then {open_files(ring)}")
        size = NODES * 8192
        wait_for(
            lambda: len({node.memory[:size] for node in ring}) == 1,
            "equal copies",
        )


main()
