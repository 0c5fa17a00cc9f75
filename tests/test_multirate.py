"""-ts_type multirate: its order, what it conserves, that nothing grows, and that it agrees with the plain schemes."""
import re
import shutil

import meshes
import numpy
import pytest
from conftest import ROOT, SOLVER, execute
from measuring import joined, probed
from test_time import last_state

MULTIRATE = ("-ts_type", "multirate")
OPTIMIZED = ("-ts_type", "lowstorage", "-ts_lowstorage_type", "optimized")
BOX = "-dm_plex_box_faces 2,2,2 -fr_degree 3 -history_interval 1e6"
UNIT_BOX = f"{BOX} -flow_type uniform -dm_plex_box_upper 1,1,1 -flow_mach 0.05 -flow_reynolds 1000"
RECOMMENDED = "-fr_inviscid_form split -fr_dealias_degree 4 -riemann_type low_mach_roe -riemann_alpha 0.4"
WALLS = "-dm_plex_box_bd periodic,none,periodic"
DUCT = "-dm_plex_box_bd none,periodic,periodic"
EDDY = "-initial_added_velocity 0,0,0.3*sin(pi*x)^2*sin(pi*y)^2"


def sub_steps(result):
    """Of the first step."""
    found = re.search(r"(\d+) sub-steps", result.stdout)
    return int(found[1]) if found else 0


def both(frvms, *options, ranks=1):
    return (frvms(*options, *MULTIRATE, "-output_dir", "multirate", ranks=ranks),
            frvms(*options, *OPTIMIZED, "-output_dir", "optimized"))


def gain(multirate, optimized):
    return optimized.summary["rhs_evaluations"] / multirate.summary["rhs_evaluations"]


def follow_noise(program, options):
    """The count of sub-steps, and the size of the noise over its first size, after each quarter of the steps."""
    common = f"{UNIT_BOX} -flow_velocity 0.8,0.5,0.3 -flow_mach 0.1 -flow_reynolds 1e6 -vms_small_modes 0"
    lines = program("time_growth", *f"{common} -ts_max_steps 240 {options}".split(), *MULTIRATE).stdout.splitlines()
    return numpy.array([line.split()[3:] for line in lines if line.startswith("growth")], dtype=float).T


def velocity(result):
    state = last_state(result)
    return state[..., 1:4] / state[..., :1]


@pytest.mark.plain
@pytest.mark.parametrize("options", [
    "",
    f"-box_warp 0.05 {WALLS} -bc_default wall -bc_default_velocity sin(9*t),0,0 -source_force 0,cos(x+7*t),0"])
def test_second_order_in_time(frvms, options):
    common = (*f"{BOX} -flow_mach 0.3 -flow_reynolds 100 -ts_max_time 0.1 {options}".split(), "-ts_dt")
    exact = last_state(frvms(*common, 5e-4, "-ts_type", "rk", "-ts_rk_type", "5dp", "-output_dir", "exact"))
    coarse, fine = (numpy.linalg.norm(exact - last_state(frvms(*common, step, *MULTIRATE, "-ts_multirate_substeps", 6,
                                                               "-output_dir", f"dt{step}"))) for step in (0.004, 0.002))
    assert 1.9 < numpy.log2(coarse / fine) < 3.2


@pytest.mark.parametrize("options, ranks, tolerance", [
    (RECOMMENDED, 2, 1e-13), ("-fr_inviscid_form lagrange -riemann_type hllc", 1, 1e-13),
    ("-fr_inviscid_form lagrange -fr_degree 4 -fr_correction sd", 1, 1e-13),
    (f"{RECOMMENDED} -precision mixed", 1, 1e-6)])
def test_conservation_on_curved_cells(frvms, options, ranks, tolerance):
    result = frvms(*f"{BOX} -box_warp 0.05 -initial_added_velocity 0.5,0.3,0.2 -ts_max_steps 20 {options}".split(),
                   *MULTIRATE, ranks=ranks)
    assert sub_steps(result) > 5
    for name in ("mass", "total_energy", "momentum_x", "momentum_y", "momentum_z"):
        assert result.history[name][-1] == pytest.approx(result.history[name][0], rel=tolerance), name


@pytest.mark.plain
@pytest.mark.parametrize("options", [
    "-box_warp 0.06 -flow_velocity 0,0,0",
    f"-box_warp 0.1 -flow_velocity 0,0,0 {RECOMMENDED}",
    f"-box_warp 0.08 -flow_velocity 0,0,0 {RECOMMENDED} -fr_degree 2 -fr_dealias_degree 3",
    f"-box_warp 0.06 -flow_mach 0.02 {RECOMMENDED}",
    "-box_warp 0.06 -riemann_alpha 0.05",
    "-box_warp 0.06 -fr_inviscid_form split -riemann_alpha 0",
    f"-dm_plex_box_upper 4,1,2 -flow_velocity 1,0,0 -flow_mach 0.2 {RECOMMENDED}",
    f"-dm_plex_box_upper 1,0.1,1 -flow_velocity 1,0,0.3 -flow_mach 0.5 {WALLS} -bc_default slip {RECOMMENDED}",
    "-dm_plex_box_upper 4,1,2 -flow_velocity 1,0,0 -flow_mach 0.3 -riemann_alpha 0.05",
    f"-box_warp 0.06 -flow_velocity 1,0,0 {DUCT} -bc_xmin inflow -bc_xmax outflow {RECOMMENDED}",
    f"-box_warp 0.06 -flow_velocity 0,0,0 -flow_reynolds 300 {WALLS} -bc_default wall {RECOMMENDED}",
    "-riemann_type llf -riemann_alpha 0.1",
    "-fr_degree 1",
    "-fr_degree 11 -dm_plex_box_faces 1,1,1 -fr_inviscid_form split -riemann_alpha 0.2 -flow_mach 0.2 -ts_max_steps 60",
    "-box_warp 0.1 -flow_reynolds 10 -ts_max_steps 60",
])
def test_noise_does_not_grow(program, options):
    """In a steady flow with next to no viscosity. The last case takes the schemes for viscous cells."""
    counts, sizes = follow_noise(program, options)
    assert len(sizes) == 4 and sizes[3] <= sizes[1] < 1
    assert (counts > 0).all() != ("-flow_reynolds 10 " in options)


@pytest.mark.parametrize("reynolds, damped", [(1e9, False), (1000, False), (100, True)])
def test_only_true_diffusion_selects_a_short_first_stage(frvms, reynolds, damped):
    """In bent cells the difference between R and L limits the step as diffusion would, but it damps nothing."""
    result = frvms(*f"{UNIT_BOX} {RECOMMENDED} -box_warp 0.08 -flow_reynolds {reynolds} -vms_small_modes 0".split(),
                   *MULTIRATE, "-ts_max_steps", 1, "-ts_view")
    chosen = re.search(r"scheme (\w+):.*least work", result.stdout)[1]
    assert sub_steps(result) > 0 and (chosen == "advective") != damped


def test_noise_grows_no_faster_than_it_stirs_a_gas_of_uneven_temperature(program):
    counts, sizes = follow_noise(program, "-fr_inviscid_form split -riemann_alpha 0.2 -flow_velocity 0,0,0 "
                                 "-initial_temperature 1+1.5*sin(pi*x)^2 -flow_reynolds 1e12")
    assert counts.min() > 0 and sizes[3] < 2.02 * sizes[1]


@pytest.mark.parametrize("stream, tolerance", [(0, 1e-4), (1, 1e-2)])
def test_a_sound_pulse_has_the_right_speed_and_amplitude(frvms, stream, tolerance):
    """It runs once round a periodic tube, and is 20 nodes wide. The stream carries it at the pace of the stages."""
    shape, places = "1e-6*exp(-((x-8)/2)^2)", numpy.linspace(7, 9, 9)
    result = frvms(*"-flow_type uniform -dm_plex_box_faces 16,1,1 -dm_plex_box_upper 16,1,1 -fr_degree 4".split(),
                   *"-flow_mach 0.1 -flow_reynolds 1e9 -vms_small_modes 0 -history_interval 1e6".split(), *MULTIRATE,
                   "-initial_density", f"1+{shape}", "-initial_pressure", f"1+1.4*{shape}",
                   "-initial_velocity", f"{stream}+10*{shape},0,0", "-ts_max_time", 16 / (10 + stream),
                   "-probe_interval", 1e6,
                   "-probe_points", joined([(x, 0.5, 0.5) for x in places]))
    curve = numpy.polyfit(places - 8, numpy.log(probed(result)[:, 4] / 100 - 1 / 1.4), 2)
    shift = -curve[1] / (2 * curve[0])
    assert sub_steps(result) > 20
    assert abs(shift / 16) < tolerance
    assert numpy.exp(numpy.polyval(curve, shift)) == pytest.approx(1e-6, rel=0.01)


@pytest.mark.plain
@pytest.mark.parametrize("options, least", [("-flow_mach 0.1", 8), ("-flow_mach 0.02 -ts_max_time 0.5", 25)])
def test_taylor_green_takes_far_fewer_evaluations(frvms, options, least):
    common = f"-tgv_octant {BOX} -riemann_alpha 0.05 -history_interval 0.5 -ts_max_time 3"
    results = both(frvms, *f"{common} {options}".split())
    assert gain(*results) > least and results[0].history["time"].tolist() == results[1].history["time"].tolist()
    assert results[0].history["kinetic_energy"] == pytest.approx(results[1].history["kinetic_energy"], rel=1e-3)


@pytest.mark.parametrize("options, ranks", [
    (f"{WALLS} -bc_ymin wall -bc_ymax wall -bc_ymax_velocity 1,0,0 -bc_ymax_temperature 1.01 -box_warp 0.04", 2),
    (f"{WALLS} -bc_default slip -source_force sin(2*pi*y)*cos(t),0,0 -source_heat 10*y -precision mixed", 1),
    (f"{WALLS} -bc_default wall_model -flow_reynolds 1e5 -dm_plex_box_faces 2,4,2 {RECOMMENDED}", 2),
    (f"{DUCT} -bc_xmin inflow -bc_xmin_velocity 1,0.2*sin(5*t),0 -bc_xmax outflow -bc_xmax_sponge_width 0.5", 1),
    (f"{DUCT} -bc_xmin inflow -bc_xmin_total_pressure 1.00175 -bc_xmax farfield -box_warp 0.04", 1),
    (f"{DUCT} -bc_default prescribed -sgs_type dynamic -vms_closure small_small", 1),
    ("-shock_capturing -flow_reynolds 200", 1),
])
def test_boundaries_and_sources_give_the_plain_schemes_result(frvms, options, ranks):
    """The second run has one rank."""
    results = both(frvms, *f"{UNIT_BOX} {EDDY} -ts_max_time 0.25 {options}".split(), ranks=ranks)
    assert gain(*results) > 3
    assert numpy.sqrt(numpy.mean((velocity(results[0]) - velocity(results[1])) ** 2)) < 3e-3


def test_turned_cells_on_several_ranks(frvms, tmp_path):
    """Neighbours' faces meet in every orientation."""
    mesh = meshes.sector(order=3, periodic_z=False, seed=2).write(tmp_path / "sector.msh")
    common = ("-dm_plex_filename", mesh, "-bc_default", "slip", "-flow_type", "uniform", "-flow_velocity", "0,0,0",
              "-initial_pressure", "1+1e-3*sin(x+2*y+z)", "-fr_degree", 3, "-flow_mach", 0.05, "-ts_max_steps", 5,
              "-history_interval", 1e6, *RECOMMENDED.split(), *MULTIRATE)
    one, three = (frvms(*common, "-output_dir", f"ranks{ranks}", ranks=ranks) for ranks in (1, 3))
    assert sub_steps(one) > 20 and abs(velocity(one)).max() < 0.05
    assert last_state(three) == pytest.approx(last_state(one), abs=1e-10)


@pytest.mark.skipif(not shutil.which("gmsh"), reason="the plane mesh needs Gmsh")
def test_a_plane_mesh_on_several_ranks(frvms, tmp_path):
    """Its sub-steps exchange one row of each face."""
    (tmp_path / "plane.geo").write_text("""Point(1) = {0, 0, 0}; Extrude{3, 0, 0}{Point{1}; Layers{6};}
        Extrude{0, 1, 0}{Curve{1}; Layers{4}; Recombine;} Physical Surface("fluid") = {5};
        Physical Curve("walls") = {1, 2}; Physical Curve("left") = {3}; Physical Curve("right") = {4};\n""")
    execute(["gmsh", "-2", "plane.geo"], tmp_path)
    common = ("-dm_plex_filename plane.msh -mesh_periodic left,right -flow_type uniform -flow_reynolds 1000 "
              "-initial_velocity 1+0.2*sin(2*pi*x/3)*cos(pi*y),0,0 -bc_walls wall -fr_degree 2 -ts_max_steps 8").split()
    one, three = (frvms(*common, *MULTIRATE, "-output_dir", f"ranks{ranks}", ranks=ranks) for ranks in (1, 3))
    assert sub_steps(one) > 3
    assert last_state(three) == pytest.approx(last_state(one), abs=1e-10)


@pytest.mark.parametrize("options", [
    f"{EDDY} -flow_mach 1.5 -riemann_alpha 0.1",
    "-dm_plex_box_faces 4,2,2 -riemann_alpha 0.1 -initial_temperature 10^(sin(pi*x)^2)",
    "-flow_mach 0.3 -shock_capturing -initial_pressure x<0.4?3:1",
])
def test_it_falls_back_where_sub_steps_would_not_pay(frvms, options):
    results = both(frvms, *f"{BOX} -flow_type uniform -ts_max_time 0.05 {options}".split())
    assert "with no sub-steps" in results[0].stdout and gain(*results) > 1 / 1.05
    assert velocity(results[0]) == pytest.approx(velocity(results[1]), abs=0.02)


def test_viscous_cells_get_longer_steps(frvms):
    results = both(frvms, *f"{BOX} -box_warp 0.08 -flow_reynolds 0.5 -flow_mach 0.3 -ts_max_time 0.1".split())
    assert "with no sub-steps" in results[0].stdout and gain(*results) > 1.4
    assert results[0].history["kinetic_energy"] == pytest.approx(results[1].history["kinetic_energy"], rel=1e-3)


def test_a_step_that_outlasts_a_sudden_start_is_tried_again(frvms):
    result = frvms(*f"{UNIT_BOX} -flow_velocity 0,0,0 {EDDY} -source_force 100,0,0 -ts_max_time 0.05 -ts_view".split(),
                   *MULTIRATE)
    assert int(re.search(r"rejected steps=(\d+)", result.stdout)[1]) > 0
    assert velocity(result)[..., 0] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("options, ranks", [(f"{RECOMMENDED} -sgs_type plateau -precision mixed -box_warp 0.05", 2),
                                            ("-ts_dt 0.03 -sgs_cs 0.5", 1)])
def test_restart_repeats_the_steps_bit_for_bit(frvms, options, ranks):
    common = (*f"{BOX} -history_interval 0.25 -ts_max_time 0.75 {options}".split(), *MULTIRATE)
    whole = frvms(*common, "-output_dir", "whole", ranks=ranks)
    frvms(*common, "-ts_max_steps", 3, "-output_dir", "parts", ranks=ranks)
    parts = frvms("-restart", "parts", "-ts_max_steps", 1000, ranks=ranks)
    assert sub_steps(whole) > 3 and parts.summary["steps"] == whole.summary["steps"] > 5
    assert (last_state(parts) == last_state(whole)).all()


@pytest.mark.plain
@pytest.mark.skipif(not shutil.which("gmsh"), reason="the airfoil's mesh needs Gmsh")
def test_the_benchmark_times_both_types(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from bench import multirate

    monkeypatch.setattr(multirate, "ROWS", [row for row in multirate.ROWS if row.geometry])
    text, failed = multirate.tables(SOLVER, tmp_path, cells=2, turns=1, share=0.01)
    assert not failed and len(re.findall(r"\| (met|missed) ", text)) == 3
