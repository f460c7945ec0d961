# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A PC that runs one ERCNet node, on the daemon or on the module."""

import abc
import json
import mmap
import os
import signal
import socket
import subprocess
import time
from pathlib import Path
from typing import Any

from .host import COMMAND_TIMEOUT_S, Host, LabError
from .mapping import Mapping, Status


def program(name: str, build: Path | None = None) -> Path:
    """A program from that build, $ERCNET_BUILD or the checkout's build."""
    default = Path(__file__).resolve().parents[2] / "build"
    folder = build or Path(os.environ.get("ERCNET_BUILD") or default)
    path = folder / "bin" / name
    if not path.exists():
        raise LabError(f"{path} is not built; run make, or set ERCNET_BUILD")
    return path.resolve()


class Node(Host, abc.ABC):
    driver: str
    memory_path: Path

    def __init__(self, number: int, name: str, run_dir: Path) -> None:
        super().__init__(name)
        self.number = number
        self.run_dir = run_dir
        self.ports: list[str] = []  # the wiring's options
        self.options: list[object] = []  # any others, for every start
        self.tools: Path | None = None  # another build, for its ercnetctl
        self.stopped = False
        self._mapping: Mapping | None = None

    @property
    @abc.abstractmethod
    def started(self) -> bool:
        """Whether the driver exists, running or stopped."""

    @abc.abstractmethod
    def launch(self, *options: object) -> None:
        """Starts the driver and does not wait. Later options win."""

    @abc.abstractmethod
    def wait_ready(self) -> None:
        """Returns once the memory can be opened."""

    @abc.abstractmethod
    def end(self, clean: bool) -> None:
        """Ends the driver. Lab.kill() and Lab.leave() are what users want."""

    def arguments(self, *options: object) -> list[object]:
        return ["--node", self.number, *self.ports, *self.options, *options]

    def environment(self) -> dict[str, str]:
        return {**os.environ, "ERCNET_RUN_DIR": str(self.run_dir)}

    def ctl(
        self, *words: object, check: bool = True, **options: Any
    ) -> "subprocess.CompletedProcess[Any]":
        """Runs ercnetctl on this node."""
        options.setdefault("env", self.environment())
        command = [program("ercnetctl", self.tools), "-d", self.name, *words]
        return self.run(*command, check=check, **options)

    def json(self, *words: object) -> Any:
        """The same with --json. Status 1, a fault found, is no error."""
        done = self.ctl(*words, "--json", check=False)
        if done.returncode not in (0, 1):
            raise LabError(f"{self.name}: {done.stderr.strip()}")
        return json.loads(done.stdout)

    @property
    def mapping(self) -> Mapping:
        """Opened on first use, and closed when the driver is ended."""
        if not self._mapping:
            self._mapping = Mapping(self.memory_path)
        return self._mapping

    @property
    def memory(self) -> mmap.mmap:
        return self.mapping.data

    def status(self) -> Status:
        return self.mapping.status()

    def unmap(self) -> None:
        if self._mapping:
            self._mapping.close()
        self._mapping = None


class DaemonNode(Node):
    driver = "daemon"

    def __init__(self, number: int, name: str, run_dir: Path) -> None:
        super().__init__(number, name, run_dir)
        self.memory_path = run_dir / name / "memory"
        self.control_path = run_dir / name / "control"
        self.program: Path | None = None  # in place of ercnetd
        self.log_path = run_dir / f"{name}.log"
        self.log_path.write_text("")
        self._launched_at = 0  # in the log
        self.process: subprocess.Popen[Any] | None = None

    @property
    def started(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def launch(self, *options: object, **popen: Any) -> None:
        daemon = self.program or program("ercnetd")
        popen.setdefault("env", self.environment())
        with self.log_path.open("a") as log:
            self._launched_at = log.tell()
            popen.setdefault("stderr", log)
            self.process = self.spawn(
                [daemon, "--name", self.name, *self.arguments(*options)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                start_new_session=True,
                **popen,
            )

    def wait_ready(self) -> None:
        deadline = time.monotonic() + COMMAND_TIMEOUT_S
        while self.started and time.monotonic() < deadline:
            with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as sock:
                if not sock.connect_ex(str(self.control_path)):
                    return
            time.sleep(0.005)
        said = self.log_path.read_bytes()[self._launched_at:][-2000:]
        raise LabError(
            f"node {self.number} did not start: "
            + said.decode(errors="replace").strip()
        )

    def signal(self, number: signal.Signals) -> None:
        if self.process:
            self.process.send_signal(number)

    def end(self, clean: bool) -> None:
        if not self.process:
            return
        # In this order: a late SIGCONT hangs LeakSanitizer's check at exit.
        if clean:
            self.signal(signal.SIGCONT)
        self.signal(signal.SIGTERM if clean else signal.SIGKILL)
        try:
            self.process.wait(COMMAND_TIMEOUT_S)
        finally:
            self.process.kill()

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")


class ModuleNode(Node):
    driver = "module"

    def __init__(self, number: int, name: str, run_dir: Path) -> None:
        if not Path("/sys/module/ercnet").exists():
            raise LabError(
                "the ercnet module is not loaded; load it as root, "
                "or use --driver daemon"
            )
        super().__init__(number, name, run_dir)
        self.memory_path = Path("/dev") / name
        self._started = False

    @property
    def started(self) -> bool:
        return self._started

    def launch(self, *options: object) -> None:
        self.ctl("up", *self.arguments(*options))
        self._started = True

    def wait_ready(self) -> None:
        if not self.memory_path.exists():
            raise LabError(f"{self.memory_path} is missing; mount devtmpfs")

    def end(self, clean: bool) -> None:
        if self._started and self.memory_path.exists():
            self.ctl("down")
        self._started = False
