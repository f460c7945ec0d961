#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Tunes the NICs of mock/mock_nic.c, and has both drivers watch them.

Needs --mock-nic.
"""

import contextlib
import os
import time
from pathlib import Path

import kernel as k
from fixture import (DRIVER, RUN_DIR, case, check, contains, equal, main,
                     wait_for)
from tuning import (NOBODY, ask, ctl, has_link, node, run, set_up, settings,
                    share, states, tune, wait_warnings)

NICS = "igc0", "stmmac0", "r8169_0", "stubborn0"
OTHER = {"module": "daemon", "daemon": "module"}[DRIVER]
NO_NODE = {"drivers": ["daemon"]}


def counter(name):
    return Path("/sys/module/mock_nic/parameters", name).read_text().strip()


@contextlib.contextmanager
def mocks(up=True):
    log = k.KernelLog()
    Path("/proc/sys/net/core/default_qdisc").write_text("fq_codel")
    run("insmod", os.environ["ERCNET_MOCK_NIC"])
    try:
        if up:
            set_up(*NICS)
        yield
    finally:
        run("rmmod", "mock_nic")
        (RUN_DIR / "one.tune").unlink(missing_ok=True)
    equal([line for line in log.text().splitlines()
           if "EEE" in line or "ethtool" in line.lower()], [], "kernel log")


@case(**NO_NODE)
def each_nic_is_mended_in_its_own_way_and_put_back():
    nics = NICS[:3]
    with mocks():
        # A change of queues resets this.
        run("ethtool", "-C", "stmmac0", "rx-usecs", 100)
        before = list(map(settings, nics))
        rows = tune("one", *nics, status=1)
        equal(list(map(settings, nics)), before, "after only looking")
        equal(states(rows, "r8169_0"), {
            "link": "good", "queues": "absent", "eee": "delays",
            "pause": "delays", "coalescing": "absent",
            "soft-coalescing": "delays", "qdisc": "delays"})
        equal(rows["igc0", "link"]["value"], "2500 Mbit/s, full duplex")

        said = ctl("one", "tune", "--apply", *nics)
        contains(said.stderr, "changing eee may restart the link of r8169_0")
        contains(said.stdout, "rx-usecs 264 rx-frames 1")
        for nic, *lines in (
            ("igc0", "rx-usecs: 0", "tx-usecs: 3", "Combined: 1",
             "Autonegotiate: off"),
            ("stmmac0", "rx-frames: 1", "RX:  1", "TX:  1"),
            ("r8169_0", "gro_flush_timeout:0", "napi_defer_hard_irqs:0"),
        ):
            after = settings(nic)
            for line in *lines, "status: disabled", "RX:  off", "pfifo_fast":
                contains(after, line)

        # What it saved first outlasts a later change and a second --apply.
        run("ethtool", "-C", "igc0", "rx-usecs", 50)
        rows = tune("one", "--apply", *nics)
        equal({key: row["was"] for key, row in rows.items()
               if row["state"] == "mended"},
              {("igc0", "coalescing"): "rx-usecs 50"})
        tune("one", "--restore")
        equal(list(map(settings, nics)), before, "after --restore")
        contains(ctl("one", "tune", "--restore").stdout, "changed nothing")


@case(**NO_NODE)
def a_refusal_is_named_and_the_rest_is_mended():
    with mocks(up=False):
        rows = tune("one", "--apply", "stubborn0", status=1)
        equal(states(rows, "stubborn0"), {
            "link": "mended", "queues": "absent", "eee": "refused",
            "pause": "refused", "coalescing": "refused",
            "soft-coalescing": "good", "qdisc": "mended"})
        equal(rows["stubborn0", "eee"]["reason"],
              "the driver ignored the change")
        # A driver could not yet give a reason in Linux 5.10.
        if not os.uname().release.startswith("5."):
            equal(rows["stubborn0", "coalescing"]["reason"],
                  "the firmware decides")


@case(**NO_NODE)
def a_vlan_leads_to_its_nic_and_a_chosen_qdisc_stays():
    with mocks():
        run("ip", "link", "add", "v", "link", "igc0", "type", "vlan", "id", 5)
        run(*"tc qdisc add dev igc0 root fq_codel limit 77".split())
        before = settings("igc0")
        rows = tune("one", "--apply", "v")
        equal(rows["igc0", "eee"]["state"], "mended")
        equal(rows["igc0", "qdisc"]["state"], "kept")
        for change in ["down"], ["name", "plant0", "up"]:
            run("ip", "link", "set", "igc0", *change)
        tune("one", "--restore")
        equal(settings("plant0").replace("plant0", "igc0"), before)


@case(**NO_NODE)
def the_ports_come_from_the_units_file_and_looking_needs_no_rights():
    path = Path("/etc/ercnet/boot.env")
    path.parent.mkdir(exist_ok=True)
    path.write_text('#OPTIONS="--a stmmac0"\n'
                    'OPTIONS="--node 1 --tap --west igc0 \\\n --east=r8169_0"\n'
                    'CAN_OPTIONS="--a stubborn0"\n')
    with mocks():
        shown = ctl("boot", "tune", status=1, through=NOBODY).stdout
        equal([nic for nic in NICS if nic in shown], ["igc0", "r8169_0"])
        contains(shown, "add --apply")
        said = ctl("boot", "tune", "--apply", status=2, through=NOBODY).stderr
        contains(said, "--apply needs CAP_NET_ADMIN")
    path.unlink()


@case
def a_driver_hears_of_each_change_and_never_polls():
    with (mocks(), node(DRIVER, "one", 1, "--a", "igc0"),
          node(OTHER, "two", 2, "--a", "stmmac0")):
        wait_warnings("two", (1, True, True), (2, True, True))
        # On stmmac this is the only cure, and its rx-usecs stay.
        run("ethtool", "-C", "stmmac0", "rx-frames", 1)
        run("ethtool", "-C", "igc0", "rx-usecs", 0)
        wait_warnings("two", (1, False, True), (2, False, True))

        reads = counter("eee_reads").split(",")[:2]
        began = time.monotonic()
        run("ethtool", "-C", "stubborn0", "rx-usecs", 1, status=None)
        run("ethtool", "-s", "r8169_0", "speed", 100)
        run("ip", "link", "set", "r8169_0", "down")
        share("one", 1, "two")
        # Longer than either driver of release 1.0 left between two reads.
        while time.monotonic() - began < 6:
            ask("one", "diagnose")
            ask("two", "status")
        equal(counter("eee_reads").split(",")[:2], reads, "reads of EEE")

        run("ethtool", "--set-eee", "igc0", "eee", "off")
        wait_warnings("two", (2, False, True))


@case
def speed_and_duplex_are_read_at_the_start_and_after_each_change():
    def wait_modes(*wanted):
        def found():
            port = ask("one", "status")["ports"][0]
            return [(port[f"{side}_speed"], port[f"{side}_duplex"])
                    for side in ("rx", "tx")]

        wait_for(lambda: found() == list(wanted),
                 lambda: f"{wanted}: {found()}")

    fast, slow, unknown = (25 * 10**8, "full"), (10**8, "half"), (None, None)
    with mocks():
        run(*"ip link add v link igc0 up type vlan id 5".split())
        with node(DRIVER, "one", 1, "--a", "v,r8169_0"):
            wait_modes(fast, fast)
            run("ethtool", "-s", "igc0", "speed", 100, "duplex", "half")
            wait_modes(slow, fast)
            run("ip", "link", "set", "r8169_0", "carrier", "off")
            wait_modes(slow, unknown)
        # A veth claims 10 Gbit/s.
        run("ip", "link", "add", "near", "type", "veth", "peer", "name", "far")
        set_up("near", "far")
        with node(DRIVER, "one", 1, "--a", "near,igc0"):
            wait_modes(unknown, slow)
        run("ip", "link", "del", "near")


@case
def software_coalescing_is_warned_of_until_tune_mends_it():
    with mocks(), node(DRIVER, "one", 1, "--a", "r8169_0"):
        wait_warnings("one", (1, True, True))
        contains(ctl("one", "diagnose", status=None).stdout, "ercnetctl tune")
        tune("one", "--apply")
        wait_warnings("one")
        # This restarts no link, so only the announcement tells the driver.
        saved = RUN_DIR / "one.tune"
        lines = [line for line in saved.open() if "soft" in line]
        saved.write_text("".join(lines))
        tune("one", "--restore")
        wait_warnings("one", (1, True, False))


@case
def a_running_node_loses_one_link_at_a_time():
    with mocks(), node(DRIVER, "one", 1, "--west", "igc0", "--east", "r8169_0"):
        rows = tune("one", "--apply")
        for nic in "igc0", "r8169_0":
            equal(rows[nic, "eee"]["state"], "mended", nic)
        equal(counter("double_cuts"), "0", "times that both links were down")


@case
def a_nic_with_no_carrier_is_left_asleep():
    with mocks():
        run("ip", "link", "set", "igc0", "carrier", "off")
        wait_for(lambda: not has_link("igc0"), "the link to go")
        with node(DRIVER, "one", 1, "--a", "igc0"):
            check(not ask("one", "status")["ports"][0]["eee"], "it has asked")
            equal(counter("eee_reads"), "0,0,0,0", "reads of EEE")
            run("ip", "link", "set", "igc0", "carrier", "on")
            wait_warnings("one", (1, True, True))


run("modprobe", "sch_fq_codel")
main()
