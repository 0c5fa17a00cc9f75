"""Monopole and dipole

A Gaussian source of mass, and a force along x, send out a tone in a gas at rest and in a stream at Mach 0.5. The
[far field](noise.md) comes from a box between two mirror planes, at degree 4 with `recommended.opts`. Six observers lie
round it at 1.5 wavelengths. The reference is the convected Green's function, integrated over the source.
"""
from functools import partial

import numpy as np

from ..case import Case, Measured, Topic, span, within
from ..sound import decibels, gaussian_source, pressures, tones
from ..trial import Trial

TOPIC = Topic.SOUND
AMPLITUDE, WIDTH, SOUND = -0.01j, 0.14, 2  # as in options/noise/stream.opts


def measure(kind: str, speed: int, trial: Trial) -> Measured:
    run = trial.run(f"noise/{kind}.opts", "-flow_velocity", f"{speed},0,0")
    noise, places = run.table("noise"), run.table("noise_observers")
    late = noise["time"] >= noise["time"][-1] - 2
    exact = gaussian_source(np.transpose([places[axis] for axis in "xyz"]), WIDTH, [speed, 0, 0], SOUND, 1,
                            AMPLITUDE * (kind == "monopole"), [AMPLITUDE * (kind == "dipole"), 0, 0])
    ratio = tones(noise["time"][late], pressures(noise)[:, late], 1)[:, 0] / exact
    yield "error of the level in dB", span(decibels(ratio))
    yield "error of the phase in degrees", span(np.angle(ratio, deg=True))


CASES = [Case(f"{kind}_{name}", partial(measure, kind, speed), 12,
              [within("error of the level in dB", 0.2, "+.3f"), within("error of the phase in degrees", 5, "+.2f")])
         for kind in ("monopole", "dipole") for name, speed in (("at_rest", 0), ("in_a_stream", 1))]
