#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What was stored with a release gives today all that it gave then."""

import json
import subprocess

from releases import Current, built
from mixed import add
from answers import check_kept
from ctl import scratch
from fixture import DEADLINE_S, Ring, check, equal, main, program


def files(release, pattern):
    found = sorted(release.tree.glob(pattern))
    check(found, f"release {release.name} has no {pattern}")
    return found


def outputs(release, *words):
    """What the old and the current ercnetctl print, having ended alike."""
    old, new = (
        subprocess.run([program("ercnetctl", each.prefix), *words], text=True,
                       capture_output=True, timeout=DEADLINE_S)
        for each in (release, Current))
    check(old.returncode in (0, 1) and old.stdout, f"{words}: {old.stderr}")
    equal(new.returncode, old.returncode, f"status of {words} ({new.stderr})")
    return old.stdout, new.stdout


def documents(text):
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        text = text[end:]
        yield value


def same_json(release, *words):
    old, new = outputs(release, *words, "--json")
    check_kept(list(documents(old)), list(documents(new)),
               " ".join(map(str, words)))


def configurations_plan_alike(release):
    for path in files(release, "docs/examples/*.conf"):
        same_json(release, "plan", path)


def configurations_simulate_alike(release):
    for path in files(release, "docs/examples/*.conf"):
        old, new = map(json.loads, outputs(release, "sim", path, "--seconds",
                                           "0.5", "--json"))
        # Fewer copies of a frame are forwarded now, which can shorten a round.
        for key, before in old.get("round_us", {}).items():
            now = new["round_us"][key]
            check(0.9 * before <= now <= before,
                  f"{path.name}: round_us.{key} was {before} and is {now}")
            new["round_us"][key] = before
        check_kept(old, new, f"sim {path}")


def configurations_start_a_daemon_alike(release):
    for path in files(release, "docs/examples/*.conf"):
        settings = []
        wiring = "stars" if "access = tdma" in path.read_text() else "ring"
        with Ring(2, wiring, path, start=False) as ring:
            for each in release, Current:
                ring[1].program = program("ercnetd", each.prefix)
                ring[1].tools = each.prefix
                ring.start(1)
                settings.append(ring[1].json("status")["settings"])
                ring.kill(1)
        check_kept(*settings, f"the settings of {path.name}")


def point_lists_read_alike(release):
    manuals = scratch("io.csv", release.manual_block("points.md", "csv"))
    plant = release.tree / "docs/examples/plant.conf"
    for path in manuals, *files(release, "selftests/**/*.csv"):
        words = "points", "--points", path, "--config", plant
        same_json(release, *words)
        old, new = (
            {tuple(line.partition("/*")[0].split())
             for line in text.splitlines() if line.startswith("#define")}
            for text in outputs(release, *words, "--header"))
        check(old, f"the header of {path.name} defines nothing")
        equal(old - new, set(), f"lost from the header of {path.name}")


def captures_decode_alike(release):
    for path in files(release, "selftests/**/*.pcap"):
        same_json(release, "decode", path)
        same_json(release, "decode", path, "--frames")


for release in built():
    for scenario in (configurations_plan_alike, configurations_simulate_alike,
                     configurations_start_a_daemon_alike,
                     point_lists_read_alike, captures_decode_alike):
        add(release.name, scenario, release)

main()
