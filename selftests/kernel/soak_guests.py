#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every scenario on the module, and the module under the kernel's checkers."""

from guests import HERE, TUNE_JOBS, arm64, main, x86

# The checkers make a frame so dear that no ring could keep its cycle, and the
# module would leave programs no CPU. So the debug guests' clocks are slowed.
# They then idle so much that two CPUs keep less than one core busy.
DEBUG = {"cpus": 2, "slow": 8}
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
    x86("ring", "debug",
        *ring("module", "nic", "handle", "waiting",
              "host open_mapping garbage",
              "wire every_size frames_of_a_vlan a_flood",
              "faults a_killed managers_die past_the_watchdog",
              "live resized the_watchdog",
              "services events_go a_report overflow message 5_percent answers",
              "records plain_stores closing full_lane spins killed threads "
              "lanes_run_out",
              "newcomer a_taken_id", "tdma three_levels",
              "capture outlives"),
        *ring("mixed", "ip ping tcp"), **DEBUG),
    x86("blackboard", "debug",
        *ring("module", "blackboard", "blackboard_stores", "ctl_blackboard"),
        **DEBUG),
    x86("own", "debug", *(f"module kernel/module_{name}.py"
                          for name in ("load", "device", "netlink", "nics")),
        **DEBUG),
    x86("module", "6.1", *ring("module", *sorted(PLAIN)), slow=2,
        env=["ERCNET_EVERY_SIZE=1"]),
    x86("module", "6.12-rt", *ring("module", *sorted(ALL - PLAIN)), slow=2),
    x86("blackboard", "6.1", "module ring/soak_blackboard.py", slow=2),
    x86("rfm2g", "6.1", "module ring/soak_rfm2g.py", slow=2),
    x86("mixed", "6.12-rt",
        *ring("mixed", "faults", "live", "services", "tdma three_levels cross"),
        "mixed fpga/test_drivers.py", "mixed kernel/can_gateway.py", slow=2),
    x86("tune", "6.12-rt", *TUNE_JOBS, slow=2),
], on_two_cores=[
    x86("stress", "debug", STRESS, env=["ERCNET_STRESS_S=20"], **DEBUG),
    *(x86("stress", kernel, STRESS, cpus=2, env=["ERCNET_STRESS_S=40"])
      for kernel in ("6.12-rt", "6.1")),
    arm64("ring", env=["ERCNET_RECORDS=20000"]),
], timeout_s=3600)
