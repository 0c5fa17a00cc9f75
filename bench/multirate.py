"""Core time of -ts_lowstorage_type optimized over that of -ts_type multirate, and what a sub-step costs.

Both go on from one checkpoint, in mixed precision. The step of `optimized` follows the speed of sound and hardly
changes, so it is timed on the first part of a long stretch only.
"""
import json
import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .measure import DEFAULT_ENVIRONMENT, Failure, output_of
from .report import section

MULTIRATE = "-ts_type multirate"
OPTIMIZED = "-ts_type lowstorage -ts_lowstorage_type optimized"
MAIN_CASE = "-case P6_R84_VMS2_DP8_a0.05 -tgv_octant"
AIRFOIL = ("-flow_type uniform -flow_velocity 0.9961947,0.0871557,0 -flow_reynolds 1000 -flow_mach 0.3 -fr_degree 3 "
           "-bc_airfoil wall -bc_far farfield -bc_span symmetry")


@dataclass(frozen=True)
class Row:
    name: str
    options: str
    start: float
    duration: float
    sample: float  # the part of the duration on which optimized is timed
    least: float  # the target for the ratio
    geometry: str = ""  # for Gmsh


ROWS = [
    Row("the paper's main case", MAIN_CASE, 0, 20, 0.5, 3),
    Row("the same, low-Mach Roe at 1", f"{MAIN_CASE} -riemann_type low_mach_roe -riemann_alpha 1", 0, 20, 0.25, 3),
    Row("Taylor-Green at Mach 0.02", f"{MAIN_CASE} -flow_mach 0.02", 0, 2, 0.1, 6),
    Row("options/channel.opts", "-options_file channel.opts", 1, 2, 0.4, 3),
    Row("airfoil with a few tiny cells", AIRFOIL, 0.1, 0.1, 0.1, 3, "airfoil.geo"),
    Row("Mach 1.25, where it falls back", "-options_file shocks/taylor_green.opts", 1, 1, 1, 1 / 1.1),
]


@dataclass(frozen=True)
class Outcome:
    seconds: float  # of the core, within the steps
    evaluations: int
    folder: Path


class Runner:
    def __init__(self, solver: Path, scratch: Path, launcher: Sequence[str] = ()) -> None:
        self.solver, self.scratch, self.launcher = solver.resolve(), scratch, launcher

    def run(self, options: str, *paths: str) -> Outcome:
        folder = Path(tempfile.mkdtemp(dir=self.scratch), "run")
        environment = [f"{name}={os.environ.get(name, value)}" for name, value in DEFAULT_ENVIRONMENT.items()]
        output_of(["env", *environment, *self.launcher, str(self.solver), *options.split(), *paths,
                   "-precision", "mixed", "-history_interval", "1e6", "-output_dir", str(folder)])
        summary = json.loads((folder / "summary.json").read_text())
        count = int(summary["rhs_evaluations"])
        return Outcome(1e-9 * summary["ns_per_node_stage"] * summary["nodes"] * count if count else 0, count, folder)

    def mesh(self, row: Row) -> list[str]:
        if not row.geometry:
            return []
        mesh = str(self.scratch / Path(row.geometry).with_suffix(".msh"))
        output_of(["gmsh", "-3", str(Path(__file__).with_name(row.geometry)), "-o", mesh])
        return ["-dm_plex_filename", mesh]

    def compare(self, row: Row, turns: int, share: float) -> list[str]:
        mesh = self.mesh(row)
        first = str(self.run(f"{row.options} {MULTIRATE} -ts_max_time {share * row.start}", *mesh).folder)
        plain: list[Outcome] = []
        multirate: list[Outcome] = []
        for _ in range(turns if row.duration < 5 else 1):
            for runs, kind, end in ((plain, OPTIMIZED, row.sample), (multirate, MULTIRATE, row.duration)):
                runs.append(self.run(f"{row.options} {kind} -ts_max_time {share * end}", *mesh, "-initial_from", first))
        rates = [(min(one.seconds for one in runs) / (share * end), runs[0].evaluations / (share * end))
                 for runs, end in ((plain, row.sample), (multirate, row.duration))]
        ratio = rates[0][0] / rates[1][0]
        return [row.name, f"{row.start * share:g} to {(row.start + row.duration) * share:g}",
                *(f"{seconds:.2f} ({count:.0f})" for seconds, count in rates), f"{ratio:.2f}",
                f"at least {row.least:.2g}", "met" if ratio >= row.least else "missed"]

    def sub_step(self, name: str, options: str, turns: int) -> list[str]:
        """The three stages of a step take 2/3 + 1 + 1 times its count of sub-steps."""
        def least(kind: str) -> float:
            return min(self.run(f"{options} -ts_dt 1e-4 -ts_max_steps 2 {kind}").seconds for _ in range(turns)) / 2

        few, many = (least(f"{MULTIRATE} -ts_multirate_substeps {count}") for count in (3, 48))
        share = (many - few) / (8 / 3 * (48 - 3)) / (least("-ts_type lowstorage") / 3)
        return [name, f"{share:.3f}", "at most 0.125", "met" if share <= 0.125 else "missed"]


def tables(solver: Path, scratch: Path, cells: int, turns: int, share: float = 1) -> tuple[str, list[str]]:
    """The Markdown, and the names of the rows that failed. `share` shortens every stretch."""
    runner, rows, failed = Runner(solver, scratch), [], []
    for row in ROWS:
        try:
            rows.append(runner.compare(row, turns, share))
            print(f"{row.name}: {rows[-1][4]}", file=sys.stderr)
        except Failure as failure:
            print(f"{row.name} failed: {failure}", file=sys.stderr)
            failed.append(row.name)
    box = f"-dm_plex_box_faces {cells},{cells},{cells} -fr_degree 6 -fr_dealias_degree 8 -vms_small_modes 2"
    costs = [runner.sub_step("box", box, turns), runner.sub_step("curved", f"{box} -box_warp 0.05", turns)]
    return (section("Multirate against the optimised schemes",
                    "Core seconds, and in brackets evaluations of the right-hand side, for a unit of time.",
                    ["case", "time", "optimized", "multirate", "ratio", "target", "result"], rows)
            + section("A sub-step's share of a full stage", f"P6 DP8 VMS2 on {cells}^3 cells, in mixed precision.",
                      ["cells", "share", "target", "result"], costs)), failed
