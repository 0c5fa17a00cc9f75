"""A gas in balance

An inviscid, isothermal gas lies at rest in a cube of curved cells, at degree 3 with `recommended.opts` in double
precision: under [gravity](rotation.md), and in a rotating vessel. The figures are the largest root mean square of the
false velocity over 100 time units, in units of the speed of free fall or of the walls. At the reference temperature
the balance is exact. At 1.5 times that, the false force has the order 3 of a derivative. The order compares 3³ cells
with 5³, and comes out a little lower, since the upwinding begins to slow the coarser flow.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, at_least, at_most
from ..trial import Trial

TOPIC = Topic.DUCTS


def measure(kind: str, trial: Trial) -> Measured:
    def false_velocity(cells: int, temperature: float) -> float:
        run = trial.run(f"frame/{kind}.opts", "-dm_plex_box_faces", f"{cells},{cells},{cells}", "-precision", "double",
                        "-formula_constants", f"T={temperature}", name=f"cells_{cells}_at_{temperature}")
        return float(np.sqrt(2 * run.table("history")["kinetic_energy"].max()))

    yield "at the reference temperature, on 2³ cells", false_velocity(2, 1)
    coarse, fine = false_velocity(3, 1.5), false_velocity(5, 1.5)
    yield "hotter, on 5³ cells", fine
    yield "order", np.log(coarse / fine) / np.log(5 / 3)


CASES = [Case(kind, partial(measure, kind), 25,
              [at_most("at the reference temperature, on 2³ cells", 1e-11, ".0e"),
               at_most("hotter, on 5³ cells", 1e-4, ".1e"), at_least("order", 2.5, ".1f")])
         for kind in ("hydrostatic", "rigid_rotation")]
