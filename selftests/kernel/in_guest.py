#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Usage: in_guest.py 'DRIVER SCRIPT [CASE]...'...

Runs scenario scripts one after the other. Each gets a fork of this process,
because Python takes seconds to start on an emulated CPU.
"""

import os
import runpy
import sys
from pathlib import Path

SELFTESTS = Path(__file__).resolve().parents[1]
sys.dont_write_bytecode = True
sys.path.insert(0, str(SELFTESTS.parent / "scripts"))
for module in "ercnet_lab.wiring", "ercnet_lab.keeper", "traceback":
    __import__(module)

for job in sys.argv[1:]:
    driver, script, *cases = job.split()
    print(f"# script {driver} {script}", flush=True)
    if child := os.fork():
        if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            print(f"not ok 0 ended with status {status}", flush=True)
        continue
    path = SELFTESTS / script
    os.environ["ERCNET_DRIVER"] = driver
    sys.path[0:0] = [str(path.parent)]
    sys.argv = [str(path), *cases]
    runpy.run_path(str(path), run_name="__main__")
    sys.exit()
