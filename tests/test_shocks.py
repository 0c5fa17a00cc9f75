"""-shock_capturing, against exact solutions of Riemann problems."""
import sys

import h5py
import numpy as np
import pytest
from conftest import ROOT
from evaluation import evaluate  # noqa: F401

sys.path.insert(0, str(ROOT))
from validation import tubes  # noqa: E402

CASES = ROOT / "options" / "shocks"
VORTEX = ["-options_file", CASES / "taylor_green.opts", "-fr_degree", 3, "-dm_plex_box_faces", "2,2,2"]


def listed(values):
    return ",".join(map(str, values))


def tube(frvms, name, *args, cells=24, **keywords):
    """A shipped case on fewer cells: the run, the nodes' x, and their density, velocity and pressure."""
    result = frvms("-options_file", CASES / f"{name}.opts", "-dm_plex_box_faces", f"{cells},1,1", *args, **keywords)
    places, values = tubes.nodes(result.folder, (cells, 1, 1))
    return result, places[0], values


def assert_conserved(history, tolerance=1e-13):
    for name in "mass", "total_energy":
        assert np.ptp(history[name]) < tolerance * history[name][0]


@pytest.mark.parametrize("axis, degree, count, ranks", [(0, 3, 48, 1), (1, 2, 80, 1), (2, 4, 40, 2)])
def test_sods_tube_has_flat_plateaus_and_little_overshoot_along_each_axis(frvms, axis, degree, count, ranks):
    cells, name = tuple(np.roll([count, 1, 1], axis)), "xyz"[axis]
    result = frvms("-options_file", CASES / "sod.opts", "-fr_degree", degree, "-dm_plex_box_faces", listed(cells),
                   "-dm_plex_box_bd", listed(np.roll(["none", "periodic", "periodic"], axis)),
                   "-initial_density", f"{name} < 0.5 ? 1 : 0.125", "-initial_pressure", f"{name} < 0.5 ? 1 : 0.1",
                   "-history_interval", 0.1, ranks=ranks)
    places, values = tubes.nodes(result.folder, cells, axis)
    plateaus, overshoot = tubes.sod_errors(places[axis], values)
    assert plateaus < 0.01 and overshoot < 0.02
    assert_conserved(result.history)
    assert 0 < result.history["shock_share"][-1] < 0.15 and result.history["shock_dissipation"][-1] > 0


def warped_sod(frvms, warp):
    result = frvms("-options_file", CASES / "sod.opts", "-dm_plex_box_faces", "48,2,2", "-box_warp", warp,
                   "-history_interval", 0.1)
    assert_conserved(result.history)
    return tubes.warped_nodes(result.folder, (48, 2, 2), warp)


@pytest.mark.plain
def test_sods_tube_on_warped_cells(frvms):
    """The warp moves nodes by a tenth of a cell's length along the tube, so that the jump lies within cells."""
    plateaus, overshoot = tubes.sod_errors(*warped_sod(frvms, 0.002))
    assert plateaus < 0.01 and overshoot < 0.02


@pytest.mark.plain
def test_sods_tube_on_cells_warped_by_their_length_is_right_in_each_section(frvms):
    plateaus, overshoot = tubes.sod_errors(*tubes.section_means(*warped_sod(frvms, 0.02), 48))
    assert plateaus < 0.01 and overshoot < 0.02


def test_a_jump_within_a_cell_keeps_its_mass_and_a_steep_slope_its_values(frvms):
    result, _, _ = tube(frvms, "sod", "-initial_density", "x < 0.4321 ? 1 : 0.125", "-ts_max_steps", 0, cells=5)
    assert result.history["mass"][0] == pytest.approx(0.4321 + 0.5679 * 0.125, rel=1e-10)
    _, x, values = tube(frvms, "sod", "-initial_density", "2 + tanh(300 * (x - 0.43))", "-initial_pressure", 1,
                        "-ts_max_steps", 0, cells=5)
    assert values[0] == pytest.approx(2 + np.tanh(300 * (x - 0.43)))


def test_rough_bent_cells_conserve_and_stay_positive(frvms):
    result = frvms(*VORTEX[:2], "-tgv_octant", 0, "-fr_degree", 3, "-dm_plex_box_faces", "3,3,3", "-box_warp", 0.06,
                   "-precision", "double", "-initial_pressure", "x^2 + y^2 + z^2 < 3 ? 1000 : 0.01",
                   "-ts_max_steps", 30, ranks=2)
    assert_conserved(result.history)
    assert np.ptp(result.history["momentum_x"]) < 1e-12
    assert tubes.nodes(result.folder, (3, 3, 3))[1][[0, 2]].min() > 0


def test_subcells_of_bent_cells_keep_a_uniform_velocity_and_pressure(evaluate):  # noqa: F811
    """A rough density sets the subcells to work, but is only carried along."""
    options = dict(fr_degree=4, dm_plex_box_faces=(2, 2, 2), box_warp=0.07, flow_mach=1, stream=(1, 0.5, -0.3),
                   noise=(0.6, 0, 0), fr_inviscid_form="split", fr_split_flux="entropy")
    plain, captured = evaluate(**options), evaluate(shock_capturing=1, **options)
    change = captured.inviscid[..., :1]
    assert np.abs(change - plain.inviscid[..., :1]).max() > 0.1 * np.abs(change).max()
    assert np.abs(captured.inviscid[..., 1:] - change * [1, 0.5, -0.3, 0.67]).max() < 1e-11 * np.abs(change).max()


@pytest.mark.parametrize("options", [
    ["-ts_lowstorage_type", "central13"], ["-ts_type", "rk", "-ts_adapt_type", "none", "-ts_step_safety", 0.5],
    ["-options_file", ROOT / "options" / "recommended.opts", "-vms_small_modes", "default"]], ids=str)
def test_a_blast_moves_at_its_exact_speed_with_any_time_scheme(frvms, options):
    _, x, values = tube(frvms, "blast", *options)
    exact = tubes.riemann(*tubes.BLAST, x)
    assert values[[0, 2]].min() > 0
    assert abs(x[values[2] > 230].max() - x[exact[2] > 230].max()) < 0.03
    assert np.abs(values[2] - exact[2]).mean() < 20


@pytest.mark.parametrize("precision", ["double", "mixed"])
def test_streams_may_part_so_fast_that_they_leave_a_vacuum(frvms, precision):
    _, x, values = tube(frvms, "vacuum", "-initial_velocity", "x < 0.5 ? -5 : 5, 0, 0", "-ts_max_time", 0.08,
                        "-precision", precision)
    assert values[[0, 2]].min() > 0 and values[0, np.abs(x - 0.5) < 0.05].max() < 0.02


def test_the_limiter_carries_a_fixed_step_through_a_blast(frvms):
    """No step can be taken again here, and the weights alone leave a negative pressure."""
    _, _, values = tube(frvms, "blast", "-fr_degree", 5, "-initial_pressure", "x < 0.51 ? 1000 : 1e-6",
                        "-ts_dt", 2e-5, "-ts_lowstorage_type", "upwind6", "-ts_max_steps", 40)
    assert values[[0, 2]].min() > 0


@pytest.mark.parametrize("flow", [
    ["-flow_type", "manufactured", "-fr_degree", 4, "-dm_plex_box_faces", "4,4,4", "-ts_max_steps", 3],
    ["-tgv_octant", "-fr_degree", 3, "-dm_plex_box_faces", "2,2,2", "-ts_max_time", 9, "-history_interval", 0.5]],
    ids=["smooth", "turbulent at Mach 0.1"])
def test_it_leaves_a_flow_without_shocks_as_it_is(frvms, flow):
    plain, captured = frvms(*flow, "-fr_inviscid_form", "split").history, frvms(*flow, "-shock_capturing").history
    assert not captured["shock_share"].any() and not captured["shock_dissipation"].any()
    assert list(captured)[:len(plain)] == list(plain)
    for name in plain:
        assert np.array_equal(captured[name], plain[name])


def test_the_history_parts_the_dissipation_of_vorticity_and_of_expansion(frvms):
    history = frvms("-shock_capturing", "-fr_degree", 7, "-dm_plex_box_faces", "3,3,1", "-flow_reynolds", 100,
                    "-initial_velocity", "sin(x) + 2 * sin(y), 0, 0", "-initial_pressure", 1, "-initial_density", 1,
                    "-ts_max_steps", 0).history
    assert history["solenoidal_dissipation"] == pytest.approx(0.01 * 2, 1e-5)
    assert history["dilatational_dissipation"] == pytest.approx(0.01 * 4 / 3 / 2, 1e-5)


def test_a_restart_repeats_the_unbroken_run_and_a_snapshot_shows_the_blending(frvms):
    options = [*VORTEX, "-precision", "double", "-history_interval", 0.125, "-snapshot_interval", 2.5]
    whole = frvms(*options, "-ts_max_time", 2.5)
    first = frvms(*options, "-ts_max_time", 2.375)
    second = frvms("-restart", first.folder, "-ts_max_time", 2.5)
    assert whole.history["shock_share"][-2:].all()
    for name, values in whole.history.items():
        assert np.array_equal(second.history[name], values)
    with h5py.File(max(whole.folder.glob("snapshot*.hdf"))) as file:
        blending = file["VTKHDF/PointData/shock_blending"][:]
    assert (blending > 0).mean() == whole.history["shock_share"][-1] and blending.max() <= 1


def test_a_run_that_diverges_advises_the_switch_which_then_overrules_its_form(frvms):
    failed = frvms("-options_file", CASES / "sod.opts", "-dm_plex_box_faces", "8,1,1", "-shock_capturing", 0,
                   "-case", "DP5", expect=3)
    assert "-shock_capturing" in failed.stderr
    assert "split form" in frvms("-restart", failed.folder, "-shock_capturing").stdout
    slow = frvms("-tgv_octant", "-case", "P4_R20", "-ts_dt", 0.2, expect=3)
    assert "-shock_capturing" not in slow.stderr


@pytest.mark.parametrize("option, value", [("-fr_inviscid_form", "chain"), ("-fr_dealias_degree", 8),
                                           ("-fr_correction", "dg")])
def test_a_form_that_cannot_capture_shocks_is_refused(frvms, option, value):
    message = frvms("-shock_capturing", option, value, expect=2).stderr
    assert option in message and "-shock_capturing needs" in message


def test_values_between_the_nodes_of_a_strong_shock_stay_positive(frvms):
    """The exact pressure is nowhere below 0.01. The cells' polynomials reach about -10."""
    result, _, _ = tube(frvms, "blast", "-probe_lines", "0,0.5,0.5,1,0.5,0.5,801", "-probe_points", "0.6,0.5,0.5",
                        "-probe_interval", 1e-4, "-snapshot_times", 0.012, "-snapshot_degree", 8, "-statistics_start",
                        0.0118, "-statistics_every", 1, "-snapshot_fields", "pressure,temperature,mean_pressure")
    line = result.table("line_0.csv")
    with h5py.File(max(result.folder.glob("snapshot*.hdf"))) as file:
        fields = [values[:] for values in file["VTKHDF/PointData"].values()]
    for values in *fields, line["pressure"], line["mean_pressure"], result.table("probes.csv")["pressure_0"]:
        assert 0.005 < values.min() < 0.011 and values.max() > 70


def test_values_between_nodes_stay_those_of_the_polynomial_in_a_resolved_flow(frvms):
    line = frvms("-shock_capturing", "-flow_type", "uniform", "-fr_degree", 3, "-dm_plex_box_faces", "1,1,1",
                 "-initial_density", "1 + 0.3 * (x - 0.4)^2", "-ts_max_steps", 0,
                 "-probe_lines", "0,0.5,0.5,1,0.5,0.5,41").table("line_0.csv")
    assert line["density"] == pytest.approx(1 + 0.3 * (line["x"] - 0.4)**2, rel=1e-13)


@pytest.mark.plain
def test_a_mach_stem_is_the_same_on_cartesian_cells_as_on_all_but_cartesian_ones(frvms):
    runs = [frvms("-options_file", CASES / "double_mach.opts", "-dm_plex_box_faces", "18,6,1", "-box_warp", warp,
                  "-fr_degree", 3, "-precision", "double", "-ts_dt", 0.001,
                  "-probe_planes", "2,0,0,3,0,0,2,0.4,0,101,5") for warp in (0, 1e-11)]
    exact, moved = (tubes.nodes(run.folder, (18, 6, 1))[1] for run in runs)
    assert exact == pytest.approx(moved, abs=1e-3)
    plane = runs[0].table("plane_0.csv")
    stem = np.where(plane["density"] > 4.7, plane["x"], 0).reshape(5, -1).max(1)
    assert stem == pytest.approx(2.6, abs=0.05)
