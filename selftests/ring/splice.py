# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A box in the middle of a ring's cable that sees and bends the traffic."""

import contextlib
import heapq
import itertools
import select
import socket
import threading
import time

from fixture import Ring

ETHERTYPE = 0x88B5
ETHERNET_LEN = 14
# Places in a frame with its Ethernet header; see docs/wire-format.md.
VERSION, TYPE, HOPS, CHANNEL, RING, SOURCE = range(16, 22)
HEADER_END = ETHERNET_LEN + 24
DATA = 1


class Splice:
    """bend(channel, frame) returns (delay_s, channel, frame) for each copy."""

    def __init__(self, ring, west, east):
        old = ring.cable(west, east)
        old.unplug()
        ring.cables.remove(old)
        box = ring.add_host("splice")
        ring.connect(ring[west], "eth1", box, "west")
        ring.connect(box, "east", ring[east], "eth0")
        ring.plug()
        with box.entered():
            west, east = self._open("west"), self._open("east")
        self._inputs = {west: "a", east: "b"}
        self._outputs = {"a": east, "b": west}
        self.bend = self.straight
        self._running = True
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()

    @staticmethod
    def _open(interface):
        sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        sock.bind((interface, ETHERTYPE))
        return sock

    @staticmethod
    def straight(channel, frame):
        return [(0, channel, frame)]

    def send(self, channel, frame):
        # As a wire would, this loses what the far end does not take.
        with contextlib.suppress(OSError):
            self._outputs[channel].send(frame)

    def _relay(self):
        waiting, serial = [], itertools.count()
        while self._running:
            wait_s = waiting[0][0] - time.monotonic() if waiting else 0.1
            for sock in select.select(self._inputs, [], [], max(wait_s, 0))[0]:
                now = time.monotonic()
                copies = self.bend(self._inputs[sock], sock.recv(2048))
                for delay_s, *copy in copies:
                    heapq.heappush(waiting, (now + delay_s, next(serial), copy))
            while waiting and waiting[0][0] <= time.monotonic():
                self.send(*heapq.heappop(waiting)[2])

    def close(self):
        self._running = False
        self._thread.join()
        for sock in self._inputs:
            sock.close()


@contextlib.contextmanager
def spliced_ring(nodes=3, **options):
    """A running ring with a Splice between node 1 and node 2."""
    with (
        Ring(nodes, start=False, **options) as ring,
        contextlib.closing(Splice(ring, 1, 2)) as splice,
    ):
        ring.start_all()
        ring.wait_formed()
        yield ring, splice


def changed(frame, at, value):
    return frame[:at] + bytes([value]) + frame[at + 1:]
