"""Each eddy viscosity vanishes where its theory says so, and nowhere else."""
import numpy as np
import pytest

from evaluation import evaluate  # noqa: F401 (a fixture)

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
