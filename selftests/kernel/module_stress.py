#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""All that can be done to the module, at once and at random.

It is meant for two CPUs and the debug kernel, whose complaints scripts/guest
turns into a failure. $ERCNET_STRESS_S is its length.
"""

import collections
import contextlib
import errno
import fcntl
import mmap
import multiprocessing
import os
import random
import select
import socket
import struct
import threading
import time
from pathlib import Path

import kernel as k
from fixture import Mapping, case, check, equal, main, note, wait_for

SECONDS = float(os.environ.get("ERCNET_STRESS_S", 10))
NODES = 1, 2, 3
# Faster rings would leave the debug kernel no time for anything else.
CYCLES_MS = 50, 100, 200
SIOCSIFFLAGS = 0x8914
RTM_NEWLINK, RTM_DELLINK, CREATE = 16, 17, 0x600
IFLA_IFNAME, IFLA_LINKINFO = 3, 18

# What losing a race to another worker looks like.
RACES = {errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EEXIST, errno.EAGAIN,
         errno.EBUSY, errno.EINVAL, errno.ENETDOWN, errno.EOPNOTSUPP,
         errno.EPROTONOSUPPORT}


def link(name, more=b""):
    return bytes(16) + k.attr(IFLA_IFNAME, name) + more


def plug(number):
    """The cable from a node's east to the next one's west."""
    peer = k.attr(1, link(f"w{number % len(NODES) + 1}"))
    info = k.attr(IFLA_LINKINFO, k.attr(1, "veth") + k.attr(2, peer))
    k.Netlink(0).talk(RTM_NEWLINK, k.ACK | CREATE, link(f"e{number}", info))


def delete(name):
    k.Netlink(0).talk(RTM_DELLINK, k.ACK, link(name))


def delete_if_there(rtnetlink, name):
    with contextlib.suppress(OSError):
        rtnetlink.talk(RTM_DELLINK, k.ACK, link(name))


def set_flags(name, flags):
    with socket.socket(socket.AF_UNIX) as sock:
        fcntl.ioctl(sock, SIOCSIFFLAGS,
                    struct.pack("16sH22x", name.encode(), flags))


def up(number):
    west, east = f"w{number}", f"e{number}"
    k.Family().ask(k.UP, f"node{number}",
                   k.port(0, west, east) + k.port(1, east, west) +
                   k.settings({k.S_NODE: number, k.S_FAST: 2048,
                               k.S_CYCLE: CYCLES_MS[-1] * 1_000_000}))


def start_nodes(number):
    time.sleep(0.05)
    with contextlib.suppress(FileExistsError):
        up(number)


def stop_nodes(number):
    time.sleep(random.uniform(0, 2))
    if random.randrange(2):
        delete(f"node{number}")
    else:
        k.Family().ask(k.DOWN, f"node{number}")


def configure(number):
    family = k.Family()
    family.dump()
    cycle_ns = random.choice(CYCLES_MS) * 1_000_000
    family.ask(k.SET, f"node{number}", k.settings({k.S_CYCLE: cycle_ns}))
    family.ask(random.choice([k.GET, k.NODES, k.DIAGNOSE, k.LOG]),
               f"node{number}")
    time.sleep(0.05)


def use_device(number):
    """Now and then it rests, so that the module can be unloaded."""
    time.sleep(max(random.uniform(-0.3, 0.3), 0))
    with open(f"/dev/node{number}", "r+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        with mmap.mmap(file.fileno(), size) as memory:
            k.call(file.fileno(), k.SUBSCRIBE,
                   k.attr(k.A_WAKE, struct.pack("I", 0x1F)))
            for _ in range(5):
                at = random.randrange(size - 4096)
                memory[at:at + 4096] = os.urandom(4096)
                if select.select([file], [], [], 0.02)[0]:
                    file.read(4)
                with contextlib.suppress(OSError):
                    k.call(file.fileno(), random.randrange(k.LOG, 20), b"".join(
                        k.attr(random.randrange(9, 20),
                               os.urandom(random.choice([4, 8, 16, 56])))
                        for _ in range(random.randrange(3))))


def send_packets(number):
    time.sleep(0.05)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as sock:
        sock.bind((f"node{number}", 0))
        sock.setblocking(False)
        for _ in range(50):
            with contextlib.suppress(OSError):
                sock.send(b"\xff" * 6 + os.urandom(random.randrange(8, 1500)))


def pull_cables(number):
    time.sleep(random.uniform(0, 1))
    if random.randrange(2):
        set_flags(f"w{number}", 0)
        set_flags(f"w{number}", 1)
    else:
        delete(f"e{number}")
        plug(number)


def leave_a_namespace(number):
    """Two TDMA nodes, whose leaving drops RTNL, and then their namespace."""
    tdma = {k.S_ACCESS: 1, k.S_CYCLE: 100_000_000, k.S_GUARD: 8_000_000,
            k.S_ALLOW: 3, k.S_FAST: 128}
    time.sleep(0.05)
    with k.pc():
        family = k.Family()
        family.up("star1", 1, "eth0", "eth0", tdma)
        family.up("star2", 2, "eth1", "eth1", tdma)
        time.sleep(random.uniform(0, 1))
        if number > 1:
            # This may come in the middle of the wait.
            rival = threading.Timer(random.uniform(0, 0.1), delete_if_there,
                                    [k.Netlink(0), f"star{number}"])
            rival.start()
            family.ask(k.DOWN, "star2")
            rival.join()


def reload_module(number):
    time.sleep(random.uniform(0, SECONDS / 5) % 5)
    for _ in range(100):
        with contextlib.suppress(BlockingIOError):
            k.unload()
            return k.load()
        time.sleep(0.01)
    raise BlockingIOError(errno.EAGAIN, "the module is in use")


def work(action, results):
    random.seed()
    counts = collections.Counter()
    end = time.monotonic() + SECONDS
    try:
        while time.monotonic() < end or not counts["done"]:
            try:
                action(random.choice(NODES))
                counts["done"] += 1
            except OSError as error:
                if error.errno not in RACES:
                    raise
                counts[errno.errorcode[error.errno]] += 1
                with contextlib.suppress(OSError):
                    up(random.choice(NODES))
    finally:
        results.put((action.__name__, dict(counts)))


@case(limit_s=int(SECONDS) + 600)
def everything_at_once_and_then_a_working_ring():
    actions = [start_nodes, stop_nodes, configure, use_device, use_device,
               send_packets, pull_cables, leave_a_namespace, reload_module]
    with k.pc(0):
        for number in NODES:
            plug(number)
        results = multiprocessing.SimpleQueue()
        workers = [multiprocessing.Process(target=work, args=(action, results),
                                           daemon=True) for action in actions]
        for worker in workers:
            worker.start()
        for worker in workers:
            note("%s: %s" % results.get())
        for worker in workers:
            worker.join()
        equal([worker.exitcode for worker in workers], [0] * len(workers))

        for number in NODES:
            start_nodes(number)
        maps = [Mapping(Path(f"/dev/node{number}")) for number in NODES]
        for index, mapping in enumerate(maps):
            mapping.data[index * 8192:index * 8192 + 5] = b"after"
        wait_for(lambda: all(mapping.data[at:at + 5] == b"after"
                             for mapping in maps for at in (0, 8192, 16384)),
                 lambda: f"equal copies: {[m.status() for m in maps]}")
        for mapping in maps:
            mapping.close()
        with k.unloaded():
            check(not Path("/dev/node1").exists(), "a device has stayed")


main()
