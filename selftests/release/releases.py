# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Builds each earlier release from git history, once, in the build cache.

Importing this puts the ring's fixture on the path.
"""

import contextlib
import fcntl
import os
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import JOBS, run
from fixture import BUILD, IN_GUEST, ROOT

# A release's commit, and a kernel of scripts/guest that its module builds on.
RELEASES = {
    "1.0": ("19504f6d812e05c26e008e7d09d9b67c1200b2be", "6.1"),
}

# Under this name the folder reaches a guest.
CACHE = Path(os.environ.setdefault(
    "ERCNET_RELEASES",
    str(ROOT / os.environ.get("CACHE", "build/cache") / "releases")))
PROGRAMS = ("docs/examples/*.c", "docs/examples/*.cpp",
            "selftests/ring/records.c")


class Current:
    """The tree under test, with those parts of a Release that a ring needs."""

    name = "current"
    prefix = BUILD
    module = os.environ.get("ERCNET_MODULE")


class Release:
    """The sources are in tree, and what "make install" gave is in prefix.

    prefix/shared and prefix/static hold the release's applications, built
    against its own headers and libraries.
    """

    def __init__(self, name, commit, kernel):
        self.name, self.commit, self.kernel = name, commit, kernel
        self.folder = (CACHE / commit).resolve()
        self.tree = self.folder / "tree"
        self.prefix = self.folder / "installed"
        self.module = self.folder / "module/ercnet.ko"

    def obstacle(self):
        """Why this release cannot be built here, or None."""
        if not (ROOT / ".git").exists():
            return "this is not a git checkout"
        if not shutil.which("git"):
            return "git is not installed; run scripts/deps release"
        done = subprocess.run(
            ["git", "-C", ROOT, "rev-parse", "-q", "--verify",
             f"{self.commit}^{{tree}}"], capture_output=True, text=True)
        if done.stderr:
            return f"git says: {done.stderr.splitlines()[0]}"
        if done.returncode:
            return (f"this clone lacks commit {self.commit[:7]}; if it is "
                    "shallow, run git fetch --unshallow")
        return None

    def manual_block(self, page, language):
        text = (self.tree / "docs" / page).read_text()
        return re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1]

    @contextlib.contextmanager
    def _locked(self):
        self.tree.mkdir(parents=True, exist_ok=True)
        with open(self.folder / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _make(self, *words):
        # The flags of this build must not reach one that others will share.
        # A later compiler may find new things to warn of.
        run("env", "-i", f"PATH={os.environ['PATH']}", "make", JOBS,
            "WERROR=", *words, cwd=self.tree)

    def _build_application(self, source):
        compiler = "c++" if source.suffix == ".cpp" else "cc"
        target = self.tree / "build" / f"{source.stem}.o"

        def flags(*words):
            path = {"PKG_CONFIG_PATH": self.prefix / "lib/pkgconfig"}
            return run("pkg-config", *words, "ercnet-points", env=path).split()

        run(compiler, "-O1", "-c", source, "-o", target, *flags("--cflags"))
        archives = [re.sub("^-l(ercnet.*)", r"-l:lib\1.a", flag)
                    for flag in flags("--libs", "--static")]
        linkages = {"shared": flags("--libs"), "static": archives}
        for kind, libraries in linkages.items():
            (self.prefix / kind).mkdir(exist_ok=True)
            run(compiler, target, "-o", self.prefix / kind / source.stem,
                "-pthread", "-Wl,--as-needed", *libraries)

    def build(self):
        stamp = self.folder / "stamp"
        recipe = str(zlib.crc32(Path(__file__).read_bytes()))
        with self._locked():
            if stamp.exists() and stamp.read_text() == recipe:
                return
            run("bash", "-o", "pipefail", "-c",
                'git archive "$0" | tar -x -C "$1"', self.commit, self.tree,
                cwd=ROOT)
            self._make("install", "CFLAGS=-O1", f"PREFIX={self.prefix}",
                       "LDCONFIG=true")
            reader = self.tree / "build/point-reader.c"
            reader.write_text(self.manual_block("points.md", "c"))
            self._build_application(reader)
            for pattern in PROGRAMS:
                for source in self.tree.glob(pattern):
                    self._build_application(source)
            stamp.write_text(recipe)

    def build_module(self):
        """Kbuild knows whether the kernel has changed since the last time."""
        kernel = subprocess.check_output(
            [ROOT / "scripts/guest-kernel", self.kernel], text=True).strip()
        with self._locked():
            self._make("module", f"KDIR={kernel}/build", "KCFLAGS=-g0",
                       f"MODULE_DIR={self.module.parent}")


def built():
    """Every release, ready to run. Without their history, a TAP skip."""
    releases = [Release(name, *row) for name, row in RELEASES.items()]
    # A guest uses what its host has built.
    for release in [] if IN_GUEST else releases:
        if obstacle := release.obstacle():
            print(f"1..0 # SKIP cannot run against release {release.name}:",
                  obstacle)
            sys.exit()
        release.build()
    return releases
