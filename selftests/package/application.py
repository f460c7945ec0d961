# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a user does with an installation, however it got there."""

import os
import shutil
from pathlib import Path
from unittest import mock

from shell import run, scratch
from fixture import Ring, contains, equal

HERE = Path(__file__).resolve().parent


def build(source, package, prefix, static=False):
    """Compiles a copy of source with nothing but pkg-config's flags."""
    folder = scratch()
    shutil.copy(HERE / source, folder)
    flags = run("pkg-config", "--cflags", "--libs", package,
                *["--static"] * static,
                env={"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}).split()
    run("cc", "-Wall", "-Wextra", "-Werror", source, *flags,
        *["-static"] * static, "-o", "program", cwd=folder)
    return folder / "program"


def build_for_a_card(folder):
    """With no pkg-config, as such programs' build files do."""
    program = scratch() / "program"
    run("cc", "-DRFM2G_LINUX", f"-I{folder}", HERE / "card.c", f"-L{folder}",
        "-lrfm2g", "-lpthread", "-o", program)
    contains(run(program, "/dev/rfm2g9", status=1), "no instance ercnet9")


def share_memory(program, prefix):
    """Runs share.c between two of the installation's own daemons."""
    with mock.patch.dict(os.environ, ERCNET_BUILD=str(prefix),
                         LD_LIBRARY_PATH=f"{prefix}/lib"):
        with Ring(2, driver="daemon") as ring:
            for writer, reader in (ring[1], ring[2]), (ring[2], ring[1]):
                text = f"from {writer.name}"
                equal(run(program, writer.name, reader.name, text, cwd="/"),
                      f"{text}\n")
            equal(ring[1].json("status")["members"], [1, 2])
