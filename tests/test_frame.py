"""Rotating frames, gravity and sources with the local state, against exact flows."""
from types import SimpleNamespace

import meshes
import numpy as np
import pytest
from conftest import ROOT
import tools  # noqa: F401
from frvms_tools import shaft
from frvms_tools.runs import read_run

GAS = ("-flow_type uniform -flow_mach 0.3 -flow_reynolds 1e12 -vms_small_modes 0 -fr_degree 3 -history_interval 100 "
       "-ts_lowstorage_type optimized -fr_inviscid_form split ")
PERIODIC = GAS + "-dm_plex_box_faces 1,1,1 -fr_degree 2 -probe_points 0.1,0.2,0.3 -probe_interval 100 "
RING = GAS + "-dm_plex_filename ring.msh -flow_velocity 0,0,0 "


def last(result, name, *columns):
    table = result.table(name)
    return np.array([table[column][-1] for column in columns])


@pytest.fixture
def ring(tmp_path):
    """A sixth of the ring between the radii 1 and 2, with a span of 1."""
    meshes.sector((2, 3, 1), order=3, seed=3).write(tmp_path / "ring.msh")


def test_coriolis_turns_a_stream_and_gravity_along_a_period_speeds_it_up(frvms):
    result = frvms(*PERIODIC.split(), *"-frame_angular_velocity 0,0,1 -frame_centrifugal false -source_gravity 0,0,-2 "
                   "-box_warp 0.03 -ts_max_time 0.5".split())
    assert last(result, "probes.csv", "u_0", "v_0", "w_0", "temperature_0") == pytest.approx(
        [np.cos(1), -np.sin(1), -1, 1 / (1.4 * 0.09)], abs=2e-4)


@pytest.mark.parametrize("options", [
    "", "-fr_inviscid_form chain", "-fr_split_flux entropy", "-ts_type multirate"])
def test_an_isothermal_gas_stays_at_rest_in_curved_cells(frvms, options):
    result = frvms(*(GAS + options).split(), *"-flow_velocity 0,0,0 -dm_plex_box_faces 2,2,2 -dm_plex_box_upper 1,1,1 "
                   "-dm_plex_box_bd none,none,none -box_warp 0.04 -bc_default slip -bc_xmin wall "
                   "-source_gravity 0,0,-2 -frame_angular_velocity 0,0,1.5 -frame_center 0.2,0,0 -ts_max_steps 20 "
                   "-initial_pressure exp(gamma*mach^2*(1.125*((x-0.2)^2+y^2)-2*z)) -initial_temperature 1".split())
    assert result.history["kinetic_energy"][-1] < 1e-24


@pytest.mark.plain
@pytest.mark.parametrize("kind", ["wall", "wall_model"])
def test_torque_and_power_are_the_same_in_either_frame(frvms, ring, kind):
    """The laminar profile A r + B / r is the start; the wall model's stress is its own."""
    swirl = "(4/(x^2+y^2)-1)/3"
    case = (RING + f"-flow_reynolds {10 if kind == 'wall' else 1e4} -bc_default {kind} -ts_max_time 0.2 "
            f"-initial_velocity -y*{swirl},x*{swirl},0 -flow_mach 0.1 -initial_temperature 1 -initial_pressure "
            "1+gamma*mach^2*((x^2+y^2)/2-4*log(x^2+y^2)-8/(x^2+y^2)+7.5)/9 -forces_interval 0.01").split()
    fixed = frvms(*case, "-bc_inner", kind, *"-bc_inner_angular_velocity 0,0,1".split())
    rotating = frvms(*case, "-bc_outer", kind, *"-bc_outer_frame absolute -frame_angular_velocity 0,0,1 "
                     "-initial_frame absolute -ts_type multirate".split(), ranks=2)
    inner, outer = (last(rotating, f"forces_{name}.csv", "torque", "power") for name in ("inner", "outer"))
    assert inner == pytest.approx(last(fixed, "forces_inner.csv", "torque", "power"), rel=2e-3)
    assert outer[0] == pytest.approx(last(fixed, "forces_outer.csv", "torque")[0], rel=2e-3)
    assert inner[1] == pytest.approx(inner[0], rel=1e-3) and abs(outer[1]) < 1e-3 * outer[0]
    if kind == "wall":
        assert [inner[0], outer[0]] == pytest.approx(np.array([-1, 1]) * 1.6 * np.pi / 18, rel=3e-3)
        page = shaft.section(SimpleNamespace(runs=[read_run(rotating.folder)], window=(0.1, np.inf))).html
        assert page.count("<b>-0.279") == 2


def test_outputs_give_both_velocities_and_another_frame_keeps_the_absolute_one(frvms, ring):
    case = RING + ("-bc_default slip -probe_points 1.2,0.5,0.5 -probe_interval 100 -ts_max_steps 0 "
                   "-initial_velocity -0.5*y,0.5*x,0.25 ")
    first = frvms(*case.split(), *"-frame_angular_velocity 0,0,2 -output_dir first".split())
    names = ["u_0", "v_0", "w_0", "absolute_u_0", "absolute_v_0", "absolute_w_0"]
    assert last(first, "probes.csv", *names) == pytest.approx([-0.25, 0.6, 0.25, -1.25, 3, 0.25])
    fixed = frvms(*case.split(), *"-initial_from first".split())
    assert last(fixed, "probes.csv", *names[:3]) == pytest.approx([-1.25, 3, 0.25])
    slower = frvms(*"-restart first -frame_angular_velocity 0,0,1 -ts_max_steps 1 -ts_dt 1e-9".split())
    assert last(slower, "probes.csv", *names) == pytest.approx([-0.75, 1.8, 0.25, -1.25, 3, 0.25], abs=1e-6)
    again = frvms(*"-restart first -ts_max_steps 2".split())
    assert last(again, "probes.csv", *names) == pytest.approx(last(slower, "probes.csv", *names), abs=1e-6)


def test_sources_know_the_state_and_a_constant_of_the_same_name_wins(frvms):
    case = PERIODIC + "-source_force -2*density*u,0,0 -ts_max_time 0.5 -ts_dt 0.02 "
    assert last(frvms(*case.split()), "probes.csv", "u_0") == pytest.approx(np.exp(-1), rel=1e-4)
    assert last(frvms(*case.split(), "-formula_constants", "u=0.25"), "probes.csv", "u_0") == pytest.approx(0.75)


@pytest.mark.parametrize("mass, density", [("0.5", 1.25), ("0.5*density", np.exp(0.25))])
def test_new_gas_keeps_the_velocity_and_the_entropy(frvms, mass, density):
    result = frvms(*PERIODIC.split(), "-source_mass", mass, *"-ts_max_time 0.5 -ts_dt 0.02".split())
    assert last(result, "probes.csv", "density_0", "u_0", "pressure_0") == pytest.approx(
        [density, 1, density**1.4 / (1.4 * 0.09)], rel=1e-5)


def test_a_source_knows_the_distance_to_a_curved_wall(frvms, ring):
    result = frvms(*RING.split(), *"-bc_inner wall -bc_outer slip -source_force 0,0,wall_distance -ts_max_time 0.01 "
                   "-probe_points 1.5,0.8,0.5 -probe_interval 1".split())
    assert last(result, "probes.csv", "w_0") == pytest.approx(0.007, rel=2e-3)


@pytest.mark.parametrize("options, words", [
    ("-frame_angular_velocity 0,0,1", "-frame_centrifugal false"),
    ("-source_force wall_distance,0,0", "no boundary is a wall"),
    ("-frame_angular_velocity 0,0,1 -dm_plex_box_bd none,none,periodic -bc_default wall -bc_default_frame absolute",
     "surface of revolution"),
    ("-dm_plex_filename ring.msh -dm_plex_box_faces none -bc_default slip -source_gravity 1,0,0", "along the axis"),
])
def test_bad_input_is_refused(frvms, ring, options, words):
    assert words in frvms(*(GAS + "-dm_plex_box_faces 2,2,2 " + options).split(), expect=2).stderr


@pytest.mark.parametrize("name", ["hydrostatic", "rigid_rotation", "convection"])
def test_the_longer_options_files_start_in_balance(frvms, name):
    result = frvms("-options_file", ROOT / "options" / "frame" / f"{name}.opts", "-ts_max_steps", 10)
    assert result.history["kinetic_energy"][-1] < 1e-6
