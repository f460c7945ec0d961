#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Switches off each guard of the protocol in turn. Some test must then fail.

One build holds all the mutants. Each test case runs once to show which guards
fire in it, and a mutant then meets only those cases, the shortest first.
Arguments name source files, such as area.c, to which the run is limited.
"""

import os
import re
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

sys.dont_write_bytecode = True
HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

import guards
from shell import JOBS, run, scratch
from fixture import BUILD, ROOT

TREE = BUILD / "mutation"
# The digest notices any change, harmful or not, so it proves nothing here.
PROGRAMS = [source.relative_to(ROOT).with_suffix("")
            for suite in ("unit", "sim")
            for source in sorted(ROOT.glob(f"selftests/{suite}/test_*.c"))
            if source.stem != "test_digest" and
            "TEST_HARNESS_MAIN" in source.read_text()]
MUTANTS_MIN = 100
# Length is counted in guards passed, which is the same on every machine.
# Longer cases are left out, and a mutant that takes ten times this has hung.
STEPS_MAX = 20_000_000
RUN_HEAD = struct.Struct("=Qq")  # struct mutant_run
LISTED = re.compile(r"(.{20}\S*) (.{25}\S*) (\S*)")  # fixture, variant, test


@dataclass
class Case:
    program: Path
    name: str
    steps: int = 0
    fired: bytes = b""

    def __str__(self):
        return f"{self.program.parent.name}/{self.program.name} {self.name}"


def build(found):
    """Builds the tests in a tree that is ours but for a rewritten lib/."""
    files = {path.relative_to(ROOT): path.read_text()
             for path in (ROOT / "lib").rglob("*")
             if path.suffix in (".c", ".h", ".mk")}
    for path in guards.sources(ROOT):
        files[path] = guards.instrument(files[path], path, found)
    for name in ("mutant.c", "mutant.h"):
        files[Path("lib/core", name)] = (HERE / name).read_text()

    for old in list((TREE / "lib").rglob("*.*")):
        if old.relative_to(TREE) not in files:
            old.unlink()
    for path, text in files.items():
        copy = TREE / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        if not copy.exists() or copy.read_text() != text:
            copy.write_text(text)
    for entry in ROOT.iterdir():
        if entry.name not in ("lib", "build") and entry.name[0] != ".":
            (TREE / entry.name).unlink(missing_ok=True)
            (TREE / entry.name).symlink_to(entry)
    cache = os.environ.get("CACHE", ROOT / "build/cache")
    run("make", JOBS, "B=build", f"CACHE={Path(cache).resolve()}",
        "CFLAGS=-O1", "WERROR=", *(f"build/{path}" for path in PROGRAMS),
        cwd=TREE)


class Bench:
    def __init__(self, guard_count):
        self.file = scratch() / "run"
        self.blank = bytes(guard_count + 1)

    def execute(self, program, arguments, mutant=0, steps=STEPS_MAX):
        self.file.write_bytes(RUN_HEAD.pack(mutant, steps) + self.blank)
        return subprocess.run(
            [TREE / "build" / program, *arguments], cwd=ROOT, text=True,
            errors="replace", env=os.environ | {"ERCNET_MUTANT": self.file},
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT)

    def cases(self, program):
        """Runs each case of `program` unmutated; yields the short ones."""
        listed = self.execute(program, ["-l"]).stdout
        for name in case_names(listed):
            done = self.execute(program, ["-r", name])
            data = self.file.read_bytes()
            _, steps_left = RUN_HEAD.unpack_from(data)
            if steps_left < 0:
                continue
            if done.returncode or " 1 / 1 tests passed" not in done.stdout:
                sys.exit(f"Bail out! {program} {name} does not pass:\n" +
                         re.sub(r"(?m)^", "# ", done.stdout))
            yield Case(program, name, STEPS_MAX - steps_left,
                       data[RUN_HEAD.size:])

    def kills(self, case, mutant):
        return self.execute(case.program, ["-r", case.name], mutant,
                            10 * STEPS_MAX).returncode != 0


def case_names(listed):
    """The harness lists a fixture's variants and tests side by side."""
    for block in re.split(r"^-+\n", listed.split("\n", 1)[1], flags=re.M):
        rows = [LISTED.fullmatch(line).groups() for line in block.splitlines()]
        rows = [[column.strip() for column in row] for row in rows]
        for variant in [row[1] for row in rows if row[1]] or [""]:
            for test in [row[2] for row in rows if row[2]]:
                yield ".".join(filter(None, (rows[0][0], variant, test)))


def read_equivalents():
    """Guard name: reason. A reason is the indented lines under the name."""
    text = re.sub(r"(?m)^#.*\n", "", (HERE / "equivalent.txt").read_text())
    return {name: " ".join(reason.split()) for name, reason in
            re.findall(r"(?m)^(\S.*)\n((?:[ \t]+.*\n)*)", text)}


def main(only):
    found, equivalents = guards.find(ROOT), read_equivalents()
    chosen = [(number, guard) for number, guard in enumerate(found, 1)
              if not only or any(guard.path.match(name) for name in only)]
    if len(found) < MUTANTS_MIN or not chosen:
        sys.exit(f"Bail out! {len(chosen)} of {len(found)} guards are chosen")
    build(found)
    bench = Bench(len(found))
    cases = sorted((case for program in PROGRAMS
                    for case in bench.cases(program)),
                   key=lambda case: case.steps)

    print(f"1..{len(chosen) + 1}")
    survived = equivalent = 0
    for index, (number, guard) in enumerate(chosen, 1):
        title = f"{index} {guard.path}:{guard.line} {guard.name}"
        if guard.name in equivalents:
            equivalent += 1
            print(f"ok {title} # equivalent")
            continue
        firing = [case for case in cases if case.fired[number]]
        killer = next((c for c in firing if bench.kills(c, number)), None)
        survived += not killer
        print(f"ok {title} # killed by {killer}" if killer else
              f"not ok {title} # survives; it fires in {len(firing)} cases")

    names = {guard.name for guard in found}
    wrong = [name for name, reason in equivalents.items()
             if name not in names or not reason]
    for name in wrong:
        print(f"# no such guard, or no reason: {name}")
    print(f"{'not ' * bool(wrong)}ok {len(chosen) + 1} equivalent.txt holds")
    print(f"# score: {len(chosen)} mutants, "
          f"{len(chosen) - survived - equivalent} killed, "
          f"{equivalent} equivalent, {survived} survived; {len(cases)} cases")
    return bool(survived or wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
