#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Old and current drivers on one ring, with each in turn leading it."""

from functools import partial

from releases import Current, built
import mixed
from fixture import main


def records_stay_whole(get_ring):
    """Each node has its own release's library."""
    ring = get_ring()
    for sender, receiver in mixed.neighbours(ring):
        mixed.pass_records(ring, sender, receiver, records_program)


def records_program(node):
    if node.tools == Current.prefix:
        return [node.tools / "selftests/ring/records"]
    return [node.tools / "static/records"]


for release in built():
    for access in "token", "tdma":
        for outer, middle in (release, Current), (Current, release):
            get_ring = partial(mixed.ring_of, access, outer, middle)
            title = f"{access}/{outer.name}-leads-{middle.name}"
            for scenario in (mixed.areas_cross, records_stay_whole,
                             mixed.events_cross, mixed.messages_cross,
                             mixed.settings_spread, mixed.diagnosis_is_clean,
                             mixed.a_cut_is_survived, mixed.nodes_restart):
                mixed.add(title, scenario, get_ring)

main()
