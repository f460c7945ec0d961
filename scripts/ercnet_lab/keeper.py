# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The process that keeps a lab, and the requests that others send to it."""

import contextlib
import fcntl
import json
import os
import select
import shutil
import socket
import stat
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .cable import Cable
from .host import COMMAND_TIMEOUT_S, LabError
from .lab import Lab
from .node import DaemonNode, Node

SOCKET = "lab.socket"
MESSAGE_MAX = 1 << 17
FORMING_S = 20
ROOM_BYTES = 256 << 20  # for 64 nodes; containers often have less
ACTIONS = ("lose", "heal", "heal_all", "stop", "resume", "kill", "leave")


def scratch_root() -> Path:
    """In memory where possible: write-back to a disk can stall a daemon."""
    shm = Path("/dev/shm")
    if os.access(shm, os.W_OK) and shutil.disk_usage(shm).total >= ROOM_BYTES:
        return shm
    return Path(tempfile.gettempdir())


def lab_dir() -> Path:
    default = scratch_root() / f"ercnet-lab-{os.getuid()}"
    return Path(os.environ.get("ERCNET_LAB") or default).absolute()


def _check_private(folder: Path) -> None:
    info = folder.lstat()
    if not stat.S_ISDIR(info.st_mode) or info.st_uid != os.geteuid():
        raise LabError(f"{folder} is not a folder of yours; set ERCNET_LAB")


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[socket.socket]:
    """Makes the lab's folder, listens in it, and removes it afterwards."""
    folder.mkdir(mode=0o700, exist_ok=True)
    _check_private(folder)
    with contextlib.ExitStack() as stack:
        lock = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LabError(
                'a lab is up already; end it with "lab down", '
                "or set ERCNET_LAB to another folder"
            ) from None
        # Only what a killed lab left may be thrown away.
        if any(folder.iterdir()) and not (folder / SOCKET).is_socket():
            raise LabError(f"{folder} holds other files; set ERCNET_LAB")
        (folder / SOCKET).unlink(missing_ok=True)
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        stack.enter_context(listener)
        listener.bind(str(folder / SOCKET))
        (folder / SOCKET).chmod(0o600)
        listener.listen()
        yield listener


def request(verb: str, *args: object) -> tuple[Any, list[int]]:
    """Asks the keeper. Returns its answer and the descriptors in it."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as sock:
        try:
            _check_private(lab_dir())
            sock.connect(str(lab_dir() / SOCKET))
        except (FileNotFoundError, ConnectionRefusedError):
            raise LabError('no lab is up; start one with "lab up"') from None
        sock.send(json.dumps([verb, *args]).encode())
        data, fds, _, _ = socket.recv_fds(sock, MESSAGE_MAX, 2)
    if not data and verb != "down":
        raise LabError("the lab has ended")
    reply = json.loads(data or "{}")
    if "error" in reply:
        raise LabError(reply["error"])
    return reply.get("result"), fds


def settle(lab: Lab) -> list[int]:
    """Waits for the ring to form. Returns the nodes that it still lacks."""
    deadline = time.monotonic() + FORMING_S
    while True:
        states = [node.status() for node in lab]
        late = [
            s.node
            for s in states
            if s.state != "running" or len(s.members) < len(states)
        ]
        if not late or time.monotonic() > deadline:
            return late
        time.sleep(0.02)


def _node_line(node: Node) -> str:
    if not node.started or node.stopped:
        state = "stopped" if node.stopped else "off"
    else:
        status = node.status()
        manager = status.manager == node.number
        state = status.state + (", manager" if manager else "")
    return f"node {node.number:<2}  {node.name:<8}  {node.driver}  {state}"


def _cable_lines(cable: Cable) -> Iterator[str]:
    for end in cable.ends:
        start = cable.other(end)
        if end.loss:
            fault = "cut" if end.loss == 1 else f"loses {end.loss * 100:g}%"
            yield (
                f"{start.host.name} {start.interface} -> "
                f"{end.host.name} {end.interface}: {fault}"
            )


class Keeper:
    def __init__(self, lab: Lab, listener: socket.socket) -> None:
        self.lab = lab
        self.listener = listener

    def describe(self) -> str:
        lines = [_node_line(node) for node in self.lab]
        lines += [line for c in self.lab.cables for line in _cable_lines(c)]
        return "\n".join(lines)

    def _visit(self, number: int) -> dict[str, str]:
        """The environment of a command beside a node."""
        node = self.lab[number]
        run_dir = self.lab.run_dir
        if isinstance(node, DaemonNode):
            # There the node is also ercnet0, as on a PC of its own.
            run_dir = run_dir / f"pc{number}"
            run_dir.mkdir(exist_ok=True)
            names = {each.name: each.name for each in self.lab}
            for name, target in {**names, "ercnet0": node.name}.items():
                with contextlib.suppress(FileExistsError):
                    (run_dir / name).symlink_to(f"../{target}")
        return {"ERCNET_RUN_DIR": str(run_dir), "ERCNET_DEVICE": node.name}

    def _carry_out(self, verb: str, args: list[Any], fds: list[int]) -> Any:
        if verb in ACTIONS or verb == "start":
            return getattr(self.lab, verb)(*args)
        if verb == "log":
            node = self.lab[args[0]]
            if isinstance(node, DaemonNode):
                return node.log()[-MESSAGE_MAX // 8:]
            return node.ctl("events").stdout
        if verb == "exec":
            environment = self._visit(args[0])
            fds.append(os.open("/proc/self/ns/user", os.O_RDONLY))
            fds.append(os.dup(self.lab[args[0]].namespace))
            return environment
        return self.describe()

    def _answer(self, sock: socket.socket) -> bool:
        """Returns False for "down", whose answer is the end of this process."""
        sock.settimeout(COMMAND_TIMEOUT_S)
        verb, *args = json.loads(sock.recv(MESSAGE_MAX))
        if verb == "down":
            sock.detach()
            return False
        fds: list[int] = []
        try:
            reply = {"result": self._carry_out(verb, args, fds)}
        except (LabError, OSError, subprocess.TimeoutExpired) as error:
            reply = {"error": str(error)}
        try:
            socket.send_fds(sock, [json.dumps(reply).encode()], fds)
        finally:
            for fd in fds:
                os.close(fd)
        return True

    def serve(self, until: int | None = None) -> None:
        """Answers until "down", or until a descriptor becomes readable."""
        watched = [self.listener.fileno()] + ([until] if until else [])
        while until not in select.select(watched, [], [])[0]:
            with (
                self.listener.accept()[0] as sock,
                contextlib.suppress(OSError, ValueError),
            ):
                if not self._answer(sock):
                    return
