"""The loop that adapts a case's mesh to its flow: run, refine where the run was least resolved, and run again.

Each pass is an ordinary case of the study, so the loop resumes as a sweep does, and a larger budget adds passes."""
import dataclasses
import itertools
import os
from pathlib import Path

from . import study
from .command import InputError
from .files import read_outcome
from .jobs import Context, Result, Work, run_case
from .options import Options, Setting
from .plan import Case
from .text import to_number

PASS = "pass"
USUAL_GROWTH = 2.0
OVERSHOOT = 1.1  # the solver may exceed the growth by this factor
LEAST_GROWTH = 1.1  # less is not worth a run


def number(options: Options, name: str) -> float | None:
    return to_number(options[name].value) if name in options else None


def with_budget(case: Case, budget: int) -> Case:
    """The measure is an average, which by default is taken over the second half of each pass."""
    if case.search is not None:
        raise InputError(f"{case.name}: --adapt and the search for a stable step exclude each other")
    if "mesh_adapt_growth" in case.options and not (number(case.options, "mesh_adapt_growth") or 0) >= LEAST_GROWTH:
        raise InputError(f"{case.options['mesh_adapt_growth'].where}: --adapt needs a -mesh_adapt_growth of at least "
                         f"{LEAST_GROWTH}")
    options = dict(case.options)
    if "statistics_start" not in options:
        if (end := number(options, "ts_max_time")) is None:
            raise InputError(f"{case.name}: --adapt needs averages: give -statistics_start, or -ts_max_time")
        options["statistics_start"] = Setting(f"{end / 2:.10g}", "--adapt")
    return dataclasses.replace(case, options=options, budget=budget)


def nth_pass(case: Case, index: int, options: Options) -> Case:
    return Case(f"{case.name}+{PASS}={index}", options, case.where, varied={**case.varied, PASS: str(index)})


def first_run(case: Case) -> Case:
    """The case itself, unless it adapts its mesh."""
    if case.budget is None:
        return case
    idle = () if "mesh_adapt_from" in case.options else ("mesh_adapt_growth",) + (
        () if "mesh_refine_level" in case.options else ("mesh_refine_plane",))
    return nth_pass(case, 0, {name: setting for name, setting in case.options.items() if name not in idle})


def next_run(case: Case, index: int, earlier: Path, growth: float) -> Case:
    """What disturbed the initial state would now disturb a developed flow."""
    options = {name: setting for name, setting in case.options.items()
               if name not in ("initial_from", "initial_added_velocity")}
    source = Path(os.path.abspath(earlier))
    return nth_pass(case, index, {**options, "mesh_adapt_from": Setting(str(source), "--adapt", (source,)),
                                  "mesh_adapt_growth": Setting(f"{growth:.6g}", "--adapt")})


def adapt_mesh(context: Context, case: Case, folder: Path) -> Work:
    assert case.budget is not None
    run, skipped, before = first_run(case), True, 0
    for index in itertools.count(1):
        place = folder.parent / run.name
        try:
            study.check_folder(place)
        except InputError as error:
            return Result("refused", f"as {error}")
        result = yield from run_case(context, run, place)
        skipped &= result.skipped
        if result.status != "finished":
            return Result(result.status, f"in {PASS} {index - 1}, {result.detail}", skipped)
        nodes = int(read_outcome(place).get("nodes", case.budget))
        growth = min(number(case.options, "mesh_adapt_growth") or USUAL_GROWTH, case.budget / nodes / OVERSHOOT)
        if growth < LEAST_GROWTH or nodes <= before:
            break
        run, before = next_run(case, index, place, growth), nodes
    reason = ("; the budget leaves no room to adapt" if index == 1
              else "; the mesh grew no further, so raise -mesh_adapt_growth" if nodes <= before else "")
    return Result("finished", f"with {nodes:,} nodes in {run.name}{reason}", skipped)
