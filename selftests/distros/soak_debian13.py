#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A new user's first commands, on the last commit and a fresh Debian 13."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from shell import BUILD_LIMIT_S, run
from fixture import BUILD, ROOT, case, contains, equal, main, note

if os.geteuid():
    if subprocess.call("sudo -n true", shell=True):
        print("TAP version 13\n1..0 # SKIP making a fresh system needs root")
        sys.exit(4)
    os.execvp("sudo", ["sudo", "-n", "env", f"ERCNET_BUILD={BUILD}",
                       sys.executable, "-B", "-u", *sys.argv])

# Not in /tmp, which may be small and may forbid devices.
SYSTEM = Path(tempfile.mkdtemp(prefix="debian13-", dir=BUILD)) / "root"
atexit.register(shutil.rmtree, SYSTEM.parent, ignore_errors=True)
TEST_LIMIT_S = 7200


def inside(command):
    return run(HERE / "fresh", "run", SYSTEM, f"cd /ercnet; {command}")


@case(limit_s=BUILD_LIMIT_S)
def a_minimal_system_is_made():
    run(HERE / "fresh", "make", SYSTEM, "trixie")
    run("git", "clone", "--quiet", "--no-local", "--upload-pack",
        "git -c 'safe.directory=*' upload-pack", ROOT, SYSTEM / "ercnet")
    contains(inside("cat /etc/os-release"), 'VERSION_ID="13"')


@case(limit_s=BUILD_LIMIT_S)
def make_demo_passes():
    contains(inside("make demo"), "To be installed")


@case(limit_s=TEST_LIMIT_S)
def make_test_passes_with_no_skip():
    # All that it says is shown, since its logs go with the system.
    command = HERE / "fresh", "run", SYSTEM, "cd /ercnet; CI=true make test"
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          errors="replace") as make:
        try:
            for line in make.stdout:
                note(line)
            equal(make.wait(), 0, "the status of make test")
        finally:
            make.kill()


@case
def they_have_installed_no_kernel():
    equal([path for pattern in ("boot/*", "lib/modules/*", "usr/src/linux-*")
           for path in SYSTEM.glob(pattern)], [])


@case(limit_s=2 * BUILD_LIMIT_S)
def apt_installs_the_packages_and_dkms_builds_for_the_newest_kernel():
    inside("make deb")
    inside("DEBIAN_FRONTEND=noninteractive apt-get install -y "
           "--no-install-recommends -t trixie-backports ./build/deb/*.deb "
           "linux-headers-amd64")
    (release,) = os.listdir(SYSTEM / "lib/modules")
    contains(inside("modinfo -F vermagic /lib/modules/*/updates/dkms/ercnet.*"),
             release)
    note(f"DKMS built the module for {release}")


main()
