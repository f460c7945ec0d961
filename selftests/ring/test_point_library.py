# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet-points and the generated header, in programs on a running ring."""

import os
import re
import struct
import subprocess
from ctypes import (CDLL, POINTER, byref, c_char_p, c_double, c_size_t,
                    c_void_p, create_string_buffer, get_errno)
from errno import ENOENT, EPERM, ERANGE

from fixture import (BUILD, IN_GUEST, ROOT, RUN_DIR, case, contains, equal,
                     main, shared_ring, wait_for)
from libercnet import LIBRARY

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

ercnet = CDLL(LIBRARY, use_errno=True)
library = CDLL(BUILD / "lib/libercnet-points.so.1", use_errno=True)
ercnet.ercnet_open.restype = c_void_p
ercnet.ercnet_close.argtypes = [c_void_p]
for loader in library.ercnet_points_load, library.ercnet_points_load_config:
    loader.restype = c_void_p
    loader.argtypes = [c_char_p, c_char_p, c_size_t]
library.ercnet_points_find.restype = c_void_p
library.ercnet_points_find.argtypes = [c_void_p, c_char_p]
library.ercnet_point_write.argtypes = [c_void_p, c_void_p, c_double]
library.ercnet_point_read.argtypes = [c_void_p, c_void_p, POINTER(c_double),
                                      c_void_p]


def save(name, text):
    (RUN_DIR / name).write_text(text)
    return bytes(RUN_DIR / name)


class Application:
    def __init__(self, node, points):
        self.ring = ercnet.ercnet_open(node.name.encode())
        self.points = points

    def __enter__(self):
        return self

    def __exit__(self, *_):
        ercnet.ercnet_close(self.ring)

    def call(self, function, name, *more):
        point = library.ercnet_points_find(self.points, name.encode())
        if function(self.ring, point, *more):
            raise OSError(get_errno(), name)

    def read(self, name):
        value = c_double()
        self.call(library.ercnet_point_read, name, byref(value), None)
        return value.value

    def write(self, name, value):
        self.call(library.ercnet_point_write, name, value)


def errno_of(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return error.errno
    return 0


def plant_points():
    save("io.csv", POINTS)
    return library.ercnet_points_load_config(save("p.conf", CONFIG), None, 0)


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
        equal(errno_of(other.write, "level", 0), EPERM)
        equal(errno_of(owner.write, "level", 20000), ERANGE)
    equal(struct.unpack_from("<hB", ring[2].memory, 0x8002), (-3, 0x89))


@case
def a_stray_point_reads_nobody_elses_bytes():
    ring = shared_ring(2, config=CONFIG)
    ring.exchange()
    points = library.ercnet_points_load(save("strays.csv", STRAYS), None, 0)
    with Application(ring[1], points) as application:
        equal(errno_of(application.read, "beyond"), ERANGE)
        equal(errno_of(application.read, "astride"), ERANGE)
        equal(errno_of(application.read, "absent"), ENOENT)


@case
def a_failed_load_sets_errno_and_says_why():
    error = create_string_buffer(200)
    equal(library.ercnet_points_load(b"/no/io.csv", error, 200), None)
    equal(get_errno(), ENOENT)
    path = save("bare.conf", "[ring]\n")
    equal(library.ercnet_points_load_config(path, error, 200), None)
    contains(error.value.decode(), "bare.conf: it names no point list")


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
