# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A fixed number of inputs for each target, however busy the machine is."""

import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True

from campaign import main  # noqa: E402

RUNS = {"config": 10000, "points": 10000, "capture": 3000}

with tempfile.TemporaryDirectory(prefix="ercnet-fuzz-") as folder:
    main(Path(folder),
         lambda name: ["-seed=1", f"-runs={RUNS.get(name, 1000)}"])
