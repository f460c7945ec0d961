#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet's handles: opening, restarts, control, and two rings."""

import contextlib
import ctypes
import errno
import grp
import mmap
import os
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from fixture import (
    DRIVER,
    IN_GUEST,
    LIGHT,
    RUN_DIR,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    note,
    shared_ring,
    wait_for,
)
from ercnet_lab.host import enter
from libercnet import (
    ALL_NODES,
    CYCLE,
    LOG,
    MS,
    Freshness,
    Handle,
    call,
    fails,
    handles,
    in_child,
    readable,
)

NOBODY = 65534
S_WATCHDOG, S_NODE, S_SIZE = 10, 18, 20


def three():
    return shared_ring(3, options=LIGHT)


def setting(number, value):
    return struct.pack("QQ", number, value), 1


@case
def opening_says_what_is_wrong():
    for opener in ("open", "open_control"):
        with fails(errno.ENOENT, "/dev/absent", "absent/memory", "ercnetd"):
            Handle("absent", opener)
        with fails(errno.ENOENT, "no instance null"):
            Handle("null", opener)
        for name in ("", ".", "..", "../x", "a b", "x" * 16):
            with fails(errno.EINVAL, "1 to 15 letters"):
                Handle(name, opener)


@case
def a_program_without_stdout_cannot_print_into_the_memory():
    def child():
        os.closerange(0, 3)
        handle = Handle(ring[1])
        handle.subscribe(CYCLE, ALL_NODES)
        handle.flush()
        check(os.open("/dev/null", os.O_RDONLY) == 0, "0 is taken")
        equal([os.dup(0), os.dup(0)], [1, 2], "the free descriptors")

    ring = three()
    equal(in_child(child), 0)


@case
def the_environment_names_the_default_instance():
    def child():
        os.environ["ERCNET_DEVICE"] = ring[2].name
        equal(Handle(None).node(), 2)

    ring = three()
    equal(in_child(child), 0)


@case(drivers=["daemon"], when=not os.path.exists("/sys/module/ercnet"))
def a_missing_module_points_to_signing_and_to_the_daemon():
    with fails(errno.ENOENT, "not loaded", "signed", "ercnetd"):
        call("up", "ercnet9", None, None, 0, 0, *setting(S_NODE, 1))


@case(drivers=["daemon"])
def an_unsound_or_newer_memory_is_refused():
    memory = bytearray(three()[1].memory)
    path = RUN_DIR / "copy" / "memory"
    path.parent.mkdir()
    for data in (b"", memory[:5000], memory[:-1], memory[8192:]):
        path.write_bytes(data)
        with fails(errno.EPROTO, "copy", "restart"):
            Handle("copy")
    for version, side in ((2, "upgrade libercnet"), (0, "upgrade the driver")):
        struct.pack_into("I", memory, len(memory) - 4092, version)
        path.write_bytes(memory)
        with fails(errno.EPROTONOSUPPORT, f"version {version}", side):
            Handle("copy")


@case(drivers=["daemon"])
def a_strange_answer_is_an_error():
    (RUN_DIR / "mock").mkdir()

    def answer(body, kind=16):
        with server.accept()[0] as peer:
            (seq,) = struct.unpack_from("I", peer.recv(4096), 8)
            head = struct.pack("IHHII", 16 + len(body), kind, 0, seq, 0)
            peer.send(head + body if kind else b"")

    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.bind(str(RUN_DIR / "mock" / "control"))
        server.listen()
        for reply, *error in (
            ([bytes([3, 2, 0, 0])], errno.EPROTONOSUPPORT, "upgrade libercnet"),
            ([b""], errno.EPROTO, "no sense"),
            ([b"", 2], errno.EPROTO, "no sense"),
            ([b"", 0], errno.ENOTCONN, "has gone"),
            (
                [struct.pack("i16x", -errno.EOPNOTSUPP), 2],
                errno.EOPNOTSUPP,
                "upgrade the driver",
            ),
        ):
            thread = threading.Thread(target=answer, args=reply)
            thread.start()
            with Handle("mock", "open_control") as handle, fails(*error):
                handle.get_counters(None, 0)
            thread.join()


def has_other_users():
    with open("/proc/self/uid_map") as ranges:
        return os.geteuid() == 0 and int(ranges.read().split()[2]) > NOBODY


@case(when=has_other_users())
def an_outsider_is_told_the_group_and_a_member_the_capability():
    with Ring(1) as ring:
        node = ring[1]
        group = grp.getgrnam("daemon").gr_gid
        RUN_DIR.chmod(0o755)
        paths = [node.memory_path]
        if node.driver == "daemon":
            paths += [node.control_path, node.control_path.parent]
        for path in paths:
            os.chown(path, -1, group)
            path.chmod(0o750 if path.is_dir() else 0o660)

        def outsider():
            with fails(errno.EACCES, "group daemon"):
                Handle(node)
            if node.driver == "daemon":
                with fails(errno.EACCES, "group daemon"):
                    Handle(node, "open_control")
                return
            handle = Handle(node, "open_control")
            check(handle.get_nodes(bytes(8), 8, 1), "no node is listed")
            handle.subscribe(LOG, ALL_NODES)
            with fails(errno.EACCES, "group daemon"):
                handle.send_event(0, 1, None, 0)
            with fails(errno.EPERM, "CAP_NET_ADMIN"):
                handle.set_settings(*setting(S_WATCHDOG, 900 * MS))

        def member():
            handle = Handle(node)
            handle.put(0, b"allowed")
            with fails(errno.EPERM, "CAP_NET_ADMIN"):
                handle.set_settings(*setting(S_WATCHDOG, 900 * MS))
            with fails(errno.EPERM, "CAP_NET_ADMIN"):
                handle.down()

        for act, groups in ((outsider, []), (member, [group])):

            def as_nobody(act=act, groups=groups):
                enter(node.namespace)
                os.setgroups(groups)
                os.setgid(NOBODY)
                os.setuid(NOBODY)
                act()

            equal(in_child(as_nobody), 0, act.__name__)


@case
def control_calls_need_no_mapping_and_take_any_size():
    ring = three()
    with Handle(ring[2], "open_control") as two:
        equal(two.get_driver(), 2 if ring[2].driver == "daemon" else 1)
        with fails(errno.EBADF, "ercnet_open()"):
            two.get(0, 8)

        # A program older than the driver, and one newer.
        for size in (8, 4000):
            status = ctypes.create_string_buffer(b"\xff" * 4096)
            two.get_status(status, size)
            equal(struct.unpack_from("Q", status)[0], 0b111, "members")
            equal(status[size], b"\xff")
        equal(status[2000:4000], bytes(2000))

        room = ctypes.create_string_buffer(4096)
        equal(two.get_nodes(room, 8, 64), 3)
        equal(two.get_nodes(room, 8, 2), 2)
        equal(two.get_ports(room, 1, 4), 2)
        equal(two.get_reds(room, 8, 4), 0)
        check(two.get_log(0, room, 16, 256) > 1, "the log is empty")
        equal(two.get_log(2, room, 16, 1), 1)
        equal(struct.unpack_from("I", room, 8), (2,), "serial")

        values = (ctypes.c_uint64 * 200)(*[7] * 200)
        two.get_counters(values, 200)
        check(values[0] > 7 and not values[199], "counters")
        two.get_settings(values, 200)
        equal((values[S_NODE], values[S_SIZE]), (2, 2048))
        watchdog_ns = values[S_WATCHDOG]
        for wanted in (watchdog_ns + 100 * MS, watchdog_ns):
            two.set_settings(*setting(S_WATCHDOG, wanted))
            two.get_settings(values, 200)
            equal(values[S_WATCHDOG], wanted)
        with fails(errno.EINVAL):
            two.set_settings(*setting(2**16 + S_WATCHDOG, watchdog_ns))


@case
def of_two_rival_changes_only_the_one_that_lasts_succeeds():
    def change(handle):
        wanted = (2000 + handle.node()) * MS
        together.wait()
        try:
            handle.set_settings(*setting(S_WATCHDOG, wanted))
        except BlockingIOError as error:
            contains(error.strerror, "overtaken")
            return None
        return wanted

    def watchdog(handle):
        values = (ctypes.c_uint64 * (S_WATCHDOG + 1))()
        handle.get_settings(values, len(values))
        return values[S_WATCHDOG]

    together = threading.Barrier(2)
    options = (*LIGHT, "--cycle", "200ms", "--watchdog", "2s")
    with Ring(3, options=options) as ring, handles(ring) as opened:
        with ThreadPoolExecutor() as pool:
            kept = [value for value in pool.map(change, opened[1:]) if value]
        equal(len(kept), 1, "changes that succeeded")
        wait_for(lambda: all(watchdog(h) in kept for h in opened), "one value")


@case
def instances_are_listed_and_taken_down():
    def names():
        pointer = ctypes.cast(call("list"), ctypes.POINTER(ctypes.c_char_p))
        found = []
        while pointer[len(found)]:
            found.append(pointer[len(found)].decode())
        return found

    with Ring(1, options=("--label", "보일러")) as ring, ring[1].entered():
        equal(names(), [ring[1].name])
        with Handle(ring[1], "open_control") as one:
            label = ctypes.create_string_buffer(32)
            one.get_label(label, 32)
            equal(label.value.decode(), "보일러")
            one.down()
        wait_for(lambda: not names(), "the instance to go")


def works(one, two, fd):
    """Waiting, writing, reading and events, on a handle from before."""

    def woken():
        return readable(fd, 0) and one.wait(0) & CYCLE

    wait_for(woken, "a cycle")
    wait_for(lambda: one.members() == two.members() == 0b11, "the ring")
    for writer, reader in ((one, two), (two, one)):
        offset, data = writer.area()[0], os.urandom(64)
        writer.put(offset, data)
        reader.sees(offset, data)
    number = int.from_bytes(os.urandom(4), "big")
    two.send_event(1, number, None, 0)
    equal(one.event().id, number)
    equal((one.event(20 * MS), one.missed_events()), (None, 0))


@case
def a_handle_outlives_its_driver():
    with Ring(2, options=LIGHT) as ring, handles(ring) as (one, two):
        fd, base = one.get_fd(), one.memory(None)
        one.subscribe(CYCLE | LOG, ALL_NODES)
        works(one, two, fd)
        descriptors = []
        for end in (ring.kill, *[ring.leave] * 4):
            end(1)
            wait_for(lambda: one.wait(0) & LOG, "word of the driver's going")
            wait_for(lambda: one.state() == "down", "the state down")
            daemon = ring[1].driver == "daemon"
            if daemon and end == ring.leave:
                ring[1].memory_path.unlink()
            with fails(errno.ENOTCONN):
                one.flush()
            ring.start(1)
            works(one, two, fd)
            descriptors.append(len(os.listdir("/proc/self/fd")))
        equal(one.memory(None), base, "the address")
        # A socket and its pipe are made on demand; a leak would add three.
        check(descriptors[4] <= descriptors[1] + 2, f"a leak: {descriptors}")

        ring.leave(1)
        ring.start(1, "--writers", 3)
        works(one, two, fd)
        check(one.memory(None) != base, "another layout at the same address")


@case(drivers=["daemon"])
def a_handle_follows_a_removed_or_truncated_file():
    with Ring(2, options=LIGHT) as ring, handles(ring) as (one, two):
        fd, path = one.get_fd(), ring[1].memory_path
        works(one, two, fd)
        for harm in (path.unlink, lambda: os.truncate(path, 0)):
            lives = ring[1].log().count("restarting")
            ring[1].unmap()
            harm()
            wait_for(
                lambda lives=lives: one.state()
                and ring[1].log().count("restarting") > lives,
                "the daemon to notice",
            )
            wait_for(lambda: one.state() == "running", "the ring")
            works(one, two, fd)

        ring.kill(1)
        os.truncate(path, 0)
        equal(one.state(), "down")
        with fails(errno.ENOENT):
            one.get(0x2000, 8)
        for use in (one.node, one.area, lambda: one.put(0, b"x")):
            with fails(errno.ENOTCONN, "truncated"):
                use()
        ring.start(1)
        works(one, two, fd)


@case(drivers=["daemon"])
def a_bus_error_elsewhere_stays_fatal():
    def child():
        with open(RUN_DIR / "other", "w+b", buffering=0) as file:
            file.truncate(4096)
            memory = mmap.mmap(file.fileno(), 4096)
            file.truncate(0)
            os.close(2)
            memory[0] = 1

    with Handle(three()[1]):
        check(in_child(child), "the fault went unnoticed")


@case
def ring_time_is_common_and_never_goes_back():
    ring = three()
    with handles(ring) as opened:
        ring.wait_rounds(50)
        first_round = opened[0].round()
        gaps = []
        for _ in range(100):
            time.sleep(0.005)
            for other in opened[1:]:
                before, theirs, after = (
                    h.time_ns() for h in (opened[0], other, opened[0])
                )
                check(before <= after, "time went back")
                if after - before < (MS if IN_GUEST else MS // 50):
                    gaps.append(abs(theirs - (before + after) // 2))
        gaps.sort()
        median = gaps[len(gaps) // 2]
        note(
            f"ring time on {DRIVER} nodes differs by {median / 1000:.1f} us "
            f"(median), {gaps[-1] / 1000:.1f} us (worst of {len(gaps)})"
        )
        check(median < 100 * MS, "the nodes keep different times")
        check(opened[0].round() != first_round, "the round stands still")


@case
def a_pair_writes_both_rings_and_reads_the_fresh_one():
    with contextlib.ExitStack() as stack:
        rings = [stack.enter_context(Ring(2, options=LIGHT, start=False))]
        rings += [stack.enter_context(Ring(2, options=LIGHT))]

        def open_pair(number):
            pair = call("pair_open", *(ring[number].name for ring in rings))
            stack.callback(call, "pair_close", pair)
            return pair

        def carries(data, over):
            """Waits until what is written is read, alive, from that ring."""
            room, freshness = ctypes.create_string_buffer(4), Freshness()

            def arrived():
                call("pair_write", writer, 0, data, 4)
                with contextlib.suppress(FileNotFoundError):
                    which = call(
                        "pair_read", reader, 0, room, 4, ctypes.byref(freshness)
                    )
                    return (which, room.raw, freshness.alive) == (over, data, 1)
                return False

            wait_for(arrived, f"{data} over ring {over}")

        with fails(errno.ENOENT, "absent0"):
            call("pair_open", "absent0", "absent1")
        with fails(errno.EINVAL, "twice"):
            call("pair_open", "ercnet1", "ercnet1")

        writer, reader = open_pair(1), open_pair(2)
        carries(b"solo", 1)
        equal(call("pair_write", writer, 0, b"solo", 4), 1)
        rings[0].start_all()
        wait_for(lambda: call("pair_write", writer, 0, b"both", 4) == 2, "two")
        with fails(errno.EPERM):
            call("pair_write", writer, 0x2000, b"mine", 4)

        rings[1].kill(1)
        carries(b"left", 0)
        rings[1].start(1)
        rings[0].kill(2)
        carries(b"back", 1)


main()
