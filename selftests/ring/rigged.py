# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Puts a node on the daemon that rigged.c can mislead."""

import tempfile
from functools import partial
from pathlib import Path

from fixture import BUILD, RUN_DIR


def rig(node):
    """Returns the folder in which a file switches the deception on."""
    folder = Path(tempfile.mkdtemp(dir=RUN_DIR))
    node.program = BUILD / "selftests/ring/ercnetd-rigged"
    node.launch = partial(node.launch, cwd=folder)
    return folder
