#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""One cause, one line: what "diagnose" and "events" print, on real drivers."""

from fixture import (
    LIGHT,
    Ring,
    case,
    contains,
    equal,
    main,
    shared_ring,
    wait_for,
)


def wait_lines(node, *wanted):
    """Waits until diagnose has one line for each of wanted, and no other."""
    seen = []

    def said():
        text = node.ctl("diagnose", check=False).stdout
        # A shared CPU can make any node late.
        seen[:] = [line for line in text.splitlines()
                   if "missed its" not in line]
        return len(seen) == len(wanted) and all(
            any(part in line for line in seen) for part in wanted
        )

    wait_for(said, lambda: f"{wanted}, not {seen}")


def three():
    return shared_ring(3, options=LIGHT)


@case
def a_cut_cable_is_one_line():
    ring = three()
    ring.cut(1, 2)
    for node in ring:
        wait_lines(node, "and so is the other channel; check that cable")
    faults = ring[3].json("diagnose")["faults"]
    equal(sorted("follows" in fault for fault in faults), [False, True])
    contains(ring[3].ctl().stdout, "1 fault,")
    metrics = ring[3].json("metrics")["metrics"]
    equal([m["value"] for m in metrics if m["name"] == "ercnet_causes"], [1])


@case
def an_unusable_port_is_named_with_its_cause_on_every_node():
    ring = three()
    trials = [
        (["link set eth0 down"], ["link set eth0 up"], "eth0", "down",
         "eth0 is down"),
        (["link set eth1 mtu 1400"], ["link set eth1 mtu 1500"], "eth1", "mtu",
         "the MTU of eth1 is too small"),
    ]
    # The kernel lets no bridge take an interface from the module.
    if ring[2].json("status")["driver"] == "daemon":
        trials.append((["link add br9 type bridge", "link set eth0 master br9"],
                       ["link del br9"], "eth0", "master",
                       "eth0 is in a bridge"))
    for harm, repair, interface, reason, sentence in trials:
        ring[2].ip(*harm)
        ring.wait_faults(1, {"kind": "port", "node": 2, "reason": reason,
                             "interface": interface})
        if reason != "mtu":
            ring.wait_faults(1, {"kind": "link", "to": 2})
        for node in ring:
            wait_lines(node, f"fault: node 2: {sentence}")
        wait_for(lambda s=sentence: s in ring[3].ctl("events").stdout,
                 "the log")
        ring[2].ip(*repair)
        ring.wait_healthy()


@case
def what_lies_beyond_two_breaks_is_folded_under_them():
    with Ring(4, options=LIGHT) as ring:
        ring.cut(4, 1)
        ring[2].set_up("eth1", False)
        wait_lines(ring[1],
                   "between node 4 (eth1) and node 1 (eth0), or node 4",
                   "fault: node 2: eth1 is down", "  so the ring is split",
                   "  so nodes 3-4 are out of reach")


@case
def a_lossy_cable_to_a_switch_is_that_nodes():
    with Ring(4, "bus", options=LIGHT) as ring:
        ring.lose(1, "a", 0.05)
        for number in (1, 3):
            wait_lines(ring[number], "between node 1 (eth0) and its switch")
        ring.wait_faults(3, {"kind": "lossy", "part": "switch_cable", "at": 1})


main()
