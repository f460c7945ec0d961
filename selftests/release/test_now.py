#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A node of release 1.0 among nodes that send out of turn.

It is node 2 of three, and manages the ring. With the cable from 3 to 1 cut,
all goes through it.
"""

import errno
import itertools

from releases import built
import mixed
from fixture import LIGHT, PATIENT, Ring, check, equal, main, program, wait_for
from libercnet import MS, fails, handles


def ring_of(release, *options):
    ring = Ring(3, options=LIGHT + PATIENT + options, start=False,
                driver="daemon")
    ring[2].tools = release.prefix
    ring[2].program = program("ercnetd", release.prefix)
    ring[1].options += ["--out-of-turn", "8kB"] if options else []
    ring.start(2)
    ring.wait_formed()
    ring.restore()
    return ring


def it_forwards_them_and_gets_all_in_the_turn(release):
    names = ("lost_updates", "malformed", "rejected", "tokens_recovered")
    with ring_of(release) as ring, handles(ring) as (one, two, three):
        ring.cut(3, 1)
        before = [ring.counter(name) for name in names]
        numbers = itertools.count(1)

        def hurried():
            for number in itertools.islice(numbers, 5):
                one.put(0, b"%8d" % number)
                one.send_event(0, number, None, 0)
                one.send_now()
                for other in three, two:
                    equal(other.event().id, number)
                    equal(other.get(0, 8), b"%8d" % number)
            return three.freshness(0).updates > two.freshness(0).updates + 10

        wait_for(hurried, "node 3 to have more refreshes than node 2")
        equal([ring.counter(name) for name in names], before, str(names))
        with fails(errno.EOPNOTSUPP, "release 1.0"):
            two.send_now()
        with fails(errno.EOPNOTSUPP, "release 1.0"):
            two.wake_ahead(MS)


def under_its_deadline_all_waits_for_the_turn(release):
    with ring_of(release, "--cycle", "50ms") as ring, handles(ring) as opened:
        opened[0].put(0, b"in turn")
        opened[0].send_now()
        opened[2].sees(0, b"in turn")
        equal(ring.counter("sent_now", [1]), 0)
        check(ring.counter("now_deferred", [1]), "the wait is not counted")


for release in built():
    for scenario in (it_forwards_them_and_gets_all_in_the_turn,
                     under_its_deadline_all_waits_for_the_turn):
        mixed.add(release.name, scenario, release)

main()
