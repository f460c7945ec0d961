#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Tunes real drivers, and under PREEMPT_RT their threads.

Needs --cable e1000e,e1000e --cable virtio_net,virtio_net --kernel-threads.
"""

import os
import re
import subprocess
from pathlib import Path

from tuning import (ask, ctl, node, run, set_up, settings, share, states, tune,
                    wait_warnings)
from fixture import case, check, contains, equal, main, wait_for

REAL_TIME = "PREEMPT_RT" in os.uname().version


def priorities():
    """Of every real-time thread, by name."""
    table = run("ps", "-eo", "rtprio=,comm=").stdout
    return {name: int(priority) for priority, name
            in re.findall(r"^ *(\d+) (.*)$", table, re.M)}


@case
def a_tuned_module_shares_memory_with_a_daemon_over_e1000e():
    """As at boot: the ports are down, and each is tuned before its node."""
    for name, nic in ("one", "nic0"), ("two", "nic1"):
        rows = tune(name, "--apply", "--", "--node", 1, "--a", nic)
        equal(rows[nic, "coalescing"]["was"], "rx-usecs 3")
        contains(settings(nic), "rx-usecs: 0")
    set_up("nic0", "nic1")
    with node("module", "one", 1, "--a", "nic0", "--topology", "bus"):
        wait_for(lambda: ask("one", "status")["state"] == "running", "node 1")
        with node("daemon", "two", 2, "--a", "nic1", "--topology", "bus"):
            share("one", 1, "two")
            share("two", 2, "one")
            wait_warnings("one")
            for name in "one", "two":
                said = ctl(name, "events").stdout
                check("broken" not in said, said)
            tune("one", "--restore")
            wait_warnings("two", (1, True, False))
            tune("two", "--restore")
    contains(settings("nic0"), "rx-usecs: 3")


@case
def what_virtio_lacks_is_no_error():
    set_up("nic2", "nic3")
    before = settings("nic2")
    rows = states(tune("one", "--apply", "nic2"), "nic2")
    equal([rows[name] for name in ("eee", "pause", "coalescing", "queues")],
          ["absent", "absent", "good", "good"])
    tune("one", "--restore")
    equal(settings("nic2"), before)


@case(when=REAL_TIME)
def every_thread_on_the_path_is_raised_and_put_back():
    set_up("nic0", "nic1", "nic2", "nic3")
    Path("/sys/class/net/nic0/threaded").write_text("1")
    virtio = Path("/sys/class/net/nic2/device").resolve().name
    lookalike = "printf ktimers/9 >/proc/$$/comm; echo; read line"
    with (node("daemon", "one", 1, "--west", "nic0", "--east", "nic2"),
          subprocess.Popen(["sh", "-c", lookalike], stdin=subprocess.PIPE,
                           stdout=subprocess.PIPE) as program):
        program.stdout.readline()
        before = priorities()
        no_nice = "setpriv", "--bounding-set=-sys_nice"
        said = ctl("one", "tune", "--apply", status=1, through=no_nice).stdout
        contains(said, "that takes CAP_SYS_NICE")
        tune("one", "--apply", "--priority", 60)
        tune("one", "--apply")
        raised = dict(priorities().items() - before.items())
        equal(raised.pop("ercnetd", None), 79, "the daemon")
        equal(set(raised.values()), {80}, "priorities")
        equal({re.sub(r"irq/\d+-|-\d+$", "", name) for name in raised},
              {"nic0", "nic0-rx", "nic0-tx", "napi/nic0", "ktimers/0",
               f"{virtio}-config", f"{virtio}-input.0", f"{virtio}-output.0"})
        tune("one", "--restore")
        equal(priorities(), before, "after --restore")
    with node("daemon", "one", 1, "--a", "nic2", "--priority", 7):
        equal(tune("one", "--apply")["ercnetd", "priority"]["state"], "kept")
        tune("one", "--restore")


main()
