# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Keeps CPUs busy, and measures a process."""

import contextlib
import os
import subprocess
from pathlib import Path

# Ends by itself if the test is killed.
SPIN = "while kill -0 $PPID; do :; done"


@contextlib.contextmanager
def busy_cpus():
    """One spinning process for each CPU, at the nodes' own priority."""
    spinners = [
        subprocess.Popen(["/bin/sh", "-c", SPIN], start_new_session=True)
        for _ in os.sched_getaffinity(0)
    ]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def process_number(process, key):
    """A number from /proc/PID/status, such as VmRSS in kB."""
    text = Path(f"/proc/{process.pid}/status").read_text()
    return int(text.partition(f"\n{key}:")[2].split()[0])


def status_number(node, key):
    return process_number(node.process, key)


def descriptors(node):
    return len(os.listdir(f"/proc/{node.process.pid}/fd"))
