# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs the records program on a ring that loses frames."""

import collections
import contextlib
import json

from fixture import IN_GUEST, Ring, equal, note
from libercnet import running

LOSS = 0.01


def counts_of(process):
    counts = json.loads(process.stdout.readline())
    equal(process.wait(), 0, f"the verdict on {counts}")
    equal(counts["failed"], 0, "failed writes")
    return counts


def check_under_loss(size, *options):
    """Three nodes on one channel, so that no second copy hides a loss.

    Each has two programs of two writers. The first has the options, and the
    second writes for as long as any first one runs.
    """
    # A free-running module would leave an emulated CPU no time for programs.
    pace = "cycle = 100ms" if IN_GUEST else "cycle = 0\ntoken_timeout = 2ms"
    config = f"[ring]\n{pace}\nwatchdog = 4s\n"
    total = collections.Counter()
    with Ring(3, "single", config, start=False) as ring:
        for node in ring:
            node.options += ["--size", size, "--offset", node.number << 16]
        ring.start_all()
        ring.wait_formed()
        for number in (1, 2, 3):
            ring.lose(number, number % 3 + 1, LOSS)

        with contextlib.ExitStack() as stack:

            def start(*words):
                path = "selftests/ring/records"
                return [
                    stack.enter_context(running(node, path, *words, node.name))
                    for node in ring
                ]

            seconds = start("-w2", "-f2", "-q")
            for process in start("-w2", *options):
                total.update(counts_of(process))
            for process in seconds:
                process.terminate()
                total.update(counts_of(process))
        total["lost_updates"] = ring.counter("lost_updates")
    note(", ".join(f"{name} {count}" for name, count in total.items()))
    return total
