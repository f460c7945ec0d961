#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Cuts, dead and hung nodes, and what "ercnetctl diagnose" says of them."""

from fixture import (
    LIGHT,
    PATIENT,
    Ring,
    cable,
    case,
    check,
    contains,
    equal,
    link,
    main,
    shared_ring,
    wait_for,
)

ORDER = [1, 3, 4, 2]
CABLES = list(zip(ORDER, ORDER[1:] + ORDER[:1]))


def four():
    return shared_ring(ORDER, options=LIGHT)


def dead(number):
    return {"kind": "node", "node": number}


@case
def each_cut_is_located_each_way():
    ring = four()
    for west, east in CABLES:
        for source, to, channel in ((west, east, "a"), (east, west, "b")):
            ring.cut(source, to, one_way=True)
            ring.wait_faults(1, link(channel, source, to), only=True)
            ring.exchange()
            ring.heal(source, to)
        ring.cut(west, east)
        ring.wait_faults(4, *cable(west, east), only=True)
        ring.exchange()
        ring.heal(west, east)
    ring.wait_healthy()


@case
def every_node_tells_where_to_walk():
    ring = four()
    ring.cut(3, 4)
    for node in ring:
        ring.wait_faults(node.number, *cable(3, 4), only=True)
    done = ring[2].ctl("diagnose", check=False)
    equal(done.returncode, 1, "exit status")
    contains(done.stdout, "between node 3 (eth1) and node 4 (eth0)")


@case
def a_killed_node_is_named_and_rejoins():
    ring = four()
    victim = next(n for n in ORDER if n != ring[1].status().manager)
    ring.exchange()
    own = slice((victim - 1) * 8192, (victim - 1) * 8192 + 2048)
    last = ring[victim].memory[own]
    ring.kill(victim)
    ring.wait_owner(victim, "faulty")
    ring.wait_formed()
    ring.exchange()
    for node in ring.live():
        equal(node.memory[own], last, "the last good value")
        ring.wait_faults(node.number, dead(victim))
    ring.start(victim)
    ring.wait_healthy()
    ring.exchange()


@case
def managers_die_one_after_another():
    # On a ring, two that are not neighbours would leave two parts.
    ring = shared_ring(4, wiring="bus", options=LIGHT)
    while len(ring.live()) > 1:
        ring.kill(ring.live()[0].status().manager)
        ring.wait_formed()
        ring.exchange()
        ring.wait_rounds(3)
    ring.restore()
    ring.exchange()


@case
def a_node_stopped_past_the_watchdog_comes_back_with_nothing_stale():
    ring = four()
    manager = ring[1].status().manager
    for victim in (manager, next(n for n in ORDER if n != manager)):
        ring.stop(victim)
        ring.wait_owner(victim, "faulty")
        ring.wait_formed()
        ring.exchange()
        others = ring.live()
        places = [(node.number - 1) * 8192 for node in others]
        newer = [others[0].memory[at:at + 2048] for at in places]
        ring.resume(victim)

        def back(others=others, places=places, newer=newer):
            for node in others:
                seen = [node.memory[at:at + 2048] for at in places]
                check(seen == newer, f"node {node.number} went back in time")
            return ring.formed()

        wait_for(back, f"node {victim} to rejoin")
        ring.exchange()
        one_token(ring)


def one_token(ring):
    """A second token would give a node two turns in a round."""
    before = ring[1].status()
    ring.wait_rounds(30, 1)
    after = ring[1].status()
    turns = (after.cycles - before.cycles) % 2**32
    rounds = (after.round - before.round) % 2**32
    check(turns <= rounds + 2, f"{turns} turns in {rounds} rounds")


@case
def a_split_ring_runs_in_parts_and_merges():
    ring = four()
    ring.cut(3, 4)
    ring.cut(2, 1)
    for part in ([1, 3], [2, 4]):
        ring.wait_formed(part)
        ring.exchange(part)
        ring.wait_faults(part[0], {"kind": "split"})
    ring.heal(2, 1)
    ring.wait_formed()
    ring.exchange()
    ring.heal(3, 4)
    ring.wait_healthy()
    one_token(ring)


@case
def a_node_that_loses_every_channel_says_so():
    ring = four()
    ring.cut(3, 4)
    ring.cut(4, 2)
    ring.wait_faults(4, {"kind": "isolated", "node": 4})
    ring.wait_formed([1, 2, 3])
    kinds = [event["kind"] for event in ring[4].json("events")["events"]]
    check("channels_lost" in kinds, f"no event among {kinds}")


@case
def a_link_that_loses_some_frames_is_named():
    ring = four()
    ring.lose(4, 2, 0.1, one_way=True)
    ring.wait_faults(1, link("a", 4, 2, kind="lossy"), only=True)
    ring.exchange()


@case
def no_single_cut_loses_an_update():
    with Ring(ORDER, options=LIGHT + PATIENT) as ring:
        ring.exchange()
        for west, east in CABLES:
            before = ring.counter("lost_updates")
            ring.cut(west, east)
            ring.wait_rounds(10)
            equal(ring.counter("lost_updates") - before, 0, "updates lost")
            # Through the mended cable, an update may overtake the one before
            # it, if that waits in a stalled node on the long way round.
            ring.heal(west, east)
            ring.wait_rounds(5)
        ring.exchange()
        equal(ring.counter("evictions"), 0, "evictions")


@case
def standby_switches_and_reports_a_dead_spare():
    with Ring(4, options=LIGHT + ("--redundancy", "standby")) as ring:

        def channels():
            return ring[2].json("redundancy")["channels"]

        def wait_channels(wanted):
            wait_for(lambda: channels() == wanted,
                     f"the ring to send on {wanted}")
            ring.wait_formed()
            ring.exchange()

        # Nodes that start far apart may leave the ring on B, where it stays.
        ring.wait_healthy()
        (used,) = wait_for(lambda: len(now := channels()) == 1 and now,
                           "the ring to send on one channel")
        spare, way = ("b", 1) if used == "a" else ("a", -1)
        ring.cut(*(3, 2)[::way], one_way=True)
        ring.wait_faults(1, link(spare, *(3, 2)[::way]), only=True)
        wait_channels([used])
        ring.heal(*(3, 2)[::way])
        ring.wait_healthy([1, 2, 3, 4])
        ring.cut(*(3, 4)[::way], one_way=True)
        wait_channels([spare])
        ring.cut(3, 4)
        wait_channels(["a", "b"])


@case
def a_cable_cut_before_start_up_is_located():
    with Ring(4, options=LIGHT, start=False) as ring:
        ring.cut(2, 3)
        ring.start_all()
        ring.wait_formed()
        ring.exchange()
        ring.wait_faults(1, *cable(2, 3), only=True)


@case
def swapped_cables_are_named():
    with Ring(4, options=LIGHT, start=False) as ring:
        ring[3].ports = ["--west", "eth1", "--east", "eth0"]
        ring.start_all()
        ring.wait_formed()
        ring.exchange()
        ring.wait_faults(1, {"kind": "swapped", "node": 3}, only=True)


@case
def one_channel_recovers_from_a_cut():
    with Ring(3, "single", options=LIGHT) as ring:
        ring.cut(1, 2)
        wait_for(lambda: not ring[3].json("diagnose")["healthy"], "a fault")
        ring.wait_owner(1, "faulty", [2])
        ring.heal(1, 2)
        ring.wait_healthy()
        ring.exchange()


@case
def a_bus_of_two_switches_survives_a_cut_and_a_death():
    with Ring(3, "dual-bus", options=LIGHT) as ring:
        ring.cut(2, "a")
        ring.wait_faults(1, {"kind": "link", "channel": "a", "to": 2})
        ring.exchange()
        ring.kill(3)
        ring.wait_faults(1, dead(3))
        ring.wait_formed()
        ring.exchange()


main()
