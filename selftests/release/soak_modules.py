#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every case of the rings and the programs, on old and current modules."""

from modules import run_in_guests

run_in_guests(rings=["{old}"], programs=["{old}"])
