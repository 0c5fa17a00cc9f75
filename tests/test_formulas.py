"""Formulas for the initial state and for sources, SI units, and the flow rate."""
import shlex

import meshes
import numpy as np
import pytest
from measuring import joined, probed

BOX = "-flow_type uniform -dm_plex_box_faces 2,2,2 -fr_degree 3 -fr_dealias_degree 3 -vms_small_modes 0"
PRESSURE = 100 / 1.4
POINTS = np.array([[0.1, 0.3, 0.8], [0.7, 0.6, 0.2]])


def run(frvms, options, **keywords):
    return frvms(*shlex.split(options), **keywords)


@pytest.mark.parametrize("parts", [("density", "pressure"), ("density", "temperature"), ("pressure", "temperature")])
def test_any_two_of_the_gas_give_the_third(frvms, parts):
    texts = {"density": "1+x/2", "pressure": "(1+x/2)*b", "temperature": "b"}
    result = run(frvms, f"{BOX} -ts_max_steps 0 -probe_points {joined(POINTS)} -formula_constants 'a=100.5-100, b=3*a' "
                 "-initial_velocity '-y^2, max(a, 0.2) * log(exp(z)), sin(pi/2) * mach' "
                 + " ".join(f"-initial_{part} {texts[part]}" for part in parts))
    x, y, z = POINTS.T
    wanted = [1 + x / 2, -y**2, z / 2, [0.1, 0.1], (1 + x / 2) * 1.5 * PRESSURE, [1.5 * PRESSURE] * 2]
    assert probed(result).T == pytest.approx(np.array(wanted), rel=2e-5)
    assert "error_velocity" not in result.summary


def test_a_jump_on_a_face_is_exact_and_the_rest_stays_the_flows(frvms):
    history = run(frvms, f"{BOX} -ts_max_steps 0 -initial_density 'x < 0.5 ? 1 : 0.125'").history
    assert history["mass"][0] == pytest.approx(0.5625, rel=1e-14)
    assert history["total_energy"][0] == pytest.approx(PRESSURE / 0.4 + 0.5625 / 2, rel=1e-14)


def test_random_is_seeded_uniform_and_the_same_on_any_ranks(frvms):
    options = f"{BOX} -fr_degree 7 -fr_dealias_degree 7 -ts_max_steps 0 -probe_points 0.5,0.5,0.5,0.2,0.3,0.4 " \
              "-initial_velocity random(),random(),random()-random()"
    one, three = (run(frvms, f"{options} -output_dir on{ranks}", ranks=ranks) for ranks in (1, 3))
    assert np.array_equal(probed(one), probed(three)) and len(set(probed(one)[0, 1:4])) == 3
    assert one.history["kinetic_energy"][0] == pytest.approx((1 + 1 + 2) / 3 / 2, rel=0.1)
    assert abs(one.history["momentum_x"][0]) < 0.05
    assert np.abs(probed(run(frvms, f"{options} -flow_seed 2 -output_dir other")) - probed(one)).max() > 0.1


@pytest.mark.parametrize("force, heat, speed, heating, ranks", [
    ("-2,0,0", "6*y^2", 0.8, 0.2, 1), ("-600*t^2,0,0", "2", 0.8, 0.2, 2), ("0,0,0", "40*t", 1, 0.2, 1)])
def test_sources_add_their_momentum_work_and_heat_across_a_restart(frvms, force, heat, speed, heating, ranks):
    run(frvms, f"{BOX} -flow_mach 0.5 -source_force {force} -source_heat {heat} -ts_max_time 0.05 "
        "-fr_inviscid_form split -ts_dt 0.001 -output_dir run")
    history = run(frvms, "-restart run -ts_max_time 0.1", ranks=ranks).history
    assert history["momentum_x"][-1] == pytest.approx(speed, rel=1e-10)
    assert np.ptp(history["total_energy"][[0, -1]]) == pytest.approx(abs(heating + (speed**2 - 1) / 2), abs=1e-6)


def test_flow_rate_along_an_oblique_direction(frvms):
    """Poiseuille's flow between the walls in x needs the force 12 mu U / H^2."""
    result = run(frvms, f"{BOX} -dm_plex_box_faces 2,1,1 -dm_plex_box_bd none,periodic,periodic -bc_default wall "
                 "-flow_reynolds 10 -flow_bulk_velocity 0.5 -flow_rate_direction 0,-3,4 -flow_mach 0.2 "
                 "-initial_velocity 0,-0.3,0.4 -ts_max_time 1.2")
    assert [result.history[f"momentum_{axis}"][-1] for axis in "yz"] == pytest.approx([-0.3, 0.4], abs=1e-6)
    assert result.summary["body_force"] == pytest.approx(12 * 0.5 / 10, rel=5e-3)


def test_mass_flow_along_the_only_period_of_a_mesh_file(frvms, tmp_path):
    meshes.box(periodic=(False, False, True)).write(tmp_path / "duct.msh")
    options = "-flow_type uniform -flow_velocity 0,0,0 -dm_plex_filename duct.msh -fr_degree 2 -bc_default slip " \
              "-flow_rate 0.25"
    whole = run(frvms, f"{options} -ts_max_steps 30 -output_dir whole", ranks=2)
    assert whole.history["momentum_z"][-1] == pytest.approx(0.25, rel=1e-6)
    run(frvms, f"{options} -ts_max_steps 3 -output_dir split", ranks=2)
    assert run(frvms, "-restart split -ts_max_steps 30", ranks=2).summary["body_force"] == whole.summary["body_force"]


def test_si_units_give_the_scaled_runs_result(frvms):
    """Air at 300 K and 90 kPa has Sutherland's viscosity 1.846e-5 Pa s, and the speed of sound 347.2 m/s."""
    density, speed, length = 9e4 / 287.05 / 300, 50, 1e-4
    duct = f"{BOX} -dm_plex_box_bd none,none,periodic -bc_xmin inflow -bc_xmax outflow -bc_default wall " \
           f"-ts_dt 1e-3 -ts_max_steps 10 -probe_points {joined(POINTS)}"
    si = run(frvms, f"{duct} -units_speed {speed} -units_length {length} -units_pressure 9e4 -units_temperature 300 "
             "-bc_xmin_velocity '60 * (1 + 1e4 * y * 5e5 * t), 0, 0' -bc_xmin_temperature 330 -bc_xmax_pressure 89100 "
             "-bc_default_heat_flux 2e5 -bc_default_angular_velocity 0,0,5e4 -initial_pressure 90900 "
             "-source_force 0,0,1e7 -source_heat 1e13 -flow_velocity 40,0,0 -output_dir si")
    used = dict(line.split()[:2] for line in (si.folder / "options.used").read_text().splitlines()
                if line.startswith("-flow_"))
    assert float(used["-flow_mach"]) == pytest.approx(speed / 347.2, rel=1e-4)
    assert float(used["-flow_reynolds"]) == pytest.approx(density * speed * length / 1.846e-5, rel=1e-3)
    stress = density * speed**2
    scaled = run(frvms, f"{duct} -flow_mach {used['-flow_mach']} -flow_reynolds {used['-flow_reynolds']} "
                 "-bc_xmin_velocity 1.2*(1+y*t),0,0 -bc_xmin_temperature 1.1 -bc_xmax_pressure 0.99 "
                 f"-bc_default_heat_flux {2e5 / stress / speed} -bc_default_angular_velocity 0,0,0.1 "
                 f"-initial_pressure 1.01 -source_force 0,0,{1e7 * length / stress} -flow_velocity 0.8,0,0 "
                 f"-source_heat {1e13 * length / stress / speed} -output_dir scaled")
    assert probed(si) == pytest.approx(probed(scaled), rel=1e-10)
    assert si.summary["unit_time"] == pytest.approx(2e-6) and "Warning" not in si.stderr
    assert np.array_equal(probed(run(frvms, "-options_file si/options.used -output_dir again")), probed(si))


@pytest.mark.parametrize("options, words", [
    ("-flow_velocity 30,0,0 -bc_default_pressure 101325", ["Mach 3", "101325 times", "-units_speed"]),
    ("-initial_temperature 293", ["temperature of 293 times"]),
    ("-units_speed 30 -bc_default_temperature 20 -bc_default_pressure 1", ["0.0694", "9.869", "absolute Pa"])])
def test_values_in_other_units_get_a_warning(frvms, options, words):
    result = run(frvms, f"{BOX} -dm_plex_box_bd none,none,none -bc_default outflow -check_only {options}")
    assert all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize("options, words", [
    ("-initial_velocity '1, 2 * sinn(x), 0'", ["character 8", "Did you mean sin"]),
    ("-initial_density '1 + (x'", ["character 7", "parenthesis"]),
    ("-initial_density 'x = 1 ? 1 : 2'", ["character 3", "=="]),
    ("-initial_density '0.2 < x < 0.4 ? 1 : 2'", ["character 9", "&&"]),
    ("-initial_density 1,5", ["decimal point"]),
    ("-initial_velocity 1,t,0", ["cannot depend on t"]),
    ("-initial_pressure 0.9-x", ["-initial_pressure must be finite and positive", "x = 1"]),
    ("-initial_velocity 0,0,1/y", ["-initial_velocity must be finite", "y = 0"]),
    ("-initial_density 1 -initial_pressure 1 -initial_temperature 1", ["at most two"]),
    ("-source_heat sqrt(x-0.9)", ["-source_heat must be finite"]),
    ("-formula_constants a=1,sin=2", ["character 5", "taken"]),
    ("-formula_constants a=x", ["free of x"]),
    ("-flow_rate 1 -flow_rate_direction 1,1,0", ["repeats along", "(0, 1, 0)"]),
    ("-units_length 2", ["need -units_speed"]),
    ("-units_speed 30 -flow_mach 0.1", ["make it 0.0881"])])
def test_refusals(frvms, options, words):
    result = run(frvms, f"{BOX} {options}", ranks=2 if "0.9-x" in options else 1, expect=2)
    assert result.stderr.count(words[0]) == 1 and all(word in result.stderr for word in words), result.stderr
    assert not (result.folder / "history.csv").exists()


def test_a_checkpoint_wins_over_formulas_but_takes_an_added_velocity(frvms):
    run(frvms, f"{BOX} -ts_max_steps 0 -initial_velocity 0.5,0,0 -output_dir first")
    result = run(frvms, f"{BOX} -ts_max_steps 0 -initial_from first -initial_velocity 3,3,3 "
                 "-initial_added_velocity 0,0,y -probe_points 0.1,0.3,0.8 -output_dir second")
    assert probed(result)[0, 1:5] == pytest.approx([0.5, 0, 0.3, PRESSURE], abs=1e-3)
    assert "gives the whole initial state" in result.stdout
    later = run(frvms, "-restart second -ts_max_steps 1 -initial_velocity none -initial_added_velocity none")
    assert "error_velocity" not in later.summary


def test_a_plane_mesh_refuses_what_varies_along_z(frvms, tmp_path):
    (tmp_path / "plane.msh").write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n"
                                        "4 0 1 0\n$EndNodes\n$Elements\n1\n1 3 2 1 1 1 2 3 4\n$EndElements\n")
    plane = "-dm_plex_filename plane.msh -fr_degree 2 -bc_default farfield -ts_max_steps 1"
    assert "varies along z" in run(frvms, plane, expect=2).stderr
    assert "has no z" in run(frvms, f"{plane} -flow_type uniform -bc_default_pressure 1+z", expect=2).stderr
    assert run(frvms, f"{plane} -flow_type uniform -initial_velocity random(),0,0").summary["steps"] == 1


def test_logic_blanks_and_inverse_functions_mean_what_they_say(frvms):
    result = run(frvms, f"{BOX} -ts_max_steps 0 -probe_points 0.1,0.3,0.8 -formula_constants a=0.5 -initial_velocity "
                 "'(a && 1) + (0 || a) / 2 + (1 || 0 && 0) / 4 + (x < 2 && y > 2), sin  (pi / 2) * max (x, -1), "
                 "asinh(-1e8) / 20 + 1e19 * atanh(1e-20)'")
    assert probed(result)[0, 1:4] == pytest.approx([1.75, 0.1, np.arcsinh(-1e8) / 20 + 0.1], rel=1e-12)
