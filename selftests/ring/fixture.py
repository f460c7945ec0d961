# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Scenarios on real drivers, with TAP output.

    from fixture import Ring, case, equal, main, shared_ring, wait_for

    @case
    def a_cut_is_survived():
        ring = shared_ring(4)
        ring.cut(1, 2)
        ring.exchange()
        equal(ring[3].json("status")["members"], [1, 2, 3, 4])

    @case(drivers=["daemon"])
    def a_bus_forms():
        with Ring(3, wiring="bus", config="[ring]\\ncycle = 20ms\\n") as ring:
            wait_for(lambda: ring[1].status().round > 10, "ten rounds")

    main()

A Ring is the Lab of scripts/ercnet_lab/lab.py, and ring[n] its Node.
$ERCNET_DRIVER is daemon, module or mixed (odd nodes on the module).
$ERCNET_RUN_DIR is set here, so any child finds a node as ring[n].name.
A script's arguments pick cases by part of their name; --list shows them.
"""

import atexit
import os
import shutil
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "scripts"))

from ercnet_lab import wiring as wirings  # noqa: E402
from ercnet_lab.host import LabError, exit_on_signals  # noqa: E402
from ercnet_lab.keeper import scratch_root  # noqa: E402
from ercnet_lab.lab import DRIVERS, Lab  # noqa: E402
from ercnet_lab.mapping import Mapping  # noqa: E402, F401
from ercnet_lab.node import program  # noqa: E402, F401

DRIVER = os.environ.get("ERCNET_DRIVER", "daemon")
BUILD = Path(os.environ.get("ERCNET_BUILD") or ROOT / "build").resolve()
# Set by the guest runner: the machine is ours, its clock and modules too.
IN_GUEST = os.environ.get("ERCNET_GUEST") == "1"
# A guest whose clocks are slowed gets more done in one of its seconds.
SLOW = int(os.environ.get("ERCNET_SLOW", 1))
DEADLINE_S = max(90 // SLOW, 30) if IN_GUEST else 30
CASE_LIMIT_S = 10 * DEADLINE_S
POLL_S = 0.05 if IN_GUEST else 0.01

# For counts that must stay zero: no stall of a busy machine lasts this long.
PATIENT = ("--watchdog", "4s", "--token-timeout", "2s")
# Little traffic, so that an emulated CPU keeps up.
LIGHT = ("--size", "2kB")

RUN_DIR = Path(tempfile.mkdtemp(prefix="ercnet-", dir=scratch_root()))
os.environ["ERCNET_RUN_DIR"] = str(RUN_DIR)
atexit.register(shutil.rmtree, RUN_DIR, ignore_errors=True)

_cases = []
_rings = []
_shared = {}


class Failure(AssertionError):
    pass


def check(condition, what):
    if not condition:
        raise Failure(what)


def equal(got, wanted, what="value"):
    check(got == wanted, f"{what}: got {got!r:.400}, wanted {wanted!r:.400}")


def contains(text, part):
    check(part in text, f"{part!r} is not in {text!r:.2000}")


def note(text):
    """Prints a TAP comment."""
    for line in str(text).splitlines():
        print(f"# {line}", flush=True)


def wait_for(condition, what, timeout_s=DEADLINE_S):
    """Returns condition()'s first true value. what may be a function."""
    deadline = time.monotonic() + timeout_s
    while True:
        began = time.monotonic()
        if value := condition():
            return value
        now = time.monotonic()
        if began > deadline:
            what = what() if callable(what) else what
            raise Failure(f"waited {timeout_s} s for {what}")
        # A dear condition is asked less often, to leave the nodes their CPU.
        time.sleep(max(POLL_S, min(2 * (now - began), 1)))


def link(channel, source, to, kind="link"):
    """A fault as "ercnetctl diagnose --json" has it."""
    return {"kind": kind, "channel": channel, "from": source, "to": to}


def cable(west, east):
    """The two faults of a ring's cable that is cut both ways."""
    return link("a", west, east), link("b", east, west)


class Ring(Lab):
    """A lab that has formed its ring, or with start=False only its cables.

    nodes is a count, or the numbers in cable order. wiring is a name or a
    function from ercnet_lab/wiring.py. config is a file's text or its Path.
    options go to every node; node.options and start() take a single one's.
    """

    def __init__(
        self,
        nodes=4,
        wiring="ring",
        config=None,
        options=(),
        start=True,
        driver=DRIVER,
    ):
        _close_idle_shared()
        taken = {ring.prefix for ring in _rings}
        names = ("ercnet", "second", "third", "fourth")
        prefix = next(name for name in names if name not in taken)
        super().__init__(RUN_DIR, driver, prefix)
        _rings.append(self)
        self.in_use = True
        self.build(
            range(1, nodes + 1) if isinstance(nodes, int) else nodes,
            wiring if callable(wiring) else wirings.by_name(wiring),
        )
        if isinstance(config, str):
            text, config = config, RUN_DIR / f"{prefix}.conf"
            config.write_text(text)
        for node in self:
            node.options += ["--config", config] if config else []
            node.options += options
        if start:
            self.start_all()
            self.wait_formed()

    def __enter__(self):
        return self

    def __exit__(self, kind, value, trace):
        # After a failure main() describes the ring and then closes it.
        if kind is None:
            self.close()

    def close(self):
        _rings.remove(self)
        super().close()
        for node in self:
            shutil.rmtree(RUN_DIR / node.name, ignore_errors=True)

    def live(self, numbers=None):
        """Those nodes, or all that are started and not stopped."""
        if numbers is not None:
            return [self[number] for number in numbers]
        return [node for node in self if node.started and not node.stopped]

    def formed(self, numbers=None):
        """Whether exactly those nodes run as one ring with one manager."""
        nodes = self.live(numbers)
        wanted = sorted(node.number for node in nodes)
        states = [node.status() for node in nodes]
        return states[0].manager in wanted and all(
            s.fresh
            and s.state == "running"
            and s.members == wanted
            and s.manager == states[0].manager
            for s in states
        )

    def wait_formed(self, numbers=None, timeout_s=DEADLINE_S):
        nodes = [node.number for node in self.live(numbers)]
        wait_for(lambda: self.formed(nodes), f"a ring of {nodes}", timeout_s)

    def wait_rounds(self, count, number=None):
        """Waits until a node has had that many more turns."""
        node = self[number] if number else self.live()[0]
        first = node.status().cycles
        wait_for(
            lambda: (node.status().cycles - first) % 2**32 >= count,
            f"{count} turns of node {node.number}",
        )

    def exchange(self, numbers=None, timeout_s=DEADLINE_S):
        """Fills the nodes' areas by plain stores; waits for equal copies."""
        nodes = self.live(numbers)
        stored = []
        for node in nodes:
            for slow in (False, True):
                area = node.mapping.area(node.number, slow)
                span = slice(area.offset, area.offset + area.size)
                node.memory[span] = data = os.urandom(area.size)
                stored.append((node.number, span, data))
        check(any(data for _, _, data in stored), "no node has an area")

        def differences():
            return (
                f"node {owner}'s bytes on node {node.number}"
                for node in nodes
                for owner, span, data in stored
                if node.memory[span] != data
            )

        wait_for(
            lambda: not any(differences()),
            lambda: next(differences(), "equal copies"),
            timeout_s,
        )

    def counter(self, name, numbers=None):
        """The sum over the nodes of a counter of "ercnetctl status"."""
        return sum(
            node.json("status")["counters"][name] for node in self.live(numbers)
        )

    def wait_faults(self, number, *wanted, only=False, key="faults"):
        """Waits until a node's diagnosis has a fault with each set of keys."""
        seen = {}

        def matches(fault):
            return [want.items() <= fault.items() for want in wanted]

        def diagnosed():
            try:
                seen.update(self[number].json("diagnose"))
            except LabError as error:
                # On an emulated CPU, the module's nodes can starve a daemon.
                if "does not answer" not in str(error):
                    raise
                note(error)
                return False
            # A shared CPU can make any node late.
            table = [
                matches(fault)
                for fault in seen[key]
                if fault["kind"] != "late" or any(matches(fault))
            ]
            found = sum(map(any, zip(*table)))
            return found == len(wanted) and (not only or all(map(any, table)))

        wait_for(diagnosed, lambda: f"{wanted} on node {number}, not {seen}")
        return seen

    def wait_healthy(self, numbers=None):
        self.wait_formed(numbers)
        for node in self.live(numbers):
            report = self.wait_faults(node.number, only=True)
            check(report["healthy"], f"no fault, yet not healthy: {report}")

    def wait_owner(self, owner, state, numbers=None):
        """Waits until the nodes' mappings show that state for the owner."""
        nodes = [node for node in self.live(numbers) if node.number != owner]
        wait_for(
            lambda: all(node.mapping.owner(owner) == state for node in nodes),
            f"node {owner} to be {state}",
        )

    def wait_log(self, number, text, count=1):
        """Waits until a daemon has logged the text that many times."""
        wait_for(
            lambda: self[number].log().count(text) >= count,
            f"{text!r} in the log of node {number}",
        )

    def restore(self):
        """Heals every cable and brings every node back."""
        self.plug()
        self.heal_all()
        for node in self:
            if node.stopped:
                self.resume(node.number)
        self.start_all()
        self.wait_formed()

    def describe(self):
        for node in list(self)[:8]:
            if node.started and node.memory_path.exists():
                note(f"{node.name}: {Mapping(node.memory_path).status()}")
            if node.driver == "daemon":
                for line in node.log().splitlines()[-8:]:
                    note(f"    {line}")


def shared_ring(*args, **options):
    """A Ring, restored, that the next case gets too if it asks for the same.

    A case puts back any setting that it changes.
    """
    key = repr((args, options))
    ring = _shared.get(key)
    if ring in _rings:
        ring.in_use = True
        ring.restore()
    else:
        ring = _shared[key] = Ring(*args, **options)
    return ring


def _close_idle_shared():
    for ring in [ring for ring in _rings if not ring.in_use]:
        ring.close()


def case(function=None, *, drivers=DRIVERS, when=True, limit_s=CASE_LIMIT_S):
    """Lists a case, if it applies to this driver and when is true."""

    def register(function):
        if DRIVER in drivers and when:
            _cases.append((function, limit_s))
        return function

    return register(function) if function else register


def _out_of_time(number, frame):
    raise Failure("the case ran out of time")


def _run(function, limit_s):
    try:
        signal.alarm(limit_s)
        function()
        passed = True
    except Exception:
        passed = False
        note(traceback.format_exc())
    signal.alarm(0)
    for ring in list(_rings):
        if not passed:
            try:
                ring.describe()
            except (LabError, OSError, ValueError) as error:
                note(f"cannot describe the ring: {error}")
        if passed and ring.in_use and ring in _shared.values():
            ring.in_use = False
        else:
            ring.close()
    return passed


def main():
    words = [word for word in sys.argv[1:] if word != "--list"]
    chosen = [
        (function, limit_s)
        for function, limit_s in _cases
        if not words or any(word in function.__name__ for word in words)
    ]
    if "--list" in sys.argv:
        print("\n".join(function.__name__ for function, _ in chosen))
        return
    if words and not chosen:
        sys.exit(f"no case matches {' '.join(words)}; --list shows them")
    signal.signal(signal.SIGALRM, _out_of_time)
    exit_on_signals()
    print(f"TAP version 13\n1..{len(chosen)}", flush=True)
    failed = False
    try:
        for number, (function, limit_s) in enumerate(chosen, 1):
            began = time.monotonic()
            passed = _run(function, limit_s)
            failed |= not passed
            verdict = "ok" if passed else "not ok"
            print(f"{verdict} {number} {function.__name__}", flush=True)
            note(f"{time.monotonic() - began:.1f} s")
    finally:
        for ring in list(_rings):
            ring.close()
    sys.exit(failed)
