"""Taylor-Couette flow

The inner of two cylinders rotates, at Re 10 and Mach 0.2, on 16 curved cells of degree 4. One run has a fixed mesh and
a sliding inner wall. In the other [the mesh rotates](rotation.md), and the outer wall stands still in the absolute
frame. The exact torque on a unit length is 16 π / (3 Re).
"""
import numpy as np

from ..case import Case, Measured, Topic, within
from ..trial import Trial

TOPIC = Topic.DUCTS


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/frame/annulus.geo", "-2")
    runs = [trial.run("frame/taylor_couette.opts", name="rotating"),
            trial.run("frame/taylor_couette.opts", "-frame_angular_velocity", "0,0,0",
                      "-bc_inner_angular_velocity", "0,0,1", name="fixed")]
    rotating, fixed = (np.array([-run.table("forces_inner")["torque"][-1], run.table("forces_outer")["torque"][-1]])
                       for run in runs)
    yield "torques in the rotating frame against the fixed one", list(rotating / fixed - 1)
    yield "torques in the rotating frame against the exact one", list(rotating / (1.6 * np.pi / 3) - 1)


CASES = [Case("taylor_couette", measure, 3,
              [within(f"torques in the rotating frame against the {name} one", 1e-3, "+.4%")
               for name in ("fixed", "exact")])]
