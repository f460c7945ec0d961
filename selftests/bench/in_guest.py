# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs under icount and prints a row's figures as JSON: in_guest.py ROW."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from shutil import which

import guest_rows  # noqa: F401
import loads
from contest import ROWS


def warm_up():
    """Fetches from the host's disk all that the rows will need.

    An idle guest's clock leaps to its next timer, so that any wait for the host
    would time out at once. A spinner keeps it from idling meanwhile.
    """
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as spinner:
        try:
            os.sched_setscheduler(spinner.pid, os.SCHED_IDLE, os.sched_param(0))
            # Whole, since a row may run code in them that nothing here does.
            for program in loads.BUILD / "bin/ercnetctl", which("ddsperf"):
                libraries = subprocess.check_output(["ldd", program], text=True)
                for path in program, *re.findall(r"=> (/\S+)", libraries):
                    Path(path).read_bytes()
            with loads.cabled(2, "bus", driver="module",
                              options=("--blackboard", "1MB")) as ring:
                ring.start_all()
                ring[1].json("status")
                ring[1].json("cycle")
                ring[1].run("ddsperf", "-D0.01", "sanity")
        finally:
            spinner.kill()


warm_up()
print(json.dumps(list(ROWS[sys.argv[1]].measure())))
