# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What scripts/lint checks of the code's structure. Each yields complaints."""

import graphlib
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Iterator

FLOORS = "lib/core/floors.txt"
ENGINE = "lib/core/engine.h"
# The core also runs in the kernel, so it may need next to nothing.
CORE_MAY_CALL = re.compile(r"(__)?(mem|str|v?snprintf)|_GLOBAL_OFFSET_TABLE_"
                           r"|__stack_chk_|__(asan|ubsan)_|__popcount")

# For each file, the files that it includes or refers to.
Graph = dict[str, set[str]]


@dataclass(frozen=True)
class Use:
    """A symbol that a source needs. Its home is "" if it is from outside."""
    source: str
    symbol: str
    home: str


def uses_of(objects: dict[str, str]) -> list[Use]:
    """Takes the object file of each source."""
    homes: dict[str, str] = {}
    needs: list[tuple[str, str]] = []
    for source, name in objects.items():
        for line in subprocess.check_output(
                ["nm", "--extern-only", "--portability", name],
                text=True).splitlines():
            symbol, kind = line.split()[:2]
            if kind == "U":
                needs.append((source, symbol))
            # A weak function stands in for the C library's, which is no file.
            elif kind != "W":
                homes[symbol] = source
    return [Use(source, symbol, homes.get(symbol, ""))
            for source, symbol in needs]


def cycles(kind: str, graph: Graph) -> Iterator[str]:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"{kind} cycle: " + " -> ".join(reversed(error.args[1]))


def call_cycles(uses: Iterable[Use]) -> Iterator[str]:
    graph: Graph = {}
    for use in uses:
        graph.setdefault(use.source, set()).add(use.home)
    return cycles("call", graph)


def include_cycles(files: Graph) -> Iterator[str]:
    """The core counts as one folder, since its floors share one state."""
    def folder_of(name: str) -> str:
        return re.sub(r"^lib/core/.*", "lib/core", os.path.dirname(name))

    folders: Graph = {}
    for name, headers in files.items():
        folders.setdefault(folder_of(name), set()).update(
            set(map(folder_of, headers)) - {folder_of(name)})
    yield from cycles("include", files)
    yield from cycles("include", folders)


class Floors:
    def __init__(self, text: str) -> None:
        rows = [line.split() for line in text.splitlines()
                if line.strip() and not line.startswith("#")]
        self.folders = [row[0].rstrip("*") for row in rows]
        self.methods = {row[0][:-1] for row in rows if row[0].endswith("*")}
        self.sources = [f"{folder}/{name}.c" for folder, row in
                        zip(self.folders, rows) for name in row[1:]]

    def misplaced(self, sources: Iterable[str]) -> list[str]:
        return [f"{name} must be both in {FLOORS} and in the tree"
                for name in sorted(set(sources) ^ set(self.sources))]

    def calls(self, uses: Iterable[Use]) -> Iterator[str]:
        for use in uses:
            start = f"{use.source} must not use {use.symbol}"
            here, there = os.path.dirname(use.source), os.path.dirname(use.home)
            if not use.home:
                if not CORE_MAY_CALL.match(use.symbol):
                    yield f"{start}, which the kernel may lack"
            elif self.sources.index(use.home) > self.sources.index(use.source):
                yield f"{start}: {use.home} is later in {FLOORS}"
            elif there in self.methods and here != there and (
                    here in self.methods or not use.symbol.endswith("_access")):
                yield f"{start}; go through core->access"

    def includes(self, files: Graph) -> Iterator[str]:
        """Only the headers at the top of lib/core cross the floors."""
        for name, headers in files.items():
            here = os.path.dirname(name)
            if here not in self.folders or name == ENGINE:
                continue
            for header in sorted(headers):
                there = os.path.dirname(header)
                if there == here or (there == "lib/core" and
                                     here.startswith(there)):
                    continue
                if there in self.methods or there not in \
                        self.folders[:self.folders.index(here)]:
                    yield f"{name} must not include {header}; see {FLOORS}"


def engine_for(source: str) -> str:
    """engine.h, with every member const that the source does not own."""
    name = source.partition("lib/core/")[2]
    lines = []
    owned = True
    for line in Path(ENGINE).read_text().splitlines():
        if found := re.fullmatch(r"\t/\* Owner: (.*) \*/", line):
            owned = any(owner == "any" or name.startswith(owner)
                        for owner in found[1].split())
        elif not owned and not line.startswith("\t/*"):
            line = re.sub(r"(\w+(\[.*\])?( __aligned\(\d+\))?;)", r"const \1",
                          line, count=1)
        lines.append(line + "\n")
    return "".join(lines)


def foreign_writes(source: str, flags: list[str]) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "core").mkdir()
        Path(folder, "core/engine.h").write_text(engine_for(source))
        done = subprocess.run(
            ["gcc", "-fsyntax-only", "-Werror", "-iquote", folder, "-iquote",
             os.path.dirname(ENGINE), *flags, source], text=True,
            stderr=subprocess.PIPE)
    if done.returncode:
        yield (f"{source} may write only what {ENGINE} says that it owns:\n"
               + done.stderr.strip())
