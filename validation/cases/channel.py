"""Channels with resolved walls

The runs have degree 5: 51,840 nodes at Re<sub>τ</sub> 180, against the DNS of Moser, Kim and Mansour (1999), and 77,760
at 550, against that of Lee and Moser (2015). They average over 120 and 55 time units. The figures are differences from
the DNS; that of the mean velocity in wall units is its range over all nodes.
"""
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, estimate, span, within
from ..measures import mean_force
from ..trial import Trial

TOPIC = Topic.TURBULENT


@dataclass
class Simulation:
    """Its bulk velocity and its largest variance of u, in wall units, and its tables."""
    bulk: float
    peak: float
    means: str
    stresses: str


MOSER_180 = Simulation(15.68, 7.066, "chan180.means", "chan180.reystress")
LEE_550 = Simulation(18.399, 7.648, "LM_Channel_0550_mean_prof.dat", "LM_Channel_0550_vel_fluc_prof.dat")


def measure(options_file: str, dns: Simulation, trial: Trial) -> Measured:
    run = trial.run(options_file)
    folded = {name: ((values + values[::-1]) / 2)[1:(len(values) + 1) // 2]
              for name, values in run.table("profiles").items()}
    yield "friction velocity", estimate(run.summary["friction_velocity"] * dns.bulk - 1,
                                        mean_force(run, "force_x")[1] / 2)
    yield "peak of uu", folded["uu_plus"].max() / dns.peak - 1
    means, stresses = (np.loadtxt(trial.table(f"channel/{name}"), comments=("#", "%"))
                       for name in (dns.means, dns.stresses))
    plus = folded["y_plus"]
    yield "mean velocity", span(folded["u_plus"] / np.interp(plus, means[:, 1], means[:, 2]) - 1)
    left = trial.plot.add_subplot(121, xlabel="$y^+$", ylabel="$u^+$", xscale="log", xlim=(1, means[-1, 1]))
    left.plot(means[1:, 1], means[1:, 2], "k", linewidth=1, label="DNS")
    left.plot(plus, folded["u_plus"], "o", markersize=4, label="frvms")
    left.legend()
    right = trial.plot.add_subplot(122, xlabel="$y^+$", ylabel="Reynolds stress / $u_\\tau^2$")
    for column, name in enumerate(["uu", "vv", "ww", "uv"], 2):
        right.plot(stresses[:, 1], stresses[:, column], "k", linewidth=1)
        right.plot(plus, folded[f"{name}_plus"], "o", markersize=4, label=name)
    right.legend()


FIGURES = [within("friction velocity", 0.015), within("peak of uu", 0.1, "+.0%"), within("mean velocity", 0.03)]
CASES = [Case("channel_180", partial(measure, "channel.opts", MOSER_180), 240, FIGURES),
         Case("channel_550", partial(measure, "channel_550.opts", LEE_550), 600, FIGURES)]
