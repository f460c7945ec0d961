#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The daemon's control socket, byte by byte, and clients that misbehave."""

import contextlib
import errno
import os
import random
import resource
import select
import socket
import struct
import subprocess
import time
from pathlib import Path

from fixture import (
    DEADLINE_S,
    LIGHT,
    RUN_DIR,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    program,
    shared_ring,
    wait_for,
)
from load import descriptors

NLMSG_ERROR, NLMSG_MIN_TYPE = 2, 16
CAPPED_WITH_TLVS = 0x300
UP, GET, SUBSCRIBE, FLUSH = 1, 3, 8, 9
A_WAKE = 11
WAKE_CYCLE, WAKE_LOG = 0x01, 0x10
CLIENTS_MAX = 512
NOBODY = 65534

daemon_case = case(drivers=["daemon"])


def two():
    return shared_ring(2, options=LIGHT)


def connect(node):
    sock = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    sock.settimeout(DEADLINE_S)
    sock.connect(str(node.control_path))
    return sock


def message(command, attrs=b"", version=1, kind=NLMSG_MIN_TYPE):
    netlink = struct.pack("IHHII", 20 + len(attrs), kind, 1, 77, 0)
    return netlink + struct.pack("BBH", command, version, 0) + attrs


def answer(sock):
    """The reply's errno, its sentence or attributes, and its descriptors."""
    data, fds, _, _ = socket.recv_fds(sock, 65536, 4)
    size, kind, flags, serial = struct.unpack_from("IHHI", data)
    equal(size, len(data), "nlmsg_len")
    if kind != NLMSG_ERROR:
        equal((kind, serial), (NLMSG_MIN_TYPE, 77), "type and sequence")
        return 0, data[20:], fds
    code, length, attr = struct.unpack_from("i16xHH", data, 16)
    equal((flags, attr), (CAPPED_WITH_TLVS, 1), "flags and attribute")
    return -code, data[40:35 + length].decode(), fds


def ask(sock, request):
    sock.send(request)
    return answer(sock)


def subscribe(sock, reasons):
    attr = struct.pack("HHI", 8, A_WAKE, reasons)
    return ask(sock, message(SUBSCRIBE, attr))[2]


@daemon_case
def each_request_gets_one_answer():
    with connect(two()[1]) as sock:
        for request, code, words in (
            (b"x", errno.EBADMSG, "one generic netlink message"),
            (message(GET) * 2, errno.EBADMSG, "one generic"),
            (message(GET, kind=3), errno.EBADMSG, "type 16"),
            (message(GET, bytes(8))[:20], errno.EBADMSG, "one generic"),
            (message(GET, bytes(50000)), errno.EMSGSIZE, "40960"),
            (message(GET, version=2), errno.EPROTONOSUPPORT, "upgrade ercnetd"),
            (message(GET, version=0), errno.EPROTONOSUPPORT, "or libercnet"),
            (message(UP), errno.EEXIST, "already"),
            (message(200), errno.EOPNOTSUPP, "upgrade"),
        ):
            got, text, _ = ask(sock, request)
            contains(text, words)
            equal(got, code, text)
        equal(ask(sock, message(FLUSH)), (0, b"", []), "an empty reply")
        check(len(ask(sock, message(GET))[1]) > 300, "the status is short")
        equal(select.select([sock], [], [], 0.1)[0], [], "further answers")


@daemon_case
def random_requests_do_no_harm():
    ring, dice = two(), random.Random(3)
    with connect(ring[1]) as sock:
        for _ in range(3000):
            size = dice.randrange(0, 64, 4)
            attr = struct.pack("HH", size + 4, dice.randrange(22))
            command = dice.choice((GET, 5, 6, 7, *range(12, 20)))
            ask(sock, message(command, attr + dice.randbytes(size)))
    ring.exchange()


@daemon_case
def wake_ups_add_up_in_a_full_pipe_and_hang_up_at_death():
    ring = Ring(2, options=LIGHT + ("--cycle", "0"))
    with ring, connect(ring[1]) as sock:
        (pipe,) = subscribe(sock, WAKE_CYCLE)
        equal(subscribe(sock, WAKE_CYCLE | WAKE_LOG), [], "a second pipe")
        os.set_blocking(pipe, True)
        ring.wait_rounds(1200, 1)
        ring[1].ctl("cells", 1024)

        def told():
            words = struct.iter_unpack("I", os.read(pipe, 65536))
            return any(word & WAKE_LOG for (word,) in words)

        wait_for(told, "the wake-up that found the pipe full")
        ring.kill(1)
        wait_for(lambda: not os.read(pipe, 65536), "the end of the pipe")
        os.close(pipe)


@daemon_case
def clients_that_do_not_read_cost_only_themselves():
    ring = two()
    with connect(ring[1]) as deaf, connect(ring[1]) as gone:
        os.close(subscribe(gone, WAKE_CYCLE)[0])
        with contextlib.suppress(ConnectionError):
            for _ in range(100000):
                deaf.send(message(GET))
            check(False, "it was never dropped")
        ring.exchange()
        equal(ask(gone, message(FLUSH))[0], 0, "errno")


@daemon_case
def one_connection_too_many_is_told_and_all_are_freed():
    ring = two()
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    ring.wait_rounds(5)
    before = descriptors(ring[1])
    with contextlib.ExitStack() as stack:
        for _ in range(CLIENTS_MAX):
            sock = stack.enter_context(connect(ring[1]))
            stack.callback(os.close, subscribe(sock, WAKE_LOG)[0])
        with connect(ring[1]) as sock:
            code, text, _ = ask(sock, message(GET))
        contains(text, "at most 512 connections")
        equal(code, errno.EUSERS, "errno")
        ring.exchange()
    wait_for(lambda: descriptors(ring[1]) <= before, "descriptors to be closed")


@daemon_case
def out_of_descriptors_it_says_so_and_serves_again():
    ring = two()
    node, files = ring[1], resource.RLIMIT_NOFILE
    limits = resource.prlimit(node.process.pid, files)
    with connect(node) as early:
        equal(ask(early, message(FLUSH))[0], 0, "errno")
        resource.prlimit(node.process.pid, files, (3, limits[1]))
        with connect(node) as late:
            ring.wait_log(1, "new clients must wait: Too many open files")
            attr = struct.pack("HHI", 8, A_WAKE, WAKE_LOG)
            code, text, _ = ask(early, message(SUBSCRIBE, attr))
            equal(code, errno.EMFILE, text)
            ring.exchange()
            resource.prlimit(node.process.pid, files, limits)
            equal(ask(late, message(FLUSH))[0], 0, "errno")


@daemon_case
def a_flood_of_requests_does_not_stop_the_token():
    ring = two()
    with contextlib.ExitStack() as stack:
        socks = [stack.enter_context(connect(ring[1])) for _ in range(64)]
        first = ring[1].status().cycles
        for sock in socks:
            for _ in range(4):
                sock.send(message(GET))
        deadline = time.monotonic() + DEADLINE_S
        while ring[1].status().cycles - first < 50:
            check(time.monotonic() < deadline, "the token has stopped")
            for sock in socks:
                equal(ask(sock, message(GET))[0], 0, "errno")


# Other users exist only for a root that is not in a user namespace.
REAL_ROOT = not os.geteuid() and "4294967295" in (
    Path("/proc/self/uid_map").read_text()
)


@case(drivers=["daemon"], when=REAL_ROOT)
def a_group_that_is_made_later_gets_the_directory_too():
    ring = two()
    node = ring[2]
    ring.leave(2)
    (RUN_DIR / "group").write_text("ercnet:x:4242:\n")
    script = f'mount --bind {RUN_DIR}/group /etc/group && exec "$@"'
    daemon = (program("ercnetd"), "--name", node.name, *node.arguments())
    node.process = node.spawn(
        ("unshare", "-m", "sh", "-c", script, "sh", *daemon),
        stderr=subprocess.DEVNULL,
    )
    node.wait_ready()
    for path in (node.memory_path.parent, node.memory_path, node.control_path):
        equal(path.stat().st_gid, 4242, f"the group of {path.name}")
    ring.leave(2)


@case(drivers=["daemon"], when=REAL_ROOT)
def rights_follow_the_group_and_the_capability():
    node = two()[1]
    # The checkout may lie where other users cannot go.
    tool = os.open(program("ercnetctl"), os.O_RDONLY)
    RUN_DIR.chmod(0o755)

    def ctl(group, wrapper, *words):
        user = f"setpriv --reuid {NOBODY} --regid {group} --clear-groups"
        command = [*f"{user} {wrapper}".split(), f"/proc/self/fd/{tool}"]
        return node.run(
            *command, "-d", node.name, *words, check=False, pass_fds=[tool]
        )

    def refused(done, words):
        contains(done.stderr, words)
        equal(done.returncode, 2, "exit status")

    group = node.memory_path.stat().st_gid
    for words in (["status"], ["read", "0"], ["write", "0", "01"]):
        refused(ctl(NOBODY, "", *words), "group")
    equal(ctl(group, "", "write", 0, "01").stderr, "", "a member's write")
    for words in (["down"], ["watchdog", "5s"]):
        refused(ctl(group, "", *words), "CAP_NET_ADMIN")
    if not ctl(NOBODY, "unshare -Ur", "--version").returncode:
        refused(ctl(group, "unshare -Ur", "down"), "CAP_NET_ADMIN")
    capable = "--inh-caps +net_admin --ambient-caps +net_admin"
    equal(ctl(group, capable, "down").stderr, "", "down with the capability")
    equal(node.process.wait(DEADLINE_S), 0, "the daemon's exit status")
    os.close(tool)


main()
