#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Long runs of "data, then flag". soak_guests.py has them on the module."""

from board import pass_flags
from fixture import IN_GUEST, case, main


@case(limit_s=3000)
def a_million_flags_come_after_their_data():
    pass_flags("calls", 1_000_000, troubles=4)


@case(limit_s=3000)
def plain_stores_and_calls_keep_their_order():
    for how in "stored-data", "stored-flag":
        pass_flags(how, 10_000 if IN_GUEST else 100_000, troubles=2)


main()
