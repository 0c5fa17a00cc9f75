"""The solver on meshes from files."""
import math

import h5py
import pytest

import meshes
from test_mesh import PUBLIC

COLUMNS = ["kinetic_energy", "dissipation", "eps_viscous", "eps_model", "enstrophy", "mass", "total_energy"]
# The chain rule would keep a uniform stream whatever the metric terms; the Lagrange form needs a watertight mesh.
STREAM = ["-flow_type", "uniform", "-flow_mach", 0.5, "-fr_degree", 2, "-fr_dealias_degree", 3, "-ts_max_steps", 2,
          "-fr_inviscid_form", "lagrange"]
VORTICES = ["-fr_degree", 3, "-fr_dealias_degree", 5, "-vms_small_modes", 2, "-flow_reynolds", 100, "-ts_dt", 2e-3,
            "-ts_max_steps", 4]


def assert_uniform(run):
    assert run.summary["steps"] == 2
    assert max(run.summary[f"error_{name}"] for name in ("density", "velocity", "pressure")) < 1e-13


def assert_same_history(run, other):
    for column in COLUMNS:
        assert run.history[column] == pytest.approx(other.history[column], rel=1e-12, abs=1e-13), column


@pytest.mark.plain
@pytest.mark.parametrize("name", PUBLIC)
def test_public_meshes_keep_a_uniform_stream(frvms, shared, name):
    cells, volume, *_ = PUBLIC[name]
    velocity = "0,0,1" if "sector" in name else "0.8,0.5,-0.3"
    for ranks in (1, 2, 3):
        run = frvms(*STREAM, "-flow_velocity", velocity, "-bc_default", "farfield", "-output_dir", f"on{ranks}",
                    "-dm_plex_filename", shared / "data/meshes/hex" / f"{name}.msh", ranks=ranks)
        assert_uniform(run)
        assert run.summary["cells"] == cells and run.summary["volume"] == pytest.approx(volume, rel=1e-3)


@pytest.mark.parametrize("warp", [0, 0.05])
def test_turned_cells_give_the_box_result(frvms, tmp_path, warp):
    meshes.box((4, 3, 2), upper=[2 * math.pi] * 3, order=2, warp=warp, seed=1).write(tmp_path / "turned.msh")
    box = frvms(*VORTICES, "-dm_plex_box_faces", "4,3,2", "-box_warp", warp, "-box_geometry_degree", 2,
                "-dm_plex_box_lower", "0,0,0", "-dm_plex_box_upper", ",".join([repr(2 * math.pi)] * 3),
                "-output_dir", "box")
    for ranks in (1, 3):
        assert_same_history(frvms(*VORTICES, "-dm_plex_filename", "turned.msh", "-output_dir", ranks, ranks=ranks), box)


def test_a_sector_gives_the_whole_ring_result(frvms, tmp_path):
    """Taylor-Green vortices do not repeat every quarter turn, but they do every half turn."""
    meshes.sector((1, 3, 2), angle=math.pi, height=2 * math.pi, seed=1).write(tmp_path / "half.msh")
    meshes.sector((1, 6, 2), angle=2 * math.pi, height=2 * math.pi).write(tmp_path / "ring.msh")
    ring, *halves = (frvms(*VORTICES, "-dm_plex_filename", f"{name}.msh", "-bc_default", "slip", "-output_dir",
                           f"{name}{ranks}", ranks=ranks) for name, ranks in (("ring", 1), ("half", 1), ("half", 2)))
    for half in halves:
        assert_same_history(half, ring)


def test_the_dmplex_can_be_viewed(frvms):
    run = frvms(*STREAM, "-dm_plex_box_faces", "3,1,1", "-dm_view", "-output_dir", "text", ranks=2)
    assert "3-cells per rank: 2 1" in run.stdout
    run = frvms(*STREAM, "-dm_plex_box_faces", "3,1,1", "-dm_view", "hdf5:mesh.h5", "-output_dir", "file", ranks=2)
    with h5py.File(run.folder.parent / "mesh.h5") as file:
        assert file["geometry/vertices"].shape == (16, 3)


def test_a_bad_mesh_stops_every_rank(frvms, tmp_path):
    (tmp_path / "cut.msh").write_text(meshes.box().text()[:700])
    run = frvms("-dm_plex_filename", "cut.msh", ranks=2, expect=2)
    assert run.stderr.count("is cut short") == 1
