"""Prints the figures of docs/validation.md for one run, and draws validation.png in its folder.

    validation.py cylinder RUN
    validation.py channel RUN chan180.means chan180.reystress
    validation.py isotropic RUN TABLE
"""
import json
import sys
from pathlib import Path
from typing import Callable

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from numpy.typing import NDArray

Array = NDArray[np.float64]
PERIODS = 3
LENGTH, SPEED = 10, 25  # the units of options/isotropic.opts, in cm and cm/s


def columns(path: Path) -> dict[str, Array]:
    names = path.read_text(encoding="utf-8").splitlines()[0].split(",")
    return dict(zip(names, np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T))


def cylinder(figure: Figure, run: Path) -> None:
    forces = columns(run / "forces_cylinder.csv")
    time, drag, lift = forces["time"], 2 * forces["force_x"], 2 * forces["force_y"]
    rising = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-PERIODS - 1:]
    if len(rising) <= PERIODS:
        sys.exit(f"{run} holds fewer than {PERIODS} periods of the lift")
    crossings = time[rising] - lift[rising] * np.diff(time)[rising] / np.diff(lift)[rising]
    window = np.linspace(crossings[0], crossings[-1], 1000, endpoint=False)
    print(f"from time {crossings[0]:.1f} to {crossings[-1]:.1f}: Strouhal number {1 / np.diff(crossings).mean():.4f}, "
          f"mean drag {np.interp(window, time, drag).mean():.4f}, "
          f"lift amplitude {np.ptp(np.interp(window, time, lift)) / 2:.4f}")
    axes = figure.add_subplot(xlabel="time", ylabel="coefficient", ylim=(-0.6, 1.8))
    axes.plot(time, drag, label="drag")
    axes.plot(time, lift, label="lift")
    axes.legend(loc="center right")


def channel(figure: Figure, run: Path, means_path: Path, stresses_path: Path) -> None:
    profile, summary = columns(run / "profiles.csv"), json.loads((run / "summary.json").read_text(encoding="utf-8"))
    means, stresses = np.loadtxt(means_path), np.loadtxt(stresses_path)
    folded = {name: ((values + values[::-1]) / 2)[1:(len(values) + 1) // 2] for name, values in profile.items()}
    plus, bulk = folded["y_plus"], np.sum(np.diff(means[:, 0]) * (means[1:, 2] + means[:-1, 2]) / 2)
    exact = np.interp(plus, means[:, 1], means[:, 2])
    error, spacing = folded["u_plus"] / exact - 1, np.gradient(plus)
    overall = np.sqrt(np.sum(spacing * (error * exact)**2) / np.sum(spacing * exact**2))
    print(f"friction velocity {summary['friction_velocity']:.5f} ({summary['friction_velocity'] * bulk - 1:+.1%}), "
          f"Re_tau {summary['reynolds_tau']:.1f}; mean velocity {error.min():+.1%} to {error.max():+.1%}, "
          f"{overall:.1%} in the L2 norm; averaged over {summary['statistics_duration']:.0f}")
    left = figure.add_subplot(121, xlabel="$y^+$", ylabel="$u^+$", xscale="log", xlim=(1, 200))
    left.plot(means[1:, 1], means[1:, 2], "k", linewidth=1, label="Moser, Kim and Mansour")
    left.plot(plus, folded["u_plus"], "o", markersize=4, label="frvms")
    left.legend()
    right = figure.add_subplot(122, xlabel="$y^+$", ylabel="Reynolds stress / $u_\\tau^2$")
    for column, name in enumerate(["uu", "vv", "ww", "uv"], 2):
        values = folded[f"{name}_plus"]
        print(f"largest {name} {np.abs(values).max():.3f}, reference {np.abs(stresses[:, column]).max():.3f}")
        right.plot(stresses[:, 1], stresses[:, column], "k", linewidth=1)
        right.plot(plus, values, "o", markersize=4, label=name)
    right.legend()


def isotropic(figure: Figure, run: Path, table_path: Path) -> None:
    table = np.genfromtxt(table_path, usecols=range(4), invalid_raise=False, skip_header=2)
    axes = figure.add_subplot(xlabel="k [1/cm]", ylabel="E [cm$^3$/s$^2$]", xscale="log", yscale="log")
    axes.set(xlim=(0.09, 4), ylim=(3, 700))
    for column, (station, path) in enumerate(zip([42, 98, 171], sorted(run.glob("spectrum_*.csv"))), 1):
        spectrum, measured = columns(path), table[np.isfinite(table[:, column])][:, [0, column]].T
        k, energy = spectrum["k"][1:] / LENGTH, spectrum["energy"][1:] * SPEED**2 * LENGTH
        reference = np.exp(np.interp(np.log(k), np.log(measured[0]), np.log(measured[1])))
        bands = [(first, last, energy[first - 1:last].sum() / reference[first - 1:last].sum() - 1)
                 for first, last in [(2, 4), (5, 8), (9, 12), (13, 16), (2, 16)]]
        print(f"tU/M = {station}: " + ", ".join(f"shells {a}-{b} {error:+.1%}" for a, b, error in bands))
        axes.plot(k, energy, f"C{column - 1}", label=f"tU/M = {station}")
        axes.plot(*measured, f"C{column - 1}o", markersize=4)
    axes.legend(title="points: Comte-Bellot and Corrsin", loc="lower center")


def main(arguments: list[str]) -> None:
    cases: dict[tuple[str, int], Callable[..., None]] = {
        ("cylinder", 2): cylinder, ("channel", 4): channel, ("isotropic", 3): isotropic}
    if not arguments or (arguments[0], len(arguments)) not in cases:
        sys.exit(__doc__)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    cases[arguments[0], len(arguments)](figure, *map(Path, arguments[1:]))
    figure.savefig(Path(arguments[1]) / "validation.png", dpi=90)


if __name__ == "__main__":
    main(sys.argv[1:])
