# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""128 B there and back between two programs. Each function gives batches.

All sleep for 5 ms on average between two trips, so all start as cold.
"""

import json
import re
import subprocess
import time
from functools import partial

import loads
from contest import contest
from meter import BenchError, Spread

PER_S = 200


def dds(seconds):
    with loads.dds(f"ping {PER_S}Hz size 128", "pong") as (_, logs):
        time.sleep(seconds + 0.5)
        halves = re.findall(r"50% ([\d.]+)us .* 99% ([\d.]+)us max ([\d.]+)us",
                            logs[0].read_text())
    return [Spread(*(2 * float(us) for us in line))
            for line in halves[-seconds:]]


def ercnet(seconds, *options, driver="daemon"):
    """In parallel at the default cycle. options go to "ercnetctl latency"."""
    def latency(node, *words, **streams):
        return loads.running(
            node, loads.BUILD / "bin/ercnetctl", "-d", node.name, "latency",
            "--now", "--offset", 0, "--force", *options, *words, **streams)

    board = ("--blackboard", "1MB") if "--blackboard" in options else ()
    with (loads.ercnet(2, 128, None, "ring", board, driver) as ring,
          latency(ring[2], 1, "--echo", stdout=subprocess.DEVNULL),
          latency(ring[1], 2, "--json", "--count", seconds * PER_S,
                  stdout=subprocess.PIPE) as caller):
        said = caller.stdout.read()
        if caller.wait():
            raise BenchError(f"ercnetctl latency has failed: {said}")
    us = json.loads(said)["round_trip_us"]
    return [Spread(us["median"], us["p99"], us["max"])]


def card(driver="daemon", passes=3):
    """A word and an event instead, in us by each library."""
    def trips(library):
        def program(node):
            return loads.running(node, loads.BUILD / "selftests/bench/card",
                                 library, node.number, PER_S,
                                 stdout=subprocess.PIPE)

        with program(ring[2]) as echo:
            echo.stdout.readline()
            with program(ring[1]) as caller:
                samples = caller.stdout.read().split()[1:]
                if caller.wait():
                    raise BenchError(f"the trips on {library} have failed")
        return list(map(float, samples))

    with loads.ercnet(2, 128, None, "ring", ("--blackboard", "1MB"),
                      driver) as ring:
        return contest({
            "libercnet, sent together": partial(trips, "libercnet"),
            "libercnet, each sent at once": partial(trips, "libercnet-each"),
            "librfm2g": partial(trips, "librfm2g"),
        }, passes)
