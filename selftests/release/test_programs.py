#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A release's programs on today's libraries and drivers, and the reverse."""

import contextlib
import errno
import os
import re
import struct
import sys
from functools import partial

from releases import Current, built
import mixed
from answers import check_kept
from board import Board
from ctl import Background, scratch
from fixture import BUILD, IN_GUEST, check, equal, main, wait_for
from libercnet import ALL_NODES, CYCLE, DEADLINE_NS, fails, running


class Applications:
    """A release's applications, for nodes 1 and 3 of a ring.

    The shared ones find today's libraries. The loader notes what each run has
    really loaded.
    """

    def __init__(self, release, linkage, driver):
        self.release, self.linkage, self.driver = release, linkage, driver

    @contextlib.contextmanager
    def on_a_ring(self, *libraries):
        self.ring = mixed.ring_of("token", self.driver, self.driver)
        notes = scratch("loader")
        self._environment = [
            f"LD_LIBRARY_PATH={BUILD}/lib", "LD_BIND_NOW=1", "LD_DEBUG=libs",
            f"LD_DEBUG_OUTPUT={notes}"]
        yield self.ring[1], self.ring[3]
        wanted = {f"{BUILD}/lib/{name}.so.1" for name in libraries
                  if self.linkage == "shared"}
        runs = list(notes.parent.iterdir())
        check(runs, "the loader has noted nothing")
        for path in runs:
            loaded = re.findall(r"calling init: (.*libercnet.*)",
                                path.read_text())
            equal(set(loaded), wanted, "the libraries in use")

    def command(self, name, *words):
        path = self.release.prefix / self.linkage / name
        return ["/usr/bin/env", *self._environment, path, *words]

    def run(self, node, *words, **options):
        return node.run(*self.command(*words), **options).stdout

    def start(self, node, *words, **options):
        return Background(node, command=self.command(*words), **options)


def records_stay_whole(old):
    with old.on_a_ring("libercnet") as (one, three):
        mixed.pass_records(old.ring, one, three,
                           lambda node: old.command("records"))


def plain_mmap(old):
    value = int.from_bytes(os.urandom(7), "little")
    with old.on_a_ring() as (one, three):
        old.run(one, "plain-mmap", one.memory_path, 1, value)
        read = partial(old.run, three, "plain-mmap", three.memory_path, 3, 0, 1)
        wait_for(lambda: read() == f"node 1: {value}\n", "the value")


def events(old):
    with old.on_a_ring("libercnet") as (one, three):
        with old.start(three, "events", three.name) as listener:
            listener.expect("listening on node 3")
            equal(old.run(one, "events", one.name, 17), "every node has it\n")
            listener.expect("event 17 from node 1 (0 missed)")


def poll_loop(old):
    with old.on_a_ring("libercnet") as (one, three):

        def outputs():
            return struct.unpack_from("Qd", three.mapping.read_area(1)[1])

        with running(one, *old.command("poll-loop", one.name)) as loop:
            print(2.5, file=loop.stdin, flush=True)
            wait_for(lambda: outputs()[1] == 2.5, "the set point")
            loop.stdin.close()
            equal(loop.wait(), 0, "the exit status")


def request_server(old):
    sent = scratch("sent", os.urandom(5000))
    served = scratch("sent")
    with old.on_a_ring("libercnet") as (one, three):
        with old.start(three, "request-server", three.name, served.parent):
            one.ctl("remote", 3, "upload", sent, *mixed.PATIENCE)
    check(served.read_bytes() == sent.read_bytes(), "the file has changed")


def point_reader(old):
    points = scratch("io.csv", old.release.manual_block("points.md", "csv"))
    value = os.urandom(1)[0] + 0.5
    with old.on_a_ring("libercnet", "libercnet-points") as (one, three):
        one.memory[:4] = struct.pack("<f", value)
        environment = three.environment() | {"ERCNET_DEVICE": three.name}
        wait_for(lambda: old.run(three, "point-reader", cwd=points.parent,
                                 env=environment) == f"{value} bar\n",
                 "the pressure")


def record_writer_and_reader(old):
    script = old.release.tree / "docs/examples/mmap-reader.py"
    with old.on_a_ring("libercnet") as (one, three):
        with old.start(three, "record-reader", three.name, 1) as reader:
            with old.start(one, "record-writer", one.name):
                reader.expect("sample ", ": 15", " bar, ", count=3)
            reader.expect("stale: node 1 is invalid; it was last at 15")
        # Python takes seconds to start on an emulated CPU.
        if not IN_GUEST:
            command = sys.executable, script, three.memory_path, 1
            said = three.run(*command).stdout
            check(re.search(r"15\d\.\d bar.*node 1 is invalid", said), said)
        one.ctl("watchdog", "--app-watchdog", 0)


def both_tools_answer_alike(release, get_ring):
    node = get_ring()[1]

    def answers(command):
        own = node.tools
        for each in release, Current:
            node.tools = each.prefix
            yield node.json(command)
        node.tools = own

    for command in ("status", "nodes", "cells", "cycle", "watchdog", "top",
                    "redundancy", "diagnose", "events", "list"):
        old, new = answers(command)
        check_kept(old, new, command, exact=False)
        if command == "status":
            check_kept(old["settings"], new["settings"], "the settings")


def a_driver_from_before_the_blackboard_is_named(release):
    with Board(mixed.ring_of("token", release, release)[1]) as board:
        with fails(errno.EOPNOTSUPP, "release 1.0", "upgrade"):
            board.put(0, b"x")
        equal(board.info().size, 0, "its size")
        # ERCNET_WAKE_ALL, with the blackboard's two.
        board.subscribe(0x7F, ALL_NODES)
        wait_for(lambda: board.wait(DEADLINE_NS) & CYCLE, "a cycle")


for release in built():
    for linkage, driver in (("shared", Current), ("static", Current),
                            ("shared", release)):
        old = Applications(release, linkage, driver)
        for scenario in (records_stay_whole, plain_mmap, events, poll_loop,
                         request_server, point_reader,
                         record_writer_and_reader):
            mixed.add(f"{release.name}-{linkage}-on-{driver.name}", scenario,
                      old)
    if release.name == "1.0":
        mixed.add("current-library-on-1.0",
                  a_driver_from_before_the_blackboard_is_named, release)
    for tools, driver in (release, Current), (Current, release):
        title = f"{tools.name}-ercnetctl-on-{driver.name}"
        get_ring = partial(mixed.ring_of, "token", driver, driver, tools)
        mixed.add(title, both_tools_answer_alike, release, get_ring)
        for scenario in (mixed.events_cross, mixed.messages_cross,
                         mixed.settings_spread, mixed.diagnosis_is_clean,
                         mixed.a_cut_is_survived):
            mixed.add(title, scenario, get_ring)

main()
