# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""For the scenarios that run in a guest: the module, spoken to directly.

Importing this puts the ring's fixture on the path.
"""

import contextlib
import ctypes
import errno
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "ring"))

from fixture import IN_GUEST, Failure, contains, equal, wait_for
from ercnet_lab.host import Host

if not IN_GUEST:
    sys.exit("this unloads modules: run it under scripts/guest --module")

# From <linux/ercnet.h>.
UP, DOWN, GET, SET, NODES, DIAGNOSE, LOG, SUBSCRIBE, FLUSH = range(1, 10)
FORGET = 19
A_NAME, A_LABEL, A_SETTINGS, A_PORT, A_STATUS = range(1, 6)
A_LOG, A_SERIAL, A_WAKE, A_NODES = range(9, 13)
S_ETHERTYPE, S_MEMORY, S_CYCLE, S_NODE, S_FAST = 2, 3, 8, 18, 21
S_ACCESS, S_ALLOW, S_GUARD = 6, 33, 36
WAKE_CYCLE = 1
CALL = struct.Struct("QQIIII200s")
IOC_CALL = 3 << 30 | CALL.size << 16 | 0xEC40

NESTED = 0x8000
REQUEST, ACK, DUMP = 1, 4, 0x300
SOL_NETLINK, ADD_MEMBERSHIP, CAP_ACK, EXT_ACK = 270, 1, 10, 11
NOBODY = 65534

_libc = ctypes.CDLL(None, use_errno=True)


def _check(result):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def load(parameters=""):
    image = Path(os.environ["ERCNET_MODULE"]).read_bytes()
    _check(_libc.init_module(image, len(image), parameters.encode()))


def unload():
    _check(_libc.delete_module(b"ercnet", os.O_NONBLOCK))


@contextlib.contextmanager
def unloaded():
    """Scenarios find the module loaded with no instance, and leave it so."""
    unload()
    try:
        yield
    finally:
        with contextlib.suppress(FileNotFoundError):
            unload()
        load()


@contextlib.contextmanager
def refused(code, words=""):
    try:
        yield
    except OSError as error:
        equal(errno.errorcode[error.errno], errno.errorcode[code], str(error))
        contains(error.strerror, words)
    else:
        raise Failure(f"it was not refused with {errno.errorcode[code]}")


@contextlib.contextmanager
def as_nobody():
    os.setegid(NOBODY)
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)


@contextlib.contextmanager
def pc(pairs=1):
    """A namespace, entered, with eth0 cabled to eth1, eth2 to eth3, etc."""
    with contextlib.closing(Host("pc")) as host, host.entered():
        host.ip(*(f"link add eth{2 * n} type veth peer eth{2 * n + 1}"
                  for n in range(pairs)))
        yield host


def interfaces():
    return {name for _, name in socket.if_nameindex()}


class KernelLog:
    """The lines that appear from now on."""

    def __init__(self):
        self._file = open("/dev/kmsg", "rb", buffering=0)
        self._file.seek(0, os.SEEK_END)
        os.set_blocking(self._file.fileno(), False)
        self._text = ""

    def text(self):
        while line := self._file.read(8192):
            self._text += line.decode().partition(";")[2]
        return self._text

    def wait_for(self, words):
        wait_for(lambda: words in self.text(),
                 lambda: f"{words!r} in {self.text()!r}")


def attr(kind, data):
    if isinstance(data, str):
        data = data.encode() + b"\0"
    return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def parse(data):
    found = {}
    while data:
        size, kind = struct.unpack_from("HH", data)
        found[kind & ~NESTED] = data[4:size]
        data = data[size + -size % 4:]
    return found


def settings(values):
    return attr(A_SETTINGS | NESTED, b"".join(
        attr(key, struct.pack("Q", value)) for key, value in values.items()))


def port(number, rx, tx, reserved=0):
    return attr(A_PORT, struct.pack("B2xB4x16s16s", number, reserved,
                                    rx.encode(), tx.encode()))


def call(fd, cmd, request=b"", version=1, room=40960, address=None):
    """ERCNET_IOC_CALL; returns the reply's attributes."""
    sent = ctypes.create_string_buffer(request)
    reply = ctypes.create_string_buffer(room)
    block = ctypes.create_string_buffer(CALL.pack(
        address or ctypes.addressof(sent), ctypes.addressof(reply),
        len(request), room, cmd, version, b""), CALL.size)
    failed = _libc.ioctl(fd, ctypes.c_ulong(IOC_CALL), block)
    *_, used, _, _, reason = CALL.unpack(block)
    if failed:
        raise OSError(ctypes.get_errno(), reason.rstrip(b"\0").decode())
    return parse(reply[:used])


def ioctl_unknown(fd):
    fcntl.ioctl(fd, IOC_CALL + 1, bytes(CALL.size))


class Netlink:
    """A socket in the namespace that the thread is in."""

    def __init__(self, protocol, room=65536):
        self._room = room
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW,
                                    protocol)
        self.socket.bind((0, 0))
        self.socket.settimeout(90)
        for option in CAP_ACK, EXT_ACK:
            self.socket.setsockopt(SOL_NETLINK, option, 1)
        self._seq = 0

    def receive(self):
        data = self.socket.recv(self._room)
        while data:
            size, kind, _, seq = struct.unpack_from("IHHI", data)
            yield kind, seq, data[16:size]
            data = data[size + -size % 4:]

    def talk(self, kind, flags, body):
        """Returns the replies' bodies; a refusal is an OSError."""
        self._seq += 1
        self.socket.send(struct.pack("IHHII", 16 + len(body), kind,
                                     REQUEST | flags, self._seq, 0) + body)
        replies = []
        while True:
            for kind, seq, data in self.receive():
                equal(seq, self._seq, "the answer's sequence number")
                if kind not in (2, 3):
                    replies.append(data)
                elif code := struct.unpack_from("i", data)[0]:
                    reason = parse(data[20:]).get(1, b"").rstrip(b"\0")
                    raise OSError(-code, reason.decode())
                else:
                    return replies


class Family(Netlink):
    """Linux cuts a dump into parts that fit the room."""

    def __init__(self, room=65536):
        super().__init__(16, room)
        (reply,) = self.talk(16, ACK, b"\3\1\0\0" + attr(2, "ercnet"))
        described = parse(reply[4:])
        (self.id,) = struct.unpack("H", described[1])
        (self.group,) = struct.unpack("I", parse(parse(described[7])[1])[2])

    def ask(self, cmd, name, attrs=b"", version=1):
        named = attr(A_NAME, name) if name is not None else b""
        head = struct.pack("BBxx", cmd, version)
        replies = self.talk(self.id, ACK, head + named + attrs)
        return parse(replies[0][4:]) if replies else None

    def up(self, name, node=1, rx="eth0", tx="eth1", more=None):
        self.ask(UP, name,
                 port(0, rx, tx) + settings({S_NODE: node} | (more or {})))

    def dump(self):
        head = struct.pack("BBxx", GET, 1)
        return [parse(reply[4:])[A_NAME][:-1].decode()
                for reply in self.talk(self.id, DUMP, head)]
