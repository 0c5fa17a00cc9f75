"""Prints the figures of docs/validation.md for one run, and draws validation.png in its folder.

    validation.py cylinder RUN
    validation.py channel RUN DNS_MEANS DNS_STRESSES
    validation.py isotropic RUN TABLE
    validation.py flat_plate RUN
    validation.py shear_layer RUN
    validation.py hill RUN FOLDER_OF_UFR3-30_FILES
    validation.py inflow RUN PERIODIC_RUN
"""
import sys
from pathlib import Path
from typing import Callable

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from run_files import Array, columns, mean_force, option, summary_of

PERIODS = 3
LENGTH, SPEED = 10, 25  # the units of options/isotropic.opts, in cm and cm/s
BLASIUS = 0.332057  # the slope of his profile at the wall
STATIONS = [0.05, 0.5, 1, 2, 3, 4, 5, 6, 7, 8]  # of the periodic hill
OUTLET = 1.5  # the length of channel that feels the outflow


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
    profile, summary = columns(run / "profiles.csv"), summary_of(run)
    means, stresses = (np.loadtxt(path, comments=("#", "%")) for path in (means_path, stresses_path))
    folded = {name: ((values + values[::-1]) / 2)[1:(len(values) + 1) // 2] for name, values in profile.items()}
    plus, bulk = folded["y_plus"], np.sum(np.diff(means[:, 0]) * (means[1:, 2] + means[:-1, 2]) / 2)
    exact = np.interp(plus, means[:, 1], means[:, 2])
    error, spacing = folded["u_plus"] / exact - 1, np.gradient(plus)
    overall = np.sqrt(np.sum(spacing * (error * exact)**2) / np.sum(spacing * exact**2))
    print(f"friction velocity {summary['friction_velocity']:.5f} ({summary['friction_velocity'] * bulk - 1:+.1%} "
          f"+- {mean_force(run, 'force_x')[1] / 2:.1%}), "
          f"Re_tau {summary['reynolds_tau']:.1f}; mean velocity {error.min():+.1%} to {error.max():+.1%}, "
          f"{overall:.1%} in the L2 norm; averaged over {summary['statistics_duration']:.0f}")
    left = figure.add_subplot(121, xlabel="$y^+$", ylabel="$u^+$", xscale="log", xlim=(1, means[-1, 1]))
    left.plot(means[1:, 1], means[1:, 2], "k", linewidth=1, label="DNS")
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


def flat_plate(figure: Figure, run: Path) -> None:
    surface = columns(run / "surface_plate.csv")
    order = np.argsort(surface["x"])
    x, friction = surface["x"][order], surface["cf_x"][order]
    x, friction = x[x > 0], friction[x > 0]
    blasius = 2 * BLASIUS / np.sqrt(float(option(run, "flow_reynolds")) * x)
    error = (friction / blasius - 1)[x >= 0.1]
    print(f"from x = 0.1 on, Cf is {error.min():+.1%} to {error.max():+.1%} from Blasius's")
    left = figure.add_subplot(121, xlabel="x", ylabel="$C_f$", xscale="log", yscale="log")
    left.plot(x, blasius, "k", linewidth=1, label="Blasius")
    left.plot(x, friction, "o", markersize=3, label="frvms")
    left.legend()
    right = figure.add_subplot(122, xlabel="x", ylabel="difference in %", ylim=(-5, 5))
    right.axhspan(-2, 2, color="0.9")
    right.plot(x, 100 * (friction / blasius - 1), "o", markersize=3)


def rayleigh_growth(wavenumber: float, half_height: float, count: int = 300) -> float:
    """The largest growth rate of (U - c)(psi'' - k^2 psi) = U'' psi for U = tanh(y), by central differences."""
    y = np.sinh(np.linspace(-1, 1, count + 2) * np.arcsinh(half_height))
    below, above, speed = np.diff(y)[:-1], np.diff(y)[1:], np.tanh(y[1:-1])
    lower, upper = 2 / below / (below + above), 2 / above / (below + above)
    operator = np.diag(lower[1:], -1) + np.diag(upper[:-1], 1) - np.diag(lower + upper + wavenumber**2)
    advection = speed[:, None] * operator + np.diag(2 * speed * (1 - speed**2))
    return wavenumber * float(np.linalg.eigvals(np.linalg.solve(operator, advection)).imag.max())


def shear_layer(figure: Figure, run: Path) -> None:
    probes = columns(run / "probes.csv")
    time, wave = probes["time"], np.abs(probes["v_0"])
    late = time >= time[-1] / 2
    rate, theory = np.polyfit(time[late], np.log(wave[late]), 1)[0], rayleigh_growth(0.4446, 12)
    print(f"growth rate {rate:.4f} from time {time[late][0]:g} on; Rayleigh's equation gives {theory:.4f} "
          f"({rate / theory - 1:+.1%})")
    axes = figure.add_subplot(xlabel="time", ylabel="|v| in the middle of the layer", yscale="log")
    axes.plot(time, wave[-1] * np.exp(theory * (time - time[-1])), "k", linewidth=1, label="linear theory")
    axes.plot(time, wave, "o", markersize=3, label="frvms")
    axes.legend()


def wall_friction(path: Path) -> tuple[Array, Array]:
    """The mean Cf along x, with the points that neighbouring cells share as one."""
    surface = columns(path)
    x, index = np.unique(surface["x"].round(6), return_inverse=True)
    return x, np.bincount(index, surface["mean_cf_x"]) / np.bincount(index)


def hill(figure: Figure, run: Path, data: Path) -> None:
    x, friction = wall_friction(run / "surface_hill.span.csv")
    rising = np.flatnonzero((friction[:-1] < 0) & (friction[1:] >= 0) & (x[1:] > 2) & (x[1:] < 6.5))
    if len(rising):
        print(f"reattachment at x = {np.interp(0, friction[rising[-1]:][:2], x[rising[-1]:][:2]):.2f}")
    else:
        print("no reattachment between x = 2 and 6.5")
    axes = figure.add_subplot(xlabel="x + u", ylabel="y", aspect="equal")
    surface = columns(run / "surface_hill.span.csv")
    order = np.argsort(surface["x"])
    axes.fill_between(surface["x"][order], surface["y"][order], color="0.8")
    for number, station in enumerate(STATIONS):
        profile = columns(run / f"plane_{number}.profile.csv")
        table = np.loadtxt(data / f"UFR3-30_C_5600_data_MB-{number + 1:03}.dat", usecols=(0, 1))
        y, speed = table[np.argsort(table[:, 0])].T
        error = np.sqrt(np.mean((profile["mean_u"] - np.interp(profile["y"], y, speed))**2))
        print(f"x = {station:g}: mean velocity within {error:.3f} (rms)")
        axes.plot(station + speed, y, "k", linewidth=1, label=None if number else "Breuer et al.")
        axes.plot(station + profile["mean_u"], profile["y"], "C0", label=None if number else "frvms")
    axes.legend(loc="lower center", ncol=2, bbox_to_anchor=(0.5, 1))


def inflow(figure: Figure, run: Path, periodic: Path) -> None:
    developed = 2 * summary_of(periodic)["friction_velocity"]**2
    (x, lower), (_, upper) = (wall_friction(run / f"surface_{wall}.span.csv") for wall in ("ymin", "ymax"))
    friction = (lower + upper) / 2
    error = (friction / developed - 1)[(x >= 8) & (x <= x[-1] - OUTLET)]
    print(f"from x = 8 to {x[-1] - OUTLET:g}, Cf is {error.min():+.1%} to {error.max():+.1%} from the developed "
          f"{developed:.5f}")
    axes = figure.add_subplot(xlabel="x", ylabel="$C_f$ over the developed value", ylim=(0.6, 1.4))
    axes.axhspan(0.95, 1.05, color="0.9")
    axes.plot(x, friction / developed)


def main(arguments: list[str]) -> None:
    cases: dict[tuple[str, int], Callable[..., None]] = {
        ("cylinder", 2): cylinder, ("channel", 4): channel, ("isotropic", 3): isotropic,
        ("flat_plate", 2): flat_plate, ("shear_layer", 2): shear_layer, ("hill", 3): hill, ("inflow", 3): inflow}
    if not arguments or (arguments[0], len(arguments)) not in cases:
        sys.exit(__doc__)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    cases[arguments[0], len(arguments)](figure, *map(Path, arguments[1:]))
    figure.savefig(Path(arguments[1]) / "validation.png", dpi=90)


if __name__ == "__main__":
    main(sys.argv[1:])
