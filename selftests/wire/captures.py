# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Makes, changes and decodes captures.

Importing this puts the ring's fixture on the path.
"""

import functools
import json
import struct
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "ring"))

from fixture import BUILD, RUN_DIR, check, program  # noqa: E402

# One frame of each kind, as the first release sent it. Only ever append.
SAMPLE = HERE / "sample.pcap"
ETHERNET, COOKED, COOKED_2 = 1, 113, 276
ETHERNET_LEN = 14


def run(*command, status=(0,), **options):
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=300,
                          **options)
    check(done.returncode in status,
          f"{words} ended with {done.returncode}: {done.stderr}")
    return done


@functools.cache
def record(scenario):
    """A scenario of record.c: its capture, and the simulator's figures."""
    path = RUN_DIR / f"{scenario}.pcap"
    done = run(BUILD / "selftests/wire/record", scenario, path)
    return path, json.loads(done.stdout)


def decode(*words, **options):
    return run(program("ercnetctl"), "decode", *words, **options)


def report(path):
    done = decode(path, "--json", status=(0, 1))
    result = json.loads(done.stdout)
    check(result["healthy"] == (done.returncode == 0), "the exit status")
    return result


def frames(path):
    lines = decode(path, "--frames", "--json").stdout.splitlines()
    return [json.loads(line) for line in lines]


def read(path):
    """The (nanoseconds, bytes) of each packet in one of our own files."""
    data, at, packets = Path(path).read_bytes(), 24, []
    order = "<" if data[0] == 0x4D else ">"
    while at < len(data):
        seconds, ns, size, _ = struct.unpack_from(f"{order}4I", data, at)
        packets.append((seconds * 10**9 + ns, data[at + 16:at + 16 + size]))
        at += 16 + size
    return packets


def write(name, packets, link=ETHERNET, order="<"):
    path = RUN_DIR / name
    with path.open("wb") as file:
        file.write(struct.pack(f"{order}I2H4I", 0xA1B23C4D, 2, 4, 0, 0, 65535,
                               link))
        for ns, packet in packets:
            file.write(struct.pack(f"{order}4I", *divmod(ns, 10**9),
                                   len(packet), len(packet)) + packet)
    return path


def changed(packet, at, new):
    """A packet with other bytes at an offset in its ERCNet frame."""
    at += ETHERNET_LEN
    return packet[:at] + new + packet[at + len(new):]


def tagged(packet, *tags):
    head = b"".join(struct.pack(">2H", *tag) for tag in tags)
    return packet[:12] + head + packet[12:]


def retyped(packet, ethertype):
    return packet[:12] + struct.pack(">H", ethertype) + packet[14:]


def edited(path, *options):
    """A copy by Wireshark's editcap, which writes pcapng by default."""
    copy = RUN_DIR / "edited"
    run("editcap", *options, path, copy)
    return copy
