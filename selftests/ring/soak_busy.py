#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Eight daemons with default settings on busy CPUs: nobody is evicted.

Takes ten minutes, or $ERCNET_SOAK_S seconds.
"""

import os
import time

from fixture import Ring, case, equal, main, note
from load import busy_cpus

DURATION_S = int(os.environ.get("ERCNET_SOAK_S", 600))


@case(drivers=["daemon"], limit_s=DURATION_S + 300)
def eight_daemons_on_busy_cpus_evict_nobody():
    with Ring(8) as ring, busy_cpus():
        end = time.monotonic() + DURATION_S
        while time.monotonic() < end:
            ring.exchange()
            time.sleep(1)
        periods = [node.json("status")["period_us"] for node in ring]
        note(
            f"{DURATION_S} s, {ring[1].json('status')['counters']['updates']} "
            f"updates on node 1, load average {os.getloadavg()[1]:.1f}, "
            f"mean period {periods[0]['mean']:.0f} us, "
            f"longest {max(period['max'] for period in periods):.0f} us"
        )
        for name in ("tokens_repeated", "tokens_recovered", "lost_updates"):
            note(f"{name}: {ring.counter(name)}")
        evicted = [
            line
            for node in ring
            for line in node.log().splitlines()
            if "is faulty" in line or "went on without" in line
        ]
        equal(evicted, [], "evictions in the logs")
        equal(ring.counter("evictions"), 0, "evictions")


main()
