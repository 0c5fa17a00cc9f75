"""The longer options files and the tutorials with a Gmsh mesh, shortened. make validate holds their results."""
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT, execute


@pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")
def test_cylinder_tutorial(frvms, tmp_path):
    execute(["gmsh", "-3", ROOT / "tutorials" / "gmsh" / "cylinder.geo", "-o", "cylinder.msh"], tmp_path)
    case = ["-options_file", ROOT / "options" / "cylinder.opts"]
    volume = re.search(r"volume: (\S+)", frvms(*case, "-check_only").stdout).group(1)
    assert float(volume) == pytest.approx(60 * 50 - np.pi / 4, abs=1e-4)
    frvms(*case, *"-fr_degree 2 -ts_max_time 0.2 -output_dir cylinder".split())
    result = frvms(*"-restart cylinder -fr_degree 3 -ts_max_time 0.3 -snapshot_interval 0.3".split())
    forces = result.table("forces_cylinder.csv")
    assert forces["time"] == pytest.approx([0, 0.1, 0.2, 0.3]) and all(forces["force_x"] > 0)
    assert abs(forces["force_y"][-1]) > 0.01 and (result.folder / "snapshots.hdf.series").exists()


@pytest.mark.plain
def test_channel_case_keeps_its_balances(frvms):
    """On a shorter box, for long enough that the eddies have made a Reynolds stress: the drive must equal the walls'
    drag, the start must hold the friction of the developed flow, and momentum must move towards both walls."""
    result = frvms("-options_file", ROOT / "options" / "channel.opts", *"-dm_plex_box_faces 1,8,2".split(),
                   *"-dm_plex_box_upper 1.5,1,0.7 -ts_max_time 1.5 -statistics_start 1 -statistics_every 2".split(),
                   *"-forces_interval 0.5 -history_interval 0.5".split())
    assert result.history["momentum_x"][1:] == pytest.approx(1, abs=1e-5)
    drag = sum(result.table(f"forces_{wall}.csv")["force_x"][-1] for wall in ("ymin", "ymax"))
    assert result.summary["body_force"] * result.summary["volume"] == pytest.approx(drag, rel=0.02)
    assert result.summary["reynolds_tau"] == pytest.approx(178, rel=0.15)
    profile = result.table("profiles.csv")
    for side in (-1, 1):
        layer = (side * profile["y"] > 0.75) & (side * profile["y"] < 0.95)
        assert side * profile["uv"][layer].mean() > 0.1 * result.summary["friction_velocity"]**2


def meshed(folder, geometry, *arguments):
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")
    execute(["gmsh", "-2", ROOT / geometry, "-o", Path(geometry).stem + ".msh", *arguments], folder)


@pytest.mark.plain
def test_flat_plate_finds_blasius_near_its_leading_edge(frvms, tmp_path):
    """The start's slope at the wall is 5 % too steep, and the first tenth of the plate forgets it."""
    meshed(tmp_path, "options/flat_plate.geo")
    result = frvms("-options_file", ROOT / "options" / "flat_plate.opts",
                   *"-ts_max_time 0.3 -output_dir run".split())
    surface = result.table("surface_plate.csv")
    near = (surface["x"] > 0.05) & (surface["x"] < 0.1)
    assert near.any() and surface["cf_x"][near] == pytest.approx(0.664 / np.sqrt(4e4 * surface["x"][near]), rel=0.03)


@pytest.mark.plain
def test_hill_has_its_shape_and_its_flow_rate(frvms, tmp_path):
    meshed(tmp_path, "options/periodic_hill.geo")
    result = frvms("-options_file", ROOT / "options" / "periodic_hill.opts", "-output_dir", "run",
                   *"-fr_degree 3 -mesh_span_cells 1 -ts_max_steps 20 -statistics_start 0".split())
    volume = result.summary["volume"]
    assert volume == pytest.approx(4.5 * (9 * 3.035 - 1.911), rel=2e-4)
    assert result.history["momentum_x"][-1] * volume / 9 / (2.035 * 4.5) == pytest.approx(1, abs=2e-3)


@pytest.mark.plain
def test_synthetic_inflow_case_brings_in_its_table(frvms, tmp_path):
    result = frvms("-options_file", ROOT / "options" / "synthetic_inflow.opts",
                   *"-dm_plex_box_faces 8,4,3 -fr_degree 3 -ts_max_time 3 -statistics_start 0 -output_dir run".split(),
                   *"-statistics_every 1 -probe_planes 0,-0.3,0,0,0.3,0,0,-0.3,2,7,21".split())
    inlet = result.table("plane_0.profile.csv")
    assert inlet["mean_u"].mean() == pytest.approx(1.15, abs=0.03)
    assert np.sqrt(np.mean([inlet["vv"], inlet["ww"]])) == pytest.approx(0.04, rel=0.5)


@pytest.mark.plain
def test_airfoil_tutorial(frvms, tmp_path):
    meshed(tmp_path, "tutorials/airfoil/airfoil.geo")
    case = ["-options_file", ROOT / "tutorials" / "airfoil" / "airfoil.opts", "-fr_degree", 2]
    coarse = frvms(*case, *"-ts_max_time 0.2 -output_dir coarse".split())
    surface, force = coarse.table("surface_airfoil.csv"), coarse.table("forces_airfoil.csv")["force_y"][-1]
    nose = np.argmax(surface["cp"])
    assert surface["x"][nose] < 0.02 and force > 0.05
    assert surface["cp"][surface["y"] < 0].mean() > surface["cp"][surface["y"] > 0].mean() + 0.1
    meshed(tmp_path, "tutorials/airfoil/airfoil.geo", "-setnumber", "fineness", "1.5")
    fine = frvms(*case, *"-initial_from coarse -ts_max_steps 0 -output_dir fine".split())
    assert fine.summary["cells"] == 2.25 * coarse.summary["cells"]
    assert fine.table("forces_airfoil.csv")["force_y"][0] == pytest.approx(force, rel=0.1)
    execute([BUILD / "bin" / "frvms-report", "coarse", "fine", "--out", "both"], tmp_path)
    assert "coarse: airfoil" in (tmp_path / "both" / "report.html").read_text(encoding="utf-8")


@pytest.mark.plain
def test_isotropic_case_starts_from_its_table(frvms, tmp_path):
    (tmp_path / "table.txt").write_text("made up\nk E E E\n0.1 100 50 - \n4 100 50 25\n8 1 1 1\n")
    result = frvms("-options_file", ROOT / "options" / "isotropic.opts", "-isotropic_spectrum", "table.txt",
                   *"-dm_plex_box_faces 5,5,5 -isotropic_shells 4 -isotropic_cycles 0 -ts_max_steps 1".split(),
                   "-output_dir", "run")
    assert result.history["kinetic_energy"][0] * 25**2 == pytest.approx(100 * 0.4, rel=1e-3)
