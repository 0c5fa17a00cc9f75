"""The far field: spectra in dB, the directivity, and the limits within which both can be trusted."""
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np

from .bodies import averaging_start, until
from .charts import Chart, Sheet, run_style
from .datasets import Curve
from .figures import legend_name, spread
from .page import head_row, table
from .runs import Run, read_columns
from .section import Section, Subject
from .signals import FEWEST_SAMPLES, power_spectrum
from .tables import Array

ATMOSPHERE, THRESHOLD = 101325, 2e-5  # Pa
ABOVE_FLOOR = 10  # as in src/analysis/round_off.h
HANN_BANDWIDTH = 1.5
MOST_SPECTRA, MOST_ROWS, RANGE_IN_DB = 6, 36, 100
LIMITS = ("mesh_frequency", "step_frequency", "pressure_floor", "reference_pressure")


@dataclass
class FarField:
    """Frequencies are in Hz if the run has SI units, and levels in dB."""
    run: Run
    positions: Array
    start: float
    spectra: list[Curve | None]  # a tone's peak is its level
    levels: Array  # of all frequencies together
    floors: Array
    mesh_frequency: float
    step_frequency: float

    @property
    def unit(self) -> str:
        return "Hz" if self.run.number("unit_time") else "U/L"


def read_far_field(run: Run, window: tuple[float, float]) -> FarField | None:
    """The newer of the run's own and that of -postprocess."""
    found = [path for path in (run.source / "noise.csv", run.source / "postprocess" / "noise.csv") if path.is_file()]
    path = max(found, key=lambda one: one.stat().st_mtime, default=None)
    if path is None or not path.with_name("noise_observers.csv").is_file():
        return None
    with open(path, encoding="utf-8", errors="replace") as file:
        if sum(1 for _ in file) <= FEWEST_SAMPLES:
            run.faults.append(f"{path} has too few times for a spectrum")
            return None
    places = read_columns(run, path.with_name("noise_observers.csv"), *"xyz", *LIMITS)
    names = [f"pressure_{number}" for number in range(len(places.get("x", [])))]
    if not places or not (series := read_columns(run, path, "time", *names)):
        return None
    seconds = run.number("unit_time") or 1
    pascals = places["reference_pressure_Pa"][0] if "reference_pressure_Pa" in places else ATMOSPHERE

    def decibels(squares: Array) -> Array:
        return np.asarray(10 * np.log10(np.maximum(squares, 1e-100))
                          + 20 * np.log10(pascals / places["reference_pressure"][0] / THRESHOLD))

    curves = [until(Curve(series["time"], series[name]), window[1]) for name in names]
    start = averaging_start(run, [max(curves, key=lambda curve: float(np.ptp(curve.y)))], window[0])
    densities = [power_spectrum(curve, start) for curve in curves]
    spectra = [one and Curve(one.x / seconds, decibels(HANN_BANDWIDTH * one.x[0] * one.y)) for one in densities]
    levels = decibels(np.array([np.var(curve.y[curve.x >= min(start, curve.x[-1])]) for curve in curves]))
    return FarField(run, np.transpose([places[axis] for axis in "xyz"]), start, spectra, levels,
                    decibels((ABOVE_FLOOR * places["pressure_floor"])**2), places["mesh_frequency"][0] / seconds,
                    places["step_frequency"][0] / seconds)


def spectrum_chart(field: FarField, suffix: str, title: str) -> Iterator[Chart]:
    chosen = [(n, spectrum) for n in spread(len(field.spectra), MOST_SPECTRA) if (spectrum := field.spectra[n])]
    if not chosen:
        return
    lowest, highest = chosen[0][1].x[[0, -1]]
    chart = Chart(f"noise_spectra{suffix}", f"Sound pressure level{title}, in bands {HANN_BANDWIDTH * lowest:.3g} "
                  f"{field.unit} wide. What lies in the grey parts cannot be trusted.", f"frequency in {field.unit}",
                  "dB re 20 µPa")
    for index, (number, spectrum) in enumerate(chosen):
        chart.add(spectrum, f"observer {number}", {**run_style(index), "linewidth": 1})
    top = max(float(spectrum.y.max()) for _, spectrum in chosen) + 10
    floor, limit = max(field.floors[n] for n, _ in chosen), min(field.mesh_frequency, field.step_frequency)
    top, end = max(top, floor + 10), max(highest, 1.5 * limit)
    for frequency, label, dashes in (field.mesh_frequency, "mesh", "--"), (field.step_frequency, "step", ":"):
        chart.add(Curve(np.full(2, frequency), np.array([top - RANGE_IN_DB, top])),
                  f"limit of the {label}, {frequency:.3g} {field.unit}", {"color": "black", "linestyle": dashes})
    chart.add(Curve(np.array([lowest, end]), np.full(2, floor)), f"limit of the precision, {floor:.0f} dB",
              {"color": "black", "linestyle": "-."})
    chart.axes.axvspan(limit, end, color="#00000018", linewidth=0)
    chart.axes.axhspan(min(floor, top - RANGE_IN_DB), floor, color="#00000018", linewidth=0)
    chart.axes.set(xscale="log", xlim=(min(lowest, limit / 2), end), ylim=(top - RANGE_IN_DB, top))
    if end < 1e3 * lowest:
        chart.logarithmic_x()
    yield chart


def polar_angles(positions: Array) -> tuple[Array, str] | None:
    """About the centre of the circle that fits best: in the plane of the observers if that is one of the axes' planes,
    and else from the x axis, about the origin."""
    extents = np.ptp(positions, axis=0)
    flat = int(2 - np.argmin(extents[::-1]))
    if len(positions) < 3 or np.linalg.matrix_rank(positions - positions[0], 1e-6 * extents.max()) < 2:
        return None
    if extents[flat] > 1e-6 * extents.max():
        return np.arctan2(np.hypot(*positions.T[1:]), positions[:, 0]), "from x"
    first, second = (axis for axis in range(3) if axis != flat)
    plane = positions[:, [first, second]]
    center = np.linalg.lstsq(np.c_[2 * plane, np.ones(len(plane))], (plane**2).sum(1), rcond=None)[0][:2]
    if np.ptp(np.linalg.norm(plane - center, axis=1)) > 0.01 * extents.max():
        center = np.zeros(2)
    return np.arctan2(*(plane - center).T[::-1]), f"from {'xyz'[first]} towards {'xyz'[second]}"


def directivity(field: FarField, suffix: str, title: str) -> Iterator[Sheet]:
    if not (found := polar_angles(field.positions)):
        return
    sheet = Sheet(f"noise_directivity{suffix}", f"Overall sound pressure level{title} in dB, against the observers' "
                  f"angle {found[1]}. Open symbols lie below the limit of the precision.", 1, 1, 4.2)
    sheet.panels[0].remove()
    axes, order = sheet.figure.add_subplot(projection="polar"), np.argsort(found[0])
    angles, levels, trusted = found[0][order], field.levels[order], (field.levels >= field.floors)[order]
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    line = np.roll(np.arange(len(angles)), -1 - int(np.argmax(gaps)))
    line = np.append(line, line[0]) if gaps.max() < 2 * np.median(gaps) else line
    top = 5 * np.ceil(levels.max() / 5 + 0.1)
    bottom = max(5 * np.floor(levels.min() / 5) - 10, top - 50)
    levels = np.maximum(levels, bottom)
    axes.plot(angles[line], levels[line], **run_style(0))
    for chosen, face in (trusted, run_style(0)["color"]), (~trusted, "white"):
        axes.plot(angles[chosen], levels[chosen], "o", color=run_style(0)["color"], markerfacecolor=face, markersize=4)
    axes.set_ylim(bottom, top)
    yield sheet


def describe(field: FarField, named: bool) -> str:
    def row(number: int) -> list[str]:
        spectrum, quiet = field.spectra[number], field.levels[number] < field.floors[number]
        peak = spectrum.x[np.argmax(spectrum.y)] if spectrum else np.nan
        doubts = ["below the precision's limit"] * bool(quiet) + ["peak beyond the limits"] * bool(peak > limit)
        return [str(number), ", ".join(f"{value:.4g}" for value in field.positions[number].round(9) + 0.0),
                f"{field.levels[number]:.1f}", f"{peak:.4g}" if spectrum else "", "; ".join(doubts)]

    limit = min(field.mesh_frequency, field.step_frequency)
    scaled = "" if field.unit == "Hz" else (" The run has no SI units, so the levels are for a reference pressure of "
                                            "one atmosphere, and -units_speed would give hertz.")
    rows = [row(number) for number in spread(len(field.levels), MOST_ROWS)]
    opening = escape(field.run.label) + ": from" if named else "From"
    return (f"<p>{opening} time {field.start:.4g} on. The mesh resolves up to {field.mesh_frequency:.3g} {field.unit} "
            f"and the step up to {field.step_frequency:.3g} {field.unit}; the precision holds levels above "
            f"{field.floors.max():.0f} dB.{scaled}</p>"
            + table(head_row(["observer", "x, y, z", "overall level in dB", f"peak in {field.unit}", ""]), rows))


def section(subject: Subject) -> Section:
    fields = [field for run in subject.runs if (field := read_far_field(run, subject.window))]
    several = len(subject.runs) > 1
    charts = [chart for index, field in enumerate(fields) for draw in (spectrum_chart, directivity)
              for chart in draw(field, f"_{index}" * several, f" of {legend_name(field.run)}" * several)]
    return Section("Far-field noise", "".join(describe(field, several) for field in fields), charts)
