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

from . import report
from .cases import PEERS, Case, select, survey_cases, target_cases, yardstick_of
from .measure import Failure, Result, Solver, core_share, measure_peaks, time_other, yardstick_command
from .scaling import Model


@dataclass(frozen=True)
class Job:
    name: str
    turns: int
    run: Callable[[], Result]


def peer(text: str) -> tuple[str, list[str]]:
    name, _, command = text.partition("=")
    if name not in PEERS or not command.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=COMMAND, with NAME one of {', '.join(PEERS)}")
    return name, shlex.split(command)


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    add = parser.add_argument
    add("--solver", type=Path, default=Path("build/bin/frvms"), help="the program to time (%(default)s)")
    add("--rows", nargs="+", default=[], metavar="NAME",
        help="rows by name, or the groups targets, degrees, dealiasing, models, cells and widths (all)")
    add("--cells", type=int, default=12, help="an even number of cells along the targets' box (%(default)s)")
    add("--steps", type=int, default=2, help="time steps of a usual run (%(default)s)")
    add("--turns", type=int, default=3, help="runs of each target; other rows get at most two (%(default)s)")
    add("--yardstick", type=Path, metavar="SOURCE",
        help="a reference solver in one C file, to be built with -DP, -DDP and -DSMALL, run with the arguments CELLS "
        "ALPHA DT STEPS and timed in turns; it prints 'NUMBER ns per node and stage'")
    add("--peer", type=peer, action="append", default=[], metavar="NAME=COMMAND",
        help=f"a command that prints such a line for {', '.join(PEERS)}, to be timed in turns; may be repeated")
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
    if arguments.yardstick and not arguments.yardstick.is_file():
        parser.error(f"there is no file {arguments.yardstick}")
    return arguments


def plan(solver: Solver, cases: list[Case], arguments: argparse.Namespace, scratch: Path) -> list[Job]:
    """Each other program comes straight after the case that it is compared with."""
    peers = dict(arguments.peer)
    for name in peers:
        if PEERS[name] not in [case.name for case in cases]:
            raise ValueError(f"--peer {name} needs the row {PEERS[name]}")
    jobs = []
    for case in cases:
        turns = min(arguments.turns, case.most_turns)
        others = {name: command for name, command in peers.items() if PEERS[name] == case.name}
        if case.yardstick and arguments.yardstick:
            others[yardstick_of(case.name)] = yardstick_command(arguments.yardstick, case, arguments.steps, scratch)
        jobs.append(Job(case.name, turns, partial(solver.time, case, arguments.steps)))
        jobs += [Job(name, turns, partial(time_other, command)) for name, command in others.items()]
    return jobs


def take_turns(jobs: list[Job]) -> tuple[dict[str, list[Result]], list[str]]:
    """Goes round all jobs in each turn, so that a slow spell of the machine spoils no row alone."""
    results: dict[str, list[Result]] = {}
    failed: list[str] = []
    for turn in range(max(job.turns for job in jobs)):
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
    cases = select(target_cases(arguments.cells) + survey_cases(arguments.cells, list(peaks)), arguments.rows)
    jobs = plan(solver, cases, arguments, scratch)
    share_before = core_share()
    results, failed = take_turns(jobs)
    print(report.crowding(min(share_before, core_share())), report.machine(peaks),
          report.timings(cases, results, peaks), report.comparisons(cases, results), report.targets(results),
          sep="", end="")
    for case in (case for case in cases if case.name == "box" and case.name in results):
        box = report.best(results[case.name])
        print(report.scaling(Model(case.degree, 1e-9 * box.nanoseconds, box.stages_per_step, 1e-6 * arguments.latency,
                                   1e9 * arguments.bandwidth)), end="")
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
