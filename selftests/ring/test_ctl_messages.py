#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl urgent, send, recv and remote."""

import json
import os
import pty
import select

from ctl import (
    BOILER,
    Background,
    first_event,
    plant,
    refused,
    request_server,
    scratch,
)
from fixture import DEADLINE_S, case, check, contains, equal, main, wait_for

MEGABYTE = 2**20
PATIENCE = ["--timeout", f"{DEADLINE_S}s"]


@case
def an_urgent_event_carries_its_fields():
    ring = plant()
    contains(
        first_event(ring),
        f"event 17 from node 1 ({BOILER}) to node 2 (turbine), status 5, "
        "data 0a0b",
    )
    sent = ring[1].json("urgent", "send", 1, "--to", 3, "--ack", *PATIENCE)
    equal(sent["outcome"], "acknowledged", "outcome")


@case
def urgent_events_are_chosen_by_group_and_id():
    ring = plant()

    def send_both():
        ring[2].ctl("urgent", "send", 7)
        ring[2].ctl("urgent", "send", 8, "--to", 1)
        ring[2].ctl("urgent", "send", 8, "--group", 3)

    with Background(ring[3], "urgent", "recv", 8, "--json") as listener:
        wait_for(lambda: send_both() or len(listener.lines()) > 1, "events")
        listener.interrupt()
        for e in listener.objects():
            equal((e["id"], e["from"], e["to"], e["group"]), (8, 2, None, 3))


@case
def an_event_that_is_not_acknowledged_exits_with_1():
    ring = plant()
    ring.stop(3)
    done = ring[1].ctl("urgent", "send", 1, "--to", 3, "--ack", check=False)
    # A slow host may have seen the node declared faulty before it sent.
    if done.returncode != 2:
        equal((done.returncode, done.stdout[-7:]), (1, "failed\n"))
    else:
        contains(done.stderr, "node 3")


@case
def bad_events_and_messages_are_refused():
    node = plant()[1]
    big = scratch("big", bytes(MEGABYTE + 1))
    for words, part in (
        (["urgent", "raise", 1], "neither send nor recv"),
        (["urgent", "send"], "needs an ID"),
        (["urgent", "send", 2**32], "4294967295"),
        (["urgent", "send", 1, "--data", "00" * 33], "32 bytes"),
        (["urgent", "send", 1, "--group", 33], "--group"),
        (["urgent", "send", 1, "--to", 2, "--group", 1], "not both"),
        (["urgent", "recv", "--ack"], "--ack does not go with"),
        (["urgent", "recv", 99, "-n", 1, "--timeout", "20ms"], "0 of 1"),
        (["send", 2, big], "1048576 bytes"),
        (["send", 2, big.parent], "Is a directory"),
        (["send", 2, big.with_name("none")], "No such file"),
        (["send", 9, "/dev/null"], "node 9"),
        (["send", 2, "/dev/null", "--port", 65535], "--port"),
        (["send", 2, "/dev/null", "--timeout", 0], "--timeout 0"),
        (["recv", big], "--force"),
        (["recv", big.parent, "--force"], "Is a directory"),
        (["recv", big.with_name("no") / "file"], "No such file"),
        (["recv", big.with_name("new"), "--timeout", "20ms"], "message"),
        (["remote", 2, "reboot"], 'unknown request "reboot"'),
        (["remote", 2, "start"], "needs a name"),
        (["remote", 2, "upload", big], "split it"),
        (["remote", 2, "download", "x", big], "--force"),
        (["remote", 2, "status", "--timeout", "200ms"], "node 2"),
    ):
        refused(node, words, part)
    equal(os.listdir(big.parent), ["big"], "files")


def on_a_terminal(node, *words):
    """What a command that succeeds writes to a terminal on stderr."""
    master, slave = pty.openpty()
    shown = b""
    with Background(node, *words, stderr=slave) as command:
        while True:
            ended = command.process.poll() is not None
            if select.select([master], [], [], 0.2)[0]:
                shown += os.read(master, 4096)
            elif ended:
                break
        command.finish()
    os.close(master)
    os.close(slave)
    return shown.decode()


@case
def a_megabyte_arrives_whole_behind_a_progress_bar():
    ring = plant()
    source = scratch("source", os.urandom(MEGABYTE))
    target = source.with_name("받은 파일")
    with Background(ring[2], "recv", target, "--from", BOILER) as receiver:
        bar = on_a_terminal(ring[1], "send", "turbine", source)
        receiver.finish()
        equal(receiver.err.read_text(), "", "a bar with no terminal")
        receiver.expect(f"{MEGABYTE} bytes from node 1", str(target))
    check(target.read_bytes() == source.read_bytes(), "the copy differs")
    contains(bar, f"[{'#' * 40}] 100 %  {MEGABYTE} of {MEGABYTE} bytes")
    check(bar.endswith("\r\x1b[K"), "the bar is left on the screen")


@case
def messages_keep_their_order_and_port():
    ring = plant()
    for text, port in (("one", 0), ("other", 5), ("", 0), ("two", 0)):
        ring[1].ctl("send", 3, "-", "--port", port, input=text)
    equal(
        [ring[3].ctl("recv", "-", *PATIENCE).stdout for _ in range(3)],
        ["one", "", "two"],
    )
    target = scratch("old", "old")
    target.chmod(0o640)
    ring[3].ctl("recv", target, "--port", 5, "--force", *PATIENCE)
    equal((target.read_text(), target.stat().st_mode & 0o777), ("other", 0o640))


@case
def a_message_that_cannot_be_stored_stays_queued():
    ring = plant()
    ring[1].ctl("send", 2, "-", input="recipe")
    with open("/dev/full", "w") as full:
        with Background(ring[2], "recv", "-", stdout=full) as receiver:
            receiver.finish(2)
            contains(receiver.err.read_text(), "No space left")
    equal(ring[2].ctl("recv", "-", *PATIENCE).stdout, "recipe")


@case
def remote_requests_reach_a_server():
    ring = plant()
    served = scratch("unused").parent
    script = scratch("loop.sh", "#!/bin/sh\nexec sleep 300\n")

    def ask(*words, **options):
        return ring[1].ctl("remote", 2, *words, *PATIENCE, **options).stdout

    with request_server(ring[2], served, "--programs") as server:
        try:
            contains(ask("identify"), " on node 2\n")
            ask("upload", script)
            equal((served / "loop.sh").read_text(), script.read_text())
            equal(ask("download", "loop.sh", "-"), script.read_text())
            folder = scratch("unused").parent
            got = json.loads(ask("download", "loop.sh", "--json", cwd=folder))
            equal(got["size"], (folder / "loop.sh").stat().st_size, "size")

            ask("create", "loop.sh")
            for request, state in (
                ("start", "running"),
                ("stop", "stopped"),
                ("restart", "running"),
                ("kill", "stopped"),
            ):
                contains(ask(request, "loop.sh"), f"{request} loop.sh: done")
                equal(ask("status"), f"serving\nloop.sh: {state}\n")
            ask("delete", "loop.sh")
            refused(ring[1], ["remote", 2, "start", "loop.sh"], "create it")
            words = ["remote", 2, "download", "none", folder / "none"]
            refused(ring[1], words, "node 2")
            equal(os.listdir(folder), ["loop.sh"], "files")
        finally:
            server.interrupt()


main()
