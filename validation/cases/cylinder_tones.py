"""Tones of a cylinder at Re 150

A plane mesh at Mach 0.2 and degree 4 reaches far enough to carry the sound to 50 diameters. There 24 probes give the
level that is computed directly, of the lift's tone and its first two harmonics together. The
[far field](noise.md) comes from a box that ends in the wake, 10 diameters behind the cylinder. The probe on the
wake's axis feels the vortices themselves, and is left out. Other boxes change the level by up to 4 dB within 30 degrees
of the wake, and by less than 1 dB from 60 to 165 degrees. The wall alone gives up to 2.4 dB too little, upstream.
"""
import numpy as np
from frvms import Array, Columns

from ..case import Case, Measured, Topic, near, span, within
from ..measures import last_periods
from ..sound import decibels, pressures, tones
from ..trial import Trial

TOPIC = Topic.SOUND
ANGLES = np.arange(24) * np.pi / 12
ATMOSPHERE_IN_DB = 194.1 - 20 * np.log10(1 / (1.4 * 0.2**2))  # of the unit pressure


def level(table: Columns, frequency: float, start: float, end: float) -> Array:
    kept = (table["time"] >= start) & (table["time"] <= end)
    amplitudes = tones(table["time"][kept], pressures(table)[:, kept], frequency, 3)
    return np.asarray(decibels(np.linalg.norm(amplitudes, axis=1) / np.sqrt(2)) + ATMOSPHERE_IN_DB)


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/noise/cylinder.geo", "-2")
    trial.write("ring.csv", "".join(f"{50 * np.cos(angle)},{50 * np.sin(angle)},0.5\n" for angle in ANGLES))
    run = trial.run("noise/cylinder.opts", "-probe_file", "ring.csv", "-probe_interval", 0.25, "-forces_interval", 0.25)
    forces = run.table("forces_cylinder")
    frequency = 1 / np.diff(last_periods(forces["time"], forces["force_y"], 4)).mean()
    yield "Strouhal number", frequency
    end = forces["time"][-1]
    direct, integral = (level(run.table(name), frequency, end - 4 / frequency, end) for name in ("probes", "noise"))
    yield "far field less the direct sound, in dB", span((integral - direct)[1:])
    axes = trial.plot.add_subplot(xlabel="degrees from the stream", ylabel="dB at one atmosphere")
    axes.plot(np.degrees(ANGLES[1:]), direct[1:], "k", linewidth=1, label="computed directly")
    axes.plot(np.degrees(ANGLES), integral, "o", markersize=4, label="from the box")
    axes.legend()


CASES = [Case("cylinder_tones", measure, 400,
              [near("Strouhal number", 0.183, 0.02),
               within("far field less the direct sound, in dB", 1, "+.2f")])]
