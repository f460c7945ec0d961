# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Commands and scratch folders, for the tests of the build and the packages.

Importing this puts the ring's fixture on the path.
"""

import atexit
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent / "ring"))

from fixture import case, check

JOBS = f"-j{len(os.sched_getaffinity(0))}"
# A case that compiles the tree, on a machine that runs other suites too.
BUILD_LIMIT_S = 800


def run(*command, status=0, env=None, **options):
    """Returns what a command printed; status=None accepts any failure."""
    words = [str(word) for word in command]
    more = {name: str(value) for name, value in (env or {}).items()}
    done = subprocess.run(words, env=os.environ | more, text=True,
                          errors="replace", stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          **options)
    check(done.returncode != 0 if status is None else done.returncode == status,
          f"{shlex.join(words)} ended with {done.returncode}:\n"
          f"{done.stdout[-6000:]}")
    return done.stdout


def scratch():
    """A folder outside the checkout, which goes when the test ends."""
    folder = Path(tempfile.mkdtemp(prefix="ercnet-test-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def add_case(name, function, limit_s):
    """Lists a case that is made in a loop."""
    function.__name__ = name
    case(function, limit_s=limit_s)
