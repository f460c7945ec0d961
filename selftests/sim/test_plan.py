#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl plan and sim, on the examples and on files that do not fit."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from figures import expect_figures  # noqa: E402
from fixture import (  # noqa: E402
    ROOT, RUN_DIR, case, check, contains, equal, main, note, program,
)

PLANT, PAPER, PICNET, CAN = (
    ROOT / "docs/examples" / f"{name}.conf"
    for name in ("plant", "ercnet-paper", "picnet-plant", "can-plant")
)


def ctl(command, file, *words, status=0):
    """file is a path, or a file's text."""
    if isinstance(file, str):
        text, file = file, RUN_DIR / "t.conf"
        file.write_text(text)
    done = subprocess.run(
        [program("ercnetctl"), command, file, *map(str, words)],
        capture_output=True, text=True, timeout=120,
    )
    equal(done.returncode, status, f"{command} {words}: {done.stderr}")
    return done


def plan(file, status=0):
    return json.loads(ctl("plan", file, "--json", status=status).stdout)


def sim(file, *words):
    return json.loads(ctl("sim", file, "--json", *words).stdout)


def nodes(count, keys=""):
    return "".join(f"[node {n}]\n{keys}" for n in range(1, count + 1))


def in_ms(result, *keys):
    return [result[key] / 1000 for key in keys]


@case(limit_s=600)
def default_settings_give_the_front_pages_figures():
    small, large = "[node 1-8]\n", "[node 1-64]\n"
    seen = [sim(file, "--seconds", 0.5) for file in (small, large)]
    ages_ms = [run["fast_age_us"] / 1000 for run in seen]
    expect_figures("README.md", "every node sends once | # ms | # ms",
                   *(run["round_us"]["max"] / 1000 for run in seen))
    expect_figures("README.md", "worst seen | # ms | # ms", *ages_ms)
    expect_figures("README.md", "planned bound | # ms | # ms",
                   *(plan(f)["fast_age_us"] / 1000 for f in (small, large)))

    added_ms = []
    for file, victims, age_ms in zip(
        (small, large), (range(1, 9), [33]), ages_ms
    ):
        runs = [("--seconds", 0.3, "--at", "100ms", fault, victim)
                for victim in victims for fault in ("--cut", "--kill")]
        for run in runs[::2]:
            equal(sim(file, *run)["lost_updates"], 0, f"lost with {run}")
        worst_us = max(sim(file, *run)["fast_age_us"] for run in runs[1::2])
        added_ms.append(worst_us / 1000 - age_ms)
    expect_figures("README.md", "updates, once | # ms | # ms", *added_ms)


@case
def the_example_plant_plans_as_the_manual_says():
    expect_figures("docs/timing.md", "plans # ms at a cycle of # ms",
                   *in_ms(plan(PLANT), "fast_age_us", "cycle_us"))


@case
def the_tdma_subnets_give_the_manuals_ages():
    for name, seconds in (("tdma-sc-a", 0.5), ("tdma-ss-a", 2)):
        file = ROOT / "docs/examples" / f"{name}.conf"
        seen = sim(file, "--seconds", seconds, "--drift", 100)
        expect_figures("docs/tdma.md", f"{name}.conf) | # ms | # ms",
                       *in_ms(seen, "fast_age_us"),
                       *in_ms(plan(file), "fast_age_us"))


@case
def the_ercnet_papers_hold_time():
    equal(plan(PAPER)["hold_us"], 352.02)
    contains(ctl("plan", PAPER).stdout, "352.02 us")
    expect_figures("docs/timing.md", "for those cells is # us",
                   plan(PAPER)["nodes"][0]["hold_us"])
    slower = PAPER.read_text().replace("= 34us", "= 44us")
    equal(plan(slower)["hold_us"], 362.02)
    full = plan(nodes(64) + "[paper ercnet]\n")
    equal(round(full["paper_ercnet"]["update_us"], -2), 57600)


@case
def the_papers_workload_simulates_within_its_plan():
    bound, seen = plan(PAPER)["round_us"], sim(PAPER, "--seconds", 0.5)
    equal(seen["lost_updates"], 0)
    check(0.95 * bound <= seen["round_us"]["max"] <= bound, (seen, bound))
    # Ethernet's own floor for 17 cells is 180.2 us.
    check(178 < seen["wire_per_turn_us"] < 190, seen)


@case
def the_picnet_papers_rotation_and_admission():
    got = plan(PICNET)
    equal((got["ttrt4_us"], got["ttrt4_per_item_us"]), (48473, 57773))
    equal(got["paper_picnet"]["tht_us"][6], 11434.4)
    for deadline, admission in (
        (59, "all"), (50, "drop_bulk"), (40, "drop_soft"), (30, "refuse"),
    ):
        text = PICNET.read_text().replace(
            "= 100ms", f"= {deadline}ms\nbulk_time = 10ms")
        got = plan(text, status=int(admission == "refuse"))
        equal(got["paper_picnet"]["admission"], admission)


@case
def the_picnet_plant_keeps_its_deadlines_under_saturated_bulk():
    bound = plan(PICNET)
    equal(sum(node["events"] for node in bound["nodes"]), 249)
    equal(sum(n["fast"] + n["slow"] for n in bound["nodes"]), 8 * (196 + 310))
    for events in ("full", "random"):
        seen = sim(PICNET, "--bulk", "--events", events, "--seconds", 0.5)
        note(f"{events}: {seen['event_us']} and {seen['ack_us']} us")
        check(seen["event_us"] <= bound["event_us"] <= 5000, seen)
        check(seen["ack_us"] <= bound["ack_us"] <= 10000, seen)
        equal((seen["overruns"], seen["lost_updates"]), (0, 0))
        equal(seen["period_us"]["max"], 2000)
        check(seen["bulk_bytes"] > 1e6, seen)
        count = seen["events"]
        equal(count["failed"], 0)
        check(count["acked"] >= count["sent"] - 2 * 249 > 25000, count)


@case
def the_picnet_plant_gives_the_manuals_figures():
    bound, seen = plan(PICNET), sim(PICNET, "--bulk")
    seen["round_us"] = seen["round_us"]["max"]
    for row, planned, key in (
        ("Filled round", "filled_round_us", "round_us"),
        ("Event delivered", "event_us", "event_us"),
        ("Event acknowledged", "ack_us", "ack_us"),
    ):
        expect_figures("docs/timing.md", f"| {row} | # ms | # ms",
                       *in_ms(bound, planned), *in_ms(seen, key))
    expect_figures("README.md", "Delivered within # ms",
                   *in_ms(seen, "event_us"))


@case
def admission_drops_bulk_then_soft_then_refuses_and_the_advice_works():
    load = nodes(3, "fast = 256\nslow = 7kB\n") + (
        "[node 4]\nsize = 32kB\nfast = 256\nslow = 20kB\nevents = 150\n"
        "[model]\nforwarding = red\n[ring]\n"
    )
    for cycle_us, admission in (
        (2000, "all"), (1300, "drop_bulk"), (1100, "drop_soft"),
        (800, "refuse"),
    ):
        text = f"{load}cycle = {cycle_us}us\n"
        got = plan(text, status=int(admission == "refuse"))
        equal((got["admission"], got["feasible"]),
              (admission, admission != "refuse"))
        if got["feasible"]:
            seen = sim(text, "--bulk", "--seconds", 0.2)
            equal(seen["overruns"], 0)
            equal(seen["bulk_bytes"] > 0, admission == "all")
            check(0 < seen["event_us"] <= got["event_us"], (seen, got))
    cycles = re.search(r'"cycle = (.*?)" \((.*?) to', got["advice"][0])
    equal([plan(f"{load}cycle = {c}\n")["admission"] for c in cycles.groups()],
          ["drop_bulk", "all"])


@case
def deadlines_and_the_token_timeout_are_checked():
    text = PLANT.read_text()
    got = plan(text.replace("slow = 100ms", "slow = 50ms"), status=1)
    contains(got["advice"][0], "slow area of node 1")
    got = plan(nodes(2) + "[deadlines]\nevent = 1s\n", status=1)
    contains(got["advice"][0], "only for reserved events")

    ring = nodes(16, "fast = 2kB\n") + "[ring]\nredundancy = none\n"
    short = ring + "token_timeout = 1ms\n"
    advised = re.search('"(token_timeout.*?)"', plan(short, 1)["advice"][0])
    equal(plan(ring + advised[1])["advice"], [])
    equal(sim(ring + advised[1], "--seconds", 0.2)["tokens_repeated"], 0)


@case
def wiring_and_speed_change_the_round():
    def round_us(keys):
        return plan(nodes(6, "fast = 1kB\n") + keys)["round_us"]

    rounds = [
        round_us("[ring]\nlink_speed = 1Gbit/s\n"),
        round_us("[model]\nforwarding = red\n"),
        round_us(""),
        round_us("[model]\ncabling = 1 3 5 2 4 6\n"),
        round_us("[model]\ncabling = 1 3 5 2 4 6\n[ring]\nredundancy = none"),
    ]
    equal(rounds, sorted(set(rounds)))


@case
def faults_can_be_injected_and_a_seed_repeats():
    equal(sim(PLANT, "--cut", 2)["lost_updates"], 0)
    lossy = [sim(PLANT, "--loss", 5, "--seed", seed) for seed in (1, 1, 2)]
    equal(lossy[0], lossy[1])
    check(lossy[0]["round_us"] != lossy[2]["round_us"], "the seed is unused")
    check(lossy[0]["lost_updates"] > 0, lossy[0])
    killed = sim(PLANT, "--kill", 3, "--at", "100ms")
    check(killed["period_us"]["max"] > 20000, killed)
    check(killed["events"]["failed"] > 0, killed)
    check(0 < sim(PLANT, "--drift", 100)["clock_spread_us"] <= 10, "drift")


@case
def the_can_plant_plans_and_simulates():
    got = plan(CAN)
    equal([got[key] for key in ("t1_us", "k", "windows", "load")],
          [13481, [1, 2, 4, 8], 19, 0.99])
    equal(max(got["can"]["slots"]), 19)
    full = plan(CAN.read_text().replace("rate = 160", "rate = 170"), status=1)
    check(full["advice"], "the bus's advice is not with the rest")

    path = RUN_DIR / "response.csv"
    control = sim(CAN, "--seconds", 12, "--superheater", path, "--unscheduled",
                  "--priority", "slowest")["can"]["control"]
    check(0.06 < control["lost"] / control["made"] < 0.08, control)
    with path.open() as file:
        rows = list(csv.DictReader(file))
    check(abs(float(rows[-1]["temperature"]) - 1) < 0.01, rows[-1])
    again = ctl("sim", CAN, "--superheater", path, status=2)
    contains(again.stderr, "exists; give --force")
    equal(sim(CAN, "--event-burst", 11)["can"]["control"]["lost"], 0)


@case
def the_can_plant_gives_the_manuals_delays_and_losses():
    for row, words in (
        ("unscheduled, fastest loops win", ["--unscheduled"]),
        ("unscheduled, slowest loops win",
         ["--unscheduled", "--priority", "slowest"]),
        ("scheduled, either order", []),
    ):
        bus = sim(CAN, "--seconds", 30, *words)["can"]
        control, event = bus["control"], bus["event"]
        expect_figures(
            "docs/can.md", f"Ours, {row} | # / # | # of # (# %) | # / #",
            *in_ms(control["delay_us"], "mean", "max"),
            control["lost"], control["made"],
            100 * control["lost"] / control["made"],
            *in_ms(event["delay_us"], "mean", "max"))


@case
def the_drawing_is_xml_and_names_stay_text():
    name = "<b>&\"보일러'"
    text = f"[node 1]\nname = {name}\n[node 2]\n"
    svg = ElementTree.fromstring(ctl("plan", text, "--svg").stdout)
    check(name in [element.text for element in svg.iter()], "no name")
    equal(plan(text)["nodes"][0]["name"], name)


BOARD = "[ring]\nblackboard = 1MB\n"


@case
def declared_writes_get_a_bound_that_the_simulator_keeps():
    file = (f"{BOARD}[node 1-4]\nfast = 128\nblackboard_rate = 100kB\n"
            "[node 2]\nblackboard_rate = 2MB/s\nblackboard_write = 4kB\n")
    planned, seen = plan(file), sim(file)["blackboard"]
    equal([node["blackboard"]["bytes_per_s"] for node in planned["nodes"]],
          [102400, 2 << 20, 102400, 102400])
    bound_us = planned["blackboard"]["write_us"]
    check(10000 < seen["write_us"] <= bound_us < 20000, (seen, bound_us))
    check(abs(seen["bytes_per_s"] / (3 * 102400 + (2 << 20)) - 1) < 0.02, seen)
    idle = f"{BOARD}[node 1-4]\nfast = 128\n"
    flooded = sim(idle, "--flood", 1)["blackboard"]
    check(abs(flooded["bytes_per_s"] / planned["blackboard"]["bytes_per_s"] - 1)
          < 0.05, flooded)
    contains(ctl("plan", file).stdout, "bytes/s for a lone writer")
    contains(ctl("sim", file).stdout, "blackboard write")
    check("blackboard" not in ctl("plan", PLANT, "--json").stdout.lower(),
          "a plan without a blackboard speaks of one")


@case
def a_blackboard_without_room_is_told_and_the_advice_works():
    def advised(file, status):
        return re.search('"(blackboard_reserve.*?)"',
                         plan(file, status)["advice"][-1])[1] + "\n"

    eager = BOARD + nodes(4, "blackboard_rate = 2MB/s\n")
    contains(plan(eager, 1)["advice"][0], "rates do not fit")
    full = f"{BOARD}cycle = 3600us\n[node 1-4]\nblackboard_rate = 20kB/s\n"
    equal(plan(full, 1)["spare_bytes"], 0)
    mended = full + advised(full, 1)
    check(0 < sim(mended)["blackboard"]["write_us"]
          <= plan(mended)["blackboard"]["write_us"], "the writes are late")

    rivals = (f"{BOARD}[node 1-2]\nblackboard_rate = 3MB/s\n"
              "blackboard_write = 64kB\n")
    equal(plan(rivals)["blackboard"]["write_us"], None)
    contains(plan(rivals + "events = 1\n", 1)["advice"][0], "nor have events")
    check(plan(rivals + advised(rivals, 0))["blackboard"]["write_us"],
          "the advised reserve gives no bound")


@case
def a_writer_does_not_take_the_reserves_that_others_leave():
    """They would make frames too long for the cycle, or a turn for its RED."""
    for file in (
        "cycle = 800us\n[node 1-8]\nfast = 128\nblackboard_reserve = 256\n",
        "cycle = 4ms\n[model]\nforwarding = red\n[node 1-8]\nfast = 128\n"
        "[node 1-5]\nblackboard_reserve = 7kB\n",
    ):
        seen = sim(BOARD + file, "--flood", 7, "--manager", 1)
        equal(seen["overruns"] + seen["tokens_repeated"], 0, file)
        check(seen["blackboard"]["bytes_per_s"], "nothing was carried")


@case
def large_areas_are_pointed_to_the_blackboard():
    file = "[node 1]\n[node 2]\nsize = {}kB\n"
    equal(plan(file.format(128))["advice"], [])
    contains(plan(file.format(192))["advice"][0],
             "196608 bytes, of which 50 % of the copies would be lost")


@case
def wrong_calls_say_why():
    for command, file, words, reason in (
        ("plan", RUN_DIR / "none", [], "No such file"),
        ("plan", "[ring]\n", [], "lists no nodes"),
        ("plan", "[paper picnit]\n", [], 't.conf:1: [paper NAME]: "picnit"'),
        ("plan", "[paper ercnet]\n", [], "needs the nodes' cells"),
        ("plan", "[paper picnet]\nhard = 1, x\n", [], "t.conf:2: hard takes"),
        ("plan", "[deadlines]\nevnt = 1ms\n", [], '"event"'),
        ("plan", PLANT, ["--svg", "--json"], "not both"),
        ("plan", "[node 1]\nblackboard_rate = 1\n", [], "t.conf:2: node 1: bl"),
        ("plan", "[node 1]\nblackboard_rate = /s\n", [], "rate: "),
        ("plan", "[node 1]\nblackboard_write = 0\n", [], "from 1 to 65536"),
        ("sim", PLANT, ["--flood", 1], "--flood needs"),
        ("sim", PLANT, ["--seconds", 0], "--seconds must be"),
        ("sim", PLANT, ["--kill", 9], "has no node 9"),
        ("sim", PLANT, ["--at", "2s"], "past the end"),
        ("sim", PLANT, ["--at", "1ms"], "needs --cut or --kill"),
        ("sim", PLANT, ["--unscheduled"], "needs a [can] section"),
        ("sim", CAN, ["--superheater", "/dev/full"], "No space left"),
    ):
        contains(ctl(command, file, *words, status=2).stderr, reason)
    overloaded = nodes(4) + "[ring]\ncycle = 1ms\n"
    contains(ctl("sim", overloaded, status=1).stderr, "does not form")


main()
