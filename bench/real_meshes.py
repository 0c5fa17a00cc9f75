"""Core time to solution on meshes with a few small cells, with local steps and without, and on two ranks.

With a baseline, such as an earlier release, that program takes the place of the run without local steps.
"""
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .measure import Failure, output_of
from .multirate import Runner
from .report import section

ROOT = Path(__file__).resolve().parent.parent
RECOMMENDED = "-options_file recommended.opts"
LAMINAR = "-fr_inviscid_form split -vms_small_modes 0 -ts_type multirate"
AIRFOIL = ("-flow_type uniform -flow_velocity 0.990268,0.139173,0 -flow_reynolds 5000 -flow_mach 0.4 -fr_degree 5 "
           "-bc_airfoil wall -bc_far farfield -bc_span symmetry")
CYLINDER = "-flow_type uniform -flow_mach 0.2 -bc_cylinder wall -bc_far farfield"
WAKE = ("-flow_reynolds 3900 -fr_degree 4 -mesh_span 2 -mesh_span_cells 4 "
        "-initial_added_velocity 0,0.5*exp(-2*((x-1.7)^2+y^2)),0.3*random()*exp(-3*((x-1.4)^2+y^2))")
CUBE = ("-flow_type uniform -flow_reynolds 40000 -flow_mach 0.2 -fr_degree 4 -bc_cube wall_model -bc_walls wall_model "
        "-bc_sides slip -bc_inlet inflow -bc_outlet outflow -bc_outlet_sponge_width 2")
O_GRID = "options/adaptation/cylinder.geo -2 -setnumber behind 8 -setnumber beside 6 -setnumber ahead 4 "


@dataclass(frozen=True)
class Row:
    name: str
    options: str
    geometry: str  # for Gmsh, with its arguments
    start: float
    duration: float
    least: float  # the target for the ratio


ROWS = [
    *(Row(f"airfoil at Re 5000, {label}", f"{scheme} {AIRFOIL}",
          "bench/airfoil.geo -3 -setnumber nose 0.01 -clscale 0.6", 0, 0.02, least)
      for label, scheme, least in (("recommended", RECOMMENDED, 8), ("laminar", LAMINAR, 5))),
    *(Row(f"cylinder at Re 200, {label}", f"{scheme} {CYLINDER} -flow_reynolds 200 -fr_degree 5",
          O_GRID + "-setnumber rings 20 -setnumber growth 1.35", 0, 0.02, least)
      for label, scheme, least in (("recommended", RECOMMENDED, 8), ("laminar", LAMINAR, 5))),
    Row("cylinder at Re 3900, developed", f"{RECOMMENDED} {CYLINDER} {WAKE}",
        O_GRID + "-setnumber rings 11 -setnumber growth 1.55", 6, 1, 4),
    Row("cube in a channel, developed", f"{RECOMMENDED} {CUBE}", "bench/cube.geo -3", 6, 1, 3),
]


def make_mesh(row: Row, scratch: Path) -> list[str]:
    source, *arguments = row.geometry.split()
    mesh = scratch / f"{Path(source).stem}.msh"
    output_of(["gmsh", str(ROOT / source), *arguments, "-o", str(mesh)])
    return ["-dm_plex_filename", str(mesh)]


def compare(row: Row, ours: Runner, pair: Runner, baseline: Runner | None, share: float) -> list[str]:
    mesh = make_mesh(row, ours.scratch)
    if row.start:
        mesh += ["-initial_from", str(ours.run(f"{row.options} -ts_max_time {share * row.start}", *mesh).folder)]
    options = f"{row.options} -ts_max_time {share * row.duration}"
    before = baseline.run(options, *mesh) if baseline else ours.run(f"{options} -ts_local_steps false", *mesh)
    local, parallel = (runner.run(f"{options} -ts_local_steps", *mesh) for runner in (ours, pair))
    # Two busy cores may each be slower than one, so two ranks are held against two runs at once.
    with ThreadPoolExecutor(2) as pool:
        copies = [pool.submit(ours.run, f"{options} -ts_local_steps", *mesh) for _ in range(2)]
    separate = sum(copy.result().seconds for copy in copies)
    ratio = before.seconds / local.seconds
    return [row.name, *(f"{one.seconds / (share * row.duration):.3g}" for one in (before, local)), f"{ratio:.2f}",
            f"at least {row.least:g}", "met" if ratio >= row.least else "missed",
            f"{separate / (2 * parallel.seconds):.0%}"]


def table(solver: Path, baseline: Path | None, launcher: list[str], scratch: Path,
          share: float = 1) -> tuple[str, list[str]]:
    """The Markdown, and the names of the rows that failed. `share` shortens every stretch."""
    runners = Runner(solver, scratch), Runner(solver, scratch, [*launcher, "-n", "2"])
    rows, failed = [], []
    for row in ROWS:
        try:
            rows.append(compare(row, *runners, Runner(baseline, scratch) if baseline else None, share))
            print(f"{row.name}: {rows[-1][3]}", file=sys.stderr)
        except Failure as failure:
            print(f"{row.name} failed: {failure}", file=sys.stderr)
            failed.append(row.name)
    return section("Real meshes", "Core seconds for a unit of time, in mixed precision.",
                   ["case", "baseline" if baseline else "one step for all", "local steps", "ratio", "target", "result",
                    "two ranks over two runs"], rows), failed
