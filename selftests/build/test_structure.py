#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The linter's checks of structure each object to what they are there for."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

from shell import run, scratch
from fixture import case, contains, equal, main
import structure

WORK = scratch()
FLOORS = structure.Floors(Path(structure.FLOORS).read_text())


def uses(**sources):
    """Compiles functions that do nothing but take each other's address."""
    objects = {}
    for function, (source, needs) in sources.items():
        path = WORK / f"{function}.c"
        path.write_text(f"void {needs}(void);\n"
                        f"void *{function}(void) {{ return {needs}; }}\n")
        objects[f"lib/core/{source}"] = f"{path}.o"
        run("gcc", "-w", "-c", "-o", f"{path}.o", path)
    return structure.uses_of(objects)


def complaints(**sources):
    return "\n".join(FLOORS.calls(uses(**sources)))


@case
def a_call_cycle_is_named():
    chain = dict(a=("a.c", "b"), b=("b.c", "c"))
    equal(list(structure.call_cycles(uses(**chain))), [])
    contains(next(structure.call_cycles(uses(**chain, c=("c.c", "a")))),
             "lib/core/a.c -> lib/core/b.c")


@case
def calls_go_only_downwards():
    equal(complaints(a=("port/link.c", "b"), b=("node/log.c", "memchr")), "")
    for later in ("port/link.c", "node/clock.c"):
        contains(complaints(a=("node/log.c", "b"), b=(later, "memchr")),
                 f"node/log.c must not use b: lib/core/{later} is later")
    contains(complaints(a=("node/log.c", "malloc")), "the kernel may lack")
    contains(FLOORS.misplaced([*FLOORS.sources, "lib/core/new.c"])[0], "new.c")


@case
def an_access_method_is_reached_only_through_its_table():
    table = dict(a_access=("token/method.c", "memchr"))
    equal(complaints(b=("core.c", "a_access"), **table), "")
    contains(complaints(b=("tdma/relay.c", "a_access"), **table), "go through")
    contains(complaints(b=("core.c", "a"), a=("token/token.c", "memchr")),
             "go through")


@case
def includes_go_only_downwards():
    for name, header, allowed in (
            ("core/port/link.c", "core/node/node.h", True),
            ("core/node/node.h", "core/engine.h", True),
            ("core/node/log.c", "core/port/port.h", False),
            ("core/input.c", "core/tdma/tdma.h", False),
            ("proto/text.c", "core/core.h", False)):
        found = list(FLOORS.includes({f"lib/{name}": {f"lib/{header}"}}))
        equal(not found, allowed, name)


@case
def only_its_owner_writes_a_member():
    def writes(name, statement):
        path = WORK / "lib/core" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text('#include "core/node/node.h"\n'
                        f"void f(struct ercnet_core *core) {{ {statement}; }}")
        return list(structure.foreign_writes(
            str(path), ["-Ilib", "-Ikernel/uapi"]))

    for owner, statement in (
            ("port/output.c", "core->output.announce = true"),
            ("member/any.c", "ercnet_peer(core, 1)->known = true"),
            ("node/shared.c", "memset(core->areas, 0, 1)"),
            ("core.c", "core->host = NULL")):
        equal(writes(owner, statement), [], statement)
        contains(writes("data/area.c", statement)[0], "may write only")


main()
