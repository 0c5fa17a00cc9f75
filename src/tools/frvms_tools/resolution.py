"""The section on the mesh's resolution: where each run was too coarse, and the forces as the mesh was adapted."""
import itertools
from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection  # type: ignore[import]

from . import slices
from .bodies import Body
from .charts import Chart, Sheet, literal, run_style
from .datasets import Curve
from .page import head_row, table
from .plan import folder_name
from .runs import Run, read_columns
from .scene import AXES, Scene
from .section import Section, Subject
from .spatial import MOST_PICTURED

COLUMNS = ("unresolved", "x", "y", "z", "size")
EXPLANATION = ('<p class="note">The unresolved momentum is the root mean square, over a cell and over time, of the '
               "momentum in the cell's highest modes, in units of the reference density and speed. "
               "-mesh_adapt_from refines where it is largest.</p>")


def worst_cells(runs: list[Run]) -> str:
    rows = []
    for run in runs:
        path = run.source / "resolution.csv"
        if path.is_file() and run.status != "diverged" and (cells := read_columns(run, path, *COLUMNS)):
            measure, x, y, z, size = (cells[name][cells["unresolved"].argmax()] for name in COLUMNS)
            rows.append([escape(run.label), f"{run.number('nodes') or 0:,.0f}", f"{measure:.3g}",
                         f"({x:.4g}, {y:.4g}, {z:.4g})", f"{size:.3g}"])
    headings = ["case", "nodes", "largest unresolved momentum", "in the cell at", "of size"]
    return table(head_row(headings), rows) + EXPLANATION if rows else ""


def chains(runs: list[Run]) -> list[list[Run]]:
    """Each is a run, and before it those that its mesh was adapted from. A study may have moved, so names count."""
    named = {run.source.absolute().name: run for run in runs}

    def parent(run: Run) -> Run | None:
        source = Path(run.options.get("mesh_adapt_from", ""))
        return named.get(source.parent.name if source.suffix == ".h5" else source.name)

    found, parents = [], {id(parent(run)) for run in runs}
    for run in runs:
        chain = [run]
        while (earlier := parent(chain[0])) and len(chain) < len(runs):
            chain.insert(0, earlier)
        if id(run) not in parents:
            found.append(chain)
    return found


def against_nodes(series: list[list[Run]], bodies: list[Body]) -> Iterator[Chart]:
    first = {id(body.run): body for body in reversed(bodies)}
    lines = [[first[id(run)] for run in chain if id(run) in first and run.number("nodes")] for chain in series]
    for name, title, symbol in (("drag", "Mean drag coefficient", "$C_D$"), ("lift", "Mean lift coefficient", "$C_L$"),
                                ("strouhal", "Strouhal number", "$St$")):
        chart = Chart(f"{name}_against_nodes", f"{title} as the mesh was adapted." + (
            " Bars are 95 % intervals." * (name != "strouhal")), "nodes", symbol)
        for index, line in enumerate(lines):
            nodes, values, widths = np.array([
                (body.run.number("nodes"), body.strouhal, None) if name == "strouhal" else
                (body.run.number("nodes"), body.averages[name].mean, body.averages[name].uncertainty)
                for body in line], dtype=float).reshape(-1, 3).T
            if np.isfinite(values).sum() > 1:
                chart.add(Curve(nodes, values), literal(f"{line[-1].run.label}: {line[-1].name}"),
                          {**run_style(index), "marker": "o"})
                chart.axes.vlines(nodes, values - widths, values + widths, color=run_style(index)["color"])
        if chart.legend:
            chart.axes.set_xlim(left=0)
            yield chart


def maps(scene: Scene, subject: Subject) -> Iterator[Sheet]:
    fields, domain = scene.fields, scene.domain
    if fields is None or domain is None or "unresolved" not in fields:
        return
    for plane in subject.slice_planes or slices.usual_planes(scene, fields, domain):
        if (level := plane.inside(domain)) is None:
            continue
        in_plane = list(scene.in_plane(plane.axis))
        window = slices.window_of(scene, fields, domain, in_plane)
        values = fields.sample(slices.pixels(window, in_plane, level), "unresolved")["unresolved"]
        sheet = slices.flow_sheet(
            folder_name(f"unresolved_{plane}_{scene.run.label}".replace(" ", "")),
            f"The unresolved momentum of each cell in the plane {plane} of {scene.run.label}.",
            [slices.Image("", values)], window, (f"${AXES[in_plane[0]]}$", f"${AXES[in_plane[1]]}$"))
        sheet.panels[0].add_collection(LineCollection(slices.cell_edges(fields, plane.axis, level)[..., in_plane],
                                                      colors="white", linewidths=0.2))
        yield sheet


def section(subject: Subject) -> Section:
    """Of an adapted mesh, the last is mapped."""
    series = chains(subject.runs)
    last = [scene for scene in subject.scenes if any(scene.run is chain[-1] for chain in series)]
    return Section("Resolution", worst_cells(subject.runs), itertools.chain(
        against_nodes(series, subject.bodies), *(maps(scene, subject) for scene in last if len(last) <= MOST_PICTURED)))
