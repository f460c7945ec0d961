# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet-points and the generated header, in programs on a running ring."""

import os
import re
import struct
import subprocess
from ctypes import byref, c_double
from errno import EINVAL, ENOENT, EPERM, ERANGE

from fixture import (BUILD, IN_GUEST, ROOT, RUN_DIR, case, equal, main,
                     shared_ring, wait_for)
from libercnet import LIBRARY, Handle, call, fails, load

CONFIG = """
[ring]
points = io.csv
[node 1]
name = boiler
offset = 0x8000
fast = 128
slow = 128
[node 2]
fast = 128
"""

POINTS = """name,node,type,offset,unit,scale
level,boiler,i16,2,mm,0.5
total,boiler,f64,128,,
flame,boiler,bit,4.3,,
"""

# As a list for another plant would have them.
STRAYS = """name,node,type,offset
beyond,2,u8,128
astride,1,u32,126
absent,9,u8,0
"""

load(BUILD / "lib/libercnet-points.so.1", "lib/points/ercnet-points.h")


def save(name, text):
    (RUN_DIR / name).write_text(text)
    return bytes(RUN_DIR / name)


class Application(Handle):
    def __init__(self, node, points):
        super().__init__(node)
        self.points = points

    def read(self, name):
        value = c_double()
        point = call("points_find", self.points, name)
        self.point_read(point, byref(value), None)
        return value.value

    def write(self, name, value):
        self.point_write(call("points_find", self.points, name), value)


def plant_points():
    save("io.csv", POINTS)
    return call("points_load_config", save("p.conf", CONFIG))


@case
def points_follow_their_region():
    ring = shared_ring(2, config=CONFIG)
    ring.exchange()
    ring[1].memory[0x8004] = 0x81
    points = plant_points()
    values = {"level": -1.5, "total": 1e100, "flame": 1}
    with Application(ring[1], points) as owner, \
            Application(ring[2], points) as other:
        for name, value in values.items():
            owner.write(name, value)
        wait_for(lambda: {name: other.read(name) for name in values} == values,
                 "the values")
        with fails(EPERM, "node 2"):
            other.write("level", 0)
        with fails(ERANGE, "level: 20000", "-16384 to 16383.5 mm"):
            owner.write("level", 20000)
        with fails(ENOENT, '"levle"'):
            owner.write("levle", 0)
        with fails(EINVAL, "no point"):
            owner.point_write(None, 0)
    equal(struct.unpack_from("<hB", ring[2].memory, 0x8002), (-3, 0x89))


@case
def a_stray_point_reads_nobody_elses_bytes():
    ring = shared_ring(2, config=CONFIG)
    ring.exchange()
    points = call("points_load", save("strays.csv", STRAYS))
    with Application(ring[1], points) as application:
        for name, code in (("beyond", ERANGE), ("astride", ERANGE),
                           ("absent", ENOENT)):
            with fails(code, name):
                application.read(name)


@case
def a_failed_load_sets_errno_and_says_why():
    with fails(ENOENT, "/no/io.csv"):
        call("points_load", "/no/io.csv")
    with fails(EINVAL, "bare.conf: it names no point list"):
        call("points_load_config", save("bare.conf", "[ring]\n"))


def manual_block(language):
    page = (ROOT / "docs/points.md").read_text()
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


# An emulated CPU takes too long over a compiler.
@case(when=not IN_GUEST)
def the_manuals_example_and_header_compile_and_run():
    ring = shared_ring(2)
    save("io.csv", manual_block("csv") + '"밸브 */ 1",2,f64,8,/*,-3,??/\n')
    header = ring[1].ctl("points", "--points", "io.csv", "--header",
                         cwd=RUN_DIR).stdout
    save("app.c", header + manual_block("c")
         + "POINT_밸브_1_TYPE valve = POINT_밸브_1_SCALE;\n"
         + '_Static_assert(POINT_밸브_1_OFFSET == 0x2008, "");\n')
    sanitized = b"libasan" in LIBRARY.read_bytes()
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-o", "app", "app.c", f"-L{BUILD}/lib",
         *(f"-I{ROOT}/{folder}"
           for folder in ("lib/points", "lib/ercnet", "kernel/uapi")),
         *["-fsanitize=address,undefined"] * sanitized,
         "-lercnet-points", "-lercnet"], cwd=RUN_DIR, check=True)
    ring[1].ctl("write", "--points", "io.csv", "boiler.pressure", "12,5",
                cwd=RUN_DIR)
    (RUN_DIR / "ercnet0").symlink_to(RUN_DIR / ring[2].name)
    environment = os.environ | {"LD_LIBRARY_PATH": str(BUILD / "lib")}
    wait_for(lambda: ring[2].run("./app", cwd=RUN_DIR, env=environment).stdout
             == "12.5 bar\n", "the example to print the pressure")


main()
