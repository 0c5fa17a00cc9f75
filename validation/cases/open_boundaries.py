"""Non-reflecting boundaries

The cases of `options/ducts` use the recommended settings and [non-reflecting ends](ducts.md#non-reflecting-boundaries).
A plane pulse meets an outflow and a total-pressure inflow at Mach 0.3; an echo is the largest wave that comes back,
over the one that arrived. A vortex leaves through an outflow; its false pressure is the largest error on the line 3.5
radii upstream, over the depression in its core. The walls of an empty duct feel 5 % of synthetic turbulence at Mach
0.2. The duct's mass flow is that from first guesses of 0 to 2 for a speed of 1.24, with non-reflecting ends or with a
sponge. A free vortex leaves an annulus in radial equilibrium.
"""
import numpy as np
from frvms import Run
from frvms.tables import read_table

from ..case import Case, Measured, Topic, at_most, near, span, within
from ..trial import Trial

TOPIC = Topic.DUCTS
GAMMA = 1.4


def echoes(run: Run) -> list[float]:
    """At the inlet and the outlet, from the two sound waves at a probe near each."""
    probes, sound = run.table("probes"), 1 / float(run.options["flow_mach"])
    ratios = []
    for probe, outward in (0, -1), (1, 1):
        pressure, speed = (probes[f"{name}_{probe}"] - probes[f"{name}_{probe}"][0] for name in ("pressure", "u"))
        leaving, returning = (np.abs(pressure + sign * outward * sound * speed).max() for sign in (1, -1))
        ratios.append(float(returning / leaving))
    return ratios


def pulse(trial: Trial) -> Measured:
    run = trial.run("ducts/pulse.opts")
    yield from zip(("echo of the inflow", "echo of the outflow"), echoes(run))
    probes, axes = run.table("probes"), trial.plot.add_subplot(xlabel="time", ylabel="change of the pressure")
    for probe, label in enumerate(("near the inlet", "near the outlet")):
        axes.plot(probes["time"], probes[f"pressure_{probe}"] - probes[f"pressure_{probe}"][0], label=label)
    axes.legend()


def operating_point(trial: Trial) -> Measured:
    cooling = 1.1**(1 / GAMMA - 1)
    exact = 100 * np.sqrt(2 / (GAMMA - 1) * (1 / cooling - 1)) / 0.3 / np.sqrt(cooling)
    sponge = "-bc_xmin_nonreflecting false -bc_xmax_nonreflecting false -bc_xmax_sponge_width 1"
    for name, ends in {"quiet": "", "sponge": sponge}.items():
        runs = [trial.run("ducts/duct.opts", *ends.split(), "-flow_velocity", f"{guess},0,0", name=f"{name}_{guess}")
                for guess in (0, 1, 2)]
        yield f"mass flow, {name}", span([run.table("flux_xmax")["mass_flow"][-1] / exact - 1 for run in runs])


def swirl(trial: Trial) -> Measured:
    trial.gmsh("options/ducts/annulus.geo", "-3")
    yield "axial speed at the outlet", span(trial.run("ducts/annulus.opts").table("line_0")["w"] - 1)


def false_pressures(run: Run, swirl: float = 0.1) -> dict[float, float]:
    """By time, on the run's line. The vortex starts at the origin."""
    mach = float(run.options["flow_mach"])
    stream = np.array(run.options["flow_velocity"].split(","), float)

    def exact(square: np.ndarray) -> np.ndarray:  # type: ignore[type-arg]
        temperature = 1 - (GAMMA - 1) / 2 * (swirl * mach)**2 * np.exp(1 - square)
        return np.asarray(temperature**(GAMMA / (GAMMA - 1)) / (GAMMA * mach**2))

    core, errors = float(np.ptp(exact(np.array([0, np.inf])))), {}
    for time, path in run.timed("line_0", r"\.csv").items():
        line = read_table(path)
        square = (line["x"] - stream[0] * time)**2 + (line["y"] - stream[1] * time)**2
        errors[time] = float(np.abs(line["pressure"] - exact(square)).max() / core)
    return errors


def vortex(trial: Trial) -> Measured:
    errors = false_pressures(trial.run("ducts/vortex.opts"))
    yield "false pressure", max(errors.values())
    trial.plot.add_subplot(xlabel="time", ylabel="false pressure over the core's").plot(*zip(*errors.items()))


def turbulence(trial: Trial) -> Measured:
    run = trial.run("ducts/turbulence.opts")
    axes, levels = trial.plot.add_subplot(xlabel="x", ylabel="rms $C_p$"), []
    for wall in "ymin", "zmax":
        surface = run.table(f"surface_{wall}")
        x, index = np.unique(surface["x"].round(6), return_inverse=True)
        levels.append(np.sqrt(np.bincount(index, surface["area"] * surface["rms_cp"]**2)
                              / np.bincount(index, surface["area"])))
        axes.plot(x, levels[-1], label=wall)
        levels[-1] = levels[-1][x > 0]
    axes.legend()
    yield "rms Cp along the walls", span(levels)  # but on the inlet's very edge
    inlet = run.table("plane_0")
    yield "intensity at the inlet", np.sqrt(np.mean([inlet[name] for name in ("uu", "vv", "ww")]))


CASES = [Case("quiet_pulse", pulse, 1, [at_most(f"echo of the {end}", 0.03, ".3f") for end in ("inflow", "outflow")]),
         Case("quiet_duct", operating_point, 4, [within(f"mass flow, {name}", 0.002, "+.2%")
                                                 for name in ("quiet", "sponge")]),
         Case("radial_equilibrium", swirl, 12, [within("axial speed at the outlet", 0.01)]),
         Case("quiet_vortex", vortex, 2, [at_most("false pressure", 0.05, ".3f")]),
         Case("quiet_turbulence", turbulence, 20, [at_most("rms Cp along the walls", 0.02, ".3f"),
                                                   near("intensity at the inlet", 0.05, 0.1, ".3f")])]
