# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The shared library through ctypes, typed from its header.

handle.kick() is ercnet_kick(handle). A failure raises OSError with the errno
and the library's sentence.
"""

import contextlib
import ctypes as c
import errno
import os
import re
import select
import subprocess
import sys
import traceback

from fixture import (
    BUILD,
    DEADLINE_S,
    ROOT,
    Failure,
    contains,
    equal,
    note,
    wait_for,
)

MS = 1_000_000
DEADLINE_NS = DEADLINE_S * 1000 * MS
ALL_NODES = 2**64 - 1
CYCLE, UPDATE, EVENT, MESSAGE, LOG = (1 << bit for bit in range(5))
PLAIN, WANT_ACK, ACKED, FAILED = range(4)
LIBRARY = BUILD / "lib/libercnet.so"
REPORT = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_size_t, c.c_size_t)


def _preload_sanitizer():
    """A sanitized library only loads into a process that began with ASan."""
    if os.environ.pop("ERCNET_PRELOADED", None):
        del os.environ["LD_PRELOAD"]
        os.environ["ASAN_OPTIONS"] = os.environ["ASAN_OPTIONS"].removesuffix(
            ":detect_leaks=0"
        )
    elif found := re.search(rb"libasan\.so\.\d+", LIBRARY.read_bytes()):
        os.environ["LD_PRELOAD"] = found[0].decode()
        os.environ["ERCNET_PRELOADED"] = "1"
        os.environ["ASAN_OPTIONS"] = (
            os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
        )
        os.rmdir(os.environ["ERCNET_RUN_DIR"])
        os.execv(sys.executable, sys.orig_argv)


def _ctype(declaration):
    if declaration.startswith("const char *"):
        return c.c_char_p
    if "*" in declaration:
        return c.c_void_p
    return {
        "void": None,
        "double": c.c_double,
        "size_t": c.c_size_t,
        "int64_t": c.c_int64,
        "uint64_t": c.c_uint64,
        "uint32_t": c.c_uint32,
        "unsigned": c.c_uint,
    }.get(declaration.split()[0], c.c_int)


_functions = {}


def load(path, header):
    """Makes the functions that the header declares known to call()."""
    library = c.CDLL(str(path), use_errno=True)
    for result, name, parameters in re.findall(
        r"^(\w[\w *]*\s?)\bercnet_(\w+)\(([^)]*)\);",
        (ROOT / header).read_text(),
        re.M,
    ):
        function = _functions[name] = getattr(library, f"ercnet_{name}")
        function.restype = _ctype(result)
        types = [_ctype(text.strip()) for text in parameters.split(",")]
        function.argtypes = [kind for kind in types if kind]


_preload_sanitizer()
load(LIBRARY, "lib/ercnet/ercnet.h")


def call(name, *arguments):
    function = _functions[name]
    result = function(
        *(os.fsencode(a) if isinstance(a, str) else a for a in arguments)
    )
    if function.restype and result in (None, -1):
        raise OSError(c.get_errno(), call("last_error"))
    return result.decode() if isinstance(result, bytes) else result


@contextlib.contextmanager
def fails(code, *words):
    try:
        yield
    except OSError as error:
        got = errno.errorcode[error.errno]
        equal(got, errno.errorcode[code], error.strerror)
        for word in words:
            contains(error.strerror, word)
    else:
        raise Failure(f"no {errno.errorcode[code]}")


def readable(fd, timeout_s=DEADLINE_S):
    return bool(select.select([fd], [], [], timeout_s)[0])


def in_child(function):
    """Returns the wait status of a fork that runs it."""
    child = os.fork()
    if not child:
        try:
            function()
            os._exit(0)
        except BaseException:
            note(traceback.format_exc())
            os._exit(1)
    return os.waitpid(child, 0)[1]


def _fields(**kinds):
    return list(kinds.items())


class Freshness(c.Structure):
    _fields_ = _fields(
        age_ns=c.c_uint64,
        updates=c.c_uint32,
        round=c.c_uint32,
        alive=c.c_uint8,
        node=c.c_uint8,
        owner=c.c_uint8,
        state=c.c_uint8,
        reserved=c.c_uint8 * 12,
    )


class Event(c.Structure):
    _fields_ = _fields(
        time_ns=c.c_uint64,
        id=c.c_uint32,
        serial=c.c_uint32,
        status=c.c_uint16,
        kind=c.c_uint8,
        sender=c.c_uint8,
        to=c.c_uint8,
        len=c.c_uint8,
        reserved=c.c_uint16,
        data=c.c_char * 32,
    )


class Progress(c.Structure):
    _fields_ = _fields(report=REPORT, context=c.c_void_p)


def _progress(report):
    if report:
        return c.byref(
            Progress(REPORT(lambda _, done, size: bool(report(done, size))))
        )
    return None


def content(message, ending="free"):
    """A message's bytes. Frees or returns it."""
    data = c.string_at(
        call("message_data", message), call("message_size", message)
    )
    call(f"message_{ending}", message)
    return data


class Handle:
    def __init__(self, node, opener="open"):
        self.pointer = call(opener, getattr(node, "name", node))

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.close()

    def __getattr__(self, name):
        return lambda *arguments: call(name, self.pointer, *arguments)

    def area(self, node=0, slow=False):
        offset, size = c.c_size_t(), c.c_size_t()
        self.get_area(node, slow, c.byref(offset), c.byref(size))
        return offset.value, size.value

    def put(self, offset, data):
        self.write(offset, data, len(data))

    def get(self, offset, size):
        data = c.create_string_buffer(size)
        self.read(offset, data, size, None)
        return data.raw

    def freshness(self, offset):
        freshness = Freshness()
        self.read(offset, None, 0, c.byref(freshness))
        return freshness

    def owner(self, node):
        return call("owner_name", self.get_owner(node))

    def state(self):
        return call("state_name", self.get_state())

    def sees(self, offset, data):
        def arrived():
            with contextlib.suppress(FileNotFoundError):
                return self.get(offset, len(data)) == data
            return False

        wait_for(arrived, f"{data[:16]!r} at {offset:#x} on {self.name()}")

    def fire(self, events):
        """Sends them at once, and returns the first one's serial."""
        serial = c.c_uint32()
        array = (Event * len(events))(*events)
        self.send_events(array, len(events), c.byref(serial))
        return serial.value

    def event(self, timeout_ns=DEADLINE_NS):
        event = Event()
        return event if self.receive_event(c.byref(event), timeout_ns) else None

    def send(self, node, port, data, timeout_ns=DEADLINE_NS, report=None):
        self.send_message(
            node, port, data, len(data), timeout_ns, _progress(report)
        )

    def claim(self, port, node=0, timeout_ns=DEADLINE_NS, report=None):
        return self.receive_message(node, port, timeout_ns, _progress(report))

    def receive(self, *arguments, **options):
        return content(self.claim(*arguments, **options))

    def ask(self, node, op, name=None, data=b"", timeout_ns=DEADLINE_NS):
        ops = "- identify status upload download create start stop restart"
        number = [*ops.split(), "delete", "kill"].index(op)
        return content(
            self.remote_call(
                node, number, name, data, len(data), timeout_ns, None
            )
        )


@contextlib.contextmanager
def handles(nodes):
    """A handle on each node, once each has every node's fast area, if any."""
    with contextlib.ExitStack() as stack:
        opened = [stack.enter_context(Handle(node)) for node in nodes]
        owners = [n.number for n in nodes if n.mapping.area(n.number).size]
        wait_for(
            lambda: all(
                node.mapping.area(owner).updated_ns
                for node in nodes
                for owner in owners
            ),
            "every area on every node",
        )
        yield opened


@contextlib.contextmanager
def running(node, path, *arguments):
    """A program of the build folder, killed at the end of the block."""
    pipe = subprocess.PIPE
    command = [BUILD / path, *arguments]
    with node.spawn(command, stdin=pipe, stdout=pipe, text=True) as process:
        try:
            yield process
        finally:
            process.kill()
