"""Taylor-Green vortex at Mach 1.25

The figure is the L2 error of the solenoidal dissipation up to t = 20, against the 2048³ reference of Chapelier et al.
(2024), digitised from their plots. FLEXI's published runs at degree 3 have 35.5 % on 64³ nodes and 7.3 % on 128³. This
measure rewards a scheme that leaves the resolved vorticity alone, and [the
options](../options/shocks/taylor_green.opts) were chosen for it: degree 7, no model and little upwinding. Neither mesh
resolves the dilatational dissipation, which lies within the shocks.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, at_most
from ..trial import Trial

TOPIC = Topic.SHOCKS


def measure(nodes: int, trial: Trial) -> Measured:
    tables = {name: np.loadtxt(trial.table(f"supersonic_tgv/{name}.txt"), delimiter=",", skiprows=1).T
              for name in ("solenoidal_dissipation", "dilatational_dissipation")}
    history = trial.run("shocks/taylor_green.opts", "-dm_plex_box_faces", ",".join([str(nodes // 16)] * 3)).table(
        "history")
    times, reference = tables["solenoidal_dissipation"]
    yield "error", float(np.linalg.norm(np.interp(times, history["time"], history["solenoidal_dissipation"])
                                        - reference) / np.linalg.norm(reference))
    for n, (name, table) in enumerate(tables.items() if nodes == 128 else ()):
        axes = trial.plot.add_subplot(1, 2, n + 1, xlabel="time", ylabel=name.replace("_", " "))
        axes.plot(*table, "k", linewidth=1, label="Chapelier et al.")
        axes.plot(history["time"], history[name], label="frvms")
        axes.legend()


CASES = [Case(f"supersonic_vortex_{nodes}", partial(measure, nodes), seconds, [at_most("error", bound)])
         for nodes, bound, seconds in [(64, 0.25, 8), (128, 0.073, 90)]]
