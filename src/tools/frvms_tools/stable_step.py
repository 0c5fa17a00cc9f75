"""The largest fixed step with which a case reaches its end time, by bisection.

Each trial is an ordinary case in a folder below the search's own, so a search resumes as a sweep does."""
import math
from collections.abc import Generator
from pathlib import Path

from . import study
from .files import RECORD_VERSION, SEARCH_RESULT, read_outcome, write_json
from .jobs import Context, Result, Work, claim, run_case
from .options import Setting
from .plan import Case

# Steps are shortened to land on output times, so trials write next to nothing.
OUTPUT_OPTIONS = ("spectrum_", "snapshot_", "catalyst_", "probe", "forces_", "checkpoint_interval", "history_",
                  "ts_dt")
STEPS_PER_ROW = 200
FEWEST_STEPS = 10
DEFAULT_SPAN = 4


class Abandoned(Exception):
    """A trial ended with no verdict on its step."""

    def __init__(self, result: Result) -> None:
        self.result = result


class Search:
    def __init__(self, context: Context, case: Case, folder: Path) -> None:
        self.context, self.case, self.folder = context, case, folder
        self.stable, self.unstable, self.steps = 0.0, math.inf, 0
        self.skipped = True

    def trial(self, name: str, **given: float) -> Generator[str, None, bool]:
        options = {key: setting for key, setting in self.case.options.items() if not key.startswith(OUTPUT_OPTIONS)}
        options.update({key: Setting(f"{value:.10g}", "the search") for key, value in given.items()})
        result = yield from run_case(self.context, Case(f"{self.case.name}/{name}", options), self.folder / name)
        self.skipped &= result.skipped
        if result.status not in ("finished", "diverged"):
            raise Abandoned(result)
        return result.status == "finished"

    def test(self, step: float) -> Generator[str, None, None]:
        step = float(f"{step:.4g}")
        name = f"ts_dt={step:g}"
        if (yield from self.trial(name, ts_dt=step, history_interval=STEPS_PER_ROW * step)):
            self.stable, self.steps = step, read_outcome(self.folder / name).get("steps", 0)
        else:
            self.unstable = step

    def default_bounds(self) -> Generator[str, None, list[float]]:
        """Either side of the step that the solver picks itself."""
        yield from self.trial("own_step", ts_max_steps=1, history_interval=1e30)
        outcome = read_outcome(self.folder / "own_step")
        with open(self.folder / "own_step" / "history.csv") as history:
            first = float(history.readlines()[1].split(",")[1])
        step = outcome.get("time", first) - first
        if not step > 0:
            raise Abandoned(Result("failed", "as the solver took no step; give the search its bounds"))
        return [step / DEFAULT_SPAN, step * DEFAULT_SPAN]

    def bisect(self) -> Generator[str, None, None]:
        low, high = self.case.search or (yield from self.default_bounds())
        yield from self.test(high)
        while math.isinf(self.unstable):
            if self.steps < FEWEST_STEPS:
                return
            yield from self.test(2 * self.stable)
        # The lower bound is the dearest run, so it is tried only if nothing above it holds.
        while self.unstable > (1 + self.context.tolerance) * max(low, self.stable):
            yield from self.test(math.sqrt(max(low, self.stable) * self.unstable))
        if not self.stable:
            yield from self.test(low)

    def verdict(self) -> Result:
        if not self.stable:
            return Result("diverged", f"at every step down to {self.unstable:g}", self.skipped)
        if math.isinf(self.unstable):
            return Result("finished", f"with no limit found: {self.stable:g} reaches the end in {self.steps} steps; "
                          "raise -ts_max_time", self.skipped)
        return Result("finished", f"with the stable step {self.stable:g}; {self.unstable:g} diverges", self.skipped)


def find_stable_step(context: Context, case: Case, folder: Path) -> Work:
    log = yield from claim(context, case, folder)
    if log is None:
        return Result("stopped", "before it started")
    with log:
        study.write_record(folder, case)
        search = Search(context, case, folder)
        try:
            yield from search.bisect()
            result = search.verdict()
        except Abandoned as abandoned:
            result = abandoned.result
        write_json(folder / SEARCH_RESULT, {
            "format_version": RECORD_VERSION, "status": "failed" if result.status == "refused" else result.status,
            "stable_step": search.stable or None,
            "unstable_step": None if math.isinf(search.unstable) else search.unstable})
        return result
