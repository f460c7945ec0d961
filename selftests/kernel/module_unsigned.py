#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A kernel that wants its modules signed, as under Secure Boot.

Only a reboot undoes that, so this must be a guest's last script.
"""

import errno
from pathlib import Path

import kernel as k
from fixture import case, contains, equal, main, program


@case
def the_refusal_points_to_signing_and_to_the_daemon():
    k.unload()
    Path("/sys/module/module/parameters/sig_enforce").write_text("1")
    with k.refused(errno.EKEYREJECTED):
        k.load()
    with k.pc() as host:
        done = host.run(program("ercnetctl"), "up", "--node", 1, "--a", "eth0",
                        check=False)
    equal(done.returncode, 2, "exit status")
    for words in "signed", "ercnetd":
        contains(done.stderr, words)


main()
