"""Cylinder at Re 100 on an adapted mesh

A plane O-grid of 32 cells of degree 3 is [adapted](refinement.md#by-the-flow) three times, to 269 cells. The references
come from frvms too: another starting mesh of the same domain, adapted to 214 cells. Halving all cells twice gives 512
cells and a drag 0.2 % lower, and costs less, since the small cells at the wall take most of the time in either mesh.
"""
from frvms import Run

from ..case import Case, Measured, Topic, near
from ..measures import coefficient, shedding_figures
from ..trial import Trial

TOPIC = Topic.BODIES
DRAG, STROUHAL = 1.370, 0.1654
GROWTHS = 2, 2, 2


def shedding(run: Run) -> tuple[float, float]:
    """The drag coefficient and the Strouhal number of the last two periods."""
    (time, drag), lift = coefficient(run, "cylinder", area=1), coefficient(run, "cylinder", "y", 1)[1]
    return shedding_figures(time, drag, lift - lift[len(lift) // 2:].mean(), 2)


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/adaptation/cylinder.geo", "-2")
    runs = [trial.run("adaptation/cylinder_100.opts", "-statistics_start", 20, name="pass0")]
    for earlier, growth in enumerate(GROWTHS):
        runs.append(trial.run("adaptation/cylinder_100.opts", "-mesh_adapt_from", f"pass{earlier}",
                              "-mesh_adapt_growth", growth, "-initial_added_velocity", "0,0,0", "-ts_max_time", 30,
                              "-statistics_start", 15, name=f"pass{earlier + 1}"))
    drags, strouhals = zip(*map(shedding, runs))
    yield "drag coefficient", drags[-1]
    yield "Strouhal number", strouhals[-1]
    axes = trial.plot.add_subplot(xlabel="nodes", ylabel="drag coefficient")
    axes.axhline(DRAG, color="k", linewidth=1)
    axes.plot([run.summary["nodes"] for run in runs], drags, "o-")


CASES = [Case("cylinder_adapted", measure, 240,
              [near("drag coefficient", DRAG, 0.005), near("Strouhal number", STROUHAL, 0.005)])]
