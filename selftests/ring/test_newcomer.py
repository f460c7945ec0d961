#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A bad newcomer is refused, alone, with the reason on both sides."""

from fixture import (
    LIGHT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    wait_for,
)
from splice import SOURCE, VERSION, changed, spliced_ring


def refused(ring, number, reason, words):
    """The PC in place 4 has started as that number, and is not let in."""
    fault = {"kind": "refused", "node": number, "reason": reason}
    for side in (4, 1):
        report = ring.wait_faults(side, fault)
        contains(" ".join(each["text"] for each in report["faults"]), words)
    ring[4].memory[:0x8000] = b"\xee" * 0x8000
    ring.wait_rounds(10, 1)
    for node in ring.live([1, 2, 3]):
        check(node.status().state != "refused", "a member was put out")
    ring.wait_formed([1, 2, 3])
    for node in ring.live([1, 2, 3]):
        check(b"\xee" * 8 not in node.memory[:0x8000], "its stores spread")
    ring.exchange([1, 2, 3])
    ring[4].memory[:0x8000] = bytes(0x8000)


def refuses(reason, words, *options, number=4, common=()):
    with Ring(4, options=LIGHT + common, start=False) as ring:
        for member in (1, 2, 3):
            ring.start(member)
        ring.wait_formed()
        ring.start(4, *options)
        refused(ring, number, reason, words)
        ring.leave(4)
        ring.start(4)
        ring.wait_formed()
        ring.exchange()


@case
def a_taken_id():
    refuses("duplicate", "duplicate id", "--node", 2, number=2)


@case
def a_wrong_pc_that_boots_first_gives_way():
    with Ring(4, options=LIGHT, start=False) as ring:
        ring.start(4, "--cell", 64)
        ring.wait_formed()
        for member in (1, 2, 3):
            ring.start(member)
            wait_for(lambda m=member: ring[m].status().state != "listening",
                     f"node {member} to be answered")
        ring.wait_formed([1, 2, 3])
        refused(ring, 4, "cell", "cell size")


@case
def the_managers_id():
    with Ring(4, options=LIGHT, start=False) as ring:
        for member in (1, 2, 3):
            ring.start(member)
        ring.wait_formed()
        manager = ring[1].status().manager
        ring.start(4, "--node", manager)
        refused(ring, manager, "duplicate", "duplicate id")


@case
def an_overlap():
    refuses("overlap", "overlaps node 2", "--offset", 0x2400)


@case
def another_cell_size():
    refuses("cell", "cell size is 64 but the ring's is 128", "--cell", 64)


@case
def another_memory_size():
    refuses("memory", "memory size", "--memory", "1MB")


@case
def another_ring_id():
    refuses("ring_id", "ring_id is 7", "--ring-id", 7)


@case
def a_load_that_the_cycle_cannot_hold():
    # Its own file allows the load; the running ring's cycle does not.
    big = ("--size", "400kB", "--cycle", "1s")
    refuses("load", "lengthen the cycle", *big, common=("--cycle", "20ms"))


@case
def another_version():
    def from_the_future(channel, frame):
        newer = frame[SOURCE] == 1
        return [(0, channel, changed(frame, VERSION, 2) if newer else frame)]

    with spliced_ring(options=LIGHT) as (ring, splice):
        ring.leave(1)
        ring.cut(3, 1)
        ring.wait_formed()
        splice.bend = from_the_future
        ring.start(1)
        ring[1].memory[:5] = b"newer"
        fault = {"kind": "refused", "node": 1, "reason": "version"}
        ring.wait_faults(2, {**fault, "ring_value": 1, "node_value": 2})
        ring.exchange([2, 3])
        equal(ring[2].memory[:5], bytes(5), "its bytes on node 2")
        splice.bend = splice.straight
        wait_for(lambda: ring[2].memory[:5] == b"newer", "it to be let in")


main()
