"""A run in space: which way its stream goes, which of its surfaces form the body, and where to cut it."""
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import frvms
import h5py  # type: ignore[import]
import numpy as np

from .command import InputError
from .runs import Run
from .tables import Array
from .text import plain, to_number
from .triangles import Indices, triangulate

AXES = "xyz"
NUDGE = 1e-6  # of the size: a cut that lay in the cells' faces would belong to neither side


class Plane(NamedTuple):
    axis: int
    level: float

    def __str__(self) -> str:
        return f"{AXES[self.axis]} = {self.level:.6g}"

    def inside(self, bounds: Array) -> float | None:
        """A level just beside its own that lies within [lower or upper, axis], if it meets them."""
        lower, upper = bounds[:, self.axis]
        nudge = NUDGE * (upper - lower)
        if not lower - 10 * nudge <= self.level <= upper + 10 * nudge or nudge == 0:
            return None
        return float(np.clip(self.level + nudge, lower + nudge, upper - nudge))


def read_planes(texts: list[str], option: str) -> list[Plane]:
    planes = []
    for text in texts:
        match = re.fullmatch(r"\s*([xyz])\s*=(.*)", plain(text).lower())
        levels = [to_number(word.strip()) for word in match[2].split(",")] if match else []
        if not match or None in levels:
            raise InputError(f"{option} {text}: give an axis and one or more places along it, such as z=0,0.5")
        planes += [Plane(AXES.index(match[1]), level) for level in levels if level is not None]
    return planes


def vectors(columns: frvms.Columns, stem: str = "") -> Array:
    return np.transpose([columns[stem + axis] for axis in AXES])


def bounds_of(points: Array) -> Array:
    return np.array([points.reshape(-1, 3).min(axis=0), points.reshape(-1, 3).max(axis=0)])


def thin_axes(lower: Array, upper: Array) -> list[int]:
    """Those along which every one of the cells or faces [item, axis] reaches from end to end."""
    extent = upper.max(axis=0) - lower.min(axis=0)
    return [axis for axis in range(3) if 1e-9 * extent.max() < extent[axis] < (upper - lower)[:, axis].min() * 1.0001]


@dataclass
class Shell:
    """Surfaces that are drawn together."""
    parts: list[str]
    columns: frvms.Columns
    size: int  # points along a face's edge, or 0 for one that is known only as a profile

    @property
    def name(self) -> str:
        return " + ".join(self.parts)

    @cached_property
    def points(self) -> Array:
        return vectors(self.columns)

    @cached_property
    def bounds(self) -> Array:
        return bounds_of(self.points)

    @cached_property
    def triangles(self) -> Indices:
        return triangulate(len(self.points) // self.size**2, self.size)

    @property
    def prefix(self) -> str:
        return "mean_" if "mean_cp" in self.columns else ""

    @property
    def when(self) -> str:
        return "mean in time" if self.prefix else "at the end"


def face_size(run: Run, names: list[str], points: Array) -> int:
    """0 unless the surfaces vary in three dimensions. A first quadrilateral tells how wide a face's lattice is."""
    count = 0
    try:
        for name in names:
            with h5py.File(run.source / f"surface_{name}.hdf", "r") as file:
                size, count = int(file["VTKHDF/Connectivity"][:4].max()) - 1, count + len(file["VTKHDF/Points"])
        faces = points.reshape(-1, size**2, 3)
    except (OSError, KeyError, ValueError):
        return 0
    return 0 if count != len(points) or thin_axes(faces.min(axis=1), faces.max(axis=1)) else size


class Scene:
    """The stream, the lift and the side are taken along the nearest axes, so that all cuts are planes of those."""

    def __init__(self, run: Run) -> None:
        self.run = run
        drag, lift = (np.array([run.wind.get(f"{name}_{axis}", float(axis == usual)) for axis in AXES])
                      for name, usual in (("drag", "x"), ("lift", "y")))
        if not run.wind and run.surfaces:
            friction = sum(surface["area"] @ vectors(surface, "cf_") for surface in run.surfaces.values())
            drag = np.asarray(friction) if np.any(friction) else drag
        self.stream = int(np.argmax(np.abs(drag)))
        self.up = int(np.argmax(np.where(np.arange(3) == self.stream, -1, np.abs(lift))))
        self.side = 3 - self.stream - self.up
        self.signs = np.ones(3)
        self.signs[[self.stream, self.up]] = np.copysign(1, [drag[self.stream], lift[self.up]])

    @cached_property
    def fields(self) -> frvms.Fields | None:
        """Those of the last checkpoint."""
        try:
            fields = frvms.Run(self.run.source).checkpoint()
            return fields if len(fields.bounds) else None
        except FileNotFoundError:
            return None
        except (OSError, ValueError) as error:
            self.run.faults.append(str(error))
            return None

    @cached_property
    def domain(self) -> Array | None:
        return None if self.fields is None else bounds_of(self.fields.bounds)

    def is_surrounding(self, name: str) -> bool:
        """A ground or a duct's wall, which runs all along the domain; or an inlet, at one of its ends."""
        if self.domain is None:
            return False
        along, ends = self.run.surfaces[name][AXES[self.stream]], self.domain[:, self.stream]
        return bool(np.abs(np.subtract.outer([along.min(), along.max()], ends)).min(axis=1).max() < 1e-3 * np.ptp(ends))

    @cached_property
    def shells(self) -> list[Shell]:
        """First the body, if there is one; then each of the other surfaces."""
        surfaces = self.run.surfaces
        parts = [name for name in surfaces if not self.is_surrounding(name)]
        parts = [name for name in parts if name in self.run.forces] or parts
        groups = [parts] * bool(parts) + [[name] for name in surfaces if name not in parts]
        return [self.join(names) for names in groups]

    def join(self, names: list[str]) -> Shell:
        surfaces = [self.run.surfaces[name] for name in names]
        columns = {column: np.concatenate([surface[column] for surface in surfaces]) for column in surfaces[0]
                   if all(column in surface for surface in surfaces)}
        return Shell(names, columns, face_size(self.run, names, vectors(columns)))

    @cached_property
    def body(self) -> Shell | None:
        return self.shells[0] if not all(map(self.is_surrounding, self.run.surfaces)) else None

    def middle(self, axis: int, bounds: Array) -> Plane:
        """Through the middle of these bounds; or for half of a body, along the mirror plane that it lies against."""
        levels, size = bounds[:, axis], np.ptp(bounds, axis=0).max()
        if axis == self.side and self.domain is not None:
            touching = np.abs(levels - self.domain[:, axis]) < NUDGE * size
            levels = levels[touching] if touching.any() else levels
        digits = 4 - int(np.floor(np.log10(max(np.ptp(bounds[:, axis]), NUDGE * size))))
        return Plane(axis, float(levels[0] if len(levels) == 1 else round(levels.mean(), digits)) + 0.0)

    def in_plane(self, axis: int) -> tuple[int, int]:
        """The horizontal and the vertical axis of a picture across this one."""
        across = self.side if axis == self.stream else self.stream
        return across, 3 - axis - across
