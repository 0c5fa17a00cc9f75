"""The signals of probes in time, and the spectra of those and of a body's forces."""
from collections.abc import Iterator

import numpy as np
from matplotlib import mlab  # type: ignore[import]

from .bodies import Body, averaging_start, until
from .body_figures import SYMBOLS
from .charts import Chart, literal, run_style
from .datasets import Curve
from .figures import legend_name
from .runs import Run, read_output

FEWEST_SAMPLES, MOST_SAMPLES = 16, 1 << 16
MOST_PROBES = 8
DECADES = 8


def power_spectrum(curve: Curve, start: float) -> Curve | None:
    """Welch's one-sided density, from three half-overlapping Hann windows. Its integral is the variance."""
    count = min(int(np.sum(curve.x >= start)), MOST_SAMPLES)
    if count < FEWEST_SAMPLES:
        return None
    time = np.linspace(max(start, curve.x[0]), curve.x[-1], count)
    values = np.interp(time, curve.x, curve.y)
    density, frequency = mlab.psd(values, count // 2, 1 / (time[1] - time[0]), "mean", noverlap=count // 4)
    return Curve(frequency[1:], density[1:]) if np.ptp(values) > 1e-12 * np.abs(values).max() else None


def spectrum_chart(name: str, title: str, curves: list[tuple[str, Curve | None, float]]) -> Iterator[Chart]:
    """Each curve has its label, and the length that makes its frequency a Strouhal number."""
    drawn = [(label, Curve(curve.x * length, curve.y / length)) for label, curve, length in curves if curve]
    if drawn:
        chart = Chart(name, f"Power spectral density of {title}.", "$f L / U$", "spectral density")
        for index, (label, curve) in enumerate(drawn):
            chart.add(curve, label, {**run_style(index), "linewidth": 1})
        chart.axes.set(xscale="log", yscale="log")
        if chart.axes.dataLim.x1 < 1e3 * chart.axes.dataLim.x0:
            chart.logarithmic_x()
        low, high = chart.axes.get_ylim()
        chart.axes.set_ylim(max(low, high / 10**DECADES), high)
        yield chart


def force_spectra(bodies: list[Body], end: float) -> Iterator[Chart]:
    """A body's parts are left out beside their sum."""
    firsts = [body for body in bodies if body is next(other for other in bodies if other.run is body.run)]
    yield from spectrum_chart("force_spectra", "the force coefficients", [
        (SYMBOLS[name] + (f", {legend_name(body.run)}" if len(firsts) > 1 else f", {literal(body.name)}"),
         power_spectrum(until(body.curves[name], end), body.averages[name].start), body.run.wind["length"])
        for body in firsts for name in ("drag", "lift", "side") if name in body.curves])


def read_probes(run: Run) -> dict[int, dict[str, Curve]]:
    table = read_output(run, run.source / "probes.csv", "time")
    if table is None:
        return {}
    columns = dict(zip(table.names, table.values.T))
    numbers = [int(name[2:]) for name in columns if name.startswith("u_") and name[2:].isdigit()]
    probes = {number: {name: Curve.of(columns["time"], columns[f"{name}_{number}"])
                       for name in ("u", "v", "w", "pressure") if f"{name}_{number}" in columns}
              for number in numbers[:MOST_PROBES]}
    return {number: probe for number, probe in probes.items() if len(probe) == 4 and len(probe["u"].x) > 1}


def probe_charts(runs: list[Run], window: tuple[float, float]) -> Iterator[Chart]:
    probes = [(f"probe {number}" + (f", {legend_name(run)}" if len(runs) > 1 else ""), run, probe)
              for run in runs for number, probe in read_probes(run).items()]
    spectra: dict[str, list[tuple[str, Curve | None, float]]] = {"velocity": [], "pressure": []}
    for label, run, whole in probes:
        probe = {name: until(curve, window[1]) for name, curve in whole.items()}
        start, length = averaging_start(run, [probe["u"]], window[0]), run.wind.get("length", 1)
        parts = [part for name in "uvw" if (part := power_spectrum(probe[name], start))]
        total = Curve(parts[0].x, np.sum([part.y for part in parts], axis=0)) if parts else None
        spectra["velocity"].append((label, total, length))
        spectra["pressure"].append((label, power_spectrum(probe["pressure"], start), length))
    yield from spectrum_chart("probe_velocity_spectra", "the velocity vector at the probes", spectra["velocity"])
    yield from spectrum_chart("probe_pressure_spectra", "the pressure at the probes", spectra["pressure"])
    for name in ("u", "v", "w", "pressure") if probes else ():
        chart = Chart(f"probe_{name}", f"The probes' {name}.", "$t$", f"${name[0]}$")
        for index, (label, _, probe) in enumerate(probes):
            chart.add(probe[name], label, {**run_style(index), "linewidth": 1})
        if any(np.abs(probe[name].y).max(initial=0) > 1e-12 for _, _, probe in probes):
            yield chart
