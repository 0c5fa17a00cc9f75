"""frvms-sweep: the command line."""
import argparse
import collections
import fnmatch
import os
import re
import shlex
import shutil
from pathlib import Path

from . import adaptation, study
from .command import BAD_INPUT, DIVERGED, FAILURE, SUCCESS, InputError, say
from .jobs import Context, Result, check_case, solver_command
from .options import Directive, Section, read_arguments
from .plan import Case, read_cases
from .scheduler import Display, run_all
from .slurm import write_job_arrays

EXAMPLES = """examples:
  frvms-sweep base.opts --vary riemann_alpha=0.1,0.5,1 --vary vms_small_modes=0,2,7 --out study
  frvms-sweep cases.sweep --out study --ranks 2 -- -ts_max_time 10

exit status: 0 all finished, or stopped on request; 2 bad input; 3 a case diverged; 1 anything else"""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="frvms-sweep", usage="%(prog)s [FILE ...] --out DIR [options] [-- SOLVER OPTIONS]", epilog=EXAMPLES,
        description="Runs many cases of frvms. Run again, it skips those that ended and resumes the others.",
        formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="options files for all cases, and sweep files with cases")
    add("--out", type=Path, default=Path("study"), metavar="DIR", help="the study's folder (default: study)")
    add("--vary", action="append", default=[], metavar="NAME=A,B",
        help="run each value of an option; separate values that are lists by ';'")
    add("--only", action="append", default=[], metavar="PATTERN", help="run only the cases with a matching name")
    add("--cores", type=int, metavar="N", help="cores for all cases together (default: all that are allowed)")
    add("--ranks", type=int, default=1, metavar="N", help="MPI ranks of each case (default: 1)")
    add("--mpiexec", metavar="COMMAND", help="the MPI launcher, which gets '-n RANKS' (default: mpiexec)")
    add("--solver", metavar="PROGRAM", help="your own program in place of frvms")
    add("--stable-step", nargs="?", const="true", metavar="LOW,HIGH",
        help="find each case's largest stable time step by bisection")
    add("--tolerance", type=float, default=0.05, metavar="X", help="the bisection's relative width (default: 0.05)")
    add("--adapt", type=float, metavar="NODES",
        help="adapt each case's mesh to its flow, run after run, up to so many nodes")
    add("--dry-run", action="store_true", help="show what would be done, and write nothing")
    add("--check", action="store_true", help="let the solver check each case's options and mesh, and write nothing")
    add("--slurm", nargs="?", const="", metavar="FILE",
        help="write a Slurm job array instead of running (default: DIR/sweep.slurm)")
    return parser


def available_cores() -> int:
    """The cores that this process may use; the hardware threads of one core count once."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    lists = [Path(f"/sys/devices/system/cpu/cpu{n}/topology/thread_siblings_list") for n in os.sched_getaffinity(0)]
    return len({path.read_text() if path.exists() else path for path in lists})


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    for word in arguments[:split]:
        if re.fullmatch(r"-[A-Za-z]\w+", word) and word != "-help":
            raise InputError(f"put the solver's options, such as {word}, last and after '--'")
    args = make_parser().parse_intermixed_args(["--help" if word == "-help" else word for word in arguments[:split]])
    args.extra = arguments[split + 1:]
    if not (args.files or args.vary or args.extra):
        raise InputError("give an options file, a sweep file or --vary; see --help")
    if args.ranks < 1 or (args.cores is not None and args.cores < args.ranks):
        raise InputError("--ranks must be at least 1, and --cores at least as many")
    if args.adapt is not None and not 1 <= args.adapt < 1e15:
        raise InputError(f"--adapt takes a count of nodes, such as 300000, not {args.adapt:g}")
    if not 0.002 <= args.tolerance <= 1:
        raise InputError(f"--tolerance must lie between 0.002 and 1, not {args.tolerance}")
    if any(os.path.lexists(path) and not path.is_dir() for path in (args.out, *args.out.parents)):
        raise InputError(f"--out {args.out} is not a folder")
    return args


def plan_cases(args: argparse.Namespace) -> list[Case]:
    command_line = Section(directives=[Directive("vary", text, "--vary", Path()) for text in args.vary])
    if args.stable_step:
        command_line.directives.append(Directive("stable_step", args.stable_step, "--stable-step", Path()))
    command_line.options = read_arguments(args.extra)
    cases = read_cases(args.files, command_line)
    if args.adapt:
        cases = [adaptation.with_budget(case, int(args.adapt)) for case in cases]
    for pattern in args.only:
        if not fnmatch.filter((case.name for case in cases), pattern):
            raise InputError(f"--only {pattern} matches no case; --dry-run lists them")
    return [case for case in cases if any(fnmatch.fnmatchcase(case.name, pattern) for pattern in args.only or ["*"])]


def find_program(program: str, option: str, needed: bool) -> str:
    found = shutil.which(program)
    if needed and not found:
        raise InputError(f"cannot run '{program}'; name the program with {option}")
    return os.path.abspath(found) if found else program


def find_solver(args: argparse.Namespace, programs: Path) -> list[str]:
    needed = not args.dry_run and args.slurm is None
    solver = [find_program(args.solver or str(programs / "frvms"), "--solver", needed)]
    if args.ranks == 1 and not args.mpiexec:
        return solver
    try:
        launcher, *words = shlex.split(args.mpiexec or "mpiexec")
    except ValueError:
        raise InputError(f"--mpiexec '{args.mpiexec}' is not a command") from None
    return [find_program(launcher, "--mpiexec", needed), *words, "-n", str(args.ranks), *solver]


def task_arguments(args: argparse.Namespace) -> list[str]:
    """The command line of a Slurm task."""
    named = [("vary", text) for text in args.vary] + [
        (name, getattr(args, name))
        for name in ("out", "ranks", "mpiexec", "solver", "stable_step", "tolerance", "adapt")]
    options = [f"--{name.replace('_', '-')}={value}" for name, value in named if value is not None]
    return [str(path.absolute() if path.exists() else path) for path in args.files] + [*options, "--", *args.extra]


def show_plan(context: Context, cases: list[Case], folder: Path) -> None:
    for case in map(adaptation.first_run, cases):
        action = study.next_action(folder / case.name, case)
        say(f"{case.name}: {action}")
        if not action.startswith("skip") and case.search is None:
            say(f"    {shlex.join(solver_command(context, case, folder / case.name))}")


def check_all(context: Context, cases: list[Case]) -> int:
    results = []
    for case in cases:
        results.append(check_case(context, case))
        say(f"{case.name}: {results[-1].status} {results[-1].detail}".rstrip())
    return exit_status(cases, results)


def exit_status(cases: list[Case], results: list[Result]) -> int:
    statuses = {result.status for result in results}
    # A search is there to find divergence.
    if all(case.search is not None for case in cases):
        statuses.discard("diverged")
    ranking = (("refused", BAD_INPUT), ("failed", FAILURE), ("stopped", SUCCESS), ("diverged", DIVERGED))
    return next((code for status, code in ranking if status in statuses), SUCCESS)


def main(arguments: list[str], programs: Path) -> int:
    args = parse_arguments(arguments)
    planned = plan_cases(args)
    cases, twins = study.without_twins(args.out, planned)
    for case in map(adaptation.first_run, cases):
        study.check_folder(args.out / case.name)
    display = Display()
    context = Context(find_solver(args, programs), args.tolerance, display.note)
    slots = max(1, (args.cores or available_cores()) // args.ranks)
    for name, twin in twins.items():
        say(f"{name}: has the same options as {twin}, and shares its folder")
    if args.dry_run:
        show_plan(context, cases, args.out)
        return SUCCESS
    if args.check or any("check_only" in case.options for case in cases):
        return check_all(context, cases)
    args.out.mkdir(parents=True, exist_ok=True)
    if args.slurm is not None:
        script = Path(args.slurm or args.out / "sweep.slurm")
        tasks = list({twins.get(case.name, case.name): case for case in reversed(planned)}.values())[::-1]
        scripts = write_job_arrays(script, programs / "frvms-sweep", task_arguments(args), tasks, args.ranks)
        for path, count in scripts.items():
            say(f"Wrote a job array of {count} cases. Submit it with: sbatch --time=LIMIT {shlex.quote(str(path))}")
        return SUCCESS
    say(f"Cases: {len(cases)}, {min(slots, len(cases))} at a time; ranks for each: {args.ranks}; folder: {args.out}")
    results = run_all(context, display, cases, args.out, slots)
    counts = collections.Counter([result.status for result in results] + ["not started"] * (len(cases) - len(results)))
    display.note(", ".join(f"{n} {status}" for status, n in counts.items()) + f"; see {study.write_results(args.out)}")
    if counts["stopped"] or counts["not started"]:
        say("The same command continues the study.")
    return exit_status(cases, results)
