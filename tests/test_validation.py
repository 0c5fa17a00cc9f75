"""The validation cases and the Gmsh tutorial, shortened, and the script that scores them."""
import re
import shutil
import sys

import numpy as np
import pytest
from conftest import ROOT, execute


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


def test_channel_case(frvms):
    """The start is the law of the wall, so it has about the friction of the developed flow until the model acts."""
    case = ["-options_file", ROOT / "options" / "channel.opts", "-dm_plex_box_faces", "2,8,2",
            *"-ts_max_steps 4 -statistics_start 0 -statistics_every 2".split()]
    assert frvms(*case).history["momentum_x"] == pytest.approx(1, abs=5e-3)
    without_model = frvms(*case, "-vms_small_modes", 0, "-output_dir", "implicit")
    assert without_model.summary["reynolds_tau"] == pytest.approx(178, rel=0.05)


def test_channel_score_of_the_reference_itself(tmp_path, shared):
    files = [shared / "data" / "channel" / f"chan180.{kind}" for kind in ("means", "reystress")]
    half = np.column_stack([np.loadtxt(files[0])[:, 1:3], np.loadtxt(files[1])[:, 2:6]])
    np.savetxt(tmp_path / "profiles.csv", np.vstack([half, half[-2::-1]]), delimiter=",", comments="",
               header="y_plus,u_plus,uu_plus,vv_plus,ww_plus,uv_plus")
    (tmp_path / "summary.json").write_text('{"friction_velocity": 0.07, "reynolds_tau": 1, "statistics_duration": 1}')
    assert "(+9.8%), Re_tau 1.0; mean velocity +0.0% to +0.0%" in score(tmp_path, "channel", tmp_path, *files)


@pytest.mark.plain
def test_isotropic_case_starts_from_its_table(frvms, tmp_path):
    (tmp_path / "table.txt").write_text("made up\nk E E E\n0.1 100 50 - \n4 100 50 25\n8 1 1 1\n")
    result = frvms("-options_file", ROOT / "options" / "isotropic.opts", "-isotropic_spectrum", "table.txt",
                   *"-dm_plex_box_faces 5,5,5 -isotropic_shells 4 -ts_max_steps 1 -output_dir run".split())
    assert result.history["kinetic_energy"][0] * 25**2 == pytest.approx(100 * 0.4, rel=1e-3)
    assert re.search(r"tU/M = 42: shells 2-4 [+-]0.0%", score(tmp_path, "isotropic", "run", "table.txt"))
