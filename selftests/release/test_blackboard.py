#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A node of release 1.0 on a ring with a blackboard.

It is node 2 of three. The cable from 3 to 1 is cut, so all goes through it.
"""

import os

from releases import built
import mixed
from ctl import scratch
from fixture import LIGHT, PATIENT, Ring, check, contains, equal, main, program

SIZE = 1 << 20
OLD = {"kind": "blackboard", "reason": "old_release", "node": 2}


def ring_led_by(release, manager, size_of_3="1MB"):
    ring = Ring(3, options=LIGHT + PATIENT, start=False, driver="daemon")
    ring[2].tools = release.prefix
    ring[2].program = program("ercnetd", release.prefix)
    ring[1].options += ["--blackboard", "1MB"]
    ring[3].options += ["--blackboard", size_of_3]
    ring.start(manager)
    ring.wait_formed()
    ring.start(3 - manager)
    ring.wait_formed()
    ring.restore()
    equal(ring[3].status().manager, manager, "the manager")
    return ring


def load(node):
    """Returns once all that are waited for have a new image."""
    image = os.urandom(SIZE // 16).ljust(SIZE, b"\0")
    done = node.json("blackboard", "load", scratch("new.img", image),
                     *mixed.PATIENCE)
    equal(done["nodes"], [1, 3], "the nodes that have it")
    return image


def holds(node, image):
    path = scratch("saved.img")
    node.ctl("blackboard", "save", path, *mixed.PATIENCE)
    check(path.read_bytes() == image, f"node {node.number}'s copy differs")


def it_forwards_and_nobody_waits_for_it(release, manager):
    with ring_led_by(release, manager) as ring:
        ring.wait_healthy()
        for number in 1, 3:
            ring.wait_faults(number, OLD, key="warnings")
        ring.cut(3, 1)
        holds(ring[3], load(ring[1]))
        image = load(ring[3])
        ring.leave(3)
        ring.start(3)
        ring.wait_formed()
        holds(ring[3], image)
        holds(ring[1], image)
        ring.exchange()
        counters = ring[2].json("status")["counters"]
        for name in "foreign", "malformed":
            equal(counters[name], 0, f"{name} on node 2")


def another_size_that_it_lets_in_is_named(release):
    with ring_led_by(release, 2, size_of_3="128MB") as ring:
        fault = {"kind": "blackboard", "reason": "size"}
        ring.wait_faults(3, fault | {"node": 1})
        report = ring.wait_faults(1, fault | {"node": 3}, only=True)
        contains(report["faults"][0]["text"], "128MB but this node's is 1MB")
        ring.exchange()


for release in built():
    for manager in 1, 2:
        mixed.add(f"{release.name}/node-{manager}-leads",
                  it_forwards_and_nobody_waits_for_it, release, manager)
    mixed.add(release.name, another_size_that_it_lets_in_is_named, release)

main()
