"""Pseudo-spectral DNS of the incompressible Taylor-Green vortex: the reference that reports compare runs with.

It uses all of the flow's symmetries: sine and cosine series whose three wavenumbers are all even or all odd, on
[0, pi/2]^3, with v the mirror image of u. Two-thirds de-aliasing, leapfrog steps with an integrating factor for the
viscosity, single precision. Arrays are [z, x, y], and a state is [parity, (u, w), z, x, y].
"""
import argparse
import math
from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
REAL = np.float32
VELOCITIES = ("csc", "scc")  # u and w: sine or cosine along z, x and y
PRODUCTS = ("ccc", "css", "ssc")  # uu - ww, uv and uw
MIRRORS = (np.add, np.subtract)  # by parity: v is u transposed, or its negative
INTERVAL, INTERVALS_PER_ROW = 0.1, 2
SHELLS = 80
CUBES = (40, 80)  # sharp filters that keep the modes with no wavenumber component above this
COURANT = 0.95  # leapfrog is stable up to 1
NEGLIGIBLE = 1e-10  # energy in the outer modes below which a coarser grid serves


def highest_wavenumber(points: int) -> int:
    """The two-thirds rule, for a grid of `points` along 2 pi."""
    return 2 * ((points // 3 + 1) // 2) - 1


class Grid:
    """The transforms and the nonlinear term for `points` along 2 pi."""

    def __init__(self, points: int) -> None:
        self.points, self.planes, self.modes = points, points // 4, (highest_wavenumber(points) + 1) // 2
        position = (np.arange(self.planes) + 0.5) * 2 * np.pi / points
        waves = [2 * np.arange(self.modes) + parity for parity in (0, 1)]
        self.series = [{"s": np.sin(phase).astype(REAL), "c": np.cos(phase).astype(REAL)}
                       for phase in (np.outer(position, k) for k in waves)]
        self.analysis = [{kind: np.ascontiguousarray(table.T * np.where(k == 0, 1, 2)[:, None] / self.planes, REAL)
                          for kind, table in pair.items()} for k, pair in zip(waves, self.series)]
        # Multiplying by a stored transpose is faster than by a transposed view.
        self.series_y, self.analysis_y = ([{kind: table.T.copy() for kind, table in pair.items()} for pair in tables]
                                          for tables in (self.series, self.analysis))
        self.axes = [np.meshgrid(*[k.astype(REAL)] * 3, indexing="ij", sparse=True) for k in waves]
        self.squares = np.array([z * z + x * x + y * y for z, x, y in self.axes])
        self.inverses = 1 / np.maximum(self.squares, 1)
        self.largest = np.array([np.maximum(np.maximum(z, x), y) for z, x, y in self.axes])
        # The mean square of a product of sines and cosines.
        self.weights = np.array([0.5**(np.sign(z) + np.sign(x) + np.sign(y)) for z, x, y in self.axes])
        self.slabs = np.empty((2, 2, self.planes, self.modes, self.modes), REAL)
        self.products = np.empty((2, 3, self.planes, self.modes, self.modes), REAL)
        self.fluxes = np.empty((3, self.modes, self.modes, self.modes), REAL)

    def embed(self, state: Array) -> Array:
        """A state of a coarser grid, on this one."""
        return np.pad(state, [(0, 0)] * 2 + [(0, self.modes - state.shape[-1])] * 3)

    def energies(self, state: Array) -> Array:
        """The kinetic energy of each mode, in which v has as much as u."""
        result: Array = self.weights * (state[:, 0].astype(float)**2 + state[:, 1].astype(float)**2 / 2)
        return result

    def multiply(self, plane: int) -> float:
        """Forms the products in one plane of z. Returns the largest |u| + |v| + |w| on every fourth plane, else 0."""
        (ue, we), (uo, wo) = [[self.series[p][kind[1]] @ self.slabs[p, n, plane] @ self.series_y[p][kind[2]]
                               for n, kind in enumerate(VELOCITIES)] for p in (0, 1)]
        ve, minus_vo = ue.T.copy(), uo.T.copy()
        mixed = ue * minus_vo
        fields = ((ue * ue + uo * uo - we * we - wo * wo, ue * ve - uo * minus_vo, ue * we + uo * wo),
                  (2 * (ue * uo - we * wo), uo * ve - mixed, ue * wo + uo * we))
        for p in (0, 1):
            for n, kind in enumerate(PRODUCTS):
                np.matmul(self.analysis[p][kind[1]] @ fields[p][n], self.analysis_y[p][kind[2]],
                          out=self.products[p, n, plane])
        return 0.0 if plane % 4 else float((abs(ue + uo) + abs(ve - minus_vo) + abs(we + wo)).max())

    def convect(self, state: Array, out: Array) -> float:
        """Sets the rate of change by convection and pressure, and returns the largest |u| + |v| + |w|."""
        for p in (0, 1):
            for n, kind in enumerate(VELOCITIES):
                np.matmul(self.series[p][kind[0]], state[p, n].reshape(self.modes, -1),
                          out=self.slabs[p, n].reshape(self.planes, -1))
        fastest = max(self.multiply(plane) for plane in range(self.planes))
        uu, uv, uw = self.fluxes
        for p, (z, *across) in enumerate(self.axes):
            for n, kind in enumerate(PRODUCTS):
                np.matmul(self.analysis[p][kind[0]], self.products[p, n].reshape(self.planes, -1),
                          out=self.fluxes[n].reshape(self.modes, -1))
            x, y = (np.broadcast_to(k[0], uu[0].shape).copy() for k in across)
            for k, wave in enumerate(z.ravel()):  # plane by plane, to stay in the cache
                along_x, flux = x * uu[k] - y * uv[k] - wave * uw[k], x * uw[k]
                against_z, part = MIRRORS[p](flux, flux.T), x * along_x
                pressure = (MIRRORS[p](part, part.T) - wave * against_z) * self.inverses[p, k]
                np.subtract(along_x, x * pressure, out=out[p, 0, k])
                np.subtract(-wave * pressure, against_z, out=out[p, 1, k])
        return fastest


def advance(grid: Grid, state: Array, viscosity: float, wavenumber: int) -> Array:
    """The state one INTERVAL later, in steps that are stable for `wavenumber`.

    Leapfrog starts afresh from a midpoint step in each interval, which removes its spurious mode, and whenever the
    flow has become too fast for the step.
    """
    rate, left = np.empty_like(state), INTERVAL
    while left > 1e-9:
        steps = math.ceil(left * grid.convect(state, rate) * wavenumber / COURANT)
        step = left / steps
        half = np.exp(grid.squares[:, None] * REAL(-viscosity * step / 2))
        decay = half * half
        grid.convect(half * (state + REAL(step / 2) * rate), rate)
        previous, state = state.copy(), decay * state + REAL(step) * half * rate
        left -= step
        for _ in range(steps - 1):
            if grid.convect(state, rate) * wavenumber * step > 1:
                break
            rate *= REAL(2 * step)
            previous *= decay
            previous += rate
            previous *= decay
            previous, state = state, previous
            left -= step
    return state


def header() -> str:
    shells = [f"{name}_{k}" for name in ("energy", "eps") for k in range(1, SHELLS + 1)]
    cubes = [f"{name}_cube_{k}" for k in CUBES for name in ("energy", "eps")]
    return ",".join(["time", "kinetic_energy", "eps_viscous", *shells, *cubes])


def row(grid: Grid, state: Array, viscosity: float, time: float) -> str:
    """Energy and viscous dissipation: in all, by shell (the nearest whole wavenumber) and inside the cubes."""
    energy = grid.energies(state)
    both = (energy, 2 * viscosity * grid.squares * energy)
    shell = np.rint(np.sqrt(grid.squares.astype(float))).astype(int).ravel()
    shells = np.concatenate([np.bincount(shell, values.ravel(), SHELLS + 1)[1:SHELLS + 1] for values in both])
    cubes = [values[grid.largest <= k].sum() for k in CUBES for values in both]
    return ",".join([f"{time:.1f}", *(f"{values.sum():.6e}" for values in both),
                     *(f"{value:.4e}" if value > 1e-13 else "0" for value in shells),
                     *(f"{value:.6e}" for value in cubes)])


def simulate(reynolds: float, points: int, end: float) -> Iterator[str]:
    """The lines of the table. The grid grows to `points` as the spectrum widens."""
    grid = Grid(min(points, 64))
    state = np.zeros((2, 2, grid.modes, grid.modes, grid.modes), REAL)
    state[1, 0, 0, 0, 0] = 1
    yield header()
    yield row(grid, state, 1 / reynolds, 0)
    for number in range(1, round(end / INTERVAL) + 1):
        if grid.points < points and grid.energies(state)[grid.largest > grid.points / 4].sum() > NEGLIGIBLE:
            grid = Grid(min(points, grid.points + 64))
            state = grid.embed(state)
        state = advance(grid, state, 1 / reynolds, max(highest_wavenumber(points), 64))
        if number % INTERVALS_PER_ROW == 0:
            yield row(grid, state, 1 / reynolds, number * INTERVAL)


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes the Taylor-Green vortex's spectrum at every 0.2 in time.")
    parser.add_argument("reynolds", type=float)
    parser.add_argument("points", type=int, help="grid points along 2 pi, a multiple of 4")
    parser.add_argument("table", help="the CSV file to write")
    parser.add_argument("--end", type=float, default=20, help="the last time (default: 20)")
    arguments = parser.parse_args()
    if not arguments.reynolds > 0 or arguments.points < 8 or arguments.points % 4:
        parser.error("the Reynolds number must be positive, and the points a multiple of 4 from 8")
    with open(arguments.table, "w", encoding="utf-8") as table:
        for line in simulate(arguments.reynolds, arguments.points, arguments.end):
            print(line, file=table, flush=True)


if __name__ == "__main__":
    main()
