"""The validation cases and the Gmsh tutorial, shortened, and the script that scores them."""
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, ROOT, execute


def score(folder, *arguments):
    result = execute([sys.executable, ROOT / "scripts" / "validation.py", *map(str, arguments)], folder)
    assert (folder / arguments[1] / "validation.png").stat().st_size > 5000
    return result.stdout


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


def test_strouhal_number_of_a_known_signal(tmp_path):
    time = np.arange(0, 30, 0.1)
    rows = np.stack([time, 0.7 + 0.1 * np.cos(0.8 * np.pi * time), 0.15 * np.sin(0.4 * np.pi * time - 1)], 1)
    np.savetxt(tmp_path / "forces_cylinder.csv", rows, delimiter=",", header="time,force_x,force_y", comments="")
    assert "Strouhal number 0.2000, mean drag 1.4000" in score(tmp_path, "cylinder", tmp_path)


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
def test_shear_layer_grows_at_the_rate_of_linear_theory(frvms, tmp_path):
    frvms("-options_file", ROOT / "options" / "shear_layer.opts",
          *"-flow_mach 0.1 -dm_plex_box_faces 2,12,1 -fr_degree 4 -ts_type multirate -output_dir run".split())
    rate, theory = re.search(r"rate (\S+) .* gives (\S+)", score(tmp_path, "shear_layer", "run")).groups()
    assert float(theory) == pytest.approx(0.1897, abs=1e-4) and float(rate) == pytest.approx(0.1897, rel=0.03)


@pytest.mark.plain
def test_flat_plate_finds_blasius_near_its_leading_edge(frvms, tmp_path):
    """The start's slope at the wall is 5 % too steep, and the first tenth of the plate forgets it."""
    meshed(tmp_path, "options/flat_plate.geo")
    result = frvms("-options_file", ROOT / "options" / "flat_plate.opts",
                   *"-ts_max_time 0.3 -output_dir run".split())
    surface = result.table("surface_plate.csv")
    near = (surface["x"] > 0.05) & (surface["x"] < 0.1)
    assert near.any() and surface["cf_x"][near] == pytest.approx(0.664 / np.sqrt(4e4 * surface["x"][near]), rel=0.03)
    assert "from Blasius" in score(tmp_path, "flat_plate", "run")


@pytest.mark.plain
def test_hill_has_its_shape_and_its_flow_rate(frvms, tmp_path):
    meshed(tmp_path, "options/periodic_hill.geo")
    result = frvms("-options_file", ROOT / "options" / "periodic_hill.opts", "-output_dir", "run",
                   *"-fr_degree 3 -mesh_span_cells 1 -ts_max_steps 20 -statistics_start 0".split())
    volume = result.summary["volume"]
    assert volume == pytest.approx(4.5 * (9 * 3.035 - 1.911), rel=2e-4)
    assert result.history["momentum_x"][-1] * volume / 9 / (2.035 * 4.5) == pytest.approx(1, abs=2e-3)
    for number in range(1, 11):
        (tmp_path / f"UFR3-30_C_5600_data_MB-{number:03}.dat").write_text("3.1 0\n0 0\n")
    errors = re.findall(r"within (\S+)", score(tmp_path, "hill", "run", "."))
    assert len(errors) == 10 and float(errors[0]) == pytest.approx(1, abs=0.15)


@pytest.mark.plain
def test_synthetic_inflow_case_brings_in_its_table(frvms, tmp_path):
    result = frvms("-options_file", ROOT / "options" / "synthetic_inflow.opts",
                   *"-dm_plex_box_faces 8,4,3 -fr_degree 3 -ts_max_time 3 -statistics_start 0 -output_dir run".split(),
                   *"-statistics_every 1 -probe_planes 0,-0.3,0,0,0.3,0,0,-0.3,2,7,21".split())
    inlet = result.table("plane_0.profile.csv")
    assert inlet["mean_u"].mean() == pytest.approx(1.15, abs=0.03)
    assert np.sqrt(np.mean([inlet["vv"], inlet["ww"]])) == pytest.approx(0.04, rel=0.5)
    (tmp_path / "summary.json").write_text('{"friction_velocity": 0.0638}')
    assert "from the developed 0.00814" in score(tmp_path, "inflow", "run", ".")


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


def test_channel_score_of_the_reference_itself(tmp_path, shared):
    files = [shared / "data" / "channel" / f"chan180.{kind}" for kind in ("means", "reystress")]
    half = np.column_stack([np.loadtxt(files[0])[:, 1:3], np.loadtxt(files[1])[:, 2:6]])
    np.savetxt(tmp_path / "profiles.csv", np.vstack([half, half[-2::-1]]), delimiter=",", comments="",
               header="y_plus,u_plus,uu_plus,vv_plus,ww_plus,uv_plus")
    (tmp_path / "summary.json").write_text('{"friction_velocity": 0.07, "reynolds_tau": 1, "statistics_duration": 1}')
    (tmp_path / "options.used").write_text("-statistics_start 1\n")
    (tmp_path / "forces_ymin.csv").write_text("time,force_x\n0,9\n1,0.8\n2,1.2\n3,1\n4,1\n5,1\n")
    assert "(+9.8% +- 3.2%), Re_tau 1.0; mean velocity +0.0% to +0.0%" in score(tmp_path, "channel", ".", *files)


@pytest.mark.plain
def test_isotropic_case_starts_from_its_table(frvms, tmp_path):
    (tmp_path / "table.txt").write_text("made up\nk E E E\n0.1 100 50 - \n4 100 50 25\n8 1 1 1\n")
    result = frvms("-options_file", ROOT / "options" / "isotropic.opts", "-isotropic_spectrum", "table.txt",
                   *"-dm_plex_box_faces 5,5,5 -isotropic_shells 4 -isotropic_cycles 0 -ts_max_steps 1".split(),
                   "-output_dir", "run")
    assert result.history["kinetic_energy"][0] * 25**2 == pytest.approx(100 * 0.4, rel=1e-3)
    assert re.search(r"tU/M = 42: shells 2-4 [+-]0.0%", score(tmp_path, "isotropic", "run", "table.txt"))
