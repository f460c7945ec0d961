#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet's memory: whole records, visible staleness, one writer a region."""

import contextlib
import ctypes
import errno
import json
import os
import signal
import struct

from checker import check_under_loss, counts_of
from fixture import (
    BUILD,
    IN_GUEST,
    LIGHT,
    Ring,
    case,
    check,
    equal,
    main,
    shared_ring,
    wait_for,
)
from libercnet import MS, Handle, fails, handles, running

CLIENTS = "selftests/ring/clients"
RECORDS = "selftests/ring/records"
SIZE = 2048


def three():
    return shared_ring(3, options=("--fast", SIZE, "--slow", 256))


@case
def plain_stores_and_records_share_one_memory():
    ring = three()
    with handles(ring) as (one, two, _):
        size = ctypes.c_size_t()
        base = one.memory(ctypes.byref(size))
        equal(size.value, 512 * 1024)
        equal((one.node(), one.members(), one.state()), (1, 0b111, "running"))
        equal(one.area(2), (0x2000, SIZE))
        equal(two.area(slow=True), (0x2000 + SIZE, 256))

        ctypes.memmove(base + 8, b"a store.", 8)
        two.sees(8, b"a store.")
        two.put(0x2000 + SIZE + 3, b"slow record")
        wait_for(
            lambda: ctypes.string_at(base + 0x2803, 11) == b"slow record",
            "the record in a plain mapping",
        )


@case
def a_writer_reads_its_own_records_at_once():
    with handles(three()) as (one, two, _):
        model = bytearray(one.get(0, SIZE))
        for _ in range(300 if IN_GUEST else 3000):
            offset, size = struct.unpack("HB", os.urandom(3))
            offset %= SIZE - size
            model[offset:offset + size] = data = os.urandom(size)
            one.put(offset, data)
            equal(one.get(0, SIZE), model)
        two.sees(0, model)


@case
def begin_gives_a_private_copy():
    ring = three()
    with handles(ring) as (one, two, _):
        one.put(0, b"old text")
        dropped, kept = one.begin(0, 8), one.begin(0, 8)
        equal(ctypes.string_at(kept, 8), b"old text")
        ctypes.memmove(dropped, b"bad", 3)
        ctypes.memmove(kept, b"new", 3)
        one.abort(dropped)
        ring.wait_rounds(3)
        equal(one.get(0, 8), b"old text")
        one.commit(kept)
        two.sees(0, b"new text")


@case
def closing_hands_over_what_waits():
    with Ring(1, options=("--cycle", "1s", "--watchdog", "10s")) as ring:
        with Handle(ring[1]) as one:
            one.put(0, b"last words")
        equal(ring[1].memory[:10], b"last words")


@case
def a_full_lane_is_flushed():
    options = ("--cycle", "1s", "--watchdog", "10s", "--size", "128kB")
    with Ring(1, options=(*options, "--record-limit", 4096)) as ring:
        data = os.urandom(128 * 1024)
        with Handle(ring[1]) as one:
            with fails(errno.EMSGSIZE, "record_limit"):
                one.put(0, data[:4097])
            with fails(errno.EMSGSIZE, "record_limit"):
                one.begin(0, 4097)
            for offset in range(0, len(data), 4096):
                one.put(offset, data[offset:offset + 4096])
            equal(one.get(0, len(data)), data)

            ring.leave(1)
            equal(one.state(), "down")
            with fails(errno.ENOBUFS, "is down"):
                for offset in range(0, len(data), 4096):
                    one.put(offset, bytes(4096))


@case
def only_the_owner_writes():
    ring = three()
    with handles(ring) as (one, two, third):
        two.put(0x2000, b"two's own")
        one.sees(0x2000, b"two's own")
        for offset in (0x2000, SIZE - 4, 0x1000, 2**32, 2**64 - 4):
            with fails(errno.EPERM, "node 1", "2048 fast bytes at 0"):
                one.put(offset, b"intruder")
            with fails(errno.EPERM, "node 1"):
                one.begin(offset, 8)

        ring[1].memory[0x2000:0x2009] = b"overwrite"
        one.sees(0x2000, b"two's own")
        ring.wait_rounds(3)
        equal([h.get(0x2000, 9) for h in (two, third)], [b"two's own"] * 2)


@case
def a_read_must_lie_in_one_area():
    with handles(three()) as (one, _, _):
        with fails(errno.ERANGE, "node 2", "0x2000-0x27ff"):
            one.get(0x2000 + SIZE - 4, 8)
        with fails(errno.ENOENT, "0x10000"):
            one.get(0x10000, 8)
        for offset in (512 * 1024 - 4, 2**32, 2**64 - 4):
            with fails(errno.ERANGE, "past the memory"):
                one.get(offset, 8)
        with fails(errno.ENOENT, "node 9"):
            one.area(9)
        with fails(errno.EINVAL, "1 to 64"):
            one.area(65)
        with fails(errno.EINVAL, "1 to 64"):
            one.owner(0)


@case
def a_dead_owner_is_visible_and_its_value_stays():
    ring = three()
    with handles(ring) as (one, two, _):
        two.put(0x2000, b"last good")
        one.sees(0x2000, b"last good")
        wait_for(lambda: one.freshness(0x2000).alive, "a live area")
        ring.kill(2)
        wait_for(lambda: one.owner(2) == "faulty", "node 2 to be faulty")
        before = one.freshness(0x2000)
        ring.wait_rounds(3, 1)
        after = one.freshness(0x2000)
        equal((after.alive, after.node, after.updates), (0, 2, before.updates))
        check(after.age_ns > before.age_ns, "the age stands still")
        equal(one.get(0x2000, 9), b"last good")
        ring.start(2)
        wait_for(lambda: one.freshness(0x2000).alive, "life again")


@case
def a_dead_local_driver_is_visible_without_a_system_call():
    ring = three()
    with handles(ring) as (one, two, _):
        two.put(0x2000, b"kept\0")
        one.sees(0x2000, b"kept\0")
        with running(ring[1], CLIENTS, "see-stale", ring[1].name) as client:
            equal(client.stdout.readline(), "ready\n")
            ring.kill(1)
            equal((client.stdout.read(), client.wait()), ("kept", 0))
        equal((one.state(), one.owner(2)), ("down", "unknown"))
        equal(one.members(), 0)


@case
def reading_and_writing_make_no_system_call():
    ring = three()

    def status(mode):
        command = (BUILD / CLIENTS, mode, ring[1].name)
        return ring[1].run(*command, check=False).returncode

    # A driver that a busy machine holds up seems dead, and is looked for.
    with handles(ring):
        wait_for(lambda: status("no-calls") == 0, "a run with no call")
        wait_for(lambda: status("one-call") == -signal.SIGSYS, "a fatal call")


@case
def a_writer_that_spins_stops_or_dies_in_mid_record_harms_nobody():
    ring = three()
    with handles(ring) as (one, two, _):
        with running(ring[1], CLIENTS, "stall", ring[1].name) as client:
            equal(client.stdout.readline(), "stalled\n")
            record = b"B" * SIZE
            for fate in (signal.SIGCONT, signal.SIGSTOP, signal.SIGKILL):
                client.send_signal(fate)
                ring.wait_rounds(3)
                two.sees(0, record)
                record = os.urandom(SIZE)
                one.put(0, record)
                two.sees(0, record)
        # The next writer inherits the lane that holds the half.
        with Handle(ring[1]) as heir:
            heir.put(0, b"heir")
            two.sees(0, b"heir" + record[4:])


@case
def writers_killed_at_any_moment_tear_nothing():
    with Ring(2, options=LIGHT) as ring, handles(ring) as (_, two):
        with running(ring[2], RECORDS, "-w0", ring[2].name) as checker:
            for _ in range(4 if IN_GUEST else 25):
                seen = two.get(0, 8)
                with running(ring[1], RECORDS, "-qp0", ring[1].name):
                    wait_for(lambda s=seen: two.get(0, 8) != s, "a record")
                ring.wait_rounds(2)
            checker.terminate()
            check(counts_of(checker)["seen"], "no record was seen")


@case
def the_checker_catches_a_torn_and_an_old_record():
    with Ring(1, options=LIGHT) as ring, Handle(ring[1]) as one:
        node = ring[1]
        records = []
        for _ in range(2):
            node.run(BUILD / RECORDS, "-qn1", node.name)
            records.append(one.get(0, SIZE))
        old, new = records

        with running(node, RECORDS, "-w0", node.name) as checker:

            def count(name):
                checker.send_signal(signal.SIGUSR1)
                return json.loads(checker.stdout.readline())[name]

            with open(f"/proc/{checker.pid}/maps") as maps:
                wait_for(
                    lambda: not maps.seek(0) and node.name in maps.read(),
                    "the checker to start",
                )
            wait_for(lambda: count("reads"), "a first read")
            one.put(0, old)
            wait_for(lambda: count("regressed"), "a regressed record")
            one.put(0, old[:1500] + new[1500:])
            wait_for(lambda: count("torn"), "a torn record")
            checker.terminate()
            equal(checker.wait(), 1)


@case
def threads_on_one_handle_see_each_others_records():
    ring = three()
    with handles(ring) as (_, two, _):
        count = int(ring[1].run(BUILD / CLIENTS, "count", ring[1].name).stdout)
        two.sees(0, struct.pack("Q", count))


@case
def lanes_run_out_and_come_back_also_across_a_fork():
    with contextlib.ExitStack() as stack:
        ring = stack.enter_context(Ring(1, options=("--writers", 2)))
        first, second = (stack.enter_context(Handle(ring[1])) for _ in "12")
        first.put(0, b"parent")
        told, tell = os.pipe()
        child = os.fork()
        if not child:
            try:
                os.close(tell)
                first.put(8, b"child")
                first.flush()
                os.read(told, 1)
            finally:
                os._exit(0)
        os.close(told)
        try:
            second.sees(8, b"child")
            with fails(errno.EUSERS, "2 writers", '"writers" setting'):
                second.put(16, b"third")
        finally:
            os.close(tell)
            os.waitpid(child, 0)
        second.put(16, b"third")
        first.put(0, b"PARENT")
        second.sees(0, b"PARENT\0\0child\0\0\0third")


@case
def an_application_that_stops_kicking_is_stale_everywhere():
    with Ring(2, options=LIGHT) as ring, handles(ring) as (one, two):

        def alive_if_kicked():
            one.kick()
            return two.freshness(0).alive

        one.arm_watchdog(300 * MS)
        for restart in (False, True):
            if restart:
                ring.kill(1)
                ring.start(1)
                ring.wait_formed()
            wait_for(alive_if_kicked, "kicks to count")
            wait_for(lambda: two.owner(1) == "invalid", "the watchdog")
            equal(two.freshness(0).alive, 0)
        one.arm_watchdog(0)
        wait_for(lambda: two.freshness(0).alive, "the watchdog to be off")
        with fails(errno.ERANGE):
            one.arm_watchdog(2**63)


@case(when=not IN_GUEST)
def a_million_records_under_loss_are_whole_and_in_order():
    total = check_under_loss("8kB", "-p50", "-n333334")
    check(total["written"] >= 1_000_000, "too few were written")
    check(total["seen"], "none was seen")
    check(total["lost_updates"], "nothing was lost")


@case(when=IN_GUEST)
def some_records_under_loss_are_whole_and_in_order():
    total = check_under_loss("8kB", "-p20000", "-s200")
    check(total["seen"] >= 600, "too few were seen")


main()
