"""What a case declares: its figures with their bounds, its cost, and the function that measures them."""
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from .trial import Trial

QUICK_SECONDS = 10


class Topic(Enum):
    """The chapters of docs/validation.md, in their order."""
    LAMINAR = "Laminar flows"
    TURBULENT = "Turbulent flows"
    BODIES = "Bodies"
    DUCTS = "Ducts and turning frames"
    SOUND = "Sound"
    SHOCKS = "Shocks"
    PAPER = "The paper's study"


@dataclass
class Value:
    """What was measured. Every one of the numbers must lie within the bounds."""
    numbers: list[float]
    error: float | None = None  # the standard error
    is_range: bool = False


def span(values: ArrayLike) -> Value:
    """The least and the largest."""
    return Value([float(np.min(values)), float(np.max(values))], is_range=True)


def estimate(mean: float, error: float) -> Value:
    return Value([float(mean)], float(error))


@dataclass(frozen=True)
class Figure:
    name: str
    low: float = -math.inf
    high: float = math.inf
    style: str = ".3g"  # a format, such as .1%
    reference: float | None = None

    def holds(self, value: Value) -> bool:
        return bool(value.numbers) and all(math.isfinite(n) and self.low <= n <= self.high for n in value.numbers)

    def show(self, value: Value) -> str:
        numbers = [format(number, self.style) for number in value.numbers]
        text = (" to " if value.is_range else ", ").join(numbers)
        if value.error is not None:
            text += " ± " + format(value.error, self.style.lstrip("+"))
        if self.style.endswith("%"):
            return text.replace("%", "") + " %"
        if self.reference and len(numbers) == 1:
            text += f" ({100 * (value.numbers[0] / self.reference - 1):+.1f} %)"
        return text

    def bounds(self) -> str:
        factor, unit = (100, " %") if self.style.endswith("%") else (1, "")
        low, high = (f"{factor * bound:g}" for bound in (self.low, self.high))
        if self.reference:
            return f"{self.reference:g} ± {100 * (self.high - self.low) / abs(2 * self.reference):.3g} %"
        if self.low == -math.inf or self.high == math.inf:
            return (f"≤ {high}" if self.low == -math.inf else f"≥ {low}") + unit
        return (f"± {high}" if self.low == -self.high else f"{low} to {high}") + unit


def near(name: str, reference: float, share: float, style: str = ".4g") -> Figure:
    """A value within that share of its reference."""
    return Figure(name, reference - share * abs(reference), reference + share * abs(reference), style, reference)


def within(name: str, share: float, style: str = "+.1%") -> Figure:
    """A relative difference from the reference, of either sign."""
    return Figure(name, -share, share, style)


def at_most(name: str, bound: float, style: str = ".1%") -> Figure:
    return Figure(name, high=bound, style=style)


def at_least(name: str, bound: float, style: str = ".1%") -> Figure:
    return Figure(name, low=bound, style=style)


Measured = Iterator[tuple[str, float | list[float] | Value]]


@dataclass(frozen=True)
class Case:
    """`measure` yields each figure's name and value. Those that need someone's table come last, since a table that
    is absent ends it."""
    name: str
    measure: Callable[[Trial], Measured]
    core_seconds: float
    figures: Sequence[Figure]

    @property
    def quick(self) -> bool:
        return self.core_seconds <= QUICK_SECONDS


def as_value(measured: float | list[float] | Value) -> Value:
    return measured if isinstance(measured, Value) else Value([float(number) for number in np.ravel(measured)])


def duration(core_seconds: float) -> str:
    for unit, seconds in ("hours", 3600), ("minutes", 60):
        if core_seconds >= 1.5 * seconds:
            return f"{core_seconds / seconds:.0f} core-{unit}"
    return f"{max(core_seconds, 2):.0f} core-seconds"
