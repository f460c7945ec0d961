#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What only the daemon does about its interfaces; test_nic.py has the rest."""

import os
import re

from fixture import (
    DEADLINE_S,
    LIGHT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    program,
    shared_ring,
    wait_for,
)

daemon_case = case(drivers=["daemon"])


def three():
    return shared_ring(3, options=LIGHT)


@daemon_case
def a_nic_in_a_bridge_is_named_and_not_just_deaf():
    ring = three()
    node = ring[2]
    node.ip("link add br0 type bridge", "link set eth0 master br0")
    ring.wait_log(2, "ip link set eth0 nomaster")
    ring.wait_faults(3, {"kind": "port", "node": 2})
    words = "--name other --node 9 --a eth0".split()
    done = node.run(program("ercnetd"), *words, check=False)
    contains(done.stderr, "eth0 is in a bridge")
    equal(done.returncode, 1, "exit status")
    node.ip("link del br0")
    ring.wait_log(2, "eth0 is back")
    ring.exchange()


def refusal(node, options, *through):
    words = f"--node 9 --ethertype 0x88b6 {options}".split()
    done = node.run(*through, program("ercnetd"), *words, check=False,
                    timeout=DEADLINE_S)
    equal(done.returncode, 1, "exit status")
    return done.stderr


@daemon_case
def the_commands_for_a_small_mtu_work_on_a_stacked_interface():
    node = three()[2]
    node.ip("link add lower mtu 1400 type veth",
            "link add link lower name upper type macvlan")
    node.ip(*re.findall('"ip (.*)"', refusal(node, "--name other --a upper")))
    contains(node.run("ip", "link", "show", "upper").stdout, "mtu 1500")
    node.ip("link del lower")


@case(drivers=["daemon"], when=os.access("/dev/net/tun", os.W_OK))
def a_tap_that_cannot_be_made_is_explained_by_its_one_cause():
    node = three()[2]
    said = refusal(node, "--tap --a eth0 --name eth1")
    check("another --name" in said and "CAP_" not in said, said)
    said = refusal(node, "--tap --a eth0 --name other", "setpriv",
                   "--bounding-set=-net_admin")
    check("CAP_NET_ADMIN" in said and "name" not in said, said)


@daemon_case
def a_second_daemon_on_the_same_nic_is_refused():
    ring = three()
    node = ring[2]
    command = (program("ercnetd"), "--name", "other", *node.arguments())
    done = node.run(*command, check=False, timeout=DEADLINE_S)
    contains(done.stderr, "an ercnetd, receives EtherType 0x88b5 on eth0")
    equal(done.returncode, 1, "exit status")
    ring.exchange()


@daemon_case
def the_name_of_an_instance_of_the_module_is_refused():
    # An instance is an entry in the class, and an interface of that name.
    script = (
        "mount -t tmpfs none /sys/class && mkdir -p /sys/class/ercnet/eth1 && "
        "exec $0 --name eth1 --node 9 --a eth0 --ethertype 0x88b6"
    )
    command = ("unshare", "-m", "sh", "-c", script, program("ercnetd"))
    done = three()[2].run(*command, check=False, timeout=DEADLINE_S)
    contains(done.stderr, "the module already runs eth1")
    equal(done.returncode, 1, "exit status")


@daemon_case
def a_nic_that_is_down_at_the_start_is_set_up():
    ring = three()
    ring.leave(2)
    for interface in ("eth0", "eth1"):
        ring[2].set_up(interface, False)
    ring.restore()
    ring.exchange()


@daemon_case
def a_change_is_seen_though_its_message_was_lost():
    ring = three()
    node = ring[2]
    ring.stop(2)
    node.ip(*("link set lo mtu 9000", "link set lo mtu 9001") * 500)
    node.ip("link set eth1 mtu 1400")
    table = node.run("cat", "/proc/net/netlink").stdout.splitlines()[1:]
    check(any(int(row.split()[8]) for row in table), "no message was lost")
    ring.resume(2)
    ring.wait_log(2, "the MTU of eth1 is too small")
    node.ip("link set eth1 mtu 1500")
    ring.wait_log(2, "eth1 is back")


@daemon_case
def a_frame_with_no_nic_to_leave_by_counts_once():
    with Ring(1, "dual-bus", options=LIGHT) as ring:
        ring[1].set_up("eth1", False)
        ring.wait_faults(1, {"kind": "port", "channel": "b"})

        def counts():
            counters = ring[1].json("status")["counters"]
            return counters["tx_frames"], counters["tx_errors"]

        sent, lost = counts()
        wait_for(lambda: counts()[0] > sent + 3, "frames on channel A")
        now = counts()
        equal(now[1] - lost, now[0] - sent, "errors on B, for frames on A")


@case(drivers=["daemon"], when=os.access("/dev/net/tun", os.W_OK))
def a_deleted_tap_is_logged_and_the_node_goes_on():
    ring = three()
    ring.leave(2)
    ring.start(2, "--tap")
    ring[2].ip(f"link del {ring[2].name}")
    ring.wait_log(2, "the TAP interface was deleted")
    ring.wait_formed()
    ring.exchange()
    ring.leave(2)


main()
