#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/run-tests takes nothing but success for success."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import run, scratch
from fixture import ROOT, case, contains, equal, main, wait_for

WORK = scratch()


def verdict(script, closing, status, *options, ci="", timeout_s=60):
    program = WORK / "test_it.sh"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    output = run(ROOT / "scripts/run-tests", "-b", WORK, "-t", timeout_s,
                 *options, program, status=status, env={"CI": ci})
    equal(output.splitlines()[-1], closing, script)
    return output


@case
def results_are_counted_and_nested_ones_are_not():
    verdict(r"printf '1..2\nok 1\n# not ok 1\n  not ok 1\nok 2 b\n'",
            "2 passed, 0 failed", 0)
    verdict(r"printf 'ok 1\nokay\n\377\n1..1\n'", "1 passed, 0 failed", 0)
    verdict(r"printf '1..2\nok 1\nnot ok 2\n'", "1 passed, 1 failed", 1)


@case
def a_program_that_ends_badly_fails():
    for script, reason in (
            ("echo ok 1", "0 plans"),
            ("echo 1..2; echo ok 1", "planned 2 tests but ran 1"),
            ("echo 1..1; echo ok 1; exit 3", "exit status 3"),
            ("echo 1..1; echo ok 1; exit 4", "exit status 4"),
            ("echo 1..1; echo ok 1; kill -KILL $$", "killed by signal 9"),
            ("echo 1..1; echo ok 1; echo 'Bail out!'", "Bail out!")):
        contains(verdict(script, "1 passed, 1 failed", 1), reason)
    contains(verdict("echo 1..0", "0 passed, 1 failed", 1), "ran no test")


@case
def a_hang_fails():
    contains(verdict("sleep 600", "0 passed, 1 failed", 1, timeout_s=0.2),
             "timed out")


@case
def what_a_program_leaves_running_is_ended():
    verdict(f"sleep 600 & echo $! >{WORK}/pid; echo 1..1; echo ok 1",
            "1 passed, 0 failed", 0)
    program = Path(f"/proc/{(WORK / 'pid').read_text().strip()}/exe")
    wait_for(lambda: not program.exists(), "the child to end")


@case
def an_idle_program_yields_to_the_others_and_counts_like_them():
    idle = WORK / "test_idle.sh"
    idle.write_text(f"""#!/bin/sh
        nice >{WORK}/nice
        until [ -e {WORK}/done ]; do sleep 0.05; done
        echo 1..1; echo not ok 1""")
    idle.chmod(0o755)
    verdict(f"until [ -s {WORK}/nice ]; do sleep 0.05; done; touch {WORK}/done;"
            "echo 1..1; echo ok 1", "1 passed, 1 failed", 1, "--idle", idle)
    equal((WORK / "nice").read_text(), "19\n")
    idle.write_text("#!/bin/sh\nsleep 600\n")
    contains(verdict("sleep 600", "0 passed, 2 failed", 1, "--idle", idle,
                     timeout_s=0.2), "test_idle.sh: timed out")


@case
def a_skip_is_no_pass():
    script = "echo 1..2; echo ok 1; echo 'ok 2 # SKIP no guest'"
    verdict(script, "1 passed, 0 failed, 1 skipped", 0)
    verdict(script, "1 passed, 1 failed", 1, ci="true")
    verdict("echo '1..0 # SKIP'; exit 4", "0 passed, 0 failed, 1 skipped", 1)


main()
