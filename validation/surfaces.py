"""Surfaces as arrays [triangle, corner, axis], and as the files that CAD programs write."""
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def triangles_of(points: Array) -> Array:
    """Of a grid [row, column, axis]."""
    a, b, c, d = points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]
    return np.concatenate([np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))])


def revolved(profile: Callable[[Array], tuple[ArrayLike, ArrayLike]], rows: int, columns: int = 48) -> Array:
    """Round the x axis; the profile gives x and the radius, from 0 to 1."""
    along, angle = np.meshgrid(np.linspace(0, 1, rows + 1), np.linspace(0, 2 * np.pi, columns + 1), indexing="ij")
    x, radius = map(np.asarray, profile(along))
    return triangles_of(np.stack(np.broadcast_arrays(x, radius * np.cos(angle), radius * np.sin(angle)), axis=-1))


def sphere(count: int = 32) -> Array:
    """Of diameter 1. The triangles at its poles have no area."""
    return revolved(lambda u: (-np.cos(np.pi * u) / 2, np.sin(np.pi * u) / 2), count, 2 * count)


def lofted(sections: list[tuple[float, float, float, float, float]]) -> Array:
    """A closed body through rectangles across x, each given by x and its two ends along y and along z."""
    rings = np.array([[(x, left, low), (x, right, low), (x, right, high), (x, left, high), (x, left, low)]
                      for x, left, right, low, high in sections], dtype=float)
    ends = rings[0, [[0, 3], [1, 2]]], rings[-1, [[0, 1], [3, 2]]]
    return np.concatenate([triangles_of(grid) for grid in (rings, *ends)])


def box(lower: ArrayLike, upper: ArrayLike) -> Array:
    return np.asarray(lofted([(0, 0, 1, 0, 1), (1, 0, 1, 0, 1)]) * np.subtract(upper, lower) + np.asarray(lower))


def ahmed_body(slant: float = 25) -> Array:
    """In metres, without its stilts, over the ground z = 0. The slant is in degrees."""
    length, side, low, high, radius = 1.044, 0.1945, 0.05, 0.338, 0.1
    run, fall = 0.222 * np.cos(np.radians(slant)), 0.222 * np.sin(np.radians(slant))
    nose = [(radius * (1 - np.cos(angle)), radius * (1 - np.sin(angle))) for angle in np.linspace(0, np.pi / 2, 33)]
    return lofted([*((x, inset - side, side - inset, low + inset, high - inset) for x, inset in nose),
                   (length - run, -side, side, low, high), (length, -side, side, low, high - fall)])


def turned(triangles: Array, seed: int) -> Array:
    return np.asarray(triangles @ np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0])


def enclosed_volume(triangles: Array) -> float:
    """Of a closed surface whose triangles agree in orientation."""
    return abs(float(np.linalg.det(triangles - triangles.mean(axis=(0, 1))).sum())) / 6


def binary_stl(triangles: ArrayLike, header: bytes = b"solid, though binary") -> bytes:
    records = np.zeros(len(np.asarray(triangles)), RECORD)
    records["corners"] = triangles
    return header.ljust(80) + len(records).to_bytes(4, "little") + records.tobytes()


def read_binary_stl(path: Path) -> Array:
    return np.array(np.frombuffer(path.read_bytes(), RECORD, offset=84)["corners"], dtype=float)


def text_stl(**parts: Array) -> bytes:
    def facet(corners: Array) -> str:
        vertices = "".join(f"   vertex {x:.12e} {y:.12e} {z:.12e}\n" for x, y, z in corners)
        return f" facet normal 0 0 0\n  outer loop\n{vertices}  endloop\n endfacet\n"
    return "".join(f"solid {name}\n{''.join(map(facet, triangles))}endsolid {name}\n"
                   for name, triangles in parts.items()).encode()


def obj(**parts: Array) -> bytes:
    def face(corners: Array) -> str:
        return "".join(f"v {x:.12g} {y:.12g} {z:.12g}\n" for x, y, z in corners) + "f -3/1/1 -2//1 -1\n"
    return "".join(f"g {name}\n{''.join(map(face, triangles))}" for name, triangles in parts.items()).encode()
