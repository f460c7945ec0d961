# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Cables that lose frames on request, and switches to plug them into."""

import itertools

from .host import Host

# Classic BPF, as "code jt jf k": the kernel's random number against a limit.
_LOAD_RANDOM = "32 0 0 4294963256"
_DROP = "6 0 0 2"
_PASS = "6 0 0 0"

# Linux takes up to a second to see the carrier of a pair with equal indexes.
_indexes = itertools.count(1000, 10)


class Switch(Host):
    """An Ethernet switch: a bridge in a namespace of its own."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._ports = 0
        self.ip("link add br0 up type bridge mcast_snooping 0")

    def free_port(self) -> str:
        self._ports += 1
        return f"port{self._ports}"


class End:
    """One end of a cable. Loss happens on arrival, so the carrier stays up."""

    def __init__(self, host: Host, interface: str) -> None:
        self.host = host
        self.interface = interface
        self.loss = 0.0
        self._filtered = 0.0

    def drop(self, share: float) -> None:
        """Drops a share, from 0 to 1, of the frames that arrive here."""
        if share == self._filtered:
            return
        where = f"dev {self.interface} ingress"
        lines = [] if self._filtered else [f"qdisc add {where}"]
        if share:
            limit = min(int(share * 2**32), 2**32 - 1)
            program = f"4,{_LOAD_RANDOM},37 1 0 {limit},{_DROP},{_PASS}"
            lines.append(
                f"filter replace {where} pref 1 handle 1 "
                f'bpf da bytecode "{program}"'
            )
        else:
            lines.append(f"qdisc del {where}")
        self.host.tc(*lines)
        self._filtered = share

    def describe(self) -> str:
        """A new interface for this end, in the words of ip."""
        return (
            f"name {self.interface} index {next(_indexes)} "
            f"netns {self.host.namespace_path}"
        )

    def forget(self) -> None:
        """The interface is gone, and its filter with it."""
        self.loss = self._filtered = 0.0


class Cable:
    """A veth pair. On a bus, channel tells a node's two cables apart."""

    def __init__(self, near: End, far: End, channel: str = "") -> None:
        self.ends = (near, far)
        self.channel = channel
        self.plugged = False

    def end_at(self, host: Host) -> End | None:
        return next((end for end in self.ends if end.host is host), None)

    def other(self, end: End) -> End:
        return self.ends[end is self.ends[0]]

    def unplug(self) -> None:
        """Deletes both interfaces, as pulling two USB adapters would."""
        self.ends[0].host.ip(f"link del {self.ends[0].interface}")
        self.plugged = False
        for end in self.ends:
            end.forget()


def plug(cables: list[Cable]) -> None:
    """Creates the interfaces of those cables that have none."""
    cables = [cable for cable in cables if not cable.plugged]
    if not cables:
        return
    ends = [end for cable in cables for end in cable.ends]
    ends[0].host.ip(
        *(
            f"link add {near.describe()} type veth peer {far.describe()}"
            for near, far in (cable.ends for cable in cables)
        )
    )
    for host in {end.host for end in ends if isinstance(end.host, Switch)}:
        host.ip(
            *(
                f"link set {end.interface} master br0"
                for end in ends
                if end.host is host
            )
        )
    for end in ends:
        end.host.set_up(end.interface)
    for cable in cables:
        cable.plugged = True
