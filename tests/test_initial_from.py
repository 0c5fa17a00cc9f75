"""-initial_from: a stored flow arrives on any mesh, at any degree and Mach number, on any ranks."""
import shutil

import h5py
import meshes
import numpy as np
import pytest
from conftest import ROOT, solver_in
from test_checkpoints import assert_same, checkpoints, contents, documented_checksum, last, legendre_modes

DATA = ROOT / "tests" / "data"
AT_ONCE = ["-flow_type", "uniform", "-bc_default", "slip", "-ts_max_steps", 0]


def box(cells, lower, upper, ends="none,none,none"):
    return ["-dm_plex_box_faces", cells, "-dm_plex_box_lower", lower, "-dm_plex_box_upper", upper,
            "-dm_plex_box_bd", ends]


def lobatto(degree):
    return np.r_[-1, np.polynomial.Legendre.basis(degree).deriv().roots(), 1]


def read(folder):
    """The nodes' positions, from the stored geometry, and their state."""
    with h5py.File(checkpoints(folder)[-1]) as file:
        shape, degree = file.attrs["geometry_degree"], file.attrs["degree"]
        at_nodes = np.polynomial.legendre.legvander(lobatto(degree), shape)
        modes = legendre_modes(file["mesh/coordinates"][:], shape)
        positions = np.einsum("ka,jb,ic,nabcv->nkjiv", at_nodes, at_nodes, at_nodes, modes, optimize=True)
        return positions.reshape(-1, 3), file["state"][:]


def paint(folder, field):
    """Puts a field of our own into a run's checkpoint."""
    positions, _ = read(folder)
    with h5py.File(checkpoints(folder)[-1], "r+") as file:
        file["state"][:] = field(*positions.T)
        file.attrs.modify("checksum", np.bytes_(documented_checksum(file)))


def linear(x, y, z):
    return np.c_[2 + 0.1 * x - 0.2 * y + 0.1 * z, y - z, 0.3 * x, 0.2 * z + x, 180 + x + y]


def primitives(state, gamma=1.4):
    density, velocity = state[:, 0], state[:, 1:4] / state[:, :1]
    return density, velocity, (gamma - 1) * (state[:, 4] - 0.5 * density * (velocity ** 2).sum(1))


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    """Cells of degree 2 hold a field that is linear in space exactly."""
    folder = solver_in(tmp_path_factory.mktemp("bent"))(
        *AT_ONCE, *box("3,2,3", "0,0,0", "1,1,1"), "-box_warp", 0.06, "-box_geometry_degree", 2, "-fr_degree", 2,
        "-output_dir", "run", ranks=2).folder
    paint(folder, linear)
    return folder


def test_bent_cells_give_a_linear_field_to_other_bent_cells_on_any_ranks(frvms, bent, tmp_path):
    meshes.box(cells=(2, 4, 3), order=3, warp=0.04, seed=2, periodic=(False,) * 3).write(tmp_path / "new.msh")
    states = []
    for ranks in (1, 3):
        result = frvms(*AT_ONCE, "-dm_plex_filename", "new.msh", "-fr_degree", 4, "-initial_from", bent,
                       "-output_dir", ranks, ranks=ranks)
        positions, state = read(result.folder)
        np.testing.assert_allclose(state, linear(*positions.T), atol=1e-10)
        assert "Warning" not in result.stderr and result.summary["time"] == 0
        states.append(state)
    assert np.array_equal(*states)


def test_points_outside_take_the_nearest_state_with_a_warning(frvms, bent):
    result = frvms(*AT_ONCE, *box("3,1,1", "0,0,0", "3,1,1"), "-fr_degree", 2, "-initial_from", bent, ranks=4)
    (x, y, z), state = read(result.folder)[0].T, read(result.folder)[1]
    np.testing.assert_allclose(state, linear(np.minimum(x, 1), y, z), atol=1e-6)
    assert result.stderr.count("lie outside the stored mesh") == 1


def test_a_mesh_elsewhere_and_the_source_as_output_are_refused(frvms, bent):
    elsewhere = frvms(*AT_ONCE, *box("1,1,1", "50,0,0", "51,1,1"), "-initial_from", bent, ranks=2, expect=2)
    assert elsewhere.stderr.count("no part of this mesh") == 1
    for source in (bent, checkpoints(bent)[0]):
        result = frvms(*AT_ONCE, *box("1,1,1", "0,0,0", "1,1,1"), "-fr_degree", 1, "-initial_from", source,
                       "-output_dir", bent, "-output_overwrite", expect=2)
        assert "input of -initial_from" in result.stderr and checkpoints(bent)
    assert "-initial_from: nowhere is no file" in frvms("-initial_from", "nowhere", expect=2).stderr


@pytest.mark.parametrize("span", ["none", "periodic"])
def test_a_plane_flow_fills_a_span_and_repeats_along_its_period(frvms, span):
    def plane(x, y, z):
        return np.c_[1 + x * (1 - x), y * y, x * (1 - x) * y, 0 * z, 180 + y]

    paint(frvms(*AT_ONCE, *box("2,3,1", "0,0,0", "1,1,0.1", f"periodic,none,{span}"), "-fr_degree", 2,
                "-output_dir", "plane").folder, plane)
    result = frvms(*AT_ONCE, *box("3,2,3", "-1,0,2", "2,1,5"), "-fr_degree", 3, "-initial_from", "plane", ranks=2)
    (x, y, z), state = read(result.folder)[0].T, read(result.folder)[1]
    np.testing.assert_allclose(state, plane(x % 1, y, z), atol=1e-10)
    assert "repeated along its periods" in result.stdout and "Warning" not in result.stderr


def test_a_plane_mesh_takes_the_middle_of_a_span(frvms, bent, tmp_path):
    corners = "".join(f"{n} {x} {y} 0\n" for n, (x, y) in enumerate([(0, 0), (1, 0.1), (0.9, 1), (0, 0.8)], 1))
    (tmp_path / "plane.msh").write_text(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n{corners}$EndNodes\n"
                                        "$Elements\n1\n1 3 2 1 1 1 2 3 4\n$EndElements\n")
    positions, state = read(frvms(*AT_ONCE, "-dm_plex_filename", "plane.msh", "-fr_degree", 3, "-initial_from",
                                  bent).folder)
    np.testing.assert_allclose(state, linear(*positions.T[:2], 0.5), atol=1e-10)
    assert not np.ptp(state.reshape(4, -1), axis=0).any()


def test_slanted_periodic_sides_repeat_too(frvms, tmp_path):
    def layers(x, y, z):
        return np.c_[1 + y, y, x, z, 180 + np.sin(np.pi * (y - 1.5 * x)) ** 2]

    mesh = meshes.box(cells=(3, 4, 1), periodic=(False, True, False))
    mesh.nodes[:, 1] += 1.5 * mesh.nodes[:, 0]
    mesh.write(tmp_path / "cascade.msh")
    paint(frvms(*AT_ONCE, "-dm_plex_filename", "cascade.msh", "-fr_degree", 6, "-output_dir", "old").folder, layers)
    result = frvms(*AT_ONCE, *box("3,3,1", "0,0,0", "1,1,1"), "-fr_degree", 7, "-initial_from", "old", ranks=2)
    positions, state = read(result.folder)
    np.testing.assert_allclose(state[:, 4], layers(*positions.T)[:, 4], atol=1e-3)
    assert "Warning" not in result.stderr


def test_an_octant_fills_the_box_at_another_mach_number_and_restarts(frvms):
    frvms("-tgv_octant", "-dm_plex_box_faces", "3,3,3", "-flow_mach", 0.4, "-ts_max_steps", 0, "-output_dir", "old")
    case = ["-dm_plex_box_faces", "4,4,4", "-fr_degree", 5, "-ts_max_steps", 0, "-flow_gamma", 1.3]
    result = frvms(*case, "-initial_from", "old", "-output_dir", "new", ranks=2)
    found, expected = (primitives(read(run.folder)[1], 1.3) for run in (result, frvms(*case)))
    assert "converted from Mach 0.4 and gamma 1.4 to Mach 0.1 and gamma 1.3" in result.stdout
    for values, exact, tolerance in zip(found, expected, (0.03, 3e-3, 0.01)):  # the density keeps its entropy
        np.testing.assert_allclose(values, exact, atol=tolerance)
    shutil.rmtree(result.folder.parent / "old")
    assert frvms("-restart", "new", "-ts_max_steps", 1).summary["steps"] == 1


def test_a_jump_within_a_new_cell_leaves_a_positive_state(frvms):
    def jump(x, y, z):
        left = np.repeat([1, 0, 0], 8)
        return np.c_[1e-3 + left, 0 * x, 0 * x, 0 * x, 0.1 + 180 * left]

    paint(frvms(*AT_ONCE, *box("3,1,1", "0,0,0", "1,1,1"), "-fr_degree", 1, "-output_dir", "old").folder, jump)
    result = frvms(*AT_ONCE, *box("1,1,1", "0,0,0", "1,1,1"), "-fr_degree", 4, "-initial_from", "old")
    density, _, pressure = primitives(read(result.folder)[1])
    assert density.min() > 0 and pressure.min() > 0 and "drawn towards" in result.stdout


def test_formulas_amend_the_state_and_no_error_is_reported(frvms, bent):
    result = frvms(*AT_ONCE, *box("2,2,2", "0,0,0", "1,1,1"), "-fr_degree", 2, "-initial_from", bent,
                   "-initial_added_velocity", "0,0,x")
    positions, state = read(result.folder)
    expected = primitives(linear(*positions.T))[1] + positions[:, :1] * [0, 0, 1]
    np.testing.assert_allclose(primitives(state)[1], expected, atol=1e-10)
    assert "error_velocity" not in result.summary


def test_a_file_of_format_version_2_opens_whole(frvms):
    """Never make this file anew: it stands for the files that users have."""
    stored = DATA / "checkpoint_version_2.h5"
    kept = contents(stored)
    again = last(frvms("-restart", stored, "-ts_max_steps", kept["step"], "-output_dir", "run").folder)
    assert_same({name: again[name] for name in kept}, kept)
    assert "mean_velocity" in kept and any(name.startswith("surface") for name in kept)
    finer = frvms("-options_file", "run/options.used", "-dm_plex_box_faces", "2,3,2", "-fr_degree", 4, "-initial_from",
                  stored, "-ts_max_steps", 0)
    assert finer.history["kinetic_energy"][0] == pytest.approx(kept["kinetic_energy"], rel=0.02)


def test_version_1_serves_on_a_box(frvms):
    """Halving the cells changes no polynomial, so the integrals stay."""
    stored = DATA / "checkpoint_version_1.h5"
    old = frvms("-restart", stored, "-output_dir", "old")
    used = (old.folder / "options.used").read_text()
    cells = [2 * int(count) for count in used.split("-dm_plex_box_faces")[1].split()[0].split(",")]
    new = frvms("-options_file", "old/options.used", "-dm_plex_box_faces", ",".join(map(str, cells)), "-initial_from",
                stored, "-ts_max_steps", 0, ranks=2)
    for name in ("mass", "total_energy"):
        assert new.history[name][0] == pytest.approx(old.history[name][-1], rel=1e-12)
    assert new.history["kinetic_energy"][0] == pytest.approx(old.history["kinetic_energy"][-1], rel=1e-3)


def test_version_1_serves_while_its_mesh_file_can_be_found(frvms, tmp_path):
    """The stored run is a Taylor-Green vortex at time 0 on bent cells of this file."""
    shutil.copytree(DATA / "checkpoint_version_1_gmsh", tmp_path / "old")
    case = ["-dm_plex_box_faces", "2,3,2", "-fr_degree", 3, "-ts_max_steps", 0, "-initial_from", "old"]
    found = read(frvms(*case, ranks=2).folder)[1]
    frvms("-restart", "old", "-ts_max_steps", 0, "-output_dir", "version_2")
    np.testing.assert_allclose(found, read(frvms(*case[:-1], "version_2").folder)[1], atol=1e-12)
    assert abs(found[:, 1]).max() > 0.5
    meshes.box(cells=(2, 2, 2)).write(tmp_path / "old" / "bent.msh")
    assert "no longer the mesh" in frvms(*case, expect=2).stderr
    (tmp_path / "old" / "bent.msh").unlink()
    assert "bent.msh is gone" in frvms(*case, expect=2, ranks=2).stderr
