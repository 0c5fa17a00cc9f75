"""The figures of a body: its coefficients in time, and the values along its surface."""
from collections.abc import Collection, Iterator

import numpy as np

from .bodies import Body
from .charts import Chart, literal, run_style
from .datasets import Curve
from .figures import legend_name
from .plan import folder_name
from .runs import Run
from .scene import vectors
from .tables import Array

SYMBOLS = {"drag": "$C_D$", "lift": "$C_L$", "side": "$C_Y$", "moment": "$C_M$"}
SURFACE_VALUES = {"cp": ("Pressure coefficient", "$C_p$"), "cf": ("Friction coefficient", "$C_f$"),
                  "y_plus": ("Distance of the first nodes in wall units", "$y^+$"),
                  "heat_flux": ("Heat flux into the fluid", "$q$")}
MOST_POINTS = 20000
NEGLIGIBLE_HEAT = 1e-9
SINGULAR_SHARE = 0.005  # of the area: a sharp edge's values may leave the figure


def coefficients(bodies: list[Body]) -> Iterator[Chart]:
    several = len({id(body.run) for body in bodies}) > 1
    for name in ("lift", "drag") if bodies else ():
        chart = Chart(f"{name}_coefficient", f"{name.capitalize()} coefficient; the dashes mark its mean.", "$t$",
                      SYMBOLS[name])
        for index, body in enumerate(bodies):
            mean = body.averages[name]
            chart.add(body.curves[name], literal(body.name) + (f", {legend_name(body.run)}" if several else ""),
                      run_style(index))
            chart.add(Curve(np.array([mean.start, mean.end]), np.full(2, mean.mean)), "",
                      {"color": "black", "linestyle": "--", "linewidth": 0.9})
        # An impulsive start would set the scale.
        late = [Curve(*(values[len(values) // 10:] for values in (body.curves[name].x, body.curves[name].y)))
                for body in bodies]
        chart.fit(late, *chart.axes.dataLim.intervalx)
        yield chart


def stream_axis(run: Run, surface: dict[str, Array]) -> int:
    """The axis nearest the stream, unless the surface lies across it; else that of the friction."""
    friction = surface["area"] @ vectors(surface, "cf_")
    along = np.abs([run.wind[f"drag_{axis}"] for axis in "xyz"] if run.wind else friction)
    extents = np.ptp(vectors(surface, ""), axis=0)
    return int(np.argmax(np.where(extents > 1e-6 * extents.max(), along, -1)))


def surface_values(surface: dict[str, Array], name: str, axis: int) -> Array:
    """Time averages where there are some. The friction is the size of the shear, negative where it runs upstream."""
    prefix = "mean_" if "mean_cp" in surface else ""
    if name != "cf":
        return surface[prefix + name]
    stress, normal = vectors(surface, f"{prefix}cf_"), vectors(surface, "normal_")
    shear = stress - normal * np.sum(stress * normal, axis=1, keepdims=True)
    return np.asarray(np.copysign(np.linalg.norm(shear, axis=1), shear[:, axis]))


def bulk(values: Array, area: Array) -> Array:
    """The values that set the scale: without a singular edge, if that would flatten all the others."""
    order = np.argsort(values)
    shares = np.cumsum(area[order]) / area.sum()
    inner = values[order][(shares > SINGULAR_SHARE) & (shares <= 1 - SINGULAR_SHARE)]
    if len(inner) < 2:
        return values
    return np.asarray(np.clip(values, inner[0] - 1.5 * np.ptp(inner), inner[-1] + 1.5 * np.ptp(inner)))


def surfaces(runs: list[Run], mapped: Collection[str] = ()) -> Iterator[Chart]:
    """The profiles of those that are not `mapped` in three dimensions."""
    for boundary in dict.fromkeys(name for run in runs for name in run.surfaces if name not in mapped):
        shown = [(index, run, run.surfaces[boundary]) for index, run in enumerate(runs) if boundary in run.surfaces]
        axis = stream_axis(*shown[0][1:])
        for name, (title, symbol) in SURFACE_VALUES.items():
            curves = [Curve(surface["xyz"[axis]], surface_values(surface, name, axis)) for _, _, surface in shown]
            if name == "heat_flux" and max(np.abs(curve.y).max() for curve in curves) < NEGLIGIBLE_HEAT:
                continue
            chart = Chart(folder_name(f"{name}_{boundary}"), f"{title} on {boundary}.", f"${'xyz'[axis]}$", symbol)
            for (index, run, surface), curve in zip(shown, curves):
                stride = len(curve.x) // MOST_POINTS + 1
                when = "mean in time" if "mean_cp" in surface else "at the end"
                chart.add(Curve(curve.x[::stride], curve.y[::stride]), f"{legend_name(run)}, {when}",
                          {**run_style(index), "linestyle": "none", "marker": ".", "markersize": 4})
            chart.fit([Curve(curve.x, bulk(curve.y, surface["area"])) for (_, _, surface), curve in zip(shown, curves)],
                      *chart.axes.get_xlim())
            if name == "cp":
                chart.axes.invert_yaxis()
            yield chart
