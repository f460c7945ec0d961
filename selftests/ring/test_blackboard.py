#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet's calls on the blackboard."""

import ctypes
import errno
import os
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from board import (
    BLOCK,
    MB,
    OPTIONS,
    PAGE,
    PROGRAM,
    SIZE,
    WRITABLE,
    WRITTEN,
    Board,
    boards,
    pass_flags,
    three,
)
from fixture import (
    BUILD,
    DRIVER,
    LIGHT,
    PATIENT,
    RUN_DIR,
    Ring,
    case,
    check,
    equal,
    main,
    note,
    program,
    wait_for,
)
from libercnet import DEADLINE_NS, MS, fails, in_child, readable, running

MCL_CURRENT, MCL_FUTURE, MCL_ONFAULT = 1, 2, 4
COARSE = 6  # CLOCK_MONOTONIC_COARSE, for which Python has no name


def ram_bytes(node):
    if DRIVER == "daemon":
        return node.memory_path.with_name("blackboard").stat().st_blocks * 512
    words = Path("/proc/meminfo").read_text().split()
    return -1024 * int(words[words.index("MemAvailable:") + 1])


@case
def untouched_pages_cost_no_ram():
    ring = three()
    with Board(ring[1]) as board:
        before = ram_bytes(ring[1])
        board.map(WRITABLE)
        board.put(SIZE - 1, b"x")
        board.sync()
        for offset in range(SIZE // 2, SIZE - MB, MB):
            check(board.get(offset, MB) == bytes(MB), "unwritten bytes")
        equal(board.info().pages, 1, "pages")
        # The module's share is lost in the guest's other use of memory.
        most = MB if DRIVER == "daemon" else 16 * MB
        check(ram_bytes(ring[1]) - before < most, "reading has cost RAM")
        if DRIVER == "daemon":
            check(ram_bytes(ring[2]) < MB, "a node that got one byte needs RAM")


@case
def nor_do_they_in_a_program_that_locks_its_memory():
    node = three()[1]

    def lock_and_map():
        flags = MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT
        equal(ctypes.CDLL(None).mlockall(flags), 0, "mlockall()")
        before = ram_bytes(node)
        Board(node).map()
        check(ram_bytes(node) - before < SIZE // 4, "mapping it has cost RAM")

    equal(in_child(lock_and_map), 0, "the child's status")


@case
def any_node_writes_any_byte():
    ring = three()
    with boards(list(ring)) as opened, Board(ring[1]) as neighbour:
        for index, board in enumerate(opened):
            equal(board.size(), SIZE, "size")
            equal(board.blackboard_current(), 1, "current")
            board.put(PAGE - 1 + index, bytes([b"abc"[index]]))
        equal(neighbour.get(PAGE - 1, 1), b"a", "at once on its own node")
        long = os.urandom(3 * BLOCK + 5)
        opened[1].put(MB + 3, long)
        opened[2].blackboard_try_write(MB, b"try", 3)
        for board in opened:
            board.sync()
        for board in opened:
            equal(board.get(PAGE - 2, 5), b"\0abc\0", "bytes side by side")
            equal(board.get(MB, len(long) + 3), b"try" + long, "a long write")
            equal(bytes(board.map()[MB:][:3]), b"try", "the mapping")


@case
def bad_calls_are_refused():
    ring = three()
    with Board(ring[1]) as board, Board(ring[1], "open_control") as control:
        for offset, size in (SIZE, 1), (SIZE - BLOCK, BLOCK + 1), (2**63, 2):
            with fails(errno.ERANGE, "run past", str(SIZE)):
                board.put(offset, b"!" * size)
            with fails(errno.ERANGE):
                board.get(offset, size)
            with fails(errno.ERANGE):
                board.blackboard_watch(offset, size)
        equal(board.get(SIZE - BLOCK, 1), b"\0", "after a refused write")
        board.put(SIZE, b"")
        with fails(errno.EMSGSIZE, "65536"):
            board.blackboard_try_write(0, bytes(BLOCK + 1), BLOCK + 1)
        with fails(errno.EINVAL, "WRITABLE"):
            board.map(2)
        with fails(errno.EBADF, "ercnet_open()"):
            control.put(0, b"x")
        equal(control.info().size, SIZE, "the size, with no mapping")


@case
def small_calls_need_no_system_call():
    node = three()[1]

    def clean():
        # One that meets a preempted driver has to sleep, so it may take tries.
        done = node.run(BUILD / PROGRAM, node.name, "cost", check=False)
        return not done.returncode and done.stdout.strip()

    note(f"a write of 8 bytes took {wait_for(clean, 'no system call')} ns")


@case
def threads_and_children_see_whole_writes():
    ring = three()
    enough = threading.Event()

    def spoil(board, first):
        while not enough.is_set():
            for value in range(first, first + 4):
                board.put(2 * MB + 1, bytes([value]) * BLOCK)

    with boards([ring[1], ring[2]]) as (one, two), ThreadPoolExecutor() as pool:
        seen = set()

        def all_seen():
            for board in (one, two) * 50:
                data = board.get(2 * MB + 1, BLOCK)
                equal(data.count(data[0]), BLOCK, "bytes of one write")
                seen.add(data[0] // 10)
            return seen >= {1, 2, 3}

        writers = (one, 10), (one, 20), (two, 30)
        jobs = [pool.submit(spoil, *writer) for writer in writers]
        try:
            wait_for(all_seen, "a write of each thread")
            equal(in_child(lambda: one.put(3 * MB, b"child")), 0, "the child")
            all_seen()
        finally:
            enough.set()
        for job in jobs:
            job.result()
        one.sync()
        two.sync()
        equal(one.get(2 * MB, BLOCK + 2), two.get(2 * MB, BLOCK + 2), "copies")
        equal(two.get(3 * MB, 5), b"child", "the child's write")


@case
def a_writer_that_never_pauses_does_not_starve_a_read():
    node = three()[1]
    done = node.run(BUILD / PROGRAM, node.name, "starve")
    first, second = done.stdout.split()
    equal(first, second, "the second word of one write")
    check(int(first) > 1, "the writer has not disturbed the read")


def stalled(node, when):
    return running(node, PROGRAM, node.name, "stall", when)


def wait_stopped(process):
    status = os.waitpid(process.pid, os.WUNTRACED)[1]
    check(os.WIFSTOPPED(status), "the writer has ended")


@case
def a_killed_writer_leaves_all_or_nothing():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        for when, left in ("early", b"o"), ("late", b"Z"):
            one.put(0, b"o" * BLOCK)
            with stalled(ring[1], when) as writer:
                wait_stopped(writer)
            equal(one.get(0, BLOCK), left * BLOCK, f"after a kill {when}")
            one.sync()
            equal(two.get(0, BLOCK), left * BLOCK, "on the other node")
            with Board(ring[1]) as heir:
                heir.put(0, b"its lane works")


@case
def a_stopped_writer_holds_nobody_up_and_undoes_nothing():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        one.put(0, bytes(BLOCK))
        with stalled(ring[1], "late") as writer:
            wait_stopped(writer)
            one.put(BLOCK - 8, b"near")
            two.put(BLOCK - 4, b"far!")
            two.sync()
            writer.send_signal(signal.SIGCONT)
            equal(writer.wait(), 0, "its status")
        for board in one, two:
            equal(board.get(0, BLOCK), b"Z" * (BLOCK - 8) + b"nearfar!")


@case
def a_watch_wakes_for_its_bytes_also_after_a_restart():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        two.subscribe(WRITTEN, 0)
        two.blackboard_watch(4 * MB, 8)
        fd = two.get_fd()
        for _ in "before", "after":
            equal(two.wait(DEADLINE_NS), WRITTEN, "the first report")
            two.sync()
            one.put(4 * MB - 1, b"-")
            one.sync()
            two.wait(0)
            one.put(4 * MB + 8, b"+")
            one.sync()
            equal(two.wait(0), 0, "for the bytes beside it")
            one.put(4 * MB + 7, b"!")
            check(readable(fd), "the descriptor stays silent")
            equal(two.wait(0), WRITTEN, "for its last byte")
            ring.leave(2)
            ring.start(2)
            ring.wait_formed()
        two.blackboard_watch(0, 0)
        two.sync()
        one.put(4 * MB, b"?")
        one.sync()
        equal(two.wait(0), 0, "with no range")


@case
def a_joiner_catches_up_and_a_sync_tells_of_the_restart():
    ring = three()
    with boards([ring[1], ring[3]]) as (one, joiner):
        mapping = joiner.map()
        for end in ring.kill, ring.leave:
            joiner.put(5 * MB, b"unconfirmed")
            end(3)
            wait_for(lambda: not joiner.blackboard_current(), "not current")
            # A write goes by the coarse clock, which is up to a tick behind.
            seen = time.monotonic()
            wait_for(lambda at=seen: time.clock_gettime(COARSE) > at, "a tick")
            with fails(errno.ENOTCONN, "down"):
                joiner.blackboard_try_write(0, b"x", 1)
            with fails(errno.ENOTCONN):
                joiner.sync(0)
            data = os.urandom(4 * BLOCK)
            one.put(MB, data)
            ring.start(3)
            with fails(errno.ECONNRESET, "restarted"):
                joiner.sync()
            ring.wait_formed()
            joiner.sync()
            equal(joiner.blackboard_current(), 1, "current")
            equal(bytes(mapping[MB:][:len(data)]), data, "the old mapping")


@case
def the_example_passes_notes():
    ring = three()
    path = "examples/blackboard"
    ring[1].run(BUILD / path, ring[1].name, "first")
    with running(ring[2], path, ring[2].name) as follower:
        equal(follower.stdout.readline(), "first\n")
        ring[3].run(BUILD / path, ring[3].name, "second")
        equal(follower.stdout.readline(), "second\n")


@case(drivers=["daemon"])
def a_truncated_file_kills_nobody():
    ring = three()
    with boards([ring[1], ring[2]]) as (one, two):
        one.put(7 * MB, b"kept")
        one.sync()
        mapping = two.map()
        ring.stop(2)
        os.truncate(ring[2].memory_path.with_name("blackboard"), 0)
        equal(mapping[7 * MB], 0, "a byte that is gone")
        equal(two.blackboard_current(), 0, "current")
        ring.resume(2)
        wait_for(two.blackboard_current, "the driver to mend it")
        two.sees(7 * MB, b"kept")


@case
def flags_come_after_their_data_through_cuts_and_restarts():
    pass_flags("calls", 5000)


@case
def a_block_of_2_mb_crosses_one_lossy_channel():
    with Ring(3, "single", options=(*OPTIONS, *PATIENT[:2])) as ring:
        with boards(list(ring)) as opened:
            for number in 1, 2, 3:
                ring.lose(number, number % 3 + 1, 0.01)
            block = os.urandom(2 * MB)
            opened[0].put(1, block)
            opened[0].sync(4 * DEADLINE_NS)
            for board in opened:
                check(board.get(1, len(block)) == block, "the block differs")


@case(drivers=["daemon"])
def a_writer_that_outruns_the_ring_waits_or_is_told():
    options = (*OPTIONS, "--watchdog", "30s", "--token-timeout", "10s")
    with Ring(2, options=options) as ring, boards(list(ring)) as (one, two):
        data = os.urandom(BLOCK)
        taken = 0
        ring.stop(1)
        with fails(errno.EAGAIN, "earlier writes"):
            while True:
                two.blackboard_try_write(taken, data, BLOCK)
                taken += BLOCK
        with fails(errno.ETIMEDOUT, "not every node"):
            two.sync(20 * MS)
        threading.Timer(0.2, ring.resume, [1]).start()
        two.put(taken, data * 64)
        two.sync()
        whole = data * (taken // BLOCK + 64)
        check(one.get(0, len(whole)) == whole, "an accepted write is missing")


@case
def the_handle_follows_a_change_of_size():
    with Ring(2, options=LIGHT) as ring, Board(ring[1]) as board:
        for call in board.size, board.sync, board.map, board.blackboard_current:
            with fails(errno.ENXIO, 'set "blackboard"'):
                call()
        with fails(errno.ENXIO):
            board.put(0, b"x")
        equal(board.info().size, 0, "the size of none")
        ring.leave(2)
        mappings = []
        for size in MB, 2 * MB:
            ring.leave(1)
            ring.start(1, "--blackboard", size)
            board.put(size - 1, b"x")
            board.sync()
            mappings.append(board.map())
        equal([(len(m), m[-1]) for m in mappings], [(MB, 120), (2 * MB, 120)])
        ring.leave(1)
        with fails(errno.ENOTCONN, "start it again"):
            board.put(0, b"x")


@case(drivers=["daemon"])
def a_full_run_folder_is_an_error():
    small = RUN_DIR / "small"
    small.mkdir()
    script = (
        'mount -t tmpfs -o size=32m none "$1" && ERCNET_RUN_DIR=$1 exec '
        '"$0" --node 1 --a eth0 --b eth1 --blackboard 1MB'
    )
    command = ["unshare", "-m", "sh", "-c", script, program("ercnetd"), small]
    with Ring(2, start=False) as ring:
        daemon = ring[1].spawn(command, stderr=subprocess.DEVNULL)
        inside = Path(f"/proc/{daemon.pid}/root{small}")
        try:
            wait_for((inside / "ercnet0/control").exists, "the daemon")
            with mock.patch.dict(os.environ, ERCNET_RUN_DIR=str(inside)):
                fill_up(inside / "filler")
        finally:
            daemon.kill()
            daemon.wait()


def fill_up(filler):
    with Board("ercnet0") as board, Board("ercnet0") as laneless:
        board.put(0, b"room")
        mapping = board.map(WRITABLE)
        with fails(errno.ENOSPC):
            filler.write_bytes(bytes(32 * MB))
        board.put(1, b"its page exists")
        for handle, offset in (board, PAGE), (laneless, 0):
            with fails(errno.ENOSPC, "make room in"):
                handle.put(offset, b"x")
        mapping[2 * PAGE] = 1
        with fails(errno.EIO, "were lost", "no memory"):
            board.put(0, b"flag")
        filler.unlink()
        mapping[2 * PAGE] = 2
        board.put(PAGE, b"x")
        equal(board.get(2 * PAGE, 1), b"\2", "the store that was made again")


main()
