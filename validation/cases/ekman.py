"""Ekman's layer

A wind blows over a wall in a [rotating frame](rotation.md), on 4 cells of degree 4. With the height in units of the
layer's thickness, the exact velocity is u + i v = 1 - exp(-(1 + i) z), and the wall's stress points 45 degrees off
the wind.
"""
import numpy as np

from ..case import Case, Measured, Topic, at_most, near
from ..trial import Trial

TOPIC = Topic.DUCTS


def measure(trial: Trial) -> Measured:
    run = trial.run("frame/ekman.opts")
    line, forces = run.table("line_0"), run.table("forces_zmin")
    stress = (forces["force_x"][-1] + 1j * forces["force_y"][-1]) / 100**2
    yield "largest error of the velocity", np.abs(line["u"] + 1j * line["v"] - 1 + np.exp(-(1 + 1j) * line["z"])).max()
    yield "wall stress", abs(stress)
    yield "its angle in degrees", np.angle(stress, deg=True)


CASES = [Case("ekman", measure, 2, [at_most("largest error of the velocity", 0.01, ".2%"),
                                    near("wall stress", 1.4142, 0.01), near("its angle in degrees", 45, 0.01)])]
