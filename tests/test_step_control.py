"""The automatic step resolves forcing, is stable where the state or the cells vary widely, and says what limits it."""
import random
import re
import shutil

import h5py
import numpy as np
import pytest

import step_sweep
from conftest import ROOT, execute


def words(text):
    return ["-options_file", "recommended.opts", "-flow_type", "uniform", *text.split()]


STILL = "-flow_velocity 0,0,0 "
TUBE = (STILL + "-flow_reynolds 1e12 -fr_degree 4 -dm_plex_box_faces 16,1,1 -dm_plex_box_upper 8,100,100 "
        "-dm_plex_box_bd none,periodic,periodic -bc_default farfield -ts_max_time 1.2 -probe_lines 4,1,1,6,1,1,81 ")
SOUND, PRESSURE = 10, 100 / 1.4


@pytest.mark.parametrize("interval", [0.01, 0.7])
@pytest.mark.parametrize("forcing, exact", [
    ("-source_heat exp(-((x-2)/0.3)^2)*sin(10*pi*t)", 0.06 / SOUND * np.pi**0.5 * np.exp(-0.0225 * np.pi**2)),
    ("-bc_xmin farfield -bc_xmin_velocity 2e-3*sin(10*pi*t),0,0", 1e-3 * SOUND)], ids=["source", "boundary"])
def test_a_forced_tone_keeps_its_amplitude_at_any_output_interval(frvms, forcing, exact, interval):
    line = frvms(*words(TUBE + forcing), "-history_interval", interval).table("line_0.csv")
    wave = (line["pressure"] * np.exp(1j * np.pi * line["x"]))[1:] - PRESSURE * np.exp(1j * np.pi * line["x"][1:])
    assert 2 * abs(wave.mean()) == pytest.approx(exact, rel=0.01)


def test_a_fast_force_of_zero_mean_leaves_no_momentum(frvms):
    result = frvms(*words(STILL + "-fr_degree 2 -dm_plex_box_faces 1,1,1 -source_force cos(40*pi*t),0,0 "
                          "-ts_max_time 2 -history_interval 1"))
    assert np.abs(result.history["momentum_x"]).max() < 1e-4
    assert result.summary["step_limited_by"] == "a formula in t"


def test_a_sudden_force_is_not_stepped_over(frvms):
    history = frvms(*words(STILL + "-fr_degree 2 -dm_plex_box_faces 1,1,1 -dm_plex_box_upper 9,9,9 -ts_max_time 2 "
                           "-source_force exp(-((t-1.03)/0.02)^2),0,0 -history_interval 2")).history
    assert history["momentum_x"][-1] == pytest.approx(0.02 * np.pi**0.5, rel=0.005)


@pytest.mark.parametrize("source, exact", [("-source_force -40*density*u,0,0", np.exp(-2)),
                                           ("-frame_angular_velocity 0,0,20 -frame_centrifugal false", np.cos(2))])
def test_a_stiff_source_and_a_fast_frame_are_resolved(frvms, source, exact):
    history = frvms(*words("-fr_degree 2 -dm_plex_box_faces 1,1,1 -dm_plex_box_upper 9,9,9 -ts_max_time 0.05 " + source)
                    ).history
    assert history["momentum_x"][-1] == pytest.approx(exact, rel=0.01)


def test_averages_do_not_lock_to_a_pulsation(frvms):
    """Ten steps make one period."""
    profile = frvms(*words("-fr_degree 2 -dm_plex_box_faces 1,1,1 -dm_plex_box_upper 9,9,9 -ts_dt 0.1 -ts_max_time 78 "
                           "-source_force pi*cos(2*pi*t),0,0 -statistics_start 0 -profile_axis y")
                    ).table("profiles.csv")
    assert profile["uu"] == pytest.approx(0.125, rel=0.1)


def test_a_disturbance_between_a_hot_and_a_cold_wall_decays(frvms):
    result = frvms(*words(
        "-flow_mach 0.05 -flow_reynolds 2000 -fr_degree 4 -dm_plex_box_faces 3,4,1 -dm_plex_box_upper 3,1,0.5 "
        "-dm_plex_box_bd periodic,none,periodic -bc_ymin wall -bc_ymin_temperature 2 -bc_ymax wall "
        "-bc_ymax_temperature 1 -initial_temperature 2-y -initial_velocity 1e-3*sin(2*pi*x/3)*sin(2*pi*y),0,0 "
        "-ts_max_time 3 -history_interval 1 -surface_boundaries ymin"))
    assert np.all(np.diff(result.history["kinetic_energy"][::3]) < 0)
    assert result.table("surface_ymin.csv")["heat_flux"] == pytest.approx(1 / (2000 * 0.71 * 0.4 * 0.05**2), rel=0.01)


@pytest.mark.parametrize("aspect", [100, 10000])
def test_thin_bent_cells_stay_quiet(frvms, aspect):
    height = 3 / aspect
    line = frvms(*words(
        f"-flow_mach 0.2 -flow_reynolds {10 * aspect**2} -fr_degree 3 -dm_plex_box_faces 3,3,1 -box_warp 0.02 "
        f"-dm_plex_box_upper 3,{height},1 -dm_plex_box_bd periodic,none,periodic -bc_ymin wall -bc_ymax slip "
        f"-initial_velocity sin(pi*y/{2 * height})*(1+0.01*sin(2*pi*x/3)),0,0 -ts_max_time {5 * height} "
        f"-probe_lines 0,{height / 2},0.5,3,{height / 2},0.5,31")).table("line_0.csv")
    assert np.abs(line["v"]).max() < 1e-3


@pytest.mark.plain
@pytest.mark.skipif(not shutil.which("gmsh"), reason="the pipe's mesh needs Gmsh")
def test_noise_does_not_grow_along_a_slip_pipe(frvms, tmp_path):
    execute(["gmsh", ROOT / "options" / "wall_model" / "pipe.geo",
             *"-3 -setnumber around 2 -setnumber radial 1 -setnumber along 3 -o pipe.msh".split()], tmp_path)
    case = words("-dm_plex_filename pipe.msh -mesh_periodic start,end -bc_wall slip -fr_degree 3 "
                 "-flow_velocity 0,0,1 -flow_mach 0.3 -flow_reynolds 1e12 -precision double -ts_max_time 40 "
                 "-initial_added_velocity 1e-5*random(),1e-5*random(),1e-5*random() -history_interval 20")
    free = frvms(*case, "-output_dir", "free")
    fixed = frvms(*case, "-ts_dt", free.history["dt"][0], "-output_dir", "fixed")
    assert free.history["enstrophy"][2] < free.history["enstrophy"][1] and "amplify noise" not in free.stderr
    assert fixed.history["enstrophy"][2] > fixed.history["enstrophy"][1] and "amplify noise" in fixed.stderr


def test_a_strong_sponge_limits_the_step(frvms):
    result = frvms(*words(
        "-vortex_speed 0.3 -vortex_center 2,0 -vortex_radius 0.4 -fr_degree 3 -dm_plex_box_faces 6,4,1 "
        "-dm_plex_box_lower 0,-2,0 -dm_plex_box_upper 6,2,1 -dm_plex_box_bd none,periodic,periodic -bc_xmin inflow "
        "-bc_xmax outflow -bc_xmax_sponge_width 2 -bc_xmax_sponge_strength 500 -ts_max_time 1"))
    assert result.summary["step_limited_by"] == "the sponge" and result.summary["step_limited_at"][0] > 5


def test_the_first_step_allows_for_a_hot_wall(frvms):
    line = frvms(*(STILL + "-flow_type uniform -flow_mach 0.2 -flow_reynolds 4 -flow_viscosity_law sutherland "
                   "-dm_plex_box_faces 1,3,1 -dm_plex_box_bd periodic,none,periodic -fr_degree 4 -bc_ymin wall "
                   "-bc_ymin_temperature 3 -bc_ymax wall -ts_max_steps 300 -probe_lines 0.5,0,0.5,0.5,1,0.5,9"
                   ).split()).table("line_0.csv")
    assert line["temperature"][0] * 1.4 * 0.2**2 == pytest.approx(3, rel=0.05)


def test_one_bent_cell_at_a_far_field_keeps_the_sub_steps(frvms):
    box = words("-flow_mach 0.2 -fr_degree 3 -dm_plex_box_faces 6,6,6 -dm_plex_box_bd none,none,none "
                "-bc_default farfield -ts_max_steps 2 -history_interval 10")
    straight, bent = (frvms(*box, "-box_warp", warp).history["dt"][-1] for warp in (0, 0.001))
    assert bent > 0.7 * straight


def test_a_fixed_step_beyond_the_limit_is_told_with_its_ratio(frvms):
    vortex = "-shock_capturing -tgv_octant -fr_degree 3 -dm_plex_box_faces 3,3,3 -ts_max_steps 5".split()
    limit = frvms(*vortex, "-history_interval", 10).history["dt"][0] / 0.95
    assert not frvms(*vortex, "-ts_dt", 0.9 * limit).stderr
    ratio = re.search(r"is (\S+) times its estimated limit", frvms(*vortex, "-ts_dt", 6 * limit, expect=None).stderr)
    assert float(ratio[1]) == pytest.approx(6, rel=0.05)


def test_the_history_has_the_usual_step_and_not_the_one_that_lands(frvms):
    history = frvms(*"-fr_degree 2 -dm_plex_box_faces 2,2,2 -ts_dt 0.003 -history_interval 0.01 -ts_max_time 0.02"
                    .split()).history
    assert history["dt"] == pytest.approx(0.003)


def test_a_run_names_the_cell_that_limits_it_and_shows_the_levels(frvms):
    result = frvms(*words("-flow_mach 0.5 -fr_degree 2 -dm_plex_box_faces 4,4,4 -dm_plex_box_upper 1,1,1 "
                          "-mesh_refine_level 3*(x+y+z<0.04) -ts_local_levels 4 -ts_max_steps 1 -snapshot_times 0 "
                          "-snapshot_fields step_level,stable_step,cell_quality"))
    summary = result.summary
    assert summary["step_limited_by"] == "sound" and max(summary["step_limited_at"]) < 1 / 16
    assert len(summary["cells_on_level"]) == 4 and sum(summary["cells_on_level"]) == summary["cells"]
    assert "limited by sound at (" in result.stdout and summary["expected_core_seconds_per_time"] > 0
    with h5py.File(next(result.folder.glob("snapshot*.hdf"))) as file:
        level, step, quality = (file["VTKHDF/PointData"][name][:] for name in ("step_level", "stable_step",
                                                                               "cell_quality"))
    assert np.bincount(level.astype(int)) / 27 == pytest.approx(summary["cells_on_level"])
    assert step.max() / step.min() == pytest.approx(8, rel=0.1) and quality == pytest.approx(1)


@pytest.mark.plain
def test_seeded_cases_err_only_by_their_time_error(tmp_path):
    generator = random.Random(1)
    assert not list(step_sweep.faults([step_sweep.draw(generator) for _ in range(8)], tmp_path))
    assert list(step_sweep.faults([step_sweep.draw(generator) for _ in range(2)], tmp_path / "bold", boldness=4))


THIN = ("-flow_type uniform -flow_viscosity_law sutherland -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 1,0.01,1 "
        "-initial_added_velocity 0.1*sin(2*pi*y/0.01)+1e-3*random(),1e-5*random(),0.1*sin(2*pi*x) "
        "-history_interval 1e6 -box_stretching 0,1.8,0 ")
BENT = f"{step_sweep.RECOMMENDED} -dm_plex_box_faces 3,3,1 -dm_plex_box_bd none,none,periodic -box_warp 0.03 "


@pytest.mark.plain
def test_hard_cases_in_thin_cells_err_only_by_their_time_error(tmp_path):
    cases = [BENT + "-box_geometry_degree 2 -flow_mach 2 -flow_reynolds 403 -fr_degree 3 -shock_capturing "
             "-bc_xmin farfield -bc_xmax farfield -bc_ymin wall -bc_ymax slip",
             BENT + "-box_geometry_degree 2 -flow_mach 0.01 -flow_reynolds 2100 -fr_degree 2 -bc_xmin inflow "
             "-bc_xmax outflow -bc_ymin slip -bc_ymax slip",
             "-flow_mach 0.6 -flow_reynolds 1.51e5 -fr_degree 3 -dm_plex_box_faces 2,3,1",
             f"{step_sweep.RECOMMENDED} -flow_mach 0.1 -flow_reynolds 15.3 -fr_degree 3 -dm_plex_box_faces 2,3,1 "
             "-dm_plex_box_bd none,periodic,periodic -mesh_refine_level x+y/0.01+z<0.1 -bc_xmin farfield "
             "-bc_xmax farfield -ts_local_levels 5"]
    assert not list(step_sweep.faults([step_sweep.as_dictionary(THIN + case) for case in cases], tmp_path))


def test_a_strong_sponge_errs_only_by_its_time_error(tmp_path):
    case = step_sweep.as_dictionary(
        "-fr_inviscid_form split -vms_small_modes 0 -ts_local_steps true -ts_local_levels 5 -flow_type uniform "
        "-flow_mach 0.3 -flow_reynolds 5900 -fr_degree 2 -dm_plex_box_faces 3,3,1 -dm_plex_box_lower 0,0,0 "
        "-dm_plex_box_upper 1,1,1 -dm_plex_box_bd none,none,periodic -box_warp 0.03 -box_geometry_degree 2 "
        "-box_stretching 0,1.8,0 -initial_added_velocity 0.1*sin(2*pi*y),0,0.1*sin(2*pi*x) -initial_temperature 4-3*y "
        "-bc_xmin inflow -bc_xmax outflow -bc_xmax_sponge_width 0.5 -bc_xmax_sponge_strength 425 -bc_ymin wall "
        "-bc_ymin_temperature 4 -bc_ymax wall -bc_ymax_temperature 1 -history_interval 1e6")
    assert not list(step_sweep.faults([case], tmp_path))


@pytest.mark.parametrize("safety", [1.1, 4])
def test_a_run_that_lives_on_repeated_steps_warns(frvms, safety):
    result = frvms(*words("-fr_degree 3 -dm_plex_box_faces 4,1,1 -initial_added_velocity 0,0.01*random(),0 "
                          "-flow_reynolds 1e5 -ts_max_steps 60 -ts_max_time 99 -history_interval 99 "
                          f"-ts_step_safety {safety}"))
    assert ("had to be repeated" in result.stderr) == (safety > 2)
