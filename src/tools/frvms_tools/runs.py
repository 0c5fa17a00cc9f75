"""A run's output folder, as far as it has been written."""
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .command import InputError
from .datasets import Curve, Dataset, Spectrum, profiles_of, series_of
from .files import RECORD, SUMMARY, read_outcome, read_record
from .options import read_options
from .study import natural_order
from .tables import Table, parse_table
from .text import read_lines, to_number

PICTURES = (".png", ".jpg", ".jpeg")


@dataclass
class Run(Dataset):
    outcome: dict[str, Any] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)
    forces: dict[str, dict[str, Curve]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)  # files that could not be read

    @property
    def status(self) -> str:
        return str(self.outcome["status"])

    def number(self, key: str) -> float | None:
        return to_number(str(self.outcome.get(key)))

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
    length, speed = (to_number(run.options.get(name, "")) or 1 for name in ("isotropic_length", "isotropic_speed"))
    for path in sorted(run.source.glob("spectrum_*.csv"), key=natural_order):
        if table := read_output(run, path, "k", "energy"):
            k, energy = (table.values[:, table.names.index(name)] for name in ("k", "energy"))
            time = to_number(path.stem.removeprefix("spectrum_"))
            run.spectra.append(Spectrum(Curve.of(k / length, energy * speed**2 * length), time))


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
