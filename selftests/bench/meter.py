# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Instruments that treat ERCNet and its baselines alike."""

import ctypes
import math
import mmap
import socket
import struct
import time
from typing import NamedTuple

ETH_P_ALL = 3
ETHERTYPE = 0x88B5
SOL_PACKET = 263
PACKET_RX_RING = 5
PACKET_VERSION = 10
TPACKET_V2 = 1
SO_ATTACH_FILTER = 26
TAP_SLOT = 128
TAP_BLOCK = 65536
TAP_BLOCKS = 128

# Classic BPF: node 1's token, if it rides on data and so is no repeat.
TOKEN_FILTER = (
    (0x80, 0, 0, 0), (0x25, 0, 5, 128),  # length > 128
    (0x30, 0, 0, 7), (0x15, 0, 3, 1),  # source == 1
    (0x30, 0, 0, 18), (0x45, 0, 1, 1),  # flags & token
    (0x06, 0, 0, 1), (0x06, 0, 0, 0),
)


class BenchError(Exception):
    """A figure could not be taken, or would not mean what it says."""


class Spread(NamedTuple):
    median: float
    p99: float
    max: float


def spread(samples):
    """By nearest rank, so that each figure was really seen."""
    if not samples:
        raise BenchError("there are no samples")
    ordered = sorted(samples)
    return Spread(*(ordered[math.ceil(share * len(ordered)) - 1]
                    for share in (0.5, 0.99, 1)))


def cpu_ns(pids):
    """User and system time of all their threads; on veth, softirqs too."""
    return sum(time.clock_gettime_ns(~pid << 3 | 2) for pid in pids)


def windows(cost, work, seconds, window_s):
    """Cost for each unit of work, in each window; both are running totals."""
    marks = [(cost(), work())]
    for _ in range(round(seconds / window_s)):
        time.sleep(window_s)
        if work() > marks[-1][1]:
            marks.append((cost(), work()))
    return [(b[0] - a[0]) / (b[1] - a[1]) for a, b in zip(marks, marks[1:])]


def _open_tap(host, protocol):
    with host.entered():
        tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
    code = ctypes.create_string_buffer(
        b"".join(struct.pack("HBBI", *step) for step in TOKEN_FILTER))
    tap.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                   struct.pack("HP", len(TOKEN_FILTER), ctypes.addressof(code)))
    tap.setsockopt(SOL_PACKET, PACKET_VERSION, TPACKET_V2)
    tap.setsockopt(SOL_PACKET, PACKET_RX_RING, struct.pack(
        "4I", TAP_BLOCK, TAP_BLOCKS, TAP_SLOT,
        TAP_BLOCK // TAP_SLOT * TAP_BLOCKS))
    tap.bind(("eth0", protocol))
    return tap


def periods_us(second_node, seconds, protocol=ETHERTYPE):
    """The time between node 1's tokens, as the kernel stamps them next door.

    Nothing wakes to do so. The module takes frames before a socket of their
    EtherType would, so it needs ETH_P_ALL.
    """
    with _open_tap(second_node, protocol) as tap:
        time.sleep(seconds)
        with mmap.mmap(tap.fileno(), TAP_BLOCK * TAP_BLOCKS) as ring:
            slots = ring[:]
    stamps = []
    for status, whole, part in struct.iter_unpack("I12xII104x", slots):
        if not status & 1:
            break
        stamps.append(whole * 10**9 + part)
    return [(b - a) / 1000 for a, b in zip(stamps, stamps[1:])]
