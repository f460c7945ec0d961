#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""make deb, and the life of its packages on a throw-away view of the system."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
# DKMS builds for both kernels, and a guest boots the second.
OTHER, GUEST = os.environ.get("ERCNET_KERNELS", "6.1 6.12-rt").split()


def fetched(kernel):
    return Path(subprocess.check_output(
        [HERE / "../../scripts/guest-kernel", kernel], text=True).strip())


if not Path("/run/ercnet-sandbox").is_dir():
    if os.geteuid() and subprocess.call("sudo -n true", shell=True):
        print("TAP version 13\n1..0 # SKIP installing packages needs root")
        sys.exit(4)
    # The kernels are fetched now, since the sandbox has no network.
    fetched(OTHER)
    os.execv(HERE / "sandbox", [
        HERE / "sandbox", "env", f"ERCNET_CACHE={fetched(GUEST).parents[1]}",
        f"ERCNET_KERNELS={OTHER} {GUEST}", sys.executable, "-B", __file__,
        *sys.argv[1:]])

sys.path.insert(0, str(HERE.parent))

from shell import BUILD_LIMIT_S, run, scratch
from fixture import ROOT, case, check, contains, equal, main, note
import application

WORK = scratch()
PACKAGES = ["ercnet-dkms", "ercnet-tools", "libercnet-dev", "libercnet1",
            "librfm2g-dev", "librfm2g1"]

# DKMS strips the modules, and nobody keeps these packages or looks up their
# manual pages.
os.environ |= {"KCFLAGS": "-g0", "DPKG_DEB_COMPRESSOR_LEVEL": "0"}
Path("/var/lib/man-db/auto-update").unlink(missing_ok=True)


def debs():
    return sorted(path for path in WORK.glob("deb/*.deb")
                  if "-dbgsym" not in path.name)


def built_modules(kernel="*"):
    return list(Path("/lib/modules").glob(f"{kernel}/updates/dkms/ercnet.ko*"))


def install_headers(kernel):
    """Makes the link that a linux-headers package would; gives the release."""
    folder = fetched(kernel)
    (release,) = os.listdir(folder / "lib/modules")
    Path("/lib/modules", release).mkdir()
    Path("/lib/modules", release, "build").symlink_to(folder / "build")
    # DKMS runs depmod only for a kernel that seems to be installed.
    Path("/lib/modules", release, "modules.dep").touch()
    return release


def check_module(kernel):
    equal(len(built_modules(kernel)), 1, f"modules for {kernel}")
    equal(run("modinfo", "-k", kernel, "-F", "vermagic", "ercnet").split()[0],
          kernel)


@case(limit_s=BUILD_LIMIT_S)
def make_deb_gives_every_package():
    run("make", "deb", f"B={WORK}", cwd=ROOT)
    equal([path.name.split("_")[0] for path in debs()], PACKAGES)


@case
def lintian_finds_no_error():
    check(debs(), "there is no package")
    note(run("lintian", "--allow-root", "--fail-on", "error", *debs()))


@case(limit_s=BUILD_LIMIT_S)
def dkms_builds_at_installation_and_again_for_another_kernel():
    first = install_headers(GUEST)
    run("dpkg", "--install", *debs())
    check_module(first)

    second = install_headers(OTHER)
    run("/etc/kernel/header_postinst.d/dkms", second)
    check_module(second)


@case
def all_parts_have_one_version():
    version = run("dpkg-query", "-W", "-f", "${Version}", "ercnet-tools")
    equal(run("pkg-config", "--modversion", "ercnet").strip(), version)
    contains(run("dkms", "status", "ercnet"), f"ercnet/{version}")
    for program in "ercnetctl", "ercnetd":
        contains(run(program, "--version"), version)


@case
def an_application_shares_memory():
    program = application.build("share.c", "ercnet", "/usr")
    shutil.copy(program, "/usr/local/bin/share")
    application.share_memory(program, "/usr")


@case
def a_program_for_the_cards_builds():
    application.build("card.c", "rfm2g", "/usr")
    application.build_for_a_card("/usr/lib64/rfm2g")


@case
def the_units_verify_and_the_daemon_is_confined():
    units = [path.name.replace("@", "@ercnet0")
             for path in Path("/lib/systemd/system").glob("ercnet*@.service")]
    check(len(units) >= 2, f"only {units} are installed")
    # It only warns of an unknown key, and it reads other packages' units too.
    report = run("systemd-analyze", "verify", *units)
    check("ercnet" not in report, report)
    report = run("systemd-analyze", "security", "--offline=true",
                 "--threshold=30", "ercnetd@ercnet0.service")
    note(report.splitlines()[-1])


@case(limit_s=BUILD_LIMIT_S)
def both_units_run_under_systemd_in_a_guest():
    (release,) = os.listdir(fetched(GUEST) / "lib/modules")
    module = shutil.copy(*built_modules(release), "/usr/local/lib")
    run(ROOT / "scripts/guest", "--kernel", GUEST, "--timeout", 600,
        HERE / "boot", module)


@case
def purging_leaves_no_file():
    files = [Path(name) for name in run("dpkg", "-L", *PACKAGES).split("\n")
             if "ercnet" in name or "rfm2g" in name]
    run("dpkg", "--purge", *PACKAGES)
    equal([path for path in files if os.path.lexists(path)], [])
    equal(built_modules(), [])


main()
