# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""For the scenarios of "ercnetctl tune", which need /sys to show their NICs.

So the NICs stay in the guest's first namespace, and the nodes run there.
"""

import contextlib
import json
import os
import subprocess
from pathlib import Path

import kernel  # noqa: F401
from fixture import DEADLINE_S, LIGHT, RUN_DIR, equal, program, wait_for

NOBODY = ("env", "-u", "ERCNET_RUN_DIR",
          "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups")


def run(*words, status=0):
    done = subprocess.run(list(map(str, words)), capture_output=True,
                          text=True, timeout=DEADLINE_S)
    if status is not None:
        equal(done.returncode, status,
              f"{words[-4:]}: {done.stderr}{done.stdout}; status")
    return done


def ctl(name, *words, status=0, through=()):
    return run(*through, program("ercnetctl"), "-d", name, *words,
               status=status)


def ask(name, *words, status=None):
    return json.loads(ctl(name, "--json", *words, status=status).stdout)


def tune(name, *words, status=0):
    """The rows of the report, by target and setting."""
    report = ask(name, "tune", *words, status=status)
    equal(report["ok"], status == 0, "ok")
    return {(row["target"], row["setting"]): row for row in report["settings"]}


def states(rows, target):
    return {setting: row["state"] for (where, setting), row in rows.items()
            if where == target}


def settings(nic):
    """What ethtool, tc and /sys say, which "tune" has no part in."""
    return run("sh", "-c", """
        for option in -l --show-eee -a -c; do ethtool $option $0; done
        tc qdisc show dev $0
        cd /sys/class/net/$0 && grep . gro_flush_timeout napi_defer_hard_irqs
        """, nic).stdout.replace("\t", " ")


def has_link(nic):
    state = Path("/sys/class/net", nic, "operstate").read_text()
    return state in ("up\n", "unknown\n")


def set_up(*nics):
    for nic in nics:
        run("ip", "link", "set", nic, "up")
    for nic in nics:
        wait_for(lambda nic=nic: has_link(nic), f"{nic}'s link")


@contextlib.contextmanager
def node(driver, name, number, *options):
    """Yields the daemon's process, or None."""
    words = ["--node", number, *LIGHT, *options]
    if driver == "module":
        ctl(name, "up", *words)
        try:
            yield None
        finally:
            ctl(name, "down")
        return
    command = [program("ercnetd"), "--name", name, *map(str, words)]
    with (open(RUN_DIR / f"{name}.log", "w") as log,
          subprocess.Popen(command, stderr=log) as daemon):
        try:
            wait_for(lambda: "error" not in ask(name, "status"), name)
            yield daemon
        finally:
            daemon.terminate()


def wait_warnings(name, *wanted):
    """Each is a node's number, and whether it has coalescing and EEE."""
    def found():
        return {(each["node"], each["coalescing"], each["eee"])
                for each in ask(name, "diagnose")["warnings"]
                if each["kind"] == "nic"}

    wait_for(lambda: found() == set(wanted), lambda: f"{wanted}, not {found()}")


def share(writer, number, reader):
    """A value from the node with that number reaches the other."""
    value = str(int.from_bytes(os.urandom(3), "big"))
    ctl(writer, "write", "+0", "--type", "u32", value)
    wait_for(lambda: value in ctl(reader, "read", f"{number}+0", "--type",
                                  "u32", status=None).stdout,
             f"{writer}'s value on {reader}")
