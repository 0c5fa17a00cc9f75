"""Taylor-Green vortex

The figure is the [spectrum error](reports.md#the-taylor-green-vortex) against [the DNS that comes with
frvms](models.md#the-reference), on the octant, from two starts that differ by 10⁻³; with `VALIDATE_OPTIONS`, from one.
The flow is chaotic, so a few points of difference say nothing. Re is 5000 unless the name has 1600.
"""
from functools import partial

from frvms_tools.runs import read_run
from frvms_tools.taylor_green import compare

from ..case import Case, Measured, Topic, at_most
from ..trial import Failed, Trial

TOPIC = Topic.TURBULENT
PERTURBATIONS = [0, 1e-3]


def measure(grid: str, reynolds: int, trial: Trial) -> Measured:
    errors = []
    for start, size in enumerate(PERTURBATIONS[:1 if trial.setup.options else None]):
        run = trial.run("recommended.opts", "-case", grid, "-flow_reynolds", reynolds, "-tgv_octant",
                        "-history_interval", 0.25, "-spectrum_interval", 1, "-tgv_perturbation", size,
                        name=f"start_{start}")
        comparison = compare(read_run(run.folder))
        if comparison is None or comparison.spectrum_error is None:
            raise Failed(f"no score: {comparison.note if comparison else 'this is not the flow of the DNS'}")
        errors.append(comparison.spectrum_error)
    yield "spectrum error", errors


CASES = [Case(f"taylor_green_{grid}" if reynolds == 5000 else f"taylor_green_{reynolds}_{grid}",
              partial(measure, grid, reynolds), seconds, [at_most("spectrum error", bound, ".0%")])
         for grid, reynolds, bound, seconds in [
             ("P3_R56", 5000, 0.25, 20), ("P4_R60", 5000, 0.15, 25), ("P5_R60", 5000, 0.13, 25),
             ("P6_R56", 5000, 0.13, 20), ("P7_R64", 5000, 0.13, 40), ("P8_R54", 5000, 0.13, 25),
             ("P6_R84", 5000, 0.12, 90), ("P6_R42", 1600, 0.16, 12), ("P6_R56", 1600, 0.15, 20)]]
