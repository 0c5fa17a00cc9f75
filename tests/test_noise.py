"""Noise in bent and sheared cells and in the cells' corners, with no viscosity and no model to keep it from growing."""
import meshes
import numpy
import pytest

GAS = ("-flow_type uniform -flow_mach 0.1 -flow_reynolds 1e9 -vms_small_modes 0 -history_interval 1e6 "
       "-ts_lowstorage_type optimized -output_dir run -output_overwrite")
BOX = "-dm_plex_box_faces 2,2,2 -dm_plex_box_upper 1,1,1"
# At degree 2 a corner's Jacobian is then a quarter of the points' smallest.
BADLY_BENT = "-box_warp 0.08 -fr_degree 2 -flow_velocity 0,0,0 -riemann_type low_mach_roe -riemann_alpha 0.4"


def noise_decays(program, options, steps):
    lines = program("time_growth", *f"{GAS} {options}".split(), "-ts_max_steps", steps).stdout.splitlines()
    sizes = [float(line.split()[4]) for line in lines if line.startswith("growth")]
    return len(sizes) == 4 and sizes[3] <= sizes[1] < 1


@pytest.mark.plain
@pytest.mark.parametrize("options", [
    "-flow_velocity 0,0,0 -fr_inviscid_form split -fr_dealias_ratio 1.25 -riemann_alpha 0",
    "-riemann_alpha 0.05",
    "-riemann_alpha 0.05 -fr_inviscid_form lagrange"])
def test_de_aliased_schemes_need_next_to_no_upwinding(program, options):
    assert noise_decays(program, f"{BOX} -box_warp 0.06 -fr_degree 3 {options}", 800)


@pytest.mark.plain
@pytest.mark.parametrize("options, advice, remedy", [
    ("-fr_dealias_degree 2", "-fr_dealias_ratio 1.25", "-fr_dealias_degree 3"),
    ("-fr_dealias_degree 2", "split form with g2", "-fr_inviscid_form split"),
    ("-fr_inviscid_form split -fr_dealias_degree 3 -fr_correction_degree solution", "-fr_correction_degree enriched",
     "-fr_correction_degree enriched")])
def test_a_warning_tells_where_a_gas_at_rest_stirs_and_what_stops_it(frvms, program, options, advice, remedy):
    for cure in ("", remedy):
        case = f"{BOX} {BADLY_BENT} {options} {cure}"
        result = frvms(*f"{GAS} {case} -ts_max_steps 1".split(), ranks=2)
        assert noise_decays(program, case, 1500) == bool(cure)
        assert any(advice in warning for warning in result.summary.get("warnings", [])) != bool(cure)


@pytest.mark.plain
@pytest.mark.parametrize("options", ["", "-riemann_alpha 0.05", "-fr_inviscid_form split -riemann_alpha 0.2"])
@pytest.mark.parametrize("shear", [[[1, 1, 0], [0, 1, 0], [0, 0, 1]], [[1, 0, 0], [-1, 1, 0], [0, 1, 2]]])
def test_the_automatic_step_allows_for_shear(program, tmp_path, shear, options):
    meshes.box((2, 2, 2), periodic=(True, True, True)).mapped(numpy.array(shear)).write(tmp_path / "sheared.msh")
    options += " -dm_plex_filename sheared.msh -fr_degree 3 -flow_velocity 0,0,0"
    assert noise_decays(program, options, 120)
    assert not noise_decays(program, f"{options} -ts_step_safety 1.5", 120)


@pytest.mark.plain
@pytest.mark.parametrize("options", [
    "-fr_degree 3 -riemann_type llf -riemann_alpha 0.4",
    "-fr_degree 2 -riemann_type llf -fr_inviscid_form split",
    "-fr_degree 5 -fr_inviscid_form split",
    "-fr_degree 5 -riemann_type hllc -fr_dealias_ratio 1 -fr_correction sd -dm_plex_box_upper 1,1,6"])
def test_the_optimised_schemes_allow_for_modes_in_the_corners(program, options):
    options = f"{BOX} -flow_velocity 0,0,0 {options}"
    assert noise_decays(program, options, 120)
    assert not noise_decays(program, f"{options} -ts_step_safety 1.7", 120)
