# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl capture on a running node, read back by decode."""

import contextlib
import json
import signal
import subprocess

from fixture import (DEADLINE_S, LIGHT, PATIENT, RUN_DIR, Ring, cable, case,
                     check, contains, equal, main, program, shared_ring,
                     wait_for)

FILE = RUN_DIR / "ring.pcap"


def decoded(node):
    (ring,) = node.json("decode", FILE)["rings"]
    return ring


@contextlib.contextmanager
def capturing(node, *options):
    FILE.unlink(missing_ok=True)
    process = node.spawn(
        [program("ercnetctl"), "-d", node.name, "capture", FILE, *options],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        wait_for(lambda: FILE.exists() and FILE.stat().st_size > 1000, "frames")
        yield process
    finally:
        process.kill()
        process.wait()


def interrupt(process):
    """Ends a capture as Ctrl-C does, and returns what it printed."""
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=DEADLINE_S)
    equal(process.returncode, 0, err)
    return out, err


@case
def a_capture_shows_every_nodes_turns():
    ring = shared_ring(3, options=PATIENT + LIGHT)
    for node in ring[1], ring[2]:
        result = node.json("capture", FILE, "--count", 600, "--force")
        equal((result["frames"], sorted(result["interfaces"])),
              (600, ["eth0", "eth1"]))
        history = decoded(node)
        equal(history["members"], [1, 2, 3])
        check(history["rounds"] > 10, history)
        for each in history["nodes"]:
            check(abs(each["turns"] - history["rounds"]) <= 2, history)
            check(each["hold_us"], history)


@case
def a_capture_alone_locates_a_cut():
    ring = shared_ring(3, options=PATIENT + LIGHT)
    wanted = cable(2, 3)

    def located():
        return all(any(want.items() <= fault.items()
                       for fault in decoded(ring[1])["faults"])
                   for want in wanted)

    with capturing(ring[1]) as process:
        ring.cut(2, 3)
        wait_for(located, "the cut in the growing file")
        interrupt(process)
    equal(ring[1].json("decode", FILE)["cut_short"], False)


@case
def a_capture_outlives_one_of_its_interfaces():
    with Ring(3, options=LIGHT) as ring, \
            capturing(ring[1], "--json", "-i", "eth0,eth1") as process:
        for change in (["del eth0"], ["set eth1 down", "set eth1 up"]):
            for words in change:
                ring[1].ip(f"link {words}")
            rounds = decoded(ring[1])["rounds"]
            wait_for(lambda: decoded(ring[1])["rounds"] > rounds + 50, change)
        out, err = interrupt(process)
        contains(err, "eth0: ")
        equal(ring[1].json("decode", FILE)["packets"],
              json.loads(out)["frames"])


@case
def a_capture_can_be_piped():
    ring = shared_ring(3, options=PATIENT + LIGHT)
    data = ring[1].ctl("capture", "-", "--count", 300, text=False).stdout
    done = ring[1].ctl("decode", "-", "--json", input=data, text=False,
                       check=False)
    equal(json.loads(done.stdout)["frames"]["good"], 300)


@case
def what_cannot_be_captured_is_refused_and_nothing_is_lost():
    node = shared_ring(3, options=PATIENT + LIGHT)[1]
    FILE.write_text("precious")
    for words, message in (
        ([FILE], "--force"),
        ([FILE, "--force", "-i", "eth9"], "there is no interface eth9"),
        (["/dev/full", "--duration", "100ms"], "No space left on device"),
    ):
        done = node.ctl("capture", *words, check=False)
        equal(done.returncode, 2, words)
        contains(done.stderr, message)
    equal(FILE.read_text(), "precious")


main()
