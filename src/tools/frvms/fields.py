"""The fields of a checkpoint or a snapshot. The file is read only when a field is asked for."""
import copy
import os
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import]
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .polynomials import Basis, transfer
from .tables import Array

Indices = NDArray[np.intp]
CONSERVED = ("density", "momentum", "total_energy")
DERIVED = ("velocity", "pressure", "temperature", "vorticity")
VTK_HEXAHEDRON, VTK_LAGRANGE_HEXAHEDRON = 12, 72
# Of a cell's size: how far it may bulge beyond the points that define it, and how far outside it a point still counts.
BULGE, SLACK = 0.1, 1e-6


class Fields(Mapping[str, Array]):
    """Arrays with one row for each of the `points`. They lie cell by cell, and `shape` takes them apart."""
    time: float
    step: int
    names: list[str]
    basis: Basis  # of the fields
    geometry_basis: Basis
    cells: Indices  # the file's numbers of those that it holds

    def __init__(self, path: Path) -> None:
        self.path = path

    def __repr__(self) -> str:
        return f"<{self.path}: {', '.join(self.names)} at time {self.time:g}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Array:
        if name not in self.names:
            raise KeyError(f"{self.path} has no field {name}; it has {', '.join(self.names)}")
        values = self.lattice(name)
        return values.reshape(-1) if values.shape[-1] == 1 else values.reshape(-1, values.shape[-1])

    @abstractmethod
    def lattice(self, name: str) -> Array:
        """[cell, z, y, x, component]"""

    @abstractmethod
    def read_geometry(self) -> Array:
        """The same of the points that define the cells, on `geometry_basis`."""

    def read(self, dataset: str, size: int) -> Array:
        with h5py.File(self.path, "r") as file:
            rows, count = file[dataset], size**3
            width = int(np.prod(rows.shape[1:]))
            if 4 * len(self.cells) * count > len(rows):
                values = rows[()].reshape(-1, count, width)[self.cells]
            else:
                values = np.array([rows[cell * count:(cell + 1) * count] for cell in self.cells])
        return np.asarray(values, dtype=np.float64).reshape(len(self.cells), size, size, size, width)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """Cells, and the points along a cell's third, second and first direction."""
        return len(self.cells), self.basis.size, self.basis.size, self.basis.size

    @cached_property
    def geometry(self) -> Array:
        return self.read_geometry()

    @cached_property
    def bounds(self) -> Array:
        """[cell, lower or upper, axis], of the points that define it."""
        return np.stack([self.geometry.min(axis=(1, 2, 3)), self.geometry.max(axis=(1, 2, 3))], axis=1)

    def jacobians(self) -> Array:
        return transfer(self.geometry_basis.at(self.basis.nodes), self.geometry_basis.derivatives(self.geometry))

    @cached_property
    def points(self) -> Array:
        """[point, axis]"""
        return transfer(self.geometry_basis.at(self.basis.nodes), self.geometry).reshape(-1, 3)

    @cached_property
    def weights(self) -> Array:
        """Each point's share of the volume, so that `weights @ field` is the field's integral."""
        line = self.basis.weights
        return np.ravel(np.abs(np.linalg.det(self.jacobians())) * np.einsum("k,j,i", line, line, line).T)

    def subset(self, chosen: Indices) -> "Fields":
        """Of some cells, so that no more than those is read."""
        part = copy.copy(self)
        for name in "points", "weights", "bounds":
            vars(part).pop(name, None)
        part.cells, part.geometry = self.cells[chosen], self.geometry[chosen]
        return part

    def near(self, lower: Array, upper: Array) -> tuple[Indices, Array]:
        """The cells that may reach into a box, and bounds that hold each."""
        sizes = np.ptp(self.bounds, axis=1)
        margin = (BULGE if self.geometry_basis.size > 2 else SLACK) * sizes
        wide = self.bounds + np.stack([-margin, margin], axis=1)
        chosen = np.flatnonzero(((wide[:, 0] <= upper) & (wide[:, 1] >= lower)).all(axis=1))
        return chosen, wide[chosen]

    def sample(self, points: ArrayLike, *names: str) -> dict[str, Array]:
        """The cells' polynomials at any points [..., 3]. Those outside the mesh get nan."""
        wanted = np.asarray(points, dtype=np.float64)
        if wanted.shape[-1:] != (3,) or not names or not set(names) <= set(self.names):
            raise ValueError(f"sample takes points [..., 3], and then some of {', '.join(self.names)}")
        flat = wanted.reshape(-1, 3)
        chosen, bounds = self.near(np.nanmin(flat, axis=0, initial=np.inf), np.nanmax(flat, axis=0, initial=-np.inf))
        part = self.subset(chosen)
        fields = [part.lattice(name) for name in names]
        table = np.concatenate(fields, axis=-1)
        values = np.full((len(flat), table.shape[-1]), np.nan)
        for cell, inside, places in part.locate(flat, bounds):
            values[inside] = self.basis.evaluate(table[cell], places)
        columns = np.split(values, np.cumsum([field.shape[-1] for field in fields])[:-1], axis=1)
        return {name: column.reshape(wanted.shape[:-1] + column.shape[1:] * (column.shape[1] > 1))
                for name, column in zip(names, columns)}

    def locate(self, points: Array, bounds: Array) -> Iterator[tuple[int, Indices, Array]]:
        """Each cell, the points in it that no earlier one holds, and their places in its cube."""
        axis = int(np.argmax(np.ptp(np.nan_to_num(points), axis=0))) if len(points) else 0
        order, pending = np.argsort(points[:, axis]), np.ones(len(points), dtype=bool)
        ordered = points[order]
        for cell, (first, end) in enumerate(np.searchsorted(ordered[:, axis], bounds[:, :, axis])):
            strip = ordered[first:end]
            boxed = first + np.flatnonzero(
                pending[first:end] & ((strip >= bounds[cell, 0]) & (strip <= bounds[cell, 1])).all(axis=1))
            if len(boxed):
                centre = bounds[cell].mean(axis=0)  # a mesh may lie far from the origin
                places = self.geometry_basis.invert(self.geometry[cell] - centre, ordered[boxed] - centre)
                inside = (np.abs(places) <= 1 + SLACK).all(axis=1)
                pending[boxed[inside]] = False
                if inside.any():
                    yield cell, order[boxed[inside]], places[inside]


class Checkpoint(Fields):
    """At the solution's own Gauss-Lobatto nodes."""

    def __init__(self, path: Path, file: Any) -> None:
        super().__init__(path)
        self.time, self.step = float(file.attrs["time"]), int(file.attrs["step"])
        self.basis, self.cells = Basis.lobatto(int(file.attrs["degree"])), np.arange(int(file.attrs["cells"]))
        self.has_mesh = "mesh" in file
        self.geometry_basis = Basis.lobatto(int(file.attrs.get("geometry_degree", 1)))
        options = file.attrs["options"].decode(errors="replace").split()
        self.gamma, self.mach = (float(file.attrs.get(name) or options[options.index(f"-flow_{name}") + 1])
                                 for name in ("gamma", "mach"))
        kept = file.get("kept", {})
        averaged = "kept" in file and kept.attrs.get("statistics_duration", 0) > 0
        self.names = [*CONSERVED, *DERIVED[:None if self.has_mesh else -1]] + [
            name for name in kept if kept[name].ndim == 2 and len(kept[name]) == len(file["state"])
            and (averaged or not name.startswith(("mean_", "reynolds_")))]
        if averaged and kept.attrs.get("unresolved_duration", 0) > 0:
            self.names.append("unresolved")

    def read_geometry(self) -> Array:
        if not self.has_mesh:
            raise ValueError(f"{self.path} is of format version 1, which holds no mesh. frvms -restart {self.path} "
                             "-postprocess writes a snapshot of it")
        return self.read("mesh/coordinates", self.geometry_basis.size)

    def lattice(self, name: str) -> Array:
        if name == "unresolved":  # one value for each cell
            return np.sqrt(self.read("kept/unresolved_momentum_squared", 1)) * np.ones((*self.shape, 1))
        if name not in CONSERVED + DERIVED:
            return self.read(f"kept/{name}", self.basis.size)
        parts = dict(zip(CONSERVED, np.split(self.read("state", self.basis.size), [1, 4], axis=-1)))
        if name in parts:
            return parts[name]
        density, momentum, energy = parts.values()
        if name == "velocity":
            return momentum / density
        if name == "vorticity":
            gradient = self.basis.derivatives(momentum / density) @ np.linalg.inv(self.jacobians())
            return np.asarray(gradient[..., [2, 0, 1], [1, 2, 0]] - gradient[..., [1, 2, 0], [2, 0, 1]])
        pressure = (self.gamma - 1) * (energy - (momentum**2).sum(axis=-1, keepdims=True) / (2 * density))
        return np.asarray(pressure if name == "pressure" else pressure / density)


class Snapshot(Fields):
    """At evenly spaced points. The file's order of cells follows the ranks, so they are sorted by their places."""

    def __init__(self, path: Path, file: Any) -> None:
        super().__init__(path)
        grid = file["VTKHDF"]
        self.time, self.step = float(grid["FieldData/time"][0]), int(grid["FieldData/step"][0])
        self.names, kind = list(grid["PointData"]), grid["Types"][0]
        if kind not in (VTK_HEXAHEDRON, VTK_LAGRANGE_HEXAHEDRON):
            raise ValueError(f"{path} holds a surface, not a volume. Read its table instead")
        ratio = (len(grid["Points"]) / len(grid["Types"]))**(1 / 3)
        degree = round(1 / (ratio - 1) if kind == VTK_HEXAHEDRON else ratio - 1)
        self.basis = self.geometry_basis = Basis.even(degree)
        count = self.basis.size**3
        self.cells = np.lexsort((grid["Points"][::count] + grid["Points"][count - 1::count]).T)

    def read_geometry(self) -> Array:
        return self.read("VTKHDF/Points", self.basis.size)

    def lattice(self, name: str) -> Array:
        return self.read(f"VTKHDF/PointData/{name}", self.basis.size)


def read_fields(path: str | os.PathLike[str]) -> Fields:
    """A checkpoint or a snapshot."""
    if not os.path.isfile(path):
        raise FileNotFoundError(f"{path} is not a file")
    try:
        with h5py.File(path, "r") as file:
            return (Snapshot if "VTKHDF" in file else Checkpoint)(Path(path), file)
    except (OSError, KeyError) as error:
        raise ValueError(f"{path} is not an intact checkpoint or snapshot of frvms: {error}") from None
