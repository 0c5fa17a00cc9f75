"""The mean of a signal whose samples are correlated, its uncertainty, its frequency, and whether it has settled.

The solver judges its own run in the same way. src/analysis/stationarity.c has the reasons for the constants.
"""
import math
from dataclasses import dataclass

import numpy as np

from .datasets import Curve
from .tables import Array

FEWEST_SAMPLES, MOST_SAMPLES = 16, 1 << 16
FEWEST_PERIODS = 3
FEWEST_INDEPENDENT = 20
SHORTEST_UNSTEADY, SHORTEST_STEADY = 30, 15  # convective times
QUANTILE, TREND_WEIGHT, DRIFT_RATIO, SLOW_RATIO = 2.45, 6, 4, 3
STEADY_GROWTH, ROUND_OFF = 1.4, 1e-11
STEADY = 2e-3  # a signal that varies by less than this share of its scale
TONE = 0.5  # the share of the variance around one frequency that makes a signal periodic
PEAK = 0.15  # and that makes a frequency worth naming


@dataclass
class Average:
    start: float
    end: float
    mean: float
    rms: float  # about the mean
    uncertainty: float | None  # half the width of the 95 % interval
    frequency: float | None
    verdict: str

    @property
    def settled(self) -> bool:
        return self.verdict in ("steady", "settled")


def resample(curve: Curve, start: float, end: float) -> Array:
    """At the centres of equal spans of time, as many as there are samples."""
    count = int(np.clip(((curve.x >= start) & (curve.x <= end)).sum(), 2, MOST_SAMPLES))
    return np.asarray(np.interp(start + (end - start) * (np.arange(count) + 0.5) / count, curve.x, curve.y))


def end_of_transient(curve: Curve) -> float:
    """The start that leaves the mean the least variance per sample, between a tenth and a half of the record."""
    values = resample(curve, curve.x[0], curve.x[-1])[::-1]
    values = values - values[0]
    counts = np.arange(1, len(values) + 1)
    cost = ((np.cumsum(values**2) / counts - (np.cumsum(values) / counts)**2) / counts)[::-1]
    first = len(values) // 10
    dropped = first + int(np.argmin(cost[first:len(values) // 2 + 1]))
    return float(curve.x[0] + (curve.x[-1] - curve.x[0]) * dropped / len(values))


def strongest_cycle(values: Array) -> tuple[float, float]:
    """The cycles in the record at the peak of its spectrum, and the share of the variance around that peak."""
    padding = 16
    places = np.arange(len(values))
    swing = values - np.polyval(np.polyfit(places, values, 1), places)
    power = np.abs(np.fft.rfft(swing * np.hanning(len(values)), padding * len(values)))**2
    peak = int(np.argmax(power))
    if not FEWEST_PERIODS * padding <= peak < len(power) - 1:
        return 0, 0
    before, top, after = power[peak - 1:peak + 2]
    width = max(2 * padding, peak // 20)
    return ((peak + (before - after) / (before - 2 * top + after) / 2) / padding,
            float(power[peak - width:peak + width + 1].sum() / power.sum()))


def slowest_modes(values: Array) -> Array:
    """Cosine modes 1 to 14. In a long record, each varies as much as the mean does."""
    phases = np.outer(np.arange(1, 15), np.pi * (np.arange(len(values)) + 0.5) / len(values))
    return np.asarray(np.cos(phases) @ (values - values.mean()) * math.sqrt(2) / len(values))


def remainder(values: Array) -> float:
    """How far a signal that creeps may yet go from its mean, if the changes between its thirds fall geometrically."""
    thirds = np.split(values, [len(values) // 3, 2 * len(values) // 3])
    early, late = np.abs(np.diff([third.mean() for third in thirds]))
    return float(early + (late * early / (early - late) if late < 0.9 * early else 10 * late))


def judge(values: Array, scale: float, duration: float) -> tuple[float, str]:
    """Half the width of the 95 % interval, and the verdict. `duration` is in convective times."""
    modes = slowest_modes(values)
    variance = np.average(modes[:8]**2, weights=np.arange(8, 0, -1))
    tapered = modes[:-2] - modes[2:]  # free of what a tone leaks into them
    early, late = (half.std() for half in np.split(values, [len(values) // 2]))
    uncertainty = QUANTILE * math.sqrt(variance)
    uncertainty += (uncertainty + TREND_WEIGHT * abs(tapered[0])) * SHORTEST_UNSTEADY / duration

    def stand_out(slow: int, ratio: float) -> bool:
        first, others = (math.sqrt(np.mean(part**2)) for part in (tapered[:slow], tapered[slow:slow + 8]))
        return first > max(ratio * others, STEADY * scale / 4)

    if np.ptp(values) <= STEADY * scale:
        grows = late > STEADY_GROWTH * early + ROUND_OFF * scale
        return uncertainty + remainder(values), (
            "its swing still changes" if grows else "too short" if duration < SHORTEST_STEADY else "steady")
    independent = values.var() / variance if variance > 0 else math.inf
    if stand_out(1, DRIFT_RATIO):
        return uncertainty, "drifts"
    if independent < FEWEST_INDEPENDENT:
        return uncertainty, "too short"
    if max(early, late) > (1.2 + 3 / math.sqrt(independent)) * min(early, late):
        return uncertainty, "its swing still changes"
    return uncertainty, "too short" if stand_out(4, SLOW_RATIO) or duration < SHORTEST_UNSTEADY else "settled"


def average(curve: Curve, start: float, scale: float, convective_time: float | None = None) -> Average:
    """From `start` to the curve's end. Changes that are small beside `scale` do not count. Without a convective time,
    only the signal itself can show that the record is short."""
    end = float(curve.x[-1])
    values = resample(curve, start, end)
    if len(values) < FEWEST_SAMPLES:
        return Average(start, end, float(values.mean()), float(values.std()), None, None, "too short")
    uncertainty, verdict = judge(values, scale, (end - start) / convective_time if convective_time else math.inf)
    cycles, share = strongest_cycle(values) if np.ptp(values) > STEADY * scale else (0, 0)
    frequency = cycles / (end - start) if share > PEAK else None
    if share > TONE:  # whole cycles cancel
        start = end - (end - start) * math.floor(cycles + 1e-3) / cycles
        values = resample(curve, start, end)
    return Average(start, end, float(values.mean()), float(values.std()), uncertainty, frequency, verdict)
