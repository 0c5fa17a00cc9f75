"""The exact solution of Riemann's problem, and a shock tube's errors against it."""
from pathlib import Path

import h5py  # type: ignore[import]
import numpy as np
from frvms import Array

Gas = tuple[float, float, float]  # density, velocity, pressure
GAMMA = 1.4
SOD = (1, 0, 1), (0.125, 0, 0.1), 0.2
BLAST = (1, 0, 1000), (1, 0, 0.01), 0.012
VACUUM = (1, -2, 0.4), (1, 2, 0.4), 0.15


def velocity_drop(gas: Gas, pressure: float) -> float:
    """Across the shock or the fan that takes a gas to that pressure."""
    density, _, own = gas
    if pressure > own:
        return float((pressure - own) * np.sqrt(2 / (density * ((GAMMA + 1) * pressure + (GAMMA - 1) * own))))
    return float(2 * np.sqrt(GAMMA * own / density) / (GAMMA - 1) * ((pressure / own)**((GAMMA - 1) / (2 * GAMMA)) - 1))


def left_wave(gas: Gas, pressure: float, contact: float, speed: Array) -> Array:
    """The solution to the left of the contact, at each x / t."""
    density, velocity, own = gas
    sound, ratio = np.sqrt(GAMMA * own / density), pressure / own
    if ratio > 1:
        shock = velocity - sound * np.sqrt(((GAMMA + 1) * ratio + GAMMA - 1) / (2 * GAMMA))
        behind = density * (velocity - shock) / (contact - shock), contact, pressure
        return np.where(speed > shock, np.array(behind)[:, None], np.array(gas)[:, None])
    share = np.clip((2 + (GAMMA - 1) * (velocity - speed) / sound) / (GAMMA + 1), ratio**((GAMMA - 1) / (2 * GAMMA)), 1)
    return np.array([density * share**(2 / (GAMMA - 1)), velocity + 2 * sound * (1 - share) / (GAMMA - 1),
                     own * share**(2 * GAMMA / (GAMMA - 1))])


def riemann(left: Gas, right: Gas, time: float, x: Array) -> Array:
    """The exact density, velocity and pressure, of a tube whose two gases met at x = 0.5."""
    low, high, speed = 1e-30, 1e30, (x - 0.5) / time
    for _ in range(100):
        pressure = float(np.sqrt(low * high))
        too_high = velocity_drop(left, pressure) + velocity_drop(right, pressure) > left[1] - right[1]
        low, high = (low, pressure) if too_high else (pressure, high)
    contact = left[1] - velocity_drop(left, pressure)
    mirrored = left_wave((right[0], -right[1], right[2]), pressure, -contact, -speed) * np.array([[1], [-1], [1]])
    return np.where(speed < contact, left_wave(left, pressure, contact, speed), mirrored)


def nodes(run: Path, cells: tuple[int, int, int] = (100, 1, 1), axis: int = 0) -> tuple[Array, Array]:
    """The last checkpoint of a box: each node's place in the unit cube, and its density, velocity and pressure."""
    with h5py.File(max(run.glob("checkpoint*.h5"))) as file:
        state, degree = file["state"][:].reshape(-1, 5).T, int(file.attrs["degree"])
    inner = np.polynomial.legendre.Legendre.basis(degree).deriv().roots()  # type: ignore[no-untyped-call]
    line = (np.concatenate([[-1], inner, [1]]) + 1) / 2
    index = np.indices((*cells[::-1], degree + 1, degree + 1, degree + 1)).reshape(6, -1)
    places = np.array([(index[2 - d] + line[index[5 - d]]) / cells[d] for d in range(3)])
    pressure = (GAMMA - 1) * (state[4] - (state[1:4]**2).sum(0) / (2 * state[0]))
    return places, np.array([state[0], state[1 + axis] / state[0], pressure])


def warped_nodes(run: Path, cells: tuple[int, int, int], warp: float) -> tuple[Array, Array]:
    """The same for a box under -box_warp, with each node's x alone."""
    (x, y, z), values = nodes(run, cells)
    return x + warp * np.sin(np.pi * x) * np.cos(2 * np.pi * y + 0.7) * np.cos(2 * np.pi * z + 1), values


def section_means(x: Array, values: Array, cells: int) -> tuple[Array, Array]:
    """Over slices of the tube, three to a cell's length."""
    index = np.unique(np.round(3 * cells * x), return_inverse=True)[1]
    means = np.array([np.bincount(index, row) / np.bincount(index) for row in (x, *values)])
    return means[0], means[1:]


def sod_errors(x: Array, values: Array) -> tuple[float, float]:
    """The largest relative error on the two plateaus, and the largest overshoot over the jump, of any variable at the
    contact or the shock."""
    exact, flat = riemann(*SOD, x), ((x > 0.53) & (x < 0.64)) | ((x > 0.73) & (x < 0.82))
    overshoots = []
    for variable, start, end in (0, 0.62, 0.77), (0, 0.77, 1), (1, 0.77, 1), (2, 0.77, 1):
        near = (x > start) & (x < end)
        found, wanted = values[variable, near], exact[variable, near]
        overshoots.append(max(found.max() - wanted.max(), wanted.min() - found.min()) / np.ptp(wanted))
    return float(np.abs(values[:, flat] / exact[:, flat] - 1).max()), float(max(overshoots))
