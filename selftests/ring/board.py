# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A handle on the blackboard, and "data, then flag" on a troubled ring."""

import contextlib
import ctypes as c
import struct

from fixture import LIGHT, Ring, equal, note, shared_ring, wait_for
from libercnet import DEADLINE_NS, Handle, running

PAGE = 4096
BLOCK = 65536
MB = 1 << 20
SIZE = 128 * MB
WRITABLE = 1
WRITTEN = 0x20
OPTIONS = (*LIGHT, "--blackboard", SIZE)
PROGRAM = "selftests/ring/board"


class Info(c.Structure):
    _fields_ = [
        *((name, c.c_uint64) for name in ("nodes", "current_nodes")),
        ("streams", c.c_uint64 * 3),
        *((name, c.c_uint32) for name in ("size", "flags", "pages")),
        *((name, c.c_uint32) for name in ("own_pages", "plain_pages")),
    ]


class Board(Handle):
    def put(self, offset, data):
        self.blackboard_write(offset, data, len(data))

    def get(self, offset, size):
        data = c.create_string_buffer(size)
        self.blackboard_read(offset, data, size)
        return data.raw

    def sync(self, timeout_ns=DEADLINE_NS):
        self.blackboard_sync(timeout_ns)

    def size(self):
        size = c.c_size_t()
        self.blackboard_size(c.byref(size))
        return size.value

    def map(self, flags=0):
        size = c.c_size_t()
        address = self.blackboard_map(c.byref(size), flags)
        array = (c.c_char * size.value).from_address(address)
        return memoryview(array).cast("B")

    def info(self):
        info = Info()
        self.get_blackboard(c.byref(info), c.sizeof(info))
        return info


@contextlib.contextmanager
def boards(nodes):
    """A Board on each node, once each knows that all are current."""
    with contextlib.ExitStack() as stack:
        opened = [stack.enter_context(Board(node)) for node in nodes]
        mask = sum(1 << node.number - 1 for node in nodes)
        wait_for(
            lambda: all(b.info().current_nodes & mask == mask for b in opened),
            "every blackboard to be current",
        )
        yield opened


def three():
    return shared_ring(3, options=OPTIONS)


def pass_flags(how, count, troubles=1):
    """Node 1 sends, 2 checks by calls, 3 by spinning, and 4 keeps restarting.

    Any troubles go on until both the count and their number are reached.
    """
    with contextlib.ExitStack() as stack:
        ring = stack.enter_context(Ring(4, options=OPTIONS))
        watcher = stack.enter_context(boards(list(ring)))[0]
        programs = [
            stack.enter_context(running(node, PROGRAM, node.name, *words))
            for node, words in (
                (ring[1], ("send", how, str(count))),
                (ring[2], ("check", "calls")),
                (ring[3], ("check", "mapping")),
            )
        ]

        def checked():
            for program in programs:
                if program.poll() is not None:
                    equal(program.stdout.read(), None, "an early end")
            return min(struct.unpack("QQ", watcher.get(0, 16)))

        def goes_on():
            before = checked()
            wait_for(lambda: checked() > before, "more flags")

        done = 0
        while done < troubles or (troubles and checked() < count):
            west = done % 4 + 1
            goes_on()
            ring.cut(west, west % 4 + 1)
            goes_on()
            ring.heal_all()
            ring.wait_formed()
            (ring.leave if done % 2 else ring.kill)(4)
            goes_on()
            ring.start(4)
            ring.wait_formed()
            done += 1

        programs[0].stdin.close()
        sent, *seen = (program.stdout.read().strip() for program in programs)
        equal(seen, [sent, sent], "flags that came after their data")
        equal([program.wait() for program in programs], [0] * 3, "statuses")
        with Board(ring[4]) as restarted:
            restarted.sync()
            equal(restarted.get(16, BLOCK), watcher.get(16, BLOCK), "node 4")
    note(f"{how}: {sent} flags, through {done} cuts and {done} restarts")
