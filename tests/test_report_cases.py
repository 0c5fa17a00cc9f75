"""The parts of a report that depend on the kind of case: the filtered DNS, a body's coefficients, and averages."""
import importlib.util
import math
import re

import numpy as np
import pytest

from conftest import BUILD, ROOT, execute
from test_report import ALL_TIME, write_reference, write_run, write_table
from tools import REPORT, read_rows, run_tool
from frvms_tools import body_figures, taylor_green
from frvms_tools.averaging import average, end_of_transient
from frvms_tools.bodies import find_bodies
from frvms_tools.datasets import Curve
from frvms_tools.references import Request, read_reference
from frvms_tools.runs import read_run
from frvms_tools.scores import score_all

pytestmark = pytest.mark.plain

TIME = np.linspace(0, 100, 2001)


def load(path):
    specification = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def test_the_dns_follows_the_vortexs_series_in_time_and_its_energy_balance():
    """Without viscosity the enstrophy is 3/8 + 5 t^2 / 128 + 25 t^4 / 8448 + ..."""
    dns = load(ROOT / "scripts" / "taylor_green_dns.py")
    inviscid, viscous = (np.genfromtxt(dns.simulate(reynolds, 24, end), delimiter=",", names=True)
                         for reynolds, end in ((1e9, 0.4), (20, 1)))
    time = inviscid["time"]
    assert inviscid["eps_viscous"] * 1e9 / 2 == pytest.approx(3 / 8 + 5 * time**2 / 128 + 25 * time**4 / 8448, abs=5e-6)
    energy, eps = viscous["kinetic_energy"], viscous["eps_viscous"]
    assert (energy[:-2] - energy[2:]) / 0.4 == pytest.approx((eps[:-2] + 4 * eps[1:-1] + eps[2:]) / 6, rel=1e-4)
    assert sum(viscous[f"energy_{k}"] for k in range(1, 20)) == pytest.approx(viscous["energy_cube_40"], rel=1e-4)


@pytest.mark.parametrize("reynolds, name", [
    (5000, "tgv5000/TGV_Re5000.dat"), (1600, "tgv1600/spectral_Re1600_512.gdiag")])
def test_the_tables_are_near_the_published_dns(shared, reynolds, name):
    published = read_reference(Request(shared / "data" / name))[0].series
    ours = taylor_green.read_simulation(reynolds).columns
    for column, quantity, tolerance in (("kinetic_energy", "kinetic_energy", 0.01),
                                        ("eps_viscous", "dissipation", 0.05)):
        exact = np.interp(ours["time"], published[quantity].x, published[quantity].y)
        assert np.linalg.norm(ours[column] - exact) < tolerance * np.linalg.norm(exact)


def write_vortex(folder, factors=1, options="", times=range(1, 21)):
    """An octant of R56 whose shells have `factors` times the DNS's energy."""
    write_run(folder, end=20)
    dns = taylor_green.read_simulation(5000)
    write_table(folder / "history.csv",
                **{name: dns.columns[name] for name in ("time", "kinetic_energy", "eps_viscous")})
    (folder / "options.used").write_text("-flow_type tgv\n-tgv_octant true\n-dm_plex_box_faces 4,4,4\n-fr_degree 6\n"
                                         f"-flow_reynolds 5000\n-flow_mach 0.1\n{options}\n")
    for time in times:
        write_table(folder / f"spectrum_{time:013.6f}.csv", k=range(49),
                    energy=[0, *(dns.spectrum(time)[:48] * factors)])
    return folder


def test_a_study_of_the_vortex_is_scored_by_its_spectra_with_no_option(tmp_path):
    """R56 holds 18 shells; the last of their four bands is 15 to 18."""
    write_vortex(tmp_path / "study" / "piled", np.where(np.arange(1, 49) >= 15, math.e, 1))
    write_vortex(tmp_path / "study" / "high", 1.1)
    write_vortex(tmp_path / "study" / "sparse", times=[14])
    result = run_tool(REPORT, tmp_path, "study")
    rows = {(row["case"], row["quantity"]): row for row in read_rows(tmp_path / "study" / "errors.csv")}
    assert float(rows["piled", "spectrum"]["error"]) == pytest.approx(0.5)
    assert float(rows["high", "spectrum"]["error"]) == pytest.approx(math.log(1.1))
    assert float(rows["high", "resolved_energy"]["error"]) == pytest.approx(0.1)
    assert rows["sparse", "spectrum"]["error"] == "" and "-spectrum_interval" in rows["sparse", "spectrum"]["note"]
    page = (tmp_path / "study" / "report.html").read_text()
    assert "<b>9.5 %</b>" in page and "shells 1 to 28" in page and "spectrum error 50.0 %" in result.stdout


@pytest.mark.parametrize("options", ["-flow_reynolds 1600", "-flow_reynolds 4000", "-flow_mach 1.25", "-source_heat 1"])
def test_another_flow_is_not_set_beside_the_dns(tmp_path, options):
    assert taylor_green.compare(read_run(write_vortex(tmp_path / "run", options=options, times=[]))) is None


def test_an_unfiltered_reference_ranks_no_vortex(tmp_path):
    runs = [read_run(write_vortex(tmp_path / "vortex", times=[])), read_run(write_run(tmp_path / "other"))]
    scores = score_all(runs, read_reference(Request(write_reference(tmp_path))), ALL_TIME)
    scores = [score for score in scores if score.quantity == "kinetic_energy" and score.error is not None]
    assert [score.ranks for score in scores] == [False, True]


def test_the_demonstration_ends_with_its_score(tmp_path):
    coarse = "-dm_plex_box_faces 1,1,1 -fr_degree 7 -vms_small_modes 8 -riemann_alpha 1 -flow_mach 0.3".split()
    result = execute([ROOT / "scripts" / "demo", BUILD, *coarse], tmp_path)
    assert re.search(r"against the filtered DNS, Re 5000: spectrum error \d.* shells 1 to 5\n$", result.stdout)


def test_the_interval_of_a_correlated_mean_holds_the_truth_19_times_in_20():
    """Samples of this signal are correlated over 20 of them, so the plain standard error is six times too small."""
    values = np.random.default_rng(1).normal(size=(len(TIME) + 200, 300))
    for row in range(1, len(values)):
        values[row] += 0.95 * values[row - 1]
    averages = [average(Curve(TIME, column), 0, 1) for column in values[200:].T]
    assert 0.92 < np.mean([abs(one.mean) < one.uncertainty for one in averages]) < 0.99
    assert np.mean([one.settled for one in averages]) > 0.9


@pytest.mark.parametrize("signal, verdict", [
    (1 + np.exp(-TIME / 4), "steady"), (1 + np.exp(-TIME / 40), "drifts"), (1 + np.sin(TIME), "settled"),
    (TIME / 500 + np.sin(TIME), "drifts"), (np.exp(TIME / 50) * np.sin(TIME), "its swing still changes"),
    (np.sin(TIME / 6), "too short")])
def test_only_a_stationary_signal_has_settled(signal, verdict):
    curve = Curve(TIME, signal)
    assert average(curve, end_of_transient(curve), 1).verdict == verdict


def test_a_bodys_report_leads_with_its_coefficients_in_wind_axes(tmp_path):
    run = write_run(tmp_path / "run")
    drag, lift = 1.3 + 0.01 * np.sin(0.68 * np.pi * TIME) + 5 * np.exp(-TIME), 0.4 + 0.3 * np.sin(0.34 * np.pi * TIME)
    columns = {f"{stem}_{axis}": 0 * TIME for stem in ("force", "viscous_force", "moment") for axis in "xyz"}
    columns |= {"force_x": 1.5 * (0.8 * drag - 0.6 * lift), "force_y": 1.5 * (0.6 * drag + 0.8 * lift),
                "moment_z": 0.3 + 0 * TIME}
    write_table(run / "forces_wing.csv", time=TIME, **columns)
    write_table(run / "forces_exit.csv", time=TIME, **columns)
    (run / "options.used").write_text("-bc_wing wall_model\n-bc_default outflow\n")
    (run / "wind_axes.csv").write_text("area,length,speed,drag_x,drag_y,drag_z,lift_x,lift_y,lift_z,center\n"
                                       "3,2,1,0.8,0.6,0,-0.6,0.8,0,0\n")
    body, = find_bodies(read_run(run), ALL_TIME)
    assert {name: one.mean for name, one in body.averages.items()} == pytest.approx(
        {"drag": 1.3, "lift": 0.4, "moment": -0.1}, abs=1e-4)
    assert body.strouhal == pytest.approx(0.34, rel=1e-3)
    assert body.averages["lift"].rms == pytest.approx(0.3 / 2**0.5, rel=1e-3)
    run_tool(REPORT, tmp_path, "run")
    page = (run / "report.html").read_text()
    assert re.search("<h2[^>]*>([^<]*)", page)[1] == "Lift and drag" and "The averages have settled" in page
    assert not find_bodies(read_run(run), (0, 5))[0].averages["drag"].settled


def test_the_solvers_own_body_is_reported(frvms):
    """A plate along x and z, in a stream that is turned about z."""
    run = read_run(frvms(*"-flow_type uniform -flow_velocity 0.8,0.6,0 -flow_reynolds 20 -dm_plex_box_faces 2,2,1 "
                         "-dm_plex_box_upper 2,1,3 -dm_plex_box_bd none,none,periodic -bc_default farfield "
                         "-bc_ymin wall -fr_degree 2 -ts_max_steps 3 -forces_boundaries ymin -forces_length 2 "
                         "-surface_boundaries ymin -surface_span z".split()).folder)
    assert list(run.wind.values()) == pytest.approx([6, 2, 1, 0.8, 0.6, 0, -0.6, 0.8, 0, 0]) and not run.faults
    surface, (body,) = run.surfaces["ymin"], find_bodies(run, ALL_TIME)
    drag = surface["area"] @ (0.8 * surface["cf_x"] + 0.6 * (surface["cf_y"] - surface["cp"])) / 6
    assert body.curves["drag"].y[-1] == pytest.approx(drag) and not body.averages["drag"].settled
    charts = {chart.name: chart.axes.lines[0].get_xydata() for chart in body_figures.surfaces([run])}
    assert list(charts) == ["cp_ymin", "cf_ymin", "y_plus_ymin"]
    assert charts["cf_ymin"] == pytest.approx(np.transpose([surface["x"], surface["cf_x"]]))
