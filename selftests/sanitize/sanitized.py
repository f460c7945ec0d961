# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs other suites' programs on a build with ASan and UBSan."""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import BUILD_LIMIT_S, JOBS, add_case, run, scratch
from fixture import BUILD, ROOT, case, equal, main, note

SANITIZED = BUILD / "sanitize"
# Reports go to files, since a test may expect a program to die or to fail.
# GCC's UBSan cannot do that beside ASan, so it traps and ASan reports the trap.
CFLAGS = "-O1 -g1 -fsanitize-undefined-trap-on-error"


def reporting_to(folder):
    folder.chmod(0o777)
    # SIGBUS is left alone: tests provoke it by truncating a mapped file.
    return {"ASAN_OPTIONS":
            f"log_path={folder}/report:handle_sigill=1:handle_sigbus=0"}


def build(sources):
    programs = [SANITIZED / source.relative_to(ROOT).with_suffix("")
                for source in sources if source.suffix == ".c"]
    run("make", JOBS, f"B={SANITIZED}", "SANITIZE=1", f"CFLAGS={CFLAGS}",
        "test-helpers", *programs, cwd=ROOT)


def planted_bugs_are_reported():
    compiler, _, *flags = (SANITIZED / "flags").read_text().split()
    for bug in ("volatile int most = __INT_MAX__; return most + argc;",
                "char two[2] = {}, *volatile at = two; return at[argc + 1];"):
        folder = scratch()
        source = folder / "bug.c"
        source.write_text(f"int main(int argc, char **argv) {{ {bug} }}")
        run(compiler, *flags, "-w", source, "-o", folder / "bug")
        run(folder / "bug", status=None, env=reporting_to(folder))
        equal(len(list(folder.glob("report.*"))), 1, f"reports of {bug}")


def run_clean(source):
    reports = scratch()
    try:
        output = run(ROOT / "scripts/run-tests", "-b", SANITIZED, source,
                     env=reporting_to(reports))
        note(output.splitlines()[0])
    finally:
        found = list(reports.iterdir())
        for report in found[:3]:
            note(report.read_text(errors="replace"))
    equal(len(found), 0, "reports")


def run_all(*patterns):
    sources = []
    for pattern in patterns:
        found = sorted(ROOT.glob(f"selftests/{pattern}"))
        if not found:
            sys.exit(f"no test matches {pattern}")
        sources += found
    add_case("build", partial(build, sources), BUILD_LIMIT_S)
    case(planted_bugs_are_reported)
    for source in sources:
        add_case(f"{source.parent.name}/{source.name}",
                 partial(run_clean, source), 2 * BUILD_LIMIT_S)
    main()
