#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/deps leaves alone what the machine boots, and says what it brings.

The real apt works on an archive of the test's own, and dpkg only takes notes.
"""

import hashlib
import os
import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from shell import run, scratch
from fixture import ROOT, case, check, contains, equal, main

WORK = scratch()
NOTES = WORK / "dpkg-calls"
# A package's fields, and what it does when it is installed.
PACKAGES = {
    "tool": ("Depends: library\nRecommends: linux-image-9", ""),
    "library": ("Installed-Size: 7000", ""),
    "headers": ("Depends: linux-image-9", ""),
    "linux-image-9": ("", ""),
    "rescue": ("Depends: grub-pc", ""),
    "grub-pc": ("", ""),
    "hotplug": ("", "update-initramfs -u"),
    "rival": ("Conflicts: resident", ""),
}


def write(name, text):
    path = WORK / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def control(name, fields):
    return (f"Package: {name}\nVersion: 1\nArchitecture: all\nMaintainer: -\n"
            f"Description: -\n{fields}").rstrip() + "\n"


def make_machine():
    index = []
    for name, (fields, action) in PACKAGES.items():
        write(f"{name}/DEBIAN/control", control(name, fields))
        write(f"{name}/DEBIAN/postinst", f"#!/bin/sh\n{action}\n")
        (WORK / name / "DEBIAN").chmod(0o755)
        run("dpkg-deb", "--build", WORK / name)
        data = (WORK / f"{name}.deb").read_bytes()
        index.append(f"{control(name, fields)}Filename: ./{name}.deb\n"
                     f"Size: {len(data)}\n"
                     f"SHA256: {hashlib.sha256(data).hexdigest()}\n")
        write(f"scripts/deps.d/{name}.list", f"{name}\n")
    write("Packages", "\n".join(index))
    write("root/etc/apt/sources.list", f"deb [trusted=yes] copy:{WORK} ./\n")
    write("root/var/lib/dpkg/status",
          control("resident", "Status: install ok installed"))
    for folder in ("etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/log/apt",
                   "var/lib/apt/lists/partial", "var/cache/apt"):
        (WORK / "root" / folder).mkdir(parents=True)
    write("apt.conf", f'Dir "{WORK}/root"; Dir::Bin::dpkg "{WORK}/dpkg";\n'
          'APT::Sandbox::User "root";\n')
    write("dpkg", f'#!/bin/sh\necho "$*" >>{NOTES}\n')
    write("bin/update-initramfs", "#!/bin/sh\n")
    shutil.copy(ROOT / "scripts/deps", WORK / "scripts")


def deps(*words, status=0):
    """Returns what it said, and whether dpkg was told to unpack anything."""
    NOTES.write_text("")
    # As root it does without sudo, which would drop these variables.
    said = run("unshare", "--map-root-user", WORK / "scripts/deps", *words,
               status=status, env={
                   "APT_CONFIG": WORK / "apt.conf",
                   "DPKG_ADMINDIR": WORK / "root/var/lib/dpkg",
                   "PATH": f"{WORK}/bin:{os.environ['PATH']}"})
    return said, "--unpack" in NOTES.read_text()


@case
def it_names_the_packages_and_their_size_and_then_installs_them():
    said, installed = deps("tool")
    check(installed, "nothing was installed")
    for words in "2 in all", "library tool\n", "Need to get", "7168 kB":
        contains(said, words)
    check("linux-image" not in NOTES.read_text(), "a recommendation came too")


@case
def a_dry_run_only_says_so():
    said, installed = deps("--dry-run", "tool")
    contains(said, "library tool\n")
    check(not installed, "something was installed")


@case
def it_refuses_a_kernel_a_boot_loader_a_new_initramfs_and_a_removal():
    for group, cause in (
            ("headers", "linux-image-9 would change what this machine boots"),
            ("rescue", "grub-pc would change what this machine boots"),
            ("hotplug", "hotplug would rebuild the initramfs"),
            ("rival", "resident would be removed")):
        said, installed = deps("tool", group, status=1)
        contains(said, cause)
        check(not installed, f"{group} was installed")


@case
def the_projects_own_lists_pass_on_a_machine_that_has_nothing():
    groups = [path.stem for path in ROOT.glob("scripts/deps.d/*.list")]
    write("nothing/status", "")
    write("nothing.conf", f'Dir::State::status "{WORK}/nothing/status";\n'
          f'Dir::Cache "{WORK}/nothing";\n')
    said = run(ROOT / "scripts/deps", "--dry-run", *groups,
               env={"APT_CONFIG": WORK / "nothing.conf",
                    "DPKG_ADMINDIR": WORK / "nothing"})
    check("libc6" in said.split(), said)
    equal([name for name in said.split()
           if name.startswith(("linux-headers", "linux-source"))], [])


make_machine()
main()
