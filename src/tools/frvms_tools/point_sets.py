"""The lines and planes that a run sampled, with the user's measured tables over the lines."""
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from frvms import Columns

from .charts import Chart, Drawing, literal, reference_style, run_style
from .datasets import Curve, Dataset
from .figures import legend_name
from .runs import Run, read_columns
from .scene import AXES, vectors
from .slices import Image, flow_sheet
from .study import natural_order
from .tables import Array

MOST_PLANES = 4
QUANTITIES = {"u": "$u$", "v": "$v$", "w": "$w$", "pressure": "$p$", "uu": r"$\langle u'u' \rangle$",
              "vv": r"$\langle v'v' \rangle$", "ww": r"$\langle w'w' \rangle$", "uv": r"$\langle u'v' \rangle$"}
ALWAYS = ("u", "v", "w", "pressure", "uu")  # the others are drawn beside a table only


@dataclass
class Line:
    label: str
    run: Run
    columns: Columns

    @property
    def abscissa(self) -> str:
        """Its axis, if it runs along one."""
        extent = np.ptp(vectors(self.columns), axis=0)
        return AXES[int(np.argmax(extent))] if extent.sum() < 1.001 * extent.max() else "distance"

    def values(self, name: str) -> Array | None:
        return self.columns.get(f"mean_{name}", self.columns.get(name))


def read_sets(run: Run, pattern: str) -> dict[str, Columns]:
    """Those that an earlier part of the run left, or one that then diverged, would mislead."""
    paths = sorted((path for path in run.source.iterdir() if re.fullmatch(pattern, path.name)), key=natural_order)
    return {path.stem: columns for path in paths if run.status in ("finished", "stopped")
            and run.options.get(f"probe_{path.name.partition('_')[0]}s")
            and (columns := read_columns(run, path, *AXES, "distance"))}


def find_lines(runs: list[Run]) -> list[Line]:
    return [Line(name + (f", {legend_name(run)}" if len(runs) > 1 else ""), run, columns) for run in runs
            for name, columns in read_sets(run, r"(line_\d+|plane_\d+\.profile)\.csv").items()]


def measured(table: Dataset, line: Line, name: str) -> Curve | None:
    """A table's rows on this line. It need not give the coordinates that stay the same."""
    columns, along = line.run.in_own_units(table), line.abscissa
    if name not in columns or along not in columns:
        return None
    near = np.ones(len(columns[name]), dtype=bool)
    for axis in (axis for axis in AXES if axis in columns and along not in (axis, "distance")):
        near &= np.abs(columns[axis] - line.columns[axis][0]) < 0.01 * line.columns["distance"][-1]
    return Curve.of(columns[along][near], columns[name][near]) if near.any() else None


def complaints(lines: list[Line], tables: list[Dataset]) -> Iterator[str]:
    for table in tables:
        if not any(measured(table, line, name) for line in lines for name in QUANTITIES):
            yield f"{table.label} is not drawn: its points lie on none of the runs' -probe_lines."


def line_charts(lines: list[Line], tables: list[Dataset]) -> Iterator[Chart]:
    """Lines along one axis share a chart."""
    for along in dict.fromkeys(line.abscissa for line in lines):
        group = [line for line in lines if line.abscissa == along]
        speed = max(np.abs(np.nan_to_num(line.columns[name])).max() for line in group for name in "uvw")
        for name, symbol in QUANTITIES.items():
            curves = [(line, Curve(line.columns[along], y)) for line in group if (y := line.values(name)) is not None]
            others = [(index, table, curve) for index, table in enumerate(tables) for line in group
                      if (curve := measured(table, line, name))]
            if not others and (name not in ALWAYS or not any((np.abs(c.y) > 1e-6 * speed).any() for _, c in curves)):
                continue
            when = "mean in time" if all("mean_u" in line.columns for line in group) else "at the end"
            chart = Chart(f"lines_{along}_{name}", f"{name} on the lines along {along}, {when}.",
                          f"${along}$" if along in AXES else along, symbol)
            for index, (line, curve) in enumerate(curves):
                chart.add(curve, line.label, run_style(index))
            for index, table, curve in others:
                chart.add(curve, literal(table.label), reference_style(index, curve, len(curve.x)))
            yield chart


def plane_sheet(name: str, place: str, columns: Columns) -> Iterator[Drawing]:
    along = int(np.argmax(columns["distance"])) + 1
    if len(columns["x"]) % along or len(columns["x"]) < 2 * along:
        return
    points = vectors(columns).reshape(-1, along, 3)
    edges = np.array([points[0, -1], points[-1, 0]]) - points[0, 0]
    lengths = np.linalg.norm(edges, axis=1)
    units = edges / lengths[:, None]
    if np.linalg.matrix_rank(units) < 2:
        return
    # An edge along an axis is labelled with that coordinate, and turned so that it ascends.
    axes = [int(np.argmax(np.abs(unit))) if np.abs(unit).max() > 0.9999 else None for unit in units]
    steps = [-1 if axis is not None and unit[axis] < 0 else 1 for unit, axis in zip(units, axes)]
    window = np.transpose([(0, length) if axis is None else (points[..., axis].min(), points[..., axis].max())
                           for axis, length in zip(axes, lengths)])
    first, second = (f"along the {which} edge" if axis is None else f"${AXES[axis]}$"
                     for axis, which in zip(axes, ("first", "second")))
    images = []
    for prefix, title in ("mean_", "mean speed"), ("", "speed at the end"):
        if f"{prefix}u" in columns:
            velocity = np.transpose([columns[prefix + name] for name in "uvw"]).reshape(points.shape)
            velocity = velocity[::steps[1], ::steps[0]]
            images.append(Image(title, np.linalg.norm(velocity, axis=-1),
                                flow=np.asarray(velocity @ np.linalg.pinv(units * np.c_[steps]), dtype=float)))
    corner = ", ".join(f"{value:.4g}" for value in points[0, 0])
    yield flow_sheet(name, f"The flow in {place}, from ({corner}).", images, window, (first, second))


def plane_sheets(runs: list[Run]) -> Iterator[Drawing]:
    planes = [(run, name, columns) for run in runs for name, columns in read_sets(run, r"plane_\d+\.csv").items()]
    for run, name, columns in planes[:MOST_PLANES]:
        several = len(runs) > 1
        yield from plane_sheet(name + f"_{run.label}" * several, name + f" of {run.label}" * several, columns)
