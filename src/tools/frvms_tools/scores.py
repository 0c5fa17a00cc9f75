"""Errors against the references. Only a finished run that spans the reference gets a figure that can be ranked."""
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .datasets import PROFILES, SERIES, Curve, Dataset
from .files import write_csv
from .runs import Run

# A reference may end one sample after the run.
FULL_COVERAGE = 0.99


@dataclass
class Score:
    run: Run
    reference: Dataset
    quantity: str
    error: float | None = None
    partial_error: float | None = None  # over less than the reference's range, so not comparable with others
    start: float | None = None
    end: float | None = None
    note: str = ""

    @property
    def ranks(self) -> bool:
        """Whether less is better. A Taylor-Green LES nears an unfiltered curve by piling energy up in small scales."""
        return (self.run.options.get("flow_type") != "tgv" or self.reference.cutoff is not None
                or self.quantity not in SERIES)


def relative_l2(curve: Curve, reference: Curve, start: float, end: float) -> float | None:
    """The exact integrals for straight lines between the samples of each curve, so that no sample is skipped."""
    x = np.unique(np.clip(np.concatenate([curve.x, reference.x]), start, end))
    exact = np.interp(x, reference.x, reference.y)
    gap, size = (float(np.sum(np.diff(x) * (y[1:]**2 + y[1:] * y[:-1] + y[:-1]**2)))
                 for y in (np.interp(x, curve.x, curve.y) - exact, exact))
    return math.sqrt(gap / size) if size > 0 and math.isfinite(gap / size) else None


def score(run: Run, reference: Dataset, quantity: str, window: tuple[float, float]) -> Score:
    in_time = quantity not in PROFILES
    curve = (run.series if in_time else run.profiles).get(quantity)
    exact = (reference.series if in_time else reference.profiles)[quantity]
    result = Score(run, reference, quantity, note="" if run.status == "finished" else run.status)
    if run.source.samefile(reference.source):
        result.note = "is the reference"
        return result
    if run.status in ("diverged", "failed") or curve is None or min(len(curve.x), len(exact.x)) < 2:
        result.note = result.note or "no data"
        return result
    first, last = window if in_time else (-math.inf, math.inf)
    first, last = max(first, float(exact.x[0])), min(last, float(exact.x[-1]))
    start, end = max(first, float(curve.x[0])), min(last, float(curve.x[-1]))
    if end <= start:
        result.note = "no common range"
        return result
    result.start, result.end = start, end
    # A profile ends at the run's own friction Reynolds number, so its range says nothing of how far the run got.
    if in_time and end - start < FULL_COVERAGE * (last - first):
        result.note = result.note or "short"
    error = relative_l2(curve, exact, start, end)
    if result.note:
        result.partial_error = error
    else:
        result.error = error
    return result


def quantities(reference: Dataset) -> list[str]:
    # Resolved dissipation can only be set against a reference that resolves the same scales.
    scored = ("kinetic_energy", "dissipation") + (() if reference.cutoff is None else ("eps_viscous",))
    return [name for name in scored if name in reference.series] + list(reference.profiles)


def score_all(runs: list[Run], references: list[Dataset], window: tuple[float, float]) -> list[Score]:
    return [score(run, reference, quantity, window)
            for run in runs for reference in references for quantity in quantities(reference)]


def write_scores(path: Path, scores: list[Score]) -> None:
    columns = ["case", "reference", "quantity", "error", "partial_error", "start", "end", "note"]
    write_csv(path, columns, [{**vars(s), "case": s.run.label, "reference": s.reference.label} for s in scores])
