"""The readers of STL and OBJ."""
import gzip
import random
import sys

import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT))
from validation.surfaces import binary_stl, box, obj, text_stl  # noqa: E402

CUBE = box([0, 0, 0], [1, 1, 1])
BINARY, TEXT, OBJ = binary_stl(CUBE), text_stl(one=CUBE), obj(left=CUBE[:4], right=CUBE[4:])
NOTCHED = b"v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0 1\nf 1 2 3 \\\n 4 5 6 # an L\n"


@pytest.fixture
def read(program, tmp_path):
    def lines(files):
        for number, content in enumerate(files):
            (tmp_path / str(number)).write_bytes(content)
        found = program("surface_files").stdout.split("\n")[:-1]
        assert len(found) == len(files)
        return found
    return lines


def test_files_as_programs_write_them(read):
    cubes = [BINARY, TEXT, gzip.compress(BINARY), gzip.compress(TEXT), BINARY + bytes(70), obj(alone=CUBE),
             BINARY[:80] + bytes(4) + BINARY[84:], b"\xef\xbb\xbf" + TEXT.replace(b"\n", b"\r\n"), TEXT.upper(),
             TEXT.replace(b".", b","), TEXT.replace(b"e+", b"D+"), TEXT.replace(b"normal 0 0 0", b"normal nan 0 0"),
             TEXT.replace(b"\n", b"\r"), binary_stl([*CUBE, 0 * CUBE[0]]), text_stl(one=CUBE, empty=[])]
    others = {OBJ: "12 6 [left] [right]", text_stl(**{"a, b": CUBE[:2], "c": CUBE[2:]}): "12 6 [a_ b] [c]"}
    found = read([NOTCHED, *cubes, *others])
    assert found == ["4 3 [0]", *(f"12 6 [{n + 1}]" for n in range(len(cubes))), *others.values()]


def test_a_bad_file_is_refused_with_the_place(read):
    cases = {b"": "is empty", BINARY[:-60]: "announces 12 triangles, and it holds 10",
             TEXT[:900]: "cut short", TEXT[:TEXT.index(b"endsolid")]: "ends before endsolid",
             gzip.compress(TEXT)[:-30]: "inside its gzip stream", OBJ[:-10]: "cut short",
             TEXT.replace(b"0.0", b"x", 1): "where a coordinate should be: a finite number below 1e+30 (line 4)",
             binary_stl([*CUBE, CUBE[0] + float("nan")]): "in triangle 13", binary_stl(0 * CUBE): "no triangle",
             NOTCHED.replace(b" 6 #", b" 7 #"): "'7', but 6 vertices come before it (line 8)",
             b"ISO-10303-21;\n": "gmsh -2", b"$MeshFormat\n4.1 0 8\n": "neither STL nor OBJ", b"ply\n": "PLY",
             BINARY[:80] + b"\3\0\0\0" + BINARY[84:]: "announces 3 triangles"}
    for line, expected in zip(read(list(cases)), cases.values()):
        assert line.startswith("The surface") and expected in line


def test_fuzzed_files_are_read_or_refused(read):
    rng = random.Random(24)
    words = [b"nan", b"1e400", b"-9223372036854775808", b"\0", b"\xff" * 4, b"\n", b"f 1 1 1\n", b"solid",
             b"\\", b"9" * 99]

    def damaged():
        data = bytearray(rng.choice([BINARY, TEXT, OBJ, NOTCHED, gzip.compress(OBJ, mtime=0)]))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data) + 1)
            data[start:start + rng.choice([0, 1, 1, 4, 50, 9999])] = rng.choice([b"", rng.randbytes(1), *words])
        return bytes(data)

    lines = read([damaged() for _ in range(1500)])
    refused = [line for line in lines if line.startswith("The surface")]
    assert 500 < len(refused) < 1450
    assert all(0 < float(line.split()[1]) < 1e70 for line in set(lines) - set(refused))
