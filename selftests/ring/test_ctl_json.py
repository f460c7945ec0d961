#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pins the keys of ercnetctl's JSON, and their types.

ctl_json.txt lists them. Scripts rely on each line there: add, never change.
The keys of faults and REDs are in unit/test_ctl_view.c, those of single
frames in wire/sample.jsonl, and the blackboard's in test_ctl_blackboard.py.
"""

import json
import subprocess

from ctl import (
    POINTS,
    Background,
    first_event,
    is_pinned,
    offline,
    plant,
    request_server,
    scratch,
    without,
)
from fixture import (
    BUILD,
    DEADLINE_S,
    PATIENT,
    ROOT,
    Ring,
    cable,
    case,
    equal,
    main,
    wirings,
)

PATIENCE = ["--timeout", f"{DEADLINE_S}s"]
DIAGNOSIS = "faults", "warnings", "reds", "blackboard"


def design(command, example, *words):
    path = ROOT / f"docs/examples/{example}.conf"
    return json.loads(offline(command, path, *words, "-j").stdout)


def beyond(value, plain):
    """The keys that a model adds."""
    return {key: value[key] for key in value if key not in plain}


@case
def the_state_of_a_ring():
    ring = plant()
    ring.wait_healthy()
    node = ring[1]
    status = node.json("status")
    is_pinned("port", *status["ports"])
    apart = "ports", "reds", "refusal", "blackboard"
    is_pinned("status", without(status, *apart))
    equal((status["reds"], status["refusal"]), ([], None), "REDs, refusal")
    cells, top = node.json("cells"), node.json("top")
    for nodes in (node.json("nodes")["nodes"], cells["nodes"], top["nodes"]):
        is_pinned("port", *nodes[1]["ports"])
        is_pinned("node", *(without(each, "ports") for each in nodes))
    is_pinned("cells", without(cells, "nodes"))
    is_pinned("top", without(top, "nodes", *DIAGNOSIS))
    for command in ("cycle", "watchdog", "redundancy", "list", "events"):
        is_pinned(command, node.json(command))

    metrics = node.json("metrics")
    is_pinned("metrics", metrics)
    is_pinned("metric", {each["name"]: 0 for each in metrics["metrics"]})


@case
def faults():
    ring = plant()
    ring.cut(1, 3)
    report = ring.wait_faults(2, *cable(1, 3), only=True)
    is_pinned("fault-link", *report["faults"])
    is_pinned("diagnose", without(report, *DIAGNOSIS))
    equal((type(report["warnings"]), report["reds"]), (list, []), "lists")
    ring.heal_all()
    ring.leave(3)
    report = ring.wait_faults(2, {"kind": "node", "node": 3})
    dead = [fault for fault in report["faults"] if fault["kind"] == "node"]
    is_pinned("fault-node", *dead)
    is_pinned("forget", ring[2].json("forget", 3))


@case
def tuning():
    is_pinned("tune", plant()[1].json("tune"))


@case
def values():
    ring = plant()
    node, points = ring[1], ["-p", scratch("io.csv", POINTS)]
    is_pinned("points", node.json("points", *points))
    is_pinned("write", node.json("write", *points, "boiler.pressure", 1))
    is_pinned("read", node.json("read", *points, "boiler.*"))
    is_pinned("watch", node.json("watch", *points, "boiler.*", "-n", 1))
    echo_words = ["latency", 1, "--offset", 128, "--echo", "--json"]
    with Background(ring[2], *echo_words) as echo:
        words = ["latency", 2, "--offset", 128, "-n", 1, *PATIENCE]
        is_pinned("latency", node.json(*words))
        echo.finish()
        is_pinned("echo", *echo.objects())


@case
def events_and_messages():
    ring = plant()
    is_pinned("urgent-send", ring[1].json("urgent", "send", 1, "--to", 3))
    is_pinned("urgent-recv", json.loads(first_event(ring, "--json")))
    is_pinned("send", ring[1].json("send", 2, "/dev/null"))
    is_pinned("recv", ring[2].json("recv", scratch("file"), *PATIENCE))
    with request_server(ring[2], scratch("unused").parent):
        words = ["remote", 2, "upload", "/dev/null", *PATIENCE]
        is_pinned("remote", ring[1].json(*words))


@case(drivers=["daemon"])
def plans():
    plan = design("plan", "plant")
    is_pinned("plan", plan)
    is_pinned("superframe", design("plan", "tdma-sc-a")["superframe"])
    is_pinned("plan-can", beyond(design("plan", "can-plant"), plan))
    is_pinned("plan-ercnet", beyond(design("plan", "ercnet-paper"), plan))
    is_pinned("plan-picnet", beyond(design("plan", "picnet-plant"), plan))

    brief = ["--seconds", "0.2"]
    sim = design("sim", "plant", *brief, "--drift", 10)
    is_pinned("sim", sim)
    is_pinned("sim-can", beyond(design("sim", "can-plant", *brief), sim))
    subnet = scratch("tdma.conf", "[ring]\naccess = tdma\n[node 1-2]\n")
    done = offline("sim", subnet, *brief, "-j")
    slotted = json.loads(done.stdout)
    is_pinned("sim-tdma", beyond(slotted, sim))
    equal(slotted["wire_per_turn_us"], None, "a turn's time without a token")

    board = scratch("board.conf", "[ring]\nblackboard = 1MB\n"
                    "[node 1-2]\nblackboard_rate = 1MB/s\n")
    planned, tried = (json.loads(offline(*words, board, "-j").stdout)
                      for words in (["plan"], ["sim", *brief]))
    is_pinned("plan-blackboard", planned["blackboard"], tried["blackboard"])
    is_pinned("plan-writer", planned["nodes"][0]["blackboard"])


@case(drivers=["daemon"])
def captures():
    is_pinned("capture", plant()[1].json("capture", "/dev/null", "-n", 1))
    path = scratch("death.pcap")
    command = [BUILD / "selftests/wire/record", "death", path]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    is_pinned("decode", json.loads(offline("decode", path, "-j").stdout))


@case(drivers=["daemon"])
def delays():
    with Ring(2, options=PATIENT) as ring:
        words = ["--duration", "2s", "--link-speed", "10Gbit/s"]
        manager = ring[ring[1].status().manager]
        is_pinned("measure", manager.json("measure", *words))


@case(drivers=["daemon"])
def a_tdma_subnet():
    options = ("--access", "tdma", "--cycle", "250ms", "--guard", "12ms")
    with Ring(2, wirings.stars({}), options=options) as ring:
        place = ring[2].json("tdma")
        is_pinned("tdma", place)
        equal((place["star"], place["operating"]), (None, True))


main()
