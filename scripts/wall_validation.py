"""Prints the figures of docs/wall-model.md, and draws wall_model.png in the first run's folder.

    wall_validation.py channel RUN MEAN_PROFILE [RUN MEAN_PROFILE ...]
    wall_validation.py pipe RUN

The profiles are Lee and Moser's, with the columns y / h, y+ and U+.
"""
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from run_files import columns, mean_force, option, summary_of


def channel(figure: Figure, run: Path, reference: Path) -> None:
    summary, profile = summary_of(run), columns(run / "profiles.csv")
    heights, plus, velocity = np.loadtxt(reference, comments="%", usecols=(0, 1, 2)).T
    bulk = np.sum(np.diff(heights, append=1) * (velocity + np.append(velocity[1:], velocity[-1])) / 2)
    half = (len(profile["y"]) + 1) // 2
    y, sides = 1 + profile["y"][:half], np.array([profile["u"][:half], profile["u"][::-1][:half]])
    above = y > 2 / int(option(run, "dm_plex_box_faces").split(",")[1]) - 1e-9
    error = sides.mean(0)[above] * bulk / np.interp(y[above], heights, velocity) - 1
    in_wall_units = (1 + error) / (summary["friction_velocity"] * bulk) - 1
    print(f"{run.name}: friction velocity {summary['friction_velocity'] * bulk - 1:+.1%} "
          f"+- {mean_force(run, 'force_x')[1] / 2:.1%}; "
          f"above the sample U {error.min():+.1%} to {error.max():+.1%} "
          f"+- {(np.ptp(sides, 0) / sides.sum(0))[above].max():.1%}, "
          f"U+ {in_wall_units.min():+.1%} to {in_wall_units.max():+.1%}")
    axes = figure.axes[0 if plus[-1] < 2000 else 1]
    if not axes.lines:
        axes.plot(plus[1:], velocity[1:], "k", linewidth=1, label="Lee and Moser")
        axes.set(xscale="log", xlim=(plus[-1] / 50, 1.1 * plus[-1]), ylim=(10, 28), xlabel="$y^+$", ylabel="$u^+$",
                 title=f"$Re_\\tau$ {plus[-1] / heights[-1]:.0f}")
    axes.plot(y[1:] * summary["reynolds_tau"], sides.mean(0)[1:] / summary["friction_velocity"], "o", markersize=3,
              label=f"degree {option(run, 'fr_degree')}")
    axes.legend()


def pipe(figure: Figure, run: Path) -> None:
    force, uncertainty = mean_force(run, "force_z")
    reynolds, prandtl = 2 * float(option(run, "flow_reynolds")), 0.02
    for _ in range(50):
        prandtl = (2 * np.log10(reynolds * np.sqrt(prandtl)) - 0.8)**-2
    scale = 8 / (2 * summary_of(run)["volume"])  # at unit radius the wall's area is twice the volume
    factor, forces = scale * force, columns(run / "forces_wall.csv")
    figure.set_size_inches(8, 3)
    axes = figure.add_subplot(xlabel="time", ylabel="friction factor", ylim=(0.8 * prandtl, 1.2 * prandtl))
    axes.axhline(prandtl, color="k", linewidth=1, label="Prandtl's law")
    axes.plot(forces["time"], scale * forces["force_z"], label="frvms")
    axes.legend()
    print(f"friction factor {factor:.5f} +- {uncertainty:.1%}; "
          f"Prandtl's law {prandtl:.5f} ({factor / prandtl - 1:+.1%})")


if __name__ == "__main__":
    paths = [Path(word) for word in sys.argv[2:]]
    drawing = Figure(figsize=(10, 3.6), layout="constrained")
    if sys.argv[1:2] == ["pipe"] and len(paths) == 1:
        pipe(drawing, paths[0])
    elif sys.argv[1:2] == ["channel"] and paths and len(paths) % 2 == 0:
        drawing.subplots(1, 2)
        for pair in zip(paths[::2], paths[1::2]):
            channel(drawing, *pair)
    else:
        sys.exit(__doc__)
    drawing.savefig(paths[0] / "wall_model.png", dpi=90)
