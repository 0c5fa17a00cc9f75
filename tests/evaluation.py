"""Runs tests/c/evaluate.c and reads what it wrote."""
from types import SimpleNamespace

import numpy as np
import pytest


def words(options):
    """Keyword options as a command line."""
    return [word for name, value in options.items()
            for word in (f"-{name}", ",".join(map(str, np.ravel(value))))]


@pytest.fixture
def evaluate(program, tmp_path):
    """The results have the shape [cell][z][y][x][component], in the order of the cells' numbers."""
    def run(ranks=1, **options):
        program("evaluate", *words(options), ranks=ranks)
        files = [np.fromfile(tmp_path / f"evaluate.{rank}") for rank in range(ranks)]
        nodes, points = files[0][:2].astype(int)
        cells = np.concatenate([values[2:] for values in files]).reshape(-1, 1 + 24 * nodes + 19 * points)
        parts = np.split(cells[np.argsort(cells[:, 0]), 1:], nodes * np.cumsum([3, 1, 5, 5, 5, 5]), axis=1)
        sizes = [round(nodes ** (1 / 3))] * 6 + [round(points ** (1 / 3))]
        position, weight, state, inviscid, viscous, model, observed = (
            part.reshape(len(cells), size, size, size, -1) for part, size in zip(parts, sizes))
        return SimpleNamespace(position=position, weight=weight, state=state, inviscid=inviscid, viscous=viscous,
                               model=model, gradient=observed[..., 5:14].reshape(*observed.shape[:4], 3, 3),
                               eddy_viscosity=observed[..., 14], point_weight=observed[..., 15],
                               density_gradient=observed[..., 16:19])
    return run


def distance(values, expected):
    """The largest error of any variable, relative to that variable's largest value, or else to the largest of all."""
    values, expected = values.reshape(-1, values.shape[-1]), expected.reshape(-1, values.shape[-1])
    scale = np.abs(expected).max(0)
    return (np.abs(values - expected).max(0) / np.where(scale > 1e-9 * scale.max(), scale, scale.max() or 1)).max()
