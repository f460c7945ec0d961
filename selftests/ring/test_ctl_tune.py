#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl tune on veth. kernel/tune_*.py have NICs with more to mend."""

import contextlib
import json

from ctl import is_refusal
from fixture import LIGHT, RUN_DIR, Ring, case, contains, equal, main

NO_DRIVER = {"drivers": ["daemon"]}


def targets(node, *words):
    said = node.ctl("-j", "tune", *words, check=False).stdout
    rows = json.loads(said)["settings"]
    return [row["target"] for row in rows if row["setting"] == "link"]


@contextlib.contextmanager
def a_pc():
    """With no node yet, and a NIC that is down."""
    with Ring(2, options=LIGHT, start=False) as ring:
        ring[1].ip("link add idle type veth")
        yield ring[1]
    (RUN_DIR / f"{ring[1].name}.tune").unlink(missing_ok=True)


@case
def the_ports_are_the_named_or_else_the_running_nodes():
    with Ring(2, options=LIGHT, start=False) as ring:
        node = ring[1]
        is_refusal(node.ctl("tune", check=False), "found no ports of")
        equal(targets(node, "eth1", "eth1"), ["eth1"])
        words = "--node 1 --tap --priority 50 --a=eth1,eth0 --label --b".split()
        equal(targets(node, "--", *words), ["eth1", "eth0"])
        ring.start(1)
        equal(targets(node), ["eth0", "eth1"])
        equal(targets(node, "--", "--lower-a", "eth1"), ["eth1"])


@case(**NO_DRIVER)
def a_wrong_call_changes_nothing():
    with a_pc() as node:
        for words, part in (
            (["--apply", "idle", "eth7"], "there is no interface eth7"),
            (["--apply", "idle", "x" * 300], "there is no interface xxx"),
            (["--apply", "idle", "lo"], "lo is not an Ethernet interface"),
            (["--apply", "idle", "--priority", 100], "from 2 to 99"),
            (["--apply", "idle", "-d", "../x"], "name is 1 to 15"),
            (["--apply", "--restore"], "does not go with"),
            (["--restore", "idle"], "name no interface"),
        ):
            is_refusal(node.ctl("tune", *words, check=False), part)
        contains(node.run("ip", "link", "show", "idle").stdout, "state DOWN")


@case(**NO_DRIVER)
def nothing_changes_unless_it_can_be_put_back():
    with a_pc() as node:
        path = RUN_DIR / f"{node.name}.tune"
        path.write_text('{"target": "idle"}\n')
        for words in ["--apply", "idle"], ["--restore"]:
            is_refusal(node.ctl("tune", *words, check=False), f"{path}:1:")
        path.unlink()
        path.symlink_to(RUN_DIR / "elsewhere")
        is_refusal(node.ctl("tune", "--apply", "idle", check=False),
                   "cannot keep the old settings")
        contains(node.run("ip", "link", "show", "idle").stdout, "state DOWN")


@case(**NO_DRIVER)
def the_files_of_another_namespaces_nic_are_left_alone():
    with a_pc() as node:
        said = node.ctl("tune", "eth0", check=False).stdout
        contains(said, "/sys shows another network namespace")


main()
