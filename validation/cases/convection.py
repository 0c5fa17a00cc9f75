"""Onset of convection

A layer between two walls is heated from below, under [gravity](rotation.md), on 6 cells of degree 4. The temperatures
differ by 5 % more than along an adiabat. A small roll decays at the Rayleigh number 1636 and grows at 1775, and the
onset is where the line between the two rates crosses zero. The reference is that of Boussinesq's equations.
"""
import numpy as np

from ..case import Case, Measured, Topic, near
from ..trial import Trial

TOPIC = Topic.DUCTS
REYNOLDS, PRANDTL = np.array([48, 50]), 0.71


def measure(trial: Trial) -> Measured:
    rates = []
    for reynolds in REYNOLDS:
        history = trial.run("frame/convection.opts", "-flow_reynolds", reynolds, name=f"re_{reynolds}").table("history")
        late = history["time"] >= history["time"][-1] / 2
        rates.append(np.polyfit(history["time"][late], np.log(history["kinetic_energy"][late]) / 2, 1)[0])
    yield "critical Rayleigh number", np.polyfit(rates, PRANDTL * REYNOLDS**2, 1)[1]


CASES = [Case("convection", measure, 12, [near("critical Rayleigh number", 1708, 0.02)])]
