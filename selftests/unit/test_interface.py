#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Holds the libraries, the mapping and the control protocol to interface.txt.

That file only ever grows: "test_interface.py --pin" adds what is new.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ERCNET_BUILD") or ROOT / "build")
PINS = Path(__file__).with_name("interface.txt")
UAPI = sorted(ROOT.glob("kernel/uapi/linux/*.h"))
LIBRARIES = {
    "ercnet": ROOT / "lib/ercnet/ercnet.h",
    "ercnet-points": ROOT / "lib/points/ercnet-points.h",
}
HEADERS = [*LIBRARIES.values(), *UAPI]
# These count or gather others, and so rise with each addition.
RISING = re.compile(
    r"ERCNET_(CMD_MAX|A_MAX|S_MAX|COUNTERS|WAKE_ALL|RED_COUNTERS)$"
)
# Calls and attributes carry the size of these, so they may grow at the end.
GROWING = re.compile(r"ercnet_(status|layout|\w+_info)$")


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise AssertionError(done.stderr)
    return done.stdout


def source(headers=HEADERS):
    text = "".join(path.read_text() for path in headers)
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def compile_and_run(lines):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program")
        text = "\n".join(
            ["#include <ercnet-points.h>", "#include <stdio.h>", *lines]
        )
        command = ["cc", "-std=c99", "-pedantic", "-Wall", "-Werror"]
        command += [f"-I{BUILD}/include", f"-I{ROOT}/lib/points"]
        output(*command, "-xc", "-", "-o", program, input=text)
        return output(program)


def prototypes(headers=HEADERS):
    found = re.findall(
        r"^\w[\w *]*\s?\bercnet_\w+\([^)]*\);", source(headers), re.M
    )
    return [" ".join(text.split()) for text in found]


def exported(library):
    path = BUILD / f"lib/lib{library}.so"
    names = output("nm", "-Dj", "--defined-only", path).split()
    return [name for name in names if not name.startswith("ERCNET_")]


def facts():
    """Every number, member and symbol of the interface as built."""
    text = source()
    numbers = re.findall(r"^#define (ERCNET_\w+) +[^\"\s]", text, re.M)
    for body in re.findall(r"enum \w+ \{(.*?)\}", text, re.S):
        numbers += re.findall(r"(?:^|,)\s*(ERCNET_\w+)", body)
    shows = [
        f'printf("{name} %lld\\n", (long long){name});'
        for name in numbers
        if not RISING.match(name)
    ]
    for name, body in re.findall(r"(?ms)^struct (\w+) \{(.*?)^\}", text):
        if "*" in body:
            # Its layout follows the size of a pointer, so pin the order.
            shows += [
                f'puts("{name}#{index} {" ".join(member.split())}");'
                for index, member in enumerate(body.split(";")[:-1])
            ]
            continue
        kind = f"struct {name}"
        if not GROWING.match(name):
            shows.append(f'printf("{name} size %zu\\n", sizeof({kind}));')
        shows += [
            f'printf("{name}.{member} at %zu size %zu\\n", '
            f"offsetof({kind}, {member}), sizeof((({kind} *)0)->{member}));"
            for member in re.findall(r"(\w+)(?:\[\w+\])?;", body)
            if not member.startswith("reserved")
        ]
    listed = compile_and_run(["int main(void) {", *shows, "}"])
    return sum(map(exported, LIBRARIES), listed.splitlines())


def pinned():
    return [line for line in PINS.read_text().splitlines() if line[0] != "#"]


def numbers_layouts_and_symbols_are_kept():
    kept = {line for line in pinned() if not line.endswith(";")}
    assert len(kept) > 400, "the pins are missing"
    changed = sorted(kept - set(facts()))
    assert not changed, "changed or gone:\n" + "\n".join(changed)


def prototypes_are_kept():
    """The compiler refuses a second declaration of another type."""
    kept = [line for line in pinned() if line.endswith(";")]
    assert kept, "the pins are missing"
    compile_and_run([*kept, "int main(void) {}"])


def the_libraries_export_what_the_header_declares():
    for library, header in LIBRARIES.items():
        declared = {re.search(r"(\w+)\(", p)[1] for p in prototypes([header])}
        archive = BUILD / f"lib/lib{library}.a"
        static = set(output("nm", "-gj", "--defined-only", archive).split())
        shared = {name.partition("@@")[0] for name in exported(library)}
        assert shared == declared, f"shared: {shared ^ declared}"
        assert static == declared, f"static: {static ^ declared}"


def the_library_needs_only_libc():
    dynamic = output("readelf", "-d", BUILD / "lib/libercnet.so")
    needed = set(re.findall(r"NEEDED.*\[(.*?)\.so", dynamic))
    others = {n for n in needed if not re.match(r"ld-|lib(c|\w+san)$", n)}
    assert needed and not others, f"it needs {others}"
    assert "[libercnet.so.1]" in dynamic, "its soname has changed"


def main():
    if sys.argv[1:] == ["--pin"]:
        names = {line.split()[0] for line in pinned()}
        new = [line for line in facts() if line.split()[0] not in names]
        new += [line for line in prototypes() if line not in pinned()]
        with PINS.open("a") as file:
            file.writelines(f"{line}\n" for line in new)
        return 0

    tests = (
        numbers_layouts_and_symbols_are_kept,
        prototypes_are_kept,
        the_libraries_export_what_the_header_declares,
        the_library_needs_only_libc,
    )
    print(f"TAP version 13\n1..{len(tests)}")
    failed = False
    for number, test in enumerate(tests, 1):
        try:
            test()
            print(f"ok {number} {test.__name__}")
        except AssertionError as error:
            failed = True
            print(re.sub("(?m)^", "# ", str(error)))
            print(f"not ok {number} {test.__name__}")
    return failed


sys.exit(main())
