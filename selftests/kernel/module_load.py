#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Loading, unloading, the parameters and ip link."""

import contextlib
import errno
import json
import os
import struct
from pathlib import Path

from kernel import (KernelLog, as_nobody, interfaces, load, pc, refused, unload,
                    unloaded)
from fixture import (Mapping, Ring, case, check, contains, equal, main,
                     wait_for)
from libercnet import ALL_NODES, LOG, Handle

DEVICE = Path("/dev/ercnet0")
PARAMETERS = Path("/sys/module/ercnet/parameters")


def exchange(peer, number, mark, device=DEVICE):
    """A value goes each way between the module's node and the peer."""
    own = Mapping(device)
    value = struct.pack("Q", mark)
    spans = [slice((n - 1) * 8192, (n - 1) * 8192 + 8)
             for n in (number, peer.number)]
    own.data[spans[0]] = peer.memory[spans[1]] = value
    try:
        wait_for(lambda: peer.memory[spans[0]] == own.data[spans[1]] == value,
                 lambda: f"value {mark} on both sides; {own.status()}")
    finally:
        own.close()


@case
def fifty_loads_each_give_a_working_node_and_leave_nothing():
    with unloaded(), Ring(2, start=False, driver="daemon") as ring:
        ring.start(1)
        with ring[2].entered():
            for count in range(1, 51):
                load("node=2 west=eth0 east=eth1")
                exchange(ring[1], 2, count)
                unload()
                check(not DEVICE.exists(), "the device has stayed")
                equal(interfaces(), {"lo", "eth0", "eth1"})
        check("03:45:52:43" not in ring[2].run("ip", "maddress").stdout,
              "a NIC has stayed in the multicast group")
        check("ercnet_" not in Path("/proc/vmallocinfo").read_text(),
              "memory has stayed")


@case
def insmod_takes_channels_and_a_name():
    with unloaded(), Ring(2, start=False, driver="daemon") as ring:
        ring.start(1)
        ring[2].run("insmod", os.environ["ERCNET_MODULE"], "node=7",
                    "name=plant", "a=eth0,eth1", "b=eth1,eth0")
        exchange(ring[1], 7, 1, Path("/dev/plant"))
        contains(ring[2].run("ip", "-d", "link", "show", "plant").stdout,
                 "\n    ercnet ")


@case
def the_parameters_keep_their_names_and_put_a_node_on_a_switch():
    with unloaded(), Ring(2, "bus", start=False, driver="daemon") as ring:
        ring.start(1)
        with ring[2].entered():
            load("node=2 a=eth0 topology=bus")
        equal({path.name for path in PARAMETERS.iterdir()},
              {"node", "name", "west", "east", "a", "b", "topology",
               "blackboard"})
        exchange(ring[1], 2, 1)
        status = ring[2].ctl("-d", "ercnet0", "status", "--json").stdout
        equal(json.loads(status)["counters"]["forwarded"], 0, "forwarded")
        contains(status, '"bus"')


@case
def bad_parameters_are_refused_with_a_reason():
    with unloaded(), pc():
        for parameters, code, words in (
            ("west=eth0 east=eth1", errno.EINVAL, "node is not set"),
            ("node=65 a=eth0", errno.ERANGE, "65"),
            ("node=1", errno.EINVAL, "channel A has no interface"),
            ("node=1 b=eth0", errno.EINVAL, "channel A has no interface"),
            ("node=1 west=eth0", errno.EINVAL, "both west and east"),
            ("node=1 west=eth0 east=eth1 a=eth0", errno.EINVAL, "or else a"),
            ("node=1 a=eth0,", errno.EINVAL, "or RX,TX"),
            ("node=1 a=eth0,eth1,eth0", errno.EINVAL, "or RX,TX"),
            ("node=1 a=eth0,eth9", errno.ENODEV, "no interface eth9"),
            ("node=1 a=eth0 b=eth0", errno.EBUSY, "already receives"),
            ("node=1 a=eth0 topology=star", errno.EINVAL, "ring or bus"),
            ("node=1 a=eth0 blackboard=large", errno.EINVAL, "takes a size"),
            ("node=1 a=eth0 blackboard=1GB", errno.ERANGE, "to 256MB"),
            ("node=1 a=lo", errno.EINVAL, "lo is not an Ethernet"),
            ("node=1 a=eth0 name=null", errno.EBUSY, "/dev/null is another"),
            ("node=1 a=eth0 name=eth1", errno.EBUSY, "already called eth1"),
            ("node=1 a=eth0 name=a!b", errno.EINVAL, "with a letter or digit"),
        ):
            log = KernelLog()
            with refused(code):
                load(parameters)
            contains(log.text(), words)
            check(not DEVICE.exists(), "the device has stayed")


@case
def ip_link_adds_and_deletes_the_node_of_the_parameters():
    with unloaded(), Ring(2, start=False, driver="daemon") as ring:
        ring.start(1)
        load()
        done = ring[2].run("ip", "link", "add", "type", "ercnet", check=False)
        contains(done.stderr, "/sys/module/ercnet/parameters")
        for key, value in ("node", 2), ("west", "eth0"), ("east", "eth1"):
            (PARAMETERS / key).write_text(f"{value}\n")
        for mark in 1, 2:
            ring[2].ip("link add type ercnet")
            exchange(ring[1], 2, mark)
            ring[2].ip("link del ercnet0")
            check(not DEVICE.exists(), "the device has stayed")
            ring.wait_owner(2, "left", [1])


@case
def unloading_waits_until_a_tdma_leave_is_acknowledged():
    tdma = ("--cycle", "800ms", "--guard", "50ms", "--watchdog", "3s",
            "--allow", "1-2", "--size", "2kB")
    with Ring(2, "stars", options=tdma, start=False, driver="daemon") as ring:
        ring.start(1)
        ring[2].ctl("up", *ring[2].arguments())
        with contextlib.closing(Mapping(Path("/dev/ercnet2"))) as own:
            wait_for(lambda: own.status().state == "running", "it to join")
        with unloaded():
            # Without the coordinator's word it would turn out faulty.
            ring.wait_owner(2, "left")


@case
def an_outsider_hears_the_log_again_after_a_reload():
    def heard():
        with as_nobody():
            return handle.wait(0) & LOG

    with unloaded(), pc():
        load("node=1 west=eth0 east=eth1")
        with as_nobody():
            handle = Handle("ercnet0", "open_control")
            handle.subscribe(LOG, ALL_NODES)
        with handle:
            unload()
            wait_for(heard, "word of the module's going")
            wait_for(lambda: not heard(), "silence")
            load("node=1 west=eth0 east=eth1")
            wait_for(heard, "word of its coming")


@case
def an_instance_keeps_its_name_and_goes_with_its_namespace():
    with unloaded():
        with pc() as host:
            load("node=1 a=eth0,eth1")
            host.set_up("ercnet0", False)
            for change in "name other", "netns 1":
                done = host.run("ip", "link", "set", "ercnet0",
                                *change.split(), check=False)
                check(done.returncode, f"{change} was accepted")
                check("ercnet0" in interfaces(), f"{change} took effect")
        wait_for(lambda: not DEVICE.exists(), "the device to go")


main()
