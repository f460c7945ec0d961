#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Holds librfm2g to rfm2g.txt, and builds with it as the cards' programs do."""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import run, scratch
from fixture import BUILD, ROOT, case, check, contains, equal, main

FOLDER = BUILD / "lib/rfm2g"
SOURCE = ROOT / "selftests/package/card.c"
PINS = Path(__file__).with_name("rfm2g.txt").read_text().splitlines()
PROTOTYPES = [line for line in PINS if line.endswith(";")]
STRICT = "-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{FOLDER}"
SANITIZER = re.findall(r"-fsanitize=\S+", (BUILD / "flags").read_text())
OF_LIBC = {"pread", "pread64", "__pread_chk", "__pread64_chk", "pwrite",
           "pwrite64", "pthread_sigmask", "sigprocmask"}


def compiles(text, *options):
    source = scratch() / "source.c"
    source.write_text(text)
    run("cc", "-fsyntax-only", *STRICT, *options, source)


@case
def numbers_layouts_and_prototypes_are_kept():
    """The compiler refuses a second declaration of another type."""
    facts = [line for line in PINS if "==" in line]
    check(len(facts) > 100 and len(PROTOTYPES) > 50, "the pins are missing")
    compiles("\n".join([
        "#include <rfm2g_api.h>", "#include <stddef.h>", *PROTOTYPES,
        *(f'_Static_assert({fact}, "{fact}");' for fact in facts), ""]))


@case
def the_libraries_export_the_calls_and_need_only_libc():
    wanted = OF_LIBC | set(re.findall(r"(RFM2g\w+)\(", "".join(PROTOTYPES)))
    for options, name in ("-Dj", "librfm2g.so"), ("-gj", "librfm2g.a"):
        names = run("nm", options, "--defined-only", BUILD / "lib" / name)
        equal(set(names.split()) ^ wanted, set(), name)
    dynamic = run("readelf", "-d", BUILD / "lib/librfm2g.so")
    contains(dynamic, "[librfm2g.so.1]")
    equal([name for name in re.findall(r"NEEDED.*\[(.*?)\.so", dynamic)
           if not re.fullmatch(r"ld-.*|lib(c|\w+san)", name)], [])


@case
def the_headers_suit_the_oldest_and_newest_dialects():
    for language, dialects in ("c", "c89 gnu17"), ("c++", "c++98 c++20"):
        for dialect in dialects.split():
            # Its first line is a comment that C89 does not have.
            compiles(SOURCE.read_text().partition("\n")[2], "-x", language,
                     f"-std={dialect}")
    compiles('extern "C" {\n#include <rfm2g_api.h>\n}\n', "-x", "c++")
    for name in "api defs defs_linux errno ioctl osspec regs types".split():
        compiles(f"#include <rfm2g_{name}.h>\n", "-std=c89")
    version = (FOLDER / "rfm2g_version.h").read_text()
    equal(re.findall("#define RFM2G_PRODUCT_VERSION (.*)", version),
          ['"R09.00"'])


@case
def each_way_of_linking_gives_a_program():
    work = scratch()
    library = f"-L{FOLDER}", "-lrfm2g"
    objects = [FOLDER / f"{name}.o" for name in
               "close open config event rfm2g_errno transfer util".split()]
    listed = run("pkg-config", "--cflags", "--libs", "rfm2g",
                 env={"PKG_CONFIG_PATH": BUILD / "lib/pkgconfig"}).split()
    run("cc", *SANITIZER, "-shared", "-fPIC", f"-I{FOLDER}", SOURCE, *library,
        "-o", work / "libplugin.so")
    for words in ((f"-I{FOLDER}", SOURCE, *library, "-lpthread"),
                  (f"-I{FOLDER}", "-xc++", SOURCE, *library),
                  (f"-I{FOLDER}", *library, SOURCE, *objects),
                  (f"-I{FOLDER}", SOURCE, *objects, *library),
                  (SOURCE, *listed, f"-Wl,-rpath,{BUILD}/lib"),
                  (work / "libplugin.so",)):
        equal(run("c++" if "-xc++" in words else "cc", *SANITIZER, *words,
                  "-o", work / "program"), "", "warnings")
        contains(run(work / "program", "/dev/rfm2g9", status=1), "ercnet9")


main()
