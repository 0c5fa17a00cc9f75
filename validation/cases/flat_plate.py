"""Flat plate

A laminar boundary layer at Re 40,000 per unit length and Mach 0.2, on 120 cells of degree 3, against Blasius's
$C_f = 0.664 / \\sqrt{Re_x}$. The first cells cannot follow the singularity at the leading edge.
"""
import numpy as np

from ..case import Case, Measured, Topic, span, within
from ..trial import Trial

TOPIC = Topic.LAMINAR
BLASIUS = 0.332057  # the slope of his profile at the wall
FRICTION = "error of Cf from x = 0.1 on"


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/flat_plate.geo", "-2")
    run = trial.run("flat_plate.opts")
    surface = run.table("surface_plate")
    order = np.argsort(surface["x"])
    x, friction = surface["x"][order], surface["cf_x"][order]
    x, friction = x[x > 0], friction[x > 0]
    blasius = 2 * BLASIUS / np.sqrt(float(run.options["flow_reynolds"]) * x)
    yield FRICTION, span((friction / blasius - 1)[x >= 0.1])
    left = trial.plot.add_subplot(121, xlabel="x", ylabel="$C_f$", xscale="log", yscale="log")
    left.plot(x, blasius, "k", linewidth=1, label="Blasius")
    left.plot(x, friction, "o", markersize=3, label="frvms")
    left.legend()
    right = trial.plot.add_subplot(122, xlabel="x", ylabel="difference in %", ylim=(-5, 5))
    right.axhspan(-2, 2, color="0.9")
    right.plot(x, 100 * (friction / blasius - 1), "o", markersize=3)


CASES = [Case("flat_plate", measure, 45, [within(FRICTION, 0.02)])]
