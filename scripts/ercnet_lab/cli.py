# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The command line of scripts/lab."""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import keeper, wiring
from .host import LabError, enter, exit_on_signals
from .lab import DRIVERS, MAX_NODES, Lab
from .node import program

EXAMPLE = """example:
  scripts/lab up 4
  scripts/lab exec 1 ercnetctl status
  scripts/lab cut 2 3
  scripts/lab exec 4 ercnetctl diagnose
  scripts/lab down
"""
NODE_VERBS = {
    "stop": "freeze a node, as a hung PC",
    "resume": "let a stopped node go on",
    "kill": "end a node with no word to the ring",
    "leave": "end a node in good order",
    "log": "show a node's log",
}


def _number(text: str) -> int:
    if not text.strip().isdecimal() or not 1 <= int(text) <= MAX_NODES:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number from 1 to {MAX_NODES}"
        )
    return int(text)


def _order(text: str) -> list[int]:
    return [_number(part) for part in text.split(",")]


def _star(text: str) -> tuple[int, list[int]]:
    relay, colon, numbers = text.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 2:3,4")
    return _number(relay), _order(numbers)


def _far_end(text: str) -> int | str:
    return text.lower() if text.lower() in ("a", "b") else _number(text)


def _share(text: str) -> float:
    with contextlib.suppress(ValueError):
        if text.endswith("%") and 0 <= float(text[:-1]) <= 100:
            return float(text[:-1]) / 100
    raise argparse.ArgumentTypeError(f"{text!r} is not from 0% to 100%")


def _add_layout(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("nodes", nargs="?", type=_number, help="how many (default 4)")
    add("--order", type=_order, help="the numbers in cable order, as 1,3,2")
    add("--wiring", choices=wiring.WIRINGS, default="ring")
    add(
        "--star",
        metavar="RELAY:NODES",
        type=_star,
        action="append",
        help="with --wiring stars, put nodes below a relay, as 2:3,4",
    )
    add("--driver", choices=DRIVERS, default="daemon")
    add("--config", metavar="FILE", type=Path, help="for every node")
    add("--blackboard", metavar="SIZE", help="give the ring one, as 128MB")
    add("--tap", action="store_true", help="give daemons an IP interface")


def _add_cable(parser: argparse.ArgumentParser, **options: Any) -> None:
    parser.add_argument("node", type=_number, **options)
    parser.add_argument(
        "to",
        type=_far_end,
        help="a neighbour, or on a bus the channel: a or b",
        **options,
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lab",
        description="Runs ERCNet nodes on virtual cables, and breaks them.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    verbs = parser.add_subparsers(dest="verb", metavar="VERB", required=True)

    def verb(name: str, text: str) -> argparse.ArgumentParser:
        return verbs.add_parser(name, help=text, description=text)

    _add_layout(verb("up", "start a lab in the background"))
    verb("down", "end the lab and remove its files")
    _add_layout(verb("run", "keep a lab while a shell or -- COMMAND runs"))
    verb("status", "list the nodes and the faulty cables")
    cut = verb("cut", "lose every frame on a cable; the carrier stays")
    lose = verb("lose", "lose a share of the frames on a cable")
    for each in (cut, lose):
        _add_cable(each)
        each.add_argument(
            "--one-way", action="store_true", help="only from NODE to TO"
        )
    cut.set_defaults(share=1.0)
    lose.add_argument("share", type=_share, help="such as 5%%")
    _add_cable(verb("heal", "mend a cable, or all of them"), nargs="?")
    for name, text in NODE_VERBS.items():
        verb(name, text).add_argument("node", type=_number)
    for name, text in (
        ("start", "start a node again, with more options if given"),
        ("exec", "run a command, or a shell, beside a node"),
    ):
        each = verb(name, text)
        each.add_argument("node", type=_number)
        each.add_argument("words", nargs=argparse.REMAINDER)
    return parser


@contextlib.contextmanager
def _keep(args: argparse.Namespace, folder: Path) -> Iterator[keeper.Keeper]:
    order = args.order or range(1, (args.nodes or 4) + 1)
    if args.nodes not in (None, len(order)):
        raise LabError(f"--order lists {len(order)} nodes, not {args.nodes}")
    wire = wiring.by_name(args.wiring)
    if args.star and args.wiring != "stars":
        raise LabError("--star goes with --wiring stars")
    if args.star:
        wire = wiring.stars(dict(args.star))
    exit_on_signals()
    with (
        keeper.claim(folder) as listener,
        contextlib.closing(Lab(folder, args.driver)) as lab,
    ):
        lab.build(order, wire)
        for node in lab:
            if args.config:
                node.options += ["--config", args.config.absolute()]
            if args.blackboard:
                node.options += ["--blackboard", args.blackboard]
            if args.tap and node.driver == "daemon":
                node.options.append("--tap")
        lab.start_all()
        if late := keeper.settle(lab):
            print(
                f'lab: nodes {late} lack part of the ring; see "lab log NODE"',
                file=sys.stderr,
            )
        yield keeper.Keeper(lab, listener)


def _environment(extra: dict[str, str]) -> dict[str, str]:
    """With this build's programs, and the lab itself, first in PATH."""
    here = [program("ercnetd").parent, Path(sys.argv[0]).resolve().parent]
    path = os.pathsep.join([*map(str, here), os.environ.get("PATH", "")])
    return {**os.environ, **extra, "PATH": path}


def _shell() -> list[str]:
    return [os.environ.get("SHELL") or "/bin/sh"]


def _up(args: argparse.Namespace) -> int:
    ready, tell = os.pipe()
    if child := os.fork():
        os.close(tell)
        if os.read(ready, 1):
            return 0
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    os.setsid()
    with _keep(args, keeper.lab_dir()) as kept:
        print(kept.describe())
        print(f"export ERCNET_RUN_DIR={kept.lab.run_dir}", flush=True)
        null = os.open(os.devnull, os.O_RDWR)
        for fd in range(3):
            os.dup2(null, fd)
        os.write(tell, b"1")
        kept.serve()
    return 0


def _run(args: argparse.Namespace, command: list[str]) -> int:
    root = keeper.scratch_root()
    with (
        tempfile.TemporaryDirectory(prefix="ercnet-", dir=root) as top,
        _keep(args, Path(top) / "lab") as kept,
    ):
        folder = str(kept.lab.run_dir)
        env = _environment({"ERCNET_LAB": folder, "ERCNET_RUN_DIR": folder})
        if not command:
            print(f"{kept.describe()}\nThe lab ends with this shell.")
        # The terminal sends Ctrl-C to the command, whose end is ours.
        signal.signal(signal.SIGINT, lambda number, frame: None)
        with subprocess.Popen(command or _shell(), env=env) as child:
            try:
                kept.serve(until=os.pidfd_open(child.pid))
                kept.listener.close()
            finally:
                child.send_signal(signal.SIGHUP)
    code = child.returncode
    return code if code >= 0 else 128 - code


def _exec(number: int, command: list[str]) -> None:
    extra, (users, network) = keeper.request("exec", number)
    env = _environment(extra)
    if not os.path.samestat(os.fstat(users), os.stat("/proc/self/ns/user")):
        enter(users)
    enter(network)
    os.close(users)
    os.close(network)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, env)
    except OSError as error:
        raise LabError(f"cannot run {command[0]}: {error.strerror}") from error


def _ask(args: argparse.Namespace) -> Any:
    if args.verb in ("cut", "lose"):
        words = ["lose", args.node, args.to, args.share, args.one_way]
    elif args.verb == "heal" and args.node and not args.to:
        raise LabError("heal takes both ends of a cable, or none")
    elif args.verb == "heal":
        words = ["heal", args.node, args.to] if args.node else ["heal_all"]
    elif args.verb in ("down", "status"):
        words = [args.verb]
    else:
        words = [args.verb, args.node, *getattr(args, "words", ())]
    return keeper.request(*words)[0]


def main() -> int:
    words, command = sys.argv[1:] or ["--help"], []
    if words[0] == "run" and "--" in words:
        at = words.index("--")
        words, command = words[:at], words[at + 1:]
    args = _parser().parse_args(words)
    try:
        if args.verb == "up":
            return _up(args)
        if args.verb == "run":
            return _run(args, command)
        if args.verb == "exec":
            _exec(args.node, args.words or _shell())
        if text := _ask(args):
            print(text.rstrip())
    except (LabError, OSError, subprocess.TimeoutExpired) as error:
        print(f"lab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0
