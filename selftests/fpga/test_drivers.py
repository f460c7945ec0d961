#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Real drivers with a RED between their ports and the ring.

    +- RED -- RED -- node 3 -+
    |   |      |             |
    | node 1  node 2         |
    +------------------------+

The RED is the Verilated one. An emulated CPU cannot keep that up, so a guest
has the simulator's, which test_model.c holds to it.
"""

import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "ring"))

from fixture import (  # noqa: E402
    BUILD,
    IN_GUEST,
    RUN_DIR,
    case,
    check,
    contains,
    equal,
    main,
    shared_ring,
    wait_for,
)

WITH_RED = (1, 2)
BOX = BUILD / "selftests/fpga" / ("box_sim" if IN_GUEST else "box_rtl")
OPTIONS = (
    *("--size", "256", "--watchdog", "2s", "--token-timeout", "1s"),
    *("--cycle", "100ms" if IN_GUEST else "50ms"),
)


def leds_path(number):
    return RUN_DIR / f"red{number}.leds"


def leds(number):
    return dict(map(str.split, leds_path(number).read_text().splitlines()))


def wait_leds(number, word):
    wanted = {"a": word, "b": word}
    wait_for(lambda: leds(number) == wanted, f"RED {number} to show {word}")


def add_red(lab, node):
    box = lab.add_host(f"RED {node.number}")
    lab.connect(node, "eth0", box, "west")
    lab.connect(node, "eth1", box, "east")
    return box


def wiring(lab):
    boxes = {number: add_red(lab, lab[number]) for number in WITH_RED}
    places = [boxes.get(node.number, node) for node in lab]
    for place, following in zip(places, places[1:] + places[:1]):
        lab.connect(place, "eth1", following, "eth0")
    for node in lab:
        node.ports = ["--west", "eth0", "--east", "eth1"]
    lab.plug()
    for number, box in boxes.items():
        with leds_path(number).open("w") as log:
            box.spawn([BOX, "eth0", "eth1", "west", "east"], stdout=log)
        wait_leds(number, "dark")


def reds(node, command="status"):
    return {red["channel"]: red for red in node.json(command)["reds"]}


def red_count(node, name):
    return sum(red["counters"][name] for red in reds(node).values())


def wait_faults(ring, *wanted):
    """On a busy machine the model may overrun any cycle; that is left out."""

    def faults(node):
        found = node.json("diagnose")["faults"]
        found = [(fault["kind"], fault.get("node")) for fault in found]
        return [fault for fault in found if fault[0] != "overrun"]

    ring.wait_formed()
    for node in ring.live():
        wait_for(
            lambda: faults(node) == list(wanted),
            lambda: f"{wanted} on node {node.number}, not {faults(node)}",
        )


def ring_with_reds():
    ring = shared_ring(3, wiring, options=OPTIONS)
    for node in ring.live(WITH_RED):
        wait_for(lambda: len(reds(node)) == 2, "both channels' REDs")
    return ring


@case
def nodes_with_and_without_a_red_share_memory():
    ring = ring_with_reds()
    ring.exchange()
    wait_faults(ring)
    for number in WITH_RED:
        wait_leds(number, "active")


@case
def status_and_diagnose_show_the_red():
    ring = ring_with_reds()
    for command in ("status", "diagnose"):
        equal(reds(ring[3], command), {}, "the REDs of node 3")
        for node in ring.live(WITH_RED):
            states = {c: red["state"] for c, red in reds(node, command).items()}
            equal(states, {"a": "active", "b": "active"})
            contains(node.ctl(command, check=False).stdout, "RED")
    for node in ring.live(WITH_RED):
        before = red_count(node, "returned")
        wait_for(lambda: red_count(node, "returned") > before, "a new answer")
        equal(red_count(node, "ring_errors"), 0, "damaged frames")


@case
def only_the_node_without_a_red_forwards():
    ring = ring_with_reds()
    before = [ring.counter("forwarded", [n]) for n in (1, 2, 3)]
    ring.wait_rounds(5)
    after = [ring.counter("forwarded", [n]) for n in (1, 2, 3)]
    equal(after[:2], before[:2], "frames forwarded by nodes 1 and 2")
    check(after[2] > before[2], "node 3 forwards nothing")


@case
def the_ring_stays_whole_past_a_hung_host():
    ring = ring_with_reds()
    trips = red_count(ring[1], "watchdog_trips")
    ring.stop(1)
    wait_leds(1, "fault")
    ring.wait_formed([2, 3])
    ring.exchange([2, 3])
    # Node 2's frames come home only by way of node 1's RED.
    returned = reds(ring[2])["a"]["counters"]["returned"]
    wait_for(
        lambda: reds(ring[2])["a"]["counters"]["returned"] > returned + 2,
        "frames to go round",
    )
    wait_faults(ring, ("node", 1))

    ring.resume(1)
    wait_leds(1, "active")
    wait_for(
        lambda: red_count(ring[1], "watchdog_trips") >= trips + 2,
        "node 1 to count a trip on each channel",
    )
    wait_faults(ring)
    ring.exchange()


main()
