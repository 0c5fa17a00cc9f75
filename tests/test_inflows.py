"""Formulas, total conditions, heat flux and synthetic turbulence on boundaries."""
import shlex

import meshes
import numpy as np
import pytest
from measuring import joined, probed

DUCT = ("-flow_type uniform -flow_mach 0.5 -vms_small_modes 0 -fr_degree 3 -fr_inviscid_form split "
        "-dm_plex_box_bd none,periodic,periodic -history_interval 99")
PRESSURE = 4 / 1.4
TABLE = "# U y uv uu vv ww\n0.8 0 -0.0012 0.004 0.001 0.002\n1.2 0.5 -0.0012 0.004 0.001 0.002\n"


def run(frvms, options, **keywords):
    return frvms(*shlex.split(options), **keywords)


@pytest.mark.parametrize("ranks", [1, 2])
def test_inflow_carries_its_formula_into_bent_cells(frvms, ranks):
    """At Mach 2 a wave of entropy and of shear is carried along unchanged."""
    points = np.array([[0.3, 0.2, 0.5], [0.6, 0.7, 0.1]])
    result = run(frvms, f"{DUCT} -flow_mach 2 -flow_reynolds 1e9 -dm_plex_box_faces 2,2,1 -box_warp 0.03 -fr_degree 6 "
                 "-bc_xmin inflow -bc_xmax outflow -bc_xmin_velocity '1, 0, 0.1 * sin(2 * pi * y) * sin(t)^4' "
                 f"-bc_xmin_temperature '1 + 0.2 * sin(t)^4' -ts_max_time 1.2 -probe_points {joined(points)}",
                 ranks=ranks)
    wave = np.sin(1.2 - points[:, 0])**4
    assert probed(result)[:, 3] == pytest.approx(0.1 * np.sin(2 * np.pi * points[:, 1]) * wave, abs=5e-4)
    assert probed(result)[:, 5] * 1.4 * 4 == pytest.approx(1 + 0.2 * wave, abs=5e-4)


@pytest.mark.parametrize("direction, cosine", [("", 1), ("-bc_xmin_direction 4,3,0", 0.8)])
def test_total_conditions_give_the_isentropic_speed(frvms, direction, cosine):
    result = run(frvms, f"{DUCT} -flow_reynolds 1e9 -dm_plex_box_faces 2,1,1 -fr_degree 2 -dm_plex_box_upper 1,99,99 "
                 f"-bc_xmin inflow -bc_xmin_total_pressure 1.3 -bc_xmin_total_temperature 1.2 {direction} "
                 "-bc_xmax outflow -ts_max_time 20 -probe_points 0.5,1,1")
    temperature = 1.2 * 1.3**(-1 / 3.5) * PRESSURE
    speed = np.sqrt(7 * (1.2 * PRESSURE - temperature))
    wanted = [speed * cosine, speed * np.sqrt(1 - cosine**2), 0, PRESSURE, temperature]
    assert probed(result)[0, 1:] == pytest.approx(wanted, abs=1e-4)


def test_heat_flux_enters_bent_cells(frvms):
    history = run(frvms, f"{DUCT} -flow_velocity 0,0,0 -flow_reynolds 5 -dm_plex_box_faces 2,2,1 -box_warp 0.03 "
                  "-bc_default wall -bc_xmin wall -bc_xmin_heat_flux '(1 + cos(2 * pi * y)) * 2 * t' -ts_max_time 0.1",
                  ranks=2).history
    assert history["total_energy"][-1] - history["total_energy"][0] == pytest.approx(0.01, rel=5e-3)


def test_heat_flux_gives_fouriers_slope(frvms):
    result = run(frvms, f"{DUCT} -flow_velocity 0,0,0 -flow_reynolds 1 -dm_plex_box_faces 1,1,1 -bc_xmin wall "
                 "-dm_plex_box_upper 1,99,99 -bc_xmin_heat_flux 0.5 -bc_xmax wall -bc_xmax_temperature 1 "
                 "-ts_max_time 2.5 -probe_points 0,1,1,0.5,1,1")
    assert probed(result)[:, 5] - PRESSURE == pytest.approx(0.5 * 0.71 / 3.5 * np.array([1, 0.5]), rel=2e-3)


def test_heat_flux_replaces_the_temperature_that_a_flow_suggests(frvms):
    result = run(frvms, "-flow_type channel -dm_plex_box_faces 1,2,1 -fr_degree 2 -bc_default_heat_flux 1 -check_only")
    assert "ymin, 1 face: wall; heat_flux 1 (from -bc_default)" in result.stdout


def inlet_samples(program, options, **keywords):
    """[time][point][u, v, w] of the state outside the first boundary."""
    words = shlex.split(f"{DUCT} -dm_plex_box_faces 1,4,4 -bc_xmin farfield -bc_xmax outflow {options}")
    lines = program("inlet", *words, **keywords).stdout.splitlines()
    return np.array([line.split()[1:] for line in lines if line.startswith("sample")], float).reshape(-1, 4, 3)


def test_eddies_have_their_intensity_and_repeat_with_the_mesh(program):
    samples = inlet_samples(program, "-flow_velocity 2,0,0 -bc_xmin_turbulence_intensity 0.05 "
                            "-bc_xmin_turbulence_length 0.1")
    assert samples[:, 0].mean(0) == pytest.approx([2, 0, 0], abs=0.01)
    assert np.cov(samples[:, 0].T) == pytest.approx(0.01 * np.eye(3), abs=1e-3)
    assert samples[:, 2] == pytest.approx(samples[:, 3], abs=1e-6)


def test_eddies_follow_a_table_that_is_mirrored(program, tmp_path):
    (tmp_path / "table.txt").write_text(TABLE)
    options = "-bc_xmin_turbulence_file table.txt -bc_xmin_turbulence_coordinate min(y,1-y) " \
              "-bc_xmin_turbulence_length 0.05+0.1*y -bc_xmin_turbulence_stretch 2"
    samples = inlet_samples(program, options)
    for point, sign in ((0, 1), (1, -1)):
        assert samples[:, point].mean(0) == pytest.approx([1, 0, 0], abs=0.01)
        wanted = [[0.004, -0.0012 * sign, 0], [-0.0012 * sign, 0.001, 0], [0, 0, 0.002]]
        assert np.cov(samples[:, point].T) == pytest.approx(np.array(wanted), abs=3e-4)
    assert np.array_equal(inlet_samples(program, options, ranks=3), samples)


def test_eddies_continue_across_a_restart_on_other_ranks(frvms):
    options = f"{DUCT} -dm_plex_box_faces 2,2,2 -bc_xmin inflow -bc_xmax outflow -bc_xmin_turbulence_intensity 0.1 " \
              "-bc_xmin_turbulence_length 0.2 -ts_dt 0.004 -probe_points 0.02,0.3,0.6"
    whole = run(frvms, f"{options} -ts_max_steps 20 -output_dir whole")
    run(frvms, f"{options} -ts_max_steps 8 -output_dir split")
    assert probed(run(frvms, "-restart split -ts_max_steps 20", ranks=2)) == pytest.approx(probed(whole), abs=1e-12)
    assert np.abs(probed(whole)[0, 2:4]).max() > 0.01


def duct_named(tmp_path, first, second):
    mesh = meshes.box(cells=(2, 1, 1), upper=(2, 1, 1), periodic=(False, True, True))
    mesh.names.update({1: first, 2: second})
    mesh.write(tmp_path / "duct.msh")
    return "-flow_type uniform -fr_degree 2 -ts_max_time 0.01 -dm_plex_filename duct.msh -probe_points 1.95,.5,.5"


@pytest.mark.parametrize("names, conditions, files", [
    (("x-", "x+"), "-bc_x- wall -bc_x+ outflow -forces_boundaries x-,x+", ["x_minus", "x_plus"]),
    (("a.b", "a:b"), "-bc_a.b wall -bc_a:b outflow -bc_a:b_pressure 1 -forces_boundaries a.b,a:b", ["a_b_1", "a_b_2"]),
    (("End", "end"), "-bc_end_1 wall -bc_end_2 outflow -forces_boundaries End,end", ["end_1", "end_2"]),
    (("in", "in_temperature"), "-bc_in wall -bc_in_temperature outflow -bc_in__temperature 1 -forces_interval 1",
     ["in"])])
def test_names_that_are_spelt_alike_keep_their_own_conditions(frvms, tmp_path, names, conditions, files):
    result = run(frvms, f"{duct_named(tmp_path, *names)} {conditions} -output_dir first")
    assert probed(result)[0, 1] == pytest.approx(1, abs=0.01)
    assert sorted(path.stem[7:] for path in result.folder.glob("forces_*.csv")) == files
    assert f"boundary {names[0]}, 1 face: wall" in result.stdout and f"{names[1]}, 1 face: outflow" in result.stdout
    assert f"{names[1]}, 1 face: outflow" in run(frvms, "-restart first -check_only").stdout


@pytest.mark.parametrize("condition, warned", [("-bc_floor wall", True), ("-bc_floor farfield", False)])
def test_overlapping_groups_get_a_warning_where_conditions_differ(frvms, tmp_path, condition, warned):
    mesh = meshes.box(cells=(2, 1, 1), periodic=(True, False, True))
    mesh.names.update({3: "floor", 4: "outer"})
    group, surface, corners = next(face for face in mesh.faces if face[0] == 3)
    mesh.faces.insert(0, (4, surface, corners))
    mesh.write(tmp_path / "box.msh")
    result = run(frvms, f"-flow_type uniform -dm_plex_filename box.msh -bc_outer farfield {condition} -check_only")
    assert ("1 face" in result.stderr and "floor (wall)" in result.stderr) == warned, result.stderr


def test_a_named_inner_surface_is_a_wall_on_both_sides(frvms, tmp_path):
    """The stream presses on one side and draws on the other, each with the impedance of sound."""
    mesh = meshes.box(cells=(2, 1, 1), upper=(2, 1, 1), periodic=(False, True, True))
    mesh.names[9] = "plate"
    mesh.faces.append((9, 9, [mesh.cells[0][corner] for corner in (1, 2, 6, 5)]))
    mesh.write(tmp_path / "duct.msh")
    result = run(frvms, "-flow_type uniform -flow_velocity 0.01,0,0 -dm_plex_filename duct.msh -bc_default farfield "
                 "-bc_plate wall -ts_max_time 0.05 -forces_interval 1", ranks=2)
    assert "plate, 2 faces: wall" in result.stdout
    assert result.table("forces_plate.csv")["force_x"][-1] == pytest.approx(2 * 10 * 0.01, rel=0.05)


@pytest.mark.parametrize("options, words", [
    ("-bc_xmin_total_pressure 1.1 -bc_xmin_velocity 1,0,0", ["finds its own velocity"]),
    ("-bc_xmin_total_pressure 1.1 -bc_xmin_direction -1,0,0", ["does not point into"]),
    ("-bc_xmin_temperature 1-2*y", ["-bc_xmin_temperature must be finite and positive"]),
    ("-bc_xmax wall -bc_xmax_temperature 1 -bc_xmax_heat_flux 1", ["not both"]),
    ("-bc_xmin_turbulence_intensity 0.1", ["needs -bc_xmin_turbulence_length"]),
    ("-bc_xmin_turbulence_intensity 5 -bc_xmin_turbulence_length 1", ["5 % is 0.05"]),
    ("-bc_xmin_turbulence_file table.txt -bc_xmin_turbulence_length 1", ["covers y from 0 to 0.5"]),
    ("-bc_xmin_turbulence_file bad.txt -bc_xmin_turbulence_length 1", ["line 2", "variances"])])
def test_refusals(frvms, tmp_path, options, words):
    (tmp_path / "table.txt").write_text(TABLE)
    (tmp_path / "bad.txt").write_text(TABLE.replace("-0.0012", "-0.1"))
    result = run(frvms, f"{DUCT} -dm_plex_box_faces 1,2,1 -bc_xmin inflow -bc_xmax outflow {options}", expect=2)
    assert result.stderr.count(words[0]) == 1 and all(word in result.stderr for word in words), result.stderr


def test_a_table_is_read_as_it_is_headed(program, frvms, tmp_path):
    def options(heading, row):
        (tmp_path / "table.csv").write_text(f"{heading}\n0,{row}\n1,{row}\n")
        return "-bc_xmin_turbulence_file table.csv -bc_xmin_turbulence_length 0.2"

    plain = inlet_samples(program, options("", "1,0.01,0.04,0.09,-0.005"))
    for heading, row in (("y,U,urms,vrms,wrms,uv", "1,0.1,0.2,0.3,-0.005"),
                         ("r,U_mean,-<u'v'>,w_rms,<v'v'>,u' [m/s]", "1,0.005,0.3,0.04,0.1")):
        assert inlet_samples(program, options(heading, row)) == pytest.approx(plain, abs=1e-9)
    twins = options("y,u,uu,vv,ww,uv,u_m_s,uu_m2_s2,vv_m2_s2,ww_m2_s2,uv_m2_s2",
                    "1,0.01,0.04,0.09,-0.005,10,1,4,9,-0.5")
    assert inlet_samples(program, f"{twins} -units_speed 10 -flow_mach default") == pytest.approx(plain, abs=1e-6)
    for heading, words in (("y,u+,uu,vv,ww,uv", "in wall units"), ("y+,U+,uu+,vv+,ww+,uv+", "in wall units"),
                           ("y,u,sigma_u,vv,ww,uv", "has no uu")):
        assert words in run(frvms, f"{DUCT} -dm_plex_box_faces 1,1,1 -bc_xmin inflow -bc_xmax outflow "
                            + options(heading, "1,0.1,0.1,0.1,0"), expect=2).stderr
