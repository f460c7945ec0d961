#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""An old module with today's daemon and programs, and the reverse.

Emulation is slow, so this takes the cases in which the module differs most from
the daemon. soak_modules.py runs them all.
"""

from modules import run_in_guests

LEADS = "{old}-leads-current", "current-leads-{old}"
CASES = {"token": ("areas", "records", "events", "messages", "diagnosis"),
         "tdma": ("areas",)}

run_in_guests(
    rings=[f"{access}/{lead}/{name}" for access, names in CASES.items()
           for lead in LEADS for name in names],
    programs=["{old}-shared-on-current/point_reader",
              "{old}-static-on-current/records",
              "{old}-static-on-current/events",
              "{old}-shared-on-{old}/records",
              "{old}-shared-on-{old}/events",
              "{old}-ercnetctl-on-current/messages",
              "current-ercnetctl-on-{old}/messages"])
