"""Shear layer

A small wave of wavenumber 0.4446 grows on the layer u = tanh y, at Mach 0.05, on 48 cells of degree 5. The reference is
the eigenvalue of Rayleigh's equation, which the case solves.
"""
import numpy as np

from ..case import Case, Measured, Topic, near
from ..trial import Trial

TOPIC = Topic.LAMINAR


def rayleigh_growth(wavenumber: float, half_height: float, count: int = 300) -> float:
    """The largest growth rate of (U - c)(psi'' - k^2 psi) = U'' psi for U = tanh(y), by central differences."""
    y = np.sinh(np.linspace(-1, 1, count + 2) * np.arcsinh(half_height))
    below, above, speed = np.diff(y)[:-1], np.diff(y)[1:], np.tanh(y[1:-1])
    lower, upper = 2 / below / (below + above), 2 / above / (below + above)
    operator = np.diag(lower[1:], -1) + np.diag(upper[:-1], 1) - np.diag(lower + upper + wavenumber**2)
    advection = speed[:, None] * operator + np.diag(2 * speed * (1 - speed**2))
    return wavenumber * float(np.linalg.eigvals(np.linalg.solve(operator, advection)).imag.max())


def measure(trial: Trial) -> Measured:
    probes = trial.run("shear_layer.opts").table("probes")
    time, wave = probes["time"], np.abs(probes["v_0"])
    late = time >= time[-1] / 2
    yield "growth rate", np.polyfit(time[late], np.log(wave[late]), 1)[0]
    theory = wave[-1] * np.exp(rayleigh_growth(0.4446, 12) * (time - time[-1]))
    axes = trial.plot.add_subplot(xlabel="time", ylabel="|v| in the middle of the layer", yscale="log")
    axes.plot(time, theory, "k", linewidth=1, label="linear theory")
    axes.plot(time, wave, "o", markersize=3, label="frvms")
    axes.legend()


CASES = [Case("shear_layer", measure, 4, [near("growth rate", 0.1897, 0.01)])]
