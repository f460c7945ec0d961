#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl with no node: its command line, help, man page and points."""

import json
import os
import re
import subprocess

from ctl import POINTS, column, is_refusal, offline, pins, scratch, width
from fixture import ROOT, case, check, contains, equal, main, program

NO_DRIVER = {"drivers": ["daemon"]}


def commands():
    return re.findall(r"^  ([a-z]+) ", offline("--help").stdout, re.M)


@case(**NO_DRIVER)
def every_command_has_help_that_fits_a_terminal():
    wanted = """status diagnose plan sim nodes cells watchdog redundancy read
    write watch events send recv top capture decode up down cycle list points
    urgent remote metrics latency measure tdma forget tune blackboard"""
    equal(sorted(commands()), sorted(wanted.split()), "commands")
    for command in ["--version", *commands()]:
        done = offline(command, "--help")
        equal(done.returncode, 0, command)
        contains(done.stdout, "--json")
        equal(offline("help", command).stdout, done.stdout, "help COMMAND")
        for line in done.stdout.splitlines():
            check(width(line) <= 80, f"{command}: {line!r} is too wide")


@case(**NO_DRIVER)
def the_man_page_has_every_command_and_option():
    page = (ROOT / "docs/man/ercnetctl.1").read_text().replace("\\-", "-")
    sections = dict(re.findall(r"(?s)\n\.SS (\w+)(.*?)(?=\n\.S[SH])", page))
    equal(sorted(sections), sorted(commands()), "sections")
    common = ["--device", "--json", "--help", "--version"]
    shared = {"read", "write", "watch", "points"}
    values = page.partition(".SH ADDRESSES")[2]
    # The options of "up" are those of ercnetd(8).
    for command in set(commands()) - {"up"}:
        text = offline(command, "--help").stdout
        for option in re.findall(r"^  (?:-\w,|   ) (--[\w-]+)", text, re.M):
            place = sections[command] + (values if command in shared else "")
            contains(page if option in common else place, option)


@case(**NO_DRIVER)
def every_command_and_option_is_pinned():
    def options(*command):
        text = offline("help", *command).stdout.partition("\nOptions:\n")[2]
        pattern = r"^  (?:(-\w), | {4})?(--[\w-]+)( [^ \n])?"
        return {
            name + (f"/{letter}" if letter else "") + "=" * bool(value)
            for letter, name, value in re.findall(pattern, text, re.M)
        }

    common = options()
    found = {f"* {option}" for option in common} | set(commands())
    for command in commands():
        found |= {f"{command} {each}" for each in options(command) - common}
    kept = set(pins("ctl_options.txt"))
    equal(sorted(kept - found), [], "changed or gone")
    equal(sorted(found - kept), [], "not yet in ctl_options.txt")


@case(**NO_DRIVER)
def the_version_is_printed():
    text = offline("--version").stdout
    check(re.fullmatch(r"ercnetctl \d+\.\d+\.\d+\n", text), text)
    equal(
        json.loads(offline("--version", "--json").stdout),
        {"version": text.split()[1], "wire_version": 1, "control_version": 1},
    )


@case(**NO_DRIVER)
def a_wrong_call_says_what_is_wrong():
    for words, part in (
        (["statsu"], 'did you mean "status"'),
        (["xyzzy"], 'unknown command "xyzzy"'),
        (["status", "--colour"], 'unknown option "--colour"'),
        (["status", "--al"], 'did you mean "--all"'),
        (["status", "--dev=x"], 'did you mean "--device"'),
        (["help", "statsu"], 'did you mean "status"'),
        (["status", "now"], 'unexpected argument "now"'),
        (["status", "-d"], "-d needs a value"),
        (["read"], "read needs ADDRESS"),
        (["up", "--west", "eth0", "--east", "eth1"], "node"),
        (["up", "--node", "65", "--a", "eth0"], "65"),
        (["up", "--node", "1", "--a", "x", "--config", "/none"], "/none"),
        ([], "no instance ercnet0"),
        (["-d", "absent", "nodes"], "no instance absent"),
        (["nodes", "--device=absent"], "no instance absent"),
        (["-d", "../up", "status"], "../up"),
        (["\x1b[2J\n"], '"?[2J?"'),
    ):
        is_refusal(offline(*words), part)
    environment = {**os.environ, "ERCNET_DEVICE": "other"}
    is_refusal(offline(env=environment), "no instance other")


@case(**NO_DRIVER)
def an_error_is_also_json():
    for words in (["--json", "statsu"], ["statsu", "--json"], ["-j", "nodes"]):
        done = offline(*words)
        equal(done.returncode, 2, "status")
        error = done.stderr.removeprefix("ercnetctl: ").strip()
        equal(json.loads(done.stdout), {"error": error})


@case(**NO_DRIVER)
def output_that_is_lost_is_a_failure():
    def complaint(stdout):
        done = subprocess.run(
            [program("ercnetctl"), "--help"],
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )
        equal(done.returncode, 2, "status")
        return done.stderr

    with open("/dev/full", "w") as full:
        contains(complaint(full), "the output: No space left on device")
    reader, writer = os.pipe()
    os.close(reader)
    equal(complaint(writer), "", "what a closed pipe is told")
    os.close(writer)


@case(**NO_DRIVER)
def points_line_up_in_any_locale():
    path = scratch("io.csv", POINTS)
    for locale in ("C", "C.UTF-8"):
        environment = {**os.environ, "LC_ALL": locale}
        text = offline("points", "-p", path, env=environment).stdout
        head, pressure, korean, flame = text.splitlines()[:4]
        equal(column(korean, "i16"), column(head, "TYPE"), "column")
        equal(column(korean, "증기"), column(pressure, "Drum"), "column")
        equal(flame.split(), ["boiler.flame", "1", "bit", "6.3", "1"])


@case(**NO_DRIVER)
def points_are_chosen_once_each_in_the_order_asked():
    path = scratch("io.csv", POINTS)
    done = offline("points", "-jp", path, "turbine.*", "*.speed", "*.t*")
    names = [point["name"] for point in json.loads(done.stdout)["points"]]
    equal(names, ["turbine.speed", "boiler.trip"])
    is_refusal(
        offline("points", "-p", path, "boiler.presure"),
        'did you mean "boiler.pressure"',
    )


@case(**NO_DRIVER)
def the_point_list_is_found_by_option_then_environment():
    near = scratch("near.csv", "name,node,type,offset\nnear,1,u8,0\n")
    far = scratch("far.csv", "name,node,type,offset\nfar,1,u8,0\n")
    config = near.with_name("plant.conf")
    config.write_text("[ring]\npoints = near.csv\n[node 1]\n")

    def found(*words, **variables):
        done = offline("points", *words, env={**os.environ, **variables})
        return done.stdout.splitlines()[1].split()[0]

    equal(found(ERCNET_CONFIG=config), "near")
    equal(found(ERCNET_CONFIG=config, ERCNET_POINTS=far), "far")
    equal(found("--config", config, ERCNET_POINTS=far), "near")
    equal(found("--config", config, "--points", far), "far")
    is_refusal(offline("points"), "--points FILE")
    bad = scratch("bad.csv", "name,node,type,offset\nx,1,u7,0\n")
    is_refusal(offline("points", "-p", bad), "bad.csv:2")


@case(**NO_DRIVER)
def the_header_compiles():
    path = scratch("io.csv", POINTS.replace("온도", "heat"))
    header = offline("points", "-p", path, "--header", "--prefix", "IO").stdout
    contains(header, "IO_TURBINE_SPEED")
    compiler = ["cc", "-Wall", "-Werror", "-fsyntax-only", "-xc", "-"]
    subprocess.run(compiler, input=header, text=True, check=True)
    as_json = offline("points", "-jp", path, "--header", "--prefix", "IO")
    equal(json.loads(as_json.stdout), {"header": header})
    is_refusal(offline("points", "-p", path, "--prefix", "IO"), "--header")


main()
