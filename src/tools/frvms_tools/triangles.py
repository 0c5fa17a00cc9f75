"""Surfaces as triangles: their cuts by a plane, and their pictures from one side."""
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .tables import Array

Indices = NDArray[np.intp]
MOST_PAIRS = 1 << 20  # of a triangle and a pixel, at a time
GAP = 0.01  # of a cut's size: a longer jump between two segments ends a piece


def triangulate(faces: int, size: int) -> Indices:
    """[triangle, corner], for points that lie face by face in lattices of size x size."""
    first = np.arange(faces * size**2).reshape(faces, size, size)[:, :-1, :-1].reshape(-1, 1, 1)
    return np.reshape(first + np.array([[0, 1, size + 1], [0, size + 1, size]]), (-1, 3))


def cut(corners: Array, axis: int, level: float) -> Array:
    """[segment, end, column], from [triangle, corner, column]. The first three columns are the coordinates."""
    above = corners[:, :, axis] > level
    crossed = above.any(axis=1) & ~above.all(axis=1)
    corners, above = corners[crossed], above[crossed]
    alone = np.argmax(above != (above.sum(axis=1, keepdims=True) == 2), axis=1)
    ordered = np.take_along_axis(corners, (alone[:, None, None] + np.arange(3)[:, None]) % 3, axis=1)
    tip, edges = ordered[:, :1], ordered[:, 1:] - ordered[:, :1]
    return np.asarray(tip + edges * ((level - tip[:, :, axis]) / edges[:, :, axis])[:, :, None])


def chain(starts: Array, ends: Array, priority: Array) -> list[list[int]]:
    """Directed segments in their order, piece by piece. A loop begins with its segment of least `priority`."""
    free, reach = np.ones(len(starts), dtype=bool), GAP * np.ptp(starts, axis=0).max(initial=0)

    def follow(last: int, heads: Array, tails: Array) -> list[int]:
        found: list[int] = []
        while True:
            # The slight preference for short segments keeps those at a corner from being passed over.
            distance = np.where(free, np.abs(heads - tails[last]).sum(axis=1) + 1e-3 * lengths, np.inf)
            last = int(np.argmin(distance))
            if distance[last] > reach:
                return found
            free[last] = False
            found.append(last)

    lengths, pieces = np.abs(ends - starts).sum(axis=1), []
    while free.any():
        first = int(np.argmin(np.where(free, priority, np.inf)))
        free[first] = False
        onward = follow(first, starts, ends)
        pieces.append([*reversed(follow(first, ends, starts)), first, *onward])
    return pieces


@dataclass
class Raster:
    """For each pixel [row, column] the nearest triangle, or -1, and the shares of its three corners."""
    triangle: Indices
    shares: Array

    def paint(self, values: Array) -> Array:
        """From [triangle, corner]; nan where nothing is seen."""
        return np.where(self.triangle >= 0, np.sum(values[self.triangle] * self.shares, axis=-1), np.nan)


def cross(first: Array, second: Array) -> Array:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def rasterize(corners: Array, shown: Indices, width: int, height: int) -> Raster:
    """The triangles `shown` of [triangle, corner, (column, row, depth)], in pixels, through a depth buffer."""
    lower = np.ceil(corners[shown, :, :2].min(axis=1)).clip(0).astype(np.intp)
    sizes = (np.floor(corners[shown, :, :2].max(axis=1)).clip(None, [width - 1, height - 1]) + 1 - lower).clip(0)
    columns, counts = sizes[:, 0].astype(np.intp), sizes.prod(axis=1).astype(np.intp)
    nearest, depths = np.full(width * height, -1), np.full(width * height, np.inf)
    shares = np.zeros((width * height, 3))
    breaks = np.searchsorted(np.cumsum(counts), np.arange(MOST_PAIRS, counts.sum(), MOST_PAIRS))
    for batch in np.split(np.arange(len(shown)), breaks):
        owner = np.repeat(batch, counts[batch])
        place = np.arange(len(owner)) - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        pixel = lower[owner] + np.stack([place % columns[owner], place // columns[owner]], axis=1)
        arms = corners[shown[owner], :, :2] - pixel[:, None]
        areas = cross(np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1))
        total = areas.sum(axis=1, keepdims=True)
        weights = areas / np.where(np.abs(total) > 1e-12, total, np.nan)
        inside = np.flatnonzero((weights >= -1e-9).all(axis=1))
        owner, weights, index = shown[owner[inside]], weights[inside], pixel[inside] @ [1, width]
        depth = np.sum(weights * corners[owner, :, 2], axis=1)
        order = np.lexsort((depth, index))
        front = order[np.unique(index[order], return_index=True)[1]]
        front = front[depth[front] < depths[index[front]]]
        nearest[index[front]], depths[index[front]], shares[index[front]] = owner[front], depth[front], weights[front]
    return Raster(nearest.reshape(height, width), shares.reshape(height, width, 3))
