"""What a column of the measurements means: across restarts, in wall units and in SI units."""
import meshes
import numpy as np
import pytest
from measuring import joined, probed, refused, spectra

COUETTE = "-flow_type couette -fr_degree 3 -ts_dt 0.001 -output_dir run"
PROFILE = "-ts_max_steps 2 -statistics_start 0 -statistics_every 1 -profile_axis y"


@pytest.mark.parametrize("released", [False, True])
def test_a_moved_probe_or_centre_gets_new_columns(frvms, tmp_path, released):
    """The speed equals y, and the force on the upper wall is -1 / 10. Release 0.1 wrote no tables of places."""
    (tmp_path / "rake.txt").write_text("0.5 0.7 0.5\n")
    first = frvms(*f"{COUETTE} -ts_max_steps 1 -probe_points .5,.9,.5,.5,.3,.5 -probe_file rake.txt "
                  "-forces_boundaries ymax".split())
    for path in first.folder.glob("*_places.csv") if released else []:
        path.unlink()
    moved = frvms(*"-restart run -ts_max_steps 2 -probe_points .5,.3,.5,.5,.1,.5 -forces_center 0,3,0".split(), ranks=2)
    assert "from number 3" in moved.stdout and "moment_*_1" in moved.stdout
    back = frvms(*"-restart run -ts_max_steps 3 -probe_points .5,.9,.5".split())
    speeds = np.array([probed(back, row)[:, 1] for row in (1, 2, 3)])
    heights = np.array([[0.9, 0.3, 0.7, np.nan], [np.nan, 0.3, 0.7, 0.1], [0.9, np.nan, 0.7, np.nan]])
    assert speeds == pytest.approx(heights, abs=1e-5, nan_ok=True)
    assert list(back.table("probes_places.csv")["place_y"]) == [0.9, 0.3, 0.7, 0.1]
    forces = back.table("forces_ymax.csv")
    assert forces["moment_z"] == pytest.approx(0.1, abs=1e-4)
    assert forces["moment_z_1"] == pytest.approx([np.nan, np.nan, -0.2, -0.2], abs=1e-4, nan_ok=True)


def test_probe_rows_may_have_labels_and_another_order(frvms, tmp_path):
    (tmp_path / "rake.csv").write_text("name,y,z,x\nlow,0.2,0.5,0.9\nhigh,0.6,0.5,0.1\n")
    result = frvms(*f"{COUETTE} -ts_max_steps 0 -probe_file rake.csv".split())
    assert probed(result)[:, 1] == pytest.approx([0.2, 0.6], abs=1e-5)


def test_boundaries_that_are_spelt_alike_have_their_own_files(frvms, tmp_path):
    mesh = meshes.box(cells=(1, 2, 1), periodic=(True, False, True))
    mesh.names = {group: {"ymin": "y-", "ymax": "y+"}.get(name, name) for group, name in mesh.names.items()}
    mesh.write(tmp_path / "alike.msh")
    result = frvms(*f"{COUETTE} -dm_plex_filename alike.msh -bc_default wall -bc_y+ wall -bc_y+_velocity 1,0,0 "
                   "-ts_max_steps 0 -forces_boundaries y-,y+ -surface_boundaries y+".split())
    forces = sorted(result.table(path.name)["force_x"][0] for path in result.folder.glob("forces_*.csv"))
    surface, = result.folder.glob("surface_*.csv")
    assert forces == pytest.approx([-0.1, 0.1], rel=0.02) and result.table(surface.name)["y"] == pytest.approx(1)


@pytest.mark.parametrize("options", ["", "-bc_ymax_velocity 0,0,-1 -initial_velocity 0,0,-y"])
def test_wall_units_move_with_the_wall_and_follow_the_stream(frvms, options):
    profiles = frvms(*f"{COUETTE} {PROFILE} {options}".split()).table("profiles.csv")
    assert profiles["y_plus"].max() == pytest.approx(0.5 * 10**0.5, rel=1e-3)
    assert profiles["u_plus"] == pytest.approx(profiles["y_plus"], abs=1e-3)


def test_a_modelled_wall_counts_as_a_wall(frvms):
    """Its nodes slip, and that is a part of the profile."""
    result = frvms(*f"-flow_type channel -dm_plex_box_faces 1,4,1 -fr_degree 2 {PROFILE} -bc_ymin wall_model "
                   "-bc_ymax wall_model -initial_velocity 1,0,0 -forces_interval 1 -surface_boundaries ymin".split())
    profiles, surface = result.table("profiles.csv"), result.table("surface_ymin.csv")
    friction = result.summary["friction_velocity"]
    assert profiles["u_plus"] == pytest.approx(profiles["u"] / friction) and profiles["u"][0] > 0.5
    assert surface["mean_cf_x"] == pytest.approx(2 * profiles["density"][0] * friction**2, rel=1e-6)
    assert surface["area"] @ surface["cf_x"] / 2 == pytest.approx(result.table("forces_ymin.csv")["force_x"][-1])


def test_graded_layers_that_a_mesher_left_uneven_have_a_profile(frvms, tmp_path):
    mesh = meshes.box(cells=(2, 4, 1), periodic=(True, False, True))
    x, y, _ = mesh.nodes.T
    mesh.nodes[:, 1] = y**4 + 3e-8 * np.isclose(x, 0.5) * (y % 1 > 0)
    mesh.write(tmp_path / "graded.msh")
    profiles = frvms(*f"{COUETTE} {PROFILE} -ts_dt 1e-8 -dm_plex_filename graded.msh -bc_default wall".split(),
                     ranks=2).table("profiles.csv")
    assert len(profiles["y"]) == 13 and profiles["y"][::3] == pytest.approx(np.linspace(0, 1, 5)**4, abs=1e-7)


def test_si_columns(frvms):
    """Air between walls 2 mm apart, of which one moves at 30 m/s."""
    result = frvms(*f"{COUETTE} {PROFILE} -units_speed 30 -units_length 0.002 -units_viscosity 0.01 "
                   "-units_temperature 300 -forces_boundaries ymin -surface_boundaries ymin "
                   "-probe_points .5,.5,.5".split())
    forces, surface, probes, profiles = (result.table(f"{name}.csv")
                                         for name in ("forces_ymin", "surface_ymin", "probes", "profiles"))
    stress = 0.01 * 30 / 0.002
    assert forces["time_s"][-1] == pytest.approx(0.002 * 0.002 / 30)
    assert forces["force_x_N"] == pytest.approx(stress * 0.002**2, rel=1e-3)
    assert forces["moment_y_Nm"] == pytest.approx(stress * 0.002**3 / 2, rel=1e-3)
    assert surface["mean_stress_x_Pa"] == pytest.approx(stress, rel=1e-3)
    assert surface["heat_flux_W_m2"] == pytest.approx(-stress * 30 / 2, rel=1e-3)
    assert surface["pressure_Pa"] == pytest.approx(101325) and surface["area_m2"].sum() == pytest.approx(0.002**2)
    assert [probes[name][-1] for name in ("u_0_m_s", "pressure_0_Pa")] == pytest.approx([15, 101325], rel=1e-4)
    assert [profiles[name][-1] for name in ("y_m", "temperature_K")] == pytest.approx([0.002, 300])


def test_an_oversampled_spectrum_is_that_of_the_finer_grid(frvms):
    centres = np.meshgrid(*((np.arange(n) + 0.5) / n * 2 * np.pi for n in (6, 6, 6)), indexing="ij")
    result = frvms(*"-flow_type manufactured -dm_plex_box_faces 1,1,1 -fr_degree 2 -dm_plex_box_lower 0,0,0 "
                   "-ts_max_time 0.1 -spectrum_interval 0.05 -spectrum_oversampling 2".split(),
                   "-dm_plex_box_upper", joined([2 * np.pi] * 3),
                   "-probe_points", joined(np.stack(centres, -1)), ranks=2)
    velocity = probed(result)[:, 1:4].reshape(6, 6, 6, 3)
    energy = (np.abs(np.fft.fftn(velocity, axes=(0, 1, 2), norm="forward"))**2).sum(-1) / 2
    shell = np.rint(np.linalg.norm(np.meshgrid(*[np.fft.fftfreq(6, 1 / 6)] * 3), axis=0)).astype(int)
    assert len(spectra(result)) == 3
    assert spectra(result)[-1]["energy"] == pytest.approx(np.bincount(shell.ravel(), energy.ravel()), abs=1e-14)


def test_the_stresses_count_in_the_check_of_the_indices(frvms):
    """The state of these cells has 1.82e9 values, and their six stresses 2.18e9."""
    if "32-bit" not in frvms(*"-dm_plex_box_faces 1000,1000,1000 -check_only".split(), expect=2).stderr:
        pytest.skip("this PETSc has 64-bit indices")
    refused(frvms, "-dm_plex_box_faces 102,102,102 -statistics_start 0", "2.18e+09 values")


@pytest.mark.parametrize("options, words", [
    ("-forces_drag 0,0,0", ["cannot be zero"]), ("-forces_drag 1,1,0 -forces_lift 2,2,0", ["lies along"]),
    ("-forces_area 2 -flow_type uniform", ["no wall"])])
def test_refusals(frvms, options, words):
    refused(frvms, f"{COUETTE} {options}", *words)


def test_a_hot_and_a_cold_wall_have_wall_units_of_their_own(frvms):
    """Between walls at 1 and 3 with a constant viscosity, u = y has the stress 1 / Re at both."""
    result = frvms("-flow_type", "uniform", "-flow_reynolds", 100, "-fr_degree", 5, "-dm_plex_box_faces", "1,4,1",
                   "-dm_plex_box_bd", "periodic,none,periodic", "-initial_temperature", "1 + 2 * y",
                   "-initial_velocity", "y,0,0", "-bc_ymin", "wall", "-bc_ymin_temperature", 1, "-bc_ymax", "wall",
                   "-bc_ymax_temperature", 3, "-bc_ymax_velocity", "1,0,0", "-vms_small_modes", 0, "-ts_dt", 1e-6,
                   "-ts_max_steps", 1, "-statistics_start", 0, "-statistics_every", 1, "-profile_axis", "y")
    profile, wanted = result.table("profiles.csv"), [10, 10 / 3**0.5]
    assert [profile["y_plus"][1], profile["y_plus"][-2]] == pytest.approx([profile["y"][1] * s for s in wanted], 5e-3)
    assert [2 * result.summary[f"reynolds_tau_{end}"] for end in ("lower", "upper")] == pytest.approx(wanted, 5e-3)
