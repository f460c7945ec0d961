#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl top, as tmux shows it.

The module runs under emulation, where tmux takes minutes: it gets one page.
"""

import os
import re
import shlex

from ctl import BOILER, Background, column, plant, refused, scratch, width
from fixture import Ring, case, check, contains, equal, main, program, wait_for


class Terminal:
    """A tmux server of our own, with top in its one window."""

    def __init__(self, node, *variables):
        self.node = node
        self.socket = scratch("tmux")
        top = shlex.join(
            ["env", *variables, str(program("ercnetctl")), "-d", node.name]
        )
        self.tmux(
            *"new-session -d -x 80 -y 24".split(),
            f"trap : INT; {top} top -i 100ms; echo status $?; sleep 120",
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.tmux("kill-server")

    def tmux(self, *words):
        server = ["tmux", "-u", "-f", "/dev/null", "-S", self.socket]
        environment = {**os.environ, "LC_ALL": "C.UTF-8", "SHELL": "/bin/sh"}
        environment.pop("NO_COLOR", None)
        return self.node.run(*server, *words, env=environment).stdout

    def shows(self, *patterns, styles=False):
        """Waits for a page that matches them all, and returns it."""
        pages = [""]

        def matches():
            pages[0] = self.tmux("capture-pane", "-pe" if styles else "-p")
            return all(re.search(p, pages[0], re.M) for p in patterns)

        wait_for(matches, lambda: f"{patterns} on\n{pages[0]}")
        return pages[0]


def links(node):
    return [(e["node"], e["a"], e["b"]) for e in node.json("top")["cabling"]]


@case(drivers=["daemon"])
def the_ring_is_drawn_as_cabled_with_its_faults():
    ring = plant()
    with Terminal(ring[2], "LC_ALL=C") as terminal:
        page = terminal.shows(
            "^HEALTHY",
            rf"^A -->\[ 1. {BOILER} +\]-->\[ 3. +\]-->\[ 2. turbine +\]-->$",
            r"^B (<--\[alive +\S+\]){3}<--$",
            r"\d+ ms .* \d+ #+$",
            r"^  \d\d:\d\d:\d\d \w",
        )
        a, b = re.findall(r"^[AB] .*", page, re.M)
        equal(width(a), width(b), "width under a Korean name")
        equal(column(a, "]"), column(b, "]"), "column")

        ring.cut(3, 2, one_way=True)
        terminal.shows(
            "^1 FAULT ",
            r"\[ 3. +\]-X-\[ 2",
            r"^B (<--\[.{13}\]){3}<--$",
            "^fault: channel A is broken between node 3",
        )
        check("\x1b[31m" in terminal.shows("-X-", styles=True), "no colour")
        equal(links(ring[1])[2], (2, "broken", "ok"), "link")

        ring.heal_all()
        ring.kill(3)
        terminal.shows(r" \? \[ 3! +\] \? ", r" \? \[faulty +\S+s\] \? ")
        terminal.tmux("send-keys", "r")
        terminal.shows("since r was pressed")
        terminal.tmux("send-keys", "q")
        terminal.shows("^status 0")


@case(drivers=["daemon"])
def it_needs_no_colour_and_survives_its_driver_and_any_size():
    ring = plant()
    with Terminal(ring[2], "NO_COLOR=1") as terminal:
        ring.cut(1, 3)
        page = terminal.shows("-X-", styles=True)
        check(not re.search(r"\x1b\[3[1-7]m", page), "colour")
        for columns, rows in ((7, 3), (200, 60), (80, 24)):
            terminal.tmux("resize-window", "-x", columns, "-y", rows)
            terminal.shows("^. FAULT" if columns < 80 else r"\(q quits\)")
        ring.leave(2)
        check("alive" not in terminal.shows("^NO DRIVER"), "an old picture")
        ring.heal_all()
        ring.start(2)
        terminal.shows("^HEALTHY")
        terminal.tmux("send-keys", "C-c")
        terminal.shows("^status 0")


@case(drivers=["daemon"])
def it_ends_with_a_terminal_that_sends_no_signal():
    ours, theirs = os.openpty()
    options = {"stdin": theirs, "stdout": theirs}
    environment = {**os.environ, "TERM": "vt100"}
    with Background(plant()[1], "top", env=environment, **options) as top:
        os.close(theirs)
        os.read(ours, 1)
        os.close(ours)
        top.finish()


@case
def without_a_terminal_it_prints_one_page():
    ring = plant()
    ring.wait_healthy()
    page = ring[3].ctl("top").stdout
    contains(page, "]-->[ 3")
    check("\x1b" not in page and len(page.splitlines()) <= 24, page)
    equal(links(ring[3]), [(n, "ok", "ok") for n in (1, 3, 2)], "cabling")
    refused(ring[3], ["top", "-i", "1ms"], "at least 20ms")


@case(drivers=["daemon"])
def a_bus_shows_each_cable_to_its_switch():
    with Ring(3, wiring="dual-bus") as ring:
        ring.cut(2, "b")
        wanted = [(1, "ok", "ok"), (2, "ok", "broken"), (3, "ok", "ok")]
        wait_for(lambda: links(ring[1]) == wanted, wanted)
        page = ring[1].ctl("top").stdout
        check(re.search(r"\nB   =\[.*\]  X\[.*\]  =\[.*\]\n", page), page)


@case(drivers=["daemon"])
def sixty_four_nodes_fit_80_by_24():
    order = [1, *range(64, 1, -1)]
    options = "--fast 128 --cycle 100ms --watchdog 20s".split()
    with Ring(order, options=options) as ring, Terminal(ring[1]) as terminal:
        wait_for(lambda: {a for _, a, _ in links(ring[1])} == {"ok"}, "links")
        ring.cut(41, 40)
        page = terminal.shows(
            r">41. *X40",
            "^fault: channel A is broken between node 41",
            "^Periods.*\n.*#",
            "^Events.*\n  \\d\\d:",
        )
        drawn = " ".join(re.findall(r"^A (.*)", page, re.M))
        equal([int(n) for n in re.findall(r"\d+", drawn)], order, "order")
        ages = " ".join(re.findall(r"^B (.*)", page, re.M))
        equal(len(re.findall(r"[<X][\d.]+[mu]?s", ages)), 64, "ages")


main()
