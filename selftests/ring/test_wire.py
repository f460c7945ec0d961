#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Frames that come back, come late, come damaged or are foreign."""

import os
import random
import struct

from fixture import (
    IN_GUEST,
    LIGHT,
    PATIENT,
    Ring,
    case,
    check,
    equal,
    main,
    wait_for,
)
from splice import (
    DATA,
    ETHERNET_LEN,
    HEADER_END,
    HOPS,
    SOURCE,
    TYPE,
    changed,
    spliced_ring,
)

CALM = LIGHT + PATIENT
FRAME_MAX = ETHERNET_LEN + 1500


def count_up(ring, steps):
    """Each node counts in its region; no copy may ever go back."""
    seen = {}
    for step in range(1, steps + 1):
        for node in ring:
            at = (node.number - 1) * 8192
            node.memory[at:at + 8] = struct.pack("Q", step)
        ring.wait_rounds(1)
        for node in ring:
            for owner in ring.nodes:
                content = node.mapping.read_area(owner, limit=8)[1]
                (value,) = struct.unpack("Q", content)
                before = seen.get((node, owner), 0)
                check(
                    before <= value <= step,
                    f"node {owner} on {node.number}: {value} after {before}",
                )
                seen[node, owner] = value


def harmless(ring, splice, bend):
    """With the traffic bent, every update still arrives, and in order."""
    ring.wait_rounds(5)
    before = ring.counter("lost_updates")
    splice.bend = bend
    count_up(ring, 40)
    ring.exchange()
    equal(ring.counter("lost_updates") - before, 0, "updates lost")
    equal(ring.counter("evictions"), 0, "evictions")
    ring.wait_formed()


@case
def a_nic_hands_back_the_nodes_own_frames():
    echoed = []

    def echo(channel, frame):
        if channel == "a" and frame[SOURCE] == 1:
            echoed.append(frame)
            return [(0, "a", frame), (0, "b", frame), (0.03, "b", frame)]
        return [(0, channel, frame)]

    with spliced_ring(options=CALM) as (ring, splice):
        harmless(ring, splice, echo)
        check(len(echoed) >= 40, "no frame came back")


@case
def loss_delay_and_reordering_on_a_lose_nothing():
    dice = random.Random(1)

    def bad_a(channel, frame):
        if channel == "b":
            return [(0, channel, frame)]
        copies = dice.choice((0, 1, 1, 2))
        return [(dice.uniform(0, 0.04), "a", frame) for _ in range(copies)]

    with spliced_ring(options=CALM) as (ring, splice):
        harmless(ring, splice, bad_a)


@case
def damaged_and_shortened_frames_are_counted_and_dropped():
    dice = random.Random(2)

    def damage(channel, frame):
        at = dice.randrange(HEADER_END, len(frame))
        flipped = changed(frame, at, frame[at] ^ 1 << dice.randrange(8))
        bad = dice.choice((flipped, frame[:at]))
        return [(0, channel, bad), (0, channel, frame)]

    with spliced_ring(wiring="single", options=CALM) as (ring, splice):
        harmless(ring, splice, damage)
        check(ring.counter("malformed", [2]) >= 40, "they were not counted")


@case
def every_size_with_padding_and_trailing_bytes_is_exact():
    def pad(channel, frame):
        extra = random.choice((1, 4, 33, FRAME_MAX))
        padded = frame.ljust(60, b"\xa5") + b"\xff" * extra
        return [(0, channel, padded[:FRAME_MAX])]

    # One frame of every length, and the first lengths that take two.
    sizes = list(range(8, 1520, 8))
    if IN_GUEST and not os.environ.get("ERCNET_EVERY_SIZE"):
        sizes = sizes[:3] + sizes[175:181]
    options = CALM + ("--cell", 8)
    with spliced_ring(wiring="single", options=options) as (ring, splice):
        splice.bend = pad
        for first in range(0, len(sizes), 3):
            for node, size in zip(ring, sizes[first:]):
                node.ctl("cells", size)
            ring.exchange()
            for owner, size in zip(ring.nodes, sizes[first:]):
                at = (owner - 1) * 8192 + size
                for node in ring:
                    past = node.memory[at:at + 8]
                    equal(past, bytes(8), f"what follows {size} bytes")
        equal(ring.counter("malformed"), 0, "frames refused")


@case
def frames_of_a_vlan_or_another_protocol_are_counted_and_change_nothing():
    def tag(frame):
        return frame[:12] + b"\x81\x00\x00\x05" + frame[12:]

    held = []

    def hold_back(channel, frame):
        """Node 1's new values reach node 2 in VLAN 5 and in no other way."""
        if frame[SOURCE] == 1 and frame[TYPE] == DATA:
            held.append(frame)
            return [(0, channel, tag(frame))]
        return [(0, channel, frame)]

    options = PATIENT + ("--size", 1024)
    with spliced_ring(wiring="single", options=options) as (ring, splice):
        before = ring.counter("foreign", [2])
        for _ in range(20):
            foreign = b"\xff" * 6 + b"\x02" * 6 + b"\x88\xb5\x00"
            splice.send("a", foreign + os.urandom(100))
        wait_for(lambda: ring.counter("foreign", [2]) == before + 20, "20 more")
        ring.exchange()

        old = ring[2].memory[:8]
        splice.bend = hold_back
        ring[1].memory[:8] = b"in vlan5"
        wait_for(lambda: any(b"in vlan5" in f for f in held), "a tagged frame")
        count = before + 20 + len(held)
        wait_for(lambda: ring.counter("foreign", [2]) >= count, "its count")
        equal(ring[2].memory[:8], old, "node 1's bytes on node 2")
        splice.bend = splice.straight
        ring.wait_formed()
        ring.exchange()


@case
def two_rings_share_a_switch_by_ring_id():
    with Ring(4, "bus", options=LIGHT, start=False) as ring:
        # The same two node numbers, and so the same regions, on each ring.
        for number in (3, 4):
            ring[number].options += ["--ring-id", 2, "--node", number - 2]
        ring.start_all()
        wait_for(
            lambda: all(node.status().members == [1, 2] for node in ring),
            "two rings of two",
        )
        ring[1].memory[:3] = b"one"
        ring[3].memory[:3] = b"two"
        wait_for(
            lambda: ring[2].memory[:3] + ring[4].memory[:3] == b"onetwo",
            "each ring to have its own value",
        )
        for _ in range(10):
            ring.wait_rounds(1)
            equal(ring[2].memory[:3] + ring[4].memory[:3], b"onetwo")
        check(ring.counter("foreign", [2]) >= 10, "they were not counted")


@case
def a_frame_whose_sender_is_gone_leaves_the_ring():
    passes = []

    def watch(channel, frame):
        passes.append(frame)
        return [(0, channel, frame)]

    def from_four():
        return [f for f in passes if f[SOURCE] == 4 and f[TYPE] == DATA]

    with spliced_ring(4, options=LIGHT) as (ring, splice):
        splice.bend = watch
        orphan = changed(wait_for(from_four, "a frame of node 4")[0], HOPS, 0)
        # Under another number it still forwards, and no longer removes it.
        ring.leave(4)
        ring.start(4, "--node", 9)
        wait_for(lambda: ring[1].status().members == [1, 2, 3, 9], "node 9")
        passes.clear()
        splice.send("a", orphan)
        ring.wait_rounds(30)
        laps = len(from_four())
        ring.wait_rounds(30)
        equal(len(from_four()), laps, "laps")
        check(laps <= 32, f"it went round {laps} times")


@case
def a_flood_of_garbage_does_not_stop_the_ring():
    with spliced_ring(options=CALM) as (ring, splice):
        head = b"\xff" * 6 + b"\x02" * 6 + b"\x88\xb5ER\x01"
        for _ in range(1000 if IN_GUEST else 20000):
            splice.send("a", head + os.urandom(random.randrange(1400)))
        ring.wait_formed()
        ring.exchange()
        equal(ring.counter("evictions"), 0, "evictions")


main()
