#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Interfaces that are renamed, go down, vanish, come back or filter."""

from fixture import (
    IN_GUEST,
    LIGHT,
    Ring,
    case,
    main,
    shared_ring,
    wait_for,
)

# With one channel, no other can hide a port that did not come back.
SINGLE = {"nodes": 3, "wiring": "single", "options": LIGHT}


def wait_missing(ring, number):
    ring.wait_faults(number, {"kind": "port", "node": number, "channel": "a"})


def wait_working(ring):
    ring.wait_formed()
    ring.exchange()
    # The outage stays in the figure for a link's loss for some seconds.
    wait_for(
        lambda: all(
            fault["kind"] == "lossy"
            for fault in ring[1].json("diagnose")["faults"]
        ),
        "the faults to clear",
    )


@case
def a_nic_goes_down_and_up():
    ring = shared_ring(**SINGLE)
    for interface in ("eth0", "eth1"):
        ring[2].set_up(interface, False)
        wait_missing(ring, 2)
        ring[2].set_up(interface)
        wait_working(ring)


@case
def a_nic_is_renamed():
    ring = shared_ring(**SINGLE)
    for old, new in (("eth0", "plant0"), ("plant0", "eth0")):
        ring[2].ip(
            f"link set {old} down",
            f"link set {old} name {new}",
            f"link set {new} up",
        )
        wait_for(
            lambda new=new: ring[2].json("status")["ports"][0]["rx"] == new,
            f"the name {new}",
        )
        wait_working(ring)


@case
def a_nic_is_deleted_and_recreated():
    ring = shared_ring(**SINGLE)
    for _ in range(2):
        ring.cable(1, 2).unplug()
        wait_missing(ring, 1)
        wait_missing(ring, 2)
        ring.plug()
        wait_working(ring)


@case
def a_nic_moves_to_another_namespace_and_back():
    ring = shared_ring(**SINGLE)
    elsewhere = ring.add_host("elsewhere")
    ring[2].ip(f"link set eth0 netns {elsewhere.namespace_path}")
    wait_missing(ring, 2)
    elsewhere.ip(f"link set eth0 netns {ring[2].namespace_path} up")
    wait_working(ring)


@case
def the_other_channel_carries_on_while_a_nic_is_gone():
    with Ring(3, options=LIGHT) as ring:
        ring.cable(1, 2).unplug()
        ring.wait_faults(3, {"kind": "port", "node": 2})
        ring.wait_formed()
        ring.exchange()
        ring.plug()
        wait_working(ring)


def stacked(kind):
    """A ring on devices of that kind above the cables' own."""
    ring = Ring(**SINGLE, start=False)
    for node in ring:
        node.ip(
            *(f"link add up{n} link eth{n} up type {kind}" for n in (0, 1))
        )
        node.ports = ["--a", "up0,up1"]
    return ring


@case
def a_nic_that_filters_multicast():
    # A macvlan passes only the groups that somebody has joined.
    with stacked("macvlan") as ring:
        ring.start_all()
        wait_working(ring)


@case(when=IN_GUEST)
def a_ring_runs_on_a_vlan():
    with stacked("vlan id 5") as ring:
        ring.start_all()
        wait_working(ring)


@case(drivers=["daemon"])
def a_small_mtu_is_a_fault_and_not_silent_loss():
    with Ring(3, options=LIGHT) as ring:
        ring[2].ip("link set eth1 mtu 1400")
        ring.wait_log(2, "ip link set eth1 mtu 1500")
        ring.wait_faults(1, {"kind": "port", "node": 2})
        ring.exchange()
        ring[2].ip("link set eth1 mtu 1500")
        wait_working(ring)


main()
