"""The operator on meshes with hanging nodes. Each cell is curved, and has its corners in a seeded order."""
import math

import numpy as np
import pytest

import meshes
from crossing import quadrangles
from split_faces import rates

STREAM = "-flow_type uniform -flow_mach 0.3 -flow_reynolds 50 "
SCHEMES = [
    "-fr_degree 3 -fr_inviscid_form split -fr_dealias_degree 3 -fr_correction g2 -vms_small_modes 1",
    "-fr_degree 4 -fr_inviscid_form split -fr_dealias_ratio 1.25 -riemann_type low_mach_roe -sgs_type plateau",
    "-fr_degree 2 -fr_inviscid_form split -fr_split_flux entropy -riemann_type hllc -shock_capturing true",
    "-fr_degree 3 -fr_inviscid_form lagrange -fr_correction sd -sgs_type wale -vms_closure small_small",
    "-fr_degree 2 -fr_inviscid_form chain -fr_conservation_fix true -fr_dealias_degree 2 -sgs_type dynamic",
    "-fr_degree 1 -fr_inviscid_form lagrange -fr_correction_degree solution -vms_small_modes 0",
]
# Faces split in four, and in two along either of their axes, inside and across the periodic sides.
CUTS = {(0, 0, 0): (2, 2, 2), (1, 1, 0): (2, 1, 1), (0, 1, 1): (1, 2, 2), (1, 0, 1): (1, 1, 2)}


def plane(folder, bent=0.04, cells=(2, 2)):
    path = folder / f"plane{bent}.msh"
    path.write_text(quadrangles(cells, bent, 3, lambda points: points))
    return f"-dm_plex_filename {path} -mesh_periodic xmin,xmax,ymin,ymax "


def periodic_meshes(folder):
    files = [meshes.split_box(CUTS, order=order, warp=0.04, seed=order).write(folder / f"split{order}.msh")
             for order in (1, 3)]
    return [*(f"-dm_plex_filename {path} -check_faces true " for path in files),
            f"-dm_plex_filename {files[1]} -mesh_refine_level 2*(x+y+z<0.3) -check_faces true ",
            "-dm_plex_box_faces 2,2,1 -dm_plex_box_lower 0,0,0 -dm_plex_box_upper 1,2,1 -mesh_refine_level x+y<0.6 ",
            plane(folder) + "-mesh_refine_level 2*(x+y<0.2) ",
            plane(folder) + "-mesh_span 1 -mesh_span_cells 2 -mesh_refine_plane true -mesh_refine_level x+y+z<0.3 "]


def test_a_uniform_stream_stays_uniform(program, tmp_path):
    cases = [STREAM + mesh + scheme + (" -flow_velocity 1,0.6,0" if "plane" in mesh else " -flow_velocity 1,0.6,-0.4")
             for mesh in periodic_meshes(tmp_path) for scheme in SCHEMES]
    for case, found in zip(cases, rates(program, tmp_path, cases)):
        assert found.split_faces.sum() > 0 and np.abs(found.rate).max() < 1e-10 * found.state.max(), case


def test_split_faces_conserve_on_any_ranks(program, tmp_path):
    cases = [STREAM + mesh + scheme + " -noise 0.05" for mesh in periodic_meshes(tmp_path) for scheme in SCHEMES]
    for case, one, three in zip(cases, rates(program, tmp_path, cases), rates(program, tmp_path, cases, ranks=3)):
        assert np.all(np.abs(one.integral(one.rate)) < 1e-13 * one.integral(np.abs(one.rate))), case
        assert np.abs(one.rate - three.rate).max() < 1e-11 * np.abs(one.rate).max(), case


def test_split_faces_rotate_with_a_periodic_sector(program, tmp_path):
    """A third of the sector's cuts, three times over, make a ring that has no rotation."""
    cuts = {(0, 0, 0): (2, 2, 2), (1, 1, 0): (1, 1, 2)}
    ring_cuts = {(i, j + 2 * n, k): cut for (i, j, k), cut in cuts.items() for n in range(3)}
    sector, ring = (meshes.split_box(cut, (2, 2 * n, 1), 3, 1, meshes.sector, angle=n * math.pi / 6).write(
        tmp_path / f"{n}.msh") for cut, n in ((cuts, 1), (ring_cuts, 3)))
    flow = (STREAM + SCHEMES[1] + " -bc_default wall"
            " -initial_velocity -y+0.2*x*sin(12*atan2(y,x)),x+0.2*y*sin(12*atan2(y,x)),"
            "0.1*cos(2*pi*z+12*atan2(y,x))")
    one, three = rates(program, tmp_path, [f"{flow} -dm_plex_filename {path}" for path in (sector, ring)], ranks=2)
    middle = np.abs(np.arctan2(*three.positions.mean(1).T[1::-1]) - math.pi / 4) < math.pi / 12

    def invariants(found, cells):
        rate = found.rate[cells]
        return np.sort(np.stack([rate[..., 0], np.hypot(rate[..., 1], rate[..., 2]), rate[..., 4]]).reshape(3, -1))

    assert np.abs(invariants(one, slice(None)) - invariants(three, middle)).max() < 1e-9


@pytest.mark.plain
@pytest.mark.parametrize("scheme", ["-fr_degree 1 -fr_dealias_degree 2", "-fr_degree 2 -fr_dealias_degree 2"])
@pytest.mark.parametrize("flow", ["-flow_reynolds 1e12 -flow_velocity 0,0,0", "-flow_reynolds 1 -flow_velocity 0,0,0",
                                  "-flow_reynolds 1e12 -flow_velocity 1,0.6,0"], ids=["sound", "viscous", "shear"])
def test_no_mode_grows_without_upwinding(program, tmp_path, scheme, flow):
    cuts, order = ((2, 2, 2), 1) if "degree 1" in scheme else ((1, 2, 1), 2)
    path = meshes.split_box({(0, 0, 0): cuts}, (2, 1, 1), order, 1, warp=0.04).write(tmp_path / "split.msh")
    mesh = f"-dm_plex_filename {path}"
    found, = rates(program, tmp_path, [f"{STREAM} {mesh} {scheme} {flow} -fr_inviscid_form split -riemann_alpha 0 "
                                       "-vms_small_modes 0 -jacobian true"])
    values = np.linalg.eigvals(found.jacobian)
    assert found.split_faces.sum() > 0 and values.real.max() < 1e-6 * np.abs(values).max()


@pytest.mark.plain
@pytest.mark.parametrize("reynolds", [1e9, 100])
def test_the_order_is_that_of_conforming_meshes(frvms, reynolds):
    def error(cells, level):
        return frvms(*"-flow_type manufactured -fr_degree 2 -fr_inviscid_form split -fr_dealias_ratio 1.25 "
                     "-box_warp 0.05 -box_geometry_degree 2 -ts_max_time 0.1 -history_interval 1 "
                     "-ts_lowstorage_type optimized".split(),
                     "-flow_reynolds", reynolds, "-dm_plex_box_faces", f"{cells},{cells},{cells}",
                     "-mesh_refine_level", level).summary["error_velocity"]

    split, conforming = (np.log(error(4, level) / error(6, level)) / np.log(1.5) for level in ("x+y+z<0.5", 0))
    assert split > conforming - 0.5 > 1.5


def test_boundaries_with_split_faces_are_joined_by_name(program, tmp_path):
    path = meshes.split_box({(0, 0, 0): (2, 2, 2)}, periodic=(False, True, True), seed=1).write(tmp_path / "open.msh")
    found, = rates(program, tmp_path, [f"{STREAM} {SCHEMES[1]} -dm_plex_filename {path} -mesh_periodic xmin,xmax"])
    assert found.split_faces.sum() == 6 and np.abs(found.rate).max() < 1e-10 * found.state.max()


def test_hoprs_mortars_keep_a_uniform_stream(program, tmp_path, shared):
    cases = [f"{STREAM} {SCHEMES[1]} -flow_velocity 1,0.6,-0.4 -dm_plex_filename {path}"
             for path in sorted((shared / "data" / "meshes" / "hanging").glob("*.h5"))]
    for case, found in zip(cases, rates(program, tmp_path, cases), strict=True):
        assert found.split_faces.sum() > 0 and np.abs(found.rate).max() < 1e-10 * found.state.max(), case
