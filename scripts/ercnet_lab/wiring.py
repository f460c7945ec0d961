# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Ways to cable a lab.

A wiring is a function of the lab. It lays cables with lab.connect() or
lab.attach(), and sets each node's port options. lab.nodes is in cable order.
"""

from collections.abc import Mapping, Sequence

from .host import LabError
from .lab import Lab, Wiring


def _loop(lab: Lab, ports: list[str]) -> None:
    nodes = list(lab.nodes.values())
    for node, following in zip(nodes, nodes[1:] + nodes[:1]):
        lab.connect(node, "eth1", following, "eth0")
        node.ports = list(ports)


def ring(lab: Lab) -> None:
    """Each node's east, eth1, goes to the next one's west, eth0."""
    _loop(lab, ["--west", "eth0", "--east", "eth1"])


def single(lab: Lab) -> None:
    """The same cables with channel A alone."""
    _loop(lab, ["--a", "eth0,eth1"])


def _switched(lab: Lab, channels: str) -> None:
    for index, channel in enumerate(channels):
        switch = lab.add_switch(channel)
        for node in lab.nodes.values():
            lab.attach(node, f"eth{index}", switch, channel)
            node.ports += [f"--{channel}", f"eth{index}"]
    for node in lab.nodes.values():
        node.ports += ["--topology", "bus"]


def bus(lab: Lab) -> None:
    """One switch."""
    _switched(lab, "a")


def dual_bus(lab: Lab) -> None:
    """A switch for each channel."""
    _switched(lab, "ab")


def stars(below: Mapping[int, Sequence[int]], channels: str = "a") -> Wiring:
    """TDMA. Each relay in below has a star of its own for those nodes.

    The others are on the central star. Lower ports are eth2 and eth3.
    """

    def wire(lab: Lab) -> None:
        star_of = dict.fromkeys(lab.nodes, 0)
        for relay, numbers in below.items():
            star_of.update({lab[number].number: relay for number in numbers})
        for index, channel in enumerate(channels):
            upper, lower = f"eth{index}", f"eth{index + 2}"
            switch = {n: lab.add_switch(f"{channel}{n}") for n in (0, *below)}
            for node in lab:
                lab.attach(node, upper, switch[star_of[node.number]], channel)
                node.ports += [f"--{channel}", upper]
            for relay in below:
                lab.attach(lab[relay], lower, switch[relay], channel)
                lab[relay].ports += [f"--lower-{channel}", lower]
        for number, star in star_of.items():
            lab[number].ports += ["--access", "tdma", "--star", str(star)]

    return wire


WIRINGS: dict[str, Wiring] = {
    "ring": ring,
    "single": single,
    "bus": bus,
    "dual-bus": dual_bus,
    "stars": stars({}),
}


def by_name(name: str) -> Wiring:
    if name not in WIRINGS:
        raise LabError(f"no wiring is called {name}; use {', '.join(WIRINGS)}")
    return WIRINGS[name]
