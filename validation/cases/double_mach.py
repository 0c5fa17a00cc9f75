"""Double Mach reflection

A shock at Mach 10 meets a wedge of 30°, on 24 × 8 cells of degree 5. At t = 0.2 the Mach stem should stand 2.6 behind
the wedge's tip. A scheme that is prone to carbuncles kinks the stem, and pushes its foot ahead.
"""
import numpy as np

from ..case import Case, Measured, Topic, at_most, near
from ..trial import Trial

TOPIC = Topic.SHOCKS
FOOT, LEAD = "foot of the Mach stem", "its lead over the stem at y = 0.2"


def measure(trial: Trial) -> Measured:
    plane = trial.run("shocks/double_mach.opts").table("plane_0")
    x, y, density = (plane[name].reshape(101, -1) for name in ("x", "y", "density"))
    stem = np.where(density > 4.7, x, 0).max(1)
    yield FOOT, stem[0]
    yield LEAD, stem[0] - stem[20]
    trial.plot.set_size_inches(7.5, 2.5)
    axes = trial.plot.add_subplot(aspect="equal")
    trial.plot.colorbar(axes.pcolormesh(x, y, density, shading="gouraud"), label="density")


CASES = [Case("double_mach", measure, 11, [near(FOOT, 2.6, 0.015), at_most(LEAD, 0.06, ".2g")])]
