# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The rows of the benchmark. Each yields its Figures, baselines first."""

import json
import re
import statistics
import subprocess
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple

import loads
from loads import BUILD, RUN_DIR, WIRINGS
from meter import BenchError, Spread, cpu_ns, periods_us, spread, windows

HERE = Path(__file__).resolve().parent
# Contenders take turns this often, so that drift of the machine hits them all.
PASSES = 3
KB = 1024


class Figure(NamedTuple):
    """limit bounds the ratio if there is one, and else the value."""
    what: str
    unit: str
    value: Spread | float | None
    ratio: float | None = None
    limit: float | None = None

    @property
    def missed(self):
        judged = self.value if self.ratio is None else self.ratio
        return self.limit is not None and judged > self.limit


def contest(contenders):
    """Each function gives samples; those of all passes are pooled."""
    samples = defaultdict(list)
    for _ in range(PASSES):
        for name, measure in contenders.items():
            samples[name] += measure()
    return {name: spread(pooled) for name, pooled in samples.items()}


def against(baseline, spreads, unit, limit):
    """The limit is for one channel, as the baselines have no second."""
    for name, value in spreads.items():
        ratio = value.median / spreads[baseline].median
        yield Figure(name, unit, value, None if name == baseline else ratio,
                     limit if name == "one channel" else None)


def each_wiring(measure):
    return {name: partial(measure, wiring) for name, wiring in WIRINGS.items()}


def cpu():
    """8 nodes x 2,176 B every 2 ms: CPU per node per cycle"""
    def cost(pids, cycles=lambda: time.monotonic() / 0.002):
        return windows(lambda: cpu_ns(pids) / 8000, cycles, 2, 0.1)

    def dds():
        with loads.dds(*["-u -k1 pub 500Hz size 2176 sub"] * 8) as (pids, logs):
            samples = cost(pids)
            if min(map(loads.dds_samples_per_s, logs)) < 0.9 * 7 * 500:
                raise BenchError("ddsperf lost over a tenth of its samples")
        return samples

    def bare():
        with loads.bare(8, 2176, 2000) as (_, pids):
            return cost(pids)

    def daemon(wiring):
        with loads.ercnet(8, 2176, 2000, wiring) as ring:
            return cost(loads.pids(ring), lambda: loads.rounds(ring))

    yield from against("Cyclone DDS", contest(
        {"Cyclone DDS": dds, "bare ring": bare, **each_wiring(daemon)}),
        "us", 0.5)


def free_round(nodes, size, seconds):
    def bare():
        with loads.bare(nodes, size, 0) as (ring, _):
            return periods_us(ring[2], seconds)

    def daemon(wiring):
        with loads.ercnet(nodes, size, 0, wiring) as ring:
            return periods_us(ring[2], seconds)

    yield from against("bare ring", contest(
        {"bare ring": bare, **each_wiring(daemon)}), "us", 1.15)


def round8():
    """8 nodes x 2,176 B: free-running round"""
    yield from free_round(8, 2176, 1.5)


def round64():
    """64 nodes x 8 kB: free-running round"""
    yield from free_round(64, 8 * KB, 2)


def period():
    """8 nodes x 2,176 B paced at 2 ms: period"""
    for name, wiring in WIRINGS.items():
        with loads.ercnet(8, 2176, 2000, wiring) as ring:
            samples = periods_us(ring[2], 8)
        yield Figure(name, "us", spread(samples))
        yield Figure(f"{name}, error of the mean", "%",
                     abs(statistics.mean(samples) / 2000 - 1) * 100, limit=0.1)


def latency():
    """2 nodes, 128 B: from a store to a wake-up and back"""
    def dds():
        with loads.dds("ping size 128", "pong") as (_, logs):
            time.sleep(2.5)
            halves = re.findall(
                r"50% ([\d.]+)us .* 99% ([\d.]+)us max ([\d.]+)us",
                logs[0].read_text())
        return [Spread(*(2 * float(us) for us in line)) for line in halves]

    def daemon(wiring):
        words = ("latency", "--offset", 0, "--size", 128, "--force")
        with loads.ercnet(2, 128, 0, wiring) as ring:
            with loads.running(ring[2], BUILD / "bin/ercnetctl", "-d",
                               ring[2].name, *words, 1, "--echo",
                               stdout=subprocess.DEVNULL):
                us = ring[1].json(*words, 2, "--count", 10000)["round_trip_us"]
        return [Spread(us["median"], us["p99"], us["max"])]

    # Neither tool gives single samples, only a Spread for each batch.
    batches = defaultdict(list)
    for _ in range(PASSES):
        for name, run in {"ddsperf ping": dds, **each_wiring(daemon)}.items():
            batches[name] += run()
    yield from against("ddsperf ping", {
        name: Spread(spread([s.median for s in got]).median,
                     spread([s.p99 for s in got]).median,
                     max(s.max for s in got))
        for name, got in batches.items()}, "us", 1)


def calls():
    """ercnet_read and ercnet_write"""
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
            yield Figure(f"{what}, to 3 x memcpy + 50 ns", "ns", value,
                         value.median / allowed_ns, 1)
    yield Figure("system calls of all 1,200,000 and of start-up", "",
                 len(trace.read_text().splitlines()))


def resident_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / KB


def memory():
    """64 nodes x 8 kB, the default memory: the daemon's own"""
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


def growth():
    """CPU per received byte, free-running"""
    def daemon(nodes, size, wiring):
        whole = ("--memory", max(nodes * size, 512 * KB))
        received = nodes * (nodes - 1) * size
        with loads.ercnet(nodes, size, 0, wiring, whole) as ring:
            pids = loads.pids(ring)
            # Turns of all nodes, since one long round fills much of a window.
            return windows(
                lambda: cpu_ns(pids),
                lambda: sum(n.status().cycles for n in ring) * received / nodes,
                3, 0.25)

    for name, wiring in WIRINGS.items():
        for cases in ({"8 nodes": (8, 8 * KB), "64 nodes": (64, 8 * KB)},
                      {"512 kB": (8, 64 * KB), "5 MB": (8, 640 * KB)}):
            base = None
            for case, shape in cases.items():
                value = spread(daemon(*shape, wiring))
                yield Figure(f"{name}, {case}", "ns", value,
                             base and value.median / base, base and 1.3)
                base = value.median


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


def pair(spreads, unit, limit):
    """The second against the first."""
    (base_name, base), (name, value) = spreads.items()
    yield Figure(base_name, unit, base)
    yield Figure(name, unit, value, value.median / base.median, limit)


def idle():
    """4 nodes x 128 B every 2 ms, with an idle blackboard: CPU per cycle"""
    resident = {}

    def cost(size):
        with board_ring(size) as ring:
            samples = cpu_per_cycle(ring)
            resident[size] = max(map(resident_mb, loads.pids(ring)))
        return samples

    yield from pair(contest({"none": partial(cost, 0),
                             "128 MB": partial(cost, "128MB")}), "us", 1.05)
    yield Figure("128 MB, more resident", "MB",
                 resident["128MB"] - resident[0], limit=2)


def change():
    """The same, with 1 kB changed in each cycle; the writer's CPU included"""
    def cost(job, size):
        with board_ring(size) as ring, board_work(ring, job) as writer:
            time.sleep(loads.SETTLE_S)
            samples = cpu_per_cycle(ring, [writer])
            if writer.poll() is not None:
                raise BenchError("the writer has failed")
        return samples

    for job in ("calls", "stores"):
        yield from pair(contest({f"{job}, {size}": partial(cost, job, size)
                                 for size in ("1MB", "256MB")}), "us", 1.3)


def bulk():
    """4 nodes at 1 Gbit/s: the drivers' CPU per received byte"""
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

    yield from pair(contest({"areas": areas, "blackboard": board}), "ns", 1.5)


def poke():
    """ercnet_blackboard_write of 8 B"""
    with board_ring("1MB") as ring:
        batches = ring[1].run(BUILD / "selftests/bench/board", "time",
                              ring[1].name).stdout.split()
    value = spread([float(ns) for ns in batches])
    yield Figure("write, to 100 ns", "ns", value, value.median / 100, 1)


def in_guest(job):
    done = subprocess.run(
        [HERE.parents[1] / "scripts/guest", "--module", "--icount", "python3",
         "-B", HERE / "in_guest.py", job], stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise BenchError(f"the guest failed:\n{done.stdout}")
    return json.loads(done.stdout.splitlines()[-1]).items()


def module():
    """Emulated, 4 nodes x 2,176 B every 2 ms: all CPU per cycle"""
    for name, figures in in_guest("cpu"):
        daemon, value = Spread(*figures["daemon"]), Spread(*figures["module"])
        yield Figure(f"{name}, daemon", "us", daemon)
        yield Figure(f"{name}, module", "us", value,
                     value.median / daemon.median, 0.5)


def hold():
    """Emulated, the module on 4 nodes x 2,176 B: 10,000 rounds"""
    for name, figures in in_guest("hold"):
        yield Figure(f"{name}, period at 1 ms", "us",
                     Spread(*figures["period"]))
        yield Figure(f"{name}, overruns at 1 ms", "", figures["overruns"],
                     limit=0)
        yield Figure(f"{name}, shortest cycle with none", "us",
                     figures["shortest"])


ROWS = {row.__name__: row for row in (
    cpu, round8, round64, period, latency, calls, memory, growth, idle, change,
    bulk, poke, module, hold)}
