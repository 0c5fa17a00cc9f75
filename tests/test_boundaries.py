"""Boundary conditions, against exact solutions and linear acoustics."""
import math

import meshes
import numpy as np
import pytest
from measuring import probed, refused

STREAM = "-flow_type uniform -fr_degree 2 -dm_plex_box_faces 2,2,2 -ts_max_steps 5"
DUCT = ("-flow_type uniform -flow_mach 0.2 -flow_reynolds 1e9 -vms_small_modes 0 -dm_plex_box_faces 8,1,1 -fr_degree 3 "
        "-dm_plex_box_upper 1,9,9 -dm_plex_box_bd none,periodic,periodic -history_interval 9")
SOUND, PRESSURE = 5, 25 / 1.4  # in the duct


@pytest.mark.plain
@pytest.mark.parametrize("variant", ["-couette_temperature 1.3", "-couette_adiabatic -flow_viscosity_law sutherland"])
def test_couette_flow_converges_to_its_exact_solution(frvms, variant):
    """The runs last one diffusion time, so a wrong wall would have changed the whole profile."""
    options = f"-flow_type couette {variant} -flow_mach 1 -flow_reynolds 4 -fr_degree 3 -dm_plex_box_upper 9,1,9 " \
              "-ts_max_time 1 -history_interval 1 -forces_interval 1"
    runs = [frvms(*options.split(), "-dm_plex_box_faces", f"1,{cells},1", "-output_dir", f"on{cells}")
            for cells in (2, 4)]
    for key in ("error_velocity", "error_density"):
        assert runs[1].summary[key] < 2e-5 and math.log2(runs[0].summary[key] / runs[1].summary[key]) > 3.5
    lower, upper = (runs[1].table(f"forces_{wall}.csv")["force_x"][-1] for wall in ("ymin", "ymax"))
    assert lower == pytest.approx(-upper, rel=1e-4) and lower >= 81 / 4 * (1 - 1e-4)


def test_couette_temperature_is_the_textbooks(frvms):
    result = frvms(*"-flow_type couette -flow_mach 2 -ts_max_steps 20 -probe_points 0.5,0.5,0.5".split())
    assert probed(result)[0, 5] * 1.4 * 2**2 == pytest.approx(1 + 0.71 * 0.4 * 2**2 / 8, rel=1e-6)


@pytest.mark.plain
def test_rotating_wall_gives_couettes_torque(frvms, tmp_path):
    meshes.sector(cells=(2, 1, 1), angle=0.5, height=4, order=4).write(tmp_path / "gap.msh")
    result = frvms(*"-flow_type uniform -flow_velocity 0,0,0 -dm_plex_filename gap.msh -flow_reynolds 5 -flow_mach 0.3 "
                   "-fr_degree 3 -vms_small_modes 0 -bc_default wall -bc_inner wall -bc_inner_temperature 1 "
                   "-bc_inner_angular_velocity 0,0,0.1 -ts_max_time 4 -history_interval 4 -forces_interval 4".split())
    torque = 2 * 0.5 * 4 * 0.1 / 5 * 4 / 3  # 2 angle height mu omega a^2 b^2 / (b^2 - a^2)
    moments = [result.table(f"forces_{wall}.csv")["moment_z"][-1] for wall in ("inner", "outer")]
    assert moments == pytest.approx([-torque, torque], rel=2e-3)


@pytest.mark.parametrize("conditions", ["-bc_default farfield -flow_velocity 1,0.3,-0.2",
                                        "-bc_default farfield -flow_velocity 1,0.3,-0.2 -flow_mach 2",
                                        "-bc_xmin inflow -bc_xmax outflow -bc_xmax_sponge_width 0.6 -bc_default slip",
                                        "-bc_xmin inflow -bc_xmax outflow -bc_default symmetry -flow_mach 2"])
def test_open_boundaries_keep_a_stream(frvms, conditions):
    result = frvms(*STREAM.split(), "-dm_plex_box_bd", "none,none,none", *conditions.split())
    assert result.summary["error_velocity"] < 1e-13 and result.summary["error_density"] < 1e-13


def test_prescribed_boundaries_follow_the_exact_solution(frvms):
    summary = frvms(*"-flow_type manufactured -dm_plex_box_bd none,none,none -bc_default prescribed -fr_degree 6 "
                    "-dm_plex_box_faces 1,1,1 -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 1,1,1 "
                    "-ts_max_time 0.2".split()).summary
    assert summary["error_velocity"] < 1e-5


@pytest.mark.parametrize("outlet, echo", [("farfield", 0), ("outflow", -1)])
def test_a_wave_from_the_inflow_leaves_or_returns(frvms, outlet, echo):
    """A step in the inflow's speed is a sound wave. It reaches the outlet at t = 1/6, and an echo is halfway back at
    t = 7/24."""
    result = frvms(*DUCT.split(), *"-bc_xmin inflow -bc_xmin_velocity 1.001,0,0 -bc_xmax".split(), outlet,
                   *"-ts_max_time 0.3 -probe_points 0.2,0,0,0.85,0,0".split())
    waves = (probed(result)[:, 4] - PRESSURE) / (SOUND * 0.001)
    assert waves == pytest.approx([1, 1 + echo], abs=0.03)


def test_inflow_and_outflow_set_their_values(frvms):
    result = frvms(*DUCT.split(), *"-bc_xmin inflow -bc_xmin_temperature 1.02 -bc_xmax outflow".split(),
                   *"-bc_xmax_pressure 0.999 -ts_max_time 0.15 -probe_points 0,0,0,1,0,0".split())
    inlet, outlet = probed(result)
    assert inlet[1] == pytest.approx(1, abs=1e-3) and inlet[5] / PRESSURE == pytest.approx(1.02, abs=1e-3)
    assert outlet[4] / PRESSURE == pytest.approx(0.999, abs=5e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_sponge_damps_at_its_rate(frvms, ranks):
    """Velocity along the outlet is damped in place. The layer reaches ranks that hold no part of the outlet."""
    result = frvms(*DUCT.split(), *"-flow_velocity 0,0.01,0 -bc_xmin slip -bc_xmax outflow -ts_max_time 0.05".split(),
                   *"-bc_xmax_velocity 0,0,0 -bc_xmax_sponge_width 0.75 -bc_xmax_sponge_strength 20".split(),
                   "-probe_points", "0.1,1,2,0.45,3,8,0.7,5,5,0.9,8,1", ranks=ranks)
    depth = np.clip((np.array([0.1, 0.45, 0.7, 0.9]) - 0.25) / 0.75, 0, 1)
    assert probed(result)[:, 2] == pytest.approx(0.01 * np.exp(-depth**2 * (3 - 2 * depth)), rel=1e-3)


def test_closed_box_conserves_mass_and_energy(frvms):
    history = frvms(*"-dm_plex_box_faces 2,2,2 -dm_plex_box_lower 0.3,0.2,0.1 -dm_plex_box_bd none,none,none "
                    "-fr_degree 3 -fr_inviscid_form lagrange -bc_default wall -bc_xmin slip "
                    "-ts_max_steps 10".split()).history
    assert history["mass"] == pytest.approx(history["mass"][0], rel=1e-14, abs=0)
    assert history["total_energy"] == pytest.approx(history["total_energy"][0], rel=1e-14, abs=0)


def test_names_with_capitals_spaces_and_colons(frvms, tmp_path):
    mesh = meshes.box(periodic=(True, False, True))
    mesh.names.update({3: "Lower Wall", 4: "id:7"})
    mesh.write(tmp_path / "box.msh")
    first = frvms(*"-flow_type uniform -dm_plex_filename box.msh -fr_degree 2 -ts_max_steps 2".split(),
                  "-output_dir", "first", "-bc_Lower_Wall", "wall", "-bc_id:7", "wall", "-bc_id:7_velocity", "2,0,0",
                  "-forces_boundaries", "Lower Wall, id:7")
    assert first.table("forces_lower_wall.csv")["force_x"][-1] > 0
    assert first.table("forces_id_7.csv")["force_x"][-1] < 0
    again = frvms("-options_file", "first/options.used", "-output_dir", "again")
    assert again.history["kinetic_energy"][-1] == first.history["kinetic_energy"][-1]


@pytest.mark.parametrize("options, words, ranks", [
    ("-bc_ymin wall", ["has no condition", "-bc_ymax", "ymin, ymax"], 2),
    ("-bc_default wall -bc_top wall", ["-bc_top", "ymin, ymax"], 2),
    ("-bc_default wal", ["-bc_default", "farfield"], 1),
    ("-bc_default wall -bc_default_temperature -1", ["-bc_default_temperature"], 1),
    ("-bc_default wall -bc_ymax_velocity 1,0,0", ["-bc_ymax_velocity", "-bc_ymax TYPE"], 1),
    ("-bc_default slip -bc_default_sponge_width 1", ["-bc_default_sponge_width"], 1)])
def test_refusals(frvms, options, words, ranks):
    refused(frvms, f"{STREAM} -dm_plex_box_bd periodic,none,periodic {options}", *words, ranks=ranks)
