"""Orr-Sommerfeld wave

A small wave of wavenumber 1 grows in a laminar channel at Re 7500 and Mach 0.05, with the recommended setting on 16
cells of degree 6. The reference is the eigenvalue of the Orr-Sommerfeld equation, which the case solves.
"""
import numpy as np
from numpy.polynomial import Chebyshev

from ..case import Case, Measured, Topic, near
from ..trial import Trial

TOPIC = Topic.LAMINAR


def eigenvalue(reynolds: float, count: int = 60) -> complex:
    """The c of largest growth in (U - c)(v'' - v) - U'' v = (v'''' - 2 v'' + v) / (i Re), by collocation."""
    y = np.cos(np.pi * np.arange(1, count + 1) / (count + 1))
    clamp = Chebyshev([3 / 8, 0, -1 / 2, 0, 1 / 8])  # (1 - y^2)^2
    value, second, fourth = (np.transpose([(clamp * Chebyshev(row)).deriv(order)(y) for row in np.eye(count)])
                             for order in (0, 2, 4))
    operator = (1 - y**2)[:, None] * (second - value) + 2 * value - (fourth - 2 * second + value) / (1j * reynolds)
    speeds = np.linalg.eigvals(np.linalg.solve(second - value, operator))
    return complex(speeds[np.argmax(speeds.imag)])


def measure(trial: Trial) -> Measured:
    run = trial.run("orr_sommerfeld.opts")
    probes, exact = run.table("probes"), eigenvalue(float(run.options["flow_reynolds"]))
    time, wave = probes["time"], np.sum([probes[f"v_{n}"] * (-1j)**n for n in range(4)], axis=0) / 2
    late = time >= time[-1] / 2
    yield "growth rate", np.polyfit(time[late], np.log(np.abs(wave[late])), 1)[0]
    yield "wave speed", -np.polyfit(time[late], np.unwrap(np.angle(wave[late])), 1)[0]
    axes = trial.plot.add_subplot(xlabel="time", ylabel="amplitude of v on the centre line", yscale="log")
    axes.plot(time, np.abs(wave[-1]) * np.exp(exact.imag * (time - time[-1])), "k", linewidth=1, label="linear theory")
    axes.plot(time, np.abs(wave), "o", markersize=3, label="frvms")
    axes.legend()


CASES = [Case("orr_sommerfeld", measure, 15, [near("growth rate", 0.002235, 0.02), near("wave speed", 0.2499, 0.002)])]
