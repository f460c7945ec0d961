#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Ordinary IP over the ring, on the module's netdev or the daemon's TAP."""

import os
import socket
import subprocess
import threading

from fixture import (
    DEADLINE_S,
    IN_GUEST,
    LIGHT,
    Ring,
    case,
    check,
    equal,
    main,
    wait_for,
)

# A guest has no udev to offer /dev/net/tun before its module is loaded.
if IN_GUEST:
    subprocess.run(["/sbin/modprobe", "tun"], check=True)


def address(number):
    return f"192.0.2.{number}"


def configure(node):
    node.ip(
        f"address add {address(node.number)}/24 dev {node.name}",
        f"link set {node.name} up",
    )


def ip_ring():
    ring = Ring(3, options=LIGHT, start=False)
    for node in ring:
        node.options += ["--tap"] if node.driver == "daemon" else []
    ring.start_all()
    for node in ring:
        configure(node)
    ring.wait_formed()
    return ring


def ping(node, number, size=56):
    words = ("ping", "-c", 1, "-W", 2, "-s", size, address(number))
    wait_for(
        lambda: node.run(*words, check=False).returncode == 0,
        f"node {number} to answer a ping of {size} bytes",
    )


@case
def ping_works_at_every_size_and_after_a_restart():
    with ip_ring() as ring:
        for size in (0, 1472, 4000):
            ping(ring[1], 2, size)
        ping(ring[3], 1)
        ring.kill(2)
        ring.start(2)
        configure(ring[2])
        ping(ring[1], 2)


@case
def the_carrier_follows_the_ring():
    def carrier(node):
        return "LOWER_UP" in node.run("ip", "link", "show", node.name).stdout

    with ip_ring() as ring:
        for number in (1, 2):
            wait_for(lambda n=number: carrier(ring[n]), "a carrier")
        ring.cut(1, 2)
        ring.cut(2, 3)
        wait_for(lambda: not carrier(ring[2]), "the carrier to go")
        ring.heal_all()
        wait_for(lambda: carrier(ring[2]), "the carrier to return")


@case
def a_tcp_transfer_survives_a_cut_while_the_memory_flows():
    data = os.urandom(200_000 if IN_GUEST else 2_000_000)
    with ip_ring() as ring:
        ping(ring[1], 2)
        with ring[2].entered():
            server = socket.create_server((address(2), 5000))
        with ring[1].entered():
            sender = socket.create_connection((address(2), 5000), DEADLINE_S)
        with server, sender, server.accept()[0] as receiver:
            receiver.settimeout(DEADLINE_S)
            pump = threading.Thread(target=sender.sendall, args=(data,))
            pump.start()
            with receiver.makefile("rb") as stream:
                got = stream.read(len(data) // 4)
                ring.cut(1, 2)
                ring.exchange()
                got += stream.read(len(data) - len(got))
            pump.join()
        equal(len(got), len(data), "bytes")
        check(got == data, "the bytes differ")


main()
