"""Channels with the wall model

The mesh has 7 × 6 × 7 equal cells in a box of 4 × 2 × 2, so the model samples at a third of the half height. The runs
have Mach 0.3 and degree 5 or 3, and average over 90 time units. The figures are differences from the DNS of Lee and
Moser (2015) at Re<sub>τ</sub> 1000 and 5200; that of the mean velocity, over the bulk velocity, is its range above the
sample.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, estimate, span, within
from ..measures import mean_force
from ..trial import Trial

TOPIC = Topic.TURBULENT
BULK = {1000: 19.990, 5200: 24.104}  # the DNS's bulk velocity in wall units


def measure(reynolds: int, degree: int, trial: Trial) -> Measured:
    run = trial.run(f"wall_model/channel_{reynolds}.opts", "-fr_degree", degree)
    friction, profile = run.summary["friction_velocity"], run.table("profiles")
    yield "friction velocity", estimate(friction * BULK[reynolds] - 1, mean_force(run, "force_x")[1] / 2)
    heights, plus, velocity = np.loadtxt(trial.table(f"channel/LM_Channel_{reynolds}_mean_prof.dat"), comments="%",
                                         usecols=(0, 1, 2)).T
    half = (len(profile["y"]) + 1) // 2
    y, mean = 1 + profile["y"][:half], (profile["u"] + profile["u"][::-1])[:half] / 2
    above = y > 2 / int(run.options["dm_plex_box_faces"].split(",")[1]) - 1e-9
    yield "mean velocity", span(mean[above] * BULK[reynolds] / np.interp(y[above], heights, velocity) - 1)
    if degree == 5:
        axes = trial.plot.add_subplot(xscale="log", xlim=(plus[-1] / 50, 1.1 * plus[-1]), ylim=(10, 28),
                                      xlabel="$y^+$", ylabel="$u^+$", title=f"$Re_\\tau$ {reynolds}")
        axes.plot(plus[1:], velocity[1:], "k", linewidth=1, label="Lee and Moser")
        axes.plot(y[1:] * run.summary["reynolds_tau"], mean[1:] / friction, "o", markersize=3, label="frvms")
        axes.legend()


CASES = [Case(f"wall_model_{reynolds}_P{degree}", partial(measure, reynolds, degree), seconds,
              [within("friction velocity", 0.02), within("mean velocity", 0.03)])
         for degree, seconds in [(5, 150), (3, 30)] for reynolds in BULK]
