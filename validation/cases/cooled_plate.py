"""Cooled plate

The flat plate at Re 10,000 and Mach 0.5 with the recommended setting, held at 0.4 of the stream's temperature from an
impulsive start. The reference is Pohlhausen's similarity solution, which the case solves with Sutherland's law and the
heat of friction. The last cell is left out: the outflow's condition on the derivatives raises the heat flux at its edge
by 16 %.
"""
import numpy as np
from frvms.tables import Array

from ..case import Case, Measured, Topic, span, within
from ..trial import Trial

TOPIC = Topic.LAMINAR
HEAT = "error of the heat flux for x from 0.1 to 0.8"


def similar_heat_flux(wall: float, gamma: float, mach: float, prandtl: float, sutherland: float) -> float:
    """q sqrt(Re_x) / (rho U c_p T) into the wall, with the stream's values, in Howarth's coordinate."""
    eta = np.linspace(0, 12, 1201)

    def integral(values: Array) -> Array:
        return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(eta)))

    # With the coefficients of the last pass, (C u')' + f u' / 2 = 0 and its like for T can be integrated directly.
    speed, temperature = np.tanh(eta), np.ones_like(eta)
    for _ in range(60):
        chapman = np.sqrt(temperature) * (1 + sutherland) / (temperature + sutherland)
        decay = np.exp(-integral(integral(speed) / (2 * chapman)))
        shear = decay / chapman / integral(decay / chapman)[-1]
        speed, damping = integral(shear), decay**prandtl
        friction = integral((gamma - 1) * mach**2 * chapman * shear**2 / damping)
        conducted, heated = integral(prandtl * damping / chapman), integral(prandtl * damping * friction / chapman)
        flux = (1 - wall + heated[-1]) / conducted[-1]
        temperature = wall + flux * conducted - heated
    return float(flux)


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/flat_plate.geo", "-2")
    run = trial.run("cooled_plate.opts")
    wall = float(run.options["bc_plate_temperature"])
    gamma, mach, prandtl, ratio, reynolds = (float(run.options[f"flow_{name}"]) for name in
                                             ("gamma", "mach", "prandtl", "sutherland_ratio", "reynolds"))
    surface = run.table("surface_plate")
    x, flux = surface["x"][surface["x"] > 0], -surface["heat_flux"][surface["x"] > 0]
    exact = similar_heat_flux(wall, gamma, mach, prandtl, ratio) / ((gamma - 1) * mach**2 * np.sqrt(reynolds * x))
    yield HEAT, span((flux / exact - 1)[(x >= 0.1) & (x <= 0.8)])
    axes = trial.plot.add_subplot(xlabel="x", ylabel="heat flux into the wall", xscale="log", yscale="log")
    axes.plot(np.sort(x), exact[np.argsort(x)], "k", linewidth=1, label="Pohlhausen")
    axes.plot(x, flux, "o", markersize=3, label="frvms")
    axes.legend()


CASES = [Case("cooled_plate", measure, 45, [within(HEAT, 0.03)])]
