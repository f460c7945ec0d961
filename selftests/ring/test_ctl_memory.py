#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl read, write, watch and latency."""

import csv
import json
import struct
import subprocess

from ctl import BOILER, POINTS, Background, column, plant, refused, scratch
from fixture import (
    DEADLINE_S,
    case,
    check,
    contains,
    equal,
    main,
    program,
    wait_for,
)

LIST = ["--points", scratch("io.csv", POINTS)]


def arrives(node, address, data):
    span = slice(address, address + len(data))
    wait_for(lambda: node.memory[span] == data, f"{data} at {address:#x}")


def values(node, *words):
    return [item["value"] for item in node.json("read", *words)["values"]]


@case
def bytes_are_found_by_address_number_and_name():
    ring = plant()
    wrote = ring[2].ctl("write", "+0x10", "de", "0xad", "41:1b 42").stdout
    equal(wrote, "wrote 5 bytes at 0x02010\n")
    arrives(ring[1], 0x2010, b"\xde\xadA\x1bB")
    for address in ("0x2010", "8208", "2+16", "Turbine+0x10"):
        equal(values(ring[1], address, 5), ["dead411b42"], address)
    dump = ring[1].ctl("read", "2+16", 17, check=False).stdout.splitlines()
    equal(dump[0][:23], "0x02010  de ad 41 1b 42")
    equal(dump[0][-18:], "|..A.B...........|")
    equal(dump[1].index("|"), dump[0].index("|"), "column")
    contains(dump[2], "node 2 (turbine), ")


@case
def numbers_are_little_endian_and_exact():
    ring = plant()
    for kind, layout, numbers in (
        ("i8", "b", [-128, 127]),
        ("u16", "H", [1, 65535]),
        ("i64", "q", [-(2**63), 2**63 - 1]),
        ("f32", "f", [1.5, -0.25]),
        ("f64", "d", [0.1 + 0.2, -1e300]),
    ):
        ring[1].ctl("write", 8, "--type", kind, *numbers)
        arrives(ring[3], 8, struct.pack(f"<2{layout}", *numbers))
        equal(values(ring[3], f"{BOILER}+8", 2, "-t", kind), numbers, kind)

    # JSON has no number for these.
    ring[1].ctl("write", 8, "ff" * 8)
    equal(values(ring[1], 8, "-t", "u64"), [str(2**64 - 1)])
    equal(values(ring[1], 8, "-t", "f32"), ["nan"])


@case
def text_cannot_act_on_the_terminal():
    ring = plant()
    ring[1].ctl("write", 0, "-t", "text", "밸브\x1b[2J")
    arrives(ring[2], 0, "밸브\x1b[2J\0".encode())
    equal(values(ring[2], 0, 16, "-t", "text"), ["밸브?[2J"])
    equal(values(ring[2], 0, 4, "-t", "text"), ["밸?"], "half a letter")


@case
def points_are_scaled_and_a_bit_spares_its_byte():
    ring = plant()
    ring[1].memory[6] = 0x81
    for name, value in (
        ("boiler.pressure", "12,5"),
        ("boiler.온도", "-40.2"),
        ("boiler.flame", "on"),
        ("boiler.hours", "7"),
    ):
        ring[1].ctl("write", *LIST, name, value)
    arrives(ring[2], 0, struct.pack("<fhB", 12.5, -402, 0x89))
    arrives(ring[2], 1024, b"\7")
    equal(values(ring[2], *LIST, "boiler.*"), [12.5, -40.2, 1, 0, 7])
    bare = ring[2].ctl("read", *LIST, "-q", "*.온도", "*.speed", check=False)
    equal(bare.stdout, "-40.2\n0\n")
    table = ring[2].ctl("read", *LIST, "*", check=False).stdout
    head, *rows = table.splitlines()
    equal({column(row, "node") for row in rows}, {column(head, "OWNER")})


@case
def a_bad_write_changes_nothing():
    node = plant()[1]
    for words, part in (
        (["0x2000", "01"], "belongs to node 2 (turbine)"),
        ([*LIST, "turbine.speed", 1], "only the owner writes"),
        (["1023", "0102"], "past the end of an area"),
        (["1022", "-t", "u16", 1, 2], "area"),
        (["+1280", "01"], "beyond the cells"),
        (["0", "01", "2"], '"2" is not pairs of hex digits'),
        (["0", "0x0102"], "pairs"),
        (["0", "-t", "u8", 1, 256], "256"),
        (["0", "-t", "u7", 1], "u7"),
        ([*LIST, "boiler.온도", 4000], "boiler.온도"),
        ([*LIST, "boiler.p*", 1], "is a pattern"),
        ([*LIST, "boiler.pressure", 1, 2], "one value"),
        ([*LIST, "-t", "u8", "boiler.pressure", 1], "--type"),
    ):
        refused(node, ["write", *words], part)
    check(not any(node.memory[:0x4100]), "something was written")


@case
def a_bad_read_says_what_to_do():
    node = plant()[3]
    for words, part in (
        (["read", "0x80000"], "524287"),
        (["read", "0x7fff8", 9], "past the memory"),
        (["read", "0x8000"], "no node sends 0x08000"),
        (["read", "9+0"], "node 9"),
        (["read", "turbnie+0"], 'did you mean "turbine"'),
        (["read", "0", 0], "count"),
        (["read", "0x20g0"], "no address"),
        (["watch", "2+510", "-t", "u32"], "past the end of an area"),
        (["watch", "0", "--csv", "--bom", "-i", "often"], '"often"'),
        (["watch", "0", "--bom"], "need --csv"),
    ):
        refused(node, words, part)


@case
def stale_values_are_shown_as_such():
    ring = plant()
    ring[2].ctl("write", *LIST, "turbine.speed", 3000)
    arrives(ring[1], 0x2000, struct.pack("<H", 3000))
    wait_for(
        lambda: not ring[1].ctl("read", "2+0", check=False).returncode,
        "a fresh value",
    )
    with Background(ring[1], "watch", *LIST, "turbine.speed") as watch:
        watch.expect("alive", "turbine.speed  3000 rpm")
        ring.kill(2)
        watch.expect("faulty", "3000 rpm")
        watch.interrupt()
    done = ring[1].ctl("read", *LIST, "turbine.speed", "--json", check=False)
    (item,) = json.loads(done.stdout)["values"]
    equal(done.returncode, 1, "status")
    equal((item["value"], item["state"]), (3000, "faulty"))
    equal(item["alive"], False, "alive")
    check(item["age_us"] > 5e5, f"an age of {item['age_us']} us")

    absent = scratch("io.csv", "name,node,type,offset\nghost,9,u8,0\n")
    (item,) = ring[1].json("read", "-p", absent, "ghost")["values"]
    equal((item["value"], item["state"]), (None, "unknown"))


@case(drivers=["daemon"])
def a_dead_drivers_last_values_are_read_but_none_is_written():
    ring = plant()
    ring[1].ctl("write", 0, "-t", "u32", 7)
    arrives(ring[3], 0, struct.pack("<I", 7))
    ring.kill(3)
    wait_for(
        lambda: ring[3].ctl("read", "1+0", check=False).returncode, "old data"
    )
    done = ring[3].ctl("read", "1+0", "-t", "u32", "--json", check=False)
    equal(done.returncode, 1, "status")
    contains(done.stderr, "is not running")
    (item,) = json.loads(done.stdout)["values"]
    equal((item["value"], item["state"]), (7, "stale"))
    refused(ring[3], ["write", "+0", "01"], "is not running")


@case
def closed_descriptors_do_not_lead_into_the_memory():
    node = plant()[1]
    for closed in (">&-", "<&- >&-", "<&- >&- 2>&-"):
        line = f'"$0" -d {node.name} watch 0 -n 1 {closed}'
        done = node.run("sh", "-c", line, program("ercnetctl"), check=False)
        equal(done.returncode, 2, closed)
        equal(node.ctl("read", 0, 8, "-q").stdout, "00" * 8 + "\n", closed)


@case
def a_long_text_is_shown_whole():
    node = plant()[1]
    node.ctl("write", 0, "-t", "text", "x" * 1023)
    node.memory[1023:1024] = b"y"
    contains(node.ctl("read", 0, 1024, "-t", "text").stdout, "x" * 1023 + "y")


@case
def watch_prints_changes_and_outlives_its_driver():
    ring = plant()
    with Background(ring[3], "watch", "1+0", "-t", "u32", "--json") as watch:
        watch.expect('"value": 0')
        ring[1].ctl("write", 0, "-t", "u32", 7)
        watch.expect('"value": 7')
        ring.wait_rounds(10)
        shown = [
            (line["values"][0]["value"], line["values"][0]["state"])
            for line in watch.objects()
        ]
        check(all(a != b for a, b in zip(shown, shown[1:])), shown)

        ring.leave(3)
        watch.expect('"stale"')
        ring[1].ctl("write", 0, "-t", "u32", 8)
        ring.start(3)
        watch.expect('"value": 8', '"alive": true')
        watch.interrupt()


@case
def watch_ends_by_count_by_time_and_with_its_reader():
    node = plant()[1]
    done = node.ctl("watch", 0, 2, "-i", "20ms", "-n", 3)
    equal([line.split()[-1] for line in done.stdout.splitlines()], ["0000"] * 3)
    contains(node.ctl("watch", 0, 1, "--duration", "50ms").stdout, " 00\n")
    with Background(
        node, "watch", 0, "-i", "1ms", stdout=subprocess.PIPE
    ) as watch:
        watch.process.stdout.readline()
        watch.process.stdout.close()
        watch.finish(2)


@case
def no_csv_cell_can_become_a_formula():
    ring = plant()
    node = ring[1]
    points = scratch(
        "io.csv",
        'name,node,type,offset,unit\n@SUM(1),1,f32,0,"a,""b"\n'
        "-온도,1,f32,4,\nghost,9,u8,0,\n",
    )
    node.memory[:8] = struct.pack("<ff", float("-inf"), -1.5)

    def sheet(*words, **dialect):
        text = node.ctl("watch", "--csv", "-n", 1, *words).stdout
        return list(csv.reader(text.splitlines(), **dialect))

    head, row = sheet("-p", points, "*")
    equal(
        head,
        ["time", "'@SUM(1) [a,\"b]", "'-온도", "ghost", "age [ms]", "state"],
    )
    equal(row[1:], ["'-inf", "-1.5", "", "", "node 9 unknown"])

    head, row = sheet(4, "-t", "f32", "--semicolon", "--bom", delimiter=";")
    equal((head[0], row[1], row[3]), ("\ufefftime", "-1,5", "alive"))
    equal(sheet(4, 2)[1][1], "0x0000", "hex")
    for text in ("=1+1", " +1", "＝1"):
        node.ctl("write", 0, "-t", "text", text)
        equal(sheet(0, "-t", "text")[1][1], f"'{text}")


@case
def latency_measures_and_puts_its_bytes_back():
    ring = plant()
    ring[1].memory[:1024] = before = b"\xaa" * 256 + bytes(64) + b"\xbb" * 704
    words = ["latency", 1, "--offset", 0, "--peer-offset", 256, "--size", 64]
    with Background(ring[2], *words, "--echo", "--json") as echo:
        result = ring[1].json(
            *"latency turbine --offset 256 --peer-offset 0 --size 64".split(),
            *["-n", 10, "--timeout", f"{DEADLINE_S}s"],
        )
        echo.finish()
        equal(echo.objects(), [{"node": 1, "echoed": 11}])
    trip = result["round_trip_us"]
    equal((result["node"], result["count"], result["size"]), (2, 10, 64))
    check(0 < trip["min"] <= trip["median"] <= trip["p99"] == trip["max"], trip)
    arrives(ring[3], 0, before)
    arrives(ring[3], 0x2000, bytes(512))


@case
def latency_touches_only_what_it_is_given():
    node = plant()[1]
    node.memory[100] = 1
    for words, part in (
        ([2], "say with --offset"),
        ([2, "--offset", 0], "byte 0x00064 is not zero"),
        ([2, "--offset", 0, "--echo"], "byte 0x00064 is not zero"),
        ([2, "--offset", 1000], "1024 fast bytes of node 1"),
        ([2, "--offset", 512], "512 fast bytes of node 2"),
        ([1, "--offset", 128], "is this node"),
        ([9, "--offset", 128], "not on the ring"),
        ([2, "--offset", 0, "--force", "--timeout", "50ms"], "no echo"),
    ):
        refused(node, ["latency", *words], part)
    arrives(node, 0, bytes(100) + b"\1" + bytes(923))


main()
