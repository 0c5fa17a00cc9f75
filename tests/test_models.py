"""Each eddy viscosity vanishes where its theory says so, and nowhere else."""
import numpy as np
import pytest

from conftest import ROOT
from evaluation import evaluate  # noqa: F401 (a fixture)
from reference_scheme import dynamic_length_squared, plateau_viscosity, primitives

# flake8: noqa: F811
TURN = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
GRADIENTS = {
    "rest": np.zeros((3, 3)),
    "rotation": [[0, 1, 0], [-1, 0, 0], [0, 0, 0]],
    "shear": [[0, 1, 0], [0, 0, 0], [0, 0, 0]],
    "planar": [[0.5, 1, 0], [0.3, -0.5, 0], [0, 0, 0]],
    "axisymmetric": np.diag([2, -1, -1]),
    "general": [[0.9, 1, -0.2], [0.3, -0.5, 0.7], [0.1, -0.6, -0.4]],
}
VANISHES = {
    "smagorinsky": ["rest", "rotation"],
    "wale": ["rest", "shear"],
    "vreman": ["rest", "shear"],
    "sigma": ["rest", "rotation", "shear", "planar", "axisymmetric"],
    "dynamic": list(GRADIENTS),  # nothing lies beyond the test filter in a linear field
    "plateau": list(GRADIENTS),
}
SMALL = dict(dm_plex_box_faces=(1, 1, 1), dm_plex_box_bd=("none",) * 3, fr_degree=4, vms_small_modes=2)


@pytest.mark.parametrize("model", VANISHES)
def test_where_a_model_vanishes(evaluate, model):
    for name, gradient in GRADIENTS.items():
        result = evaluate(sgs_type=model, sgs_cs=1, gradient=TURN @ gradient @ TURN.T, **SMALL)
        rate = result.eddy_viscosity * 5 ** 2
        # A double singular value is found to the root of round-off.
        assert np.abs(rate).max() < 1e-7 if name in VANISHES[model] else rate.min() > 1e-3, name


@pytest.mark.parametrize("small_modes", [2, 7])
def test_the_dynamic_constant_is_galilean_and_one_for_each_cell(evaluate, small_modes):
    def constants(**options):
        result = evaluate(sgs_type="dynamic", noise=(0, 1, 0), dm_plex_box_faces=(3, 3, 2), fr_degree=6,
                          vms_small_modes=small_modes, **options)
        strain = result.gradient + np.swapaxes(result.gradient, -1, -2)
        return (result.eddy_viscosity / np.sqrt((strain ** 2).sum((-1, -2)) / 2)).reshape(18, -1)
    still = constants()
    assert still.min() >= 0 and np.ptp(still, axis=0).min() > 0.1 * still.max()
    assert np.ptp(still, axis=1).max() < 1e-12 * still.max()
    assert np.abs(constants(stream=(2, -1, 3), ranks=2) - still).max() < 1e-10 * still.max()


@pytest.mark.parametrize("small_modes", [2, 7])
def test_the_dynamic_constant_equals_the_plain_implementation(evaluate, small_modes):
    result = evaluate(sgs_type="dynamic", sgs_cs=10, noise=(0, 1, 0), dm_plex_box_faces=(3, 2, 2), fr_degree=6,
                      vms_small_modes=small_modes)
    strain = result.gradient + np.swapaxes(result.gradient, -1, -2)
    found = (result.eddy_viscosity / np.sqrt((strain ** 2).sum((-1, -2)) / 2))[:, 0, 0, 0]
    expected = dynamic_length_squared(primitives(result.state)[1], (6, 4, 4), 7 - small_modes)
    assert (expected > 0).sum() > 3 and found == pytest.approx(expected, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("degree, shear", [(3, 25), (6, 50)])
def test_the_plateau_equals_the_plain_implementation(evaluate, degree, shear):
    """The shear steepens the noise's spectrum, and the viscosity is large, so that the gates are partly open."""
    gates = []
    for slope, reynolds in (0, 5000), (shear / 2, 5000), (shear, 5000), (4 * shear, 5000), (0, 12 * (degree + 1)):
        result = evaluate(sgs_type="plateau", noise=(0.1, 1, 0), stream=(3, 1, 2), fr_degree=degree, ranks=2,
                          gradient=(0, 0, slope / 2) + (0,) * 6, dm_plex_box_faces=(3, 2, 2), flow_mach=0.01,
                          flow_reynolds=reynolds)
        density, velocity, _ = primitives(result.state)
        molecular = (1 / reynolds / density[:, ::degree, ::degree, ::degree]).mean((1, 2, 3, 4))
        expected, gate = plateau_viscosity(velocity, (6, 4, 4), molecular)
        assert np.abs(result.eddy_viscosity - expected[:, None, None, None]).max() < 1e-14
        gates.append(gate)
    flat, _, inertial = np.concatenate(gates, 1)
    assert flat.min() == 0 and flat.max() == 1 and all(np.any((0 < gate) & (gate < 1)) for gate in (flat, inertial))


@pytest.mark.parametrize("model", ["plateau", "dynamic"])
def test_a_viscosity_of_each_cell_keeps_the_order_in_time(frvms, model):
    """Its gates and bounds have corners, so more than the second order cannot be asked."""
    def energy(step):
        return frvms(*"-flow_type tgv -tgv_octant -tgv_perturbation 0.3 -dm_plex_box_faces 2,2,2 -fr_degree 3 "
                     "-flow_mach 0.3 -fr_inviscid_form split -ts_max_time 0.4 -history_interval 0.4".split(),
                     "-sgs_type", model, "-ts_dt", step, "-output_dir", step).history["kinetic_energy"][-1]
    coarse, fine, exact = energy(0.01), energy(0.0025), energy(0.0005)
    assert abs(coarse - exact) > 14 * abs(fine - exact)


RECOMMENDED = ["-options_file", ROOT / "options/recommended.opts"]


@pytest.mark.parametrize("flow", [
    "-flow_type channel -channel_laminar -flow_reynolds 1000 -dm_plex_box_faces 2,4,2 -fr_degree 4 -box_warp 0.04",
    "-flow_type channel -channel_laminar -flow_reynolds 1000 -dm_plex_box_faces 2,5,1 -fr_degree 3",
    "-flow_reynolds 100 -tgv_octant -dm_plex_box_faces 2,2,2 -fr_degree 5",
])
def test_the_recommended_model_leaves_resolved_laminar_flow_alone(frvms, flow):
    history = frvms(*RECOMMENDED, *flow.split(), "-ts_max_time", 1, "-history_interval", 0.25).history
    assert np.all(np.abs(history["eps_model"]) < 0.01 * history["eps_viscous"])


@pytest.mark.plain
@pytest.mark.parametrize("degree, warp", [(3, 0.05), (5, 0), (8, 0)])
def test_the_recommended_setting_needs_no_viscosity(frvms, degree, warp):
    cells = "3,3,3" if warp else "2,2,2"
    history = frvms(*RECOMMENDED, "-flow_reynolds", 1e8, "-tgv_octant", not warp, "-dm_plex_box_faces", cells,
                    "-fr_degree", degree, "-box_warp", warp, "-ts_max_time", 20, "-history_interval", 2).history
    assert history["time"][-1] == 20 and 0.002 < history["kinetic_energy"][-1] < 0.06
    assert history["eps_model"].max() > 1e-4
    for column in ("mass", "momentum_x", "momentum_y", "momentum_z") if warp else ("mass",):
        assert np.ptp(history[column]) < 2**-24, column  # the rounding of the kernels' matrices to single precision


def test_the_eddy_viscosity_vanishes_on_walls_and_nowhere_else(evaluate):
    viscosity = evaluate(noise=(0, 1, 0), dm_plex_box_faces=(2, 3, 1), dm_plex_box_bd=("none", "none", "periodic"),
                         boundaries="wall", fr_degree=3, ranks=2).eddy_viscosity
    on_wall = np.zeros(viscosity.shape, bool)
    on_wall[:2, :, 0] = on_wall[4:, :, -1] = on_wall[::2, :, :, 0] = on_wall[1::2, :, :, -1] = True
    assert np.array_equal(viscosity == 0, on_wall)


@pytest.mark.parametrize("small_modes", [2, 4])
def test_smagorinsky_is_stable_where_the_flow_slips_along_a_wall(frvms, small_modes):
    history = frvms(*"-flow_type channel -dm_plex_box_faces 2,3,2 -fr_degree 3 -sgs_cs 0.2 -ts_max_steps 100".split(),
                    "-vms_small_modes", small_modes).history
    assert history["kinetic_energy"] == pytest.approx(history["kinetic_energy"][0], rel=0.05)
