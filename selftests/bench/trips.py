# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""128 B there and back between two programs. Each function gives batches.

All sleep for 5 ms on average between two trips, so all start as cold.
"""

import json
import re
import subprocess
import time

import loads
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
