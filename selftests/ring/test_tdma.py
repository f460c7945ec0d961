#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""TDMA on a star of stars, with real switches and relays.

central:  1 (coordinator)   2 (relay)   6
group:                      3 (relay)   4
local:                      5
"""

import os
import socket

from fixture import (
    DEADLINE_S,
    IN_GUEST,
    Ring,
    case,
    check,
    equal,
    main,
    shared_ring,
    wait_for,
    wirings,
)

# A node that wakes later than the guard keeps silent, and CPUs are shared.
CYCLE, GUARD = ("800ms", "50ms") if IN_GUEST else ("250ms", "12ms")
TIMING = ("--cycle", CYCLE, "--guard", GUARD, "--watchdog", "3s")
OPTIONS = TIMING + ("--size", "2kB", "--allow", "1-6")
THREE_LEVELS = wirings.stars({2: [3, 4], 3: [5]})
PATIENCE = ("--timeout", f"{DEADLINE_S}s")
ETH_P_ALL = 3


def network():
    return shared_ring(6, THREE_LEVELS, options=OPTIONS)


@case
def three_levels_converge():
    ring = network()
    ring.exchange()
    ring.exchange()


@case
def an_event_and_a_message_cross_both_relays():
    ring = network()
    sent = ring[5].json("urgent", "send", 7, "--to", 6, "--ack", *PATIENCE)
    equal(sent["outcome"], "acknowledged", "outcome")
    text = os.urandom(5000).hex()
    ring[6].ctl("send", 5, "-", *PATIENCE, input=text)
    check(ring[5].ctl("recv", "-", *PATIENCE).stdout == text, "it has changed")


@case
def new_cells_are_in_force_when_the_command_ends():
    ring = network()
    for size in (1024, 2048):
        nodes = ring[6].json("cells", size)["nodes"]
        equal([node["fast"] for node in nodes if node["local"]], [size])


@case
def a_leave_is_acknowledged():
    ring = network()
    ring.leave(5)
    # Without the coordinator's word, the others would find it faulty.
    ring.wait_owner(5, "left")
    ring.wait_formed()
    ring.exchange()


@case
def the_coordinator_expels_and_sets_the_mode():
    ring = network()
    equal(ring[5].json("tdma")["star"], 3, "the relay above node 5")
    ring[1].ctl("tdma", "--allow", "1-5", "--operating", "no")
    ring.wait_faults(4, {"kind": "refused", "reason": "not_allowed"})
    wait_for(lambda: ring[5].json("tdma")["operating"] is False, "the mode")
    ring[1].ctl("tdma", "--allow", "1-6", "--operating", "yes")
    ring.wait_formed()
    ring.exchange()


@case
def a_dead_relay_and_a_dead_coordinator_are_named():
    ring = network()
    ring.kill(3)
    ring.wait_faults(6, {"kind": "relay", "node": 3}, only=True)
    ring.exchange([1, 2, 4, 6])
    ring.kill(1)
    ring.wait_faults(4, {"kind": "coordinator", "node": 1})
    ring.restore()
    ring.exchange()


@case
def two_channels_survive_the_loss_of_one():
    both = wirings.stars({2: [3]}, channels="ab")
    with Ring(3, both, options=OPTIONS) as ring:
        ring.cut(2, "a")
        ring.cut(3, "b")
        ring.exchange()


@case
def a_one_way_relay_sends_nothing_below():
    # Nodes 3 and 4 are another subnet, on which relay 2 only listens.
    wiring = wirings.stars({2: [3, 4]})
    with Ring(4, wiring, options=OPTIONS, start=False) as ring:
        ring[2].options += ["--import-ring", 2, "--import-fast", 3]
        for node in ring.live([3, 4]):
            node.options += ["--ring-id", 2, "--coordinator", 4, "--star", 0]
        with ring[2].entered():
            tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
        with tap:
            tap.bind(("eth2", ETH_P_ALL))
            tap.setblocking(False)
            directions = set()

            def listen():
                try:
                    while True:
                        _, ethertype, direction, _, _ = tap.recvfrom(1)[1]
                        if ethertype == 0x88B5:
                            directions.add(direction)
                except BlockingIOError:
                    return ring[1].memory[0x4000:0x4005] == b"named"

            ring.start_all()
            ring[1].memory[:5] = b"above"
            ring[3].memory[0x4000:0x4005] = b"named"
            ring[4].memory[0x6000:0x6005] = b"other"
            wait_for(listen, "the named area above")
            ring.wait_rounds(3, 1)
            listen()
        equal(directions, {socket.PACKET_MULTICAST}, "kinds of frame on eth2")
        equal(ring[1].memory[0x6000:0x6005], bytes(5), "an area not named")
        equal(ring[3].memory[:5], bytes(5), "the upper subnet's bytes below")


main()
