"""The figures of a report. Each function yields those for which there are data."""
import itertools
import math
from collections.abc import Iterator

import numpy as np

from .charts import COLOURS, DASHES, MARKERS, Chart, Style, literal, reference_style, run_style
from .datasets import Curve, Dataset, Spectrum
from .plan import folder_name
from .runs import Run
from .scores import Score
from .taylor_green import SPANS, Comparison

TIME_SERIES = {
    "kinetic_energy": ("Kinetic energy", r"$E_k$"),
    "dissipation": ("Total dissipation", r"$-\mathrm{d}E_k/\mathrm{d}t$"),
    "eps_viscous": ("Resolved viscous dissipation", r"$\varepsilon$"),
    "eps_sgs": ("Subgrid dissipation, of the model and the scheme together", r"$\varepsilon_\mathrm{SGS}$"),
    "eps_model": ("The model's share of the dissipation", r"$\varepsilon_\mathrm{model}$"),
    "eps_bulk": ("Bulk viscosity dissipation", r"$\varepsilon_d$"),
    "eps_dilatation": ("Pressure-dilatation dissipation", r"$\varepsilon_c$"),
    "enstrophy": ("Enstrophy", r"$\langle \omega^2 \rangle / 2$")}
WALL_PROFILES = {
    "u_plus": ("Mean velocity", r"$U^+$"),
    "uu_plus": ("Streamwise velocity variance", r"$\langle u'u' \rangle^+$"),
    "vv_plus": ("Wall-normal velocity variance", r"$\langle v'v' \rangle^+$"),
    "ww_plus": ("Spanwise velocity variance", r"$\langle w'w' \rangle^+$"),
    "uv_plus": ("Reynolds shear stress", r"$\langle u'v' \rangle^+$")}
MOST_SPECTRUM_TIMES, MOST_TIMES_BESIDE_DNS = 8, 4
SPECTRUM_DECADES = 7
SPARSE_TABLE = 30


def legend_name(run: Run) -> str:
    return literal(run.label.replace("+", ", ") + ("" if run.status == "finished" else f" ({run.status})"))


def spread(count: int, most: int) -> list[int]:
    """At most `most` evenly spaced indices, with the last among them."""
    return sorted({int(round(index)) for index in np.linspace(count - 1, 0, min(count, most))})


def draw_history(chart: Chart, curves: list[tuple[Run, Curve, Style]], references: list[Dataset]) -> None:
    """The last rows of a run that blew up would flatten everything else, so they do not set the scale."""
    scale = []
    for index, reference in enumerate(one for one in references if one.series):
        if exact := reference.series.get(chart.name):
            chart.add(exact, literal(reference.label), reference_style(index, exact))
            scale.append(exact)
    for run, curve, style in curves:
        chart.add(curve, legend_name(run), {**style, "marker": "o" if len(curve.x) == 1 else ""})
        if run.status == "diverged":
            chart.add(Curve(curve.x[-1:], curve.y[-1:]), "", {"color": style["color"], "marker": "x"})
        sound = math.ceil(len(curve.x) * (0.75 if run.status == "diverged" else 1))
        scale.append(Curve(curve.x[:sound], curve.y[:sound]))
    chart.fit(scale, min(curve.x[0] for _, curve, _ in curves), max(curve.x[-1] for _, curve, _ in curves))


def time_series(runs: list[Run], references: list[Dataset]) -> Iterator[Chart]:
    for name, (title, symbol) in TIME_SERIES.items():
        curves = [(run, run.series[name], run_style(index)) for index, run in enumerate(runs)
                  if name in run.series and len(run.series[name].x)]
        if curves:
            chart = Chart(name, f"{title}.", "$t$", symbol)
            draw_history(chart, curves, references)
            yield chart
    if len(runs) == 1 and "dissipation" in runs[0].series:
        chart = Chart("budget", "The dissipation and its components.", "$t$", "dissipation")
        parts = [name for name in TIME_SERIES if name.startswith(("diss", "eps")) and name in runs[0].series]
        for index, name in enumerate(parts):
            chart.add(runs[0].series[name], TIME_SERIES[name][1], run_style(index))
        chart.axes.margins(x=0)
        yield chart


def same_time(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and math.isclose(one, other, rel_tol=1e-4, abs_tol=1e-12)


def draw_spectra(chart: Chart, own: list[tuple[str, Spectrum, Style]], others: list[tuple[str, Spectrum]]) -> None:
    """Shells that hold only round-off are left out. Among several times, a reference takes its time's colour."""
    def visible(curve: Curve) -> Curve:
        inside = curve.x > 0
        keep = inside & (curve.y > curve.y[inside].max(initial=0) * 10.0**-SPECTRUM_DECADES)
        return Curve(curve.x[keep], curve.y[keep])

    colours = {spectrum.time: style["color"] for _, spectrum, style in own}
    for index, (label, spectrum) in enumerate(others):
        style = reference_style(index, spectrum.curve, SPARSE_TABLE)
        if len(colours) > 1 and [other.time for _, other in others].count(spectrum.time) == 1:
            style |= next(({"color": colour, "linestyle": DASHES[3]} for time, colour in colours.items()
                           if same_time(time, spectrum.time)), {})
        chart.add(visible(spectrum.curve), literal(label), style)
    for label, spectrum, style in own:
        curve = visible(spectrum.curve)
        chart.add(curve, label, {**style, "marker": "." if len(curve.x) < 4 else ""})
    chart.logarithmic_x()
    chart.axes.set_yscale("log")
    last = visible(own[-1][1].curve)
    if len(last.x) > 12:
        k = last.x[[len(last.x) // 8, len(last.x) // 2]]
        highest = max(np.max(curve.y * curve.x**(5 / 3), where=(curve.x >= k[0]) & (curve.x <= k[1]), initial=0)
                      for curve in (visible(spectrum.curve) for _, spectrum, _ in own))
        guide = 2.5 * highest * k**(-5 / 3)
        chart.add(Curve(k, guide), "", {"color": "#888888", "linewidth": 0.8})
        chart.axes.annotate("$k^{-5/3}$", (math.sqrt(k.prod()), math.sqrt(guide.prod())), xytext=(3, 3),
                            textcoords="offset points", color="#555555")


def reference_spectra(references: list[Dataset], shown: list[float], times: list[float]) -> list[tuple[str, Spectrum]]:
    """Those at the times shown. A table's spectra at none of the runs' times have their own clock, and always show."""
    found = []
    for reference in references:
        matched = any(same_time(spectrum.time, time) for spectrum in reference.spectra for time in times)
        for spectrum in reference.spectra:
            if any(same_time(spectrum.time, time) for time in shown) or not (matched or isinstance(reference, Run)):
                when = "" if spectrum.time is None else f", t = {spectrum.time:g}"
                found.append(((reference.spectrum_label or reference.label) + when, spectrum))
    return found


def spectra(runs: list[Run], references: list[Dataset]) -> Iterator[Chart]:
    """One run's spectra share a figure; those of several runs get a figure for each time."""
    times = sorted({spectrum.time for run in runs for spectrum in run.spectra if spectrum.time is not None})
    chosen = [times[index] for index in spread(len(times), MOST_SPECTRUM_TIMES)]
    if len(times) > MOST_SPECTRUM_TIMES and any(reference.spectrum_label for reference in references):
        chosen = [times[index] for index in spread(len(times), MOST_TIMES_BESIDE_DNS + 1)[1:]]
    for shown in [chosen] if len(runs) == 1 and chosen else [[time] for time in chosen]:
        own = [(f"$t$ = {spectrum.time:g}" if len(runs) == 1 else legend_name(run), spectrum,
                run_style(index + shown.index(spectrum.time)))
               for index, run in enumerate(runs) for spectrum in run.spectra if spectrum.time in shown]
        name = "spectrum" if len(runs) == 1 else f"spectrum_t{shown[0]:.12g}"
        chart = Chart(name, f"Energy spectrum at t = {', '.join(f'{time:g}' for time in shown)}.", "$k$", "$E(k)$")
        if any((spectrum.curve.y[spectrum.curve.x > 0] > 0).any() for _, spectrum, _ in own):
            draw_spectra(chart, own, reference_spectra(references, shown, times))
            yield chart


def spectrum_ratios(comparisons: list[Comparison]) -> Iterator[Chart]:
    """One run's spans of time share a figure; several runs get a figure for each span."""
    scored = [(index, one, one.by_shell) for index, one in enumerate(comparisons) if one.by_shell is not None]
    for spans in [] if not scored else [range(len(SPANS))] if len(comparisons) == 1 else np.c_[:len(SPANS)]:
        when = f"t = {SPANS[spans[0]][0]} to {SPANS[spans[-1]][1]}"
        chart = Chart("spectrum_ratio" + (f"_t{SPANS[spans[0]][0]}" if len(spans) == 1 else ""),
                      f"The spectrum over the DNS's, {when}. The score ends at the dotted line.", "$k$",
                      r"$E / E_\mathrm{DNS}$")
        for (index, one, ratios), span in itertools.product(scored, spans):
            label = legend_name(one.run) if len(spans) == 1 else "$t$ = {} to {}".format(*SPANS[span])
            chart.add(Curve.of(np.arange(1.0, ratios.shape[1] + 1), ratios[span]), label,
                      run_style(index if len(spans) == 1 else span))
            chart.axes.axvline(one.bands[-1][-1], color="#777777", linewidth=0.8, linestyle=DASHES[3])
        chart.axes.axhline(1, color="black", linewidth=1.1)
        chart.axes.set(xlim=(0, None), ylim=(0, max(2, chart.axes.get_ylim()[1])))
        yield chart


def wall_profiles(runs: list[Run], references: list[Dataset]) -> Iterator[Chart]:
    for name, (title, symbol) in WALL_PROFILES.items():
        if not any(name in run.profiles for run in runs):
            continue
        chart = Chart(name, f"{title} in wall units.", "$y^+$", symbol)
        for index, reference in enumerate(one for one in references if name in one.profiles):
            chart.add(reference.profiles[name], literal(reference.label),
                      reference_style(index, reference.profiles[name]))
        for index, run in enumerate(runs):
            if name in run.profiles:
                chart.add(run.profiles[name], legend_name(run), run_style(index))
        farthest = max(one.profiles[name].x[-1] for one in [*runs, *references] if name in one.profiles)
        if name == "u_plus" and farthest > 10:
            chart.logarithmic_x()
            chart.axes.set(xlim=(0.5, 1.1 * farthest), ylim=(0, None))
        else:
            chart.axes.margins(x=0)
        yield chart


def forces(runs: list[Run]) -> Iterator[Chart]:
    for boundary in dict.fromkeys(name for run in runs for name in run.forces):
        chart = Chart(folder_name(f"forces_{boundary}"), f"Force on the boundary {boundary}.", "$t$", "force")
        settled = []
        for index, run in enumerate(runs):
            for part, axis in enumerate("xyz"):
                if (curve := run.forces.get(boundary, {}).get(f"force_{axis}")) and len(curve.x):
                    style = {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[part]}
                    chart.add(curve, f"$F_{axis}$" + (f", {legend_name(run)}" if len(runs) > 1 else ""),
                              style if len(runs) > 1 else run_style(part))
                    # An impulsive start would set the scale.
                    settled.append(Curve(curve.x[len(curve.x) // 10:], curve.y[len(curve.x) // 10:]))
        chart.fit(settled, *chart.axes.dataLim.intervalx)
        yield chart


def cost_against_error(runs: list[Run], scores: list[Score]) -> Iterator[Chart]:
    """By the spectrum, where that is scored."""
    quantity, name = (("spectrum", "the spectrum") if any(score.quantity == "spectrum" for score in scores)
                      else ("kinetic_energy", "the kinetic energy"))
    ranked = [score for score in scores if score.quantity == quantity and score.error and score.ranks
              and score.run.core_hours and any(run is score.run for run in runs)]
    ranked = [score for score in ranked if score.reference.label == ranked[0].reference.label]
    if len(ranked) > 1:
        caption = f"Cost, and the error of {name} against {ranked[0].reference.label}."
        chart = Chart("cost_and_error", caption, "core-hours", f"error in {name} (%)")
        for score in ranked:
            index = [run is score.run for run in runs].index(True)
            point = Curve(np.array([score.run.core_hours]), 100.0 * np.array([score.error], dtype=float))
            chart.add(point, legend_name(score.run),
                      {**run_style(index), "linestyle": "none", "marker": MARKERS[index // len(COLOURS) % 5]})
        chart.axes.set(xlim=(0, 1.1 * chart.axes.dataLim.x1), ylim=(0, 1.1 * chart.axes.dataLim.y1))
        yield chart


def stable_steps(searches: list[Run]) -> Iterator[Chart]:
    if searches:
        chart = Chart("stable_step", "The largest stable time step; a cross marks the smallest that diverged.",
                      r"$\Delta t$", "")
        rows = range(len(searches))
        labels = [literal(run.label.removesuffix("+stable_step").replace("+", ", "), 32) for run in searches]
        chart.left, chart.height = 0.3 + 0.075 * min(32, max(map(len, labels))), 0.3 + 0.4 * len(searches)
        chart.axes.barh(rows, [run.number("stable_step") or 0 for run in searches], 0.6, color=COLOURS[0])
        chart.axes.plot([run.number("unstable_step") or math.nan for run in searches], rows, "x", color=COLOURS[1])
        chart.axes.set_yticks(rows, labels, fontsize=8.5)
        chart.axes.locator_params(axis="x", nbins=5)
        chart.axes.invert_yaxis()
        chart.axes.grid(False, axis="y")
        chart.axes.tick_params(axis="y", length=0)
        yield chart
