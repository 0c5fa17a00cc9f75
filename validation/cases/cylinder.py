"""Cylinder at Re 100

The mesh of [the Gmsh tutorial](../tutorials/gmsh/README.md), at degree 3 and Mach 0.2, with no model. The figures are
of the last three periods of the shedding, and the references are the commonly quoted values for incompressible flow.
"""
from ..case import Case, Measured, Topic, near
from ..measures import shedding_figures
from ..trial import Trial

TOPIC = Topic.BODIES


def measure(trial: Trial) -> Measured:
    trial.gmsh("tutorials/gmsh/cylinder.geo", "-3")
    forces = trial.run("cylinder.opts").table("forces_cylinder")
    time, drag, lift = forces["time"], 2 * forces["force_x"], 2 * forces["force_y"]
    mean_drag, frequency = shedding_figures(time, drag, lift, 3)
    yield "Strouhal number", frequency
    yield "drag coefficient", mean_drag
    axes = trial.plot.add_subplot(xlabel="time", ylabel="coefficient", ylim=(-0.6, 1.8))
    axes.plot(time, drag, label="drag")
    axes.plot(time, lift, label="lift")
    axes.legend(loc="center right")


CASES = [Case("cylinder", measure, 120, [near("Strouhal number", 0.165, 0.02), near("drag coefficient", 1.34, 0.04)])]
