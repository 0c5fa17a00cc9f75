"""Channels with the wall model

The mesh has 7 × 6 × 7 equal cells in a box of 4 × 2 × 2, so the model samples at a third of the half height. The runs
have Mach 0.3 and degree 5 or 3, and average over 90 time units. The figures are differences from the DNS of Lee and
Moser (2015) at Re<sub>τ</sub> 1000 and 5200; that of the mean velocity, over the bulk velocity, is its range above the
sample. The refined case has 4 × 3 × 4 cells of degree 5, of which those on the walls are halved, so that its core is
one level coarser. Its kink is the largest change of that difference from one row of the profile to the next.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, at_most, estimate, span, within
from ..measures import mean_force
from ..trial import Trial

TOPIC = Topic.TURBULENT
BULK = {1000: 19.990, 5200: 24.104}  # the DNS's bulk velocity in wall units

BOUNDS = [within("friction velocity", 0.02), within("mean velocity", 0.03)]
COARSE_CORE = ["-dm_plex_box_faces", "4,3,4", "-mesh_refine_level", "wall_distance < 0.5"]
SAMPLING_HEIGHT = 1 / 3


def measure(reynolds: int, degree: int, trial: Trial, refined: bool = False) -> Measured:
    run = trial.run(f"wall_model/channel_{reynolds}.opts", "-fr_degree", degree, *(COARSE_CORE if refined else []))
    friction, profile = run.summary["friction_velocity"], run.table("profiles")
    yield "friction velocity", estimate(friction * BULK[reynolds] - 1, mean_force(run, "force_x")[1] / 2)
    heights, plus, velocity = np.loadtxt(trial.table(f"channel/LM_Channel_{reynolds}_mean_prof.dat"), comments="%",
                                         usecols=(0, 1, 2)).T
    half = (len(profile["y"]) + 1) // 2
    y, mean = 1 + profile["y"][:half], (profile["u"] + profile["u"][::-1])[:half] / 2
    above = y > SAMPLING_HEIGHT - 1e-9
    difference = mean[above] * BULK[reynolds] / np.interp(y[above], heights, velocity) - 1
    yield "mean velocity", span(difference)
    if refined:
        yield "kink", np.abs(np.diff(difference)).max()
    if degree == 5:
        axes = trial.plot.add_subplot(xscale="log", xlim=(plus[-1] / 50, 1.1 * plus[-1]), ylim=(10, 28),
                                      xlabel="$y^+$", ylabel="$u^+$", title=f"$Re_\\tau$ {reynolds}")
        axes.plot(plus[1:], velocity[1:], "k", linewidth=1, label="Lee and Moser")
        axes.plot(y[1:] * run.summary["reynolds_tau"], mean[1:] / friction, "o", markersize=3, label="frvms")
        axes.legend()


CASES = [Case(f"wall_model_{reynolds}_P{degree}", partial(measure, reynolds, degree), seconds, BOUNDS)
         for degree, seconds in [(5, 150), (3, 30)] for reynolds in BULK]
CASES += [Case("wall_model_1000_refined", partial(measure, 1000, 5, refined=True), 150,
               [*BOUNDS, at_most("kink", 0.01)])]
