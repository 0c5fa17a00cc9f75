"""A run's output folder, as far as it has been written."""
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .command import InputError
from .datasets import Curve, Dataset, Spectrum, profiles_of, series_of
from .files import RECORD, SUMMARY, read_outcome, read_record
from .options import read_options
from .study import natural_order
from .tables import Array, Table, parse_table
from .text import read_lines, to_number

PICTURES = (".png", ".jpg", ".jpeg")
WIND_COLUMNS = ("area", "length", "speed", *(f"{name}_{axis}" for name in ("drag", "lift") for axis in "xyz"))
SURFACE_COLUMNS = ("cp", "y_plus", "heat_flux", "area",
                   *(stem + axis for stem in ("", "cf_", "normal_") for axis in "xyz"))


@dataclass
class Run(Dataset):
    outcome: dict[str, Any] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)
    forces: dict[str, dict[str, Curve]] = field(default_factory=dict)
    wind: dict[str, float] = field(default_factory=dict)  # the row of wind_axes.csv
    surfaces: dict[str, dict[str, Array]] = field(default_factory=dict)  # averaged along the span, where they were
    faults: list[str] = field(default_factory=list)  # files that could not be read

    @property
    def status(self) -> str:
        return str(self.outcome["status"])

    def number(self, key: str) -> float | None:
        return to_number(str(self.outcome.get(key)))

    def option(self, name: str) -> float | None:
        return to_number(self.options.get(name, ""))

    def in_own_units(self, table: Dataset) -> dict[str, Array]:
        """A table's points. A run without SI units is taken to have the table's."""
        metres = self.number("unit_length")
        factors = {"": 1, "L": self.wind.get("length", 1), "m": 1 / (metres or 1), "mm": 1e-3 / (metres or 1e-3)}
        return {name: values * factors[unit] for heading, values in table.points.items()
                for name, _, unit in [heading.partition("/")]}

    @property
    def core_hours(self) -> float | None:
        seconds = self.number("core_seconds")
        return None if seconds is None else seconds / 3600


def is_run(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ("history.csv", SUMMARY, RECORD))


def read_output(run: Run, path: Path, *needed: str) -> Table | None:
    """One damaged file must not cost the report of a whole study."""
    try:
        # The solver may be half way through the last line, and a diverging run may overflow.
        lines = [re.sub(r"\binf\b", "nan", line) for line in read_lines(path)[:-1]] if path.is_file() else []
        if len(lines) > 1:
            table = parse_table(lines, path)
            return table if all(name in table.names for name in needed) else None
    except InputError as error:
        run.faults.append(str(error))
    return None


def read_spectra(run: Run) -> None:
    # A run that started from a table's spectrum is shown in that table's units.
    length, speed = (run.option(name) or 1 for name in ("isotropic_length", "isotropic_speed"))
    for path in sorted(run.source.glob("spectrum_*.csv"), key=natural_order):
        if table := read_output(run, path, "k", "energy"):
            k, energy = (table.values[:, table.names.index(name)] for name in ("k", "energy"))
            time = to_number(path.stem.removeprefix("spectrum_"))
            run.spectra.append(Spectrum(Curve.of(k / length, energy * speed**2 * length), time))


def read_columns(run: Run, path: Path, *needed: str) -> dict[str, Array]:
    """For the solver's whole tables, which may be long."""
    try:
        header, *rows = path.read_text(encoding="utf-8").splitlines()
        columns = dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T))
    except ValueError as error:
        run.faults.append(f"{path}: {error}")
        return {}
    if all(name in columns and len(columns[name]) and np.isfinite(columns[name]).all() for name in needed):
        return columns
    run.faults.append(f"{path} lacks numbers for one of {', '.join(needed)}")
    return {}


def read_body(run: Run) -> None:
    if (path := run.source / "wind_axes.csv").is_file():
        run.wind = {name: float(values[0]) for name, values in read_columns(run, path, *WIND_COLUMNS).items()}
    # Those that an earlier part of the run left, or one that then diverged, would mislead.
    current = run.options.get("surface_boundaries") and run.status in ("finished", "stopped")
    for path in sorted(run.source.glob("surface_*.csv")) if current else []:
        averaged = path.with_suffix(".span.csv")
        if run.options.get("surface_span", "none") == "none" or not averaged.is_file():
            averaged = path
        if "." not in path.stem and (surface := read_columns(run, averaged, *SURFACE_COLUMNS)):
            run.surfaces[path.stem.removeprefix("surface_")] = surface


def read_run(folder: Path) -> Run:
    name = os.path.basename(os.path.abspath(folder))
    run = Run(name, folder, outcome=read_outcome(folder), options=read_record(folder).get("options", {}))
    try:
        if history := read_output(run, folder / "history.csv", "time"):
            run.series = series_of(history, history.names)
        if profiles := read_output(run, folder / "profiles.csv", "y_plus"):
            run.profiles = profiles_of(profiles, profiles.names)
        for path in sorted(folder.glob("forces_*.csv")):
            if forces := read_output(run, path, "time"):
                run.forces[path.stem.removeprefix("forces_")] = series_of(forces, forces.names)
        if (folder / "options.used").is_file():
            run.options = {name: setting.value for name, setting in read_options(folder / "options.used").items()}
    except InputError as error:
        run.faults.append(str(error))
    read_spectra(run)
    read_body(run)
    return run


def picture_series(folder: Path) -> list[list[Path]]:
    """The pictures below a run's folder, grouped by the name before their number. Reports' figures are left out."""
    groups: dict[str, list[Path]] = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name != "figures")
        for path in sorted((Path(parent, name) for name in names), key=natural_order):
            if path.suffix.lower() in PICTURES and path.is_file():
                groups.setdefault(re.sub(r"[\d.]+$", "", str(path.with_suffix(""))), []).append(path)
    return list(groups.values())
