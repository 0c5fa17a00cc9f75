"""Times frvms and prints Markdown tables of speed, memory, targets and modelled scaling."""
import argparse
import math
import shlex
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import mesher, multirate, real_meshes, report
from .cases import PEERS, Case, Peer, select, survey_cases, target_cases
from .features import feature_cases
from .measure import Failure, Result, Solver, core_share, measure_peaks, time_other
from .scaling import Model


@dataclass(frozen=True)
class Job:
    name: str
    turns: int
    run: Callable[[], Result]


def peer(text: str) -> Peer:
    label, _, command = text.partition("=")
    name, _, rows = label.partition("@")
    if not name or not command.strip():
        raise argparse.ArgumentTypeError("expected NAME=COMMAND or NAME@ROW,ROW=COMMAND")
    return Peer(name, tuple(rows.split(",")) if rows else PEERS.get(name, ("box", "mixed")), shlex.split(command))


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    add = parser.add_argument
    add("--solver", type=Path, default=Path("build/bin/frvms"), help="the program to time (%(default)s)")
    add("--rows", nargs="+", default=[], metavar="NAME",
        help="rows by name, or the groups targets, features, real, multirate, mesher, degrees, dealiasing, models, "
             "cells and widths (all)")
    add("--baseline", type=Path, metavar="SOLVER", help="an earlier frvms, to be timed beside this one on real meshes")
    add("--cells", type=int, default=12, help="an even number of cells along the targets' box (%(default)s)")
    add("--steps", type=int, default=2, help="time steps of a usual run (%(default)s)")
    add("--turns", type=int, default=3, help="runs of each target; other rows get at most two (%(default)s)")
    add("--peer", type=peer, action="append", default=[], metavar="NAME[@ROWS]=COMMAND",
        help="another solver, which prints 'NUMBER ns per node and stage', to be timed in turns beside those rows; "
        f"{', '.join(PEERS)} have rows of their own, and other names get box and mixed; may be repeated")
    add("--mpiexec", type=shlex.split, default=["mpiexec"], metavar="COMMAND", help="the MPI launcher (mpiexec)")
    add("--latency", type=float, default=2, help="the scaling model's microseconds per message (%(default)s)")
    add("--bandwidth", type=float, default=0.2, help="the scaling model's GB/s for one rank (%(default)s)")
    arguments = parser.parse_args()
    for name in ("cells", "steps", "turns", "latency", "bandwidth"):
        if not 0 < getattr(arguments, name) < math.inf:
            parser.error(f"--{name} must be finite and above zero")
    if arguments.cells % 2:
        parser.error("--cells must be even, so that the box can be halved")
    if not arguments.solver.is_file():
        parser.error(f"there is no solver {arguments.solver}; run make, or give --solver")
    return arguments


def plan(solver: Solver, cases: list[Case], arguments: argparse.Namespace, scratch: Path) -> list[Job]:
    """Each other program comes straight after the first case that it is compared with."""
    names = [case.name for case in cases]
    places = {}
    for other in arguments.peer:
        if other.name in names or other.name in places:
            raise ValueError(f"--peer {other.name}: that name is taken")
        places[other.name] = next((row for row in other.rows if row in names), "")
        if not places[other.name]:
            raise ValueError(f"--peer {other.name} needs the row {' or '.join(other.rows)}")
    jobs = []
    for case in cases:
        turns = min(arguments.turns, case.most_turns)
        jobs.append(Job(case.name, turns, partial(solver.time, case, arguments.steps)))
        jobs += [Job(other.name, turns, partial(time_other, other.command)) for other in arguments.peer
                 if places[other.name] == case.name]
    return jobs


def take_turns(jobs: list[Job]) -> tuple[dict[str, list[Result]], list[str]]:
    """Goes round all jobs in each turn, so that a slow spell of the machine spoils no row alone."""
    results: dict[str, list[Result]] = {}
    failed: list[str] = []
    for turn in range(max((job.turns for job in jobs), default=0)):
        for job in (job for job in jobs if turn < job.turns and job.name not in failed):
            try:
                results.setdefault(job.name, []).append(job.run())
                print(f"turn {turn + 1}, {job.name}: {results[job.name][-1].nanoseconds:.1f} ns", file=sys.stderr)
            except Failure as failure:
                print(f"{job.name} failed: {failure}", file=sys.stderr)
                failed.append(job.name)
    return {name: turns for name, turns in results.items() if name not in failed}, failed


def benchmark(arguments: argparse.Namespace, scratch: Path) -> int:
    solver = Solver(arguments.solver, arguments.mpiexec, scratch)
    solver.start_up(1)  # shows at once why a solver does not run at all
    peaks = {width: peak for width, peak in measure_peaks(scratch).items() if solver.has_width(width)}
    side = arguments.cells
    cases = select(target_cases(side) + feature_cases(side) + survey_cases(side, list(peaks)), arguments.rows,
                   others=("real", "multirate", "mesher"))
    jobs = plan(solver, cases, arguments, scratch)
    share_before = core_share()
    results, failed = take_turns(jobs)
    print(report.crowding(min(share_before, core_share())), report.machine(peaks),
          report.timings(cases, results, peaks), report.comparisons(arguments.peer, results),
          report.targets(results), sep="", end="")
    for case in (case for case in cases if case.name == "box" and case.name in results):
        box = report.best(results[case.name])
        print(report.scaling(Model(case.degree, 1e-9 * box.nanoseconds, box.stages_per_step, 1e-6 * arguments.latency,
                                   1e9 * arguments.bandwidth)), end="")
    if not arguments.rows or "real" in arguments.rows:
        text, lost = real_meshes.table(arguments.solver, arguments.baseline, arguments.mpiexec, scratch)
        print(text, end="")
        failed += lost
    if not arguments.rows or "multirate" in arguments.rows:
        text, lost = multirate.tables(arguments.solver, scratch, side, min(arguments.turns, 2))
        print(text, end="")
        failed += lost
    if not arguments.rows or "mesher" in arguments.rows:
        print(mesher.table(arguments.solver, scratch), end="")
    if failed:
        print(f"These rows failed: {', '.join(failed)}.")
    return 1 if failed else 0


def main() -> int:
    """A missed target is a finding; only a program that fails is an error."""
    arguments = read_arguments()
    with tempfile.TemporaryDirectory(prefix="frvms-bench-") as scratch:
        try:
            return benchmark(arguments, Path(scratch))
        except (ValueError, Failure) as error:
            print(f"bench: {error}", file=sys.stderr)
            return 1 if isinstance(error, Failure) else 2


if __name__ == "__main__":
    sys.exit(main())
