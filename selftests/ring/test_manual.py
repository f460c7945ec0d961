#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Checks the manual's links, and runs its commands where they can be run.

A command is a line of a code block that is indented, or fenced as sh. Those of
ercnetctl run on a ring of docs/examples/plant.conf: on node 1, or where a
comment "# on node N" says. Their folder holds the examples, and the page's own
csv block as io.csv. What needs a real PC, as ethtool and apt do, is not run.
"""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess

from ctl import Background, offline, request_server, scratch
from fixture import (
    BUILD,
    DEADLINE_S,
    ROOT,
    Ring,
    case,
    check,
    contains,
    equal,
    main,
    note,
    wait_for,
)

PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = ROOT / "docs/examples"
ON_HOST = {"drivers": ["daemon"]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
INDENTED = re.compile(r"(?<=\n\n)(?:    .*\n)+")
# Capitals and brackets stand for what the reader fills in.
TEMPLATE = re.compile(r" \[|\.\.\.| [A-Z]{1,}(?= |$)")
ENDLESS = re.compile(r" (watch|capture|--follow|--echo|--on-\S+|urgent recv)\b")
BOUNDED = re.compile(r" (--count|-n|--duration|--seconds)\b")


def blocks(page):
    """Each code block's commands, with no sudo and no path to our programs."""
    text = page.read_text()
    found = [body for kind, body in FENCE.findall(text) if kind in ("sh", "")]
    for body in found + INDENTED.findall(FENCE.sub("", text)):
        yield [
            re.sub(r"^(\$ )?(sudo )?(build/bin/)?", "", line.strip())
            for line in body.replace("\\\n", " ").splitlines()
        ]


def commands(start):
    return [
        (page, line)
        for page in PAGES
        for block in blocks(page)
        for line in block
        if re.match(start, line)
    ]


def words_of(line):
    """The first command of a line, up to any operator."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = list(lexer)
    ends = [i for i, word in enumerate(words) if word[:1] in "|&;<>"]
    return words[: min(ends, default=len(words))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.M)
    return {
        re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
        for heading in headings
    }


def links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    for target in re.findall(r"\]\(([^)\s]+)\)", prose):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@case(**ON_HOST)
def every_link_leads_somewhere():
    found = [(page, *link) for page in PAGES for link in links(page)]
    check(len(found) > 20, "hardly any link was found")
    broken = [
        f"{page.name} -> {path.name}#{anchor}"
        for page, path, anchor in found
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    equal(broken, [], "broken links")
    reached = {path for page, path, _ in found if path != page}
    unlinked = [p.name for p in ROOT.glob("docs/*.md") if p not in reached]
    equal(unlinked, [], "pages that no other links to")


@case(**ON_HOST)
def every_command_option_and_target_exists():
    """Also those in running text, and those that cannot be run."""
    lines = commands(r"ercnetctl |make ")
    for page in PAGES:
        prose = FENCE.sub("", page.read_text())
        quoted = re.findall(r"`((?:ercnetctl|make) [^`]*)`", prose)
        lines += [(page, line) for line in quoted]
    rules = subprocess.run(
        ["make", "-qp", "-C", ROOT, f"B={scratch('build')}", "clean"],
        capture_output=True,
        text=True,
    ).stdout
    for line, page in {line: page for page, line in lines}.items():
        name, *words = words_of(re.sub(r"\[[^]]*\]", "", line))
        if name == "ercnetctl" and "COMMAND" not in words:
            # Text may name an option without its value.
            done = offline("--help", *words, "0")
            check(not done.returncode, f"{page.name}: {line}: {done.stderr}")
        for target in words if name == "make" else []:
            if re.fullmatch(r"[a-z][a-z-]*", target):
                check(f"\n{target}:" in rules, f"{page.name}: {line}")


@case(**ON_HOST)
def troubleshooting_quotes_what_the_tool_says():
    page = (ROOT / "docs/troubleshooting.md").read_text()
    table = page.partition("| Kind |")[2].partition("\n## ")[0]
    source = (ROOT / "lib/proto/text.c").read_text()
    kinds = re.search(r"faults\[\] = \{(.*?)\};",
                      (ROOT / "lib/proto/words.c").read_text(), re.S)[1]
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", table, re.M)
    equal({kind for kind, _ in rows},
          set(re.findall(r'"(\w+)"', kinds)) - {"none"})
    for _, cell in rows:
        for quote in re.findall("`(.*?)`", cell):
            quote = re.sub("^channel A | between ...$", "", quote)
            for part in quote.split(" ... "):
                contains(source, part)


def workplace(page):
    """A folder with the files that a page's commands name."""
    folder = scratch("work")
    shutil.copytree(EXAMPLES, folder)
    (folder / "docs").symlink_to(ROOT / "docs")
    (folder / "scripts").symlink_to(ROOT / "scripts")
    (folder / "build").symlink_to(BUILD)
    for source in (ROOT / "docs/points.md", page):
        for kind, body in FENCE.findall(source.read_text()):
            if kind == "csv":
                (folder / "io.csv").write_text(body)
                break
    plant = folder / "plant.conf"
    plant.write_text(
        plant.read_text().replace("[ring]\n", "[ring]\npoints = io.csv\n")
    )
    return folder


def shell(node, line, folder, **variables):
    environment = {
        **os.environ,
        "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
        "ERCNET_DEVICE": node.name,
        **variables,
    }
    script = "exec " + line.replace("/etc/ercnet/", "")
    return Background(
        node, script, command=["sh", "-c"], cwd=folder, env=environment
    )


def ends_well(command, what):
    """1 is a fault found, as an overrun on a busy machine is."""
    status = command.process.wait(4 * DEADLINE_S)
    check(status in (0, 1), f"{what}: {command.err.read_text()}")


def catches_interrupts(process):
    if process.poll() is not None:
        return True
    with open(f"/proc/{process.pid}/status") as file:
        fields = dict(line.split(":", 1) for line in file)
    caught = int(fields["SigCgt"], 16) >> signal.SIGINT - 1 & 1
    return caught and fields["Name"].strip() == "ercnetctl"


def run_block(ring, page, lines, folder):
    with contextlib.ExitStack() as stack:
        endless = []
        for line in lines:
            where = re.search(r"# on node (\d)", line)
            node = ring[int(where[1]) if where else 1]
            command = stack.enter_context(shell(node, line, folder))
            if ENDLESS.search(line) and not BOUNDED.search(line):
                wait_for(lambda: catches_interrupts(command.process), line)
                endless.append((command, line))
            else:
                ends_well(command, f"{page.name}: {line}")
        for command, line in endless:
            command.process.send_signal(signal.SIGINT)
            ends_well(command, f"{page.name}: {line}")


def is_for_a_ring(line):
    return (
        line.startswith("ercnetctl")
        and not re.match(r"ercnetctl (up|down|tune|-d)\b|ercnetctl:", line)
        and not TEMPLATE.search(" ".join(words_of(line)))
    )


@case(**ON_HOST)
def the_commands_of_ercnetctl_run():
    count = 0
    with Ring(4, config=EXAMPLES / "plant.conf") as ring, request_server(
        ring[2], scratch("served").parent, "--programs"
    ):
        for page in PAGES:
            folder = workplace(page)
            for block in blocks(page):
                lines = [line for line in block if is_for_a_ring(line)]
                run_block(ring, page, lines, folder)
                count += len(lines)
    note(f"{count} commands")
    check(count > 20, "hardly any command was found")


@case(**ON_HOST)
def the_commands_that_start_a_node_do():
    """The daemon stands in for the module, whose options are the same."""
    lines = commands(r"(ercnetd|ercnetctl up) ")
    lines = [entry for entry in lines if not TEMPLATE.search(entry[1])]
    check(len(lines) > 2, "hardly any command was found")
    with Ring(2, start=False) as ring:
        for page, line in lines:
            run_dir = scratch("run").parent
            line = line.replace("ercnetctl up", "ercnetd")
            with shell(
                ring[1], line, workplace(page), ERCNET_RUN_DIR=run_dir
            ) as daemon:
                wait_for(
                    lambda: daemon.process.poll() is not None
                    or any(run_dir.glob("*/control")),
                    line,
                )
                daemon.process.terminate()
                daemon.finish()


@case(**ON_HOST)
def the_walks_through_the_lab_work():
    walks = [
        (page, [line for line in block if line.startswith("scripts/lab ")])
        for page in PAGES
        for block in blocks(page)
        if any(line.startswith("scripts/lab up") for line in block)
    ]
    check(walks, "no page starts a lab")
    for page, lines in walks:
        environment = {**os.environ, "ERCNET_LAB": scratch("lab")}
        options = {"cwd": ROOT, "env": environment, "timeout": 4 * DEADLINE_S}
        try:
            for line in lines:
                done = subprocess.run(
                    line, shell=True, capture_output=True, text=True, **options
                )
                found_a_fault = "ercnetctl" in line and done.returncode == 1
                check(
                    not done.returncode or (found_a_fault and not done.stderr),
                    f"{page.name}: {line}: {done.stderr}",
                )
        finally:
            subprocess.run(
                ["scripts/lab", "down"], capture_output=True, **options
            )


main()
