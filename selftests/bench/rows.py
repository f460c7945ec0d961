# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The rows that are measured on daemons; contest.py says how to add one."""

import json
import re
import statistics
import subprocess
import time
from functools import partial
from pathlib import Path

import loads
import trips
from contest import (Figure, against_first, contest, each_wiring, of_batches,
                     row)
from loads import BUILD, RUN_DIR, WIRINGS
from meter import BenchError, Spread, cpu_ns, periods_us, spread, windows

KB = 1024


@row(placed=True)
def trip():
    """128 B there and back, sent at once"""
    daemon = partial(trips.ercnet, 1)
    yield from against_first(contest({
        "Cyclone DDS": partial(trips.dds, 1),
        "areas": daemon,
        "blackboard": partial(daemon, "--blackboard"),
        "areas, programs that spin": partial(daemon, "--spin"),
    }, pool=of_batches), "us", {"areas": 2, "blackboard": 2})


@row(placed=True)
def card():
    """a poke and an event, there and back"""
    yield from against_first(trips.card(), "us", {"librfm2g": 1.2})


@row
def rest():
    """CPU of an idle node with a blackboard"""
    for nodes, size in (4, 128), (4, 8 * KB), (8, 8 * KB):
        with loads.ercnet(nodes, size, None, "ring",
                          ("--blackboard", "128MB")) as ring:
            pids = loads.pids(ring)
            samples = windows(lambda: cpu_ns(pids) / nodes,
                              lambda: time.monotonic_ns() / 100, 2, 0.2)
        yield Figure(f"{nodes} x {size:,} B", "%", spread(samples), limit=2)


@row(placed=True)
def cpu():
    """CPU per node and cycle, 8 x 2,176 B every 2 ms"""
    def cost(pids, cycles=lambda: time.monotonic() / 0.002):
        return windows(lambda: cpu_ns(pids) / 8000, cycles, 1.5, 0.1)

    def dds():
        with loads.dds_mesh(8, 2176, 2000) as pids:
            return cost(pids)

    def bare():
        with loads.bare(8, 2176, 2000) as (_, pids):
            return cost(pids)

    def daemon(wiring):
        with loads.ercnet(8, 2176, 2000, wiring) as ring:
            return cost(loads.pids(ring), lambda: loads.rounds(ring))

    yield from against_first(
        contest({"Cyclone DDS": dds, **each_wiring(daemon), "bare ring": bare}),
        "us", {"parallel": 0.6, "one channel": 0.35})


def free_round(nodes, size, seconds, passes):
    def bare():
        with loads.bare(nodes, size, 0) as (ring, _):
            return periods_us(ring[2], seconds)

    def daemon(wiring):
        with loads.ercnet(nodes, size, 0, wiring) as ring:
            return periods_us(ring[2], seconds)

    yield from against_first(
        contest({"bare ring": bare, **each_wiring(daemon)}, passes), "us",
        {"one channel": 1.15})


@row(placed=True)
def round8():
    """a free-running round of 8 x 2,176 B"""
    yield from free_round(8, 2176, 0.5, 3)


@row(placed=True)
def round64():
    """a free-running round of 64 x 8 kB"""
    yield from free_round(64, 8 * KB, 1.5, 2)


@row
def period():
    """8 x 2,176 B every 2 ms in parallel"""
    with loads.ercnet(8, 2176, 2000, "ring") as ring:
        samples = periods_us(ring[2], 8)
    yield Figure("period", "us", spread(samples))
    yield Figure("error of its mean", "%",
                 abs(statistics.mean(samples) / 2000 - 1) * 100, limit=0.1)


@row
def calls():
    """a call, and its ratio to 3 x `memcpy()` + 50 ns"""
    trace = RUN_DIR / "cost.strace"
    with loads.ercnet(2, 8 * KB, 10000) as ring:
        command = (BUILD / "selftests/ring/cost", ring[1].name, 2)
        lines = ring[1].run(*command).stdout.splitlines()
        ring[1].run("strace", "-f", "-o", trace, *command)
    for line in map(json.loads, lines):
        what = f"{line['call']}, {line['bytes']} B"
        value = Spread(line["median_ns"], line["p99_ns"], line["max_ns"])
        if line["call"] == "memcpy":
            allowed_ns = 3 * value.median + 50
            yield Figure(what, "ns", value)
        else:
            yield Figure(what, "ns", value, value.median / allowed_ns, 1)
    yield Figure("system calls of all 1,200,000 and of start-up", "",
                 len(trace.read_text().splitlines()))


def resident_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / KB


@row
def memory():
    """a daemon among 64 x 8 kB"""
    for name, wiring in WIRINGS.items():
        with loads.ercnet(64, 8 * KB, 0, wiring) as ring:
            ring.wait_rounds(20)
            peaks = spread([resident_mb(pid) for pid in loads.pids(ring)])
        yield Figure(f"{name}, largest resident size", "MB", peaks.max, limit=4)

    with loads.ercnet(2, 8 * KB, 2000, "ring") as ring:
        ring.leave(2)
        ring[2].program = RUN_DIR / "traced"
        ring[2].program.write_text("#!/bin/sh\nexec valgrind --trace-malloc=yes"
                                   f' "{BUILD}/bin/ercnetd" "$@"\n')
        ring[2].program.chmod(0o755)
        ring.start(2)
        ring.wait_formed()
        before = ring[2].log().count("alloc(")
        if not before:
            raise BenchError("valgrind shows no allocation even at start-up")
        ring.wait_rounds(500, 2)
        yield Figure("allocations in 500 rounds", "",
                     ring[2].log().count("alloc(") - before, limit=0)


@row
def growth():
    """CPU per received byte, free-running in parallel"""
    def daemon(nodes, size):
        whole = ("--memory", max(nodes * size, 512 * KB))
        received = nodes * (nodes - 1) * size
        with loads.ercnet(nodes, size, 0, "ring", whole) as ring:
            pids = loads.pids(ring)
            # Turns of all nodes, since one long round fills much of a window.
            return windows(
                lambda: cpu_ns(pids),
                lambda: sum(n.status().cycles for n in ring) * received / nodes,
                3, 0.25)

    for shapes in ((8, 8), (64, 8)), ((8, 64), (8, 640)):
        spreads = {f"{nodes} x {kb} kB": spread(daemon(nodes, kb * KB))
                   for nodes, kb in shapes}
        yield from against_first(spreads, "ns", dict.fromkeys(spreads, 1.3))


def board_ring(size, area=128, cycle_us=2000):
    """At a speed that veth keeps up with, since the spare time will be used."""
    return loads.ercnet(4, area, cycle_us, options=(
        "--link-speed", "1Gbit/s", "--memory", max(4 * area, 512 * KB),
        "--blackboard", size))


def board_work(ring, job, **options):
    return loads.running(ring[1], BUILD / "selftests/bench/board", job,
                         ring[1].name, **options)


def cpu_per_cycle(ring, programs=()):
    pids = [*loads.pids(ring), *(program.pid for program in programs)]
    return windows(lambda: cpu_ns(pids) / 1000, lambda: loads.rounds(ring),
                   1.5, 0.1)


@row
def idle():
    """CPU per cycle with an idle blackboard"""
    resident = {}

    def cost(size):
        with board_ring(size) as ring:
            samples = cpu_per_cycle(ring)
            resident[size] = max(map(resident_mb, loads.pids(ring)))
        return samples

    yield from against_first(
        contest({"none": partial(cost, 0), "128 MB": partial(cost, "128MB")}),
        "us", {"128 MB": 1.05})
    yield Figure("128 MB, more resident", "MB",
                 resident["128MB"] - resident[0], limit=2)


@row
def change():
    """CPU per cycle with 1 kB changed in each"""
    def cost(job, size):
        with board_ring(size) as ring, board_work(ring, job) as writer:
            time.sleep(loads.SETTLE_S)
            samples = cpu_per_cycle(ring, [writer])
            if writer.poll() is not None:
                raise BenchError("the writer has failed")
        return samples

    for job in ("calls", "stores"):
        yield from against_first(
            contest({f"{job}, {size}": partial(cost, job, size)
                     for size in ("1MB", "256MB")}),
            "us", {f"{job}, 256MB": 1.3})


@row
def bulk():
    """the drivers' CPU per received byte"""
    def areas():
        with board_ring(0, 256 * KB, 10000) as ring:
            received = 4 * 3 * 256 * KB
            return [us * 1000 / received for us in cpu_per_cycle(ring)]

    def board():
        with board_ring("16MB", 128, 10000) as ring, board_work(
                ring, "bulk", stdout=subprocess.PIPE) as writer:
            pids = loads.pids(ring)
            marks = [(int(writer.stdout.readline()), cpu_ns(pids))
                     for _ in range(12)][2:]
        return [(b[1] - a[1]) / (3 * (b[0] - a[0]))
                for a, b in zip(marks, marks[1:])]

    yield from against_first(contest({"areas": areas, "blackboard": board}),
                             "ns", {"blackboard": 1.5})


@row
def poke():
    """`ercnet_blackboard_write()` of 8 B"""
    with board_ring("1MB") as ring:
        batches = ring[1].run(BUILD / "selftests/bench/board", "time",
                              ring[1].name).stdout.split()
    yield Figure("a call", "ns", spread([float(ns) for ns in batches]),
                 limit=100)
