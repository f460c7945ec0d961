#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What one node stores through plain mmap, all see, on every wiring."""

import os

from fixture import (
    LIGHT,
    Ring,
    case,
    check,
    equal,
    main,
    shared_ring,
    wait_for,
)

PLANT = """
[node 1]
name = boiler
fast = 1920
slow = 1152
[node 2]
offset = 0x10000
size = 32kB
fast = 128
slow = 16kB
slow_every = 20
[node 3]
fast = 0
slow = 128
"""


@case
def four_nodes_converge_on_a_ring():
    ring = shared_ring(4)
    for _ in range(3):
        ring.exchange()
    for node in ring:
        status = node.status()
        equal(status.region_offset, (node.number - 1) * 8192, "offset")
        equal(status.region_size, 8192, "size")
    ring.wait_healthy()


@case
def a_stray_store_is_repaired_and_does_not_spread():
    ring = shared_ring(4)
    ring.exchange()
    good = ring[1].memory[:64]
    ring[3].memory[:64] = bytes(64)
    ring[3].memory[0x40000:0x40005] = b"stray"
    wait_for(lambda: ring[3].memory[:64] == good, "the next refresh")
    ring.wait_rounds(5)
    for number in (1, 2, 4):
        equal(ring[number].memory[:64], good, f"node 1's bytes on {number}")
        equal(ring[number].memory[0x40000:0x40005], bytes(5), "unowned bytes")


@case
def a_node_leaves_and_joins_a_running_ring():
    ring = shared_ring(4)
    ring.exchange()
    last = ring[3].memory[0x4000:0x6000]
    ring.leave(3)
    ring.wait_owner(3, "left")
    ring.wait_formed()
    ring.exchange()
    equal(ring[1].memory[0x4000:0x6000], last, "the last good value")
    ring.start(3)
    ring.wait_owner(3, "alive")
    ring.wait_healthy()
    ring.exchange()


def converges(*args, **options):
    with Ring(*args, **options) as ring:
        ring.exchange()
        ring.exchange()
        ring.wait_healthy()


@case
def one_channel_converges():
    converges(3, "single", options=LIGHT)


@case
def a_bus_converges():
    converges(3, "bus", options=LIGHT)


@case
def a_bus_of_two_switches_converges():
    converges(3, "dual-bus", options=LIGHT)


@case
def numbers_need_not_follow_the_cable():
    converges([7, 64, 2, 33], options=LIGHT)


@case
def two_nodes_converge_with_the_token_running_free():
    converges(2, options=("--cycle", "0"))


@case
def a_node_runs_alone_until_others_come():
    with Ring(3, options=LIGHT, start=False) as ring:
        for number in (3, 1, 2):
            ring.start(number)
            ring.wait_formed()
            ring.wait_rounds(3, number)
            ring.exchange()


@case
def a_node_cabled_to_itself_runs():
    with Ring(1, options=LIGHT) as ring:
        ring.wait_rounds(10)
        equal(ring[1].json("status")["members"], [1], "members")


@case
def fast_and_slow_areas_follow_the_file():
    with Ring(3, config=PLANT) as ring:
        ring.exchange()
        view = ring[3].mapping
        equal(view.area(1)[:2], (0, 1920), "node 1's fast area")
        equal(view.area(1, slow=True)[:2], (1920, 1152), "its slow area")
        equal(view.area(2, slow=True)[:2], (0x10080, 16384), "node 2's")
        ring.wait_rounds(45)
        fast, slow = view.area(2).updates, view.area(2, slow=True).updates
        check(0 < slow * 10 < fast, f"{fast} fast, {slow} slow refreshes")


@case(drivers=["daemon"])
def sixty_four_daemons_converge_byte_for_byte():
    # All share two CPUs, so one's turn can be long in coming.
    options = ("--watchdog", "10s", "--token-timeout", "500ms")
    with Ring(64, options=options, start=False) as ring:
        ring.start_all()
        ring.wait_formed(timeout_s=120)
        # A receive ring holds a round, but not the notices of 64 joins as well.
        ring.wait_rounds(3)
        dropped = ring.counter("rx_dropped", [1, 32, 64])
        whole = os.urandom(64 * 8192)
        for node in ring:
            own = slice((node.number - 1) * 8192, node.number * 8192)
            node.memory[own] = whole[own]
        wait_for(
            lambda: all(node.memory[: len(whole)] == whole for node in ring),
            "64 equal copies of 512 kB",
            timeout_s=120,
        )
        equal(ring.counter("rx_dropped", [1, 32, 64]), dropped, "drops")


@case
def sixteen_megabytes_converge():
    config = "[ring]\nmemory = 16MB\nwatchdog = 10s\ntoken_timeout = 2s\n"
    for number in (1, 2):
        config += f"[node {number}]\noffset = {(number - 1) * 8}MB\n"
        config += "size = 8MB\nfast = 8kB\nslow = 8184kB\nslow_every = 64\n"
    with Ring(2, "single", config) as ring:
        ring.exchange(timeout_s=120)
        size = 16 << 20
        check(ring[1].memory[:size] == ring[2].memory[:size], "copies differ")
        check(any(ring[1].memory[size - 16:size]), "the end is empty")


main()
