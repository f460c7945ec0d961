#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The module on Debian's kernels.

Emulation is slow, so each of the ring's scenarios runs on one kernel at most,
and only those that reach a part of the module which no other does.
soak_guests.py runs them all.
"""

from guests import arm64, main, x86

# What must hold on each kernel.
BOTH = (
    "module ring/test_converge.py four_nodes",
    "mixed ring/test_converge.py four_nodes",
    "module kernel/module_load.py",
    "module kernel/module_device.py",
    "module kernel/module_netlink.py",
    "module kernel/module_nics.py",
)

GUESTS = [
    x86("ring", "6.12-rt", *BOTH,
        "module ring/test_nic.py",
        "mixed ring/test_nic.py on_a_vlan",
        "mixed ring/test_ip.py",
        "mixed ring/test_faults.py a_killed standby",
        "module ring/test_faults.py no_single_cut",
        "module ring/test_host.py open_mapping garbage wall_clock",
        "module ring/test_services.py events_go keep_their_order the_plant",
        "module ring/test_waiting.py poll_loop",
        "module ring/test_causes.py an_unusable_port",
        "module ring/test_blackboard.py untouched locks any_node a_joiner",
        "module ring/test_blackboard_stores.py by_themselves",
        "module ring/test_rfm2g.py paths_lead habits not_wait flags_come "
        "interrupts_come",
        "module ring/test_now.py without_a_turn",
        "mixed kernel/can_gateway.py"),
    x86("ring", "6.1", *BOTH,
        "module ring/test_converge.py a_bus_of_two running_free",
        "module ring/test_wire.py hands_back every_size another_protocol",
        "module ring/test_newcomer.py a_taken_id",
        "mixed ring/test_live.py resized stops_kicking",
        "module ring/test_records.py plain_stores lanes_run_out",
        "module ring/test_handle.py outsider outlives",
        "module ring/test_ctl_ring.py up_starts losing_both status_shows "
        "forgotten",
        "mixed ring/test_ctl_blackboard.py when_it_ends wakes an_image",
        "module ring/test_capture.py every_nodes_turns",
        "module ring/test_now.py without_a_turn outlives",
        "module ring/test_measure.py the_planner",
        "module ring/test_tdma.py three_levels a_leave",
        "mixed fpga/test_drivers.py",
        "module kernel/module_unsigned.py"),
    x86("tune", "6.12-rt", "module kernel/tune_nics.py every_thread",
        "daemon kernel/tune_mock.py each_nic a_refusal",
        "module kernel/tune_mock.py a_driver_hears"),
    arm64("ring"),
    arm64("bus"),
    x86("stress", "6.12-rt", "module kernel/module_stress.py", cpus=2),
]

if __name__ == "__main__":
    main(GUESTS, timeout_s=800)
