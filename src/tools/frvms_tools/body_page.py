"""The tables of a body's coefficients, of its surfaces and of a run's averages, as HTML."""
import math
from html import escape

import numpy as np

from .averaging import Average
from .bodies import Body
from .page import HEADINGS, head_row, span, table
from .runs import Run

SYMBOLS = {"lift": "lift <i>C<sub>L</sub></i>", "drag": "drag <i>C<sub>D</sub></i>",
           "side": "side force <i>C<sub>Y</sub></i>", "moment": "moment <i>C<sub>M</sub></i>"}
AVERAGE_HEADINGS = ["mean", "± (95 %)", "rms", "over the time", "verdict"]


def average_cells(average: Average, scale: float) -> list[str]:
    """To four or five digits of `scale`, so that round-off shows as zero."""
    digits = max(0, 4 - math.ceil(math.log10(scale) - 0.5)) if 0 < scale < math.inf else 4

    def number(value: float) -> str:
        return f"{round(value, digits) + 0.0:.{digits}f}"

    uncertainty = number(max(average.uncertainty or 0, 10.0**-digits)) if average.settled else ""
    return [f"<b>{number(average.mean)}</b>", uncertainty,
            number(average.rms), f"{average.start:.4g} to {average.end:.4g}",
            span("" if average.settled else "failed", average.verdict)]


def settling(averages: list[Average]) -> str:
    if all(average.settled for average in averages):
        return "<p><b>The averages have settled.</b></p>"
    return ('<p class="failed"><b>The averages have not settled.</b> Run for longer, or begin them later with '
            "-statistics_start or --time-range.</p>")


def body_note(body: Body) -> str:
    wind = body.run.wind
    drag, lift = (", ".join(f"{round(wind[f'{name}_{axis}'], 4) + 0.0:g}" for axis in "xyz")
                  for name in ("drag", "lift"))
    text = (f"Coefficients are 2 × force / area, with the area {wind['area']:.5g} and the length {wind['length']:.5g}. "
            f"Drag is along ({drag}) and lift along ({lift}); the moment is positive nose up.")
    if abs(wind["speed"] - 1) > 0.01:
        text += f" They refer to the unit speed, and the stream's is {wind['speed']:.4g}."
    return text


def body_facts(body: Body) -> str:
    facts = [f"The drag coefficient of the friction alone is {body.friction_drag:.4g}."]
    if body.strouhal is not None:
        facts.insert(0, f"Strouhal number <b>{body.strouhal:.4f}</b>.")
    if (force := body.run.number("unit_force")) and (time := body.run.number("unit_time")):
        lift, drag = (body.averages[name].mean * body.run.wind["area"] * force / 2 for name in ("lift", "drag"))
        hertz = "" if body.strouhal is None else f", frequency {body.strouhal / body.run.wind['length'] / time:.5g} Hz"
        facts.append(f"Lift {lift:.5g} N, drag {drag:.5g} N{hertz}.")
    return " ".join(facts)


def coefficient_tables(bodies: list[Body]) -> str:
    if not bodies:
        return ""
    rows = [[escape(f"{body.run.label}: {body.name}") if name == "lift" else "", symbol,
             *average_cells(body.averages[name], abs(body.averages["drag"].mean))]
            for body in bodies for name, symbol in SYMBOLS.items() if name in body.averages]
    facts = "".join(f"<p>{escape(f'{body.run.label}: {body.name}. ') if len(bodies) > 1 else ''}{body_facts(body)}</p>"
                    for body in bodies)
    return (settling([average for body in bodies for average in body.averages.values()])
            + table(head_row(["body", "", *AVERAGE_HEADINGS]), rows) + facts
            + "".join(f'<p class="note">{note}</p>' for note in dict.fromkeys(map(body_note, bodies))))


def surface_table(runs: list[Run]) -> str:
    rows = []
    for run in runs:
        for name, surface in run.surfaces.items():
            cp, height = (surface.get(f"mean_{column}", surface[column]) for column in ("cp", "y_plus"))
            area = surface["area"]
            numbers = (area.sum(), cp.min(), cp.max(), np.average(height, weights=area), height.max())
            rows.append([escape(f"{run.label}: {name}"), "mean in time" if "mean_cp" in surface else "at the end",
                         *(f"{number:.4g}" for number in numbers)])
    headings = ["boundary", "values", "area", "least <i>C<sub>p</sub></i>", "largest <i>C<sub>p</sub></i>",
                "mean <i>y</i><sup>+</sup>", "largest <i>y</i><sup>+</sup>"]
    return table(head_row(headings), rows) if rows else ""


def averages_table(watched: list[tuple[Run, dict[str, Average]]]) -> str:
    rows = [[escape(run.label), HEADINGS[name], *average_cells(average, abs(average.mean))]
            for run, averages in watched for name, average in averages.items()]
    if not rows:
        return ""
    return (settling([average for _, averages in watched for average in averages.values()])
            + table(head_row(["case", "", *AVERAGE_HEADINGS]), rows))
