#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Real NIC drivers, and what else may happen on a port.

Needs --cable e100,8139cp --cable e100,8139cp --cable e1000e,e1000e.
"""

import contextlib
import re
import socket
import struct
import subprocess
from pathlib import Path

import kernel as k
from fixture import (DEADLINE_S, LIGHT, Ring, case, check, contains, equal,
                     main, wait_for)
from splice import ETHERTYPE, spliced_ring

ETH_P_ALL, SOL_PACKET, PACKET_VNET_HDR = 3, 263, 15


@contextlib.contextmanager
def ring_on(*nics):
    """Each node gets a pair of the guest's NICs: its west and its east."""
    def wiring(lab):
        for node, (west, east) in zip(lab, nics):
            for nic in {west, east}:
                subprocess.run(["ip", "link", "set", nic, "netns",
                                node.namespace_path], check=True)
            node.ports = (["--a", west] if west == east else
                          ["--west", west, "--east", east])

    with Ring(len(nics), wiring=wiring, options=LIGHT) as ring:
        yield ring
    # Linux gives them back once it has destroyed the namespaces.
    wait_for(lambda: set(sum(nics, ())) <= k.interfaces(), "the NICs to return")


@case
def a_ring_runs_over_e100_and_8139cp():
    with ring_on(("nic3", "nic0"), ("nic1", "nic2")) as ring:
        for nic, driver in ("nic0", "e100"), ("nic3", "8139cp"):
            contains(ring[1].run("ethtool", "-i", nic).stdout, driver)
        ring.exchange()
        ring.wait_healthy()
        # Either cable alone carries all, so both have been seen to work.
        for nic in "nic0", "nic3":
            ring[1].set_up(nic, False)
            ring.wait_faults(1, {"kind": "port", "node": 1})
            ring.exchange()
            ring[1].set_up(nic)
            ring.wait_healthy()


@case
def coalescing_is_warned_of_until_it_is_off():
    with ring_on(("nic4", "nic4"), ("nic5", "nic5")) as ring:
        ring[1].run("ethtool", "-C", "nic4", "rx-usecs", 0)
        ring[2].run("ethtool", "-C", "nic5", "rx-usecs", 100)
        warning = {"kind": "nic", "node": 2, "coalescing": True}
        ring.wait_faults(1, warning, key="warnings", only=True)
        ring[2].run("ethtool", "-C", "nic5", "rx-usecs", 0)
        ring.wait_faults(1, key="warnings", only=True)


def packet_socket(host, interface, protocol):
    with host.entered():
        sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    sock.bind((interface, protocol))
    sock.settimeout(DEADLINE_S)
    return sock


@case
def other_traffic_passes_and_the_link_counts_the_ring():
    with Ring(2, options=LIGHT) as ring:
        ring[1].ip("address add 192.0.2.1/24 dev eth1")
        ring[2].ip("address add 192.0.2.2/24 dev eth0")
        ring[1].run("ping", "-c", 1, "-w", DEADLINE_S, "192.0.2.2")
        frame = b"\xff" * 6 + b"\2" * 6 + struct.pack("!H", ETHERTYPE)
        frame += b"another user of the EtherType".ljust(46)
        with (packet_socket(ring[1], "eth1", 0) as sender,
              packet_socket(ring[2], "eth0", ETHERTYPE) as receiver):
            sender.send(frame)
            equal(receiver.recv(2048), frame)

        def counts():
            with ring[1].entered(), open("/proc/thread-self/net/dev") as table:
                row = next(line for line in table if "ercnet1:" in line)
            return [int(row.split()[column]) for column in (1, 2, 9, 10)]

        before = counts()
        ring.exchange()
        ring.wait_rounds(2)
        check(all(a < b for a, b in zip(before, counts())), "a count stands")


@case
def a_small_mtu_is_a_fault():
    with Ring(2, options=LIGHT) as ring:
        ring[2].ip("link set eth1 mtu 1400")
        ring.wait_faults(2, {"kind": "port", "node": 2})
        ring[2].ip("link set eth1 mtu 1500")
        ring.wait_healthy()


@case
def a_capture_sees_frames_as_they_arrived():
    """A tap shares the buffer whose hop count the forwarding changes."""
    with (Ring(3, wiring="single", options=LIGHT) as ring,
          packet_socket(ring[2], "eth0", ETH_P_ALL) as tap):
        ring.exchange()
        hops = set()
        while len({source for source, _ in hops}) < 3:
            frame = tap.recv(2048)
            if frame[12:16] == b"\x88\xb5ER":
                hops.add((frame[21], frame[18]))
        equal(hops, {(1, 0), (3, 1), (2, 2)}, "each sender's hops")


@case
def frames_in_fragments_are_read_and_forwarded():
    with spliced_ring(3, wiring="single", options=LIGHT) as (ring, splice):
        # Only hdr_len bytes of a packet above a page are made linear.
        box = ring.cables[-1].ends[0].host
        for host, interface in (box, "east"), (ring[2], "eth0"):
            host.ip(f"link set {interface} mtu 9000")
        with packet_socket(box, "east", 0) as sender:
            sender.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
            header = struct.pack("BBHHHH", 0, 0, 15, 0, 0, 0)

            def in_fragments(channel, frame):
                sender.send(header + frame.ljust(6000, b"\xa5"))
                return []

            splice.bend = in_fragments
            for _ in range(3):
                ring.exchange()
            splice.bend = splice.straight
            ring.wait_rounds(3)


@case
def own_and_forwarded_frames_leave_by_one_queue():
    """Two queues could swap a token and the data that went before it."""
    with k.pc(0) as host:
        names = [f"mq{n}" for n in range(6)]
        queues = "numtxqueues 8 numrxqueues 8"
        host.ip(*(f"link add {near} {queues} type veth peer {far} {queues}"
                  for near, far in zip(names[1::2], names[2::2] + names[:1])))
        host.tc("qdisc add dev mq3 root mq")
        # IPv6 would send packets of its own.
        for switch in Path("/proc/sys/net/ipv6/conf").glob("all/disable_ipv6"):
            switch.write_text("1")
        family = k.Family()
        for n in range(3):
            family.up(f"node{n}", n + 1, *names[2 * n:2 * n + 2],
                      more={k.S_FAST: 128})

        def busy_queues():
            shown = host.run("tc", "-s", "class", "show", "dev", "mq3").stdout
            return [count for count in
                    map(int, re.findall(r"bytes (\d+) pkt", shown)) if count]

        wait_for(lambda: sum(busy_queues()) > 100, "a hundred frames")
        equal(len(busy_queues()), 1, "queues in use")
        for n in range(3):
            family.ask(k.DOWN, f"node{n}")


@case
def a_frame_that_returns_within_its_own_sending_does_not_deadlock():
    with Ring(2, options=LIGHT) as ring:
        ring[1].tc("qdisc add dev eth1 clsact",
                   "filter add dev eth1 egress matchall "
                   "action mirred ingress mirror dev eth0")
        for _ in range(3):
            ring.exchange()


main()
