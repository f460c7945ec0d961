#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The paper's two TDMA subnets, each for 10,000 superframes with drift."""
import json
import os
import subprocess
import sys

CTL = os.path.join(os.environ.get("ERCNET_BUILD", "build"), "bin/ercnetctl")
SUBNETS = (("tdma-sc-a", 250, 50_000), ("tdma-ss-a", 2500, 500_000))

print(f"TAP version 13\n1..{len(SUBNETS)}", flush=True)
failed = False
for number, (name, seconds, limit_us) in enumerate(SUBNETS, 1):
    result = json.loads(subprocess.check_output(
        [CTL, "sim", f"docs/examples/{name}.conf", "--seconds", str(seconds),
         "--drift", "100", "--json"]))
    good = (result["rounds"] >= 9999 and result["frames_outside_slot"] == 0
            and result["lost_updates"] == 0
            and 0 < result["fast_age_us"] <= limit_us)
    print(f"# {result}\n{'ok' if good else 'not ok'} {number} {name}",
          flush=True)
    failed |= not good
sys.exit(failed)
