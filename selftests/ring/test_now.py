#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Sending out of turn and waking ahead of it, through the library and tools."""

import contextlib
import ctypes
import errno
import json
import re
import statistics
import time

from fixture import (
    LIGHT,
    PATIENT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    note,
    shared_ring,
    wait_for,
)
from libercnet import (
    DEADLINE_NS,
    MS,
    Handle,
    fails,
    handles,
    in_child,
    readable,
    running,
)

AHEAD = 0x80
ALLOWED = (*LIGHT, *PATIENT, "--blackboard", "1MB", "--out-of-turn", "32kB")


@contextlib.contextmanager
def slowed(ring):
    """Yields a function that repeats an action until no turn has met it."""

    def between_turns(action):
        def attempt():
            before = [node.status().cycles for node in ring]
            action()
            return before == [node.status().cycles for node in ring]

        wait_for(attempt, f"{action.__name__} without a turn")

    # It would wait four turns to see that the change lasts.
    with running(ring[1], "bin/ercnetctl", "-d", ring[1].name, "cycle", "10s"):
        wait_for(lambda: all(node.json("cycle")["cycle_us"] == 10**7
                             for node in ring), "the long cycle")
        yield between_turns


def new_text():
    return time.monotonic_ns().to_bytes(8, "little")


def board(handle, offset, size):
    data = ctypes.create_string_buffer(size)
    handle.blackboard_read(offset, data, size)
    return data.raw


@case
def records_stores_writes_and_events_leave_without_a_turn():
    with Ring(3, options=ALLOWED) as ring, handles(ring) as (one, _, three):
        for handle in one, three:
            handle.blackboard_sync(DEADLINE_NS)
        plain = one.blackboard_map(None, 1)

        def all_kinds():
            text = new_text()
            one.put(0, text)
            ring[1].memory[1000:1008] = text
            one.blackboard_write(64, text, 8)
            ctypes.memmove(plain + 8192, text, 8)
            one.send_event(0, 7, None, 0)
            one.send_now()
            equal(three.event().id, 7)
            equal([three.get(0, 8), three.get(1000, 8), board(three, 64, 8),
                   board(three, 8192, 8)], [text] * 4)

        def from_a_child():
            text = new_text()
            equal(in_child(lambda: (one.put(0, text), one.send_now())), 0)
            three.sees(0, text)

        with slowed(ring) as between_turns:
            for action in all_kinds, from_a_child, all_kinds:
                between_turns(action)
        equal(ring[1].json("status")["allowance"], 32768)
        equal(ring.counter("lost_updates") + ring.counter("malformed"), 0)


@case
def it_needs_no_setting_and_outlives_its_driver():
    ring = shared_ring(2, options=LIGHT)

    def hurries(handle):
        handle.put(0, new_text())
        handle.send_now()
        return ring.counter("sent_now", [1]) >= 3

    with Handle(ring[1]) as one:
        wait_for(lambda: hurries(one), "frames out of turn")
        ring.leave(1)
        with fails(errno.ENOTCONN):
            one.send_now()
        ring.restore()
        wait_for(lambda: hurries(one), "the same from the new driver")


@case
def a_refusal_gives_its_reason():
    with Ring(1, options=("--cycle", "20ms")) as ring, Handle(ring[1]) as one:
        with fails(errno.ENOSPC, "out_of_turn"):
            one.send_now()
        for lead in 0, 20 * MS:
            with fails(errno.ERANGE, "20000 us"):
                one.wake_ahead(lead)
        ring[1].ctl("cycle", "0")
        one.send_now()
        with fails(errno.EOPNOTSUPP, "runs free"):
            one.wake_ahead(MS)
    with Ring(1, options=("--access", "tdma")) as ring, Handle(ring[1]) as one:
        with fails(errno.EOPNOTSUPP, "only in slots"):
            one.send_now()


@case
def latency_measures_it():
    with Ring(2, options=ALLOWED) as ring, handles(ring) as opened:
        for handle in opened:
            handle.blackboard_sync(DEADLINE_NS)

        def round_trips():
            words = ("--offset", 256, "--now", "--force", *more)
            with running(ring[2], "bin/ercnetctl", "-d", ring[2].name,
                         "latency", 1, "--echo", "--json", *words) as echo:
                found = ring[1].json("latency", 2, "-n", 5, "--pause", 0,
                                     *words)
                equal(found["count"], 5)
                equal(json.load(echo.stdout)["echoed"], 6)

        with slowed(ring) as between_turns:
            for more in (), ("--blackboard",), ("--spin",):
                between_turns(round_trips)


@case
def a_program_is_woken_ahead_and_told_when_it_was_late():
    options = (*LIGHT, *PATIENT, "--cycle", "200ms")
    with Ring(2, options=options) as ring, Handle(ring[2]) as two:
        two.wake_ahead(100 * MS)
        two.subscribe(AHEAD, 0)

        def in_time():
            check(readable(two.get_fd()), "no wake-up")
            if two.wait(0) != AHEAD:
                return False
            late, turns = two.times_late(), ring[2].status().cycles
            two.wait(0)
            equal(two.wait(DEADLINE_NS), AHEAD)
            return (two.times_late(), ring[2].status().cycles) == (
                late, turns + 1)

        wait_for(in_time, "one turn between two wake-ups, and none missed")

        def counted():
            two.wait(DEADLINE_NS)
            late = two.times_late()
            ring.wait_rounds(1, 2)
            two.wait(0)
            return two.times_late() == late + 1

        wait_for(counted, "a missed turn to be counted")
        ring.leave(2)
        ring.restore()
        wait_for(in_time, "wake-ups under the new driver")


@case
def the_control_loop_runs():
    options = "--fast", "128"
    with Ring(3, options=options) as ring, contextlib.ExitStack() as on:
        *_, actuator = [
            on.enter_context(running(node, "examples/control-loop", node.name,
                                     role))
            for node, role in zip(ring, ("sensor", "controller", "actuator"))
        ]
        delays = [
            int(re.match(r"valve [-+][01]\.\d\d, (-?\d+) us after the sample",
                         actuator.stdout.readline())[1])
            for _ in range(100)
        ]
        note(f"from end to end: median {statistics.median(delays)} us")
        check(ring.counter("sent_now", [2]), "the controller waits for turns")
        contains(ring[3].ctl("status").stdout, "bytes a round out of turn")


main()
