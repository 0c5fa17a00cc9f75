"""A body in a stream: its forces as coefficients in wind axes. And the averages of any run that takes them."""
from dataclasses import dataclass

import numpy as np

from .averaging import Average, average, end_of_transient
from .datasets import Curve
from .runs import Run

COEFFICIENTS = ("drag", "lift", "side", "moment")
NEGLIGIBLE_SIDE = 1e-6
WATCHED = ("kinetic_energy", "eps_viscous")


@dataclass
class Body:
    run: Run
    name: str
    curves: dict[str, Curve]  # by coefficient, against time
    averages: dict[str, Average]
    friction_drag: float  # the viscous part of the mean drag

    @property
    def strouhal(self) -> float | None:
        """Of the lift, or of the side force where that swings more."""
        across = max((self.averages[name] for name in ("lift", "side") if name in self.averages), key=lambda a: a.rms)
        return None if across.frequency is None else across.frequency * self.run.wind["length"]


def averaging_start(run: Run, curves: list[Curve], wanted: float) -> float:
    """The user's, or else the run's own, or else after the transients."""
    first, last = float(curves[0].x[0]), float(curves[0].x[-1])
    covered = run.number("statistics_duration")
    own = last - covered if covered else run.option("statistics_start")
    for start in (wanted, run.number("statistics_start"), own):
        if start is not None and -np.inf < start < last:
            return max(start, first)
    return max(map(end_of_transient, curves))


def convective_time(run: Run) -> float:
    """In which the stream passes the body, or its width if that is less."""
    return float(min(run.wind["length"], run.wind["area"]**0.5) / (run.wind["speed"] or 1))


def until(curve: Curve, end: float) -> Curve:
    kept = max(2, int(np.searchsorted(curve.x, end, "right")))
    return Curve(curve.x[:kept], curve.y[:kept])


def is_solid(run: Run, boundary: str) -> bool:
    kind = run.options.get(f"bc_{boundary}", run.options.get("bc_default", "wall")).lower()
    return "wall" in kind or kind == "slip"


def make_body(run: Run, boundaries: list[str], window: tuple[float, float]) -> Body | None:
    """From the rows that all of its boundaries have."""
    center = int(run.wind.get("center", 0))
    stems = ("force_{}", "viscous_force_{}", "moment_{}" + (f"_{center}" if center else ""))
    nothing = Curve(np.empty(0), np.empty(0))
    parts = [[run.forces[name].get(stem.format(axis), nothing) for stem in stems for axis in "xyz"]
             for name in boundaries]
    time = parts[0][0].x
    for curve in (curve for part in parts for curve in part):
        time = np.intersect1d(time, curve.x)
    if len(time) < 2:
        return None
    sums = np.sum([[np.interp(time, curve.x, curve.y) for curve in part] for part in parts], axis=0)
    force, viscous, moment = np.reshape(sums, (3, 3, -1)) * 2 / run.wind["area"]
    drag, lift = (np.array([run.wind[f"{name}_{axis}"] for axis in "xyz"]) for name in ("drag", "lift"))
    side = np.cross(drag, lift)
    values = (drag @ force, lift @ force, side @ force, -side @ moment / run.wind["length"])
    curves = {name: Curve(time, y) for name, y in zip(COEFFICIENTS, values)}
    # An impulsive start is no measure of the forces.
    late = np.abs(values)[:, len(time) // 2:].max(axis=1)
    scale = float(late[:3].max())
    if late[2] <= NEGLIGIBLE_SIDE * scale:
        del curves["side"]
    used = {name: until(curve, window[1]) for name, curve in curves.items()}
    start = averaging_start(run, [used["drag"], used["lift"]], window[0])
    averages = {name: average(curve, start, float(late[0]) if name == "drag" else scale, convective_time(run))
                for name, curve in used.items()}
    friction = average(until(Curve(time, drag @ viscous), window[1]), start, scale).mean
    return Body(run, " + ".join(boundaries), curves, averages, friction)


def find_bodies(run: Run, window: tuple[float, float]) -> list[Body]:
    """Each solid boundary whose forces were recorded; first their sum, if the user or the run chose them."""
    names = [name for name in run.forces if is_solid(run, name)] if run.wind and run.status != "diverged" else []
    summed = run.options.get("forces_boundaries") or run.number("drag_coefficient") is not None
    groups = ([names] if len(names) > 1 and summed else []) + [[name] for name in names]
    return [body for group in groups if (body := make_body(run, group, window))]


def watch_averages(run: Run, window: tuple[float, float]) -> dict[str, Average]:
    """For a run with -statistics_start: signals that should be stationary over the time that it averages."""
    curves = {name: until(run.series[name], window[1]) for name in WATCHED
              if name in run.series and len(run.series[name].x) > 1}
    start = run.number("statistics_start") if "statistics_start" in run.outcome else run.option("statistics_start")
    if start is None or run.status == "diverged" or not curves or any(c.x[-1] <= start for c in curves.values()):
        return {}
    start = averaging_start(run, list(curves.values()), window[0])
    return {name: average(curve, start, float(np.abs(curve.y[len(curve.y) // 2:]).max()), 1)
            for name, curve in curves.items()}
