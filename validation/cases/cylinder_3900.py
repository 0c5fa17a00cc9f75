"""Cylinder at Re 3900

A coarse O-grid of degree 4 is [refined by a formula](refinement.md) at the wall and in the near wake, to 277,000 nodes.
The references are Norberg's drag, and the Strouhal number and the range of bubbles that Parnaudeau and others (2008)
review. The bubble is measured from the cylinder's rear.
"""
import numpy as np

from ..case import Case, Figure, Measured, Topic, estimate, near
from ..measures import bubble_end, coefficient, mean_coefficient
from ..trial import Trial

TOPIC = Topic.BODIES
AREA = 3.14


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/bodies/cylinder_3900.geo", "-2")
    run = trial.run("bodies/cylinder_3900.opts")
    yield "drag coefficient", estimate(*mean_coefficient(run, "cylinder", AREA))
    time, lift = coefficient(run, "cylinder", "y", AREA)
    late = time >= float(run.options["statistics_start"])
    swing = np.convolve(lift[late] - lift[late].mean(), np.hanning(21), "same")  # without the shear layers' tones
    periods = np.diff(time[late][np.flatnonzero((swing[:-1] < 0) & (swing[1:] >= 0))])
    error = periods.std(ddof=1) / np.sqrt(len(periods)) / periods.mean()**2
    yield "Strouhal number", estimate(1 / periods.mean(), error)
    line = run.table("plane_0.profile")
    yield "length of the bubble", bubble_end(line["x"], line["mean_u"]) - 0.5
    trial.plot.add_subplot(121, xlabel="time", ylabel="lift coefficient", ylim=(-1, 1)).plot(time, lift)
    trial.plot.add_subplot(122, xlabel="x", ylabel="mean speed on the axis").plot(line["x"], line["mean_u"])


CASES = [Case("cylinder_3900", measure, 1300,
              [near("drag coefficient", 0.98, 0.05), near("Strouhal number", 0.21, 0.03),
               Figure("length of the bubble", 1.3, 1.7)])]
