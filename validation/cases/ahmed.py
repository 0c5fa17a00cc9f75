"""Ahmed body

[`-mesh_body`](bodies.md) meshes the body with a slant of 25 degrees over a ground, at degree 3 with the wall model. The
reference is the drag that Ahmed, Ramm and Faltin (1984) measured, without the stilts'. In their experiment the flow
separates at the top of the slant and attaches again on it. Here it stays attached: the cells are too coarse for that
bubble. The run has 580,000 nodes at Mach 0.18, blocks 0.5 % of its domain, and averages over only four body lengths, in
which the drag still rises by 5 %.
"""
import numpy as np

from ..case import Case, Measured, Topic, at_least, estimate, near
from ..measures import mean_coefficient
from ..trial import Trial

TOPIC = Topic.BODIES
ATTACHED = "share of the slant's lower third with attached flow"


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/bodies/ahmed.geo", "-2", ending="stl")
    run = trial.run("bodies/ahmed.opts")
    yield "drag coefficient", estimate(*mean_coefficient(run, "ahmed"))
    wall = run.table("surface_ahmed")
    top = (wall["normal_z"] < -0.8) & (wall["x"] > 0.6)
    lower = top & (wall["x"] > 0.977)
    yield ATTACHED, np.average(wall["mean_cf_x"][lower] > 0, weights=wall["area"][lower])
    axes = trial.plot.add_subplot(xlabel="x", ylabel="y", aspect="equal", title="the roof's end and the slant")
    shown = axes.tricontourf(wall["x"][top], wall["y"][top], wall["mean_cp"][top], 20)
    trial.plot.colorbar(shown, label="mean $C_p$")


CASES = [Case("ahmed", measure, 1650,
              [near("drag coefficient", 0.285, 0.15), at_least(ATTACHED, 0.5, ".0%")])]
