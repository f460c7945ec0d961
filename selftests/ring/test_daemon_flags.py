#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The options of ercnetd and ercnet-can, and the gateway's JSON.

Units and scripts depend on them, so these lists only ever grow.
"""

import json
import re
import subprocess

from fixture import ROOT, Ring, case, contains, equal, main, program

# A letter comes before its option, and "=" after one that takes an argument.
PINS = {
    "ercnetd": """
        name= tap on-channels-lost= priority= cpu= busy-poll= h,help V,version
        node= config= west= east= a= b= lower-a= lower-b= label=
        ring-id= ethertype= memory= cell= topology= access= link-speed= cycle=
        redundancy= watchdog= token-timeout= ttrt= forwarding= turnaround=
        forward-delay= offset= size= fast= slow= slow-every= events=
        event-size= groups= app-watchdog= writers= record-limit= message-queue=
        first-round= coordinator= allow= operating= joining= guard= slot1=
        slot2= slot3= slot4= slot5= slot6= margin= growth= star= import-ring=
        import-fast= import-slow= blackboard= blackboard-reserve= out-of-turn=
        card-id=
    """,
    "ercnet-can": """
        c,config= d,device= i,interface= k,kick s,status j,json h,help V,version
    """,
}
HELP_LINE = re.compile(r"^  (?:-(\w), )?--([\w-]+)( \S)?", re.M)
PLANT = ROOT / "docs/examples/can-plant.conf"

daemon_case = case(drivers=["daemon"])


def call(name, *words):
    return subprocess.run(
        [program(name), *words], capture_output=True, text=True, check=False
    )


@daemon_case
def the_help_lists_just_the_pinned_options():
    for name, pins in PINS.items():
        listed = {
            f"{letter},".lstrip(",") + option + "=" * bool(argument)
            for letter, option, argument in HELP_LINE.findall(
                call(name, "--help").stdout
            )
        }
        equal(listed ^ set(pins.split()), set(), f"{name}: gone, or not pinned")


@daemon_case
def each_is_taken_with_its_argument():
    for name, pins in PINS.items():
        words = []
        for pin in set(pins.split()) - {"h,help", "V,version"}:
            letter, _, option = pin.rpartition(",")
            argument = ["1us" if "poll" in option else "1"] * ("=" in option)
            words += [f"--{option.rstrip('=')}", *argument]
            words += [f"-{letter}", *argument] * bool(letter)
            words += [f"--{option}{text}" for text in argument]
        for last in ("-V", "--version"):
            done = call(name, *words, last)
            equal((done.stderr, done.returncode), ("", 0), name)
            equal(done.stdout.split()[0], name, "the version's first word")


@daemon_case
def abbreviations_are_refused():
    for name in PINS:
        for words in (["--conf", "x"], ["--conf=x"], ["--vers"]):
            done = call(name, *words)
            contains(done.stderr, "in full")
            equal(done.returncode, 2, "exit status")


@daemon_case
def the_gateways_json_keeps_its_keys():
    with Ring(2, config=PLANT) as ring:
        done = ring[2].run(
            *(program("ercnet-can"), "-c", PLANT, "--status", "--json"),
            env={**ring[2].environment(), "ERCNET_DEVICE": ring[2].name},
            check=False,
        )
    equal((done.stderr, done.returncode), ("", 1), "with no gateway")
    status = json.loads(done.stdout)
    signals = {signal["name"]: signal for signal in status.pop("signals")}
    equal(status, {"fresh": False})
    equal(
        signals["alarm.1"],
        {
            "name": "alarm.1",
            "id": 0,
            "class": "event",
            "direction": "in",
            "state": "never",
            "age_us": None,
            "count": 0,
            "dropped": 0,
            "data": "",
        },
    )


main()
