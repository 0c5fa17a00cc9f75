"""Polynomials in a cell, given by their values on a lattice [z node][y node][x node] in the cube from -1 to 1."""
from functools import cached_property

import numpy as np

from .tables import Array

NEWTON_STEPS, NEWTON_TOLERANCE = 12, 1e-10


def legendre(x: Array, degree: int) -> Array:
    """[point, mode]"""
    return np.asarray(np.polynomial.legendre.legvander(x, degree))  # type: ignore[no-untyped-call]


class Basis:
    """The Lagrange polynomials of one line of nodes."""

    def __init__(self, nodes: Array) -> None:
        self.nodes, self.size = nodes, len(nodes)
        self.to_modes = np.linalg.inv(legendre(nodes, self.size - 1))

    @staticmethod
    def lobatto(degree: int) -> "Basis":
        inner = np.polynomial.legendre.Legendre.basis(degree).deriv().roots()  # type: ignore[no-untyped-call]
        return Basis(np.concatenate([[-1], np.sort(inner.real), [1]]))

    @staticmethod
    def even(degree: int) -> "Basis":
        return Basis(np.linspace(-1, 1, degree + 1))

    def at(self, x: Array) -> Array:
        """[point, node]"""
        return legendre(x, self.size - 1) @ self.to_modes

    @cached_property
    def derivative(self) -> Array:
        modes = np.polynomial.legendre.legder(self.to_modes)  # type: ignore[no-untyped-call]
        return np.asarray(legendre(self.nodes, self.size - 2) @ modes)

    @cached_property
    def weights(self) -> Array:
        """Of the most exact quadrature whose weights are all positive. On nine even nodes Newton-Cotes's are not."""
        rules = (np.linalg.pinv(legendre(self.nodes, degree).T)[:, 0] * 2 for degree in reversed(range(self.size)))
        return np.asarray(next(rule for rule in rules if (rule > 0).all()))

    def evaluate(self, values: Array, places: Array) -> Array:
        """One cell's values [z, y, x, component] at the places [point, 3] of the cube."""
        x, y, z = self.at(places.T.ravel()).reshape(3, len(places), self.size)
        products = (z[:, :, None, None] * y[:, None, :, None] * x[:, None, None, :]).reshape(len(places), -1)
        return np.asarray(products @ values.reshape(self.size**3, -1))

    def derivatives(self, values: Array) -> Array:
        """From [cell, z, y, x, component] to [cell, z, y, x, component, direction in the cube]."""
        return np.stack([along(self.derivative, values, axis) for axis in (3, 2, 1)], axis=-1)

    def invert(self, corners: Array, points: Array) -> Array:
        """The places in the cube that one cell's map [z, y, x, 3] takes to the points, or nan where it finds none."""
        table = np.concatenate([corners, self.derivatives(corners[None]).reshape(*corners.shape[:3], 9)], axis=-1)
        places, pending = np.zeros_like(points), np.arange(len(points))
        for _ in range(NEWTON_STEPS):
            values = self.evaluate(table, places[pending])
            step = solve(values[:, 3:].reshape(-1, 3, 3), points[pending] - values[:, :3])
            # Far outside its cell a curved map may fold.
            moved = np.clip(places[pending] + step, -1.25, 1.25)
            active = np.abs(moved - places[pending]).max(axis=1) > NEWTON_TOLERANCE
            places[pending] = moved
            pending = pending[active]
            if not len(pending):
                break
        places[pending] = np.nan
        return places


def solve(matrices: Array, vectors: Array) -> Array:
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:  # at a collapsed corner
        return np.asarray((np.linalg.pinv(matrices) @ vectors[..., None])[..., 0])


def along(matrix: Array, values: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)


def transfer(matrix: Array, values: Array) -> Array:
    """Applies a matrix of one line to all three directions of [cell, z, y, x, ...]."""
    return along(matrix, along(matrix, along(matrix, values, 1), 2), 3)
