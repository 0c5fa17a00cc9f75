"""Monopole and dipole

A Gaussian source of mass, and a force along x, send out a tone in a gas at rest and in a stream at Mach 0.5. The
[far field](noise.md) comes from a box between two mirror planes, at degree 4 with `recommended.opts`. Six observers lie
round it at 1.5 wavelengths. The reference is the convected Green's function, integrated over the source.
`noise_limits` repeats the monopole with a step, and then with a mesh, for which its tone lies at the limit of trust.
"""
from functools import partial

import numpy as np
from frvms import Run
from numpy.typing import NDArray

from ..case import Case, Figure, Measured, Topic, span, within
from ..sound import decibels, gaussian_source, pressures, tones
from ..trial import Trial

TOPIC = Topic.SOUND
AMPLITUDE, WIDTH, SOUND = -0.01j, 0.14, 2  # as in options/noise/stream.opts
ROUND_OFF = "noise of mixed precision, over the pressure"


def over_exact(run: Run, kind: str, speed: int) -> NDArray[np.complex128]:
    """Each observer's complex amplitude, over the exact one."""
    noise, places = run.table("noise"), run.table("noise_observers")
    late = noise["time"] >= noise["time"][-1] - 2
    exact = gaussian_source(np.transpose([places[axis] for axis in "xyz"]), WIDTH, [speed, 0, 0], SOUND, 1,
                            AMPLITUDE * (kind == "monopole"), [AMPLITUDE * (kind == "dipole"), 0, 0])
    return np.asarray(tones(noise["time"][late], pressures(noise)[:, late], 1)[:, 0] / exact)


def measure(kind: str, speed: int, trial: Trial) -> Measured:
    ratio = over_exact(trial.run(f"noise/{kind}.opts", "-flow_velocity", f"{speed},0,0"), kind, speed)
    yield "error of the level in dB", span(decibels(ratio))
    yield "error of the phase in degrees", span(np.angle(ratio, deg=True))


def limits(trial: Trial) -> Measured:
    for limit, options in (("step", ["-ts_dt", str(1 / 24), "-noise_interval", str(1 / 24)]),
                           ("mesh", ["-dm_plex_box_faces", "4,2,2"])):
        run = trial.run("noise/monopole.opts", "-flow_velocity", "1,0,0", *options, name=limit)
        yield f"the {limit}'s limit over the tone's frequency", run.table("noise_observers")[f"{limit}_frequency"][0]
        yield f"error at the {limit}'s limit, in dB", span(decibels(over_exact(run, "monopole", 1)))
    mixed, double = (trial.run("noise/monopole.opts", "-formula_constants", "a = 0.0001, b = 0.14", "-ts_dt", 0.02,
                               "-probe_points", "0.75,0.2,0.2", "-precision", name, name=name)
                     .table("probes")["pressure_0"] for name in ("mixed", "double"))
    yield ROUND_OFF, (mixed - double).std() / double.mean()


CASES = [Case(f"{kind}_{name}", partial(measure, kind, speed), 12,
              [within("error of the level in dB", 0.2, "+.3f"), within("error of the phase in degrees", 5, "+.2f")])
         for kind in ("monopole", "dipole") for name, speed in (("at_rest", 0), ("in_a_stream", 1))]
CASES += [Case("noise_limits", limits, 8,
               [figure for limit in ("step", "mesh")
                for figure in (Figure(f"the {limit}'s limit over the tone's frequency", 0.9, 1.4),
                               within(f"error at the {limit}'s limit, in dB", 1, "+.2f"))]
               + [Figure(ROUND_OFF, high=2.4e-7, style=".1e")])]
