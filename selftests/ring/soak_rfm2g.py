#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A minute of each idiom of the 5565. soak_guests.py has them on the module."""

from fixture import case, main
from rfm2g import run_idiom


@case(limit_s=1200)
def a_minute_of_flags():
    run_idiom("flags", 60)


@case(limit_s=1200)
def a_minute_of_interrupts():
    run_idiom("interrupts", 60)


@case(limit_s=1200)
def a_minute_of_plain_stores():
    run_idiom("mapping", 60)


main()
