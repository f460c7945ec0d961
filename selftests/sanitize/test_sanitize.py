#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A short run under the sanitizers: parsers, core, daemon, library and tool."""

from sanitized import run_all

run_all("unit/test_*.c", "sim/test_events.c", "sim/test_bulk.c",
        "ring/test_daemon_control.py", "ring/test_handle.py",
        "ring/test_waiting.py", "ring/test_ctl_memory.py")
