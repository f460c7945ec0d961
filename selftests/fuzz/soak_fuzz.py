# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""$ERCNET_FUZZ_SECONDS for each target, on from the last soak's corpus."""

import os
import sys

sys.dont_write_bytecode = True

from campaign import FOLDER, main  # noqa: E402

SECONDS = int(os.environ.get("ERCNET_FUZZ_SECONDS", 600))

main(FOLDER / "corpus", lambda name: [f"-max_total_time={SECONDS}"])
