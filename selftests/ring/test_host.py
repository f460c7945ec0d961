#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the PC does to a node: restarts, load, clocks and careless clients."""

import contextlib
import os
import struct
import time

from fixture import (
    DRIVER,
    IN_GUEST,
    LIGHT,
    PATIENT,
    Mapping,
    Ring,
    case,
    check,
    equal,
    main,
    wait_for,
)
from load import busy_cpus
from rigged import rig


@case
def a_node_is_restarted_a_hundred_times_under_writes():
    with Ring(3, options=LIGHT + ("--watchdog", "2s")) as ring:
        for count in range(1, 101):
            (ring.kill if count % 2 else ring.leave)(2)
            ring.exchange([1, 3])
            ring.start(2)
            ring[2].memory[0x2000:0x2008] = mark = struct.pack("Q", count)
            # Most restarts come before the last one has been digested.
            if count % 5 == 0:
                wait_for(
                    lambda mark=mark: ring[1].memory[0x2000:0x2008] == mark,
                    f"the value of start {count}",
                )
        ring.wait_formed()
        ring.exchange()
        for node in ring.live([1, 3]):
            states = [
                event["text"]
                for event in node.json("events")["events"]
                if event["kind"] == "faulty" and event["node"] != 2
            ]
            equal(states, [], "evictions of the others")


@case
def counters_wrap():
    options = LIGHT + PATIENT + ("--first-round", 2**32 - 50)
    with Ring(3, options=options) as ring:
        ring.exchange()
        before = ring.counter("lost_updates")
        for _ in range(10):
            ring.wait_rounds(10)
            ring.exchange()
        check(ring[1].status().round < 2**31, "the round has not wrapped")
        equal(ring.counter("lost_updates") - before, 0, "updates lost")
        equal(ring.counter("evictions"), 0, "evictions")


@case
def an_open_mapping_shows_stale_and_works_again_after_a_kill():
    with Ring(3, options=LIGHT) as ring:
        ring.exchange()
        held = Mapping(ring[2].memory_path)
        before, values = held.status(), held.data[:0x6000]
        ring.kill(2)
        wait_for(lambda: not held.status().fresh, "the mapping to be stale")
        equal(held.data[:0x6000], values, "the last good values")
        ring.start(2)
        wait_for(lambda: held.status().fresh, "the mapping to be fresh")
        check(held.status().incarnation != before.incarnation, "no new start")
        equal(held.data[0x2000:0x2800], values[0x2000:0x2800], "its own")
        held.data[0x2000:0x2004] = b"back"
        ring[1].memory[:4] = b"here"
        wait_for(lambda: ring[3].memory[0x2000:0x2004] == b"back", "a store")
        wait_for(lambda: held.data[:4] == b"here", "a load")
        held.close()


@case
def garbage_in_every_word_is_survived_and_reported():
    with Ring(3, options=LIGHT) as ring:
        memory = ring[2].memory
        layout = ring[2].mapping.layout
        for fill in (os.urandom, lambda size: b"\xff" * size, bytes):
            memory[:] = fill(len(memory))
            ring.wait_formed()
            wait_for(lambda: memory[-4096:][:4] == b"ERCN", "the layout")
            wait_for(
                lambda: ring[2].mapping.area(2)[:2] == (0x2000, 2048),
                "the table of areas",
            )
            ring.exchange()
            ring.wait_owner(1, "alive")
            equal(ring[1].memory[0x2800:0x4000], bytes(0x1800), "unowned bytes")
        equal(Mapping(ring[2].memory_path).layout, layout, "the layout")
        ring.wait_faults(2, {"kind": "mapping", "node": 2}, key="warnings")


@case
def busy_cpus_evict_nobody():
    # An emulated CPU is too slow for the defaults even when it is idle.
    options = LIGHT + PATIENT if IN_GUEST else ()
    with Ring(4, options=options) as ring, busy_cpus():
        for _ in range(10):
            ring.wait_rounds(20)
            ring.exchange()
        equal(ring.counter("evictions"), 0, "evictions")


@contextlib.contextmanager
def hour_ahead(controls):
    """Only a guest's clock is ours to set; elsewhere one node is deceived."""
    if not IN_GUEST:
        (controls / "hour-ahead").touch()
        yield
        (controls / "hour-ahead").unlink()
        return
    time.clock_settime(time.CLOCK_REALTIME, time.time() + 3600)
    try:
        yield
    finally:
        time.clock_settime(time.CLOCK_REALTIME, time.time() - 3600)


@case(when=IN_GUEST or DRIVER == "daemon")
def the_wall_clock_steps_by_an_hour_and_back():
    with Ring(3, options=LIGHT + PATIENT, start=False) as ring:
        controls = None if IN_GUEST else rig(ring[1])
        ring.start_all()
        ring.wait_healthy()
        began_ns = ring[1].json("status")["ring_time_ns"]
        with hour_ahead(controls):
            ring.wait_rounds(20)
            ring.exchange()
            spent_ns = ring[1].json("status")["ring_time_ns"] - began_ns
            check(0 < spent_ns < 600e9, f"ring time moved by {spent_ns} ns")
        ring.wait_rounds(20)
        ring.exchange()
        ring.wait_formed()
        equal(ring.counter("evictions"), 0, "evictions")


main()
