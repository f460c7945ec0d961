# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A PC or switch of the lab: one network namespace and what runs in it.

Namespaces have no names. Only this process and its children hold them, and
the children die with it, so even SIGKILL leaves no network behind.
"""

import contextlib
import ctypes
import fcntl
import functools
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000
PR_SET_PDEATHSIG = 1
SIOCGIFFLAGS = 0x8913
SIOCSIFFLAGS = 0x8914
IFF_UP = 1
IFREQ = struct.Struct("16sH22x")
COMMAND_TIMEOUT_S = 120

_libc = ctypes.CDLL(None, use_errno=True)


class LabError(Exception):
    """Something that the lab cannot do, in words for its user."""


def _check(result: int) -> None:
    if result:
        code = ctypes.get_errno()
        raise OSError(code, os.strerror(code))


def enter(namespace: int) -> None:
    """Moves the calling thread into the namespace behind a descriptor."""
    _check(_libc.setns(namespace, 0))


def _current() -> int:
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@functools.cache
def _gain_privilege() -> None:
    """Without root, leaves the user's network for good to get the rights."""
    here = _current()
    try:
        if _libc.unshare(CLONE_NEWNET) == 0:
            # Going back needs rights over the old namespace as well.
            _libc.setns(here, 0)
            return
    finally:
        os.close(here)
    uid, gid = os.geteuid(), os.getegid()
    try:
        _check(_libc.unshare(CLONE_NEWUSER | CLONE_NEWNET))
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {uid} 1")
        Path("/proc/self/gid_map").write_text(f"0 {gid} 1")
    except OSError as error:
        raise LabError(
            f"cannot create a user namespace: {error.strerror}; "
            "this system keeps them from ordinary users, so use sudo"
        ) from error


def exit_on_signals() -> None:
    """Turns the signals that end a process into an exit, which cleans up."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: sys.exit(128 + number))


def _die_with_parent() -> None:
    _libc.prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))


@functools.cache
def system_tool(name: str) -> str:
    """Finds ip or tc, which an ordinary user's PATH may leave out."""
    path = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"
    found = shutil.which(name, path=path)
    if not found:
        raise LabError(f"cannot find {name}; install the package iproute2")
    return found


class Host:
    def __init__(self, name: str) -> None:
        self.name = name
        _gain_privilege()
        here = _current()
        try:
            _check(_libc.unshare(CLONE_NEWNET))
            self.namespace = _current()
        finally:
            enter(here)
            os.close(here)
        self.set_up("lo")

    @property
    def namespace_path(self) -> str:
        """What ip takes after "netns"."""
        return f"/proc/{os.getpid()}/fd/{self.namespace}"

    def close(self) -> None:
        os.close(self.namespace)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets and processes made in this block belong to the host."""
        here = _current()
        try:
            enter(self.namespace)
            yield
        finally:
            enter(here)
            os.close(here)

    def spawn(
        self, command: Sequence[object], **options: Any
    ) -> "subprocess.Popen[Any]":
        """Starts a process, which is killed when the calling thread ends."""
        with self.entered():
            return subprocess.Popen(
                [str(word) for word in command],
                preexec_fn=_die_with_parent,
                **options,
            )

    def run(
        self, *command: object, check: bool = True, **options: Any
    ) -> "subprocess.CompletedProcess[Any]":
        """Runs a command to its end and keeps its output, as text."""
        words = [str(word) for word in command]
        options.setdefault("timeout", COMMAND_TIMEOUT_S)
        options.setdefault("text", True)
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        with self.entered():
            done = subprocess.run(
                words, capture_output=True, check=False, **options
            )
        if check and done.returncode:
            raise LabError(
                f"{self.name}: {' '.join(words)} ended with status "
                f"{done.returncode}: {(done.stderr or done.stdout).strip()}"
            )
        return done

    def ip(self, *lines: str) -> None:
        """Runs each line as an ip command, all in one process."""
        self.run(system_tool("ip"), "-batch", "-", input="\n".join(lines))

    def tc(self, *lines: str) -> None:
        self.run(system_tool("tc"), "-batch", "-", input="\n".join(lines))

    def set_up(self, interface: str, up: bool = True) -> None:
        # An ioctl, because a process for each of 128 ports is slow in a guest.
        name = interface.encode()
        with self.entered(), socket.socket(socket.AF_UNIX) as sock:
            reply = fcntl.ioctl(sock, SIOCGIFFLAGS, IFREQ.pack(name, 0))
            flags = IFREQ.unpack(reply)[1] & ~IFF_UP | (IFF_UP if up else 0)
            fcntl.ioctl(sock, SIOCSIFFLAGS, IFREQ.pack(name, flags))
