"""The largest fixed step with which a case reaches its end time, by bisection.

Most steps that are too long diverge at once, so short trials find a candidate and only that runs to the end.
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
SHORT_TRIAL_STEPS = 200
FEWEST_STEPS = 10
DEFAULT_SPAN = 4
FIRST_STRIDE = 0.95  # of the tolerance, so that rounding leaves the pair within it


def rounded(step: float) -> float:
    return float(f"{step:.4g}")


class Abandoned(Exception):
    """A trial ended with no verdict on its step."""

    def __init__(self, result: Result) -> None:
        self.result = result


class Search:
    def __init__(self, context: Context, case: Case, folder: Path) -> None:
        self.context, self.case, self.folder = context, case, folder
        self.stable, self.unstable, self.steps = 0.0, math.inf, 0
        self.candidate = 0.0  # the longest step that survived its trial, short or whole
        self.skipped = True

    def trial(self, name: str, **given: float) -> Generator[str, None, bool]:
        options = {key: setting for key, setting in self.case.options.items() if not key.startswith(OUTPUT_OPTIONS)}
        options.update({key: Setting(f"{value:.10g}", "the search") for key, value in given.items()})
        result = yield from run_case(self.context, Case(f"{self.case.name}/{name}", options), self.folder / name)
        self.skipped &= result.skipped
        if result.status not in ("finished", "diverged"):
            raise Abandoned(result)
        return result.status == "finished"

    def test(self, step: float, short: bool = False) -> Generator[str, None, None]:
        step = rounded(step)
        name = f"ts_dt={step:g}"
        # A study may hold the whole trial alone, and its verdict is the better one.
        whole_only = (self.folder / name).is_dir() and not (self.folder / f"{name}+short").is_dir()
        limit = {}
        if short and not whole_only and "ts_max_steps" not in self.case.options:
            name, limit = f"{name}+short", {"ts_max_steps": SHORT_TRIAL_STEPS}
        if not (yield from self.trial(name, ts_dt=step, history_interval=STEPS_PER_ROW * step, **limit)):
            self.unstable = step
            if self.candidate >= step:
                self.candidate = self.stable
            return
        self.candidate, self.steps = step, read_outcome(self.folder / name).get("steps", 0)
        if not limit or self.steps < SHORT_TRIAL_STEPS:
            self.stable = step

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

    def narrow(self, low: float, short: bool) -> Generator[str, None, None]:
        # The lower bound is the dearest run, so it is tried only if nothing above it holds.
        while self.unstable > (1 + self.context.tolerance) * max(low, self.candidate):
            yield from self.test(math.sqrt(max(low, self.candidate) * self.unstable), short)
        if not self.candidate and self.unstable > rounded(low):
            yield from self.test(low, short)

    def confirm(self, low: float) -> Generator[str, None, None]:
        """Runs the candidate to the end. If that fails the limit is usually near, so the strides down start small."""
        yield from self.test(self.candidate)
        stride = 1 + FIRST_STRIDE * self.context.tolerance
        while not self.candidate and self.unstable > rounded(low):
            yield from self.test(max(low, self.unstable / stride))
            stride *= stride
        yield from self.narrow(low, short=False)

    def bisect(self) -> Generator[str, None, None]:
        low, high = self.case.search or (yield from self.default_bounds())
        yield from self.test(high, short=True)
        while math.isinf(self.unstable):
            if self.steps < FEWEST_STEPS:
                return
            yield from self.test(2 * self.candidate, short=True)
        yield from self.narrow(low, short=True)
        if self.candidate > self.stable:
            yield from self.confirm(low)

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
