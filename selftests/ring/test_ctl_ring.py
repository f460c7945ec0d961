#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl's commands that show and change a ring."""

import datetime
import json
import re
import time
from pathlib import Path

from ctl import BOILER, TRICKY, Background, column, plant, refused, scratch
from fixture import (
    LIGHT,
    Ring,
    cable,
    case,
    check,
    contains,
    equal,
    main,
    program,
    wait_for,
)


@case
def status_shows_the_node():
    ring = plant()
    ring.wait_healthy()
    status = ring[2].json("status")
    equal(status["node"], 2, "node")
    equal(status["state"], "running", "state")
    equal(status["driver"], ring[2].driver, "driver")
    equal(status["members"], [1, 2, 3], "members")
    equal(status["manager"], ring[2].status().manager, "manager")
    equal(status["settings"]["watchdog_us"], 1e6, "watchdog")
    equal(
        [(p["port"], p["rx"], p["tx"], p["upstream"]) for p in status["ports"]],
        [("a", "eth0", "eth1", 3), ("b", "eth1", "eth0", 1)],
    )
    check(status["counters"]["rx_frames"] > 0, "no frame is counted")

    bare = ring[2].ctl().stdout
    contains(bare, f"{ring[2].name}: node 2 (turbine), running\n")
    contains(bare, "members     1-3\n")
    contains(bare, f"node 1 ({BOILER})")
    check("bad_records" not in bare, "a counter at 0 is shown")
    contains(ring[2].ctl("status", "--all").stdout, "bad_records")


@case
def common_options_stand_before_or_after_the_command():
    node = plant()[3]
    for words in (
        ["--json", "-d", node.name, "status"],
        ["status", "-d", node.name, "--json"],
        [f"-jd{node.name}"],
    ):
        done = node.run(program("ercnetctl"), *words)
        equal(json.loads(done.stdout)["node"], 3, words)


@case
def nodes_and_list_show_who_is_there():
    ring = plant()
    ring.wait_healthy()
    equal(
        [
            (n["node"], n["name"], n["offset"], n["fast"], n["slow"])
            for n in ring[3].json("nodes")["nodes"]
        ],
        [
            (1, BOILER, 0, 1024, 256),
            (2, "turbine", 0x2000, 512, 0),
            (3, "", 0x4000, 256, 0),
        ],
    )
    head, *rows = ring[3].ctl("nodes").stdout.splitlines()
    equal([column(row, "0x") for row in rows], [column(head, "REGION")] * 3)
    equal(ring[3].json("nodes")["nodes"][2]["slow_age_us"], None, "no area")
    equal(["local" in row for row in rows], [False, False, True], "local")

    listed = {d["device"]: d for d in ring[3].json("list")["devices"]}
    equal(listed[ring[3].name]["node"], 3, "node")
    contains(ring[3].ctl("list").stdout, ring[3].name)


@case
def a_setting_is_in_force_when_the_command_ends():
    ring = plant()
    for command, key, new, shown, old in (
        ("watchdog", "watchdog_us", "1,5 s", 1.5e6, "1s"),
        ("redundancy", "redundancy", "Standby", "standby", "parallel"),
    ):
        equal(ring[3].json(command, new)[key], shown, command)
        wait_for(lambda: ring[2].json(command)[key] == shown, command)
        contains(ring[2].ctl(command, old).stdout, f" {old}")

    cells = ring[3].json("cells", 300, "--slow", "1kB")
    equal((cells["fast"], cells["slow"]), (384, 1024), "rounded sizes")
    wait_for(
        lambda: "0x04000-0x0417f      3  0x04180-0x0457f      8"
        in ring[1].ctl("cells").stdout,
        "the new map on node 1",
    )
    ring[3].ctl("cells", 256, 0)


@case
def a_bad_setting_changes_nothing():
    node = plant()[2]
    before = node.json("status")["settings"]
    refused(node, ["watchdog", "soon"], '"soon"')
    refused(node, ["watchdog", "1ms", "--token-timeout", "1ms"], "twice")
    refused(node, ["redundancy", "paralel"], "parallel")
    refused(node, ["cycle", "11s"], "10s")
    refused(node, ["cells", "8kB", "8kB"], "size")
    refused(node, ["cells", "128", "--fast", "256"], "twice")
    equal(node.json("status")["settings"], before, "settings")


@case
def diagnose_names_a_cut_cable_and_exits_with_1():
    ring = plant()
    healthy = ring[1].ctl("diagnose", "--wait", "60s").stdout
    # On a busy machine, a warning of late turns may follow.
    equal(healthy.split("\n")[0], "healthy: 3 nodes (1-3), sending on A and B")
    ring.cut(3, 2)
    ring.wait_faults(1, *cable(3, 2), only=True)
    done = ring[1].ctl("diagnose", "--wait", "100ms", check=False)
    equal(done.returncode, 1, "status")
    contains(
        done.stdout,
        "fault: channel A is broken between node 3 (eth1) and "
        "node 2 (turbine, eth0)",
    )
    contains(ring[1].ctl().stdout, 'run "ercnetctl diagnose"')
    contains(ring[1].ctl("metrics").stdout, 'kind="link"} 2\n')


@case
def a_node_that_is_gone_for_good_can_be_forgotten():
    config = "[ring]\ntopology = bus\n[node 1-4]\n[node 3]\nname = old\n"
    with Ring(3, wiring="bus", config=config, options=LIGHT) as ring:
        refused(ring[2], ["forget", "old"], "node 3 is on the ring")
        ring.kill(3)
        ring.wait_faults(2, {"node": 3, "state": "faulty"}, {"node": 4})
        done = ring[2].ctl("forget", "old", 4)
        contains(done.stdout, "node 3 (old) is forgotten")
        equal(ring[2].json("status")["forgotten"], [3, 4], "forgotten")
        ring.wait_healthy()
        contains(ring[1].ctl().stdout, "forgotten   3-4\n")
        ring.start(3)
        wait_for(lambda: ring[1].json("status")["forgotten"] == [4], "node 3")


@case
def events_have_the_time_of_day_and_follow_a_restart():
    ring = plant()
    with Background(ring[1], "events", "-f", "-n", 1, "--json") as log:
        log.expect("serial")
        before = time.time()
        ring.leave(2)
        log.expect('"left"', "node 2 (turbine) left")
        left = next(e for e in log.objects()[1:] if e["kind"] == "left")
        stamp = datetime.datetime.fromisoformat(left["time"][:-1] + "+00:00")
        check(before - 1 < stamp.timestamp() < time.time() + 1, left["time"])
        serials = [entry["serial"] for entry in log.objects()]
        equal(serials, list(range(serials[0], serials[-1] + 1)), "serials")
        text = ring[1].ctl("events").stdout
        check(re.search(r"\n[\d-]{10} [\d:.]{12}  node 2.*left", text), text)
        equal(len(ring[1].json("events", "-n", 2)["events"]), 2, "entries")

        ring.leave(1)
        ring.start(1)
        log.expect('"serial": 1,')
        log.interrupt()


@case
def losing_both_channels_runs_the_operators_command():
    ring = plant()
    ring.wait_healthy()
    calls = scratch("calls", "")
    say = f'echo "$ERCNET_EVENT $ERCNET_DEVICE $ERCNET_NODE" | tee -a {calls}'
    options = ["--on-channels-lost", say, "--on-channels-back", f"{say}; false"]
    wanted = [f"channels_{what} {ring[3].name} 3" for what in ("lost", "back")]

    with Background(ring[3], "events", "--json", *options) as log:
        log.expect("serial")
        ring.cut(1, 3)
        ring.cut(3, 2)
        wait_for(lambda: calls.read_text(), "the command")
        ring.heal_all()
        wait_for(lambda: "status 1" in log.err.read_text(), "a warning")
        log.interrupt()
        check(log.objects(), "the command's output is in the JSON")
    equal(calls.read_text().splitlines(), wanted)

    # What is history must set nothing off.
    with Background(ring[3], "events", *options) as log:
        log.expect("has lost every channel")
        ring.wait_rounds(10)
        log.interrupt()
    equal(calls.read_text().splitlines(), wanted)


def parse_metrics(text):
    """Checks Prometheus's text format, and returns the samples."""
    label = r'(\w+)="((?:[^"\\\n]|\\["\\n])*)"'
    types, samples = {}, []
    for line in text.splitlines():
        if match := re.fullmatch(r"# TYPE (\w+) (\w+)", line):
            check(match[1] not in types, f"{match[1]} is declared twice")
            types[family := match[1]] = match[2]
        elif not line.startswith("# HELP "):
            match = re.fullmatch(rf"(\w+)\{{((?:{label},?)+)\}} (\S+)", line)
            check(match and match[1].startswith(family), line)
            equal(family.endswith("_total"), types[family] == "counter", line)
            labels = {
                key: re.sub(r"\\(.)", r"\1", value)
                for key, value in re.findall(label, match[2])
            }
            samples.append((match[1], labels, float(match[5])))
    keys = [repr(sample[:2]) for sample in samples]
    equal(len(set(keys)), len(keys), "different samples")
    return samples


@case
def a_small_ring_from_cycle_and_metrics_to_down():
    with Ring(2, options=LIGHT, start=False) as ring:
        ring.start(1, "--label", TRICKY)
        alone = ring[1].json("diagnose", "--wait", "1500ms")
        equal(alone["healthy"], False, "the health of a node alone")
        with Background(ring[2], "diagnose", "--wait", "600s") as early:
            ring.wait_rounds(20, 1)
            ring.start(2)
            early.finish()
        ring.wait_healthy()
        equal(ring[2].json("nodes")["nodes"][0]["name"], TRICKY, "name")

        samples = parse_metrics(ring[2].ctl("metrics").stdout)
        labels = {"device": ring[2].name, "node": "1", "name": TRICKY}
        check(any(s[:2] == ("ercnet_node_alive", labels) for s in samples), "")
        values = {name: value for name, _, value in samples}
        equal(values["ercnet_members"], 2, "members")
        buckets = [v for name, _, v in samples if name.endswith("_bucket")]
        equal(buckets, sorted(buckets), "buckets")
        equal(buckets[-2], values["ercnet_period_seconds_count"], "count")
        check(buckets[-2] > 0, "no round is counted")

        equal(ring[1].json("cycle")["cycle_is_deadline"], False, "deadline")
        cycle = ring[1].json("cycle", "20ms")
        equal((cycle["cycle_us"], cycle["cycle_is_deadline"]), (20000, True))
        wait_for(lambda: "cycle   20ms\n" in ring[2].ctl("cycle").stdout, "20")

        equal(ring[2].json("down"), {"device": ring[2].name})
        ring.wait_owner(2, "left", [1])
        refused(ring[2], ["status"], ring[2].name)
        done = ring[2].ctl("metrics", check=False)
        equal(done.returncode, 2, "status")
        equal(
            {name: value for name, _, value in parse_metrics(done.stdout)},
            {"ercnet_up": 0, "ercnet_running": 0, "ercnet_healthy": 0},
        )
        ring[2].unmap()
        ring[2].end(clean=False)


@case(drivers=["daemon"], when=not Path("/sys/module/ercnet").exists())
def up_without_the_module_points_to_the_daemon():
    node = plant()[1]
    words = ["up", "--name", "spare", "--node", 9, "--a", "eth0"]
    refused(node, words, "module", "ercnetd")


@case(drivers=["module"])
def up_starts_a_node_and_says_why_it_cannot():
    with Ring(2, start=False) as ring:
        node, ports = ring[1], ["--west", "eth0", "--east", "eth1"]
        refused(node, ["up", "--node", 1, "--a", "eth7"], "eth7")
        try:
            equal(
                node.json("up", "--node", 5, *ports, "--watchdog", "2s"),
                {"device": node.name, "node": 5},
            )
            status = node.json("status")
            equal(status["settings"]["watchdog_us"], 2e6, "watchdog")
            equal(status["cycle_is_deadline"], False, "deadline")
            refused(node, ["up", "--node", 6, *ports], node.name)
        finally:
            node.ctl("down")


main()
