#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pins the keys of ercnetctl's JSON, and their types.

ctl_json.txt lists them. Scripts rely on each line there: add, never change.
"""

import json
from pathlib import Path

from ctl import (
    POINTS,
    Background,
    first_event,
    offline,
    plant,
    request_server,
    scratch,
)
from fixture import (
    DEADLINE_S,
    ROOT,
    Ring,
    cable,
    case,
    check,
    equal,
    main,
    wirings,
)

PINNED = Path(__file__).with_name("ctl_json.txt")
PATIENCE = ["--timeout", f"{DEADLINE_S}s"]
TYPES = {bool: "bool", int: "number", float: "number", str: "string"}


def shape(value, path):
    """Each key's path and type. Any key may also be null."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from shape(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value or [None]:
            yield from shape(inner, f"{path}[]")
    else:
        yield path, TYPES.get(type(value))


def is_pinned(name, *values):
    wanted = dict(
        line.split()
        for line in PINNED.read_text().splitlines()
        if line.startswith(f"{name}.")
    )
    check(wanted, f"nothing is pinned for {name}")
    found = {pair for value in values for pair in shape(value, name)}
    equal(sorted(set(wanted) - {path for path, _ in found}), [], "missing")
    changed = [
        (path, kind)
        for path, kind in found
        if kind and wanted.get(path, kind) != kind
    ]
    equal(changed, [], "keys of another type")


@case
def the_state_of_a_ring():
    ring = plant()
    ring.wait_healthy()
    node = ring[1]
    status = node.json("status")
    is_pinned("port", *status["ports"])
    is_pinned("status", status)
    equal((status["reds"], status["refusal"]), ([], None), "REDs, refusal")
    cells, top = node.json("cells"), node.json("top")
    for nodes in (node.json("nodes")["nodes"], cells["nodes"], top["nodes"]):
        is_pinned("port", *nodes[1]["ports"])
        is_pinned("node", *nodes)
    is_pinned("cells", cells)
    is_pinned("top", top)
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
    is_pinned("diagnose", report)
    equal((report["warnings"], report["reds"]), ([], []), "warnings, REDs")
    ring.heal_all()
    ring.leave(3)
    report = ring.wait_faults(2, {"kind": "node", "node": 3})
    dead = [fault for fault in report["faults"] if fault["kind"] == "node"]
    is_pinned("fault-node", *dead)


@case
def values():
    ring = plant()
    node, points = ring[1], ["-p", scratch("io.csv", POINTS)]
    is_pinned("points", node.json("points", *points))
    is_pinned("write", node.json("write", *points, "boiler.pressure", 1))
    is_pinned("read", node.json("read", *points, "boiler.*"))
    is_pinned("watch", node.json("watch", *points, "boiler.*", "-n", 1))
    with Background(ring[2], "latency", 1, "--offset", 128, "--echo"):
        words = ["latency", 2, "--offset", 128, "-n", 1, *PATIENCE]
        is_pinned("latency", node.json(*words))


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
    plant_file = ROOT / "docs/examples/plant.conf"
    is_pinned("plan", json.loads(offline("plan", plant_file, "-j").stdout))
    done = offline("sim", plant_file, "--seconds", "0.2", "-j")
    is_pinned("sim", json.loads(done.stdout))
    subnet = ROOT / "docs/examples/tdma-sc-a.conf"
    done = offline("plan", subnet, "-j")
    is_pinned("superframe", json.loads(done.stdout)["superframe"])


@case(drivers=["daemon"])
def a_tdma_subnet():
    options = ("--access", "tdma", "--cycle", "250ms", "--guard", "12ms")
    with Ring(2, wirings.stars({}), options=options) as ring:
        is_pinned("tdma", ring[2].json("tdma"))


main()
