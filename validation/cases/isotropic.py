"""Grid turbulence

The run starts from the spectrum that Comte-Bellot and Corrsin (1971) measured at the station tU/M = 42, on 42³ nodes of
degree 6 or 44³ of degree 3. The figures are the errors of the energy in the shells 2-4, 5-8, 9-12 and 13-16 at their
next two stations.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, within
from ..trial import Trial

TOPIC = Topic.TURBULENT
LENGTH, SPEED = 10, 25  # the units of options/isotropic.opts, in cm and cm/s
STATIONS = [42, 98, 171]
BANDS = [(2, 4), (5, 8), (9, 12), (13, 16)]


def measure(degree: int, cells: int, trial: Trial) -> Measured:
    path = trial.table("cbc/cbc_experiment_table3.txt")
    run = trial.run("isotropic.opts", "-isotropic_spectrum", path, "-fr_degree", degree,
                    "-dm_plex_box_faces", f"{cells},{cells},{cells}")
    table = np.genfromtxt(path, usecols=range(4), invalid_raise=False, skip_header=2)
    axes = trial.plot.add_subplot(xlabel="k [1/cm]", ylabel="E [cm$^3$/s$^2$]", xscale="log", yscale="log",
                                  xlim=(0.09, 4), ylim=(3, 700), title=f"degree {degree}")
    for column, (station, name) in enumerate(zip(STATIONS, run.tables("spectrum_*")), 1):
        spectrum, measured = run.table(name), table[np.isfinite(table[:, column])][:, [0, column]].T
        k, energy = spectrum["k"][1:] / LENGTH, spectrum["energy"][1:] * SPEED**2 * LENGTH
        reference = np.exp(np.interp(np.log(k), np.log(measured[0]), np.log(measured[1])))
        if column > 1:
            yield f"bands at {station}", [energy[a - 1:b].sum() / reference[a - 1:b].sum() - 1 for a, b in BANDS]
        axes.plot(k, energy, f"C{column - 1}", label=f"tU/M = {station}")
        axes.plot(*measured, f"C{column - 1}o", markersize=4)
    axes.legend(title="points: Comte-Bellot and Corrsin", loc="lower center")


CASES = [Case(f"isotropic_P{degree}", partial(measure, degree, cells), 15,
              [within(f"bands at {station}", bound, "+.0%") for station in STATIONS[1:]])
         for degree, cells, bound in [(6, 6, 0.25), (3, 11, 0.4)]]
