#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every test of user space under the sanitizers."""

from sanitized import run_all

run_all("unit/test_*", "sim/test_*", "ring/test_*")
