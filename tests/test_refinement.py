"""Whole runs on refined meshes: their files, adaptation to the flow, and the loop of frvms-sweep."""
import h5py
import numpy as np
import pytest
from conftest import ROOT
from tools import REPORT, SWEEP, results, run_tool

from frvms import Run  # tools puts it on the path

DATA = ROOT / "tests" / "data"
# A narrow jet along x at y = 0.3, which only the cells round it fail to resolve.
FLOW = ("-options_file recommended.opts -precision double -flow_type uniform -flow_mach 0.3 -flow_reynolds 2000 "
        "-fr_degree 2 -initial_velocity 1+exp(-((y-0.3)/0.05)^2),0,0 -ts_max_time 0.02 -statistics_start 0 "
        "-statistics_every 1").split()
JET = [*FLOW, *"-dm_plex_box_faces 2,8,2 -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 1,1,1".split()]
TOTALS = "mass", "momentum_x", "total_energy"


def checkpoint(result):
    return max(result.folder.glob("checkpoint*.h5"))


def state(path):
    with h5py.File(path) as file:
        return file["state"][:]


def heights(result):
    """The middle and the size of each cell along y."""
    y = Run(result.folder).checkpoint().points[..., 1].reshape(result.summary["cells"], -1)
    return y.mean(1), np.ptp(y, axis=1).round(12)


def test_a_formula_refines_by_the_distance_from_walls(frvms):
    middle, size = heights(frvms(*JET, "-dm_plex_box_bd", "periodic,none,periodic", "-bc_ymin", "wall", "-bc_ymax",
                                 "slip", "-mesh_refine_level", "2*(wall_distance<0.02)", "-ts_max_steps", 0, ranks=3))
    assert sorted(set(size[middle < 1 / 16])) == [1 / 32] and sorted(set(size[middle > 1 / 8])) == [1 / 8]


def test_adaptation_refines_the_jet_and_keeps_the_flow_on_any_ranks(frvms):
    coarse = frvms(*JET)
    y, measure = (coarse.table("resolution.csv")[name] for name in ("y", "unresolved"))
    assert abs(y[measure.argmax()] - 0.3) < 1 / 8 and measure.min() < 0.01 * measure.max()
    one, three = (frvms(*JET, "-mesh_adapt_from", coarse.folder, "-mesh_adapt_growth", 1.8, ranks=n) for n in (1, 3))
    middle, size = heights(one)
    assert 1.8 * 32 <= one.summary["cells"] <= 1.1 * 1.8 * 32 and np.all(abs(middle[size < 0.1] - 0.3) < 1 / 8)
    assert [one.history[name][0] for name in TOTALS] == pytest.approx([coarse.history[name][-1] for name in TOTALS],
                                                                      rel=1e-12)
    assert state(checkpoint(three)) == pytest.approx(state(checkpoint(one)), abs=1e-9)


def test_adaptation_takes_back_what_the_flow_no_longer_needs(frvms):
    idle = frvms(*JET, "-mesh_refine_level", "abs(y-0.8)<0.04")
    moved = frvms(*JET, "-mesh_adapt_from", idle.folder, "-mesh_adapt_growth", 1)
    middle, size = heights(moved)
    assert moved.summary["cells"] == idle.summary["cells"] and np.all(abs(middle[size < 0.1] - 0.3) < 1 / 8)


def test_adaptation_needs_averages(frvms):
    plain = frvms(*JET, "-statistics_start", "none")
    assert "-statistics_start" in frvms(*JET, "-mesh_adapt_from", plain.folder, expect=2).stderr


def test_a_refined_mesh_is_saved_and_restarts_on_other_ranks(frvms):
    case = [*JET, "-box_warp", 0.03, "-mesh_refine_level", "2*(x+abs(y-0.3)+z<0.1)", "-ts_max_time", 9]
    whole, half = frvms(*case, "-ts_max_steps", 4, "-mesh_save", "mesh.h5"), frvms(*case, "-ts_max_steps", 2, ranks=2)
    continued = frvms("-restart", half.folder, "-ts_max_steps", 4, ranks=3)
    loaded = frvms(*FLOW, "-dm_plex_filename", "mesh.h5", "-ts_max_time", 9, "-ts_max_steps", 4)
    for other in continued, loaded:
        assert state(checkpoint(other)) == pytest.approx(state(checkpoint(whole)), abs=1e-9)


def test_files_of_the_formats_with_a_tree_open_whole(frvms):
    """Never make these files anew: they stand for the files that users have."""
    stored = DATA / "checkpoint_version_3.h5"
    again = frvms("-restart", stored, "-ts_max_steps", 2, "-output_dir", "run", ranks=2)
    assert np.array_equal(state(checkpoint(again)), state(stored)) and again.summary["cells"] == 9
    loaded = frvms("-dm_plex_filename", DATA / "mesh_version_2.h5", "-flow_type", "uniform", "-ts_max_steps", 0)
    assert np.array_equal(heights(loaded), heights(again))


@pytest.mark.plain
def test_a_vortex_without_viscosity_passes_a_refined_region(frvms):
    history = frvms(*"-options_file recommended.opts -flow_reynolds 1e8 -fr_degree 3 -tgv_octant -ts_max_time 20 "
                    "-dm_plex_box_faces 3,3,3 -mesh_refine_level x+y+z<1.2 -history_interval 2".split()).history
    assert history["time"][-1] == 20 and np.all(np.diff(history["kinetic_energy"][2:]) < 0)


@pytest.mark.plain
def test_a_shock_keeps_its_place_and_its_states_through_a_change_of_size(frvms):
    """Sod's tube, in which half of the section is refined from x = 0.6 to 0.75."""
    plane = frvms("-options_file", ROOT / "options" / "shocks" / "sod.opts", "-dm_plex_box_faces", "24,2,1",
                  "-dm_plex_box_upper", "1,0.1,1", "-fr_degree", 3, "-ts_local_steps", "-mesh_refine_plane", "true",
                  "-mesh_refine_level", "x>0.6&&x<0.74&&y<0.04",
                  "-probe_planes", "0.76,0,0.5,0.96,0,0.5,0.76,0.1,0.5,21,5").table("plane_0.csv")
    assert plane["density"][plane["x"] < 0.825] == pytest.approx(0.2656, rel=0.04)
    assert plane["density"][plane["x"] > 0.885] == pytest.approx(0.125, rel=0.02)
    assert np.abs(plane["v"]).max() < 0.05 * plane["u"].max()


@pytest.mark.plain
def test_a_sweep_adapts_up_to_its_budget_and_reports_the_forces(tmp_path):
    walls = "-dm_plex_box_bd none,none,periodic -bc_default farfield -bc_ymin wall -forces_interval 0.002"
    (tmp_path / "jet.opts").write_text(" ".join(JET) + " " + walls)
    run_tool(SWEEP, tmp_path, "jet.opts", "--adapt", 4000, "--out", "study")
    nodes = [int(float(row["nodes"])) for _, row in sorted(results(tmp_path / "study").items())]
    assert len(nodes) == 3 and nodes == sorted(nodes) and nodes[0] == 32 * 27 and 3000 < nodes[-1] <= 4000
    run_tool(REPORT, tmp_path, "study")
    page = (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert "unresolved momentum" in page and "as the mesh was adapted" in page
