#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""/dev/NAME: mapping, waiting, calls, rights, and outliving the instance."""

import contextlib
import ctypes
import errno
import mmap
import os
import select
import stat
import struct
import threading
from pathlib import Path

import kernel as k
from kernel import attr, call, refused
from fixture import DEADLINE_S, Mapping, case, check, equal, main, wait_for

DEVICE = Path("/dev/one")
SUBSCRIBE = k.SUBSCRIBE, attr(k.A_WAKE, struct.pack("I", k.WAKE_CYCLE))


@contextlib.contextmanager
def instance():
    with k.pc() as host:
        family = k.Family()
        family.up("one")
        try:
            yield host, family
        finally:
            if "one" in k.interfaces():
                family.ask(k.DOWN, "one")


@contextlib.contextmanager
def opened(flags=os.O_RDWR):
    fd = os.open(DEVICE, flags)
    try:
        yield fd
    finally:
        os.close(fd)


@contextlib.contextmanager
def bare_mapping():
    """Python's own mmap keeps a descriptor; this keeps none."""
    libc = ctypes.CDLL(None)
    libc.mmap.restype = ctypes.c_void_p
    with opened() as fd:
        address = libc.mmap(None, ctypes.c_size_t(4096), 3, mmap.MAP_SHARED, fd,
                            ctypes.c_long(0))
    try:
        yield ctypes.c_uint64.from_address(address)
    finally:
        libc.munmap(ctypes.c_void_p(address), ctypes.c_size_t(4096))


def events(fd, timeout_s):
    poller = select.poll()
    poller.register(fd, select.POLLIN)
    return dict(poller.poll(timeout_s * 1000)).get(fd, 0)


@case
def only_the_memory_can_be_mapped():
    with instance(), opened() as fd:
        equal(DEVICE.stat().st_mode, stat.S_IFCHR | 0o660, "the mode")
        size = os.lseek(fd, 0, os.SEEK_END)
        with mmap.mmap(fd, 4096, offset=size - 4096) as last:
            equal(struct.unpack_from("4sII", last), (b"ERCN", 1, size))
        for length, offset in (size + 4096, 0), (4096, size), (4096, 1 << 44):
            with refused(errno.EINVAL):
                mmap.mmap(fd, length, offset=offset)
        with refused(errno.EINVAL):
            mmap.mmap(fd, 4096, mmap.MAP_PRIVATE)


@case
def poll_and_read_tell_what_was_subscribed_to():
    with instance(), opened() as fd, opened(os.O_RDWR | os.O_NONBLOCK) as quiet:
        call(fd, *SUBSCRIBE)
        equal(events(fd, DEADLINE_S), select.POLLIN)
        with refused(errno.EINVAL):
            os.read(fd, 3)
        for _ in range(3):
            equal(os.read(fd, 64), struct.pack("I", k.WAKE_CYCLE))
        equal(events(quiet, 0), 0)
        with refused(errno.EAGAIN):
            os.read(quiet, 4)


@case
def bad_calls_are_refused():
    with instance(), opened() as fd:
        with refused(errno.EPROTONOSUPPORT, "upgrade the module"):
            call(fd, k.GET, version=2)
        with refused(errno.EPROTONOSUPPORT, "upgrade the program"):
            call(fd, k.GET, version=0)
        with refused(errno.EMSGSIZE, "at most 40960"):
            call(fd, k.GET, bytes(40964))
        with refused(errno.EFAULT):
            call(fd, k.GET, bytes(8), address=8)
        with refused(errno.EMSGSIZE):
            call(fd, k.GET, room=16)
        with refused(errno.EOPNOTSUPP, "generic netlink"):
            call(fd, k.DOWN)
        with refused(errno.EOPNOTSUPP):
            call(fd, 200)
        with refused(errno.ENOTTY):
            k.ioctl_unknown(fd)
        check(k.A_STATUS in call(fd, k.GET), "a good call has no status")


@case
def rights_follow_the_mode_and_the_capability():
    change = k.settings({k.S_CYCLE: 20_000_000})
    with instance():
        with k.as_nobody(), refused(errno.EACCES), opened(os.O_RDONLY):
            pass
        os.chown(DEVICE, 0, k.NOBODY)
        with k.as_nobody(), opened() as fd:
            call(fd, k.FLUSH)
            with refused(errno.EPERM, "CAP_NET_ADMIN"):
                call(fd, k.SET, change)
        with opened() as fd:
            call(fd, k.SET, change)
            with refused(errno.EINVAL):
                call(fd, k.FORGET)
        with opened(os.O_RDONLY) as fd:
            call(fd, *SUBSCRIBE)
            with refused(errno.EACCES):
                call(fd, k.FLUSH)
            with refused(errno.EACCES):
                mmap.mmap(fd, 4096)


@case
def deleting_the_link_wakes_all_who_wait():
    outcome = []

    def read(fd):
        with refused(errno.ENODEV):
            os.read(fd, 4)
        outcome.append("ended")

    with instance() as (host, _), opened() as fd:
        reader = threading.Thread(target=read, args=(fd,), daemon=True)
        reader.start()
        host.ip("link del one")
        reader.join(DEADLINE_S)
        equal(outcome, ["ended"])
        check(events(fd, 0) & select.POLLHUP, "poll tells of no hang-up")
        with refused(errno.ENODEV):
            call(fd, k.GET)
        with refused(errno.ENODEV), opened():
            pass


@case
def a_mapping_with_no_descriptor_survives_rmmod_and_link_deletion():
    with instance() as (host, _):
        with bare_mapping() as word:
            word.value = 41
            with refused(errno.EAGAIN):
                k.unload()
            host.ip("link del one")
            word.value += 1
            equal(word.value, 42)
            with refused(errno.EAGAIN):
                k.unload()
        check(not DEVICE.exists(), "the device has stayed")
    with k.unloaded():
        pass


@case
def a_restart_keeps_the_memory_unless_its_layout_changes():
    with instance() as (_, family), contextlib.closing(Mapping(DEVICE)) as old:
        old.data[:4] = b"kept"
        family.ask(k.DOWN, "one")
        equal(old.status().state, "down")
        family.up("one")
        wait_for(lambda: old.status().fresh, "the old mapping to work again")
        with contextlib.closing(Mapping(DEVICE)) as same:
            equal(same.data[:4], b"kept")

        family.ask(k.DOWN, "one")
        family.up("one", more={k.S_MEMORY: 1 << 20})
        with contextlib.closing(Mapping(DEVICE)) as new:
            equal(new.layout.memory_size, 1 << 20)
            equal((old.status().state, old.data[:4]), ("down", b"kept"))
            old.close()
            check(DEVICE.exists(), "the old memory took the new device along")


@case
def the_device_cannot_be_truncated_and_returns_if_it_was_removed():
    with instance() as (_, family), contextlib.closing(Mapping(DEVICE)) as old:
        old.data[:4] = b"kept"
        with opened(os.O_RDWR | os.O_TRUNC) as fd, refused(errno.EINVAL):
            os.ftruncate(fd, 0)
        DEVICE.unlink()
        cycles = old.status().cycles
        wait_for(lambda: old.status().cycles > cycles + 1, "two turns")
        family.ask(k.DOWN, "one")
        family.up("one")
        with contextlib.closing(Mapping(DEVICE)) as new:
            equal(new.data[:4], b"kept")
            new.data[:4] = b"same"
            equal(old.data[:4], b"same")


main()
