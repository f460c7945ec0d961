# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the tests of ercnetctl share: one small plant, and ways to call it."""

import json
import signal
import subprocess
import tempfile
import unicodedata
from pathlib import Path

from fixture import (
    BUILD,
    DEADLINE_S,
    RUN_DIR,
    check,
    contains,
    equal,
    program,
    shared_ring,
    wait_for,
)

BOILER = "보일러"
# A name that is markup in JSON, CSV, Prometheus's labels and a shell.
TRICKY = 'a"b\\c $(x)'
CONFIG = f"""
[ring]
watchdog = 1s
[node 1]
name = {BOILER}
fast = 1024
slow = 256
groups = 3
[node 2]
name = turbine
fast = 512
[node 3]
fast = 256
groups = 3
"""
POINTS = """name,node,type,offset,unit,scale,description
boiler.pressure,1,f32,0,bar,,Drum
boiler.온도,1,i16,4,°C,0.1,증기
boiler.flame,1,bit,6.3,,,
boiler.trip,1,bit,6.4,,,
boiler.hours,1,u64,1024,h,,
turbine.speed,2,u16,0,rpm,,
"""
TYPES = {bool: "bool", int: "number", float: "number", str: "string"}


def plant():
    """Three nodes, cabled out of order, whose memories are all zero."""
    ring = shared_ring([1, 3, 2], config=CONFIG)
    for node in ring:
        for slow in (False, True):
            area = node.mapping.area(node.number, slow)
            span = slice(area.offset, area.offset + area.size)
            node.memory[span] = bytes(area.size)
    wait_for(
        lambda: not any(any(node.memory[:0x4100]) for node in ring),
        "a cleared memory",
    )
    return ring


def scratch(name, content=None):
    """A path in a new folder, which goes when the tests end."""
    path = Path(tempfile.mkdtemp(dir=RUN_DIR, prefix=".")) / name
    if content is not None:
        path.write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    return path


def pins(name):
    """The lines of a file beside this one, without its comments."""
    lines = Path(__file__).with_name(name).read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


def shape(value, path):
    """Each key's path and type. Any key may also be null."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from shape(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value or [None]:
            yield from shape(inner, f"{path}[]")
    else:
        yield path, TYPES.get(type(value))


def is_pinned(name, *values):
    wanted = dict(
        line.split()
        for line in pins("ctl_json.txt")
        if line.startswith(f"{name}.")
    )
    found = {pair for value in values for pair in shape(value, name)}
    equal(sorted(set(wanted) - {path for path, _ in found}), [], "missing")
    changed = [
        (path, kind)
        for path, kind in found
        if kind and wanted.get(path, kind) != kind
    ]
    equal(changed, [], "keys of another type")
    new = {f"{path} {kind}" for path, kind in found if path not in wanted}
    equal(sorted(new), [], "not yet in ctl_json.txt")


def without(value, *keys):
    """All but those keys, which must be there and are pinned apart."""
    equal([key for key in keys if key not in value], [], "missing")
    return {key: value[key] for key in value if key not in keys}


def offline(*words, **options):
    """Runs ercnetctl with no node."""
    return subprocess.run(
        [program("ercnetctl"), *map(str, words)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=DEADLINE_S,
        check=False,
        **options,
    )


def is_refusal(done, *parts):
    """Status 2, nothing on stdout, and one line that has all the parts."""
    equal(done.returncode, 2, f"status of {done.args[1:]}")
    equal(done.stdout, "", "stdout")
    equal(done.stderr.count("\n"), 1, f"lines in {done.stderr!r}")
    check(done.stderr.startswith("ercnetctl: "), done.stderr)
    for part in parts:
        contains(done.stderr, part)


def refused(node, words, *parts):
    is_refusal(node.ctl(*words, check=False), *parts)


def width(text):
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def column(line, word):
    """The terminal column in which a word starts."""
    return width(line[: line.index(word)])


class Background:
    """A command that runs beside the test, with its output in files."""

    def __init__(self, node, *words, command=None, **options):
        self.out, self.err = scratch("out"), scratch("err")
        command = command or [program("ercnetctl", node.tools), "-d", node.name]
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = node.spawn(
                [*command, *words],
                **{
                    "stdin": subprocess.DEVNULL,
                    "stdout": out,
                    "stderr": err,
                    **options,
                },
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def lines(self):
        """The whole lines so far."""
        return self.out.read_text(errors="replace").split("\n")[:-1]

    def objects(self):
        return [json.loads(line) for line in self.lines()]

    def expect(self, *parts, count=1):
        """Waits for that many lines that have all the parts."""
        wait_for(
            lambda: count
            <= sum(all(p in line for p in parts) for line in self.lines()),
            lambda: f"{parts} in {self.lines()[-9:]}, {self.err.read_text()}",
        )

    def finish(self, status=0):
        got = self.process.wait(DEADLINE_S)
        equal(got, status, f"status, with {self.err.read_text()!r}")

    def interrupt(self, status=0):
        self.process.send_signal(signal.SIGINT)
        self.finish(status)


def request_server(node, folder, *options):
    command = [BUILD / "examples" / "request-server", node.name, folder]
    return Background(node, *options, command=command)


def first_event(ring, *options):
    """What "urgent recv" on node 2 prints, once it has come to listen."""
    with Background(ring[2], "urgent", "recv", "-n", 1, *options) as listener:
        wait_for(
            lambda: ring[1].ctl(
                *"urgent send 17 --to 2 --status 5 --data 0a0b".split()
            )
            and listener.lines(),
            "an event",
        )
        listener.finish()
        return listener.lines()[0]
