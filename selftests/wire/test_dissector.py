# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Wireshark's dissector and our own decoder agree on every field."""

import functools
import os
import re
import sys
from collections import defaultdict
from xml.etree import ElementTree

sys.dont_write_bytecode = True

from captures import (SAMPLE, changed, edited, frames, read,  # noqa: E402
                      record, retyped, run, tagged, write)
from fixture import ROOT, RUN_DIR, case, check, equal, main  # noqa: E402

DISSECTOR = ROOT / "tools/wireshark/ercnet.lua"
CONDITIONS = {"shortened", "damaged", "malformed", "other_version"}
NOT_FIELDS = {"number", "time_us", "vlan", "condition"}


def tshark(*options):
    # An empty plugin folder keeps an installed copy of the dissector out.
    own = {"HOME": str(RUN_DIR), "WIRESHARK_PLUGIN_DIR": str(RUN_DIR / "none")}
    # Wireshark 4.4 loads a user's script only for an ordinary user.
    done = run("unshare", "--map-user=65534", "--map-group=65534", "tshark",
               *options, "-X", f"lua_script:{DISSECTOR}", env=os.environ | own)
    errors = re.findall(".*Lua(?: Error)?:.*", done.stdout + done.stderr)
    check(not errors, errors[:3])
    return done.stdout


@functools.cache
def declarations():
    """The columns in which tshark lists each field of the dissector."""
    rows = [line.split("\t") for line in tshark("-G", "fields").split("\n")]
    return [row for row in rows if row[4:5] == ["ercnet"]]


def flatten(prefix, value, fields):
    """Our decoder's JSON as Wireshark names it: each field's list of values."""
    if isinstance(value, dict):
        for key, each in value.items():
            flatten(prefix if key == "entries" else f"{prefix}.{key}", each,
                    fields)
    elif isinstance(value, list) and isinstance(value[0], dict):
        for each in value:
            flatten(prefix, each, fields)
    elif isinstance(value, list):
        fields[prefix].append(sum(1 << node - 1 for node in value))
    else:
        fields[prefix].append(value)


def ours(frame):
    fields = defaultdict(list)
    for section in frame.pop("sections", []):
        kind = section.pop("type")
        flatten("ercnet.section", {"type": kind, "len": section.pop("len")},
                fields)
        # Wireshark shows the data itself, where we give its length.
        if size := section.pop("bytes", 0):
            fields[f"ercnet.{kind}.data"].append(size)
        flatten(f"ercnet.{kind}", section, fields)
    flatten("ercnet", {key: frame[key] for key in frame.keys() - NOT_FIELDS},
            fields)
    return fields


def theirs(field, like):
    """A field of Wireshark's, in the form of our value."""
    show = field.get("show")
    if isinstance(like, str):
        word = re.search(r": (\w+) \(\d+\)$", field.get("showname"))
        return word[1].lower() if word else show
    if field.get("name").endswith(".data"):
        return int(field.get("size"))
    return {"True": 1, "False": 0}[show] if show.isalpha() else int(show, 0)


def compare(path, *options):
    """Returns the names of the fields that were compared."""
    tree = ElementTree.fromstring(tshark("-nr", path, "-T", "pdml", *options))
    decoded, compared = frames(path), set()
    equal(len(tree), len(decoded), "frames")
    for packet, frame in zip(tree, decoded):
        shown = defaultdict(list)
        for field in packet.iter("field"):
            shown[field.get("name")].append(field)
        where = f"frame {frame['number']}"
        check(packet.find("proto[@name='ercnet']") is not None, where)
        equal({word for word in CONDITIONS if shown[f"ercnet.{word}"]},
              {frame["condition"]} - {"good"}, where)
        for name, values in ours(frame).items():
            equal([theirs(field, values[0]) for field in shown[name]], values,
                  f"{where}, {name}")
            compared.add(name)
    return compared


@functools.cache
def every_kind():
    """The sample, and a recorded frame for each kind that it is too old for."""
    path, _ = record("blackboard")
    kinds = {}
    for packet, frame in zip(read(path), frames(path), strict=True):
        kind = [(section["type"], len(section.get("entries", [])))
                for section in frame.get("sections", [])]
        notice = frame.get("notice", {})
        kinds.setdefault((notice.get("refusal"), "out_of_turn" in notice,
                          *kind), packet)
    return write("every-kind.pcap", read(SAMPLE) + list(kinds.values()))


@case
def the_samples_have_every_field_and_both_read_it_alike():
    declared = {columns[2] for columns in declarations()
                if columns[3] not in ("FT_BOOLEAN", "FT_NONE")}
    check(len(declared) > 100, f"only {len(declared)} fields are declared")
    equal(declared - compare(every_kind()), {"ercnet.magic"},
          "fields not compared")


@case
def the_flags_that_filters_name_are_kept():
    """sample.jsonl pins the other fields."""
    kept = {
        "flags": "token invalid slot",
        "token.flags": "repeat drop_soft overrun",
        "token.channels": "a b",
        "notice.ports.flags":
            "missing coalescing eee deaf crossed red red_tripped present",
        "notice.flags": "bus switch blackboard",
        "blackboard_list.flags": "current asking whole",
        "blackboard_list.state": "whole waiting",
        "change.flags": "last",
        "red.flags": "defer",
    }
    masks = {columns[2]: columns[6] for columns in declarations()}
    for field, flags in kept.items():
        for bit, flag in enumerate(flags.split()):
            equal(masks.get(f"ercnet.{field}.{flag}"), hex(1 << bit), flag)


@case
def the_samples_have_every_frame_section_and_command():
    header = (ROOT / "lib/proto/frame.h").read_text()
    fields = [ours(frame) for frame in frames(every_kind())]
    for prefix, name in (("FRAME", "type"), ("SECTION", "section.type"),
                         ("OP", "notice.op")):
        words = re.findall(rf"^\tERCNET_{prefix}_(\w+)(?:,| =)", header, re.M)
        equal({word for each in fields for word in each[f"ercnet.{name}"]},
              {word.lower() for word in words}, name)
    check(any(each["ercnet.notice.refusal"] == ["blackboard"]
              for each in fields), "no blackboard's size is refused")


@case
def todays_traffic_is_read_alike():
    compare(write("traffic-start.pcap", read(record("traffic")[0])[:60]))


@case
def spoilt_frames_are_judged_alike():
    changes = ((2, b"\x02"), (7, b"\x41"), (16, b"\x00\x10"),
               (16, b"\x05\xdd"), (12, b"\xee"), (25, b"\xee"), (4, b"\x09"))
    packets = read(SAMPLE)
    compare(write("spoilt.pcap", [
        (ns, changed(packet, *change))
        for ns, packet in packets for change in changes
    ] + [(0, packets[0][1][:size]) for size in range(16, 60)]))
    compare(edited(SAMPLE, "-s", "64"))


@case
def a_vlan_and_another_ethertype_are_followed():
    compare(write("vlan.pcap", [
        (ns, tagged(retyped(packet, 0x88B6), (0x8100, 7)))
        for ns, packet in read(SAMPLE)
    ]), "-d", "ethertype==0x88b6,ercnet")


@case
def the_manuals_display_filters_are_valid():
    page = (ROOT / "docs/captures.md").read_text()
    filters = re.findall(r"^\| `(ercnet\..*?)` \|", page, re.M)
    check(filters, "the manual has no filters")
    check(tshark("-nr", SAMPLE, "-Y", " || ".join(f"({f})" for f in filters)),
          "no frame matches")


main()
