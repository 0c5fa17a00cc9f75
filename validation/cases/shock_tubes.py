"""Shock tubes

Each tube has 400 nodes of degree 3, but Shu and Osher's has degree 7. The reference is the exact solution, or for Shu
and Osher's wave that of Athena++ on 1,600 cells. The error is the mean one of the density. The plateaus' error is the
largest of density, velocity and pressure at any node, and the overshoot is a share of the jump at the contact or the
shock. The blast has a pressure ratio of 100,000. `sod_warped` has 48 × 2 × 2 bent cells, whose nodes move by a tenth of
a cell's length and by a whole one.
"""
from functools import partial

import numpy as np
from frvms import Array

from .. import tubes
from ..case import Case, Measured, Topic, at_least, at_most
from ..trial import Trial

TOPIC = Topic.SHOCKS
WARPS = {"a tenth": 0.002, "a length": 0.02}


def density_error(trial: Trial, x: Array, density: Array, fine: Array, reference: Array, title: str) -> float:
    trial.plot.set_size_inches(8, 2.6)
    axes = trial.plot.add_subplot(xlabel="x", ylabel="density", title=title)
    axes.plot(fine, reference, "k", linewidth=0.7, label="reference")
    axes.plot(x, density, ".", markersize=2.5, label="frvms")
    axes.legend()
    return float(np.abs(density - np.interp(x, fine, reference)).mean())


def riemann_problem(name: str, problem: tuple[tubes.Gas, tubes.Gas, float], trial: Trial) -> Measured:
    (x, _, _), values = tubes.nodes(trial.run(f"shocks/{name}.opts").folder)
    fine = np.linspace(0, 1, 4001)
    yield "error", density_error(trial, x, values[0], fine, tubes.riemann(*problem, fine)[0], name)
    if name == "sod":
        yield from zip(("plateaus", "overshoot"), tubes.sod_errors(x, values))
    else:
        yield "least pressure", values[2].min()


def shu_osher(trial: Trial) -> Measured:
    fine, reference = np.loadtxt(trial.table("shu_osher/ShuOsher_athena_3c_hllc_vl.txt"), usecols=(1, 2)).T
    places, values = tubes.nodes(trial.run("shocks/shu_osher.opts").folder, (50, 1, 1))
    order, waves = np.argsort(places[0], kind="stable"), np.linspace(5.7, 7.2, 500)
    x, density = 10 * places[0, order], values[0, order]
    yield "error", density_error(trial, x, density, fine, reference, "Shu and Osher")
    yield "amplitude that the short waves keep", (np.interp(waves, x, density).std()
                                                  / np.interp(waves, fine, reference).std())


def warped(trial: Trial) -> Measured:
    for label, warp in WARPS.items():
        run = trial.run("shocks/sod.opts", "-dm_plex_box_faces", "48,2,2", "-box_warp", warp, "-history_interval", 0.1,
                        name=f"warp_{warp}")
        x, values = tubes.warped_nodes(run.folder, (48, 2, 2), warp)
        yield f"plateaus, overshoot at {label}", list(tubes.sod_errors(x, values))


CASES = [
    Case("sod", partial(riemann_problem, "sod", tubes.SOD), 1,
         [at_most("error", 0.0025, ".2g"), at_most("plateaus", 0.01), at_most("overshoot", 0.02)]),
    Case("sod_warped", warped, 4, [at_most("plateaus, overshoot at a tenth", 0.02),
                                   at_most("plateaus, overshoot at a length", 0.06)]),
    Case("shu_osher", shu_osher, 4, [at_most("error", 0.045, ".2g"),
                                     at_least("amplitude that the short waves keep", 0.7, ".0%")]),
    Case("blast", partial(riemann_problem, "blast", tubes.BLAST), 1,
         [at_most("error", 0.08, ".2g"), at_least("least pressure", 0.009, ".3g")]),
    Case("vacuum", partial(riemann_problem, "vacuum", tubes.VACUUM), 1,
         [at_most("error", 0.007, ".2g"), at_least("least pressure", 0, ".2g")])]
