#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every scenario on the module, and the module under the kernel's checkers."""

from guests import HERE, arm64, main, x86

# The checkers make a frame so dear that no ring could keep its cycle, so the
# debug guests' clocks are slowed until one does. The scenarios are unchanged.
DEBUG = {"cpus": 2, "slow": 12}
STRESS = "module kernel/module_stress.py"

ALL = {path.stem.removeprefix("test_")
       for path in (HERE.parent / "ring").glob("test_*.py")}
# A token that runs free would leave one PREEMPT_RT CPU no time for programs.
PLAIN = {"converge", "wire", "newcomer", "live", "tdma", "capture",
         *(name for name in ALL if name.startswith("ctl_"))}


def ring(driver, *scripts):
    """Each is a script's short name, and perhaps some of its cases."""
    return [f"{driver} ring/test_{name}.py {cases}"
            for name, _, cases in (text.partition(" ") for text in scripts)]


main([
    x86("module", "6.12-rt", *ring("module", *sorted(ALL - PLAIN)), slow=2),
    x86("module", "6.1", *ring("module", *sorted(PLAIN)), slow=2,
        env=["ERCNET_EVERY_SIZE=1"]),
    x86("mixed", "6.1",
        *ring("mixed", "faults", "newcomer", "live", "services", "tdma"),
        slow=2),
    x86("RED and CAN", "6.12-rt", "mixed fpga/test_drivers.py",
        "mixed kernel/can_gateway.py", slow=2),
], on_two_cores=[
    x86("own", "debug", *(f"module kernel/module_{name}.py"
                          for name in ("load", "device", "netlink", "nics")),
        **DEBUG),
    x86("stress", "debug", STRESS, env=["ERCNET_STRESS_S=15"], **DEBUG),
    *(x86("stress", kernel, STRESS, cpus=2, env=["ERCNET_STRESS_S=40"])
      for kernel in ("6.12-rt", "6.1")),
    arm64("ring", env=["ERCNET_RECORDS=20000"]),
], timeout_s=3600)
