#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Faults under which a ring goes on working, so that only "diagnose" tells."""

from fixture import LIGHT, PATIENT, Ring, case, check, main, wait_for


def needs(number, topology):
    return {"kind": "topology", "node": number, "needs": topology}


@case
def a_node_that_forwards_nothing_is_named():
    with Ring(4, options=LIGHT) as ring:
        ring.leave(3)
        ring.start(3, "--topology", "bus")
        ring.wait_formed()
        ring.exchange()
        for number in (1, 3):
            ring.wait_faults(number, needs(3, "ring"), only=True)


@case
def nodes_that_forward_into_a_switch_are_named_and_raise_no_storm():
    options = (*LIGHT, *PATIENT, "--cycle", "50ms", "--topology", "ring")
    with Ring(4, wiring="bus", options=options) as ring:
        ring.wait_faults(1, *(needs(n, "bus") for n in range(1, 5)), only=True)

        # With a duplicate number, frames cannot be told apart by their source.
        ring.leave(4)
        ring.start(4, "--node", 1)
        ring.wait_faults(2, {"kind": "refused", "node": 1})
        ring.exchange([1, 2, 3])
        forwarded = ring[2].json("status")["counters"]["forwarded"]
        ring.wait_rounds(20)
        more = ring[2].json("status")["counters"]["forwarded"] - forwarded
        sent = ring.counter("tx_frames")
        check(0 < more <= sent, f"{more} frames forwarded of {sent} ever sent")


@case
def data_that_stops_coming_from_a_member_is_not_alive():
    """Node 4 has only channel A, and its notices keep it a member."""
    options = (*LIGHT, *PATIENT)
    with Ring(4, wiring="dual-bus", options=options, start=False) as ring:
        ring[4].ports = ["--a", "eth0", "--topology", "bus"]
        ring.start(1)
        ring.wait_formed()
        ring.start_all()
        ring.wait_formed()
        ring.exchange()
        ring.cut(2, "a")
        ring.wait_faults(2, {"kind": "stale", "node": 4})
        ring.wait_owner(4, "faulty", [2])
        ring.heal_all()
        ring.wait_owner(4, "alive")


@case
def a_pc_that_keeps_stalling_is_named():
    options = (*LIGHT, "--watchdog", "60s", "--token-timeout", "200ms")
    with Ring(4, options=options) as ring:

        def stalled_enough():
            ring.stop(3)
            ring.wait_owner(3, "silent", [1])
            ring.resume(3)
            ring.wait_owner(3, "alive", [1])
            return any(
                (w["kind"], w["node"]) == ("late", 3)
                for w in ring[1].json("diagnose")["warnings"]
            )

        wait_for(stalled_enough, "a warning of node 3")


main()
