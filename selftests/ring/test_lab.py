#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/lab and scripts/demo, as a user calls them."""

import atexit
import contextlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from fixture import (
    CASE_LIMIT_S,
    ROOT,
    RUN_DIR,
    case,
    check,
    contains,
    equal,
    main,
    program,
    wait_for,
)

LAB = ROOT / "scripts/lab"
FOLDER = RUN_DIR / "lab"
os.environ["ERCNET_LAB"] = str(FOLDER)

daemon_case = case(drivers=["daemon"])


def run(*command, status=0, **options):
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        timeout=CASE_LIMIT_S,
        check=False,
        **options,
    )
    output = done.stdout + done.stderr
    check(status in (None, done.returncode), f"{done.returncode}: {output}")
    return output


def lab(words, **options):
    return run(LAB, *words.split(), **options)


@contextlib.contextmanager
def lab_up(words):
    lab(f"up {words}")
    try:
        yield
    finally:
        lab("down", status=None)


def daemons(folder):
    """The processes that serve a lab in that folder, with their parents."""
    found = {}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            ours = f"ERCNET_RUN_DIR={folder}\0".encode()
            if (process / "comm").read_text() == "ercnetd\n" and (
                ours in (process / "environ").read_bytes()
            ):
                stat = (process / "stat").read_text().split()
                found[int(process.name)] = int(stat[3])
    return found


def wait_output(words, text):
    wait_for(lambda: text in lab(words, status=None), f"{text!r} from {words}")


@daemon_case
def every_verb_works_and_down_leaves_nothing():
    with lab_up("--order 1,3,2"):
        contains(lab("up", status=2), "up already")
        lab("exec 1 ercnetctl write 0 ca fe")
        wait_output("exec 2 ercnetctl read 0 2", "ca fe")
        lab("cut 1 3 --one-way")
        lab("lose 3 2 0.5%")
        status = lab("status")
        contains(status, "ercnet1 eth1 -> ercnet3 eth0: cut")
        contains(status, "ercnet2 eth0 -> ercnet3 eth1: loses 0.5%")
        wait_output("exec 2 ercnetctl diagnose", "channel A is broken")
        contains(lab("exec 3 ip link show eth0"), "LOWER_UP")
        lab("heal 1 3")
        lab("heal")
        check("->" not in lab("status"), "a cable is still faulty")
        for harm, cure in (("stop", "resume"), ("kill", "start")):
            lab(f"{harm} 2")
            wait_output("exec 1 ercnetctl diagnose", "node 2 does not answer")
            lab(f"{cure} 2")
            lab("exec 1 ercnetctl diagnose --wait 30s")
        lab("leave 3")
        contains(lab("log 3"), "stopped")
        contains(lab("start 3 --cycle soon", status=2), "soon")
        contains(lab("kill 3", status=2), "not started")
        contains(lab("cut 1 9", status=2), "no node 9")
        contains(lab("cut 1 a", status=2), "no cable")
        lab("exec 1 false", status=1)
        equal(len(daemons(FOLDER)), 2, "daemons")
    equal(daemons(FOLDER), {}, "daemons")
    check(not FOLDER.exists(), "its folder stays")
    contains(lab("status", status=2), "no lab is up")


@daemon_case
def a_killed_lab_takes_its_nodes_along_and_can_start_again():
    with lab_up("2 --wiring bus"):
        os.kill(daemons(FOLDER).popitem()[1], 9)
        wait_for(lambda: not daemons(FOLDER), "its daemons to die")
        lab("up 2 --wiring single")


@daemon_case
def a_lab_that_cannot_start_says_why_and_removes_only_its_own():
    config = RUN_DIR / "bad.conf"
    config.write_text("[ring]\ncycel = 2ms\n")
    contains(lab(f"up --config {config}", status=2), "bad.conf:2")
    contains(lab("up 65", status=2), "1 to 64")
    contains(lab("up --order 1,1", status=2), "twice")
    check(not FOLDER.exists(), "its folder stays")
    FOLDER.mkdir()
    (FOLDER / "notes").touch()
    contains(lab("up", status=2), "holds other files")
    (FOLDER / "notes").unlink()
    FOLDER.rmdir()


@daemon_case
def run_keeps_a_lab_for_one_command():
    script = 'echo "$ERCNET_LAB"; lab exec 2 ercnetctl status --json; exit 7'
    output = run(LAB, "run", 3, "--", "sh", "-c", script, status=7)
    folder, _, status = output.partition("\n")
    equal(json.loads(status)["members"], [1, 2, 3], "members")
    check(not Path(folder).exists(), "its folder stays")
    equal(daemons(folder), {}, "daemons")


def as_nobody(*command):
    user = ("--reuid", "65534", "--regid", "65534", "--clear-groups")
    return ["setpriv", *user, *command]


def nobody_may_unshare():
    probe = as_nobody("unshare", "-Urn", "true")
    return not subprocess.call(probe, stderr=subprocess.DEVNULL)


# An ordinary user who runs this suite shows the same in every other case.
@case(drivers=["daemon"], when=nobody_may_unshare())
def it_needs_no_root():
    # The checkout may lie where other users cannot go.
    copy = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, copy)
    shutil.copytree(ROOT / "scripts/ercnet_lab", copy / "ercnet_lab")
    (copy / "bin").mkdir()
    shutil.copy(LAB, copy)
    for name in ("ercnetd", "ercnetctl"):
        shutil.copy(program(name), copy / "bin")
    run("chmod", "-R", "a+rX", copy)
    script = "lab cut 1 2 && lab exec 3 ercnetctl status --json"
    output = run(
        *as_nobody(copy / "lab", "run", 3, "--blackboard", "1MB",
                   "--", "sh", "-c", script),
        env={"PATH": "/usr/bin:/bin", "ERCNET_BUILD": str(copy)},
        cwd="/",
    )
    equal(json.loads(output)["members"], [1, 2, 3], "members")
    equal(json.loads(output)["blackboard"]["size"], 1 << 20, "blackboard")


@daemon_case
def the_demo_shows_its_faults_and_ends_well():
    output = run(ROOT / "scripts/demo")
    contains(output, "broken between node 2 (turbine, eth1) and node 3")
    contains(output, "does not answer")
    equal(len(re.findall(r"updates lost: \d+", output)), 5, "counts shown")
    equal(output.count("batch 7: hold at 540 C"), 2, "written, and read")
    contains(output, "All copies are equal")


main()
