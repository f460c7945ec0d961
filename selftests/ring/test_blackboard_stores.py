#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Plain stores into the blackboard."""

import ctypes as c
import errno
import faulthandler
import os
import resource
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from board import MB, PAGE, WRITABLE, Board, boards, pass_flags, three
from fixture import IN_GUEST, case, check, contains, equal, main, wait_for
from libercnet import fails, in_child


def wait_given_back(board):
    wait_for(lambda: not board.info().plain_pages, "no page to be searched")


def mappings():
    return Path("/proc/self/maps").read_text().count("\n")


# First, since the library installs its handler only once in a process.
@case
def other_faults_reach_the_programs_handler():
    node = three()[1]

    def crash():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        faulthandler.enable(report)
        board = Board(node)
        board.map(WRITABLE)[0] = 1
        report.write("stored\n")
        report.flush()
        board.map()[0] = 2

    with tempfile.TemporaryFile("w+") as report:
        check(in_child(crash), "a store to the read-only mapping went through")
        report.seek(0)
        contains(report.read(), "stored\nFatal Python error: Segmentation")


@case
def stores_leave_by_themselves_and_quiet_pages_are_given_back():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        mapping = one.map(WRITABLE)
        for value in 1, 2:
            mapping[MB] = mapping[100 * MB] = value
            equal(one.get(MB, 1), bytes([value]), "at once on its own node")
            two.put(MB + 1, b"beside")
            two.sees(MB, bytes([value]) + b"beside")
            two.sees(100 * MB, bytes([value]))
            check(one.info().plain_pages <= 2, "more pages than were stored to")
            wait_given_back(one)
        equal(bytes(mapping[MB:][:7]), b"\2beside", "another's write")


@case
def stores_go_ahead_of_syncs_events_and_messages():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        mapping = one.map(WRITABLE)
        # So many that the driver's own search does not come in every turn.
        pages = range(2 * MB, 2 * MB + (64 if IN_GUEST else 4096) * PAGE, PAGE)
        steps = (
            one.sync,
            lambda: (one.send_event(2, 7, None, 0), two.event()),
            lambda: (one.post_message(2, 7, b"!", 1), two.receive(7)),
        )
        for value, step in enumerate(steps * 3, 1):
            for offset in pages:
                mapping[offset] = value
            step()
            equal(two.get(pages[-1], 1)[0], value, "the last store")


@case
def threads_and_children_store_and_the_last_stores_leave():
    ring = three()
    data = os.urandom(MB // 2)
    with Board(ring[2]) as two:
        with Board(ring[1]) as one, ThreadPoolExecutor() as pool:
            mapping = one.map(WRITABLE)
            address = one.blackboard_map(None, WRITABLE) + 20 * MB
            list(pool.map(c.memmove, [address] * 4, [data] * 4, [MB // 2] * 4))

            def child(end):
                # The parent's claim must not be what carries the store.
                wait_given_back(one)
                mapping[21 * MB + end] = 2
                if end:
                    os.kill(os.getpid(), end)

            for end in 0, signal.SIGKILL:
                mapping[21 * MB + 100] += 1
                equal(in_child(lambda end=end: child(end)), end, "its status")
                two.sees(21 * MB + end, b"\2")
            mapping[22 * MB] = 3
        two.sees(22 * MB, b"\3")
        two.sees(20 * MB, data)


@case
def stores_go_on_after_a_restart_or_their_loss_is_told():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        mapping = one.map(WRITABLE)
        for value, end in (1, ring.kill), (2, ring.leave):
            mapping[110 * MB] = value
            end(1)
            if end == ring.leave:
                began = time.monotonic()
                for offset in range(111 * MB, 112 * MB, 8 * PAGE):
                    mapping[offset] = 1
                check(time.monotonic() - began < 60, "every store has waited")
            ring.start(1)
            ring.wait_formed()
            if end == ring.leave:
                with fails(errno.EIO, "were lost", "could not be reached"):
                    one.put(110 * MB + 8, b"flag")
            mapping[110 * MB + 1] = value
            two.sees(110 * MB + 1, bytes([value]))
            with fails(errno.ECONNRESET):
                one.sync()
            one.sync()
            equal(one.get(110 * MB, 2 * MB), two.get(110 * MB, 2 * MB))
        equal(mapping[111 * MB], 0, "a store that was lost")


@case(when=not IN_GUEST)
def scattered_stores_do_not_use_up_the_programs_mappings():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        mapping = one.map(WRITABLE)
        pages = range(24 * MB, 24 * MB + 2 * 8400 * PAGE, 2 * PAGE)
        before = mappings()
        for index, offset in enumerate(pages):
            mapping[offset] = 1
            # On a busy machine the earlier pages would go quiet meanwhile.
            if index % 100 == 0 and index < 8192:
                beside = slice(pages[0] + 1, offset + 1, pages.step)
                mapping[beside] = bytes([index // 100]) * index
        more = mappings() - before
        check(more < 16500, f"{more} more mappings")
        one.sync()
        equal({two.get(offset, 1) for offset in pages}, {b"\1"}, "the stores")


@case
def stores_and_calls_keep_their_order():
    pass_flags("stored-data", 2000, troubles=0)
    pass_flags("stored-flag", 2000, troubles=0)


main()
