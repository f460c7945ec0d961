#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""With any of bugs/*.patch planted, the blackboard's campaign must fail."""

import re
import sys
from functools import partial
from pathlib import Path

sys.dont_write_bytecode = True
HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from shell import BUILD_LIMIT_S, add_case, run  # noqa: E402
from fixture import BUILD, check, main, note  # noqa: E402

# The first seeds of those that CI runs, which pass without the bug.
SEEDS = 200


def catches(bug):
    output = run(BUILD / "planted" / f"board+{bug}", 1, SEEDS, status=None)
    found = re.search(r"seed \d+: [^;]*", output)
    check(found, f"the campaign has not named a broken promise:\n{output}")
    note(f"{output.split(': ')[-1].strip()}; first in {found[0]}")


for patch in sorted(HERE.glob("bugs/*.patch")):
    add_case(f"catches_{patch.stem.replace('-', '_')}",
             partial(catches, patch.stem), BUILD_LIMIT_S)

main()
