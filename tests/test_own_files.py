"""The output folder holds the user's files too, and options that do nothing say so."""
import re
import resource
import subprocess

import numpy as np
import pytest

from conftest import SOLVER, read_columns

TINY = "-flow_type uniform -fr_degree 1 -dm_plex_box_faces 2,2,2".split()
WALLS = [*TINY, *"-dm_plex_box_bd periodic,none,periodic -bc_default wall".split()]
RECORDED = [*WALLS, *"""-ts_dt 0.001 -ts_max_steps 2 -forces_boundaries ymin -surface_boundaries ymin -surface_span z
            -surface_interval 0.001 -probe_points 0.5,0.5,0.5 -probe_lines 0,0,0,1,1,1,3 -probe_set_interval 0.001
            -probe_planes 0,0,0,1,0,0,0,1,0,2,2 -snapshot_interval 0.001 -statistics_start 0 -statistics_every 1
            -profile_axis y -output_dir run""".split()]
MINE = ["forces_experiment.csv", "surface_cp_measured.csv", "spectrum_9.0.csv", "line_1a.csv", "snapshot_1.5.hdf.txt"]
LEAST = ["checkpoint_000000.000000.h5", "history.csv", "options.used", "summary.json"]


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "released"])
def test_overwriting_removes_what_runs_wrote_and_nothing_else(frvms, tmp_path, listed):
    folder = tmp_path / "run"
    folder.mkdir()
    for name in MINE:
        (folder / name).write_text("x,cp\n0,1\n")
    frvms(*RECORDED)
    if not listed:
        (folder / "options.used").write_text(re.sub("# writes .*\n", "", (folder / "options.used").read_text()))
    frvms("-restart", "run", "-ts_max_steps", 3, "-forces_boundaries", "default", "-surface_boundaries", "default",
          "-surface_span", "default", "-surface_interval", "default", "-bc_ymax", "slip")
    assert read_columns(folder / "forces_ymin.csv")["step"][-1] == 2 and (folder / "profiles.csv.earlier").exists()
    frvms(*TINY, "-ts_max_steps", 0, "-output_dir", "run", "-output_overwrite")
    assert names(folder) == sorted(MINE + LEAST)


def test_a_users_file_is_not_written_over(frvms, tmp_path):
    (tmp_path / "output").mkdir()
    (tmp_path / "output" / "forces_ymin.csv").write_text("time,drag\n")
    options = [*WALLS, "-ts_max_steps", 0, "-forces_boundaries", "ymin"]
    assert "forces_ymin.csv is not from an earlier run" in frvms(*options, "-output_overwrite", expect=2).stderr
    assert frvms(*options).folder.name == "output-2" and names(tmp_path / "output") == ["forces_ymin.csv"]


def test_a_restart_cuts_back_the_files_of_a_feature_that_it_drops(frvms, tmp_path):
    frvms(*RECORDED, "-checkpoint_interval", 0.001)
    (tmp_path / "run" / "spectrum_9.0.csv").write_text("mine")
    frvms("-restart", "run/checkpoint_000000.001000.h5", "-probe_lines", "default", "-ts_max_steps", 3)
    assert [name for name in names(tmp_path / "run") if name.startswith(("line_0_", "spectrum"))] == [
        "line_0_000000.000000.csv", "line_0_000000.001000.csv", "spectrum_9.0.csv"]


@pytest.mark.parametrize("blocked", ["line_0.csv", "plane_0_000000.002000.csv"])
def test_a_file_that_cannot_be_written_does_not_cost_the_checkpoint(frvms, tmp_path, blocked):
    (tmp_path / "run" / blocked).mkdir(parents=True)
    assert f"Cannot write run/{blocked}" in frvms(*RECORDED, expect=1, ranks=2).stderr
    assert (tmp_path / "run" / "checkpoint_000000.002000.h5").exists()


@pytest.mark.plain
@pytest.mark.parametrize("options, cause", [
    ("-fr_degree 6 -dm_plex_box_faces 20,20,20 -spectrum_oversampling 4 -spectrum_times 0", "spectra"),
    ("-probe_planes " + ",".join(["0,0,0,1,0,0,0,1,0,1000,1000"] * 40), "-probe_planes")], ids=["spectrum", "planes"])
def test_outputs_count_in_the_estimate_of_memory(tmp_path, options, cause):
    result = subprocess.run([SOLVER, *TINY, *options.split()], cwd=tmp_path, capture_output=True, text=True,
                            timeout=200,
                            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2))
    assert result.returncode == 2 and "GB" in result.stderr and cause in result.stderr


def test_probes_keep_their_columns_in_any_order(frvms, tmp_path):
    points = np.random.default_rng(1).random((300, 3))
    points[7] = points[3]
    np.savetxt(tmp_path / "a.txt", points)
    np.savetxt(tmp_path / "b.txt", [[0.5, 0.5, 0.5], *points[:0:-1]])
    frvms(*TINY, "-initial_density", "1 + x / 10", "-ts_dt", 1e-9, "-ts_max_steps", 1, "-probe_file", "a.txt")
    table = frvms("-restart", "output", "-ts_max_steps", 2, "-probe_file", "b.txt").table("probes.csv")
    last = np.array([table[f"density_{n}"][-1] for n in range(301)])
    assert np.isnan(last[0]) and "density_301" not in table
    assert last[1:] == pytest.approx(1 + np.append(points[1:, 0], 0.5) / 10, abs=1e-6)


@pytest.mark.parametrize("before, now, afresh", [(1, 0, True), (3, 3, True), (3, 5, False), (1, 2, False)])
def test_the_averages_notice_another_model_at_another_degree(frvms, before, now, afresh):
    frvms(*TINY, "-fr_degree", 2, "-vms_small_modes", before, "-ts_max_steps", 1, "-statistics_start", 0)
    result = frvms("-restart", "output", "-fr_degree", 4, "-vms_small_modes", now, "-ts_max_steps", 2)
    assert ("begin afresh" in result.stderr) == afresh


def test_options_without_effect_are_named(frvms):
    idle = {"-fr_split_flux": "entropy", "-fr_correction_c": 1, "-ts_rtol": 0.1, "-ts_multirate_substeps": 3,
            "-sgs_type": "wale", "-sgs_cs": 0.123, "-flow_sutherland_ratio": 1, "-snapshot_fields": "density",
            "-spectrum_oversampling": 2, "-catalyst_steps": 2}
    result = frvms(*TINY, "-vms_small_modes", 0, "-ts_max_steps", 0, *(word for pair in idle.items() for word in pair))
    assert sorted(warning.split()[0] for warning in result.summary["warnings"]) == sorted(idle)


def test_a_repeat_and_the_recommended_setting_have_no_idle_options(frvms):
    assert not frvms(*TINY, "-options_file", "recommended.opts", "-vms_small_modes", 0, "-ts_max_steps", 0).stderr
    frvms(*TINY, "-ts_max_steps", 0, "-output_dir", "first")
    assert not frvms("-options_file", "first/options.used").stderr
