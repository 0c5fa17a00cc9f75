"""On small random meshes no mode of the linearised viscous term grows, and the step control knows the fastest."""
import shutil
import subprocess

import numpy as np
import pytest
from numpy.polynomial import legendre

import meshes
from conftest import ROOT
from evaluation import evaluate, words  # noqa: F401


def random_mesh(seed, cells, periodic, order):
    """Stretched, sheared and bent, with its cells turned at random."""
    random = np.random.default_rng(seed)
    mesh = meshes.box(cells, periodic=periodic, order=order, warp=random.uniform(0.03, 0.07), seed=seed)
    shear = np.diag(random.uniform(0.3, 1.5, 3)) @ (np.eye(3) + np.triu(random.uniform(-1, 1, (3, 3)), 1))
    return mesh.mapped(shear)


def eigenvalues(program, tmp_path, **options):
    """At rest the momentum and the energy do not mix. Also returns the step control's viscous rate."""
    program("viscous_matrix", *words(dict(flow_mach=1, vms_small_modes=0) | options))
    values = np.fromfile(tmp_path / "viscous_matrix.bin")
    size = round(np.sqrt(values.size))
    matrix, energy = values[:-1].reshape(size, size), np.arange(size) % 4 == 3
    return np.concatenate([np.linalg.eigvals(matrix[np.ix_(part, part)]) for part in (energy, ~energy)]), values[-1]


SCHEMES = {
    "split": dict(fr_inviscid_form="split"),
    "split, de-aliased": dict(fr_inviscid_form="split", fr_dealias_ratio=1.25),
    "dg": dict(fr_dealias_ratio=1),
    "sd": dict(fr_dealias_ratio=1, fr_correction="sd"),
    "de-aliased": dict(),
    "g2 at the solution's degree": dict(fr_correction="g2", fr_correction_degree="solution"),
}
BOUNDARIES = ["wall", "adiabatic", "mirror", "open"]


def growth(values):
    return values.real.max() / np.abs(values).max()


@pytest.mark.plain
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("degree, cells", [(1, (2, 2, 2)), (2, (2, 2, 1)), (3, (2, 1, 1)), (4, (1, 1, 1))])
def test_no_mode_grows_on_a_bent_mesh(program, tmp_path, scheme, degree, cells):
    seed = 10 * degree + list(SCHEMES).index(scheme)
    random = np.random.default_rng(seed)
    mesh = random_mesh(seed, cells, random.random(3) < 0.5, order=min(degree, 3)).write(tmp_path / "bent.msh")
    values, _ = eigenvalues(program, tmp_path, dm_plex_filename=mesh, fr_degree=degree,
                            boundaries=random.choice(BOUNDARIES, 6), **SCHEMES[scheme])
    assert growth(values) < 1e-9


@pytest.mark.plain
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("others", ["wall", "outflow"])
def test_nor_does_one_at_an_outflow(program, tmp_path, scheme, others):
    mesh = random_mesh(list(SCHEMES).index(scheme), (2, 1, 1), (False, False, True), order=2)
    values, _ = eigenvalues(program, tmp_path, dm_plex_filename=mesh.write(tmp_path / "bent.msh"), fr_degree=2,
                            boundaries=("open", "outflow", others, others), **SCHEMES[scheme])
    assert growth(values) < 1e-9


@pytest.mark.plain
@pytest.mark.parametrize("scheme", ["split", "split, de-aliased", "dg", "de-aliased"])
@pytest.mark.parametrize("small_modes, closure", [(1, "large_small"), (2, "small_small"), (4, "all_all")])
def test_nor_does_one_of_the_model_at_a_frozen_viscosity(program, tmp_path, scheme, small_modes, closure):
    seed = 100 + 10 * small_modes + list(SCHEMES).index(scheme)
    mesh = random_mesh(seed, (1, 1, 1), (True, False, False), order=3).write(tmp_path / "bent.msh")
    values, _ = eigenvalues(program, tmp_path, dm_plex_filename=mesh, fr_degree=3, sgs_type="constant",
                            boundaries=np.random.default_rng(seed).choice(BOUNDARIES, 6), vms_small_modes=small_modes,
                            vms_closure=closure, **SCHEMES[scheme])
    assert np.abs(values).max() > 1 and growth(values) < 1e-9


def work_at_gauss_points(weight, field, rate):
    """By the mass matrix of a de-aliased cell, whose row sums are the nodes' weights."""
    degree = weight.shape[1] - 1
    nodes = np.r_[-1, legendre.Legendre.basis(degree).deriv().roots(), 1]
    points, _ = legendre.leggauss(degree + 1)
    matrix = legendre.legvander(points, degree) @ np.linalg.inv(legendre.legvander(nodes, degree))

    def apply(line, values):
        return np.einsum("ai,bj,ck,nijkv->nabcv", line, line, line, values, optimize=True)

    return apply(np.linalg.inv(matrix).T, weight) * apply(matrix, field) * apply(matrix, rate)


@pytest.mark.parametrize("degree, small_modes, scheme, model, closure", [
    (2, 1, "dg", "smagorinsky", "all_all"), (3, 1, "split", "wale", "all_all"),
    (4, 2, "de-aliased", "vreman", "all_all"), (4, 1, "split, de-aliased", "smagorinsky", "large_large"),
    (5, 3, "sd", "sigma", "large_large")])
def test_large_scales_feed_no_small_ones_in_a_bent_cell(evaluate, tmp_path, degree, small_modes, scheme,  # noqa: F811
                                                        model, closure):
    """A strong mean strain jumps at the seams and walls. Its forcing would give some cells energy."""
    random = np.random.default_rng(degree)
    mesh = random_mesh(degree, (3, 2, 2), (True, True, False), order=2).write(tmp_path / "bent.msh")
    result = evaluate(dm_plex_filename=mesh, fr_degree=degree, vms_small_modes=small_modes, sgs_type=model,
                      vms_closure=closure, gradient=random.uniform(-1, 1, 9), noise=(0.02, 0.02, 0.02),
                      **SCHEMES[scheme])
    weight, density, velocity = result.weight, result.state[..., :1], result.state[..., 1:4] / result.state[..., :1]
    energy = result.state[..., 4:] / density - (velocity**2).sum(-1, keepdims=True) / 2
    for field, rate in (velocity, result.model[..., 1:4]), (energy - energy.mean(), result.model[..., 4:]):
        work = work_at_gauss_points(weight, field, rate) if "de-aliased" in scheme else weight * field * rate
        work = work.reshape(12, -1)
        assert work.sum(1).max() < 1e-10 * np.abs(work).sum(1).max() and np.abs(work).sum() > 1e-3
    totals = (weight * result.model).reshape(12, -1, 5)
    assert np.abs(totals.sum(1)).max() < 1e-12 * np.abs(totals).sum(1).max()


@pytest.mark.plain
def test_an_airfoil_survives_its_impulsive_start_with_one_small_mode(frvms, tmp_path):
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")
    subprocess.run(["gmsh", "-3", ROOT / "bench" / "airfoil.geo", "-o", tmp_path / "airfoil.msh"], check=True,
                   capture_output=True, timeout=60)
    history = frvms(*"-dm_plex_filename airfoil.msh -flow_type uniform -flow_velocity 0.9961947,0.0871557,0 "
                    "-flow_reynolds 1000 -flow_mach 0.3 -bc_airfoil wall -bc_far farfield -bc_span symmetry "
                    "-fr_degree 3 -fr_inviscid_form split -vms_small_modes 1 -ts_type multirate -precision mixed "
                    "-ts_max_time 0.03".split()).history
    assert history["kinetic_energy"] == pytest.approx(0.5, rel=1e-3)


def test_the_viscous_term_of_a_plane_shear_is_the_same_along_the_span(evaluate):  # noqa: F811
    """The shear jumps at the periodic seam, so the penalty acts."""
    viscous = evaluate(fr_inviscid_form="split", fr_degree=3, gradient=(0, 1) + (0,) * 7,
                       dm_plex_box_faces=(1, 2, 1)).viscous[..., 1]
    assert np.ptp(viscous, axis=(1, 3)).max() < 1e-12 * np.abs(viscous).max() and np.abs(viscous).max() > 1e-4


@pytest.mark.parametrize("scheme", ["split", "dg"])
def test_creeping_flow_on_a_box_gets_the_stable_penalty(program, tmp_path, scheme):
    options = dict(dm_plex_box_faces=(1, 1, 1), fr_degree=3, flow_reynolds=1, **SCHEMES[scheme])
    assert growth(eigenvalues(program, tmp_path, **options)[0]) < 1e-9
    assert growth(eigenvalues(program, tmp_path, fr_viscous_penalty="paper", **options)[0]) > 0.1


@pytest.mark.parametrize("scheme", ["split", "dg", "de-aliased"])
def test_the_step_control_allows_for_the_penalty(program, tmp_path, scheme):
    """Its rate stands for the same spectral radius as with a penalty of 1, or for a somewhat smaller one."""
    def radius_over_rate(**options):
        values, rate = eigenvalues(program, tmp_path, fr_degree=2, **SCHEMES[scheme], **options)
        return np.abs(values).max() / rate
    plain = radius_over_rate(dm_plex_box_faces=(2, 2, 2), fr_viscous_penalty="paper")
    assert 0.8 < radius_over_rate(dm_plex_box_faces=(2, 2, 2), fr_viscous_penalty="stable") / plain < 1.01
    bent = random_mesh(1, (1, 1, 1), (False, False, True), order=2).write(tmp_path / "bent.msh")
    assert 0.3 < radius_over_rate(dm_plex_filename=bent, boundaries="wall") / plain < 1.01


@pytest.mark.parametrize("scheme", ["split", "split, de-aliased", "de-aliased"])
def test_the_automatic_step_holds_for_creeping_flow_in_very_bent_cells(frvms, scheme):
    history = frvms(*words(dict(dm_plex_box_faces=(2, 2, 2), box_warp=0.1, fr_degree=3, flow_reynolds=0.1,
                                vms_small_modes=0, ts_max_steps=300, **SCHEMES[scheme]))).history
    assert history["kinetic_energy"][-1] < history["kinetic_energy"][0]


@pytest.mark.plain
@pytest.mark.parametrize("form", ["split", "chain"])
def test_a_laminar_channel_on_warped_cells_stays_laminar(frvms, form):
    history = frvms(*"-flow_type channel -channel_laminar -flow_reynolds 20 -dm_plex_box_faces 3,3,3 -box_warp 0.08 "
                    "-fr_degree 3 -fr_dealias_degree 3 -ts_max_time 0.6 -history_interval 0.2 -precision mixed".split(),
                    "-fr_inviscid_form", form, "-ts_lowstorage_type", "optimized").history
    assert history["kinetic_energy"] == pytest.approx(0.6, rel=0.01)
