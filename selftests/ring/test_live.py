#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Settings that change while the ring runs."""

from fixture import (
    LIGHT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    shared_ring,
    wait_for,
)


def wait_everywhere(ring, command, key, wanted):
    for node in ring.live():
        wait_for(
            lambda node=node: node.json(command)[key] == wanted,
            f"{key} = {wanted} on node {node.number}",
        )


def wait_areas(ring, owner, wanted):
    def areas(node):
        return [node.mapping.area(owner, slow)[:2] for slow in (False, True)]

    wait_for(
        lambda: all(areas(node)[: len(wanted)] == wanted for node in ring),
        f"node {owner}'s areas to be {wanted}",
    )


@case
def cells_are_resized_and_moved():
    ring = shared_ring(3, options=LIGHT)
    ring[2].ctl("cells", "--fast", 256, "--slow", 1024)
    wait_areas(ring, 2, [(0x2000, 256), (0x2100, 1024)])
    ring.exchange()
    ring[2].ctl("cells", "--offset", "0x20000", "--size", "16kB", "--slow=9kB")
    wait_areas(ring, 2, [(0x20000, 256), (0x20100, 9216)])
    ring.exchange()
    ring[2].ctl("cells", "--offset", "0x2000", "--size", "2kB", "2kB", 0)
    wait_areas(ring, 2, [(0x2000, 2048)])


@case
def cells_cannot_move_onto_another_node():
    ring = shared_ring(3, options=LIGHT)
    done = ring[2].ctl("cells", "--offset", 0, check=False)
    equal(done.returncode, 2, "exit status")
    contains(done.stderr, "overlaps node 1")
    wait_areas(ring, 2, [(0x2000, 2048)])
    ring.exchange()


@case
def the_watchdog_changes_on_every_node():
    ring = shared_ring(3, options=LIGHT)
    before = ring[1].json("watchdog")["watchdog_us"]
    ring[2].ctl("watchdog", "600s")
    wait_everywhere(ring, "watchdog", "watchdog_us", 600e6)
    ring.stop(3)
    ring.wait_owner(3, "silent")
    # Twice the old watchdog, at 10 ms a round.
    ring.wait_rounds(2 * before // 10000)
    equal(ring[1].mapping.owner(3), "silent", "node 3")
    ring[1].ctl("watchdog", f"{before}us")
    ring.wait_owner(3, "faulty")
    ring.resume(3)
    wait_everywhere(ring, "watchdog", "watchdog_us", before)


@case
def redundancy_changes_on_every_node():
    ring = shared_ring(3, options=LIGHT)
    for node, mode, count in zip(
        ring, ("none", "standby", "parallel"), (1, 1, 2)
    ):
        node.ctl("redundancy", mode)
        wait_everywhere(ring, "redundancy", "redundancy", mode)
        wait_for(
            lambda n=count: len(ring[1].json("redundancy")["channels"]) == n,
            f"{mode} to send on {count} channels",
        )
        ring.exchange()


@case
def a_newcomer_adopts_the_running_ring():
    with Ring(3, options=LIGHT) as ring:
        ring.leave(1)
        ring.wait_formed()
        ring.start(1, "--watchdog", "7s", "--redundancy", "none")
        ring.wait_formed()
        wait_everywhere(ring, "redundancy", "redundancy", "parallel")
        check(ring[1].json("watchdog")["watchdog_us"] != 7e6, "it kept 7 s")
        contains(ring[1].ctl("events").stdout, "as on the running ring")


@case
def an_application_that_stops_kicking_is_invalid_everywhere():
    with Ring(3, "single", options=LIGHT) as ring:
        ring[2].ctl("watchdog", "--app-watchdog", "300ms")
        ring.wait_owner(2, "invalid")
        ring.wait_faults(1, {"kind": "application", "node": 2}, only=True)
        # Node 1 reaches node 3 only through it.
        ring.exchange([1, 3])

        def kicked_alive():
            ring[2].mapping.kick()
            return ring[3].mapping.owner(2) == "alive"

        wait_for(kicked_alive, "node 2 to be alive again")


main()
