"""The report's section on an internal flow."""
from collections.abc import Iterator
from html import escape

import numpy as np

from .averaging import Average
from .body_figures import MOST_POINTS, stream_axis
from .body_page import AVERAGE_HEADINGS, average_cells, settling
from .charts import Chart, literal, run_style
from .datasets import Curve
from .figures import legend_name
from .page import head_row, table
from .passages import Passage, find_passage, isentropic_mach, lost_pressure, performance
from .plan import folder_name
from .section import Section, Subject

P1, P2, T1, T2 = (f"<i>{symbol}</i><sub>0{side}</sub>" for symbol in "pT" for side in "12")
PERFORMANCE = {
    "inlet_loss": f"loss over the inlet's {P1} − <i>p</i><sub>1</sub>",
    "outlet_loss": f"loss over the outlet's {P2} − <i>p</i><sub>2</sub>",
    "efficiency": "isentropic efficiency", "total_pressure_ratio": f"{P2} / {P1}",
    "total_temperature_ratio": f"{T2} / {T1}", "entropy_rise": "entropy rise Δ<i>s</i> / <i>R</i>",
    "turning": "turning (degrees)"}
IMBALANCE = 0.005


def station_means(passage: Passage, name: str) -> dict[str, Average]:
    """By their headings: in SI units if the run has them, and else as the boundary options take them."""
    station, means = passage.stations[name], {}
    flow = station["mass_flow"]
    for column, heading, ending, unit in (
            ("mass_flow", "mass flow", "kg_s", "kg/s"), ("total_pressure", "total pressure", "Pa", "Pa"),
            ("total_temperature", "total temperature", "K", "K"), ("pressure", "static pressure", "Pa", "Pa")):
        weights = flow if column.startswith("total") else None
        if f"{column}_{ending}" in station:
            means[f"{heading} ({unit})"] = passage.mean(station[f"{column}_{ending}"], weights=weights)
        else:
            means[heading] = passage.mean(station[column] / (1 if column == "mass_flow" else passage.reference),
                                          weights=weights)
    for column in "flow_angle", "relative_flow_angle":
        if column in station:
            means[f"{column.replace('_', ' ')} (degrees)"] = passage.mean(station[column], 50, flow)
    return {**means, "Mach number": passage.mean(station["mach"], weights=flow)}


def notes(passage: Passage) -> str:
    label = escape(passage.run.label)
    if not passage.inlet or not passage.outlet:
        return f'<p class="note">{label}: for the loss, name an inlet and an outlet in -flux_boundaries.</p>'
    entering, leaving = (abs(passage.level(side, "mass_flow")) for side in (passage.inlet, passage.outlet))
    if abs(leaving / entering - 1) <= IMBALANCE:
        return ""
    return (f'<p class="failed">{label}: {100 * leaving / entering:.1f} % of the mass that enters leaves. The loss '
            "holds only once the flow has settled, and if -flux_boundaries names every inlet and outlet.</p>")


def tables(passages: list[Passage]) -> str:
    rows: list[list[str]] = []
    means: list[Average] = []
    for passage in passages:
        groups = {"outlet against inlet": {PERFORMANCE[name]: mean for name, mean in performance(passage).items()},
                  **{name: station_means(passage, name) for name in passage.stations}}
        for group, figures in groups.items():
            means += figures.values()
            rows += [["" if index else escape(f"{passage.run.label}: {group}"), heading,
                      *average_cells(mean, 10 if "degrees" in heading else max(abs(mean.mean), mean.rms, 1e-4))]
                     for index, (heading, mean) in enumerate(figures.items())]
    return (settling(means) + table(head_row(["where", "", *AVERAGE_HEADINGS]), rows) + "".join(map(notes, passages))
            + '<p class="note">Mass flows count out of the domain, and weigh all else but the static pressure. '
            "Pressures and temperatures without a unit are over the reference values. A rotor's loss and turning are "
            "those of its own frame.</p>")


def blade_charts(passages: list[Passage]) -> Iterator[Chart]:
    for boundary in dict.fromkeys(name for passage in passages if passage.inlet for name in passage.run.surfaces
                                  if name not in passage.stations):
        shown = [(index, passage, passage.run.surfaces[boundary]) for index, passage in enumerate(passages)
                 if passage.inlet and boundary in passage.run.surfaces]
        axis = "xyz"[stream_axis(shown[0][1].run, shown[0][2])]
        chart = Chart(folder_name(f"isentropic_mach_{boundary}"), f"Isentropic Mach number on {boundary}.",
                      f"${axis}$", r"$M_\mathrm{is}$")
        for index, passage, surface in shown:
            stride = len(surface[axis]) // MOST_POINTS + 1
            chart.add(Curve(surface[axis][::stride], isentropic_mach(passage, surface)[::stride]),
                      f"{legend_name(passage.run)}, {'mean in time' if 'mean_cp' in surface else 'at the end'}",
                      {**run_style(index), "linestyle": "none", "marker": ".", "markersize": 4})
        yield chart


def history_chart(name: str, caption: str, symbol: str, curves: list[tuple[str, Curve]]) -> Chart:
    chart = Chart(name, caption, "$t$", symbol)
    for index, (label, curve) in enumerate(curves):
        chart.add(curve, label, run_style(index))
    # The start would set the scale.
    chart.fit([Curve(curve.x[len(curve.x) // 10:], curve.y[len(curve.x) // 10:]) for _, curve in curves],
              *chart.axes.dataLim.intervalx)
    return chart


def charts(passages: list[Passage]) -> Iterator[Chart]:
    yield from blade_charts(passages)
    yield history_chart("mass_flow", "Mass flow.", r"$|\dot m|$", [
        (literal(name) + (f", {legend_name(passage.run)}" if len(passages) > 1 else ""),
         Curve(passage.time, np.abs(station["mass_flow"])))
        for passage in passages for name, station in passage.stations.items()])
    if whole := [passage for passage in passages if passage.inlet and passage.outlet]:
        yield history_chart("loss", "Total pressure lost, over the inlet's.", r"$\Delta p_0 / p_{01}$", [
            (legend_name(passage.run), Curve(passage.time, lost_pressure(passage) / passage.inlet["total_pressure"]))
            for passage in whole])


def section(subject: Subject) -> Section:
    passages = [passage for run in subject.runs if (passage := find_passage(run, subject.window))]
    return Section("Internal flow", tables(passages), charts(passages)) if passages else Section("Internal flow")
