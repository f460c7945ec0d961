#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""make install, from a clone of the last commit that is then deleted."""

import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import BUILD_LIMIT_S, JOBS, run, scratch
from fixture import ROOT, case, check, contains, equal, main
import application

WORK = scratch()
CLONE = WORK / "clone"
PREFIX = WORK / "prefix"


def make(*words):
    # Unoptimised to save time: the packages test the optimised build.
    return run("make", JOBS, "CFLAGS=-O0", "KDIR=/nonexistent", *words,
               cwd=CLONE)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*")
                  if path.is_symlink() or not path.is_dir())


def complete(*words):
    """What bash offers for the last word."""
    script = """
        source "$0" || exit
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _ercnet "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    return run("bash", "-c", script,
               PREFIX / "share/bash-completion/completions/ercnetctl.bash",
               PREFIX / "bin" / words[0], *words[1:],
               env={"ERCNET_RUN_DIR": WORK / "run"}).split()


@case(limit_s=BUILD_LIMIT_S)
def a_clone_builds_with_no_kernel_and_stays_clean():
    run("git", "clone", "--quiet", ROOT.as_uri(), CLONE)
    make()
    contains(run(CLONE / "build/bin/ercnetctl", "--help"), "diagnose")
    equal(run("git", "status", "--porcelain", cwd=CLONE), "")
    equal(make(), "", "the output of a second make")


@case
def destdir_stages_and_uninstall_leaves_no_file():
    stage = WORK / "stage with space"
    places = f"DESTDIR={stage}", "PREFIX=/opt/plant"
    make("install", "install-dkms", "install-rfm2g", *places)
    equal(sorted(path.name for path in stage.iterdir()), ["opt", "usr"])
    top = stage / "opt/plant"
    contains((top / "lib/systemd/system/ercnetd@.service").read_text(),
             "ExecStart=/opt/plant/bin/ercnetd ")
    contains((top / "lib/pkgconfig/ercnet.pc").read_text(),
             "libdir=/opt/plant/lib\n")
    for program in (top / "bin").iterdir():
        check(list(top.glob(f"share/man/man?/{program.name}.?")),
              f"{program.name} has no manual page")
    application.build_for_a_card(stage / "usr/lib64/rfm2g")
    make("uninstall", "uninstall-dkms", "uninstall-rfm2g", *places)
    equal(files_in(stage), [])


@case
def the_cards_own_files_are_left_alone():
    header = scratch() / "rfm2g_api.h"
    header.write_text("theirs")
    for target in "install-rfm2g", "uninstall-rfm2g":
        contains(run("make", "CFLAGS=-O0", target, f"RFM2GDIR={header.parent}",
                     cwd=CLONE, status=None), "is not ERCNet's")
    equal((files_in(header.parent), header.read_text()),
          (["rfm2g_api.h"], "theirs"))


@case
def an_application_shares_memory_once_the_clone_is_gone():
    make("install", f"PREFIX={PREFIX}", "LDCONFIG=true")
    shutil.rmtree(CLONE)
    program = application.build("share.c", "ercnet", PREFIX)
    contains(run("readelf", "-d", program), "[libercnet.so.1]")
    application.share_memory(program, PREFIX)


@case
def a_static_application_does_too():
    program = application.build("share.c", "ercnet", PREFIX, static=True)
    application.share_memory(program, PREFIX)


@case
def the_points_library_links_both_ways():
    points = WORK / "points.csv"
    points.write_text("name,node,type,offset\nboiler.pressure,3,u16,8\n")
    for static in False, True:
        program = application.build("point.c", "ercnet-points", PREFIX, static)
        equal(run(program, points, "boiler.pressure",
                  env={"LD_LIBRARY_PATH": PREFIX / "lib"}),
              "node 3 offset 8\n")


@case
def librfm2g_links_both_ways():
    for static in False, True:
        program = application.build("card.c", "rfm2g", PREFIX, static)
        contains(run(program, "/dev/rfm2g9", status=1,
                     env={"LD_LIBRARY_PATH": PREFIX / "lib"}), "ercnet9")


@case
def each_header_stands_alone_in_c_and_cpp():
    headers = list((PREFIX / "include").rglob("*.h"))
    check(headers, "no header is installed")
    for header in headers:
        for language, standard in ("c", "c11"), ("c++", "c++11"):
            run("cc", "-x", language, f"-std={standard}", "-fsyntax-only",
                "-Wall", "-Wextra", "-Werror", f"-I{PREFIX}/include",
                "-include", header, "/dev/null")


@case
def bash_completes_commands_options_and_names():
    (WORK / "run/plant7").mkdir(parents=True)
    equal(complete("ercnetctl", "dia"), ["diagnose"])
    equal(complete("ercnetctl", "help", "forg"), ["forget"])
    equal(complete("ercnetctl", "-d", "plant7", "redu"), ["redundancy"])
    equal(complete("ercnetctl", "redundancy", "par"), ["parallel"])
    equal(complete("ercnetctl", "events", "--fo"), ["--follow"])
    equal(complete("ercnetctl", "-d", "plant"), ["plant7"])
    equal(complete("ercnetd", "--wes"), ["--west"])
    check("lo" in complete("ercnetd", "--west", "l"), "no interface offered")


main()
