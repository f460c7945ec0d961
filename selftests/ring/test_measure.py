#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl measure on real drivers. sim/test_delays holds its accuracy."""

import json
import re

from ctl import offline, scratch
from fixture import (PATIENT, Ring, case, check, contains, equal, main, note,
                     shared_ring)

PLANT = "[ring]\nlink_speed = 10Gbit/s\ncycle = 20ms\n[node 1-4]\nfast = 1kB\n"


def manager_of(ring):
    return ring[ring[1].status().manager]


def refusal(node, *words):
    done = node.ctl("measure", *words, check=False)
    equal((done.returncode, done.stdout), (2, ""), "status and output")
    return done.stderr


@case
def the_planner_reads_what_was_measured():
    ring = shared_ring(4, config=PLANT, options=PATIENT)
    section = manager_of(ring).ctl("measure", "--duration", "3s").stdout
    note(section)
    values = dict(re.findall(r"^(\w+) = ([\d.]+)us$", section, re.M))
    equal(sorted(values), ["forward_delay", "turnaround"], "settings")
    path = scratch("measured.conf", PLANT + section)
    planned_us = json.loads(offline("plan", path, "-j").stdout)["round_us"]
    value, unit = re.search(r"a round: median ([\d.]+) (.)s", section).groups()
    measured_us = float(value) * {"u": 1, "m": 1000}[unit]
    note(f"the plan's round is {planned_us} us, and the ring's {measured_us}")
    # The plan is for the worst round, and takes the longer of the two delays.
    check(planned_us > 0.8 * measured_us, "the plan promises too much")


@case
def only_the_manager_can_measure():
    ring = shared_ring(4, config=PLANT, options=PATIENT)
    manager = manager_of(ring)
    contains(refusal(ring[manager.number % 4 + 1]),
             f"run this on node {manager.number}")
    contains(refusal(manager, "--duration", "1ms"), "measure for longer")
    contains(refusal(manager, "--link-speed", "1"), "must be from 1Mbit/s")


@case(drivers=["daemon"])
def a_switch_cannot_be_measured():
    with Ring(2, wiring="bus") as ring:
        contains(refusal(ring[1]), "data sheet")


main()
