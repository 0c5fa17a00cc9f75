"""What a release offered keeps working: options, C functions, exit statuses, files and columns.

tests/data/released holds the lists. At a release, and once these tests pass, add the new functions to interface.c, and
write the other two with `python3 tests/test_released.py SOLVER`.
"""
import json
import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

import h5py
import pytest
from conftest import BUILD, ROOT, SOLVER, execute, solver_in

RELEASED = ROOT / "tests" / "data" / "released"
TINY = "-fr_degree 3 -dm_plex_box_faces 2,2,2 -ts_dt 0.001 -ts_max_steps 2"
RECORDS = """-statistics_start 0 -statistics_every 1 -probe_points 0.5,0.5,0.5 -probe_lines 0,0,0,1,1,1,3
             -probe_planes 0,0,0,1,0,0,0,1,0,2,2 -probe_set_interval 1 -snapshot_interval 1"""
WALLS = "-profile_axis y -forces_boundaries ymin -forces_area 1 -surface_boundaries ymin -surface_interval 1"
RUNS = {
    "tgv": "-spectrum_times 0 -history_cutoffs 2",
    "isotropic": "-flow_type isotropic -isotropic_spectrum spectrum.txt",
    "vortex": "-flow_type vortex -shock_capturing -fr_inviscid_form split -ts_type multirate",
    "channel": f"-flow_type channel {RECORDS} {WALLS} -surface_span z",
    "duct in SI units": f"""-flow_type uniform -units_speed 30 -dm_plex_box_bd periodic,none,periodic
                            -bc_default wall_model -flow_bulk_velocity 30 {RECORDS} {WALLS}""",
}
TOOLS = {
    "frvms-sweep": "out vary only cores ranks mpiexec solver stable-step tolerance dry-run check slurm",
    "frvms-report": "reference label columns at only time-range formats title out",
}
# What these take, and their defaults, depend on the installation.
INSTALLED = ["-simd_type", "-petscpartitioner_type", "-ts_type"]


def options(directory, solver=SOLVER):
    """Each option's default and values. That of a flow or a boundary condition is named with it."""
    found = {}
    for section in execute([solver, "-help"], directory).stdout.split("frvms options, ")[1:]:
        owner = section.split(":")[0] + " " if section.startswith(("Boundary type ", "Flow ")) else ""
        for name, default, values in re.findall(r"(?m)^  (-\S+) <(.*?)>: .* \[(.*)\]$", section):
            found[owner + name] = "|" if name in INSTALLED else f"{default}|{values}"
    return found


def takes_all_of(now, then):
    """A list may gain choices, a formula variables, and a number other forms. Its bounds must stay or widen."""
    def bounds(values):
        values = re.sub(r"of at least ([^\s,]+)", r"from \1 to inf", values)
        ends = re.search(r"from (\S+) to ([^\s,]+)", values)
        return (re.sub(r"from \S+ to [^\s,]+", "", values), *map(float, ends.groups())) if ends else (values, 0, 0)

    (words, low, high), (old_words, old_low, old_high) = bounds(now), bounds(then)
    return now == "text" or (set(re.findall(r"[\w.]+", old_words)) - {"one"} <= set(re.findall(r"[\w.]+", words))
                             and low <= old_low and high >= old_high)


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text(encoding="utf-8"))


CORRECTED = {"-statistics_every": "0"}  # a fixed stride could lock to the phase of a pulsation


def test_every_option_keeps_its_default_and_its_values(tmp_path):
    present = options(tmp_path)
    assert len(released("options")) > 170
    for name, text in released("options").items():
        now, then = present[name].split("|"), text.split("|")
        assert now[0] == CORRECTED.get(name, then[0]) and takes_all_of(now[1], then[1]), name
    assert not takes_all_of("one of a, b", "one of a, c") and not takes_all_of("from 1 to 2", "from 0 to 2")


@pytest.mark.parametrize("tool", TOOLS)
def test_the_tools_keep_their_options(tmp_path, tool):
    offered = re.findall(r"--([\w-]+)", execute([BUILD / "bin" / tool, "--help"], tmp_path).stdout)
    assert set(TOOLS[tool].split()) <= set(offered)


@pytest.mark.plain
def test_a_released_program_compiles_and_links(tmp_path):
    execute(["packaging/install", BUILD, tmp_path / "prefix", "0"], ROOT)
    search = os.pathsep.join([str(tmp_path / "prefix" / "lib" / "pkgconfig"), os.environ.get("PKG_CONFIG_PATH", "")])
    flags = execute(["pkg-config", "--cflags", "--libs", "frvms"], tmp_path, env={"PKG_CONFIG_PATH": search}).stdout
    execute(["mpicc", "-std=c11", RELEASED / "interface.c", *shlex.split(flags)], tmp_path)


def test_the_exit_statuses(frvms, tmp_path):
    tiny = TINY.split()
    assert frvms(*tiny).summary["status"] == "finished"
    assert frvms(*tiny, "-ts_max_steps", 10**6, "-wall_time_limit", 0.01).summary["status"] == "stopped"
    assert frvms(*tiny, "-ts_dt", 10, "-ts_max_steps", 100, expect=3).summary["status"] == "diverged"
    frvms(*tiny, "-fr_degree", 0, expect=2)
    (tmp_path / "run" / "probes.csv").mkdir(parents=True)
    frvms(*tiny, "-probe_points", "0,0,0", "-output_dir", "run", expect=1)


def contents(path):
    """A table's columns, a summary's keys or a field file's arrays."""
    if path.suffix == ".csv":
        return path.read_text(encoding="utf-8").splitlines()[0].split(",")
    if path.suffix == ".json":
        return sorted(json.loads(path.read_text(encoding="utf-8")))
    if path.suffix == ".hdf":
        with h5py.File(path) as file:
            return sorted(file["VTKHDF/PointData"])
    return []


def outputs(name, directory, solver=SOLVER):
    (directory / "spectrum.txt").write_text("1 0.1\n2 0.05\n4 0.01\n")
    folder = solver_in(directory)(*TINY.split(), *RUNS[name].split(), executable=solver).folder
    return {path.name: " ".join(contents(path)) for path in sorted(folder.iterdir())}


@pytest.mark.parametrize("name", RUNS)
def test_every_file_keeps_its_columns_in_their_places(tmp_path, name):
    present = outputs(name, tmp_path)
    for file, text in released("outputs")[name].items():
        now, then = present[file].split(), text.split()
        assert now[:len(then)] == then if file.endswith(".csv") else set(then) <= set(now), file


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        where = Path(scratch), Path(sys.argv[1]).resolve()
        for kind, entries in ("options", options(*where)), ("outputs", {name: outputs(name, *where) for name in RUNS}):
            (RELEASED / f"{kind}.json").write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")
