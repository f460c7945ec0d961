#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Generic netlink, the kernel log and udev."""

import contextlib
import errno
import socket
import struct
from pathlib import Path

import kernel as k
from kernel import attr, port, refused, settings
from fixture import (DEADLINE_S, LIGHT, Mapping, Ring, case, check, contains,
                     equal, main, wait_for)

NODE_1 = settings({k.S_NODE: 1})
RTM_NEWLINK, CREATE = 16, 0x600
UEVENTS = 15
LOG_KIND, LOG_NODE, LOG_JOINED = 16, 19, 3


@case
def each_refusal_is_a_sentence():
    with k.pc(2) as host:
        host.ip("link add br0 type bridge", "link set eth2 master br0",
                "link set eth3 mtu 1400",
                "link add link eth3 name upper type macvlan")
        family = k.Family()
        good = port(0, "eth0", "eth1")
        for attrs, code, words in (
            (NODE_1, errno.EINVAL, "channel A has no interface"),
            (good, errno.EINVAL, "node"),
            (good + good + NODE_1, errno.EINVAL, "given twice"),
            (port(4, "eth0", "eth1") + NODE_1, errno.EINVAL, "no port 4"),
            (port(0, "eth0", "eth1", 1) + NODE_1, errno.EINVAL, "reserved"),
            (port(0, "eth0", "") + NODE_1, errno.EINVAL, "two interfaces"),
            (port(0, "x" * 16, "eth1") + NODE_1, errno.EINVAL, "two inter"),
            (port(0, "eth2", "eth1") + NODE_1, errno.EBUSY, "in a bridge"),
            (port(0, "eth0", "eth3") + NODE_1, errno.EINVAL, "MTU of 1400"),
            (port(0, "eth0", "upper") + NODE_1, errno.EINVAL, "eth3 has an"),
            (good + settings({k.S_NODE: 65}), errno.ERANGE, "65"),
            (attr(k.A_PORT, bytes(8)) + NODE_1, errno.ERANGE, "out of range"),
            (good + NODE_1 + attr(99, b""), errno.EINVAL, "Unknown attr"),
        ):
            with refused(code, words):
                family.ask(k.UP, "one", attrs)
        with refused(errno.EINVAL, "names no instance"):
            family.ask(k.GET, None)
        with refused(errno.ENODEV, "no such instance"):
            family.ask(k.GET, "one")
        with refused(errno.EPROTONOSUPPORT, "upgrade the module"):
            family.ask(k.GET, "one", version=2)
        # No refusal has kept hold of a NIC or the name.
        family.up("one")
        family.ask(k.DOWN, "one")


@case
def anybody_may_look_and_only_an_administrator_may_change():
    with k.pc():
        family = k.Family()
        family.up("one")
        with k.as_nobody():
            user = k.Family()
            check(k.A_STATUS in user.ask(k.GET, "one"), "there is no status")
            for cmd in k.UP, k.DOWN, k.SET, k.FORGET:
                with refused(errno.EPERM, "CAP_NET_ADMIN"):
                    user.ask(cmd, "one", settings({k.S_CYCLE: 0}))
            with refused(errno.EOPNOTSUPP):
                user.ask(k.FLUSH, "one")
        with contextlib.closing(Mapping(Path("/dev/one"))) as mapping:
            wait_for(lambda: mapping.status().state == "running", "a ring")
        with refused(errno.EBUSY, "node 1 is on the ring"):
            family.ask(k.FORGET, "one", attr(k.A_NODES, struct.pack("Q", 1)))
        family.ask(k.DOWN, "one")


@case
def namespaces_see_their_own_instances_but_share_the_names():
    names = [f"ring{n}" for n in range(16)]
    with k.pc(8):
        family = k.Family(room=4096)
        for number, name in enumerate(names):
            # Each on a ring of its own, so that they have little to do.
            family.up(name, 1, f"eth{number}", f"eth{number}",
                      {k.S_ETHERTYPE: 0x9000 + number})
        equal(sorted(family.dump()), sorted(names))
        with refused(errno.EEXIST, "already up"):
            family.up("ring0")
        with k.pc():
            other = k.Family()
            equal(other.dump(), [])
            with refused(errno.EEXIST, "another network namespace"):
                other.up("ring0")
            with refused(errno.ENODEV, "another network namespace"):
                other.ask(k.DOWN, "ring0")
        for name in names:
            family.ask(k.DOWN, name)
        equal(family.dump(), [])


@case
def rtnetlink_takes_the_attributes_of_up():
    def add(*nests):
        data = b"".join(attr(2 | k.NESTED, nest) for nest in nests)
        link = attr(3, "one") + attr(18 | k.NESTED, attr(1, "ercnet") + data)
        k.Netlink(0).talk(RTM_NEWLINK, k.ACK | CREATE, bytes(16) + link)

    good = port(0, "eth0", "eth1") + NODE_1
    with k.pc():
        with refused(errno.EINVAL):
            add(good + attr(99, b""))
        with refused(errno.ERANGE):
            add(NODE_1 + attr(k.A_PORT, bytes(8)), good)
        add(good)
        family = k.Family()
        equal(family.dump(), ["one"])
        family.ask(k.DOWN, "one")


@case
def the_log_reaches_netlink_the_kernel_log_and_udev():
    with Ring(2, options=LIGHT, start=False) as ring:
        log = k.KernelLog()
        udev = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, UEVENTS)
        udev.bind((0, 1))
        udev.settimeout(DEADLINE_S)
        with ring[1].entered():
            family = k.Family()
        family.socket.setsockopt(k.SOL_NETLINK, k.ADD_MEMBERSHIP, family.group)

        def heard_join():
            for _, _, body in family.receive():
                note = k.parse(body[4:])
                equal((body[0], note[k.A_NAME]), (k.LOG, b"ercnet1\0"))
                entry = note[k.A_LOG]
                return (entry[LOG_KIND], entry[LOG_NODE]) == (LOG_JOINED, 2)

        def told(event):
            words = udev.recv(8192).decode().split("\0")
            return {"ACTION=change", "SUBSYSTEM=ercnet", "DEVNAME=ercnet1",
                    f"ERCNET_EVENT={event}"} <= set(words)

        ring.start(1)
        wait_for(ring.formed, "node 1 to run")
        ring.start(2)
        wait_for(heard_join, "node 2's joining on netlink")
        log.wait_for("ercnet1: node 2")
        ring.wait_healthy()
        ring.stop(2)
        wait_for(lambda: told("channels_lost"), "the uevent of the loss")
        ring.resume(2)
        wait_for(lambda: told("channels_back"), "the uevent of the return")
        udev.close()
        family.socket.close()


@case
def a_storm_of_lines_that_nobody_reads_is_limited_and_counted():
    with k.pc() as host:
        family = k.Family()
        log = k.KernelLog()
        deaf = k.Family()
        deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
        deaf.socket.setsockopt(k.SOL_NETLINK, k.ADD_MEMBERSHIP, deaf.group)
        family.up("one")
        for step in range(200):
            family.ask(k.SET, "one",
                       settings({k.S_CYCLE: (20 + step) * 1_000_000}))

        def accounted():
            counters = host.run("ethtool", "-S", "one").stdout
            dropped = int(counters.partition("log_dropped:")[2].split()[0])
            return dropped and dropped + log.text().count("one: ") >= 200

        wait_for(accounted, "each line to be printed or counted")
        contains(log.text(), "cycle")
        with contextlib.closing(Mapping(Path("/dev/one"))) as mapping:
            cycles = mapping.status().cycles
            wait_for(lambda: mapping.status().cycles > cycles + 1, "two turns")
        with refused(errno.ENOBUFS):
            deaf.socket.recv(4096)
        family.ask(k.DOWN, "one")


main()
