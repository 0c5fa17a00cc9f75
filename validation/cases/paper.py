"""Taylor-Green vortex with the paper's scheme

The runs are octants at Re 5000, of degree 6 at R84 unless [their names](running.md#case-names) say otherwise.
Each bound is a claim of [the paper](paper.md). ε is the resolved viscous dissipation, averaged from t = 8.5 to 20.
The DNS has ε = 0.00309 under the paper's filter, which keeps the wavenumbers with no component above 40. The L2 errors
are against the unfiltered DNS of Dairay et al. (2017), and [do not rank models](reports.md#the-taylor-green-vortex).
"""
import csv
import functools

import numpy as np
from frvms import Array, Run
from frvms_tools.datasets import Curve
from frvms_tools.scores import relative_l2
from frvms_tools.taylor_green import read_simulation

from .. import ROOT
from ..case import Case, Measured, Topic, at_least, at_most, near, within
from ..trial import Trial

TOPIC = Topic.PAPER
FILTERED_EPS = 0.00309
FAST = "-precision", "mixed", "-ts_lowstorage_type", "optimized"
BANDS = [(1, 4), (5, 10), (11, 20), (21, 30), (31, 40)]


def run(trial: Trial, modes: int, alpha: float = 1, dealias: int = 8, grid: str = "P6_R84", correction: str = "dg",
        may_diverge: bool = False) -> Run:
    name = f"{grid}_VMS{modes}_DP{dealias}_a{alpha}"
    return trial.run("paper/paper_octant.opts", "-case", name, "-fr_correction", correction, *FAST,
                     name=f"{name}_{correction}", may_diverge=may_diverge)


def mean(one: Run, column: str = "eps_viscous") -> float:
    history = one.table("history")
    return float(history[column][history["time"] >= 8.5].mean())


def spectrum(one: Run) -> Array:
    return one.table("spectrum_000014.000000")["energy"]


def errors(trial: Trial, one: Run) -> list[float]:
    history, dns = one.table("history"), np.loadtxt(trial.table("tgv5000/TGV_Re5000.dat"), usecols=(0, 1, 2))
    return [relative_l2(Curve(history["time"], history[name]), Curve(dns[:, 0], dns[:, column]), dns[0, 0],
                        min(20, dns[-1, 0])) or np.nan for column, name in ((1, "kinetic_energy"), (2, "dissipation"))]


def main_case(trial: Trial) -> Measured:
    one = run(trial, 2, 0.05)
    yield "peak dissipation", one.summary["peak_dissipation"]
    yield "L2 errors of energy, dissipation", errors(trial, one)
    ours, theirs = spectrum(one), np.loadtxt(trial.table("tgv5000/navah_Ek_Spectrum.dat"))[:, 1]
    yield "five bands of the spectrum at t = 14, against the authors' own", [
        ours[first:last + 1].sum() / theirs[first:last + 1].sum() - 1 for first, last in BANDS]
    axes = trial.plot.add_subplot(xlabel="k", ylabel="E(k) at t = 14", xscale="log", yscale="log", ylim=(1e-9, 0.03))
    for energy, colour, label in (theirs, "k", "Navah et al."), (ours, "C0", "frvms"):
        axes.plot(np.arange(2, len(energy)), energy[2:], colour, label=label)
    axes.legend()


def claims(trial: Trial) -> Measured:
    case = functools.cache(functools.partial(run, trial))

    def change(one: Run, other: Run, column: str = "eps_viscous") -> float:
        return mean(one, column) / mean(other, column) - 1

    yield "time of divergence: VMS0 with DP6, VMS0 at α 0.1, VMS1 at α 0.05", [
        case(*names, may_diverge=True).summary["time"] for names in ((0, 1, 6), (0, 0.1), (1, 0.05))]
    yield "ε of DP7 against DP10", change(case(0, 1, 7), case(0, 1, 10))
    yield "ε of DP8, DP9 against DP10", [change(case(0, 1, degree), case(0, 1, 10)) for degree in (8, 9)]
    yield "ε of VMS0, VMS1 against the DNS", [mean(case(modes)) / FILTERED_EPS - 1 for modes in (0, 1)]
    yield "ε of VMS2 at α 1, 0.5 against the DNS", [mean(case(2, alpha)) / FILTERED_EPS - 1 for alpha in (1, 0.5)]
    yield "ε of VMS3, VMS7 against the DNS", [mean(case(modes)) / FILTERED_EPS - 1 for modes in (3, 7)]
    yield "ε at α 0.1 against α 1: VMS1, VMS2, VMS3", [change(case(modes, 0.1), case(modes)) for modes in (1, 2, 3)]
    yield "subgrid dissipation of VMS7 against VMS0", change(case(7), case(0), "eps_sgs")
    classical, implicit = spectrum(case(7)), spectrum(case(0))
    yield "its energy in the shells 1 to 5", classical[1:6].sum() / implicit[1:6].sum() - 1
    yield "and in the shells 20 to 40", classical[20:41].sum() / implicit[20:41].sum() - 1
    yield "pressure dilatation of VMS2 at α 1, 0.5", [mean(case(2, alpha), "eps_dilatation") for alpha in (1, 0.5)]
    yield "the same at α 0.05", mean(case(2, 0.05), "eps_dilatation")
    yield "ε of SD, g2 against DG: VMS0, then VMS2 at α 0.5", [
        change(case(*names, correction=kind), case(*names)) for names in ((0,), (2, 0.5)) for kind in ("sd", "g2")]
    yield "ε of P8_R90_VMS3 against the main case", change(case(3, 0.05, 12, "P8_R90"), case(2, 0.05))
    dns, axes = read_simulation(5000).columns, trial.plot.add_subplot(xlabel="time", ylabel="ε")
    axes.plot(dns["time"], dns["eps_cube_40"], "k", label="filtered DNS")
    for modes in 0, 1, 2, 3, 7:
        axes.plot(*map(case(modes).table("history").get, ("time", "eps_viscous")), label=f"VMS{modes}")
    axes.legend()


def stable_steps(trial: Trial) -> Measured:
    folder = trial.folder / f"study_{trial.setup.identity[:8]}"
    trial.execute([trial.setup.solver.with_name("frvms-sweep"), ROOT / "options/paper/alpha_stable_step.sweep", "--out",
                   folder, "--cores", trial.setup.ranks, "--", *FAST[:2], *trial.setup.options], trial.folder / "log")
    with open(folder / "results.csv", encoding="utf-8") as file:
        steps = {row["case"].removeprefix("P6_R84_").removesuffix("+stable_step"): float(row["stable_step"] or 0)
                 for row in csv.DictReader(file)}
    yield "stable step of the main case", steps["VMS2_DP8_a0.05"]
    yield "that at α 0.5 over α 1: VMS0, VMS1", [steps[f"VMS{modes}_DP8_a0.5"] / steps[f"VMS{modes}_DP8_a1.0"]
                                                 for modes in (0, 1)]
    yield "that at α 0.5 over α 0.1: VMS1", steps["VMS1_DP8_a0.5"] / steps["VMS1_DP8_a0.1"]


def finer(trial: Trial) -> Measured:
    for label, modes, alpha in ("the main case", 2, 0.05), ("VMS0", 0, 1):
        yield f"L2 errors of {label}", errors(trial, run(trial, modes, alpha, grid="P6_R168"))


CASES = [
    Case("paper_main", main_case, 180, [
        near("peak dissipation", 0.015544, 0.05), at_most("L2 errors of energy, dissipation", 0.15),
        within("five bands of the spectrum at t = 14, against the authors' own", 0.3, "+.0%")]),
    Case("paper_claims", claims, 5400, [
        at_most("time of divergence: VMS0 with DP6, VMS0 at α 0.1, VMS1 at α 0.05", 19, ".1f"),
        at_most("ε of DP7 against DP10", -0.05, "+.0%"), within("ε of DP8, DP9 against DP10", 0.05, "+.0%"),
        at_least("ε of VMS0, VMS1 against the DNS", 0, "+.0%"),
        within("ε of VMS2 at α 1, 0.5 against the DNS", 0.07, "+.0%"),
        at_most("ε of VMS3, VMS7 against the DNS", 0, "+.0%"),
        at_least("ε at α 0.1 against α 1: VMS1, VMS2, VMS3", 0, "+.0%"),
        at_least("subgrid dissipation of VMS7 against VMS0", 0, "+.0%"),
        at_least("its energy in the shells 1 to 5", 0, "+.0%"), at_most("and in the shells 20 to 40", 0, "+.0%"),
        at_least("pressure dilatation of VMS2 at α 1, 0.5", 0, ".1e"), at_most("the same at α 0.05", 0, ".1e"),
        within("ε of SD, g2 against DG: VMS0, then VMS2 at α 0.5", 0.08, "+.0%"),
        within("ε of P8_R90_VMS3 against the main case", 0.05, "+.0%")]),
    Case("paper_steps", stable_steps, 5400, [
        at_least("stable step of the main case", 1.42e-3, ".3g"),
        at_least("that at α 0.5 over α 1: VMS0, VMS1", 1, ".2f"),
        at_least("that at α 0.5 over α 0.1: VMS1", 1, ".2f")]),
    Case("paper_R168", finer, 5400, [at_most(f"L2 errors of {label}", 0.09) for label in ("the main case", "VMS0")])]
