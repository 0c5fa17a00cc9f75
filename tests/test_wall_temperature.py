"""Walls much colder or hotter than the gas, from an impulsive start."""
import numpy as np
import pytest
from conftest import ROOT
from scipy.integrate import solve_bvp

GAMMA, PRANDTL, SUTHERLAND, MACH = 1.4, 0.71, 110.3 / 300, 0.2
REST = 1 / (GAMMA * MACH**2)
SCHEMES = {
    "paper": "", "chain": "-fr_dealias_ratio 1", "lagrange": "-fr_inviscid_form lagrange",
    "recommended": "-options_file recommended.opts", "shocks": "-shock_capturing",
    "bent": "-options_file recommended.opts -box_warp 0.03"}


def start(frvms, wall, reynolds, cells, end, *options):
    """Returns the temperature at [time][height], over the reference, and the run."""
    heights = np.linspace(0, 0.6, 25)
    run = frvms(*"-flow_type uniform -flow_velocity 0,0,0 -flow_viscosity_law sutherland -fr_degree 4 -bc_ymin wall "
                "-bc_ymax wall -dm_plex_box_bd periodic,none,periodic -surface_boundaries ymin".split(),
                "-flow_mach", MACH, "-flow_reynolds", reynolds, "-dm_plex_box_faces", f"1,{cells},1",
                "-bc_ymin_temperature", wall, "-ts_max_time", end, "-history_interval", end,
                "-probe_interval", end / 20, "-probe_points", ",".join(f"0.5,{y},0.5" for y in heights), *options)
    probes = run.table("probes.csv")
    return np.array([probes[f"temperature_{n}"] for n in range(len(heights))]).T / REST, run


@pytest.mark.parametrize("wall", [0.2, 4])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_gas_stays_between_the_two_temperatures(frvms, scheme, wall):
    """The layer is thinner than the nodes' spacing throughout."""
    temperature, _ = start(frvms, wall, 1000, 3, 0.6, *SCHEMES[scheme].split())
    share = (temperature - 1) / (wall - 1)
    assert -0.25 < share.min() and share.max() < 1.15 and share[-1, 0] > 0.3


@pytest.mark.parametrize("wall", [0.2, 4])
def test_so_it_does_on_a_modelled_wall(frvms, wall):
    temperature, _ = start(frvms, wall, 20000, 3, 1, *SCHEMES["recommended"].split(), "-bc_ymin", "wall_model",
                           "-flow_velocity", "1,0,0", "-bc_ymax", "slip")
    share = (temperature - 1) / (wall - 1)
    assert -0.25 < share.min() and share.max() < 1.15 and share[-1, 0] > 0.01


def similar_heat_flux(wall):
    """q sqrt(t) Re^(1/2) / (rho c_p T) at a constant pressure. In the mass coordinate, T_t = (mu T_m / T)_m / Pr."""
    def equations(eta, y):
        slope = y[1] * PRANDTL * (y[0] + SUTHERLAND) / ((1 + SUTHERLAND) * np.sqrt(np.abs(y[0])))
        return np.array([slope, -eta / 2 * slope])
    eta = np.linspace(0, 12, 100)
    guess = np.array([1 + (wall - 1) * np.exp(-eta), (1 - wall) * np.exp(-eta)])
    return -solve_bvp(equations, lambda low, high: [low[0] - wall, high[0] - 1], eta, guess, tol=1e-6).y[1, 0]


@pytest.mark.plain
@pytest.mark.parametrize("scheme, wall", [("paper", 0.2), ("recommended", 0.2), ("recommended", 4), ("shocks", 4)])
def test_the_heat_flux_is_that_of_the_similar_solution(frvms, scheme, wall):
    """Shock capturing smears a steep density, so it needs more cells."""
    reynolds, end = 800, 1.2
    _, run = start(frvms, wall, reynolds, 9 if scheme == "shocks" else 6, end, *SCHEMES[scheme].split(),
                   "-bc_ymax", "farfield", "-box_stretching", "0,1.8,0",
                   *([] if scheme == "recommended" else ["-vms_small_modes", 0]))
    exact = similar_heat_flux(wall) * GAMMA / (GAMMA - 1) * REST / np.sqrt(reynolds * end)
    assert run.table("surface_ymin.csv")["heat_flux"] == pytest.approx(exact, rel=0.03)


@pytest.mark.plain
def test_a_cold_plate_with_shock_capturing_has_pohlhausens_heat_flux(frvms, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.syspath_prepend(ROOT / "src" / "tools")
    from validation.cases.cooled_plate import similar_heat_flux

    surface = frvms(*"-options_file recommended.opts -shock_capturing -flow_type uniform -flow_mach 0.5 -fr_degree 3 "
                    "-flow_reynolds 2000 -flow_viscosity_law sutherland -flow_sutherland_ratio 0.4 "
                    "-dm_plex_box_faces 5,4,1 -dm_plex_box_upper 1.5,0.5,9 -dm_plex_box_bd none,none,periodic "
                    "-bc_default farfield "
                    "-box_stretching 0,1.5,0 -bc_ymin wall -bc_ymin_temperature 0.4 -bc_xmax outflow -ts_max_time 4 "
                    "-history_interval 4 -surface_boundaries ymin".split()).table("surface_ymin.csv")
    middle = (surface["x"] > 0.6) & (surface["x"] < 1.2)
    exact = similar_heat_flux(0.4, 1.4, 0.5, 0.71, 0.4) / (0.4 * 0.5**2 * np.sqrt(2000 * surface["x"][middle]))
    assert -surface["heat_flux"][middle] == pytest.approx(exact, rel=0.15)
