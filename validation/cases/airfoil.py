"""Airfoil at Re 500

These are the two runs of [the airfoil tutorial](../tutorials/airfoil/README.md): a NACA 0012 at 5°, on 156 and 351
cells. With no outside reference, the figures show only that the forces have converged.
"""
import numpy as np
from frvms_tools.bodies import find_bodies
from frvms_tools.runs import read_run

from .. import ROOT
from ..case import Case, Figure, Measured, Topic
from ..trial import Trial

TOPIC = Topic.BODIES


def measure(trial: Trial) -> Measured:
    bodies = []
    for name, fineness, options in ("coarse", 1, ()), ("fine", 1.5, ("-initial_from", "coarse", "-ts_max_time", 14)):
        mesh = trial.gmsh("tutorials/airfoil/airfoil.geo", "-2", "-setnumber", "fineness", fineness, name=name)
        run = trial.run(None, "-options_file", ROOT / "tutorials/airfoil/airfoil.opts", "-dm_plex_filename", mesh.name,
                        *options, name=name)
        bodies += find_bodies(read_run(run.folder), (-np.inf, np.inf))
    for name in "lift", "drag":
        yield f"{name} coefficient: coarse, fine", [body.averages[name].mean for body in bodies]


CASES = [Case("airfoil", measure, 60, [Figure("lift coefficient: coarse, fine", 0.26, 0.275, ".3f"),
                                       Figure("drag coefficient: coarse, fine", 0.182, 0.186, ".4f")])]
