"""Pipe with the wall model

The bulk Reynolds number is 100,000, on 49,896 nodes of degree 5 in curved cells, averaged over 35 time units. The
reference is Prandtl's law, $1/\\sqrt f = 2 \\log_{10}(Re \\sqrt f) - 0.8$.
"""
import numpy as np

from ..case import Case, Measured, Topic, estimate, within
from ..measures import mean_force
from ..trial import Trial

TOPIC = Topic.TURBULENT
FACTOR = "error of the friction factor"


def prandtl_factor(reynolds: float) -> float:
    factor = 0.02
    for _ in range(50):
        factor = (2 * np.log10(reynolds * np.sqrt(factor)) - 0.8)**-2
    return factor


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/wall_model/pipe.geo", "-3")
    run = trial.run("wall_model/pipe.opts")
    (force, uncertainty), forces = mean_force(run, "force_z"), run.table("forces_wall")
    prandtl = prandtl_factor(2 * float(run.options["flow_reynolds"]))
    scale = 8 / (2 * run.summary["volume"])  # at unit radius the wall's area is twice the volume
    yield FACTOR, estimate(scale * force / prandtl - 1, uncertainty)
    axes = trial.plot.add_subplot(xlabel="time", ylabel="friction factor", ylim=(0.8 * prandtl, 1.2 * prandtl))
    axes.axhline(prandtl, color="k", linewidth=1, label="Prandtl's law")
    axes.plot(forces["time"], scale * forces["force_z"], label="frvms")
    axes.legend()


CASES = [Case("wall_model_pipe", measure, 170, [within(FACTOR, 0.04)])]
