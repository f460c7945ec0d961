# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs Spin's verifiers within given bounds; see docs/verification.md."""

import os
import re
import shlex
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from figures import expect_figures  # noqa: E402
from shell import add_case, run  # noqa: E402
from fixture import check, contains, note  # noqa: E402

BUILD = Path(os.environ.get("ERCNET_BUILD") or "build").resolve()
SETTLE_MS = 1000
LIMIT_S = 3600

# When faults may strike: from power-on until the nodes have joined, or in a
# running network, from ahead of one sweep of notices to the next.
TOKEN_COLD = {"window_ms": 160}
TDMA_COLD = {"window_ms": 260}
WARM = {"from_ms": 400, "window_ms": 100}
BRIEF = {"from_ms": 400, "window_ms": 60}
# Node 3 starts before, among or after the blackboard's writes.
JOINER = {"from_ms": 400, "window_ms": 160, "late": 1, "starts": 1}


def replay_options(model):
    return ["-r", f"{model}.pml.trail", "-S"]


def search(name, program, bounds, *options):
    """Returns the verifier's output, and the command to run it with a trace."""
    folder = BUILD / "spin" / "trails" / name
    folder.mkdir(parents=True, exist_ok=True)
    env = {f"SPIN_{key.upper()}": value
           for key, value in (bounds | {"settle_ms": SETTLE_MS}).items()}
    verifier = BUILD / "spin" / program
    # Spin's verifier frees nothing.
    output = run(verifier, "-n", "-m2000", *options, cwd=folder,
                 env=env | {"ASAN_OPTIONS": "detect_leaks=0"})
    settings = " ".join(f"{key}={value}" for key, value in env.items())
    return output, (f"cd {shlex.quote(str(folder))} && {settings} SPIN_TRACE=1 "
                    f"{shlex.quote(str(verifier))}")


def holds(name, model, in_manual=False, **bounds):
    """Lists a case: a search that must be exhaustive and find nothing."""
    def case():
        output, command = search(name, model, bounds, "-w22")
        check("errors: 0" in output, f"{output}\nTo replay it: {command} "
              f"{shlex.join(replay_options(model))}")
        check(not re.search("not completed|too small|out of memory", output),
              f"the search was cut short:\n{output}")
        states = re.search(r"(\S+) states, stored", output)[1]
        paths = re.search(r"^(\d+) paths.*", output, re.MULTILINE)
        check(int(paths[1]) > 1, f"no fault was tried:\n{output}")
        note(f"{bounds}: exhaustive, {states} states, {paths[0]}")
        if in_manual:
            slowest_ms = re.search(r"settled in (\d+) ms", paths[0])[1]
            expect_figures("docs/verification.md", f"| # | # ms | `{name}`",
                           float(states), int(slowest_ms))

    add_case(name, case, LIMIT_S)


def catches(model, bug, assertion, **bounds):
    """Lists a case: with the bug planted, that assertion must fail."""
    name = f"catches_{bug.replace('-', '_')}"

    def case():
        program = f"{model}+{bug}"
        output, _ = search(name, program, bounds, "-w20")
        found = re.search(r"(assertion violated.*) \(at depth", output)
        check(found, f"the bug went unnoticed:\n{output}")
        contains(found[1], assertion)
        note(found[1])
        output, _ = search(name, program, bounds, *replay_options(model))
        contains(output, found[1])

    add_case(name, case, LIMIT_S)
