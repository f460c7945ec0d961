#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""librfm2g: programs for the 5565 cards."""

import ctypes as c
import os
import queue
import re
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from board import MB, OPTIONS, PAGE, Board
from fixture import (
    BUILD,
    DEADLINE_S,
    IN_GUEST,
    LIGHT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    note,
    wait_for,
)
from rfm2g import (
    ALL,
    CALLBACK,
    FOREVER,
    HEADERS,
    IDS,
    INTR1,
    INTR2,
    INTR3,
    INTR4,
    LAST,
    PARAMETERS,
    RESET,
    SIZE,
    STATUSES,
    Card,
    EventInfo,
    message,
    run_idiom,
    status,
    three,
    try_open,
)


def sees(card, offset, data):
    wait_for(lambda: card.get(offset, len(data)) == data, f"{data[:16]!r}")


def has_come(card, kind, count):
    wait_for(lambda: card.ask("GetEventCount", kind) == count, "the events")


def in_use(card, kind):
    wait_for(lambda: card.wait(kind, 0) == "EVENT_IN_USE", "a waiter")


def waiting(pool, card, kind):
    """Returns the future of a wait that has begun."""
    def wait():
        while (result := card.wait(kind, FOREVER)) == "EVENT_IN_USE":
            pass
        return result

    future = pool.submit(wait)
    in_use(card, kind)
    return future


@case
def opening_says_what_is_wrong():
    def refused(path, wanted, words, **environment):
        result, handle = try_open(path, **environment)
        equal((result, handle.value), (wanted, None))
        contains(message(result), words)

    refused("/dev/rfm2g9", "NO_RFM2G_BOARD", "no instance ercnet9")
    refused("/dev/daqd-rfm", "NO_RFM2G_BOARD", "RFM2G_DEVICES=/dev/daqd-rfm=")
    with Ring(3, options=LIGHT, start=False) as ring:
        ring.start(1)
        refused("/dev/rfm2g1", "NO_RFM2G_BOARD", "blackboard")
        ring.kill(1)
        refused("/dev/rfm2g1", "NO_RFM2G_BOARD", "ercnet1")
        for number in 1, 2:
            ring.start(number, "--blackboard", MB)
        ring.wait_formed()
        refused("/dev/rfm2g1", "OS_ERROR", "seconds", RFM2G_OPEN_WAIT_S="soon")
        ring.start(3, "--blackboard", 2 * MB)
        wait_for(lambda: ring[3].status().state == "refused", "a refusal")
        refused("/dev/rfm2g3", "TIMED_OUT", "in 1 s", RFM2G_OPEN_WAIT_S="1")
    equal(len(set(map(message, STATUSES))), len(STATUSES), "different words")


@case
def paths_lead_to_nodes_which_describe_themselves():
    ring = three()
    listed = {"RFM2G_DEVICES": "/dev/daqd-rfm1=ercnet1,/dev/daqd-rfm=ercnet3",
              "ERCNET_DEVICE": "ercnet2"}
    for path, number in ("rfm2g0", 2), ("rfm2g1", 1), ("daqd-rfm", 3):
        with Card(f"/dev/{path}", **listed) as card:
            equal(card.ask("NodeID"), IDS[number], path)
    equal([node["card_id"] for node in ring[1].json("nodes")["nodes"]],
          list(IDS.values()))

    with Card(2) as card:
        config = c.create_string_buffer(244)
        card.GetConfig(config)
        equal(c.string_at(card.handle.value + 4, 244), config.raw, "Config")
        equal(struct.unpack_from("HBB4xI", config), (0x12, 0x65, 2, SIZE))
        equal(struct.unpack_from("I", config, 212), (SIZE,), "the window")
        equal([card.ask(name) for name in ("Size", "First", "BoardID")],
              [SIZE, 0, 0x65])
        for name, text in (("DeviceName", "/dev/rfm2g2"),
                           ("DllVersion", "ERCNet 1."),
                           ("DriverVersion", "ERCNet 1.")):
            getattr(card, name)(config)
            contains(config.value.decode(), text)


@case
def each_call_refuses_a_null_or_closed_handle_and_hardware_is_not_faked():
    three()
    header = (HEADERS / "rfm2g_api.h").read_text()
    hardware = re.findall(r"RFM2g(\w+)\(", header.partition("'s hardware")[2])
    equal(len(hardware), 22, "calls about hardware")
    with Card(1) as card:
        closed = card.handle.value
        for name in hardware:
            zeros = [0] * (len(PARAMETERS[name]) - 1)
            equal(card.status(name, *zeros), "NOT_SUPPORTED", name)
            contains(message("NOT_SUPPORTED"), name)
        for name in PARAMETERS.keys() - {"Open", "Close", *hardware}:
            kinds = PARAMETERS[name]
            for index in (i for i, kind in enumerate(kinds) if "*" in kind):
                equal(card.status(name, *[0] * (len(kinds) - 1)),
                      f"BAD_PARAMETER_{index + 1}", name)
    equal(card.handle.value, None, "a closed handle")
    equal(status("Close", c.byref(card.handle)), "NULL_DESCRIPTOR")
    for name in PARAMETERS.keys() - {"Open", "Close"}:
        zeros = [0] * (len(PARAMETERS[name]) - 1)
        equal(status(name, None, *zeros), "NULL_DESCRIPTOR", name)
        equal(status(name, closed, *zeros), "NOT_OPEN", name)


@case
def reads_writes_peeks_and_pokes_reach_the_other_nodes():
    three()
    with Card(1) as one, Card(2) as two:
        for how in "", "DMA", "DMAwaitfinish":
            data = os.urandom(70001)
            getattr(one, f"Write{how}")(SIZE - 70001, data, 70001)
            sees(two, SIZE - 70001, data)
            equal(two.get(SIZE - 9, 9, f"Read{how}"), data[-9:])
            for name in "Read", "Write":
                for offset, size in (SIZE - 1, 2), (FOREVER, 2), (4, FOREVER):
                    equal(one.status(name + how, offset, data, size),
                          "OUT_OF_RANGE")
        for width in 1, 2, 4, 8:
            value = int.from_bytes(os.urandom(width), "little")
            peek, poke = f"Peek{8 * width}", f"Poke{8 * width}"
            one.Write(0, b"\xff" * 24, 24)
            getattr(one, poke)(8, value)
            sees(two, 7, b"\xff" + value.to_bytes(width, "little") + b"\xff")
            equal(two.ask(peek, 8), value)
            equal(one.status(poke, SIZE, 0), "OUT_OF_RANGE")
            if width > 1:
                equal(one.status(poke, width // 2, 0), "UNALIGNED_OFFSET")
                equal(one.status(peek, width // 2, data), "UNALIGNED_OFFSET")


@case
def bytes_are_swapped_as_the_threshold_chooses():
    three()
    with Card(1) as card, Card(1) as plain:
        equal(card.ask("GetDMAThreshold"), FOREVER)
        card.SetDMAThreshold(12)
        card.SetPIOByteSwap(1)
        equal([card.ask(f"Get{name}") for name in
               ("DMAThreshold", "PIOByteSwap", "DMAByteSwap")], [12, 1, 0])
        card.Poke16(0, 0x6162)
        card.Write(2, b"cdefghijk", 9)
        equal(plain.get(0, 11), b"abcdhgfeijk")
        equal(card.ask("Peek32", 0), 0x61626364)
        equal(card.ask("Peek64", 0), int.from_bytes(b"abcdhgfe", "big"))
        equal(card.get(0, 8), b"dcbaefgh")
        equal(card.get(0, 12)[:8], b"abcdhgfe")

        card.SetPIOByteSwap(0)
        card.SetDMAByteSwap(1)
        data = b"abcd" * 1000
        card.Write(0, data, len(data))
        equal((data[:4], plain.get(0, 4000)), (b"abcd", b"dcba" * 1000))
        equal((card.get(0, 4), card.get(0, 4, "ReadDMA")), (b"dcba", b"abcd"))


@case
def mappings_are_the_memory_or_a_private_buffer():
    three()
    address = c.c_void_p()
    pointer = c.byref(address)
    with Card(1) as one, Card(1) as beside, Card(2) as two:
        two.EnableEvent(INTR1)
        with one.mapped(100 * MB, 5000) as mapping:
            for value in range(1, 20):
                mapping[4999] = value
                beside.SendEvent(IDS[2], INTR1, value)
                equal(two.wait(INTR1), (IDS[1], value))
                equal(two.ask("Peek8", 100 * MB + 4999), value, "the store")
            two.Poke8(100 * MB, 9)
            wait_for(lambda: mapping[0] == 9, "a poke in the mapping")

        for physical in 0x100000, 0x1F3600000:
            with one.mapped(physical | 1, 64 * MB) as buffer:
                buffer[0] = 7
                equal(one.ask("Peek8", 0x100000), 0, "the memory")
                equal(one.status("UnMapUserMemoryBytes", buffer, 64 * MB),
                      "MEM_NOT_MAPPED")
                one.Write(3 * MB, buffer, 1)
                sees(two, 3 * MB, b"\7")

        for offset, pages, wanted in ((0, 0, "BAD_PARAMETER_4"),
                                      (PAGE, SIZE // PAGE, "OUT_OF_RANGE"),
                                      (0, 1 << 20, "OUT_OF_RANGE"),
                                      (1 << 32, 1, "OUT_OF_RANGE"),
                                      (2, 1, "NOT_SUPPORTED")):
            equal(one.status("UserMemory", pointer, offset, pages), wanted)
        one.UserMemory(pointer, 0, SIZE // PAGE)
    # As a card's does, a mapping outlives its handle.
    c.memmove(address.value + 4 * MB, b"late", 4)
    with Card(2) as two:
        sees(two, 4 * MB, b"late")
        two.UnMapUserMemory(pointer, SIZE // PAGE)


@case
def events_go_by_card_id_and_queue_by_type():
    three()
    with Card(1) as one, Card(2) as two, Card(3) as third:
        for to, kind, wanted in ((0, INTR1, "NODE_ID_SELF"),
                                 (256, INTR1, "BAD_PARAMETER_2"),
                                 (255, 5, "BAD_PARAMETER_3"),
                                 (2, INTR1, "SUCCESS")):
            equal(one.status("SendEvent", to, kind, 99), wanted)
        equal(two.wait(INTR1), "NOT_ENABLED")
        equal(two.status("EnableEvent", LAST), "BAD_PARAMETER_2")
        for payload in range(300):
            one.SendEvent(0x12, INTR1, payload)
        for kind in RESET, INTR2, INTR3, INTR4:
            one.SendEvent(ALL, kind, FOREVER - kind)
        has_come(two, INTR4, 1)
        has_come(third, INTR4, 1)
        equal([card.stats(INTR1).count for card in (one, third)], [0, 0])
        equal(one.stats(INTR4).count, 0, "the sender's own")

        for kind in INTR1, *range(LAST):
            two.EnableEvent(kind)
        equal(two.wait(RESET, 0), (0, FOREVER))
        equal([two.wait(INTR1, 0) for _ in range(299)],
              [(0, payload) for payload in range(299)])
        stats = two.stats(INTR1)
        equal((stats.count, stats.queued, stats.peak, stats.overflowed),
              (300, 1, 255, 0))
        two.ClearEvent(INTR1)
        two.FlushEventQueue(INTR2)
        two.ClearEventCount(INTR2)
        equal([(two.stats(kind).queued, two.stats(kind).count)
               for kind in (INTR1, INTR2, INTR3)], [(0, 300), (0, 0), (1, 1)])
        two.ClearEvent(LAST)
        began = time.monotonic()
        equal(two.wait(INTR3, 120), "TIMED_OUT")
        check(time.monotonic() - began >= 0.12, "the time-out came early")
        two.DisableEvent(INTR3)
        equal(two.wait(INTR3), "NOT_ENABLED")
    with Card(3) as third:
        equal(third.stats(INTR4).queued, 0, "after the last program closed")


@case(when=not IN_GUEST)
def a_full_queue_keeps_the_oldest_and_tells():
    three()
    with Card(1) as one, Card(2) as two:
        size = two.stats(INTR1).size
        for payload in range(size + 10):
            one.SendEvent(0x12, INTR1, payload)
            if payload == size // 2:
                has_come(two, INTR1, payload + 1)
        has_come(two, INTR1, size + 10)
        stats = two.stats(INTR1)
        equal((stats.queued, stats.overflowed), (size, 1))
        equal(two.stats(INTR2).overflowed, 0, "another type")
        two.EnableEvent(INTR1)
        equal(two.wait(INTR1), (0, 0))
        two.ClearEventStats(INTR1)
        stats = two.stats(INTR1)
        equal((stats.count, stats.peak, stats.overflowed), (0, 0, 0))


@case
def threads_wait_for_their_own_types_until_cancelled_or_closed():
    three()
    with ThreadPoolExecutor() as pool, Card(1) as one, Card(2) as two:
        kinds = INTR1, INTR2, INTR3, INTR4
        for kind in kinds:
            two.EnableEvent(kind)
        equal(two.status("CancelWaitForEvent", INTR1), "EVENT_NOT_IN_USE")
        waits = [waiting(pool, two, kind) for kind in kinds]
        one.SendEvent(0x12, INTR2, 5)
        equal(waits[1].result(DEADLINE_S), (0, 5))
        two.CancelWaitForEvent(INTR1)
        equal(waits[0].result(DEADLINE_S), "WAIT_EVENT_CANCELED")

        two.DisableEvent(INTR3)
        one.SendEvent(0x12, INTR3, 6)
        has_come(two, INTR3, 1)
        equal(two.stats(INTR3).queued, 1, "events of a disabled type")
        two.EnableEvent(INTR3)
        equal(waits[2].result(DEADLINE_S), (0, 6))
        equal(status("Close", c.byref(two.handle)), "SUCCESS")
        equal(waits[3].result(DEADLINE_S), "WAIT_EVENT_CANCELED")


@case
def callbacks_get_each_event_and_may_end_themselves():
    three()
    got = queue.Queue()

    @CALLBACK
    def called(handle, address):
        info = EventInfo.from_address(address)
        if info.payload == 2:
            status("DisableEventCallback", handle, info.type)
        got.put((handle, info.type, info.sender, info.payload))

    def threads():
        return len(os.listdir("/proc/self/task"))

    with Card(3) as third, Card(2) as two:
        before = threads()
        for kind in INTR1, INTR2, INTR3:
            two.EnableEventCallback(kind, called)
        equal(two.status("EnableEventCallback", INTR1, called), "EVENT_IN_USE")
        equal(two.wait(INTR1), "EVENT_IN_USE")
        for payload in range(4):
            third.SendEvent(0x12, INTR1, payload)
        equal([got.get(timeout=DEADLINE_S) for _ in range(3)],
              [(two.handle.value, INTR1, 255, payload) for payload in range(3)])
        wait_for(lambda: two.wait(INTR1) == (255, 3), "the last event")
        two.DisableEventCallback(INTR2)
        equal(two.wait(INTR2, 0), "TIMED_OUT")
        equal(two.status("DisableEventCallback", INTR2), "EVENT_NOT_IN_USE")
    wait_for(lambda: threads() <= before, "the callbacks' threads to end")


@case
def the_habits_of_c_programs_work():
    ring = three()
    before = set(Path("/dev/shm").glob("ercnet-rfm2g-*"))
    with Card(1), Card(2):
        ours = set(Path("/dev/shm").glob("ercnet-rfm2g-*")) - before
    check(len(ours) >= 2, "the queues have no files")
    for habit in ("descriptor", "blocked-signals", "signals",
                  "cancelled-threads", "two-programs"):
        done = ring[1].run(BUILD / "selftests/ring/habits", habit, check=False)
        equal((done.returncode, done.stdout + done.stderr), (0, ""), habit)
    # Those programs did not close their handles.
    wait_for(lambda: not any(map(Path.exists, ours)), "the files to go")


@case
def the_ring_check_fails_across_a_cut():
    ring = three()
    with Card(3) as card:
        def check_gives(wanted):
            wait_for(lambda: card.status("CheckRingCont") == wanted and
                     card.ask("ClearOwnData") == (wanted == "SUCCESS"), wanted)

        check_gives("SUCCESS")
        ring.cut(1, 2)
        check_gives("LINK_TEST_FAIL")
        ring.heal_all()
        check_gives("SUCCESS")


@case
def a_program_outlives_its_driver():
    value = c.c_uint32()
    ring = three()
    with ThreadPoolExecutor() as pool, Card(1) as one, Card(2) as two:
        two.EnableEvent(INTR1)
        one.Poke32(9 * MB, 42)
        sees(two, 9 * MB, b"*")
        for payload, end in enumerate((ring.kill, ring.leave)):
            wait = waiting(pool, two, INTR1)
            end(2)
            if end == ring.leave:
                poke = pool.submit(two.status, "Poke32", 0, 0)
                equal(two.status("Peek32", 0, c.byref(value)), "DRIVER_ERROR")
                contains(message("DRIVER_ERROR"), "start it again")
                equal(poke.result(DEADLINE_S), "DRIVER_ERROR")
                equal(two.status("SendEvent", 0, INTR1, 0), "DRIVER_ERROR")
                equal(two.status("CheckRingCont"), "LINK_TEST_FAIL")
                equal(two.ask("NodeID"), 0x12)
            ring.start(2)
            wait_for(lambda: two.status("Peek32", 0, c.byref(value))
                     == "SUCCESS", "a read")
            ring.wait_formed()
            sees(two, 9 * MB, b"*")
            one.SendEvent(0x12, INTR1, payload)
            equal(wait.result(DEADLINE_S), (0, payload))
            two.Poke8(10 * MB, payload + 1)
            sees(one, 10 * MB, bytes([payload + 1]))


@case(when=not IN_GUEST)
def a_node_that_is_not_current_is_not_read():
    """Its zeros would pass for data."""
    ring = three()
    with Card(2) as card:
        ring.leave(2)
        ring.start(2, "--cell", "64")
        wait_for(lambda: ring[2].status().state == "refused", "a refusal")
        equal(card.status("Read", 0, bytes(4), 4), "DRIVER_ERROR")
        contains(message("DRIVER_ERROR"), "yet to catch up")
        ring.leave(2)


@case
def writes_and_events_do_not_wait_for_the_turn():
    """With a turn every second, twenty round trips would take twenty."""
    slow = ("--cycle", "1s", "--watchdog", "8s", "--out-of-turn", "32kB")
    with Ring(2, options=(*OPTIONS, *slow)) as ring, Card(1) as one, \
            Card(2) as two, Board(ring[2]) as board:
        def counters():
            return ring[1].json("status")["counters"]

        one.EnableEvent(INTR1)
        turns = ring[1].status().cycles
        for value in range(1, 21):
            one.Poke8(0, value)
            board.sees(0, bytes([value]))
            two.SendEvent(1, INTR1, value)
            equal(one.wait(INTR1), (2, value))
        turns = ring[1].status().cycles - turns
        check(turns < 15, f"{turns} turns")

        before = counters()["tx_frames"]
        done = ring[1].run(BUILD / "selftests/ring/habits", "burst")
        frames = counters()["tx_frames"] - before
        note(f"{done.stdout.strip()} pokes left in {frames} frames")
        # How much is gathered depends on the CPU's speed; see sim/test_now.c.
        if not IN_GUEST:
            check(frames < int(done.stdout) / 2, "a frame for each poke")


@case
def flags_come_between_their_data():
    run_idiom("flags", 2)


@case
def interrupts_come_after_their_data():
    run_idiom("interrupts", 2)


@case
def scattered_stores_come_before_the_next_poke():
    run_idiom("mapping", 2)


main()
