"""Seeded solids for the mesher, and measures of a saved mesh that owe nothing to the solver."""
from dataclasses import dataclass
from pathlib import Path

import h5py  # type: ignore[import]
import numpy as np
from numpy.typing import NDArray

from .surfaces import Array


def solid_geometry(seed: int) -> str:
    """For Gmsh: two or three boxes, cylinders, cones or spheres, each turned, and then joined or cut from the first."""
    random = np.random.default_rng(seed)
    lines = ['SetFactory("OpenCASCADE");', "Mesh.MeshSizeFromCurvature = 48;", "Mesh.MeshSizeMin = 0.03;",
             "Mesh.MeshSizeMax = 0.3;", "Mesh.MeshSizeExtendFromBoundary = 0;", "Mesh.Binary = 1;"]
    for n in range(1, random.integers(3, 5)):
        a, b, c = random.uniform(0.4, 0.65, 3) * (1 if n == 1 else 0.7)
        shapes = [f"Box({n}0) = {{{-a}, {-b}, {-c}, {2 * a}, {2 * b}, {2 * c}}};",
                  f"Cylinder({n}0) = {{0, 0, {-c}, 0, 0, {2 * c}, {a}}};",
                  f"Cone({n}0) = {{0, 0, {-c}, 0, 0, {2 * c}, {1.2 * a}, {0.6 * a}}};",
                  f"Sphere({n}0) = {{0, 0, 0, {1.15 * a}}};"]
        axis, shift = random.normal(size=(2, 3))
        shift *= (n > 1) * random.uniform(0.5, 0.75) / np.linalg.norm(shift)
        lines += [shapes[random.integers(4)],
                  f"Rotate {{{{{axis[0]}, {axis[1]}, {axis[2]}}}, {{0, 0, 0}}, {random.uniform(0, np.pi)}}} "
                  f"{{Volume{{{n}0}};}}", f"Translate {{{shift[0]}, {shift[1]}, {shift[2]}}} {{Volume{{{n}0}};}}"]
        operation = random.choice(["BooleanUnion", "BooleanDifference"])
        lines.append("v() = {10};" if n == 1 else
                     f"v() = {operation} {{Volume{{v()}}; Delete;}} {{Volume{{{n}0}}; Delete;}};")
    return "\n".join(lines) + "\n"


def marks_of_leaves(tree: NDArray[np.int64], root_faces: NDArray[np.int64]) -> NDArray[np.int64]:
    """A cell has its root's boundary on each face that it shares with it."""
    width, corner = 2**15 >> tree[:, 1:2], tree[:, 2:5]
    shared = np.stack([corner == 0, corner + width == 2**15], axis=2).reshape(-1, 6)
    return np.where(shared, root_faces[:, 4::5], -1)


@dataclass
class SavedMesh:
    """Of cells of degree 2, from -mesh_save."""
    nodes: Array  # [cell, k, j, i, axis]
    marks: NDArray[np.int64]  # [cell, face]
    names: list[str]

    @classmethod
    def read(cls, path: Path) -> "SavedMesh":
        with h5py.File(path) as file:
            order = np.argsort(file["numbers"][:, 0])
            marks = file["marks"][:] if "marks" in file else marks_of_leaves(file["tree"][:], file["root_faces"][:])
            return cls(file["coordinates"][:][order].reshape(-1, 3, 3, 3, 3), marks[order],
                       [bytes(row).split(b"\0")[0].decode() for row in file["boundary_names"][:]])

    def derivatives(self, points: Array) -> list[Array]:
        """Along each axis of each cell, on a grid of points in [-1, 1]."""
        value = np.stack([points * (points - 1) / 2, 1 - points**2, points * (points + 1) / 2], axis=1)
        slope = np.stack([points - 0.5, -2 * points, points + 0.5], axis=1)
        offsets = (self.nodes - self.nodes[:, 1:2, 1:2, 1:2]).reshape(-1, 27, 3)
        return [np.kron(k, np.kron(j, i)) @ offsets
                for k, j, i in ((value, value, slope), (value, slope, value), (slope, value, value))]

    def volume(self) -> float:
        points, weights = np.polynomial.legendre.leggauss(3)  # type: ignore[no-untyped-call]
        a, b, c = self.derivatives(points)
        return float(((np.cross(a, b) * c).sum(axis=2) @ np.kron(weights, np.kron(weights, weights))).sum())

    def body_volume(self) -> float:
        """What the cells leave of their box."""
        return float(np.prod(np.ptp(self.nodes.reshape(-1, 3), axis=0))) - self.volume()

    def least_scaled_jacobian(self) -> float:
        """At 6 points each way in the cells that are not bricks; the mesher samples others."""
        edges = np.diff(self.nodes, axis=3), np.diff(self.nodes, axis=2), np.diff(self.nodes, axis=1)
        bent = sum(np.abs(np.delete(edge, axis, axis=4)).max(axis=(1, 2, 3, 4)) for axis, edge in enumerate(edges)) > 0
        a, b, c = SavedMesh(self.nodes[bent], self.marks, self.names).derivatives(np.linspace(-1, 1, 6))
        lengths = np.sqrt((a * a).sum(axis=2) * (b * b).sum(axis=2) * (c * c).sum(axis=2))
        return float(((np.cross(a, b) * c).sum(axis=2) / lengths).min(initial=1))

    def faces(self, name: str) -> Array:
        """The nodes of a boundary: [face, b, a, axis]."""
        return np.concatenate([np.take(self.nodes[self.marks[:, face] == self.names.index(name)], 2 * (face % 2),
                                       axis=3 - face // 2) for face in range(6)])
