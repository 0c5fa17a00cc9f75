"""Measures that several cases share."""
import numpy as np
from frvms import Array, Columns, Run

from .trial import Failed

BLOCKS = 5


def block_mean(values: Array) -> tuple[float, float]:
    """The mean, and the standard error of the means over blocks of time."""
    means = [block.mean() for block in np.array_split(values, BLOCKS)]
    return float(values.mean()), float(np.std(means, ddof=1) / np.sqrt(BLOCKS))


def mean_force(run: Run, column: str) -> tuple[float, float]:
    """On all walls during the run's averages, with its relative standard error."""
    start = run.summary["time"] - run.summary["statistics_duration"] - 1e-9
    tables = [run.table(name) for name in run.tables("forces_*")]
    mean, error = block_mean(np.sum([table[column][table["time"] >= start] for table in tables], 0))
    return mean, error / abs(mean)


def coefficient(run: Run, boundary: str, axis: str = "x", area: float = 0) -> tuple[Array, Array]:
    """The times, and a force over the dynamic pressure and the area; by default the run's reference area."""
    forces = run.table(f"forces_{boundary}")
    return forces["time"], 2 * forces[f"force_{axis}"] / (area or float(run.options["forces_area"]))


def mean_coefficient(run: Run, boundary: str, area: float = 0) -> tuple[float, float]:
    """Of the drag, during the run's averages, with its standard error."""
    time, drag = coefficient(run, boundary, area=area)
    return block_mean(drag[time >= float(run.options["statistics_start"])])


def bubble_end(x: Array, speed: Array) -> float:
    """Where the speed along a line last rises through zero."""
    inside = np.isfinite(speed)
    return float(last_periods(x[inside], speed[inside], 0)[0])


def last_periods(time: Array, signal: Array, count: int) -> Array:
    """The times at which the signal rises through zero, around its last `count` periods."""
    rising = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))[-count - 1:]
    if len(rising) <= count:
        raise Failed(f"the record holds fewer than {count} periods")
    return np.asarray(time[rising] - signal[rising] * np.diff(time)[rising] / np.diff(signal)[rising])


def shedding_figures(time: Array, drag: Array, lift: Array, count: int) -> tuple[float, float]:
    """The mean drag and the frequency, over the last `count` periods of a lift that swings about zero."""
    crossings = last_periods(time, lift, count)
    window = np.linspace(crossings[0], crossings[-1], 1000, endpoint=False)
    return float(np.interp(window, time, drag).mean()), float(1 / np.diff(crossings).mean())


def wall_friction(surface: Columns) -> tuple[Array, Array]:
    """The mean Cf along x, with the points that neighbouring cells share as one."""
    x, index = np.unique(surface["x"].round(6), return_inverse=True)
    return x, np.bincount(index, surface["mean_cf_x"]) / np.bincount(index)
