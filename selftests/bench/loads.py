# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What is measured: ERCNet, the bare ring and Cyclone DDS, each in a lab."""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "ring"))

from fixture import BUILD, RUN_DIR, Failure, LabError, Ring  # noqa: E402
from fixture import exit_on_signals, wait_for  # noqa: E402, F401
from meter import BenchError  # noqa: E402

ERRORS = (Failure, LabError, OSError, subprocess.SubprocessError)
WIRINGS = {"parallel": "ring", "one channel": "single"}
# Two on any machine, so that its figures compare with another's.
CPUS = sorted(os.sched_getaffinity(0))[:2]
# A veth has no speed. At 100 Mbit/s, admission and pacing would model a wire.
VETH = ("--link-speed", "10Gbit/s", "--turnaround", "1us",
        "--forward-delay", "1us")
SETTLE_S = 0.7
DDS_CONFIG = ('<General><Interfaces><NetworkInterface name="eth0"/>'
              "</Interfaces></General>")


_pinning = False


@contextlib.contextmanager
def pinned():
    """In this block, all that a node runs stays on one CPU, in turns."""
    global _pinning
    _pinning = True
    try:
        yield
    finally:
        _pinning = False


def _place(node, pid):
    if not _pinning:
        return
    # The first thread first, since those that it starts later take after it.
    cpu = {CPUS[(node.number - 1) % len(CPUS)]}
    os.sched_setaffinity(pid, cpu)
    for thread in os.listdir(f"/proc/{pid}/task"):
        os.sched_setaffinity(int(thread), cpu)


def cabled(nodes, wiring, **options):
    """Closed after a failure too, so that it does not load the next row."""
    return contextlib.closing(Ring(nodes, wiring, start=False, **options))


@contextlib.contextmanager
def ercnet(nodes, size, cycle_us, wiring="single", options=(), driver="daemon"):
    """A cycle_us of None is the default cycle, which is no deadline."""
    cycle = () if cycle_us is None else ("--cycle", f"{cycle_us}us")
    common = (*VETH, "--size", size, *cycle, *options)
    with cabled(nodes, wiring, options=common, driver=driver) as ring:
        for node in ring:
            node.options += ["--offset", (node.number - 1) * size]
        ring.start_all()
        for node in ring:
            if node.driver == "daemon":
                _place(node, node.process.pid)
        ring.wait_formed()
        ring.exchange()
        # The first notices tell each node where a frame's last hop is.
        time.sleep(SETTLE_S)
        yield ring
        ring.exchange()


def pids(ring):
    return [node.process.pid for node in ring]


def rounds(ring):
    return ring[1].status().cycles


@contextlib.contextmanager
def running(host, *command, **options):
    # A session of its own, as a daemon has: the scheduler may group by them.
    with host.spawn(command, text=True, start_new_session=True,
                    **options) as process:
        try:
            _place(host, process.pid)
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def bare(nodes, size, cycle_us):
    with contextlib.ExitStack() as stack:
        ring = stack.enter_context(cabled(nodes, "single"))
        processes = []
        for node in reversed(list(ring)):
            processes.append(stack.enter_context(running(
                node, BUILD / "selftests/bench/bare", node.number, nodes, size,
                cycle_us, stdout=subprocess.PIPE)))
            processes[-1].stdout.readline()
        time.sleep(SETTLE_S)
        yield ring, [process.pid for process in processes]
        if any(process.poll() is not None for process in processes):
            raise BenchError("the bare ring broke")


@contextlib.contextmanager
def dds(*commands):
    """A ddsperf for each command, on a switch. Gives their pids and logs."""
    with contextlib.ExitStack() as stack:
        lab = stack.enter_context(cabled(len(commands), "bus"))
        started, logs = [], []
        for host, words in zip(lab, commands):
            host.ip(f"address add 192.0.2.{host.number}/24 dev eth0")
            logs.append(RUN_DIR / f"ddsperf{host.number}.log")
            started.append(stack.enter_context(running(
                host, "ddsperf", *words.split(),
                stdout=stack.enter_context(logs[-1].open("w")),
                env={**os.environ, "CYCLONEDDS_URI": DDS_CONFIG})).pid)
        wait_for(lambda: all(log.read_text().count(": new") == len(logs)
                             for log in logs), "ddsperf to find its peers")
        time.sleep(SETTLE_S)
        yield started, logs


@contextlib.contextmanager
def dds_mesh(nodes, size, cycle_us):
    """Each publishes to all the others, best effort. Gives their pids."""
    rate = 10**6 // cycle_us
    with dds(*[f"-u -k1 pub {rate}Hz size {size} sub"] * nodes) as (pids, logs):
        yield pids
        for log in logs:
            last_second = re.findall(r" delta (\d+) ", log.read_text())[-1]
            if int(last_second) < 0.9 * (nodes - 1) * rate:
                raise BenchError("ddsperf lost over a tenth of its samples")
