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
import select
import signal
import subprocess
import time
from pathlib import Path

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
from load import descriptors, process_number

DURATION_S = int(os.environ.get("ERCNET_SOAK_S", 1800))
SEED = int(os.environ.get("ERCNET_SEED", random.randrange(2**32)))
NODES = 16
# Never restarted, so that a leak has the whole run to show.
VETERANS = (1, 6, 11, 16)
# A node's log takes over a minute to fill, which a shorter run sees as growth.
WARM_UP_S = min(DURATION_S / 2, 300)
# Pages that a daemon first touches in a rare fault are no leak.
SLACK_KB = 32
# A checker's threads each get a connection and its buffers when first needed.
CLIENT_SLACK_KB = 512
CLIENT_SLACK_FILES = 3
FAULTS = ("cut", "fibre", "lose", "unplug", "stall", "stop", "kill", "leave")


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
        fault = dice.choice(FAULTS)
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
            wanted = -signal.SIGKILL if fault == "kill" else 0
            equal(ring[node].process.returncode, wanted, "exit status")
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
        self.visit(self.ring[self.dice.choice(VETERANS)])
        return spent_s

    def visit(self, node):
        """Clients come and go, so that a leak in serving them shows too."""
        equal(node.json("status")["node"], node.number, "node")
        node.json("diagnose")
        node.json("events")


def footprints(ring, checkers):
    """Of the veterans, and of the checkers, which outlive their daemons."""
    processes = {node.name: node.process for node in ring.live(VETERANS)}
    processes |= {f"checker of {name}": it for name, it in checkers.items()}
    keys = ("VmRSS", "RssAnon", "VmSize")
    return {
        name: {key: process_number(process, key) for key in keys}
        for name, process in processes.items()
    }


def open_files(ring):
    return [descriptors(node) for node in ring.live(VETERANS)]


def client_files(checkers):
    return max(len(os.listdir(f"/proc/{c.pid}/fd")) for c in checkers.values())


def handles_usr1(checker):
    status = Path(f"/proc/{checker.pid}/status").read_text()
    caught = int(status.partition("SigCgt:")[2].split()[0], 16)
    return caught >> (signal.SIGUSR1 - 1) & 1


def counts_now(checker):
    checker.send_signal(signal.SIGUSR1)
    ready = select.select([checker.stdout], [], [], DEADLINE_S)[0]
    line = checker.stdout.readline() if ready else ""
    check(line, f"the checker of {checker.args[-1]} hangs or has ended")
    return json.loads(line)


def check_records(checkers):
    """Each checker still writes and sees new records, and none was bad."""
    for name, checker in checkers.items():
        before = counts_now(checker)
        for kind in ("torn", "regressed", "blank"):
            equal(before[kind], 0, f"{kind} records on {name}")

        def advanced(checker=checker, before=before):
            now = counts_now(checker)
            return all(now[key] > before[key] for key in ("written", "seen"))

        wait_for(advanced, f"new records on {name}")


def finish(checkers):
    """Ends the checkers, and adds up their counts."""
    total = collections.Counter()
    for checker in checkers.values():
        checker.terminate()
    for name, checker in checkers.items():
        counts = json.loads(checker.communicate(timeout=DEADLINE_S)[0])
        equal(checker.returncode, 0, f"the verdict on {name}, {counts}")
        total.update(counts)
    return total


def check_growth(early, late):
    for name, before in early.items():
        slack_kb = CLIENT_SLACK_KB if "checker" in name else SLACK_KB
        for key in ("RssAnon", "VmSize"):
            grown_kb = late[name][key] - before[key]
            check(grown_kb <= slack_kb, f"{name}: {key} grew by {grown_kb} kB")


@case(drivers=["daemon"], limit_s=DURATION_S + 600)
def sixteen_daemons_under_random_faults():
    note(f"seed {SEED}")
    dice = random.Random(SEED)
    order = dice.sample(range(1, NODES + 1), NODES)
    with Ring(order, options=("--size", "4kB")) as ring:
        idle = open_files(ring)
        records = (BUILD / "selftests/ring/records", "-w", 2, "-p", 20000)
        checkers = {
            node.name: node.spawn([*records, node.name], stdout=subprocess.PIPE)
            for node in ring
        }
        wait_for(lambda: all(map(handles_usr1, checkers.values())), "checkers")
        check_records(checkers)
        held = client_files(checkers)
        campaign, healing_s, early = Campaign(ring, dice), [], None
        began = time.monotonic()
        while (spent_s := time.monotonic() - began) < DURATION_S or not early:
            healing_s.append(campaign.episode())
            if len(healing_s) % 10 == 0:
                check_records(checkers)
            if not early and spent_s > WARM_UP_S:
                early = footprints(ring, checkers)
        check_records(checkers)
        late, held_late = footprints(ring, checkers), client_files(checkers)
        counts = finish(checkers)
        note(f"{DURATION_S} s, faults: {dict(campaign.staged)}")
        note(f"records: {dict(counts)}")
        note(
            f"one ring again after {sorted(healing_s)[len(healing_s) // 2]:.2f}"
            f" s (median of {len(healing_s)}), {max(healing_s):.2f} s at most"
        )
        for name in early:
            note(f"{name}, kB: {early[name]}, then {late[name]}")
        if len(healing_s) >= 100:
            equal(sorted(campaign.staged), sorted(FAULTS), "faults staged")
        check_growth(early, late)
        for node in ring.live(VETERANS):
            check(late[node.name]["VmRSS"] < 4096, f"{node.name} is over 4 MB")
        note(f"a checker's descriptors: {held}, then {held_late}")
        check(held_late <= held + CLIENT_SLACK_FILES, "checkers leak files")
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
