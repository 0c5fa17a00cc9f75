"""A restart that changes an option: no stored value, average or column changes its meaning in silence."""
import shutil

import h5py
import numpy as np
import pytest
from conftest import ROOT, read_columns, solver_in
from test_checkpoints import assert_same, checkpoints, contents, last
from test_initial_from import primitives

TINY = "-dm_plex_box_faces 2,2,2 -fr_degree 3".split()
AVERAGED = [*TINY, *"-flow_mach 0.5 -statistics_start 0 -statistics_every 1 -profile_axis y -ts_dt 0.002".split(),
            "-probe_points", "1,1,1", "-ts_max_time", 0.01]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return solver_in(tmp_path_factory.mktemp("first"))(*AVERAGED, "-output_dir", "run").folder


@pytest.fixture
def run(first, tmp_path):
    return shutil.copytree(first, tmp_path / "run")


@pytest.mark.parametrize("mach, gamma", [(0.1, 1.4), (0.5, 1.2)])
def test_another_gas_converts_the_state_and_begins_new_averages(frvms, run, mach, gamma):
    gas, reference = ["-flow_mach", mach, "-flow_gamma", gamma], 1 / (gamma * mach ** 2)
    _, velocity, pressure = primitives(last(run)["state"])
    converted = frvms("-restart", "run", *gas, "-output_dir", "converted", ranks=2)
    _, new_velocity, new_pressure = primitives(last(converted.folder)["state"], gamma)
    assert converted.stdout.count("The state was converted") == 1
    np.testing.assert_allclose(new_velocity, velocity, atol=1e-14)
    assert np.ptp(new_pressure - pressure) < 1e-12
    later = frvms("-restart", "run", *gas, "-ts_max_time", 0.014)
    assert later.table("probes.csv")["pressure_0"][-1] == pytest.approx(reference, abs=0.25)
    assert later.history["mass"][-1] == pytest.approx(later.history["mass"][-2], rel=1e-5)
    assert later.summary["statistics_duration"] == pytest.approx(0.004) and "begin afresh" in later.stderr
    assert last(run)["mean_pressure"].mean() == pytest.approx(new_pressure.mean(), abs=0.02)


def test_a_heated_box_keeps_its_level_of_pressure(frvms):
    hot = frvms("-flow_type", "couette", "-couette_temperature", 2, "-fr_degree", 3, "-ts_max_steps", 0,
                "-flow_mach", 0.1, "-initial_pressure", 1.5, "-initial_temperature", 1.5, "-output_dir", "hot")
    frvms("-restart", "hot", "-flow_mach", 0.5, "-ts_max_steps", 1)
    assert primitives(last(hot.folder)["state"])[2].mean() == pytest.approx(1.5 / (1.4 * 0.5 ** 2), rel=0.01)


def test_a_mach_number_that_the_suction_cannot_bear_is_warned_of(frvms, run):
    result = frvms("-restart", "run", "-flow_mach", 6, "-output_dir", "fast")
    assert "almost no pressure" in result.stderr and primitives(last(result.folder)["state"])[2].min() > 0
    assert "cannot change those" in frvms("-restart", "run", "-postprocess", "-flow_mach", 0.2, expect=2).stderr


@pytest.mark.parametrize("change, afresh", [
    ("-flow_reynolds 100", True), ("-sgs_type wale", True), ("-source_force 1,0,0", True), ("-shock_capturing", True),
    ("-flow_mach 5e-1 -flow_reynolds 5000 -riemann_type llf -ts_type multirate", False)])
def test_averages_go_on_only_under_the_same_equations(frvms, run, change, afresh):
    result = frvms("-restart", "run", *change.split(), "-ts_max_time", 0.014)
    assert result.summary["statistics_duration"] == pytest.approx(0.004 if afresh else 0.014)
    assert ("begin afresh" in result.stderr) == afresh == (f"changes {change.split()[0]} from" in result.stdout)
    assert (run / "profiles.csv.earlier").exists() == afresh


def test_options_of_the_first_state_are_warned_of(frvms, run):
    before = last(run)
    assert "gives no new initial state" in frvms("-restart", "run", "-initial_velocity", "0,0,0").stderr
    assert_same(last(run), before)


def test_the_units_cannot_change(frvms, run):
    assert "-initial_from" in frvms("-restart", "run", "-units_speed", 30, expect=2).stderr
    frvms(*TINY, "-units_speed", 30, "-ts_max_steps", 1, "-output_dir", "si")
    assert "cannot change -units_length from 1 to 2" in frvms("-restart", "si", "-units_length", 2, expect=2).stderr
    assert "converted" in frvms("-restart", "si", "-units_temperature", 400, "-ts_max_steps", 2).stdout


def test_a_stored_option_can_be_reset(frvms, run):
    frvms("-restart", "run", *"-ts_dt none -probe_points none -flow_mach default -ts_max_time 0.05".split())
    history = frvms("-restart", "run", "-ts_max_time", 0.1).history
    assert history["dt"][-1] > 0.004 and read_columns(run / "probes.csv")["time"][-1] == 0.01
    assert history["total_energy"][-1] == pytest.approx(71.43 / 0.4 + 0.125, abs=0.1)


def test_the_options_of_a_released_run_given_again_change_nothing(frvms, tmp_path):
    stored = ROOT / "tests" / "data" / "checkpoint_version_1.h5"
    with h5py.File(stored) as file:
        (tmp_path / "case.opts").write_bytes(file.attrs["options"])
    result = frvms("-restart", stored, "-options_file", "case.opts", "-output_dir", "run")
    assert "changes" not in result.stdout and "Warning" not in result.stderr
    assert np.array_equal(contents(checkpoints(result.folder)[-1])["mean_velocity"], contents(stored)["mean_velocity"])


FEATURES = {
    "shocks": "-flow_mach 1.25 -shock_capturing -precision mixed -sgs_type plateau -fr_inviscid_form split",
    "multirate": "-ts_type multirate -box_warp 0.03 -sgs_type dynamic",
    "walls": "-flow_type channel -flow_reynolds 20000 -bc_default wall_model -surface_boundaries ymin,ymax",
    "formulas": "-flow_type uniform -dm_plex_box_bd periodic,none,periodic -bc_default wall -units_speed 50 "
                "-units_length 1e-4 -flow_bulk_velocity 40 -initial_added_velocity 0,random(),0 "
                "-bc_ymax wall -bc_ymax_velocity -sin(1e6*t),0,0 -source_heat 1e9*x -probe_lines 0,0,0,1,1,1,3",
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_restart_without_changes_repeats_every_feature_bit_for_bit(frvms, feature):
    case = [*TINY, "-dm_plex_box_faces", "2,4,2", *FEATURES[feature].split(), "-statistics_start", 0,
            "-statistics_every", 1]
    whole = frvms(*case, "-ts_max_steps", 6, "-output_dir", "whole")
    frvms(*case, "-ts_max_steps", 3, "-output_dir", "split")
    split = frvms(*case, "-restart", "split", "-ts_max_steps", 6)
    assert "changes" not in split.stdout and "Changing" not in split.stderr
    # The stop added a row to the history, which may hold the peak.
    assert_same(*({name: value for name, value in last(result.folder).items() if not name.startswith("peak_")}
                  for result in (split, whole)))


@pytest.mark.plain
def test_another_table_of_the_same_name_is_a_change_and_a_copy_is_not(frvms, tmp_path):
    for name, speed in (("first", 1), ("copy", 1), ("other", 0.9)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "inlet.txt").write_text("# y U uu vv ww uv\n" + "".join(
            f"{y} {speed} 0.004 0.001 0.002 0\n" for y in (0, 1)))
    frvms(*TINY, *"-flow_type uniform -dm_plex_box_bd none,periodic,periodic -bc_xmin inflow -bc_xmax outflow".split(),
          *"-bc_xmin_turbulence_file first/inlet.txt -bc_xmin_turbulence_length 1".split(),
          "-ts_max_steps", 1, "-output_dir", "run")
    for name in ("copy", "other"):
        result = frvms("-restart", "run", "-bc_xmin_turbulence_file", f"{name}/inlet.txt", "-output_dir", f"{name}/run",
                       ranks=2)
        assert ("changes -bc_xmin_turbulence_file" in result.stdout) == (name == "other")


def test_another_mesh_is_named_before_what_follows_from_it(frvms):
    frvms("-flow_type", "couette", "-fr_degree", 2, "-ts_max_steps", 0, "-forces_interval", 1, "-output_dir", "run")
    result = frvms("-restart", "run", "-dm_plex_box_bd", "periodic,periodic,periodic", expect=2)
    assert "differ in size, shape or periodicity" in result.stderr
