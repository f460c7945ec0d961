#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetd as a process: its options, files, log, hook and appetite."""

import contextlib
import fcntl
import json
import os
import re
import select
import shutil
import signal
import socket
import stat
import subprocess
import time
from pathlib import Path

from fixture import (
    BUILD,
    DEADLINE_S,
    LIGHT,
    PATIENT,
    RUN_DIR,
    Mapping,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    note,
    program,
    shared_ring,
    wait_for,
)
from load import status_number

daemon_case = case(drivers=["daemon"])
SANITIZED = b"__asan_init" in program("ercnetd").read_bytes()


def three():
    return shared_ring(3, options=LIGHT)


def exit_status(node):
    return node.process.wait(DEADLINE_S)


@daemon_case
def bad_calls_are_explained():
    node = three()[1]
    good = "--name other --node 9 --a eth0 --ethertype 0x88b6"
    for words, status, text in (
        ("", 2, "node"),
        ("--node 65 --a eth0", 2, "1 to 64"),
        (f"{good} --nonsense", 2, "--help"),
        (f"{good} plant.conf", 2, "--config"),
        (f"{good} --config /nonexistent", 2, "/nonexistent"),
        (f"{good} --name ../x", 2, "--name"),
        (f"{good} --name _x", 2, "--name"),
        (f"{good} --priority 100", 2, "1 to 99"),
        (f"{good} --busy-poll soon", 2, "--busy-poll"),
        (f"{good} --cpu 1023", 1, "CPU 1023"),
        (f"{good} --b eth7", 1, "eth7 does not exist"),
        (f"{good} --b lo", 1, "lo is not an Ethernet"),
        (f"{good} --name {node.name}", 1, "another ercnetd"),
    ):
        done = node.run(program("ercnetd"), *words.split(), check=False)
        contains(done.stderr, text)
        equal(done.returncode, status, f"status of {words!r}")
    bare = ("setpriv", "--bounding-set", "-net_raw", program("ercnetd"))
    contains(node.run(*bare, *good.split(), check=False).stderr, "CAP_NET_RAW")
    three().exchange()


@daemon_case
def files_are_for_the_group_whatever_the_umask():
    ring = three()
    ring.leave(2)
    shutil.rmtree(ring[2].memory_path.parent)
    for umask in (0o777, 0):
        ring[2].launch(umask=umask)
        ring[2].wait_ready()
        for path in (ring[2].memory_path, ring[2].control_path):
            equal(oct(stat.S_IMODE(path.stat().st_mode)), "0o660", path.name)
        ring.leave(2)


@daemon_case
def signals_and_down_end_it_in_good_order():
    ring = three()
    node = ring[2]
    for number in (signal.SIGTERM, signal.SIGINT, None):
        held = Mapping(node.memory_path)
        node.signal(number) if number else node.ctl("down")
        equal(exit_status(node), 0, "exit status")
        ring.wait_owner(2, "left")
        equal(held.status().state, "down", "state in an open mapping")
        check(not node.control_path.exists(), "the socket stays")
        equal(node.memory_path.exists(), bool(number), "the memory stays")
        ring.restore()


@daemon_case
def another_layout_gets_another_file():
    ring = three()
    held = Mapping(ring[2].memory_path)
    ring.kill(2)
    ring.start(2, "--writers", 2)
    check(not held.status().fresh, "the old mapping looks alive")
    ring.wait_formed()
    ring.exchange()
    check(len(held.data) != len(ring[2].memory), "the layout is the same")
    ring.leave(2)


@daemon_case
def a_truncated_or_extended_memory_is_mended_in_place():
    ring = three()
    node = ring[2]
    size = len(node.memory)
    for length in (0, 0x2400, size - 1, size + 5000):
        ring.exchange()
        before, said = node.status().incarnation, node.log().count("; restart")
        os.truncate(node.memory_path, length)
        ring.wait_log(2, "; restart", said + 1)
        wait_for(lambda: node.memory_path.stat().st_size == size, "its size")
        wait_for(lambda: node.status().state == "running", "it to run")
        check(node.status().incarnation != before, "clients cannot tell")
        ring.wait_formed()
        wait_for(
            lambda: len({each.memory[:0x6000] for each in ring}) == 1,
            "equal copies",
        )
    contains(node.log(), "memory was truncated")
    ring.exchange()


@daemon_case
def truncation_in_mid_turn_sends_no_torn_record():
    with Ring(2, options=("--size", "8kB", "--cycle", "0")) as ring:
        records = (BUILD / "selftests/ring/records", "-b", "-p", 100)
        reader = ring[1].spawn([*records, ring[1].name], stdout=subprocess.PIPE)
        # Node 2's own readers meet the truncation itself, and are not judged.
        writer = ring[2].spawn(
            [*records, "-q", ring[2].name], stdout=subprocess.DEVNULL
        )
        for count in range(1, 11):
            wait_for(lambda: any(ring[1].memory[0x2000:0x2008]), "a record")
            os.truncate(ring[2].memory_path, 0)
            ring.wait_log(2, "was truncated", count)
            ring.wait_log(2, "the driver started", count + 1)
            ring.wait_formed()
            ring.wait_rounds(20)
        writer.terminate()
        writer.wait(DEADLINE_S)
        reader.terminate()
        counts = json.loads(reader.communicate(timeout=DEADLINE_S)[0])
        check(counts["seen"] >= 10, f"too few records: {counts}")
        equal(counts["torn"], 0, "torn records")


@daemon_case
def a_full_run_directory_is_refused_at_the_start():
    small = RUN_DIR / "small"
    small.mkdir()
    # There is room for all but the writers' buffers.
    script = (
        'mount -t tmpfs -o size=2m none "$ERCNET_RUN_DIR" && '
        'timeout 30 "$0" --node 9 --a eth0 --ethertype 0x88b6; '
        'echo "status $?"; ls -A "$ERCNET_RUN_DIR"'
    )
    done = three()[1].run(
        *("unshare", "-m", "sh", "-c", script, program("ercnetd")),
        env={**os.environ, "ERCNET_RUN_DIR": str(small)},
    )
    contains(done.stderr, "No space left on device")
    equal(done.stdout, "status 1\n", "its status and what it left")


@daemon_case
def a_removed_memory_is_replaced_and_the_old_one_says_down():
    ring = three()
    node = ring[2]
    for remove in (
        node.memory_path.unlink,
        lambda: node.memory_path.parent.rename(RUN_DIR / "moved"),
    ):
        ring.exchange()
        old, values = Mapping(node.memory_path), node.memory[0x2000:0x2800]
        node.unmap()
        remove()
        wait_for(lambda old=old: old.status().state == "down", "state down")
        wait_for(node.memory_path.exists, "a new file")
        node.wait_ready()
        ring.wait_formed()
        equal(node.memory[0x2000:0x2800], values, "its own values")
        check(not old.status().fresh, "the old mapping looks alive")
        ring.exchange()
    contains(node.log(), "memory was removed")


@daemon_case
def a_removed_socket_is_made_anew():
    node = three()[2]
    before = node.status().incarnation
    node.control_path.unlink()
    node.wait_ready()
    equal(node.json("status")["node"], 2, "node")
    equal(node.status().incarnation, before, "incarnation")


@daemon_case
def a_log_that_nobody_reads_does_not_stop_the_token():
    with Ring(2, options=LIGHT + PATIENT, start=False) as ring:
        reader, writer = os.pipe()
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
        ring[1].launch(stderr=writer)
        os.close(writer)
        ring[1].wait_ready()
        ring.start_all()
        ring.wait_formed()

        def overflows():
            # Each new name of an interface is a line.
            lines = []
            for name in ("a-longer-name", "eth0") * 100:
                lines += [f"link set dev {overflows.name} name {name}"]
                overflows.name = name
            ring[1].ip(*lines)
            return ring.counter("log_dropped", [1])

        overflows.name = "eth0"
        wait_for(overflows, "dropped lines", 4 * DEADLINE_S)
        ring.wait_rounds(10, 1)
        ring.exchange()
        os.set_blocking(reader, False)
        text = bytearray()

        def told():
            with contextlib.suppress(BlockingIOError):
                while chunk := os.read(reader, 65536):
                    text.extend(chunk)
            return b"lines were dropped" in text

        wait_for(told, "the log to tell of its gap")
        os.close(reader)
        ring[1].ctl("cells", 128)
        ring.exchange()
        equal(ring.counter("evictions"), 0, "evictions")


@daemon_case
def lines_have_a_time_unless_they_go_to_the_journal():
    ring = three()
    node = ring[2]
    log = node.log_path.stat()
    for stream, start in (
        (f"{log.st_dev}:{log.st_ino}", node.name),
        (f"{log.st_dev}:{log.st_ino + 1}", r"\d{4}-\S+Z " + node.name),
    ):
        ring.leave(2)
        before = len(node.log())
        node.launch(env={**os.environ, "JOURNAL_STREAM": stream})
        wait_for(lambda n=before: "\n" in node.log()[n:], "a line")
        check(re.match(start, node.log()[before:]), node.log()[before:])


@daemon_case
def the_command_for_lost_channels_runs_aside():
    ring = three()
    out, gate = RUN_DIR / "hook.out", RUN_DIR / "hook.gate"
    command = (
        f'echo "$ERCNET_DEVICE $ERCNET_NODE $ERCNET_EVENT" >> {out}; '
        f"while [ -e {gate} ]; do sleep 0.1; done; exit 3"
    )
    gate.touch()
    ring.leave(2)
    ring.start(2, "--on-channels-lost", command)
    ring.wait_formed()
    ring.cut(1, 2)
    ring.wait_rounds(20)
    check(not out.exists(), "it ran with a channel left")
    ring.cut(2, 3)
    wait_for(lambda: out.exists() and out.read_text(), "the command")
    ring.restore()
    ring.exchange()
    ring.cut(1, 2)
    ring.cut(2, 3)
    ring.wait_log(2, "still running")
    ring.restore()
    gate.unlink()
    ring.wait_log(2, "ended with status 3", 2)
    line = f"{ring[2].name} 2 channels_lost\n"
    equal(out.read_text(), 2 * line, "its output")
    ring.leave(2)


def fill_queue(manager):
    """Each sender has a limit of its own, so new ones go on until none can."""
    while True:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other:
            try:
                other.sendto(b"x", socket.MSG_DONTWAIT, manager.getsockname())
            except BlockingIOError:
                return


def drained_to(manager, wanted):
    while select.select([manager], [], [], 0)[0]:
        if manager.recv(100) == wanted:
            return True
    return False


@daemon_case
def the_service_manager_hears_ready_watchdog_and_stopping():
    ring = three()
    ring.leave(2)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(RUN_DIR / "notify"))
        manager.settimeout(DEADLINE_S)
        extra = {"NOTIFY_SOCKET": manager.getsockname()}
        fill_queue(manager)
        ring[2].launch(env={**os.environ, **extra, "WATCHDOG_USEC": "200000"})
        ring[2].wait_ready()
        equal(ring[2].json("status")["node"], 2, "node")
        wait_for(lambda: drained_to(manager, b"READY=1"), "READY=1")
        for _ in range(3):
            equal(manager.recv(100), b"WATCHDOG=1")
        ring[2].signal(signal.SIGTERM)
        wait_for(lambda: drained_to(manager, b"STOPPING=1"), "STOPPING=1")
        ring[2].end(clean=True)


@daemon_case
def pinning_and_busy_polling_work():
    ring = three()
    cpu = max(os.sched_getaffinity(0))
    ring.leave(2)
    ring.start(2, "--cpu", cpu, "--busy-poll", "200us")
    ring.wait_formed()
    ring.exchange()
    equal(os.sched_getaffinity(ring[2].process.pid), {cpu}, "CPUs")
    ring.leave(2)


@daemon_case
def a_priority_is_taken_by_one_thread_or_refused():
    ring = three()
    node = ring[2]
    ring.leave(2)
    node.launch("--priority", 7)
    if node.run("chrt", "-f", 7, "true", check=False).returncode:
        equal(exit_status(node), 1, "exit status")
        contains(node.log(), "CAP_SYS_NICE")
        return
    node.wait_ready()
    ring.wait_formed()
    pid = node.process.pid
    urgent = [
        int(task)
        for task in os.listdir(f"/proc/{pid}/task")
        if os.sched_getparam(int(task)).sched_priority == 7
    ]
    equal(urgent, [pid], "real-time threads")

    locked_kb = status_number(node, "VmLck")
    before = node.status().incarnation
    os.truncate(node.memory_path, len(node.memory) + 1)
    wait_for(lambda: node.status().incarnation != before, "a restart")
    wait_for(lambda: status_number(node, "VmLck") >= locked_kb, "the locks")
    ring.leave(2)


@daemon_case
def it_sleeps_when_idle():
    with Ring(2, options=("--cycle", "1s", "--watchdog", "5s")) as ring:
        stat_path = Path(f"/proc/{ring[1].process.pid}/schedstat")
        began, wakes = time.monotonic(), "voluntary_ctxt_switches"
        before = status_number(ring[1], wakes)
        cpu_ns = int(stat_path.read_text().split()[0])
        ring.wait_rounds(2)
        spent_s = time.monotonic() - began
        rate = (status_number(ring[1], wakes) - before) / spent_s
        share = (int(stat_path.read_text().split()[0]) - cpu_ns) / spent_s / 1e9
        note(f"{rate:.0f} wake-ups a second, {share:.2%} of a CPU")
        check(rate < 250 and share < 0.1, "it is restless")


@case(drivers=["daemon"], when=not SANITIZED)
def it_stays_under_four_megabytes_on_a_ring_of_eight():
    with Ring(8) as ring:
        ring.exchange()
        ring.wait_rounds(20)
        peak_kb = status_number(ring[1], "VmHWM")
        note(f"{peak_kb} kB resident")
        check(peak_kb < 4096, "that is over 4 MB")


@daemon_case
def a_stopped_node_holds_a_whole_round_without_privilege():
    # 504 kB in one burst is the rest of a ring of 64 x 8 kB.
    options = ("--watchdog", "20s", "--token-timeout", "10s")
    with Ring(2, "bus", options=options, start=False) as ring:
        ring[2].options += ["--size", "504kB"]
        ring.start(2)
        weak = ("setpriv", "--bounding-set", "-net_admin", program("ercnetd"))
        words = ("--name", ring[1].name, *ring[1].arguments())
        ring[1].process = ring[1].spawn(weak + words, stderr=subprocess.DEVNULL)
        ring[1].wait_ready()
        ring.wait_formed()
        for _ in range(20):
            ring.stop(1)
            time.sleep(0.03)
            ring.resume(1)
            ring.wait_rounds(1, 1)
        ring.exchange()
        equal(ring.counter("rx_dropped", [1]), 0, "frames dropped")


main()
