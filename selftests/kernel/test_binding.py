#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""dt-schema on the device tree binding, its example and the overlays."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import run, scratch
from fixture import ROOT, case, check, contains, equal, main

BINDINGS = ROOT / "dts" / "bindings"
WORK = scratch()
BOARD = """/dts-v1/;
/ {
    compatible = "test,board";
    model = "test";
    #address-cells = <1>;
    #size-cells = <1>;
    ethernet0: nic-0 {};
    ethernet1: nic-1 {};
    gpio0: gpio {
        gpio-controller;
        #gpio-cells = <2>;
    };
    %s
};
"""


def compiled(name, source):
    (WORK / name).write_text(source)
    run("dtc", "-@", "-I", "dts", "-o", WORK / f"{name}.dtb", WORK / name)
    return WORK / f"{name}.dtb"


def complaints(*trees):
    """dt-validate ends with 0 whatever it finds."""
    schema = WORK / "schema.json"
    if not schema.exists():
        equal(run("dt-mk-schema", "-j", "-o", schema, BINDINGS), "")
    return run("dt-validate", "-s", schema, *trees)


@case
def the_binding_is_valid():
    equal(run("dt-doc-validate", "-u", BINDINGS, BINDINGS), "")


@case
def the_example_and_the_overlays_are_valid():
    example = run("dt-extract-example", BINDINGS / "net" / "ercnet,node.yaml")
    trees = [compiled("example", example)]
    board = compiled("board", BOARD % "")
    for overlay in (ROOT / "dts").glob("*.dtso"):
        trees.append(WORK / f"{overlay.stem}.dtb")
        run("fdtoverlay", "-i", board, "-o", trees[-1],
            compiled(overlay.name, overlay.read_text()))
    check(len(trees) > 1, "there is no overlay")
    equal(complaints(*trees), "")


@case
def bad_nodes_are_not():
    node, west = "ercnet,node-id = <1>;", "ercnet,west = <&ethernet0>;"
    east, a = "ercnet,east = <&ethernet1>;", "ercnet,channel-a = <&ethernet0>;"
    bad = {
        "no-id": a,
        "id-65": "ercnet,node-id = <65>;" + a,
        "no-port": node,
        "no-east": node + west,
        "both-ways": node + west + east + a,
        "misspelt": node + a + "fault-gpios = <&gpio0 1 0>;",
    }
    good = node + "ercnet,channel-a = <&ethernet0>, <&ethernet1>;"
    found = complaints(compiled("bad", BOARD % "".join(
        f'{name} {{ compatible = "ercnet,node"; {body} }};'
        for name, body in (bad | {"rx-and-tx": good}).items())))
    # Newer versions put the node's "compatible" after its name.
    found = found.replace(" (ercnet,node): ", ": ")
    for name in bad:
        contains(found, f": {name}: ")
    check("rx-and-tx" not in found, found)


main()
