"""Spheres from an STL file

[`-mesh_body`](bodies.md) meshes a sphere of unit diameter at degree 3. The references at Re 100 and 300 are Johnson and
Patel's (1999), and those at Re 3700 the DNS of Rodríguez and others (2011). All are for incompressible flow, and the
runs have Mach 0.15 to 0.2. The bubble reaches from the sphere's rear to where the mean flow on the axis turns. At Re
300 the figures are of the last two periods before t = 90.
"""
import numpy as np

from ..case import Case, Measured, Topic, at_most, estimate, near
from ..measures import bubble_end, coefficient, last_periods, mean_coefficient
from ..trial import Trial

TOPIC = Topic.BODIES
DRAG, WAKE = "drag coefficient", "largest error of the mean speed on the axis"


def make_surface(trial: Trial) -> None:
    trial.gmsh("options/bodies/sphere.geo", "-2", ending="stl")


def steady(trial: Trial) -> Measured:
    make_surface(trial)
    yield DRAG, coefficient(trial.run("bodies/sphere_100.opts"), "sphere")[1][-1]


def shedding(trial: Trial) -> Measured:
    make_surface(trial)
    run = trial.run("bodies/sphere_300.opts")
    (time, drag), lift = coefficient(run, "sphere"), coefficient(run, "sphere", "y")[1]
    late = time >= time[-1] - 22
    time, drag, lift = time[late], drag[late], lift[late]
    crossings = last_periods(time, lift - np.polyval(np.polyfit(time, lift, 1), time), 2)
    yield DRAG, drag[(time >= crossings[0]) & (time < crossings[-1])].mean()
    yield "Strouhal number", 1 / np.diff(crossings).mean()
    x, speed = np.loadtxt(trial.table("sphere/JohnsonPatel_JFM1999_uaverage_Re300.csv"), delimiter=",", skiprows=1,
                          usecols=(0, 1)).T
    line = run.table("line_0")
    inside = np.isfinite(line["mean_u"])
    yield WAKE, np.abs(np.interp(x, line["x"][inside], line["mean_u"][inside]) - speed)[x <= line["x"][-1]].max()
    axes = trial.plot.add_subplot(xlabel="x", ylabel="mean speed on the axis", xlim=(0, line["x"][-1]))
    axes.plot(x, speed, "ko", markersize=3, label="Johnson and Patel")
    axes.plot(line["x"], line["mean_u"], label="frvms")
    axes.legend()


def turbulent(trial: Trial) -> Measured:
    make_surface(trial)
    run = trial.run("bodies/sphere_3700.opts")
    yield DRAG, estimate(*mean_coefficient(run, "sphere"))
    line = run.table("line_0")
    yield "length of the bubble", bubble_end(line["x"], line["mean_u"]) - 0.5


CASES = [Case("sphere_100", steady, 150, [near(DRAG, 1.09, 0.02)]),
         Case("sphere_300", shedding, 1400,
              [near(DRAG, 0.656, 0.02), near("Strouhal number", 0.137, 0.04),
               at_most(WAKE, 0.1, ".3f")]),
         Case("sphere_3700", turbulent, 3600, [near(DRAG, 0.394, 0.07), near("length of the bubble", 2.28, 0.25)])]
