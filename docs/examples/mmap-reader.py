#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Reads record-writer's sample whole, with nothing but mmap.

    mmap-reader.py /dev/ercnet0 2

With ercnetd the file is /run/ercnet/ercnet0/memory. docs/mmap-format.md has
the offsets. Python has no memory barriers, so on a CPU that reorders loads,
such as arm64, call libercnet through ctypes instead.
"""

import mmap
import os
import struct
import sys
import time

SAMPLE = struct.Struct("QQd")
OWNERS = ("unknown", "alive", "silent", "faulty", "left", "invalid")


def show(path: str, node: int) -> None:
    with open(path, "rb", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        memory = mmap.mmap(file.fileno(), size, prot=mmap.PROT_READ)
    magic, version, _, _, _, shadow, shared, areas = struct.unpack_from(
        "8I", memory, size - 4096
    )
    if (magic, version) != (0x4E435245, 1):
        sys.exit(f"{path} is not an ERCNet memory of version 1")

    # While seq is odd the driver is storing, and the shadow is the whole copy.
    area = areas + (node - 1) * 128
    while True:
        (seq,) = struct.unpack_from("I", memory, area)
        odd = seq & 1
        offset, _, updated_ns = struct.unpack_from(
            "IIQ", memory, area + 8 + odd * 24
        )
        count, _, bar = SAMPLE.unpack_from(memory, offset + odd * shadow)
        if struct.unpack_from("I", memory, area) == (seq,):
            break
    if not updated_ns:
        sys.exit(f"nothing has come from node {node}")

    now_ns = time.monotonic_ns()
    (valid_until_ns,) = struct.unpack_from("Q", memory, shared)
    owner = memory[shared + 128 + node - 1] if now_ns < valid_until_ns else 0
    print(
        f"sample {count}: {bar:.1f} bar, {(now_ns - updated_ns) // 1000} us "
        f"old; node {node} is {OWNERS[owner if owner < len(OWNERS) else 0]}"
    )


if len(sys.argv) != 3 or sys.argv[2] not in map(str, range(1, 65)):
    sys.exit("usage: mmap-reader.py FILE NODE")
try:
    show(sys.argv[1], int(sys.argv[2]))
except (OSError, ValueError, struct.error) as error:
    sys.exit(f"{sys.argv[1]}: {error}")
