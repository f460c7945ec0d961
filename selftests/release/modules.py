# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs the rings and the programs in a guest, on old and current modules."""

import sys

from releases import built
from fixture import ROOT

sys.path.insert(0, str(ROOT / "selftests/kernel"))

from guests import main, x86


def run_in_guests(rings, programs):
    """Each lists cases by part of their name, with {old} for the release."""
    guests = []
    for release in built():
        release.build_module()
        jobs = (f"mixed release/test_rings.py {' '.join(rings)}",
                f"mixed release/test_programs.py {' '.join(programs)}")
        guests.append(x86(f"with {release.name}", release.kernel,
                          *(job.format(old=release.name) for job in jobs)))
    main(guests, timeout_s=800)
