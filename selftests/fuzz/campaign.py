# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs each libFuzzer target from its seeds, with TAP output.

An input that fails stays in $ERCNET_BUILD/fuzz/failures. To repeat it, run
$ERCNET_BUILD/fuzz/fuzz_TARGET with that file as its argument.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FOLDER = Path(os.environ.get("ERCNET_BUILD") or ROOT / "build") / "fuzz"

# Each target's seeds and longest input. For a core, any bytes make a script.
TARGETS = {
    "config": ("docs/examples/*.conf", 4096),
    "points": ("selftests/fuzz/seeds/*.csv", 1024),
    "capture": ("selftests/wire/*.pcap", 16384),
    "frames": (None, 512),
    "control": (None, 512),
    "mapping": (None, 256),
}


def fuzz(name, corpus, options):
    seeds, longest = TARGETS[name]
    failures = FOLDER / "failures"
    for folder in (corpus, failures):
        folder.mkdir(parents=True, exist_ok=True)
    for seed in ROOT.glob(seeds) if seeds else ():
        shutil.copy(seed, corpus)
    done = subprocess.run(
        [FOLDER / f"fuzz_{name}", corpus, f"-max_len={longest}",
         "-len_control=0", "-timeout=60",
         f"-artifact_prefix={failures}/{name}-", *options],
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, text=True, errors="replace")
    summary = re.findall(r"^#\d+\s+DONE.*", done.stdout, re.MULTILINE)
    passed = done.returncode == 0 and bool(summary)
    for line in summary if passed else done.stdout.splitlines()[-60:]:
        print(f"# {line}")
    return passed


def main(corpora, options_for):
    """The script's arguments, if any, name the targets."""
    names = sys.argv[1:] or list(TARGETS)
    print(f"TAP version 13\n1..{len(names)}", flush=True)
    failed = False
    for number, name in enumerate(names, 1):
        passed = fuzz(name, corpora / name, options_for(name))
        failed |= not passed
        print(f"{'ok' if passed else 'not ok'} {number} {name}", flush=True)
    sys.exit(failed)
