"""Prints the figures of docs/shocks.md, and draws shocks.png in the first run's folder.

    shock_validation.py tubes SOD SHU_OSHER BLAST VACUUM SHU_OSHER_REFERENCE
    shock_validation.py warped SOD_RUN...
    shock_validation.py step RUN
    shock_validation.py vortex RUN... REFERENCE_FOLDER
"""
import sys
from pathlib import Path
from typing import Callable

import h5py  # type: ignore[import]
import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from numpy.typing import NDArray
from run_files import columns, option

Array = NDArray[np.float64]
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


def tubes(figure: Figure, *paths: Path) -> None:
    figure.set_size_inches(10, 6)
    titles = "Sod", "Shu and Osher", "blast", "near-vacuum"
    for n, (title, run, problem) in enumerate(zip(titles, paths, (SOD, None, BLAST, VACUUM))):
        places, values = nodes(run, (100 if problem else 50, 1, 1))
        x = places[0] * (1 if problem else 10)
        if problem:
            fine = np.linspace(0, 1, 4001)
            reference, label = riemann(problem[0], problem[1], problem[2], fine)[0], "exact"
        else:
            fine, reference = np.loadtxt(paths[4], usecols=(1, 2)).T
            label, waves = "Athena++, 1,600 cells", np.linspace(5.7, 7.2, 500)
            order = np.argsort(x, kind="stable")
            kept = np.interp(waves, x[order], values[0, order]).std() / np.interp(waves, fine, reference).std()
            print(f"the short waves keep {kept:.0%} of their amplitude")
        print(f"{title}: mean density error {np.abs(values[0] - np.interp(x, fine, reference)).mean():.4f}, "
              f"least density {values[0].min():.3g}, least pressure {values[2].min():.3g}")
        if problem == SOD:
            print("plateaus within {:.2%}, overshoot {:.2%}".format(*sod_errors(x, values)))
        axes = figure.add_subplot(2, 2, n + 1, title=title, xlabel="x", ylabel="density")
        axes.plot(fine, reference, "k", linewidth=0.7, label=label)
        axes.plot(x, values[0], ".", markersize=2.5, label="frvms")
        axes.legend()


def warped(figure: Figure, *runs: Path) -> None:
    for n, run in enumerate(runs):
        along, high, wide = map(int, option(run, "dm_plex_box_faces").split(","))
        x, values = warped_nodes(run, (along, high, wide), float(option(run, "box_warp")))
        print("{}: plateaus within {:.2%}, overshoot {:.2%}; in the means over sections {:.2%} and {:.2%}".format(
            run.name, *sod_errors(x, values), *sod_errors(*section_means(x, values, along))))
        figure.add_subplot(1, len(runs), n + 1, title=run.name, xlabel="x", ylabel="density").plot(x, values[0], ",")


def step(figure: Figure, run: Path) -> None:
    figure.set_size_inches(7.5, 4.8)
    with h5py.File(max(run.glob("snapshot*.hdf"))) as file:
        points = file["VTKHDF/Points"][:]
        fields = {name: file[f"VTKHDF/PointData/{name}"][:] for name in ("density", "shock_blending")}
    print(f"density from {fields['density'].min():.3f} to {fields['density'].max():.3f}")
    plane = points[:, 2] == points[:, 2].min()
    # Neighbouring cells each have their own values on a face, so each cell shrinks a little.
    centres = points[plane, :2].reshape(-1, (int(option(run, "fr_degree")) + 1)**2, 2).mean(1, keepdims=True)
    for n, (name, values) in enumerate(fields.items()):
        axes = figure.add_subplot(2, 1, n + 1, aspect="equal")
        x, y = (centres + 0.999 * (points[plane, :2].reshape(len(centres), -1, 2) - centres)).reshape(-1, 2).T
        figure.colorbar(axes.tripcolor(x, y, values[plane], shading="gouraud"), label=name)
        axes.fill([0.6, 3, 3, 0.6], [0, 0, 0.2, 0.2], "0.8")
        axes.margins(0)


def vortex(figure: Figure, *paths: Path) -> None:
    """The error is the L2 norm over the reference's times, over that of the reference."""
    for n, name in enumerate(["solenoidal_dissipation", "dilatational_dissipation"]):
        times, reference = np.loadtxt(paths[-1] / f"{name}.txt", delimiter=",", skiprows=1).T
        axes = figure.add_subplot(1, 2, n + 1, xlabel="time", ylabel=name.replace("_", " "))
        axes.plot(times, reference, "k", linewidth=1, label="Chapelier et al., $2048^3$")
        for run in paths[:-1]:
            history = columns(run / "history.csv")
            error = np.linalg.norm(np.interp(times, history["time"], history[name]) - reference)
            print(f"{run.name}: error of the {name.replace('_', ' ')} {error / np.linalg.norm(reference):.1%}")
            axes.plot(history["time"], history[name], label=run.name)
    axes.legend()


if __name__ == "__main__":
    cases: dict[str, Callable[..., None]] = {"tubes": tubes, "warped": warped, "step": step, "vortex": vortex}
    if len(sys.argv) < 3 or sys.argv[1] not in cases:
        sys.exit(__doc__)
    drawing = Figure(figsize=(10, 3.6), layout="constrained")
    cases[sys.argv[1]](drawing, *map(Path, sys.argv[2:]))
    drawing.savefig(Path(sys.argv[2]) / "shocks.png", dpi=90)
