"""What a reference holds: time series, spectra, wall profiles or values at places, told by its column names."""
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .command import InputError
from .datasets import FILTERED, PROFILES, SERIES, Curve, Dataset, Spectrum, filtered_sets, profiles_of, series_of
from .runs import is_run, read_run
from .tables import Array, Table, read_table
from .text import to_number

ABSCISSAE = ("time", "k", "y_plus")
# Tried in order on a name in lower case without spaces and underscores. UNIT is a unit in brackets, or nothing.
SPELLINGS = {
    "time": r"(time|t|timet)(\*|/t\w*)?UNIT",
    "k": r"(k|kappa|κ|wavenumberk?)UNIT",
    "y_plus": r"y\^?(\+|plus)",
    "dissipation": r".*-d\(?[ek]+\)?/dt.*|(total|energy|kineticenergy)?dissipation(rate)?UNIT",
    "eps_viscous": r"(dissipation)?(eps|epsilon|ε)UNIT|(resolved|viscous)+dissipationUNIT",
    "kinetic_energy": r"(kineticenergy(ek|k)?|ek|ke|tke)UNIT",
    "energy": r"(energy|e)UNIT",
    "enstrophy": r"enstrophy.*",
    "u_plus": r"umean|u\^?(\+|plus)?",
    **{f"{a}{b}_plus": rf"r?{a}'?{b}'?\^?(\+|plus)?" for a, b in zip("uvwu", "uvwv")}}
# Tables of values at places. A place may have a unit: the body's length, or one in brackets.
PLACE = re.compile(r"([xyzs])(?:(/[dhl])|[\[(]?(m|mm)[\])]?|\[-\])?")
MEASURED = {"chord": r"[xyz]/c", "angle": r"(angle|theta|phi|θ|φ)([\[(]?(deg|degrees|°)[\])]?)?",
            "cp": r"-?(mean)?cp(mean)?",
            **{name: rf"(mean)?{name}(mean|ave|avg)?(/u\w*)?" for name in "uvw"},
            **{a + b: rf"-?<?{a}'?{b}'?>?" + f"|{a}'?rms" * (a == b) for a, b in zip("uvwu", "uvwv")}}
POINT_NAMES = ("x", "y", "z", "x/c", "s", "angle", "cp", "u", "v", "w", "uu", "vv", "ww", "uv")
STATION = re.compile(r"(?i)(?<![a-z])t(?:ime|u/m)?\s*[=_]?\s*(\d+(?:\.\d+)?)(?![\w.])")
HOW_TO_NAME = ("Add a row of column names, or put --columns after its --reference, as in --columns time,kinetic_energy "
               "or --columns x,cp")


@dataclass
class Request:
    """One --reference, with the options that follow it."""
    path: Path
    label: str = ""
    columns: str = ""
    at: float | None = None


def standard_name(name: str) -> str:
    lowered = re.sub(r"\s+", "_", name.strip().lower())
    if lowered in SERIES + PROFILES + ABSCISSAE or FILTERED.fullmatch(lowered):
        return lowered
    squeezed = lowered.replace("_", "")
    return next((standard for standard, pattern in SPELLINGS.items()
                 if re.fullmatch(pattern.replace("UNIT", r"([\[(].*)?"), squeezed)), "")


def names_from_values(table: Table) -> list[str]:
    """For a table without names, only what its numbers prove: a column that is minus the slope of the one before
    it, or a tail that falls over decades as only a spectrum's does."""
    values = table.values[~np.isnan(table.values[:, :3]).any(axis=1)]
    x, width = values[:, 0], values.shape[1]
    if len(x) < 5:
        return []
    if width >= 3 and (np.diff(x) > 0).all():
        misfit = np.linalg.norm(np.gradient(values[:, 1], x) + values[:, 2])
        if misfit < 0.1 * np.linalg.norm(values[:, 2]):
            return ["time", "kinetic_energy", "dissipation"] + [""] * (width - 3)
    if width == 2 and (values >= 0).all() and values[np.argmax(x), 1] < 1e-3 * values[:, 1].max():
        return ["k", "energy"]
    return []


def column_names(request: Request, table: Table) -> list[str]:
    width = table.values.shape[1]
    if request.columns:
        given = [word.strip() for word in request.columns.split(",")]
        names = [standard_name(word) for word in given]
        if len(names) > width or any(word not in ("", "-") and not name for word, name in zip(given, names)):
            raise InputError(f"--columns {request.columns}: give at most {width} of "
                             f"{', '.join(ABSCISSAE + ('energy',) + SERIES + PROFILES)}; or a place and "
                             f"a value of {', '.join(POINT_NAMES)}; or - to skip a column")
        return names + [""] * (width - len(names))
    names = [standard_name(name) for name in table.names]
    return names if set(names) & set(ABSCISSAE) or width < 2 else names_from_values(table)


def spectra_of(request: Request, table: Table, names: list[str]) -> list[Spectrum]:
    """Columns of energies, or columns that are named for their times."""
    def time_in(text: str) -> float | None:
        match = STATION.search(text)
        return to_number(match[1]) if match else None

    stem = re.sub(r"^spectrum_(?=\d+\.\d{6})", "t", request.path.stem)
    overall = time_in(stem) if request.at is None else request.at
    spectra = []
    for column, name in enumerate(names):
        own = time_in(table.names[column]) if table.names and not request.columns else None
        if name in ("energy", "kinetic_energy") or own is not None:
            curve = Curve.of(table.values[:, names.index("k")], table.values[:, column])
            spectra.append(Spectrum(curve, overall if own is None else own))
    return spectra


def points_of(headings: list[str], table: Table) -> dict[str, Array]:
    """Empty unless there are both places and values. -Cp is turned round, and an rms value is squared."""
    places: dict[str, Array] = {}
    values: dict[str, Array] = {}
    for heading, column in zip(headings, table.values.T):
        word = re.sub(r"[\s_]", "", heading.lower())
        name = next((name for name, pattern in MEASURED.items() if re.fullmatch(pattern, word)), "")
        if match := PLACE.fullmatch(word):
            places[match[1] + ("/L" if match[2] else f"/{match[3]}" if match[3] else "")] = column
        elif name in ("chord", "angle"):
            places[name] = column
        elif name:
            values.setdefault(name, column**2 if word.endswith("rms") else -column if word[0] == "-" else column)
    placed = np.isfinite(list(places.values())).all(axis=0) if places else False
    return {name: column[placed] for name, column in (places | values).items()} if values and np.any(placed) else {}


def table_reference(request: Request) -> Dataset:
    table = read_table(request.path)
    headings = request.columns.split(",") if request.columns else table.names
    if len(headings) <= table.values.shape[1] and not {"time", "y_plus"} & set(map(standard_name, headings)):
        if points := points_of(headings, table):
            return Dataset(request.path.name, request.path, points=points)
    names = column_names(request, table)
    dataset = Dataset(request.path.name, request.path)
    if "y_plus" in names:
        dataset.profiles = profiles_of(table, names)
    elif "time" in names:
        # Beside a time, k and E both stand for the kinetic energy.
        alias = {} if "kinetic_energy" in names else {"energy": "kinetic_energy", "k": "kinetic_energy"}
        series = series_of(table, [alias.get(name, name) for name in names])
        dataset.series = {name: curve for name, curve in series.items()
                          if (name in SERIES or FILTERED.fullmatch(name)) and len(curve.x) > 1}
    elif "k" in names:
        dataset.spectra = spectra_of(request, table, names)
    if not (dataset.series or dataset.spectra or dataset.profiles):
        found = f" named {', '.join(table.names)[:200]}" if table.names else ""
        raise InputError(f"{request.path}:{table.lines[0]}: cannot tell what these {len(table.lines)} rows of "
                         f"{table.values.shape[1]} columns{found} hold. {HOW_TO_NAME}")
    return dataset


def run_reference(path: Path) -> Dataset:
    if not is_run(path):
        raise InputError(f"--reference {path}: the folder holds no run of frvms")
    run = read_run(path)
    if run.faults or not run.series:
        raise InputError(run.faults[0] if run.faults else f"--reference {path}: the run has no history yet")
    if run.status == "diverged":
        raise InputError(f"--reference {path}: the run diverged, so it is no reference")
    run.note = "" if run.status == "finished" else f"this run is {run.status}"
    return run


def read_reference(request: Request) -> list[Dataset]:
    """The reference, followed by its filtered series."""
    dataset = run_reference(request.path) if request.path.is_dir() else table_reference(request)
    dataset.label = request.label or dataset.label
    return [dataset, *filtered_sets(dataset)]
