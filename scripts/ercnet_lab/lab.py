# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The lab: its nodes, cables and switches, and the faults that it stages."""

import contextlib
import signal
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from .cable import Cable, End, Switch, plug
from .host import Host, LabError
from .node import DaemonNode, ModuleNode, Node

Wiring = Callable[["Lab"], None]
DRIVERS = ("daemon", "module", "mixed")
MAX_NODES = 64


class Lab:
    """Node n is the instance PREFIXn. Mixed gives odd numbers the module."""

    def __init__(
        self, run_dir: Path, driver: str = "daemon", prefix: str = "ercnet"
    ) -> None:
        if driver not in DRIVERS:
            raise LabError(
                f"no driver is called {driver}; use {', '.join(DRIVERS)}"
            )
        self.run_dir = run_dir
        self.driver = driver
        self.prefix = prefix
        self.nodes: dict[int, Node] = {}
        self.cables: list[Cable] = []
        self._cleanup = contextlib.ExitStack()

    def close(self) -> None:
        self._cleanup.close()

    def __getitem__(self, number: int) -> Node:
        if number not in self.nodes:
            known = ", ".join(map(str, sorted(self.nodes)))
            raise LabError(f"there is no node {number}; the lab has {known}")
        return self.nodes[number]

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes.values())

    def build(self, order: Sequence[int], wiring: Wiring) -> None:
        """Makes the nodes, given in cable order, and cables them."""
        if len(set(order)) != len(order):
            raise LabError("a node's number appears twice in the order")
        for number in order:
            self.add_node(number)
        wiring(self)
        self.plug()

    def add_node(self, number: int) -> Node:
        module = self.driver == "module" or (
            self.driver == "mixed" and number % 2
        )
        kind = ModuleNode if module else DaemonNode
        node = kind(number, f"{self.prefix}{number}", self.run_dir)
        self._cleanup.callback(node.close)
        self._cleanup.callback(node.end, clean=False)
        self._cleanup.callback(node.unmap)
        self.nodes[number] = node
        return node

    def add_switch(self, name: str) -> Switch:
        switch = Switch(f"switch {name}")
        self._cleanup.callback(switch.close)
        return switch

    def add_host(self, name: str) -> Host:
        """A PC with no node."""
        host = Host(name)
        self._cleanup.callback(host.close)
        return host

    def connect(
        self, near: Host, near_port: str, far: Host, far_port: str
    ) -> Cable:
        """Lays a cable. Its interfaces appear at the next plug()."""
        self.cables.append(Cable(End(near, near_port), End(far, far_port)))
        return self.cables[-1]

    def attach(
        self, host: Host, port: str, switch: Switch, channel: str = "a"
    ) -> Cable:
        cable = self.connect(host, port, switch, switch.free_port())
        cable.channel = channel
        return cable

    def plug(self) -> None:
        plug(self.cables)

    def cable(self, node: int, to: int | str) -> Cable:
        """From a node to a neighbour, or to the switch of channel "a" or "b".

        Two nodes share two cables: this is the one at the first one's east.
        """
        found = [
            cable
            for cable in self.cables
            if (end := cable.end_at(self[node]))
            and (
                cable.channel == to
                if isinstance(to, str)
                else cable.other(end).host is self[to]
            )
        ]
        if not found:
            what = f"switch {to}" if isinstance(to, str) else f"node {to}"
            raise LabError(f"no cable runs from node {node} to {what}")
        return min(found, key=lambda c: c.ends[0].host is not self[node])

    def lose(
        self, node: int, to: int | str, share: float, one_way: bool = False
    ) -> None:
        """Loses a share, from 0 to 1, both ways or only away from node."""
        for end in self.cable(node, to).ends:
            if not (one_way and end.host is self[node]):
                end.loss = share
        self._apply_losses()

    def cut(self, node: int, to: int | str, one_way: bool = False) -> None:
        self.lose(node, to, 1.0, one_way)

    def heal(self, node: int, to: int | str) -> None:
        self.lose(node, to, 0.0)

    def heal_all(self) -> None:
        for cable in self.cables:
            for end in cable.ends:
                end.loss = 0.0
        self._apply_losses()

    def _apply_losses(self) -> None:
        # The kernel cannot be frozen, so a stopped module is cut off instead.
        for cable in self.cables:
            frozen = any(
                isinstance(end.host, ModuleNode) and end.host.stopped
                for end in cable.ends
            )
            for end in cable.ends if cable.plugged else ():
                end.drop(1.0 if frozen else end.loss)

    def start(self, number: int, *options: object) -> None:
        """Starts a node; the options hold for this start only."""
        node = self[number]
        if node.started:
            raise LabError(f"node {number} is already started")
        node.unmap()
        node.launch(*options)
        node.wait_ready()

    def start_all(self) -> None:
        waiting = [node for node in self if not node.started]
        for node in waiting:
            node.unmap()
            node.launch()
        for node in waiting:
            node.wait_ready()

    def _started(self, number: int) -> Node:
        if not self[number].started:
            raise LabError(f"node {number} is not started")
        return self[number]

    def _set_stopped(self, node: Node, stopped: bool) -> None:
        node.stopped = stopped
        if isinstance(node, DaemonNode):
            node.signal(signal.SIGSTOP if stopped else signal.SIGCONT)
        self._apply_losses()

    def stop(self, number: int) -> None:
        """Freezes a node, as a hung PC: it neither sends nor forwards."""
        self._set_stopped(self._started(number), True)

    def resume(self, number: int) -> None:
        self._set_stopped(self._started(number), False)

    def _end(self, node: Node, clean: bool) -> None:
        node.unmap()
        node.end(clean)
        self._set_stopped(node, False)

    def kill(self, number: int) -> None:
        """Ends a node with no word to the ring."""
        node = self._started(number)
        if isinstance(node, ModuleNode):
            self.stop(number)
        self._end(node, clean=False)

    def leave(self, number: int) -> None:
        """Ends a node in good order."""
        self._end(self._started(number), clean=True)
