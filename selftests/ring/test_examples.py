#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The programs in docs/examples."""

import errno
import os
import re
import struct
import sys
import tempfile
from pathlib import Path

from fixture import (
    BUILD,
    IN_GUEST,
    LIGHT,
    ROOT,
    RUN_DIR,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    shared_ring,
    wait_for,
)
from libercnet import Handle, fails, running

DATA_MAX = (1 << 20) - 512


def two():
    return shared_ring(2, options=LIGHT)


def run(node, name, *arguments, **options):
    return node.run(BUILD / "examples" / name, *arguments, **options)


def prints(process, pattern):
    for line in process.stdout:
        if re.search(pattern, line):
            return
    check(False, f"it ended without printing {pattern}")


@case
def plain_mmap():
    ring = two()
    run(ring[1], "plain-mmap", ring[1].memory_path, 1, 1234)
    wait_for(
        lambda: run(ring[2], "plain-mmap", ring[2].memory_path, 2, 5, 1).stdout
        == "node 1: 1234\n",
        "the value",
    )


@case(when=not IN_GUEST)
def the_manuals_program_builds_with_pkg_config_shared_and_static():
    ring = two()
    manual = (ROOT / "docs/applications.md").read_text()
    source, program = RUN_DIR / "app.c", BUILD / "examples/manual"
    source.write_text(re.search(r"```c\n(.*?)```", manual, re.S)[1])
    ring[2].memory[0x2000:0x2008] = struct.pack("d", 151.5)
    environment = {
        **os.environ,
        "PKG_CONFIG_PATH": f"{BUILD}/lib/pkgconfig",
        "LD_LIBRARY_PATH": f"{BUILD}/lib",
    }
    flags = (BUILD / "flags").read_text().split()
    sanitizer = [flag for flag in flags if flag.startswith("-fsanitize=")]

    def call(*command, **options):
        return ring[1].run(*command, env=environment, **options).stdout

    for static in ([], ["--static"]):
        found = call("pkg-config", *static, "--cflags", "--libs", "ercnet")
        if static:
            found = found.replace("-lercnet", "-l:libercnet.a")
        strict = ("-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror")
        call("cc", *strict, *sanitizer, "-o", program, source, *found.split())
        equal("libercnet" in call("readelf", "-d", program), not static)
        ring[1].memory[:8] = bytes(8)
        wait_for(lambda: call(program, check=False) == "151.5 bar\n", "a read")
        equal(struct.unpack_from("d", ring[1].memory), (155.0,))


@case
def events():
    ring = two()
    with running(ring[2], "examples/events", ring[2].name) as listener:
        prints(listener, "listening on node 2")
        sent = run(ring[1], "events", ring[1].name, 17)
        equal(sent.stdout, "every node has it\n")
        equal(listener.stdout.readline(), "event 17 from node 1 (0 missed)\n")


@case
def poll_loop_in_cplusplus():
    ring = two()

    def outputs():
        return struct.unpack_from("Qd", ring[2].mapping.read_area(1)[1])

    ring[1].memory[:16] = bytes(16)
    wait_for(lambda: outputs() == (0, 0), "a clean start")
    with running(ring[1], "examples/poll-loop", ring[1].name) as loop:
        print(2.5, file=loop.stdin, flush=True)
        wait_for(lambda: outputs()[0] > 3 and outputs()[1] == 2.5, "outputs")
        loop.stdin.close()
        equal(loop.wait(), 0)
    contains(run(ring[1], "poll-loop", "absent", check=False).stderr, "absent")


def serving(ring, folder, *options):
    path = "examples/request-server"
    return running(ring[2], path, ring[2].name, folder, *options)


@case
def the_server_keeps_to_its_folder():
    ring = two()
    outside = Path(tempfile.mkdtemp(dir=RUN_DIR))
    folder = outside / "served"
    folder.mkdir()
    (outside / "private").write_text("private")
    (folder / "link").symlink_to(outside / "private")
    (folder / "huge").write_bytes(bytes(DATA_MAX + 1))
    os.mkfifo(folder / "pipe")

    with serving(ring, folder), Handle(ring[1]) as one:
        contains(one.ask(2, "identify").decode(), "on node 2")
        equal(one.ask(2, "status"), b"serving\n")
        for name, data in (("설정 1", os.urandom(DATA_MAX)), ("empty", b"")):
            one.ask(2, "upload", name, data)
            check((folder / name).read_bytes() == data, "the file differs")
            check(one.ask(2, "download", name) == data, "the copy differs")
        with fails(errno.EMSGSIZE):
            one.ask(2, "upload", "big", bytes(DATA_MAX + 1))

        for name in ("../private", str(outside / "private"), "..", "", "a\nb"):
            for op in ("upload", "download"):
                with fails(errno.EINVAL, "no slash"):
                    one.ask(2, op, name)
        for name, code in (
            ("link", errno.EACCES),
            ("pipe", errno.EACCES),
            ("huge", errno.EFBIG),
            ("absent", errno.ENOENT),
        ):
            with fails(code):
                one.ask(2, "download", name)
        one.ask(2, "upload", "link", b"replaced")
        equal((outside / "private").read_text(), "private")
        with fails(errno.EACCES, "--programs"):
            one.ask(2, "create", "empty")


@case
def the_server_controls_programs_if_allowed():
    ring = two()
    script = b"#!/bin/sh\necho $$ >>pids\nexec sleep 600\n"
    with tempfile.TemporaryDirectory() as folder, Handle(ring[1]) as one:
        pids = Path(folder, "pids")
        pids.touch()

        def started(op):
            count = len(pids.read_text().split())
            one.ask(2, op, "pump")
            wait_for(lambda: pids.read_text().split()[count:], "it to start")
            contains(one.ask(2, "status").decode(), "pump: running")
            return Path("/proc", pids.read_text().split()[-1])

        with serving(ring, folder, "--programs") as server:
            one.ask(2, "upload", "pump", script)
            with fails(errno.ENOENT, "create it first"):
                one.ask(2, "start", "pump")
            one.ask(2, "create", "pump")
            for ending in ("stop", "kill"):
                first = started("start")
                for op in ("start", "delete", "upload"):
                    with fails(errno.EBUSY):
                        one.ask(2, op, "pump")
                second = started("restart")
                equal((first.exists(), second.exists()), (False, True))
                one.ask(2, ending, "pump")
                check(not second.exists(), f"it outlived {ending}")
            with fails(errno.ESRCH):
                one.ask(2, "stop", "pump")
            one.ask(2, "delete", "pump")
            equal(one.ask(2, "status"), b"serving\n")

            one.ask(2, "create", "pump")
            last = started("start")
            server.terminate()
            equal((server.wait(), last.exists()), (0, False))


@case
def the_record_writer_and_both_readers():
    with Ring(2, options=LIGHT) as ring:
        script = ROOT / "docs/examples/mmap-reader.py"

        def in_python():
            command = (sys.executable, script, ring[2].memory_path, 1)
            return ring[2].run(*command).stdout

        path = "examples/record-reader"
        with running(ring[2], path, ring[2].name, 1) as reader:
            with running(ring[1], "examples/record-writer", ring[1].name):
                prints(reader, r"^sample [1-9]\d*: 15\d\.\d bar, \d+ us old")
                wait_for(
                    lambda: re.search(r"15\d\.\d bar.* is alive", in_python()),
                    "the sample in Python",
                )
            prints(reader, r"stale: node 1 is invalid; it was last at 15")
            contains(in_python(), "node 1 is invalid")


main()
