"""The right-hand side, against a second implementation and against what the theory promises."""
import numpy as np
import pytest

import meshes
from evaluation import distance, evaluate  # noqa: F401 (a fixture)
from reference_scheme import GAMMA, Scheme, everywhere, primitives, to_modes

# flake8: noqa: F811
NOISE = (0.05, 0.5, 0.05)
TERMS = ("inviscid", "viscous", "model")
BASE = dict(dm_plex_box_faces=(3, 2, 1), fr_degree=3, fr_dealias_degree=5, vms_small_modes=2, flow_mach=0.3,
            flow_reynolds=100, riemann_alpha=0.7)


def degrees(p, q, s, **more):
    return dict(fr_degree=p, fr_dealias_degree=q, vms_small_modes=s, **more)


def label(options):
    return "-".join(map(str, options.values()))


@pytest.mark.parametrize("options", [
    degrees(1, 1, 1), degrees(1, 4, 2), degrees(2, 3, 2, fr_correction="sd"),
    degrees(3, 3, 0, dm_plex_box_faces=(4, 4, 2)), degrees(4, 6, 5, fr_correction="g2", dm_plex_box_faces=(3, 3, 3)),
    degrees(5, 5, 2, fr_correction="g2", fr_inviscid_form="lagrange"),
    degrees(6, 8, 2, flow_viscosity_law="sutherland"),
    degrees(7, 10, 1, fr_inviscid_form="lagrange", dm_plex_box_faces=(1, 1, 2)),
    degrees(8, 12, 3, dm_plex_box_faces=(1, 1, 1)), degrees(9, 9, 4, dm_plex_box_faces=(1, 2, 1)),
    degrees(10, 13, 3, dm_plex_box_faces=(1, 1, 1)), degrees(11, 16, 4, dm_plex_box_faces=(1, 1, 1)),
    dict(fr_correction="sd", fr_correction_degree="solution", sgs_type="wale", vms_closure="small_small"),
    dict(fr_correction="g2", fr_correction_degree="solution", sgs_type="vreman", vms_closure="large_small"),
    degrees(4, 4, 1, sgs_type="sigma", vms_closure="large_large"),
    dict(fr_interpolate_pressure=True, flow_viscosity_law="sutherland"), degrees(4, 4, 1, fr_interpolate_pressure=True),
    dict(fr_interpolate_pressure=True, fr_inviscid_form="lagrange", vms_closure="small_small"),
], ids=label)
def test_each_term_equals_the_plain_implementation(evaluate, options):
    result = evaluate(noise=NOISE, **BASE | options)
    for term, expected in zip(TERMS, Scheme(**BASE | options).rates(result.state)):
        assert distance(getattr(result, term), expected) < 2e-11, term


@pytest.mark.parametrize("solver", ["roe", "llf", "hllc", "low_mach_roe"])
@pytest.mark.parametrize("interpolated", [False, True])
def test_riemann_solvers_from_rest_to_supersonic(evaluate, solver, interpolated):
    """The stream is sonic along x, so Harten's fix acts, supersonic along -y, and still along z."""
    options = BASE | dict(riemann_type=solver, flow_mach=0.5, fr_interpolate_pressure=interpolated)
    for stream in ((2, -3, 0), (0, 0.3, 0)):
        result = evaluate(noise=NOISE, stream=stream, **options)
        assert distance(result.inviscid, Scheme(**options).rates(result.state)[0]) < 2e-11


def test_the_family_holds_the_named_corrections(evaluate):
    """The parameters of Vincent, Castonguay and Jameson at degree 3."""
    options = BASE | dict(noise=NOISE, fr_dealias_degree=3)
    for name, parameter in {"dg": 0, "sd": 1 / 1050, "g2": 8 / 4725}.items():
        result = evaluate(fr_correction="vcjh", fr_correction_c=parameter, **options)
        expected = Scheme(fr_correction=name, **BASE | dict(fr_dealias_degree=3)).rates(result.state)
        assert distance(result.inviscid, expected[0]) < 2e-11 and distance(result.viscous, expected[1]) < 2e-11


def test_the_filter_mode_by_mode(evaluate):
    def modes(small):
        return to_modes(evaluate(noise=NOISE, **BASE | degrees(4, 6, small)).model[..., 1:])
    whole = modes(5)
    assert np.abs(whole).max((0, 4)).min() > 1e-3 * np.abs(whole).max(), "every mode must be there to be removed"
    for small in range(5):
        is_small = np.indices((5, 5, 5)).max(0)[..., None] >= 5 - small
        assert np.abs(modes(small) - whole * is_small).max() < 1e-12 * np.abs(whole).max()


@pytest.mark.parametrize("simd", ["sse2", "avx2", "avx512", "generic", "emulated"])
@pytest.mark.parametrize("precision, tolerance", [("double", 2e-11), ("mixed", 2e-5)])
def test_every_vector_width(evaluate, frvms, simd, precision, tolerance):
    if frvms("-check_only", "-dm_plex_box_faces", "1,1,1", "-simd_type", simd, expect=None).returncode == 2:
        pytest.skip(f"{simd} is not in this build, or not in this processor")
    options = BASE | dict(dm_plex_box_faces=(5, 3, 2), vms_closure="small_small")
    result = evaluate(ranks=2, noise=NOISE, simd_type=simd, precision=precision, **options)
    for term, expected in zip(TERMS, Scheme(**options).rates(result.state)):
        assert distance(getattr(result, term), expected) < tolerance, term


@pytest.fixture
def twisted(tmp_path):
    """A curved periodic mesh whose cells are turned at random."""
    return dict(dm_plex_filename=meshes.box((3, 2, 2), order=3, warp=0.05, seed=4).write(tmp_path / "twisted.msh"),
                fr_degree=4, flow_mach=0.3, flow_reynolds=100)


def drift(result, rate):
    """How fast the totals change, relative to the sum of their parts."""
    return np.abs((result.weight * rate).sum((0, 1, 2, 3))).max() / np.abs(result.weight * rate).sum()


@pytest.mark.parametrize("options", [
    dict(fr_inviscid_form="lagrange"), dict(fr_conservation_fix=True, vms_small_modes=5),
    dict(fr_conservation_fix=True, fr_dealias_degree=4, sgs_type="dynamic"),
    dict(fr_inviscid_form="lagrange", fr_correction="sd", fr_correction_degree="solution", vms_closure="small_small"),
    dict(fr_inviscid_form="split", riemann_type="hllc"),
    dict(fr_inviscid_form="split", fr_split_flux="entropy", fr_dealias_degree=6, fr_correction="dg"),
], ids=label)
def test_conservation_on_curved_cells(evaluate, twisted, options):
    result = evaluate(ranks=2, noise=NOISE, **twisted | options)
    for term in TERMS:
        assert drift(result, getattr(result, term)) < 1e-14, term


def test_the_chain_rule_alone_does_not_conserve(evaluate, twisted):
    result = evaluate(noise=NOISE, **twisted)
    assert drift(result, result.inviscid) > 1e-9
    # The filtered model changes no cell's totals, and the nodes' weights add up to the exact volume.
    assert np.abs((result.weight * result.model).sum((1, 2, 3))).max() < 1e-14 * np.abs(result.model).max()
    assert result.weight.sum() == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("boundaries", ["mirror", "adiabatic"])
def test_no_mass_or_energy_crosses_a_curved_wall(evaluate, tmp_path, boundaries):
    mesh = meshes.sector(order=3, periodic_z=False, seed=2).write(tmp_path / "sector.msh")
    result = evaluate(dm_plex_filename=mesh, fr_degree=3, fr_inviscid_form="lagrange", noise=NOISE, flow_reynolds=10,
                      vms_small_modes=4, boundaries=boundaries)
    for term in TERMS:
        assert drift(result, getattr(result, term)[..., ::4]) < 1e-13, term


@pytest.mark.parametrize("form", ["chain", "lagrange", "split"])
def test_a_uniform_stream_stays_uniform(evaluate, twisted, form):
    result = evaluate(stream=(0.3, -0.7, 0.5), fr_inviscid_form=form, **twisted)
    assert np.abs(result.inviscid + result.viscous + result.model).max() < 1e-10


def test_a_rotated_seam_is_like_any_other_face(evaluate, tmp_path):
    """In a swirl about the axis, the cells at the seam must do as the one between them does."""
    mesh = meshes.sector(cells=(1, 3, 1), order=2).write(tmp_path / "sector.msh")
    result = evaluate(dm_plex_filename=mesh, fr_degree=3, gradient=((0.3, -1, 0), (1, 0.3, 0), (0, 0, 0)),
                      vms_closure="small_small", vms_small_modes=2, flow_reynolds=10, boundaries="mirror")
    turn = (result.position[..., 0] + 1j * result.position[..., 1])
    for term in TERMS:
        rate = getattr(result, term)
        polar = (rate[..., 1] + 1j * rate[..., 2]) / turn
        assert np.abs(polar - polar[1]).max() < 1e-9 * np.abs(polar).max(), term


def production(result, variables):
    terms = result.weight * variables * result.inviscid
    return terms.sum() / np.abs(terms).sum()


def entropy_variables(state):
    density, velocity, pressure = primitives(state)
    entropy, cold = np.log(pressure / density ** GAMMA), density / pressure
    first = (GAMMA - entropy) / (GAMMA - 1) - cold * (velocity ** 2).sum(-1, keepdims=True) / 2
    return np.concatenate([first, cold * velocity, -cold], -1)


@pytest.mark.parametrize("noise", [NOISE, (0.6, 1, 0.6)])
def test_the_entropy_flux_conserves_entropy(evaluate, twisted, noise):
    def produced(flux, **options):
        result = evaluate(fr_inviscid_form="split", fr_split_flux=flux, noise=noise, **twisted | options)
        return production(result, entropy_variables(result.state))
    assert abs(produced("entropy", riemann_alpha=0)) < 1e-15
    assert abs(produced("kinetic_energy", riemann_alpha=0)) > 1e-9
    assert produced("entropy", riemann_type="llf") < -1e-4


@pytest.mark.parametrize("extra", [1, 2])
@pytest.mark.parametrize("interpolated", [True, False])
def test_the_de_aliased_split_form_makes_no_kinetic_energy(evaluate, extra, interpolated):
    """At a uniform density, and a pressure that is uniform at the nodes. The energy is that of the polynomials."""
    result = evaluate(fr_inviscid_form="split", fr_degree=3, fr_dealias_degree=3 + extra, riemann_alpha=0, noise=(0, 1, 0),
                      dm_plex_box_faces=(3, 2, 2), fr_interpolate_pressure=interpolated)
    enrich = Scheme(**BASE | dict(fr_dealias_degree=3 + extra)).enrich
    velocity, rate = everywhere(enrich, result.state[..., 1:4]), everywhere(enrich, result.inviscid)
    kinetic = (velocity ** 2).sum(-1) / 2
    # An interpolated energy leaves this pressure between the nodes; only its polynomial part may do work.
    pressure = (GAMMA - 1) * (everywhere(enrich, result.state[..., 4:])[..., 0] - kinetic) * (not interpolated)
    terms = result.point_weight * ((velocity * rate[..., 1:4]).sum(-1) + (pressure - kinetic) * rate[..., 0])
    assert abs(terms.sum()) < 1e-13 * np.abs(terms).sum()


@pytest.mark.parametrize("flux", ["kinetic_energy", "entropy"])
def test_advection_keeps_the_kinetic_energy(evaluate, twisted, flux):
    """At a uniform pressure nothing else acts on it."""
    result = evaluate(fr_inviscid_form="split", fr_split_flux=flux, riemann_alpha=0, noise=(0.3, 1, 0), **twisted)
    velocity = primitives(result.state)[1]
    kinetic = (velocity ** 2).sum(-1, keepdims=True) / 2
    assert abs(production(result, np.concatenate([-kinetic, velocity, 0 * kinetic], -1))) < 1e-14
