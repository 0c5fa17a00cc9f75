"""Local steps: their order, their conservation, and their independence of ranks and restarts."""
import dataclasses
import re
import shutil

import h5py
import numpy as np
import pytest
from conftest import MPIEXEC, ROOT, SOLVER

GRADED = ("-options_file recommended.opts -precision double -ts_type lowstorage -flow_mach 0.4 -flow_reynolds 300 "
          "-fr_degree 3 -dm_plex_box_faces 3,3,2 -box_warp 0.04 -box_geometry_degree 2 -history_interval 10 "
          "-mesh_refine_level 2*(x^2+y^2+z^2<0.1) -ts_local_levels 3").split()
MULTIRATE = "-ts_type multirate -ts_multirate_substeps 3 -flow_mach 0.2"
# Short cells at both ends of a duct, which has four levels.
DUCT = ("-options_file recommended.opts -precision double -flow_type uniform -flow_mach 0.2 -flow_reynolds 1e7 "
        "-fr_degree 3 -dm_plex_box_faces 8,4,1 -dm_plex_box_upper 4,1,1 -box_stretching 2.2,0,0 "
        "-dm_plex_box_bd none,none,periodic -bc_xmin inflow -bc_xmax outflow -bc_ymin slip -bc_ymax slip "
        "-ts_local_levels 4 -history_interval 4").split()


def state(result):
    with h5py.File(max(result.folder.glob("checkpoint*.h5"))) as file:
        return file["state"][:]


@pytest.mark.plain
@pytest.mark.parametrize("model", ["-vms_small_modes 0", "-initial_added_velocity 0.3*sin(5*y)*sin(4*z),0.3*sin(6*x),0"
                                   ], ids=["no model", "plateau"])
@pytest.mark.parametrize("kind, step", [("", 0.03), (MULTIRATE, 0.06)], ids=["plain", "multirate"])
def test_they_are_of_second_order_in_time(frvms, model, kind, step):
    """The safety scales with the step, so that all runs have the same levels."""
    runs = [frvms(*GRADED, *model.split(), *kind.split(), "-ts_max_time", 4 * step, "-ts_dt", step / n,
                  "-ts_step_safety", 1 / n) for n in (1, 2, 4, 16)]
    assert ("local multirate steps" in runs[0].stdout) == bool(kind)
    assert all(run.summary["cells_on_level"] == runs[0].summary["cells_on_level"] for run in runs)
    assert len(runs[0].summary["cells_on_level"]) == 3
    assert "modes" in model or runs[0].history["eps_model"][-1] > 1e-5
    errors = [np.sqrt(np.mean((state(run) - state(runs[-1]))**2)) for run in runs[:-1]]
    assert np.log2(errors[0] / errors[1]) > 1.8 and np.log2(errors[1] / errors[2]) > 1.8


@pytest.mark.parametrize("more", [
    "", "-shock_capturing -initial_pressure 1+4*(x^2+y^2+z^2<1)", MULTIRATE + " -box_warp 0",
    MULTIRATE + " -mesh_refine_level default -box_stretching 0,2,0 -dm_plex_box_faces 3,6,2"
], ids=["smooth", "blast", "multirate, split faces", "multirate, bent cells"])
def test_they_conserve_on_any_ranks_and_through_a_restart(frvms, more):
    case = [*GRADED, *more.split(), "-initial_added_velocity", "0.3,0.2,0.1"]
    whole, first = frvms(*case, "-ts_max_steps", 6), frvms(*case, "-ts_max_steps", 3, ranks=3)
    assert len(whole.summary["cells_on_level"]) == 3
    for total in "mass", "momentum_x", "momentum_y", "momentum_z", "total_energy":
        assert whole.history[total][-1] == pytest.approx(whole.history[total][0], rel=1e-12), total
    assert state(frvms("-restart", first.folder, "-ts_max_steps", 6)) == pytest.approx(state(whole), abs=1e-9)


def test_they_save_work_on_a_graded_mesh_and_land_on_output_times(frvms):
    case = [*GRADED, "-ts_local_levels", 0, "-mesh_refine_level", "4*(x^2+y^2+z^2<0.001)", "-box_warp", 0,
            "-dm_plex_box_faces", "8,8,6", "-fr_degree", 2, "-ts_max_time", 0.1, "-history_interval", 0.03]
    local, single = frvms(*case), frvms(*case, "-ts_local_steps", "false")
    assert local.history["time"] == pytest.approx([0, 0.03, 0.06, 0.09, 0.1], abs=1e-15)
    assert local.summary["rhs_evaluations"] < single.summary["rhs_evaluations"] / 2
    assert local.history["enstrophy"] == pytest.approx(single.history["enstrophy"], rel=1e-4)


def test_round_a_refined_spot_sub_steps_join_them_if_sound_can_leave(frvms):
    case = ("-options_file recommended.opts -precision double -flow_type uniform -flow_mach 0.1 -flow_reynolds 300 "
            "-fr_degree 2 -dm_plex_box_faces 9,7,5 -dm_plex_box_lower -4.5,-3.5,-2.5 -dm_plex_box_upper 4.5,3.5,2.5 "
            "-mesh_refine_level 4*(x^2+y^2+z^2<0.002) -initial_added_velocity -y*exp(-x^2-y^2),x*exp(-x^2-y^2),0 "
            "-history_interval 0.2 -ts_max_time 0.4").split()
    sides = "-dm_plex_box_bd none,periodic,periodic -bc_xmin farfield -bc_xmax farfield".split()
    local, parallel = (frvms(*case, *sides, ranks=ranks) for ranks in (1, 3))
    plain = frvms(*case, *sides, "-ts_type", "lowstorage")
    assert "local multirate steps" in local.stdout and "local multirate" not in frvms(*case, "-check_only").stdout
    assert local.summary["rhs_evaluations"] < plain.summary["rhs_evaluations"] / 3
    assert abs(state(local) - state(plain))[..., 1:4].max() < 0.01
    assert parallel.summary["cells_on_level"] == local.summary["cells_on_level"]
    assert state(parallel) == pytest.approx(state(local), abs=1e-9)


def test_sound_does_not_grow_between_the_levels_of_a_reflecting_duct(frvms):
    run = frvms(*DUCT, "-initial_added_velocity", "1e-5*random(),1e-5*random(),0", "-ts_max_time", 24)
    assert "local multirate steps" in run.stdout and len(run.summary["cells_on_level"]) == 4
    assert run.history["enstrophy"][-1] < run.history["enstrophy"][1] / 10


def test_a_restart_repeats_local_multirate_steps_bit_for_bit(frvms):
    case = [*DUCT, "-precision", "mixed", "-initial_added_velocity", "0.1*random(),0.1*random(),0"]
    whole, first = (frvms(*case, "-ts_max_steps", steps) for steps in (8, 3))
    assert "local multirate steps" in whole.stdout
    assert np.array_equal(state(frvms("-restart", first.folder, "-ts_max_steps", 8)), state(whole))


def test_on_equal_cells_they_change_nothing(frvms):
    box = "-options_file recommended.opts -fr_degree 3 -dm_plex_box_faces 3,3,3 -ts_max_time 0.3".split()
    assert np.array_equal(state(frvms(*box)), state(frvms(*box, "-ts_local_steps", "false")))


def test_the_levels_follow_the_flow(frvms):
    """A jet sets in, in a third of a box of equal cells."""
    case = ("-flow_type uniform -flow_velocity 0,0,0 -flow_mach 2 -flow_reynolds 1e4 -fr_degree 2 -vms_small_modes 0 "
            "-fr_inviscid_form split -dm_plex_box_faces 2,12,1 -dm_plex_box_upper 1,12,10 -ts_local_steps "
            "-ts_local_levels 3 -source_force 3*exp(-((y-6)/1.5)^2),0,0 -history_interval 10").split()
    early, late = (frvms(*case, "-ts_max_time", end).summary["cells_on_level"] for end in (1e-4, 1))
    assert np.count_nonzero(early) == 1 and np.count_nonzero(late) == 3


@pytest.mark.plain
@pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")
def test_the_benchmark_runs_on_real_meshes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from bench import real_meshes

    cheap = [dataclasses.replace(row, options=row.options + " -fr_degree 1") for row in real_meshes.ROWS[1::2]]
    monkeypatch.setattr(real_meshes, "ROWS", cheap)
    text, failed = real_meshes.table(SOLVER, None, MPIEXEC, tmp_path, share=0.02)
    assert not failed and len(re.findall(r"\| (met|missed) ", text)) == 3
