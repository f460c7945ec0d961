# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Rings whose nodes are of two releases, and what must work on them."""

import functools
import os

from shell import add_case, run
from checker import counts_of
from ctl import Background
from fixture import (CASE_LIMIT_S, DEADLINE_S, DRIVER, IN_GUEST, cable, check,
                     equal, program, shared_ring, wait_for, wirings)
from libercnet import running

RECORDS = 6
PATIENCE = ("--timeout", f"{DEADLINE_S}s")
# A record of the records program is 2 kB, and so takes two frames.
AREAS = ("--fast", "2kB", "--slow", 256, "--slow-every", 2, "--events", 1)
# The time-outs are long, so that a busy machine seldom changes the manager.
TIMING = {
    "token": ("--cycle", "50ms" if IN_GUEST else "10ms",
              "--token-timeout", "300ms", "--watchdog", "1s"),
    "tdma": ("--cycle", "400ms" if IN_GUEST else "150ms",
             "--guard", "30ms" if IN_GUEST else "12ms",
             "--watchdog", "1s", "--allow", "1-3"),
}

_not_formed = set()


def add(title, scenario, *arguments):
    add_case(f"{title}/{scenario.__name__}",
             functools.partial(scenario, *arguments), CASE_LIMIT_S)


@functools.cache
def _wiring(access, outer, middle, tools):
    """Cached, because shared_ring() tells rings apart by this function."""

    def wire(lab):
        if DRIVER == "mixed":
            run("rmmod", "ercnet")
            run("insmod", outer.module)
        for node, release in zip(lab, (outer, middle, outer)):
            node.tools = (tools or release).prefix
            if node.driver == "daemon":
                node.program = program("ercnetd", release.prefix)
        if access == "tdma":
            wirings.stars({2: [3]}, channels="ab")(lab)
        else:
            wirings.ring(lab)

    return wire


def ring_of(access, outer, middle, tools=None):
    """Nodes 1 and 3 are of the outer release, and node 1 leads the ring.

    Node 2 is between them: under TDMA as the relay to node 3. Each node has
    its own release's ercnetctl, unless tools names one for all. In a guest,
    nodes 1 and 3 are modules.
    """
    wiring = _wiring(access, outer, middle, tools)
    # Each of its cases would otherwise wait out the whole deadline.
    check(wiring not in _not_formed, "this ring has failed to form before")
    _not_formed.add(wiring)
    ring = shared_ring(3, wiring, options=AREAS + TIMING[access])
    _not_formed.remove(wiring)

    def led_by_node_1():
        if ring[1].status().manager == 1:
            return True
        ring.leave(2)
        ring.leave(3)
        ring.wait_formed()
        ring.restore()
        return False

    wait_for(led_by_node_1, "node 1 to be the manager")
    return ring


def neighbours(ring):
    """Senders and receivers, one pair for each way between the releases."""
    return (ring[1], ring[2]), (ring[2], ring[3])


def pass_records(ring, sender, receiver, command_for):
    """The records program writes on one node, and checks on the other."""

    def blank():
        for node in ring:
            area = node.mapping.area(node.number)
            node.memory[area.offset:area.offset + area.size] = bytes(area.size)
        return not any(any(node.mapping.read_area(owner.number)[1])
                       for node in ring for owner in ring)

    # What other cases have left there would count as a torn record.
    wait_for(blank, "blank areas")
    pause = "-p", 10000
    with running(sender, *command_for(sender), "-w2", *pause,
                 sender.name) as writer:
        receiver.run(*command_for(receiver), "-w0", "-s", RECORDS, *pause,
                     receiver.name, timeout=DEADLINE_S)
        writer.terminate()
        counts_of(writer)


def areas_cross(get_ring):
    get_ring().exchange()


def events_cross(get_ring):
    for sender, receiver in neighbours(get_ring()):
        data = os.urandom(8).hex()
        with Background(receiver, "urgent", "recv", "-n", 1, "-j") as listener:

            def heard():
                sent = sender.json("urgent", "send", 0x01020304, "--ack",
                                   "--to", receiver.number, "--status", 0x0506,
                                   "--data", data, *PATIENCE)
                equal(sent["outcome"], "acknowledged", "the outcome")
                return listener.objects()

            # The listener only gets what is sent once it is ready.
            event = wait_for(heard, f"an event on node {receiver.number}")[0]
        equal([event[key] for key in ("id", "status", "data", "from", "to")],
              [0x01020304, 0x0506, data, sender.number, receiver.number])


def messages_cross(get_ring):
    for sender, receiver in neighbours(get_ring()):
        text = os.urandom(2500).hex()
        sender.ctl("send", receiver.number, "-", "--port", 258, *PATIENCE,
                   input=text)
        got = receiver.ctl("recv", "-", "--port", 258, "--from", sender.number,
                           *PATIENCE)
        check(got.stdout == text, f"node {sender.number}'s message has changed")


def settings_spread(get_ring):
    ring = get_ring()
    # A TDMA subnet takes its settings from the coordinator alone.
    second = ring[1 if is_tdma(ring) else 2]
    for setter, seconds in (ring[1], 7), (second, 1):
        setter.ctl("watchdog", f"{seconds}s")
        for node in ring:
            wait_for(
                lambda: node.json("watchdog")["watchdog_us"] == seconds * 1e6,
                f"a watchdog of {seconds} s on node {node.number}")
    for size in 1024, 2048:
        for owner in 2, 3:
            ring[owner].ctl("cells", "--fast", size)
        wait_for(lambda: all(node.mapping.area(owner).size == size
                             for node in ring for owner in (2, 3)),
                 f"areas of {size} bytes")
        ring.exchange()


def is_tdma(ring):
    return "tdma" in ring[1].ports


def a_cut_is_survived(get_ring):
    ring = get_ring()
    if is_tdma(ring):
        ring.cut(2, "a")
        ring.cut(3, "b")
    else:
        ring.cut(1, 2)
        for node in ring:
            ring.wait_faults(node.number, *cable(1, 2), only=True)
    ring.exchange()
    ring.heal_all()


def diagnosis_is_clean(get_ring):
    ring = get_ring()
    ring.wait_healthy()
    for node in ring:
        counters = node.json("status")["counters"]
        for name in "foreign", "malformed", "bad_records":
            equal(counters[name], 0, f"{name} on node {node.number}")


def nodes_restart(get_ring):
    ring = get_ring()
    ring.leave(2)
    ring.wait_owner(2, "left", [1])
    ring.restore()
    ring.kill(1)
    if is_tdma(ring):
        ring.wait_faults(2, {"kind": "coordinator", "node": 1})
    else:
        ring.wait_owner(1, "faulty")
        ring.wait_formed()
    ring.restore()
    ring.exchange()
    ring.wait_healthy()
