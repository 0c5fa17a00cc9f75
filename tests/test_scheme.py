"""Whole runs against published values and exact solutions."""
import numpy as np
import pytest

BUDGET = ["kinetic_energy", "dissipation", "eps_viscous", "eps_bulk", "eps_dilatation", "eps_model", "enstrophy"]
PINNED = ["-fr_degree", 6, "-fr_dealias_degree", 8, "-vms_small_modes", 2, "-riemann_alpha", 0.5, "-ts_dt", 2e-3,
          "-ts_max_steps", 20]


@pytest.mark.plain
@pytest.mark.parametrize("ranks, mesh", [(1, "4,4,4"), (2, "4,4,4"), (3, "4,4,4"), (1, "2,2,2"), (16, "2,2,2")])
def test_values_that_two_other_implementations_agree_on(frvms, ranks, mesh):
    """On any number of ranks, also more than there are cells, and in the octant as in the box."""
    history = frvms(*PINNED, "-dm_plex_box_faces", mesh, "-tgv_octant", mesh == "2,2,2", ranks=ranks).history
    for column, (value, tolerance) in {
        "kinetic_energy": (1.249940138649417e-01, 1e-14), "eps_viscous": (1.500179853416715e-04, 1e-16),
        "dissipation": (1.4884895662e-04, 1e-14), "eps_bulk": (-3.9012798e-11, 1e-18),
        "eps_dilatation": (-1.1696205e-06, 1e-13), "eps_model": (4.3844265e-10, 1e-17),
    }.items():
        assert history[column][-1] == pytest.approx(value, abs=tolerance, rel=0), column


@pytest.mark.parametrize("options", [
    ["-vms_closure", "small_small", "-sgs_type", "vreman", "-fr_inviscid_form", "lagrange"],
    ["-sgs_type", "dynamic", "-fr_inviscid_form", "split", "-riemann_type", "low_mach_roe"],
], ids=lambda options: options[1])
def test_the_octant_equals_the_box_with_other_models(frvms, options):
    common = ["-fr_degree", 4, "-ts_dt", 5e-3, "-ts_max_steps", 30, *options]
    box = frvms(*common, "-dm_plex_box_faces", "4,4,2").history
    octant = frvms(*common, "-dm_plex_box_faces", "2,2,1", "-tgv_octant", ranks=3).history
    for column in BUDGET:
        assert octant[column] == pytest.approx(box[column], abs=1e-12), column


@pytest.mark.plain
def test_mixed_precision_stays_close(frvms):
    double, mixed = (frvms(*PINNED, "-dm_plex_box_faces", "4,4,4", "-precision", name).history
                     for name in ("double", "mixed"))
    loss = double["kinetic_energy"][0] - double["kinetic_energy"][-1]
    # The flux of total energy is 250 times that of the mass, and so is its round-off.
    for column, share in (("kinetic_energy", 1e-3), ("mass", 1e-4), ("total_energy", 1e-2)):
        changes = [history[column] - history[column][0] for history in (mixed, double)]
        assert changes[0] == pytest.approx(changes[1], abs=share * loss, rel=0), column
    assert mixed["kinetic_energy"][0] == pytest.approx(double["kinetic_energy"][0], rel=2e-7)
    assert mixed["eps_viscous"] == pytest.approx(double["eps_viscous"], rel=1e-6)
    assert mixed["eps_viscous"][-1] != double["eps_viscous"][-1]


@pytest.mark.plain
def test_the_split_form_needs_neither_de_aliasing_nor_a_model(frvms):
    common = ["-fr_degree", 7, "-fr_dealias_degree", 7, "-vms_small_modes", 0, "-flow_reynolds", 1e8, "-tgv_octant",
              "-dm_plex_box_faces", "2,2,2", "-history_interval", 1, "-ts_lowstorage_type", "optimized",
              "-precision", "mixed"]
    history = frvms(*common, "-fr_inviscid_form", "split").history
    assert history["time"][-1] == 20 and 0.005 < history["kinetic_energy"][-1] < 0.08
    frvms(*common, expect=3)


def order(frvms, coarse, fine, options):
    """Of the velocity's error, between two meshes."""
    errors = [frvms(*options.split(), "-dm_plex_box_faces", ",".join(map(str, cells))).summary["error_velocity"]
              for cells in (coarse, fine)]
    return np.log(errors[0] / errors[1]) / np.log(fine[0] / coarse[0])


@pytest.mark.plain
@pytest.mark.parametrize("degree, options", [
    (1, ""), (3, ""), (4, "-fr_inviscid_form lagrange -fr_correction sd -fr_correction_degree solution"),
    (3, "-fr_inviscid_form split -fr_split_flux entropy -riemann_type hllc"),
])
def test_order_on_the_isentropic_vortex(frvms, degree, options):
    options += f" -flow_type vortex -fr_degree {degree} -flow_velocity 1,1,0 -ts_max_time 0.25 -history_interval 1"
    assert order(frvms, (24, 24, 1), (36, 36, 1), options) > degree + 0.7


@pytest.mark.plain
@pytest.mark.parametrize("degree, options", [
    (2, ""), (3, "-flow_viscosity_law sutherland"), (3, "-box_warp 0.05 -box_geometry_degree 3"),
])
def test_order_on_the_viscous_manufactured_solution(frvms, degree, options):
    options += f" -flow_type manufactured -fr_degree {degree} -ts_max_time 0.1 -history_interval 1"
    assert order(frvms, (6, 6, 6), (9, 9, 9), options) > degree + 0.7


@pytest.mark.plain
def test_order_of_the_split_form_with_viscosity(frvms):
    """Inside a face its gradients are BR1's, for which the theory gives order p."""
    options = "-flow_type manufactured -fr_degree 3 -ts_max_time 0.1 -box_warp 0.05 -box_geometry_degree 3"
    assert order(frvms, (6, 6, 6), (9, 9, 9), options + " -fr_inviscid_form split") > 3
