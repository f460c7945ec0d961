# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""librfm2g through ctypes, and its three idioms on a troubled ring.

card.Poke8(...) is RFM2gPoke8(card, ...), and raises unless it succeeds.
card.status("Poke8", ...) returns the status's name.
"""

import contextlib
import ctypes as c
import os
import re
import time
from unittest import mock

from board import MB, OPTIONS
from fixture import (BUILD, DEADLINE_S, PATIENT, ROOT, Ring, equal, note,
                     shared_ring)
from libercnet import running

IDS = {1: 0, 2: 0x12, 3: 255}
CONFIG = "".join(f"[node {n}]\ncard_id = {id}\n" for n, id in IDS.items())
ALL = 0xFFFF
FOREVER = 0xFFFFFFFF
RESET, INTR1, INTR2, INTR3, INTR4 = range(5)
LAST = 12
SIZE = 128 * MB
HEADERS = ROOT / "lib/rfm2g"
STATUSES = re.findall(r"RFM2G_(\w+) =", (HEADERS / "rfm2g_errno.h").read_text())
CALLBACK = c.CFUNCTYPE(None, c.c_void_p, c.c_void_p)
LIBRARY = c.CDLL(str(BUILD / "lib/librfm2g.so"))
LIBRARY.RFM2gErrorMsg.restype = c.c_char_p
PARAMETERS = {
    name: [text.split()[0] + "*" * ("*" in text) for text in rest.split(",")]
    for name, rest in re.findall(r"^RFM2G_STATUS RFM2g(\w+)\((.*?)\);",
                                 (HEADERS / "rfm2g_api.h").read_text(),
                                 re.M | re.S)
}

for name, kinds in PARAMETERS.items():
    getattr(LIBRARY, f"RFM2g{name}").argtypes = [
        c.c_void_p if re.search(r"\*|HANDLE|PTR", kind)
        else c.c_uint64 if kind == "RFM2G_UINT64" else c.c_uint32
        for kind in kinds]


class EventInfo(c.Structure):
    _fields_ = [*((name, c.c_uint32) for name in ("payload", "type", "ms")),
                ("sender", c.c_uint16), ("unused", c.c_void_p)]


class QueueInfo(c.Structure):
    _fields_ = [
        *((name, c.c_uint8) for name in ("type", "overflowed", "peak", "_")),
        *((name, c.c_uint32) for name in "count queued size most ms".split())]


def status(name, *arguments):
    return STATUSES[getattr(LIBRARY, f"RFM2g{name}")(*arguments)]


def message(name):
    return LIBRARY.RFM2gErrorMsg(STATUSES.index(name)).decode()


def try_open(path, **environment):
    """Returns the status and the handle."""
    handle = c.c_void_p()
    with mock.patch.dict(os.environ, environment):
        return status("Open", path.encode(), c.byref(handle)), handle


class Card:
    def __init__(self, path, **environment):
        """A node's number stands for its /dev/rfm2gN."""
        path = f"/dev/rfm2g{path}" if isinstance(path, int) else path
        result, self.handle = try_open(path, **environment)
        equal(result, "SUCCESS", message(result))

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        status("Close", c.byref(self.handle))

    def status(self, name, *arguments):
        return status(name, self.handle, *arguments)

    def __getattr__(self, name):
        def call(*arguments):
            result = self.status(name, *arguments)
            equal(result, "SUCCESS", f"{name}: {message(result)}")

        return call

    def ask(self, name, *arguments):
        """The number that a call puts in its last argument."""
        value = c.c_uint64()
        getattr(self, name)(*arguments, c.byref(value))
        return value.value

    def get(self, offset, size, name="Read"):
        data = c.create_string_buffer(size)
        getattr(self, name)(offset, data, size)
        return data.raw

    def wait(self, kind, timeout_ms=1000 * DEADLINE_S):
        """The sender and the payload, or else the status."""
        info = EventInfo(type=kind, ms=timeout_ms)
        result = self.status("WaitForEvent", c.byref(info))
        return (info.sender, info.payload) if result == "SUCCESS" else result

    def stats(self, kind):
        info = QueueInfo(type=kind)
        self.GetEventStats(c.byref(info))
        return info

    @contextlib.contextmanager
    def mapped(self, offset, size):
        address = c.c_void_p()
        self.UserMemoryBytes(c.byref(address), offset, size)
        try:
            yield (c.c_uint8 * size).from_address(address.value)
        finally:
            self.UnMapUserMemoryBytes(c.byref(address), size)
            equal(address.value, None, "the pointer of an ended mapping")


def three():
    return shared_ring(3, config=CONFIG, options=OPTIONS)


def run_idiom(idiom, seconds):
    """One cable is cut for the middle third of the time."""
    with contextlib.ExitStack() as stack:
        # A node that is evicted for a stall misses events.
        options = *OPTIONS, *PATIENT
        ring = stack.enter_context(Ring(3, config=CONFIG, options=options))
        programs = []
        for place, node in enumerate(ring):
            with mock.patch.dict(os.environ, ERCNET_DEVICE=node.name):
                programs.append(stack.enter_context(running(
                    node, "selftests/ring/idioms", idiom, place, seconds)))
            equal(programs[-1].stdout.readline(), "ready\n", "a start")
        for program in programs:
            print(file=program.stdin, end="!", flush=True)

        time.sleep(seconds / 3)
        ring.cut(1, 2)
        ring.wait_faults(3, {"kind": "link"})
        time.sleep(seconds / 3)
        ring.heal_all()
        ring.wait_formed()
        for program in programs:
            program.stdin.close()
        results = {}
        while len(results) < len(programs):
            for place, program in enumerate(programs):
                if place not in results and program.poll() is not None:
                    results[place] = program.stdout.read()
                    equal(program.returncode, 0, results[place])
            time.sleep(0.1)

    rows = [results[place].split() for place in range(3)]
    made = [row[0] for row in rows]
    wanted = [[made[writer] if writer != reader else "0" for writer in range(3)]
              for reader in range(3)]
    if idiom == "interrupts":
        wanted = [["0", made[0], "0"], [made[0], "0", "0"], ["0", made[0], "0"]]
    equal([row[1:4] for row in rows], wanted, "steps that were checked")
    note(f"{idiom}: {', '.join(made)} steps in {rows[0][4]} s")
