# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnetctl decode, on captures of the simulator."""

import json
import re
import struct
import sys

sys.dont_write_bytecode = True

from captures import (COOKED, COOKED_2, SAMPLE, changed, decode,  # noqa: E402
                      edited, frames, read, record, report, retyped, tagged,
                      write)
from fixture import (RUN_DIR, case, check, contains, equal, link,  # noqa: E402
                     main)


def ring_of(scenario):
    (ring,) = report(record(scenario)[0])["rings"]
    return ring


def has(entries, *wanted):
    """Whether there are just those entries, each with at least those keys."""
    check(len(entries) == len(wanted)
          and all(want.items() <= got.items()
                  for want, got in zip(wanted, entries)),
          f"got {entries}, wanted {wanted}")


def cut_down(value, like):
    """A value without the keys that a later release has added to it."""
    if isinstance(like, dict):
        return {key: cut_down(value[key], like[key]) for key in like}
    if isinstance(like, list):
        return [cut_down(*pair) for pair in zip(value, like, strict=True)]
    return value


def sections(path, kind):
    return [section for frame in frames(path) if frame["channel"] == "a"
            for section in frame.get("sections", []) if section["type"] == kind]


@case
def the_first_releases_frames_still_mean_the_same():
    lines = SAMPLE.with_suffix(".jsonl").read_text().splitlines()
    for frame, line in zip(frames(SAMPLE), lines, strict=True):
        pinned = json.loads(line)
        equal(cut_down(frame, pinned), pinned)


@case
def what_applications_sent_is_where_the_format_says():
    path, _ = record("traffic")
    first, second = sections(path, "events")[0]["entries"]
    equal(first, {"time_ns": 0x0102030405060708, "id": 0x11223344,
                  "status": 0x5566, "to": 130, "bytes": 5,
                  "data": b"trip!".hex(":")})
    equal((second["id"], second["bytes"]), (7, 0))
    has([s for s in sections(path, "message") if s["to"] == 4],
        {"port": 0x1234, "size": 9, "offset": 0, "bytes": 9})
    has(sections(path, "packet"), {"size": 60, "offset": 0, "bytes": 60})
    has([s for s in sections(path, "area") if s["offset"]][:2],
        {"kind": "fast", "offset": 1424, "bytes": 1424},
        {"kind": "fast", "offset": 2848, "bytes": 1248})
    check(any(entry["node"] == 4 and entry["full"]
              for section in sections(path, "message_acks")
              for entry in section["entries"]), "no full queue is reported")


@case
def the_blackboards_traffic_is_where_the_format_says():
    path, _ = record("blackboard")
    # A write's entry has a head of 16 bytes, and whole words of data.
    small, large = 16 + 8, 16 + 32768
    first = sections(path, "blackboard_data")[0]
    has([first], {"writer": 1, "position": 0, "bytes": small})
    entry = re.escape(struct.pack(">2I", 1 << 24 | 5, 0x1003))
    check(re.search(entry + b".{8}\0\0\0valve", path.read_bytes(), re.S),
          "no frame has the write's entry")
    equal(sections(path, "blackboard_fence")[0]["position"], small)
    equal({(notice["blackboard"], notice["blackboard_reserve"])
           for frame in frames(path)
           if (notice := frame.get("notice")) and frame["source"] == 2},
          {(1 << 20, 512)})

    ring = ring_of("blackboard")
    traffic = ring["blackboard"]
    equal(traffic["bytes"], small + large)
    check(traffic["repair_requests"] and 0 < traffic["repair_bytes"] < large
          and large < traffic["fetched_bytes"] < 1.1 * large, traffic)
    contains(ring["faults"][-1]["text"], "its blackboard size is 2MB")
    contains(decode(path, status=[1]).stdout,
             f"blackboard: {small + large} bytes of writes, "
             f"{traffic['repair_bytes']} sent again")
    check("blackboard" not in decode(record("steady")[0]).stdout,
          "a ring without a blackboard has its line")


@case
def rounds_and_hold_times_agree_with_the_simulator():
    path, truth = record("steady")
    ring = ring_of("steady")
    check(report(path)["healthy"], "a steady ring is healthy")
    equal(ring["rounds"], truth["rounds"])
    equal((ring["manager"], ring["members"]), (1, [1, 2, 3, 4]))
    equal(round(ring["period_us"]["mean"]), 5000)
    # A capture misses the first frame's own time, and the token's way home.
    unseen_us = truth["longest_round_ns"] / 1000 - ring["round_us"]["max"]
    check(0 < unseen_us < 80, f"{unseen_us} us of the round are unseen")
    has(ring["nodes"],
        *({"name": name, "turns": truth["rounds"], "missing": 0}
          for name in ("boiler", "터빈", "", "")))
    # 4 kB in three frames are 4,358 bytes on the wire, after the turnaround.
    hold_us = ring["nodes"][2]["hold_us"]["min"] - 4358 * 0.08 - 10
    check(0 <= hold_us < 10, f"node 3 holds {hold_us} us more than it needs")
    equal(ring["duplicates"], sum(node["frames"] for node in ring["nodes"]))


@case
def each_fault_is_named_and_no_other():
    for scenario, fault in {
        "cut": link("a", 2, 3),
        "standby": link("a", 2, 3),
        "lossy": link("b", 3, 2, "lossy"),
        "swapped": {"kind": "swapped", "node": 2},
        "death": {"kind": "node", "node": 1},
        "refusal": {"kind": "refused", "node": 4, "other": 2},
        "application": {"kind": "application", "node": 2},
        "overrun": {"kind": "overrun", "cycle_us": 1000},
    }.items():
        has(ring_of(scenario)["faults"], fault)
    contains(decode(record("cut")[0], status=[1]).stdout,
             "channel A is broken between node 2 (터빈) and node 3")


@case
def one_cause_is_one_line():
    for scenario, sentence in {
        "cable": "the other channel; check that cable",
        "bridge": "node 2 (터빈): eth1 is in a bridge or bond",
        "stop": "node 3 was stopped",
        "tdma_lossy": "through the switch",
        "tdma_switch": "channel B is broken at the switch",
    }.items():
        said = decode(record(scenario)[0], status=[1]).stdout
        lines = said.partition("\nfaults:\n")[2].splitlines()
        equal(len(lines), 1, f"lines in {lines}")
        contains(lines[0], sentence)
    equal([fault.get("follows") for fault in ring_of("cable")["faults"]],
          [None, 0])


@case
def a_link_that_comes_up_late_is_no_fault():
    equal(ring_of("late_link")["faults"], [])


@case
def a_forgotten_node_is_a_fault_no_longer():
    (fault,) = ring_of("forget")["faults"]
    check(fault["node"] == 4 and fault["last_us"] < 700000, fault)


@case
def nodes_that_forward_into_a_switch_are_named():
    equal({(fault["node"], fault["needs"])
           for fault in ring_of("switched")["faults"]
           if fault["kind"] == "topology"},
          {(node, "bus") for node in (1, 2, 3, 4)})


@case
def a_takeover_is_told_in_order():
    has(ring_of("death")["events"], {"kind": "passed_over", "node": 1},
        {"kind": "manager", "node": 2}, {"kind": "faulty", "node": 1})


@case
def a_restart_or_a_stall_is_no_fault():
    ring = ring_of("restart")
    has(ring["events"], {"kind": "left", "node": 4},
        {"kind": "joined", "node": 4})
    equal((ring["faults"], ring["nodes"][3]["missing"]), ([], 0))
    ring = ring_of("stall")
    equal((ring["faults"], ring["tokens_repeated"]), ([], 1))
    check(ring["overruns"] and ring["nodes"][2]["hold_us"]["max"] > 10000,
          "the stall shows in node 3's hold time")


@case
def superframes_are_followed_by_their_beacons():
    ring = ring_of("tdma_steady")
    has([ring], {"access": "tdma", "rounds": 50, "faults": [], "events": [],
                 "round_us": None, "members": [1, 2, 3, 4]})
    equal(round(ring["period_us"]["mean"]), 10000)
    check(all(node["turns"] in (49, 50) for node in ring["nodes"]), ring)
    ring = ring_of("tdma_death")
    has([event for event in ring["events"] if event["kind"] != "passed_over"],
        {"kind": "left", "node": 3}, {"kind": "faulty", "node": 4})
    has(ring["faults"], {"kind": "node", "node": 4})
    has(ring_of("tdma_silence")["faults"], {"kind": "coordinator", "node": 1})


@case
def a_frame_is_missing_only_if_no_copy_came():
    path, _ = record("steady")
    packets = read(path)
    own = [frame["number"] - 1 for frame in frames(path)
           if frame["source"] == 3 and frame["type"] == "data"]
    lost, half, late = own[20:22], own[40:41], own[60:62]
    order = [n for n in range(len(packets)) if n not in lost + half + late]
    path = write("gaps.pcap", [packets[n] for n in order + late])
    (ring,) = report(path)["rings"]
    equal([node["missing"] for node in ring["nodes"]], [0, 0, 1, 0])


@case
def a_wall_clock_that_is_set_back_costs_one_interval():
    packets = read(record("steady")[0])
    early = [(ns + 3600 * 10**9, packet) for ns, packet in packets[:100]]
    (ring,) = report(write("stepped.pcap", early + packets[100:]))["rings"]
    check(4970 < ring["period_us"]["mean"] < 5001, ring["period_us"])


@case
def every_kind_of_file_gives_the_same_report():
    path, _ = record("traffic")
    packets, wanted = read(path), report(path)

    def variant(change, **options):
        return report(write("variant.pcap",
                            [(ns, change(packet)) for ns, packet in packets],
                            **options))

    equal(report(edited(path)), wanted, "pcapng")
    equal(variant(bytes, order=">"), wanted, "big-endian")
    equal(variant(lambda p: p + b"\xff" * 4), wanted, "with the FCS")
    equal(variant(lambda p: retyped(p, 0x9000)), wanted, "another EtherType")
    equal(variant(lambda p: struct.pack(">3H8s", 2, 1, 6, p[6:12]) + p[12:],
                  link=COOKED), wanted, "cooked")
    equal(variant(lambda p: p[12:14] + bytes(18) + p[14:], link=COOKED_2),
          wanted, "cooked, version 2")
    equal(report(edited(path, "-F", "pcap"))["rings"][0]["rounds"],
          wanted["rings"][0]["rounds"], "microseconds")
    with path.open() as file:
        equal(json.loads(decode("-", "--json", stdin=file).stdout), wanted)
    wanted["rings"][0]["vlan"] = 7
    equal(variant(lambda p: tagged(p, (0x88A8, 3), (0x8100, 0xE007))), wanted)


@case
def rings_and_other_traffic_are_kept_apart():
    packets = read(record("traffic")[0])
    ipv4 = b"\xff" * 12 + b"\x08\x00\x45\x52" + bytes(44)
    stranger = b"\xff" * 12 + b"\x88\xb5" + bytes(46)
    result = report(write("mixed.pcap", [
        (ns, each) for ns, packet in packets
        for each in (packet, tagged(packet, (0x8100, 5)), ipv4, stranger, b"")
    ]))
    check(result["healthy"], result)
    has(result["rings"], {"vlan": 0, "rounds": 20}, {"vlan": 5, "rounds": 20})
    equal(sum(result["frames"].values()), 2 * len(packets))


@case
def spoilt_frames_are_counted_and_not_believed():
    packets = read(record("steady")[0])
    ns, packet = packets[-1]
    for condition, at, new in (("damaged", 7, b"\x09"),
                               ("malformed", 16, b"\x05\xdd"),
                               ("other_version", 2, b"\x02")):
        result = report(write("spoilt.pcap",
                              packets + [(ns, changed(packet, at, new))]))
        equal(result["frames"][condition], 1, condition)
        equal(len(result["rings"][0]["nodes"]), 4)
        equal(result["healthy"], condition == "other_version")


@case
def a_short_snapshot_length_is_pointed_out():
    path = edited(record("traffic")[0], "-s", "64")
    contains(decode(path, status=[1]).stdout, "raise the snapshot length")
    has(report(path)["rings"][0]["nodes"], *[{"missing": 0}] * 4)
    # Here most tokens are whole, and no notice is.
    result = report(edited(record("cut")[0], "-s", "250"))
    check(result["rings"][0]["rounds"] and not result["healthy"], result)


@case
def a_file_that_was_cut_short_is_read_as_far_as_it_goes():
    whole, _ = record("traffic")
    path = RUN_DIR / "short"
    for source in whole, edited(whole):
        path.write_bytes(source.read_bytes()[:-10])
        contains(decode(path).stderr, "ends in the middle of packet")
        has([report(path)],
            {"cut_short": True, "packets": len(read(whole)) - 1})


@case
def other_files_are_refused_with_the_cause():
    contains(decode(__file__, status=[2]).stderr, "give a pcap or pcapng file")
    contains(decode("/no/such.pcap", status=[2]).stderr, "No such file")
    contains(decode(write("radio.pcap", [], link=105), status=[2]).stderr,
             "its link type is 802.11")
    contains(decode(write("empty.pcap", []), status=[1]).stdout,
             "no round was seen")
    path = write("broken.pcap", read(SAMPLE)[:3])
    path.write_bytes(path.read_bytes() + b"\xff" * 100)
    contains(decode(path, status=[2]).stderr, "broken.pcap: packet 4: ")


main()
