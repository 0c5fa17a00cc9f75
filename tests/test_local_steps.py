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


def state(result):
    with h5py.File(max(result.folder.glob("checkpoint*.h5"))) as file:
        return file["state"][:]


@pytest.mark.plain
@pytest.mark.parametrize("model", ["-vms_small_modes 0", "-initial_added_velocity 0.3*sin(5*y)*sin(4*z),0.3*sin(6*x),0"
                                   ], ids=["no model", "plateau"])
def test_they_are_of_second_order_in_time(frvms, model):
    """The safety scales with the step, so that all runs have the same levels."""
    runs = [frvms(*GRADED, *model.split(), "-ts_max_time", 0.12, "-ts_dt", 0.03 / n, "-ts_step_safety", 1 / n)
            for n in (1, 2, 4, 16)]
    assert all(run.summary["cells_on_level"] == runs[0].summary["cells_on_level"] for run in runs)
    assert len(runs[0].summary["cells_on_level"]) == 3
    assert "modes" in model or runs[0].history["eps_model"][-1] > 1e-5
    errors = [np.sqrt(np.mean((state(run) - state(runs[-1]))**2)) for run in runs[:-1]]
    assert np.log2(errors[0] / errors[1]) > 1.8 and np.log2(errors[1] / errors[2]) > 1.8


@pytest.mark.parametrize("more", ["", "-shock_capturing -initial_pressure 1+4*(x^2+y^2+z^2<1)"],
                         ids=["smooth", "blast"])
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


def test_on_equal_cells_they_change_nothing(frvms):
    box = "-options_file recommended.opts -fr_degree 3 -dm_plex_box_faces 3,3,3 -ts_max_time 0.3".split()
    assert np.array_equal(state(frvms(*box)), state(frvms(*box, "-ts_local_steps", "false")))


def test_the_levels_follow_the_flow(frvms):
    """A jet sets in, in a third of a box of equal cells."""
    case = ("-flow_type uniform -flow_velocity 0,0,0 -flow_mach 2 -flow_reynolds 1e4 -fr_degree 2 -vms_small_modes 0 "
            "-fr_inviscid_form split -dm_plex_box_faces 2,12,1 -dm_plex_box_upper 1,12,10 -ts_local_steps "
            "-ts_local_levels 3 -source_force 3*exp(-((y-6)/1.5)^2),0,0 -history_interval 10").split()
    early, late = (frvms(*case, "-ts_max_time", end).summary["cells_on_level"] for end in (0.01, 1))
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
