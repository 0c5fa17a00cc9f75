"""What runs and references have in common: time series, spectra and wall profiles."""
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .command import InputError
from .tables import Array, Table

SERIES = ("kinetic_energy", "dissipation", "eps_viscous", "eps_sgs", "eps_model", "eps_bulk", "eps_dilatation",
          "enstrophy")
PROFILES = ("u_plus", "uu_plus", "vv_plus", "ww_plus", "uv_plus")
FILTERED = re.compile(r"(kinetic_energy|eps_viscous)_k(\d+(?:\.\d+)?)")


@dataclass
class Curve:
    x: Array
    y: Array

    @staticmethod
    def of(x: Array, y: Array) -> "Curve":
        known = np.isfinite(x) & np.isfinite(y)
        return Curve(x[known], y[known])


@dataclass
class Spectrum:
    curve: Curve
    time: float | None = None


@dataclass
class Dataset:
    label: str
    source: Path
    series: dict[str, Curve] = field(default_factory=dict)
    spectra: list[Spectrum] = field(default_factory=list)
    profiles: dict[str, Curve] = field(default_factory=dict)
    cutoff: float | None = None  # the wavenumber of a sharp filter
    note: str = ""
    spectrum_label: str = ""  # if the spectra are not filtered as the series are; they then share the runs' clock
    points: dict[str, Array] = field(default_factory=dict)  # columns of places, and of values measured there


def series_of(table: Table, names: list[str]) -> dict[str, Curve]:
    """Every column against the one named time. Of columns with the same name, the first counts."""
    time = table.values[:, names.index("time")]
    rising = np.diff(time) >= 0
    if len(time) > 1 and (np.diff(time) < 0).all():
        return series_of(Table(table.path, names, table.values[::-1], table.lines[::-1], []), names)
    if not rising.all():
        raise InputError(f"{table.path}:{table.lines[int(np.argmin(rising)) + 1]}: the time is missing or goes back")
    first = np.unique(time, return_index=True)[1]
    return {name: Curve.of(time[first], table.values[first, names.index(name)]) for name in names if name}


def profiles_of(table: Table, names: list[str]) -> dict[str, Curve]:
    """Against the distance to the nearest wall. Where the rows span both halves of a channel, their mean."""
    distance = table.values[:, names.index("y_plus")]
    if np.isnan(distance).any():
        raise InputError(f"{table.path}:{table.lines[int(np.argmax(np.isnan(distance)))]}: y+ is missing")
    middle = int(np.argmax(distance))
    profiles = {}
    for name in (name for name in PROFILES if name in names):
        values = table.values[:, names.index(name)]
        near = Curve.of(distance[:middle + 1], values[:middle + 1])
        far = Curve.of(distance[:middle:-1], values[:middle:-1])
        if len(near.x) < 2:
            near, far = Curve.of(distance[::-1], values[::-1]), near
        if len(far.x) > 1:
            # The shear stress changes its sign at the centre, unless the file has folded it already.
            sign = -1 if name == "uv_plus" and near.y.sum() * far.y.sum() < 0 else 1
            other = sign * np.interp(near.x, far.x, far.y)
            near = Curve(near.x, np.where(near.x <= far.x[-1] * (1 + 1e-9), (near.y + other) / 2, near.y))
        if len(near.x) > 1:
            profiles[name] = near
    return profiles


def filtered_sets(whole: Dataset) -> list[Dataset]:
    """One reference for each Fourier cutoff that a run recorded. What leaves the filtered energy other than by its
    own viscous dissipation is the subgrid dissipation that a model should supply."""
    sets: dict[str, Dataset] = {}
    for name, curve in whole.series.items():
        if (match := FILTERED.fullmatch(name)) and len(curve.x) > 1:
            empty = Dataset(f"{whole.label}, k ≤ {match[2]}", whole.source, cutoff=float(match[2]), note=whole.note)
            sets.setdefault(match[2], empty).series[match[1]] = curve
    for series in (dataset.series for dataset in sets.values()):
        if energy := series.get("kinetic_energy"):
            rate = -np.gradient(energy.y, energy.x, edge_order=2 if len(energy.x) > 2 else 1)
            series["dissipation"] = Curve(energy.x, rate)
            if viscous := series.get("eps_viscous"):
                series["eps_sgs"] = Curve(energy.x, rate - np.interp(energy.x, viscous.x, viscous.y))
    return list(sets.values())
