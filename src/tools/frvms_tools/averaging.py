"""The mean of a signal whose samples are correlated, its uncertainty, its frequency, and whether it has settled."""
import math
from dataclasses import dataclass

import numpy as np

from .datasets import Curve
from .tables import Array

FEWEST_SAMPLES, MOST_SAMPLES = 16, 1 << 16
FEWEST_PERIODS = 3
FEWEST_INDEPENDENT = 12
STEADY = 2e-3  # a signal that varies by less than this share of its scale
TONE = 0.5  # the share of the variance around one frequency that makes a signal periodic
PEAK = 0.15  # and that makes a frequency worth naming
GROWTH = 1.2  # of a periodic signal's amplitude, from one half to the other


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


def independent_samples(values: Array) -> float:
    """The record's length over twice the integral of its autocorrelation, up to where that first turns negative."""
    swing = values - values.mean()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(swing, 2 * len(values)))**2)[:len(values)]
    if not covariance[0] > 0:
        return len(values)
    positive = covariance[:int(np.argmax(covariance <= 0))]
    return float(len(values) / max(1, 2 * positive.sum() / covariance[0] - 1))


def half_width(values: Array, independent: float) -> float:
    """With an expansion of Student's quantile. Measuring the correlation uses up a part of the samples."""
    freedom = max(independent / 2 - 1, 1)
    return float((1.96 + 2.37 / freedom + 2.82 / freedom**2) * values.std() / math.sqrt(max(independent - 2, 1)))


def judge(values: Array, smooth: Array, scale: float, periodic: bool) -> str:
    """`smooth` is the signal without its cycle."""
    if periodic and max(spread := [half.std() for half in np.array_split(values, 2)]) > GROWTH * min(spread):
        return "its swing still changes"
    if np.ptp(smooth) < STEADY * scale:
        return "settled" if periodic else "steady"
    early, late = np.array_split(smooth, 2)
    gap = math.hypot(*(half_width(half, independent_samples(half)) for half in (early, late)))
    if abs(late.mean() - early.mean()) > gap or abs(np.corrcoef(np.arange(len(smooth)), smooth)[0, 1]) > 0.8:
        return "drifts"
    return "settled" if independent_samples(smooth) >= FEWEST_INDEPENDENT else "too short"


def average(curve: Curve, start: float, scale: float) -> Average:
    """From `start` to the curve's end. Changes that are small beside `scale` do not count."""
    end = float(curve.x[-1])
    values = resample(curve, start, end)
    if len(values) < FEWEST_SAMPLES:
        return Average(start, end, float(values.mean()), float(values.std()), None, None, "too short")
    cycles, share = strongest_cycle(values) if np.ptp(values) > STEADY * scale else (0, 0)
    frequency = cycles / (end - start) if share > PEAK else None
    smooth = values
    if share > TONE:
        # Whole cycles cancel, so only what is left of the signal makes its mean uncertain.
        start = end - (end - start) * math.floor(cycles + 1e-3) / cycles
        values = resample(curve, start, end)
        sums, period = np.cumsum(np.append(0, values)), len(values) / math.floor(cycles + 1e-3)
        firsts = np.arange(len(values) - period)
        smooth = (np.interp(firsts + period, np.arange(len(sums)), sums) - sums[:len(firsts)]) / period
    verdict = judge(values, smooth, scale, share > TONE)
    return Average(start, end, float(values.mean()), float(values.std()),
                   half_width(smooth, independent_samples(smooth)), frequency, verdict)
