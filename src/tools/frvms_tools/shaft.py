"""The torque and the power of a rotor."""
from html import escape

import numpy as np

from .averaging import average
from .bodies import averaging_start, until
from .body_page import AVERAGE_HEADINGS, average_cells, settling
from .page import head_row, table
from .section import Section, Subject

UNITS = {"torque": ("Nm", "N m"), "power": ("W", "W")}


def section(subject: Subject) -> Section:
    rows, averages = [], []
    for run in subject.runs:
        for boundary, curves in run.forces.items():
            if run.status == "diverged" or any(name not in curves or len(curves[name].x) < 2 for name in UNITS):
                continue
            start = averaging_start(run, [until(curves["torque"], subject.window[1])], subject.window[0])
            for name, (suffix, unit) in UNITS.items():
                column = f"{name}_{suffix}" if f"{name}_{suffix}" in curves else name
                # A wall at rest has a power of round-off, which would never settle by its own measure.
                scale = max(float(np.abs(one[column].y[len(one[column].y) // 2:]).max(initial=0))
                            for one in run.forces.values() if column in one)
                averages.append(average(until(curves[column], subject.window[1]), start, scale))
                rows.append([escape(f"{run.label}: {boundary}") if name == "torque" else "",
                             name + (f" in {unit}" if column != name else ""), *average_cells(averages[-1], scale)])
    if not rows:
        return Section("Torque and power")
    return Section("Torque and power", settling(averages) + table(head_row(["boundary", "", *AVERAGE_HEADINGS]), rows)
                   + '<p class="note">Both are those of the fluid on the meshed part, and positive on a turbine.</p>')
