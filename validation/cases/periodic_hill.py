"""Periodic hill

This is ERCOFTAC's case UFR 3-30 at Re 5600, on 145,920 nodes of degree 3 in curved cells, at Mach 0.3. It averages
along the span and over 100 time units, about eleven passes through the box. The reference is the LES of Breuer, Peller,
Rapp and Manhart (2009). In Rapp's experiment the flow reattaches at x = 4.83.
"""
import numpy as np

from ..case import Case, Measured, Topic, at_most, near, span
from ..measures import wall_friction
from ..trial import Failed, Trial

TOPIC = Topic.TURBULENT
STATIONS = [0.05, 0.5, 1, 2, 3, 4, 5, 6, 7, 8]
VELOCITY = "rms error of the mean velocity, at ten stations"


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/periodic_hill.geo", "-2")
    run = trial.run("periodic_hill.opts")
    surface = run.table("surface_hill.span")
    x, friction = wall_friction(surface)
    rising = np.flatnonzero((friction[:-1] < 0) & (friction[1:] >= 0) & (x[1:] > 2) & (x[1:] < 6.5))
    if not len(rising):
        raise Failed("the flow does not reattach between x = 2 and 6.5")
    yield "x of reattachment", float(np.interp(0, friction[rising[-1]:][:2], x[rising[-1]:][:2]))
    axes, order, errors = trial.plot.add_subplot(xlabel="x + u", ylabel="y", aspect="equal"), surface["x"].argsort(), []
    axes.fill_between(surface["x"][order], surface["y"][order], color="0.8")
    for number, station in enumerate(STATIONS):
        profile = run.table(f"plane_{number}.profile")
        table = np.loadtxt(trial.table(f"periodic_hill/UFR3-30_C_5600_data_MB-{number + 1:03}.dat"), usecols=(0, 1))
        y, speed = table[np.argsort(table[:, 0])].T
        errors.append(np.sqrt(np.mean((profile["mean_u"] - np.interp(profile["y"], y, speed))**2)))
        axes.plot(station + speed, y, "k", linewidth=1, label=None if number else "Breuer et al.")
        axes.plot(station + profile["mean_u"], profile["y"], "C0", label=None if number else "frvms")
    axes.legend(loc="lower center", ncol=2, bbox_to_anchor=(0.5, 1))
    yield VELOCITY, span(errors)


CASES = [Case("periodic_hill", measure, 600, [near("x of reattachment", 5.09, 0.05), at_most(VELOCITY, 0.03, ".3f")])]
