#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ercnet-can on docs/examples/can-plant.conf, driven by can-utils.

    can-utils --- can0 (vcan) --- node 1: ercnet-can === ring === node 2

It needs a kernel with vcan, so it runs in a guest.
"""

import contextlib
import ctypes
import fcntl
import json
import os
import signal
import struct
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "ring"))

from fixture import (  # noqa: E402
    BUILD, ROOT, RUN_DIR, case, check, contains, equal, main, program,
    shared_ring, wait_for,
)

Record = namedtuple("Record", "data time_ns count dropped length state")
FRESH, STALE = 1, 2
SUPERVISOR = 8192


class Event(ctypes.Structure):
    _fields_ = [
        ("time_ns", ctypes.c_uint64),
        ("id", ctypes.c_uint32),
        ("rest", ctypes.c_uint8 * 9),
        ("len", ctypes.c_uint8),
        ("reserved", ctypes.c_uint16),
        ("data", ctypes.c_uint8 * 32),
    ]


# A tenth of the speed, which an emulated CPU can keep up with.
CONFIG = RUN_DIR / "can.conf"
CONFIG.write_text(
    (ROOT / "docs/examples/can-plant.conf").read_text()
    .replace("timeout = 500ms", "timeout = 5s")
    .replace("ms\n", "0ms\n")
    .replace("rate = 160", "rate = 50")
    + "[ring]\ncycle = 100ms\nwatchdog = 5s\ntoken_timeout = 1s\n"
)


class Plant:
    def __init__(self, ring):
        subprocess.run(["modprobe", "-a", "vcan", "can-raw"], check=True)
        self.ring = ring
        self.bus, self.far = self.ring[1], self.ring[2]
        plan = self.far.json("plan", CONFIG)
        self.messages = {m["name"]: m for m in plan["can"]["messages"]}
        self.log = RUN_DIR / "gateway.log"
        self.candump = None
        self.plug()
        self.start()

    def command(self, node, *words):
        return [program("ercnet-can"), "-d", node.name, "-c", CONFIG,
                *words]

    def start(self):
        with self.log.open("w") as log:
            self.gateway = self.bus.spawn(self.command(self.bus), stderr=log)
        self.wait_log("can0 is up")

    def plug(self):
        self.bus.ip("link add can0 type vcan", "link set can0 up")

    def wait_log(self, text, times=1):
        wait_for(lambda: self.log.read_text().count(text) >= times,
                 lambda: f"{text!r} in {self.log.read_text()!r}")

    def id(self, name):
        return f"{self.messages[name]['id']:03X}"

    def send(self, name, data):
        self.bus.run("cansend", "can0", f"{self.id(name)}#{data}")

    def play(self, name, frames):
        self.bus.run("canplayer", "-t", input="".join(
            f"(1.000000) can0 {self.id(name)}#{data}\n" for data in frames))

    def record(self, name):
        """As node 2 has it, through plain mmap."""
        offset = self.messages[name]["offset"]
        return Record(*struct.unpack_from("<8sQIIBB", self.far.memory, offset))

    def wait_record(self, name, **wanted):
        wait_for(
            lambda: wanted.items() <= self.record(name)._asdict().items(),
            lambda: f"{wanted} in {self.record(name)}")

    def dump(self):
        """Starts candump; returns a function that lists (id, data) so far."""
        if self.candump:
            self.candump.kill()
            self.candump.wait()
        path = RUN_DIR / "dump"
        with path.open("w") as out:
            self.candump = self.bus.spawn(["candump", "-L", "can0"], stdout=out,
                                          stderr=subprocess.DEVNULL)

        def frames(name=None):
            lines = path.read_text().split("\n")[:-1]
            pairs = [line.split()[2].split("#") for line in lines]
            if name:
                return [data for id, data in pairs if id == self.id(name)]
            return pairs

        wait_for(frames, "candump to see a frame")
        return frames

    def status(self, name):
        done = self.far.run(*self.command(self.far, "--json"), check=False)
        signals = json.loads(done.stdout)["signals"]
        return next(s for s in signals if s["name"] == name)


plants = {}


def plant():
    """The same one for all cases, unless a failure has closed its ring."""
    ring = shared_ring(2, config=CONFIG)
    if id(ring) not in plants:
        plants[id(ring)] = Plant(ring)
    return plants[id(ring)]


@case
def frames_from_can_utils_appear_in_another_nodes_memory():
    p = plant()
    p.send("temperature.1", "1122334455667788")
    p.wait_record("temperature.1", data=bytes.fromhex("1122334455667788"),
                  length=8, count=1)
    p.bus.run("cangen", "can0", "-I", p.id("pressure.2"), "-L", 2, "-D", "i",
              "-g", 5, "-n", 50)
    p.wait_record("pressure.2", data=b"\x31" + bytes(7), length=2, count=50)
    p.play("level.9", ["01", "0203", "040506"])
    p.wait_record("level.9", data=b"\4\5\6" + bytes(5), length=3, count=3)

    # Remote and extended frames that share the number are not the signal.
    p.send("level.9", "R")
    p.bus.run("cansend", "can0", f"00000{p.id('level.9')}#FF")
    p.send("level.9", "07")
    p.wait_record("level.9", data=b"\7" + bytes(7), count=4)


@case
def a_store_comes_out_in_its_slots():
    p = plant()
    frames = p.dump()
    p.far.memory[SUPERVISOR + 24:SUPERVISOR + 32] = b"setpoint"
    wait_for(lambda: b"setpoint".hex().upper() in frames("level_out"),
             "the store in candump")

    # One whole repeat of the schedule, from a sync frame to the next.
    wanted = []
    for slot in range(8):
        wanted += [
            p.id(name) for name, m in p.messages.items()
            if m["class"] == "control" and m["direction"] == "out"
            and (slot + 7) % m["k"] == m["start"]
        ]
    wanted = " ".join(wanted + [p.id("sync")])
    wait_for(lambda: wanted in " ".join(id for id, _ in frames()), wanted)
    equal(set(frames("sync")), {"07"})


@case
def a_silent_sensor_goes_stale_and_keeps_its_value():
    p = plant()
    equal(p.status("flow.1")["state"], "never")
    p.send("flow.1", "2A")
    p.wait_record("flow.1", state=FRESH)
    p.wait_record("flow.1", state=STALE)
    status = p.status("flow.1")
    equal((status["state"], status["data"]), ("stale", "2a"))
    check(status["age_us"] > 2e6, status)


@contextlib.contextmanager
def handle(node):
    lib = ctypes.CDLL(str(BUILD / "lib/libercnet.so"))
    lib.ercnet_open.restype = ctypes.c_void_p
    ring = ctypes.c_void_p(lib.ercnet_open(node.name.encode()))
    yield lib, ring
    lib.ercnet_close(ring)


def send_command(lib, ring, data):
    size = ctypes.c_size_t(len(data))
    equal(lib.ercnet_send_event(ring, 0, 2000, data, size), 0)


@case
def events_cross_in_both_directions():
    p = plant()
    frames, event = p.dump(), Event()
    with handle(p.far) as (lib, ring):
        p.send("alarm.3", "BEEF")
        equal(lib.ercnet_receive_event(ring, ctypes.byref(event),
                                       ctypes.c_int64(60 * 10**9)), 1)
        for data in (b"much too long", b"trip"):
            send_command(lib, ring, data)
    equal((event.id, bytes(event.data[:event.len])), (1002, b"\xbe\xef"))
    equal(wait_for(lambda: frames("command"), "the event"), ["74726970"])
    p.wait_record("command", count=1, dropped=1)


def pieces(data):
    """The frames of a file, as docs/can.md gives them."""
    count = (len(data) + 5) // 6
    return [
        f"{(i == 0) << 15 | (i == count - 1) << 14 | i:04X}"
        + data[6 * i:6 * i + 6].hex().upper()
        for i in range(count)
    ]


@case
def files_cross_whole_or_not_at_all():
    p = plant()
    frames, data = p.dump(), os.urandom(200)
    path = RUN_DIR / "file"
    path.write_bytes(data)
    p.far.ctl("send", "--port", 200, 1, path)
    p.wait_record("program", count=1)
    wait_for(lambda: frames("program") == pieces(data), "the file's frames")

    holed = pieces(bytes(30))
    twice = [frame for frame in pieces(data) for _ in range(2)]
    p.play("log.2", holed[:2] + holed[3:] + holed[1:] + twice)
    equal(p.far.ctl("recv", "-", "--port", 101, text=False).stdout, data)
    p.wait_record("log.2", count=1, dropped=2)


@case
def a_file_that_the_destination_refuses_holds_up_no_other():
    p = plant()
    before = p.record("log.2")
    p.ring.leave(2)
    p.ring.start(2, "--message-queue", 0)
    p.ring.wait_formed()
    p.play("log.2", pieces(b"no room for this") + pieces(b"nor for this"))
    p.wait_record("log.2", count=before.count, dropped=before.dropped + 2)
    p.ring.leave(2)


@case
def outputs_stop_while_their_source_is_gone():
    p = plant()
    frames = p.dump()
    p.ring.kill(2)

    def only_sync():
        return [id for id, _ in frames()[-3:]] == [p.id("sync")] * 3

    wait_for(only_sync, "three sync frames with no output between")
    p.ring.restore()
    wait_for(lambda: not only_sync(), "outputs again")


@case
def bus_off_and_a_lost_interface_are_survived():
    p = plant()
    p.play("log.1", pieces(b"one file....")[:1])
    # vcan has no controller, so the error frame is made by hand.
    p.bus.run("cansend", "can0", "20000040#0000000000000000")
    p.wait_log("can0 is bus-off")
    p.wait_log("can0 is up", 2)
    p.play("log.1", pieces(b"and another.")[1:])
    p.wait_record("log.1", count=0, dropped=1)

    p.bus.ip("link del can0")
    p.wait_log("can0 does not exist")
    p.wait_record("temperature_out", state=STALE)
    p.plug()
    p.wait_log("can0 is up", 3)
    p.wait_record("temperature_out", state=FRESH)
    p.send("flow.2", "55")
    p.wait_record("flow.2", data=b"\x55" + bytes(7))


@case
def events_are_not_kept_for_a_bus_that_takes_no_frames():
    p = plant()
    before = p.record("command")
    p.bus.tc("qdisc add dev can0 root pfifo limit 0")
    with handle(p.far) as (lib, ring):
        for _ in range(3):
            send_command(lib, ring, b"late")
        p.wait_log("can0 takes no frames")
        p.wait_record("command", count=before.count, dropped=before.dropped + 3)
        p.bus.tc("qdisc del dev can0 root")
        p.wait_log("can0 takes frames again")
        send_command(lib, ring, b"new")
    p.wait_record("command", count=before.count + 1, data=b"new" + bytes(5))


@case
def it_carries_on_when_its_own_driver_restarts():
    p = plant()
    p.ring.kill(1)
    p.ring.restore()
    p.send("pressure.1", "99")
    p.wait_record("pressure.1", data=b"\x99" + bytes(7))
    before = p.record("command").count
    with handle(p.far) as (lib, ring):
        send_command(lib, ring, b"again")
    p.wait_record("command", count=before + 1)


@case
def a_log_that_nobody_reads_does_not_stop_it_and_sighup_ends_it_well():
    p = plant()
    p.gateway.kill()
    p.gateway.wait()
    reader, writer = os.pipe()
    os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
    before = p.record("temperature_out").count
    p.gateway = p.bus.spawn(p.command(p.bus), stderr=writer)
    wait_for(lambda: p.record("temperature_out").count > before + 5, "outputs")
    p.gateway.send_signal(signal.SIGHUP)
    equal(p.gateway.wait(60), 0)
    os.close(reader)
    os.close(writer)
    p.start()


@case
def a_dead_gateway_shows_as_stale_and_a_new_one_carries_on():
    p = plant()
    p.send("flow.3", "66")
    p.wait_record("flow.3", count=1)
    p.gateway.kill()
    wait_for(lambda: p.status("temperature_out")["state"] == "stale", "stale")
    p.start()
    p.send("flow.3", "77")
    p.wait_record("flow.3", count=2)

    p.gateway.send_signal(signal.SIGTERM)
    equal(p.gateway.wait(60), 0)
    p.wait_record("temperature_out", state=STALE)
    wrong = p.far.run(*p.command(p.far), check=False)
    equal(wrong.returncode, 2)
    contains(wrong.stderr, "the file's gateway is node 1")


main()
