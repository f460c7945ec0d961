#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""As in test_records.py, until readers have seen a million different ones."""

from checker import check_under_loss
from fixture import case, check, main


@case(limit_s=3600)
def a_million_records_are_seen_whole_and_in_order():
    total = check_under_loss("32kB", "-p200", "-s334000")
    check(total["seen"] >= 1_000_000, "too few were seen")
    check(total["lost_updates"], "nothing was lost")


main()
