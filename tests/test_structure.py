"""The source tree has no circles: neither in what its folders include, nor in what its files call."""
import graphlib
import re

import pytest
from conftest import BUILD, ROOT, execute

pytestmark = pytest.mark.plain

SOURCES = ROOT / "src"
# An options file of either syntax can include one of the other.
RECURSIVE = {("reader.o", "reader_plain.o"), ("reader.o", "reader_yaml.o")}


def find_circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return [str(node) for node in error.args[1]]
    return None


def test_includes_point_one_way():
    graph = {}
    for path in SOURCES.rglob("*.[ch]"):
        folder = path.relative_to(SOURCES).parts[0]
        graph.setdefault(folder, set()).update(set(re.findall(r'#include "(\w+)/', path.read_text())) - {folder})
    assert not graph["base"] and graph["physics"] <= {"base"} and "catalyst" not in graph["io"]
    assert not find_circle(graph)
    assert find_circle({**graph, "base": {"run"}})


def test_files_do_not_call_each_other_in_circles():
    kernels = BUILD / "obj" / f"{(BUILD / 'simd').read_text().split()[0]}_double"
    names = [path.relative_to(SOURCES).with_suffix(".o") for path in SOURCES.rglob("*.c")]
    objects = [kernels.joinpath(*name.parts[1:]) if name.parts[0] == "kernel" else BUILD / "obj/src" / name
               for name in names]
    symbols = re.findall(r"(?m)^(.*\.o): (\S+) (\w)", execute(["nm", "-APg", *objects], ROOT).stdout)
    homes = {symbol: path for path, symbol, kind in symbols if kind != "U"}
    graph = {}
    for path, symbol, kind in symbols:
        if kind == "U" and symbol in homes and (path.split("/")[-1], homes[symbol].split("/")[-1]) not in RECURSIVE:
            graph.setdefault(path, set()).add(homes[symbol])
    assert len(graph) > 100 and not find_circle(graph)
