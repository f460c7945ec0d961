#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every scenario on the module, and the module under the kernel's checkers."""

from guests import HERE, arm64, main, x86

RING = [f"ring/{path.name}"
        for path in sorted((HERE.parent / "ring").glob("test_*.py"))]
OWN = [f"module kernel/module_{name}.py"
       for name in ("load", "device", "netlink", "nics")]
STRESS = "module kernel/module_stress.py"
LONG = ["ERCNET_STRESS_S=120"]

main([
    *(x86(driver, kernel, *(f"{driver} {script}" for script in RING), cpus=2)
      for kernel in ("6.12-rt", "6.1") for driver in ("module", "mixed")),
    x86("RED and CAN", "6.12-rt", "mixed fpga/test_drivers.py",
        "mixed kernel/can_gateway.py", cpus=2),
    x86("own", "debug", *OWN),
    x86("ring", "debug", "module ring/test_nic.py", "mixed ring/test_ip.py",
        "module ring/test_host.py open_mapping garbage",
        "module ring/test_wire.py every_size a_flood"),
    *(x86("stress", kernel, STRESS, cpus=2, env=LONG)
      for kernel in ("debug", "6.12-rt", "6.1")),
    arm64("ring", env=["ERCNET_RECORDS=20000"]),
], timeout_s=7200)
