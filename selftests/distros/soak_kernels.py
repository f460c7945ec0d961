#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""All that "make test" runs in x86 guests, on the oldest and newest kernels.

Of the scenarios of "ercnetctl tune", it runs all.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "kernel"))

from guests import TUNE_JOBS, Guest, main, x86
from test_guests import GUESTS


def moved(guest, kernel):
    words = guest.words.copy()
    words[words.index("--kernel") + 1] = kernel
    return Guest(f"{kernel} for {guest.title}", words)


guests = [guest for guest in GUESTS
          if "arm64" not in guest.words and "tune" not in guest.title]
guests.append(x86("tune", "6.12-rt", *TUNE_JOBS))
main([moved(guest, kernel) for guest in guests
      for kernel in ("5.10", "newest")], timeout_s=2400)
