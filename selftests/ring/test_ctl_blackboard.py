#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl and the point library on the blackboard.

The cases share a ring, and each has bytes of its own there.
"""

import csv
import json
import os
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from ctypes import byref, c_double, c_size_t
from errno import EXDEV

from board import BLOCK, Board
from ctl import Background, is_pinned, refused, scratch, without
from fixture import (BUILD, DEADLINE_S, LIGHT, Ring, case, check, contains,
                     equal, main, shared_ring, wait_for)
from libercnet import Handle, call, fails, load

SIZE = 4 << 20
PAGE = 4096
PATIENCE = ("--timeout", f"{DEADLINE_S}s")
POINTS = """name,node,type,offset,unit,scale
recipe.step,blackboard,u8,0x3001,,
recipe.run,blackboard,bit,0x3003.1,,
recipe.heat,blackboard,i16,0x300000,°C,0.5
fan.speed,1,u16,0,rpm,
"""

load(BUILD / "lib/libercnet-points.so.1", "lib/points/ercnet-points.h")


def board():
    ring = shared_ring(
        3, options=(*LIGHT, "--blackboard", "4MB", "--watchdog", "10s"))
    wait_for(
        lambda: all(state(node)["current_nodes"] == [1, 2, 3] for node in ring),
        "three current copies",
    )
    return ring


def state(node):
    return node.json("status")["blackboard"]


def put(node, address, *values):
    return node.json("write", "-b", address, *values, *PATIENCE)


def get(node, address, count):
    return node.ctl("read", "-b", "-q", address, count).stdout.strip()


def sheet(node, *words):
    """The first row of a CSV log, without its time."""
    text = node.ctl("watch", "--csv", "-n", 1, *words).stdout
    return list(csv.reader(text.splitlines()))[1][1:]


@case
def a_write_is_on_every_node_when_it_ends():
    ring = board()
    done = put(ring[1], SIZE - 4, "11223344")
    equal(done, {"address": SIZE - 4, "size": 4, "nodes": [1, 2, 3]})
    put(ring[2], SIZE - 3, "aa")
    equal(get(ring[3], SIZE - 4, 4), "11aa3344")
    (value,) = ring[1].json("read", "-b", SIZE - 4, "-t", "u16")["values"]
    equal(
        [value[key] for key in ("value", "state", "node", "age_us")],
        [0xAA11, "current", None, None],
    )
    contains(ring[1].ctl("read", "-b", 0).stdout, "blackboard, current")
    refused(ring[1], ["write", "-b", SIZE - 1, "0000"], "run past", str(SIZE))
    refused(ring[1], ["read", "-b", SIZE], f"0 to {SIZE - 1}")
    refused(ring[1], ["read", "-b", "2+16"], "no regions")
    refused(ring[1], ["write", "+0", "00", *PATIENCE], "--timeout does not go")


@case
def a_write_says_that_a_node_lacks_it():
    ring = board()
    ring.stop(3)
    wait_for(lambda: 3 not in ring[1].json("status")["active"], "silence")
    words = ["write", "-b", 0x1000, "5a", "--timeout", "200ms"]
    refused(ring[1], words, "written here, but not", "heard from node 3")
    check(state(ring[1])["backlog"] > 0, "no backlog is shown")
    ring.restore()
    wait_for(lambda: not state(ring[1])["backlog"], "the backlog to go")
    equal(get(board()[3], 0x1000, 1), "5a")


@case
def watch_wakes_for_its_bytes():
    ring = board()
    with Background(ring[3], "watch", "-b", 0x2000, "-t", "u32") as watcher:
        watcher.expect("current", "0x02000  0")
        for number, value in (1, 7), (3, 8):
            put(ring[number], 0x2000, "-t", "u32", value)
            watcher.expect("current", f"0x02000  {value}")
        watcher.interrupt()


@case
def latency_is_measured_and_the_bytes_put_back():
    ring = board()
    words = ["--blackboard", "--offset", 0x4000, "--size", 16]
    with Background(ring[2], "latency", 1, *words, "--echo") as echo:
        trips = ring[1].json("latency", 2, *words, "-n", 3, *PATIENCE)
        equal(trips["count"], 3)
        echo.finish()
        echo.expect("echoed 4 records")
    wait_for(lambda: get(ring[3], 0x4000, 32) == "00" * 32, "zeros again")
    put(ring[3], 0x400F, "01")
    refused(ring[1], ["latency", 2, *words], "0x0400f is not zero")


@case
def any_node_writes_a_point_and_nothing_beside_it():
    ring = board()
    path = scratch("io.csv", POINTS)
    put(ring[1], 0x3000, "ffffff81ff")
    ring[2].ctl("write", "-p", path, "recipe.step", 3, *PATIENCE)
    ring[3].ctl("write", "-p", path, "recipe.run", "on", *PATIENCE)
    ring[3].ctl("write", "-p", path, "recipe.heat", -1.5, *PATIENCE)
    equal(get(ring[1], 0x3000, 5), "ff03ff83ff")
    values = ring[1].json("read", "-p", path, "*")["values"]
    equal([(each["value"], each["blackboard"]) for each in values],
          [(3, True), (1, True), (-1.5, True), (0, False)])
    equal(sheet(ring[1], "-p", path, "recipe.*"),
          ["3", "1", "-1.5", "", "alive"])
    *_, speed, age, _ = sheet(ring[2], "-p", path, "*")
    check(speed == "0" and float(age) >= 0, "no age is given beside an area")
    refused(ring[1], ["read", "-b", "-p", path, "*"], "fan.speed is not on")
    header = ring[1].ctl("points", "-p", path, "--header").stdout
    contains(header, "#define POINT_RECIPE_HEAT_BLACKBOARD 0x300000 ")
    check("POINT_RECIPE_HEAT_OFFSET" not in header, header)

    points = call("points_load", bytes(path))
    step, run, heat = (call("points_find", points, f"recipe.{name}")
                       for name in ("step", "run", "heat"))
    with Handle(ring[2]) as handle:
        value = c_double()
        handle.point_read(heat, byref(value), None)
        equal(value.value, -1.5)
        handle.point_write(step, 4)
        handle.point_write(run, 0)
        with fails(EXDEV, "blackboard"):
            handle.point_locate(step, byref(c_size_t()))
    wait_for(lambda: get(ring[3], 0x3000, 5) == "ff04ff81ff", "the points")


@case
def an_image_is_saved_with_holes_and_loaded_where_it_differs():
    ring = board()
    path, block = scratch("board.img"), os.urandom(PAGE + 2)
    put(ring[1], 0x10FFF, block.hex())
    saved = ring[2].json("blackboard", "save", path, *PATIENCE)
    is_pinned("blackboard-save", saved)
    image = path.read_bytes()
    equal((len(image), saved["steady"]), (SIZE, True))
    equal(image[0x10FFF:][:len(block)], block)
    check(path.stat().st_blocks * 512 < SIZE // 8, "the image has no holes")
    refused(ring[2], ["blackboard", "save", path], "--force")

    put(ring[1], 0x11008, bytes([block[9] ^ 1]).hex())
    put(ring[1], 0x200000, "0102")
    before = state(ring[3])
    loaded = ring[3].json("blackboard", "load", path, *PATIENCE)
    is_pinned("blackboard-load", loaded)
    equal((loaded["pages"], loaded["nodes"]), (2, [1, 2, 3]))
    after = state(ring[3])
    equal(after["pages"], before["pages"], "pages in use")
    equal(after["counters"]["bytes"] - before["counters"]["bytes"], 3, "bytes")
    ring[1].ctl("blackboard", "save", path, "--force", *PATIENCE)
    check(path.read_bytes() == image, "the loaded blackboard differs")

    short = scratch("short.img", b"\xff" * PAGE)
    refused(ring[1], ["blackboard", "load", short], "has 4096 bytes", "(4MB)")
    refused(ring[1], ["blackboard", "load", "/dev/zero"], "more than")
    refused(ring[1], ["blackboard", "load", "/dev/null"], "has 0 bytes")
    equal(state(ring[1])["pages"], after["pages"], "pages after the refusals")


@case
def a_save_during_writes_warns_and_has_whole_blocks():
    ring = board()
    path, enough = scratch("busy.img"), threading.Event()

    def spoil(writer):
        while not enough.is_set():
            for value in range(1, 256):
                writer.put(3 * BLOCK, bytes([value]) * PAGE * 2)

    def warns():
        done = ring[1].ctl("blackboard", "save", path, "--force", "--json",
                           *PATIENCE)
        data = path.read_bytes()[3 * BLOCK:][:PAGE * 2]
        equal(data.count(data[0]), len(data), "bytes of one write")
        steady = json.loads(done.stdout)["steady"]
        equal("changed meanwhile" in done.stderr, not steady, "a warning")
        return not steady

    with Board(ring[2]) as writer, ThreadPoolExecutor() as pool:
        job = pool.submit(spoil, writer)
        try:
            wait_for(warns, "a save that meets a write")
        finally:
            enough.set()
        job.result()
        writer.sync()


@case(drivers=["daemon"])
def a_copy_that_is_catching_up_is_shown_as_behind():
    options = (*LIGHT, "--blackboard", "4MB", "--watchdog", "60s")
    with Ring(3, options=options) as ring:
        put(ring[1], 0, "2a")
        # A node is not current until it has heard what each member has.
        ring.stop(2)
        ring.kill(3)
        ring.start(3)
        node = ring[3]
        wait_for(lambda: node.json("status")["state"] == "running", "node 3")
        done = node.ctl("read", "-b", 0, check=False)
        equal(done.returncode, 1, "status")
        contains(done.stdout, "blackboard, behind")
        contains(done.stderr, "may lack writes")
        equal(sheet(node, "-b", 0, "-t", "u8")[-1], "blackboard behind")
        ring.resume(2)
        wait_for(lambda: state(node)["current"], "node 3 to be current")
        equal(get(node, 0, 1), "2a")


@case
def its_state_is_shown():
    ring = board()
    node = ring[1]
    is_pinned("write-blackboard", put(node, 0x5000, "01"))
    for command in ["status"], ["diagnose"], ["top", "--once"]:
        contains(node.ctl(*command, check=False).stdout,
                 "4MB, current on 1-3, backlog 0 bytes")
        shown = node.json(*command)["blackboard"]
        is_pinned("blackboard", shown)
        equal(without(shown, "counters")["size"], SIZE)
    text = node.ctl("metrics").stdout
    names = re.findall(r"^(ercnet_blackboard_\w+)", text, re.M)
    is_pinned("metric-blackboard", dict.fromkeys(names, 0))
    equal(len(re.findall(r"blackboard_current\{.*\} 1\n", text)), 3, "current")


@case
def a_copy_that_is_not_current_is_not_passed_off():
    with Ring(2, options=LIGHT, start=False) as ring:
        ring.start(1)
        ring.wait_formed([1])
        refused(ring[1], ["read", "-b", 0], "no blackboard")
        equal(state(ring[1]), None)
        ring.start(2, "--blackboard", "128MB")
        node, path = ring[2], scratch("board.img")
        refusal = wait_for(lambda: node.json("status")["refusal"], "a refusal")
        equal((refusal["ring_value"], refusal["node_value"]), (0, 128 << 20))
        contains(refusal["text"], "size is 128MB but the ring's is 0")
        done = node.ctl("read", "-b", 0, check=False)
        equal(done.returncode, 1, "status")
        contains(done.stderr, "not current")
        for words in ["write", "-b", 0, "01"], ["blackboard", "save", path]:
            refused(node, [*words, "--timeout", "50ms"], "nothing was done",
                    "not on a ring")
        check(not path.exists(), "an image was saved")


main()
