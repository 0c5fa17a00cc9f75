"""The report's sections, in their order: first what this kind of case is run for, and last the volume means."""
from collections.abc import Callable

from . import (body_figures, body_page, figures, noise, page, passage_page, resolution, shaft, signals, spatial,
               taylor_green)
from .bodies import watch_averages
from .section import Section, Subject


def averages(subject: Subject) -> Section:
    runs = [run for run in subject.runs if not any(body.run is run for body in subject.bodies)]
    return Section("Averages", body_page.averages_table([(run, watch_averages(run, subject.window)) for run in runs]))


SECTIONS: list[Callable[[Subject], Section]] = [
    passage_page.section,
    shaft.section,
    lambda s: Section("Lift and drag", body_page.coefficient_tables(s.bodies), body_figures.coefficients(s.bodies)),
    noise.section,
    averages,
    lambda s: Section("Wall profiles", "", figures.wall_profiles(s.runs, s.references)),
    spatial.surfaces,
    spatial.flow,
    resolution.section,
    lambda s: Section("Signals and their spectra", "",
                      [*signals.force_spectra(s.bodies, s.window[1]), *signals.probe_charts(s.runs, s.window)]),
    spatial.lines_and_planes,
    lambda s: Section("Against the filtered DNS", page.dns_tables(s.comparisons),
                      figures.spectrum_ratios(s.comparisons)),
    lambda s: Section("In-situ pictures", page.in_situ_gallery(s.cases)),
    lambda s: Section("Cost", page.cost_table(s.cases)),
    lambda s: Section("Errors", page.error_table(s.scores) if s.scores else ""),
    lambda s: Section("Forces", "", figures.forces(s.runs)),
    lambda s: Section("Energy and dissipation", "", figures.time_series(s.runs, s.references)),
    lambda s: Section("Spectra", "", figures.spectra(s.runs, s.references)),
    lambda s: Section("Cost and accuracy", "",
                      figures.cost_against_error(s.runs, s.scores + taylor_green.as_scores(s.comparisons))),
    lambda s: Section("Stable time steps", "", figures.stable_steps(s.searches)),
    lambda s: Section("References", page.reference_table(s.references)),
    lambda s: Section("Options", page.options_tables(s.cases)),
]
