# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A node's memory through plain mmap, as docs/mmap-format.md lays it out."""

import mmap
import os
import struct
import time
from pathlib import Path
from typing import NamedTuple

from .host import LabError

LAYOUT_MAGIC = 0x4E435245
LAYOUT_SIZE = 4096
AREA_SIZE = 64
OWNERS_AT = 128
KICKS_AT = 260
STATES = ("down", "listening", "joining", "running", "refused")
OWNERS = ("unknown", "alive", "silent", "faulty", "left", "invalid")


class Layout(NamedTuple):
    magic: int
    version: int
    total_size: int
    memory_size: int
    cell_size: int
    shadow_offset: int
    shared_offset: int
    areas_offset: int


class Status(NamedTuple):
    fresh: bool
    members: list[int]
    round: int
    cycles: int
    incarnation: int
    state: str
    node: int
    manager: int
    region_offset: int
    region_size: int


class Area(NamedTuple):
    offset: int
    size: int
    updated_ns: int
    updates: int
    round: int


def _word(words: tuple[str, ...], index: int) -> str:
    return words[index] if index < len(words) else "unknown"


class Mapping:
    """The global memory is data[:layout.memory_size]."""

    def __init__(self, path: Path) -> None:
        fd = os.open(path, os.O_RDWR)
        try:
            size = os.lseek(fd, 0, os.SEEK_END)
            self.data = mmap.mmap(fd, size)
        finally:
            os.close(fd)
        self.layout = Layout(
            *struct.unpack_from("8I", self.data, size - LAYOUT_SIZE)
        )
        if self.layout.magic != LAYOUT_MAGIC:
            raise LabError(f"{path} is not an ERCNet memory")

    def close(self) -> None:
        self.data.close()

    def status(self) -> Status:
        until_ns, mask, turn, cycles, incarnation, state, *rest = (
            struct.unpack_from(
                "QQIIIBBBxII", self.data, self.layout.shared_offset
            )
        )
        return Status(
            time.monotonic_ns() < until_ns,
            [n for n in range(1, 65) if mask >> (n - 1) & 1],
            turn,
            cycles,
            incarnation,
            _word(STATES, state),
            *rest,
        )

    def owner(self, node: int) -> str:
        at = self.layout.shared_offset + OWNERS_AT + node - 1
        return _word(OWNERS, self.data[at])

    def area(self, node: int, slow: bool = False) -> Area:
        return self.read_area(node, slow, 0)[0]

    def read_area(
        self, node: int, slow: bool = False, limit: int = 2**32
    ) -> tuple[Area, bytes]:
        """An area's description and up to limit bytes, from one refresh."""
        at = self.layout.areas_offset + ((node - 1) * 2 + slow) * AREA_SIZE
        while True:
            (seq,) = struct.unpack_from("I", self.data, at)
            odd = seq & 1
            area = Area(
                *struct.unpack_from("IIQII", self.data, at + 8 + odd * 24)
            )
            start = area.offset + odd * self.layout.shadow_offset
            content = self.data[start:start + min(area.size, limit)]
            if struct.unpack_from("I", self.data, at) == (seq,):
                return area, content

    def kick(self) -> None:
        """Feeds the application watchdog."""
        at = self.layout.shared_offset + KICKS_AT
        self.data[at] = (self.data[at] + 1) % 256
