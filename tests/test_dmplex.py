"""The DMPlex: that it is whole, a program's own, refinement, scaling, saved meshes, and what authors did not mean."""
import pathlib

import h5py
import numpy as np
import pytest

import meshes
import test_mesh
from mesh_checks import basis, check, same, volume
from test_mesh import SIDES, WALLED, edited, moved, partitioner

load = test_mesh.load
TINY = ["-flow_type", "uniform", "-flow_mach", 0.5, "-fr_degree", 3, "-fr_inviscid_form", "split", "-ts_max_steps", 2]
PETSC_BOX = "-own petsc -own_dm_plex_dim 3 -own_dm_plex_simplex 0 -own_dm_plex_box_faces 3,4,3"


def bent(**changes):
    return meshes.box(**{"cells": (3, 3, 2), "periodic": (True, True, False), "order": 3, "warp": 0.04, "seed": 2,
                         **changes})


def beside(first, second, faces=()):
    """Two meshes in one file, with no node in common. `faces` are the groups whose faces are kept."""
    count = len(first.nodes)
    later = [(group + 6, surface + 6, [n + count for n in corners]) for group, surface, corners in second.faces]
    return meshes.Mesh(first.order, np.r_[first.nodes, second.nodes],
                       first.cells + [[n + count for n in cell] for cell in second.cells],
                       [face for face in first.faces + later if face[0] in faces],
                       {**first.names, **{group + 6: name + "2" for group, name in second.names.items()}}, [])


def with_plate(cells, quadrangles):
    """A walled box with a group `plate` on the plane x = 0.5, over so many faces."""
    mesh = meshes.box(cells, periodic=WALLED, seed=1)
    shift = cells[0] // 2 * (cells[1] + 1) * (cells[2] + 1)
    plate = [(20, 20, [n + shift for n in corners]) for _, _, corners in mesh.faces[:quadrangles]]
    return edited(mesh, faces=mesh.faces + plate, names={**mesh.names, 20: "plate"})


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_dmplex_is_whole(load, ranks):
    torus, slab, thin, turned, single, sector = map(check, load(
        "-dm_plex_box_faces 3,4,5 -dm_plex_box_upper 1,2,3 -check_plex",
        "-dm_plex_box_faces 3,4,5 -dm_plex_box_bd none,periodic,none -box_warp 0.03 -check_plex",
        "-dm_plex_box_faces 1,2,1", (meshes.box((3, 4, 5), upper=(1, 2, 3), seed=1), "-check_plex"),
        meshes.box((1, 1, 1), seed=5), (meshes.sector((2, 3, 3), seed=2), "-check_plex"), ranks=ranks))
    # Vertices, edges, faces and cells.
    assert torus.owned == turned.owned == [60, 180, 180, 60] and torus.periods == turned.periods == [1, 2, 3]
    assert slab.owned == [96, 248, 212, 60] and slab.periods == [-1, 1, -1]
    assert thin.owned == [2, 6, 6, 2] and single.owned == [1, 3, 3, 1] and sector.owned == [27, 72, 63, 18]
    assert [set(slab.sets[slab.boundary == b]) for b in range(4)] == [{6}, {5}, {1}, {2}]
    assert [set(sector.sets[sector.boundary == b]) for b in range(2)] == [{1}, {2}]


@pytest.mark.parametrize("ranks", [1, 3])
def test_refinement_keeps_the_geometry(load, ranks):
    sources = [bent(), meshes.sector((1, 1, 1), order=4, seed=3), meshes.box((1, 2, 1), seed=1)]
    found = [check(mesh) for mesh in load(*((mesh, more) for mesh in sources for more in ("", "-dm_refine 1")),
                                          (sources[1], "-dm_refine 2 -check_plex"), ranks=ranks)]
    for coarse, fine in zip(found[0:6:2], found[1:6:2]):
        assert (fine.cells, fine.names, fine.faces) == (8 * coarse.cells, coarse.names, [4 * n for n in coarse.faces])
        assert fine.identity != coarse.identity and fine.periods == coarse.periods
        for child, corner in enumerate([0, 2, 3, 1, 4, 5, 7, 6]):
            place, sides = np.array([0.2, -0.4, 0.7]), 2 * (corner >> np.arange(3) & 1) - 1
            inside = np.einsum("nkjid,i,j,k->nd", fine.coordinates[child::8], *basis(fine.degree, place))
            assert inside == pytest.approx(
                np.einsum("nkjid,i,j,k->nd", coarse.coordinates, *basis(fine.degree, (place + sides) / 2)), abs=1e-14)
    assert volume(found[6]) == pytest.approx(volume(found[2]), rel=1e-13) and (found[6].rotation >= 0).sum() == 32


def test_a_refined_or_scaled_box_is_a_box(load):
    shape = "-box_stretching 0,2,0 -box_warp 0.03 -dm_plex_box_faces"
    refined, larger, file, scaled, *refused = load(
        f"{shape} 1,2,1 -dm_refine 1 -dm_plex_scale 3", f"{shape} 2,4,2 -dm_plex_box_upper 3,3,3",
        bent(), (bent(), "-dm_plex_scale 0.25"), "-dm_refine 10 -dm_plex_box_faces 2000,2000,2000",
        (bent(), "-dm_refine 6 -bytes_per_cell 1e9"), "-dm_plex_scale -1")
    assert same(check(refined), check(larger))
    assert (check(scaled).coordinates == file.coordinates / 4).all() and scaled.periods == [0.25, 0.25, -1]
    assert scaled.identity != file.identity
    assert "indices reach" in refused[0] and "needs about 4.72e+06 GB" in refused[1] and "-dm_plex_scale" in refused[2]


def test_a_dummy_span_is_not_refined(load):
    nodes = "".join(f"{n + 1} {n % 3} {n // 3 * (1 + n % 3)} 0\n" for n in range(6))
    plane = (f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n{nodes}$EndNodes\n"
             "$Elements\n2\n1 3 2 1 1 1 2 5 4\n2 3 2 1 1 6 5 2 3\n$EndElements\n").encode()
    coarse, fine = map(check, load(plane, (plane, "-dm_refine 2"), ranks=2))
    assert fine.owned == [45, 121, 108, 32] and (fine.across[:, 4:] == np.arange(32)[:, None]).all()
    assert volume(fine) == pytest.approx(volume(coarse), rel=1e-14) and fine.faces == [24]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_programs_own_dmplex(load, tmp_path, ranks):
    bent(periodic=WALLED).write(tmp_path / "bent.msh")
    with_plate((2, 2, 2), 3).write(tmp_path / "plate.msh")
    periodic = f"{PETSC_BOX} -own_dm_plex_box_bd periodic,none,periodic"
    sector = meshes.sector((2, 3, 1), order=3, seed=1)
    serial, spread, overlapped, bare, quadratic, refined, gmsh, ours, again, turned, plate, *refused = load(
        f"{periodic} -own_dm_distribute 0", periodic, f"{periodic} -own_dm_distribute_overlap 1",
        f"{PETSC_BOX} -own_dm_plex_interpolate 0", f"{PETSC_BOX} -own_dm_coord_petscspace_degree 2",
        f"{periodic} -dm_refine 1 -dm_plex_scale 2",
        "-own petsc -own_dm_plex_filename bent.msh -own_dm_distribute 0 -dm_plex_gmsh_use_regions",
        "-dm_plex_filename bent.msh", "-own ours -dm_plex_box_faces 1,2,3 -dm_plex_box_bd periodic,none,periodic",
        (sector, "-own ours"), "-own petsc -own_dm_plex_filename plate.msh -bc_20",
        "-own petsc -own_dm_plex_simplex 0",
        "-own petsc -own_dm_plex_reference_cell_domain -own_dm_plex_cell tetrahedron",
        f"{PETSC_BOX} -dm_plex_filename bent.msh", f"{PETSC_BOX} -own_dm_plex_box_upper 1,1,-1", ranks=ranks)
    for mesh in map(check, (serial, spread, overlapped)):
        assert mesh.owned == [45, 126, 117, 36] and mesh.names == ["3", "4"] and mesh.periods == [1, -1, 1]
        assert mesh.aligned and volume(mesh) == pytest.approx(1, rel=1e-14) and min(mesh.counts) > 0
    assert check(bare).names == ["unnamed"] and bare.faces == [66]
    assert check(quadratic).degree == 2 and volume(quadratic) == pytest.approx(1, rel=1e-13)
    assert check(refined).cells == 288 and volume(refined) == pytest.approx(8, rel=1e-14)
    assert dict(zip(gmsh.names, gmsh.faces)) == dict(zip(SIDES, ours.faces)) and gmsh.degree == 3
    assert np.sort(gmsh.coordinates.reshape(18, -1)) == pytest.approx(
        np.sort(ours.coordinates.reshape(18, -1)), abs=1e-13)
    assert check(again).names == ["ymin", "ymax"] and again.owned == [9, 24, 21, 6]
    assert check(turned).names == ["inner", "outer"] and (turned.rotation >= 0).sum() == 4
    assert check(plate, shared_boundaries=3).faces == [4] * 6 + [6]
    for found, words in zip(refused, ["2 dimensions", "tetrahedron", "its own DMPlex", "inverted"]):
        assert words in found


def test_a_saved_mesh_loads_on_any_ranks(load, tmp_path):
    plate = with_plate((2, 2, 2), 2)
    cases = [(bent(cells=(4, 4, 4), order=2), "-dm_plex_scale 2"), (meshes.sector((1, 2, 1), seed=1), "-dm_refine 1"),
             (edited(plate, faces=plate.faces + [(2, 1, plate.faces[0][2])]), "-bc_plate"), (meshes.box((1, 1, 1)), "")]
    saved = [check(mesh) for mesh in load(
        *((mesh, f"{more} -mesh_save {n}.h5") for n, (mesh, more) in enumerate(cases)), ranks=2)]
    assert saved[2].notes and saved[2].overlaps and not list(tmp_path.glob("*.part"))
    for ranks in (1, 4):
        found = [check(mesh) for mesh in load(*(f"-dm_plex_filename {n}.h5" for n in range(4)),
                                              f"-dm_plex_filename 0.h5 {partitioner(load)}", ranks=ranks)]
        for mesh, original in zip(found, saved + saved[:1]):
            assert same(mesh, original)
            assert all(vars(mesh)[key] == vars(original)[key] for key in ("owned", "periods", "notes", "overlaps"))
    # Four compact slices of 4 x 4 x 4 cells, periodic two ways, are cut by at most 48 faces.
    assert found[0].counts == [16] * 4 and found[0].remote <= 2 * 48


def test_the_first_saved_format_still_loads(load):
    stored, made = map(check, load(f"-dm_plex_filename {pathlib.Path(__file__).parent}/data/mesh_version_1.h5",
                                   meshes.sector((1, 2, 1), seed=1)))
    assert stored.coordinates == pytest.approx(made.coordinates, abs=1e-15)
    assert stored.names == made.names and (stored.across == made.across).all()
    assert (stored.orientation == made.orientation).all() and (stored.rotation == made.rotation).all()


def test_a_damaged_saved_mesh_is_refused(load, tmp_path):
    check(load((meshes.sector(seed=1), "-mesh_save good.h5"))[0])
    good, cases = (tmp_path / "good.h5").read_bytes(), []
    with h5py.File(tmp_path / "good.h5") as file:
        changes = [(name, (-1, -1), 1) for name in file] + [("frvms_mesh", (0, n), 2**40) for n in range(1, 7)]
    for n, (name, place, change) in enumerate(changes + [("frvms_mesh", (0, 0), 2)]):
        (tmp_path / f"{n}.h5").write_bytes(good)
        with h5py.File(tmp_path / f"{n}.h5", "r+") as file:
            file[name][place] += change
        cases.append(f"-dm_plex_filename {n}.h5")
    (tmp_path / "cut.h5").write_bytes(good[:len(good) // 2])
    (tmp_path / "precious.txt").write_text("mine")
    *damaged, newer, cut, joined, precious, nowhere = load(
        *cases, "-dm_plex_filename cut.h5", "-dm_plex_filename good.h5 -mesh_periodic inner,outer",
        "-mesh_save precious.txt", "-mesh_save absent/mesh.h5", ranks=2)
    assert [change for change, text in zip(changes, damaged) if "is damaged" not in str(text)] == []
    assert "version 3" in newer and "cut" in cut.replace("cut.h5", "") and "the run that saves it" in joined
    assert "not a saved mesh" in precious and (tmp_path / "precious.txt").read_text() == "mine"
    assert "No such file" in nowhere


def test_unmerged_blocks(load):
    left = meshes.box(periodic=WALLED, order=2, seed=1)
    right, finer = (meshes.box(cells, (1, 0, 0), (2, 1, 1), WALLED, order=2, seed=2)
                    for cells in ((2, 2, 2), (1, 3, 3)))
    inner, outer = (meshes.sector((1, n, 1), radii, order=2) for n, radii in ((3, (1, 2)), (4, (2, 3))))
    ends, both = (1, 8), (1, 2, 7, 8)
    blocks = moved(beside(left, right, ends), (1, 0.5, 0.5), 1e-7)
    refused, hanging, curved, merged, kept, named, named_merged, meant, apart, thin = load(
        blocks, (beside(left, finer), "-mesh_merge"), beside(inner, outer, ends), (blocks, "-mesh_merge -check_plex"),
        (blocks, "-mesh_merge false"), beside(left, right, both), (beside(left, right, both), "-mesh_merge"),
        (beside(left, right, both), "-mesh_merge -bc_xmax"),
        beside(left, meshes.box((2, 2, 2), (1.001, 0, 0), (2, 1, 1), WALLED, order=2)),
        edited(meshes.box((2, 2, 1), upper=(1, 1, 1e-7), periodic=WALLED), faces=[]), ranks=2)
    assert "has a face at (1, 0.25, 0.25) that coincides" in refused and "Give -mesh_merge" in refused
    assert "nodes do not match" in hanging and "nodes do not match" in curved
    assert check(merged).owned == [45, 96, 68, 16] and "joined 4 pairs" in merged.notes
    assert check(kept).faces == [4, 4, 40] and not kept.notes and kept.identity != merged.identity
    assert check(named).faces == check(meant).faces == [4, 4, 4, 4, 32]
    assert all("xmax and xmin2 lie against each other" in mesh.notes for mesh in (named, meant))
    assert check(named_merged).faces == merged.faces == [4, 4, 32]
    assert not check(apart).notes and not check(thin).notes


def test_inner_surfaces_and_overlapping_groups(load):
    walled = meshes.box(periodic=WALLED)
    twice = [(group, 1, corners) for group, (_, _, corners) in zip((3, 3, 30, 1), walled.faces)]
    passed, whole, small, overlapping = load(
        with_plate((2, 2, 2), 4), (with_plate((2, 2, 2), 4), "-bc_plate"), (with_plate((2, 3, 3), 1), "-bc_plate"),
        edited(walled, faces=walled.faces + twice), ranks=2)
    assert check(passed).names == SIDES and "plate has 4 faces between cells. The flow passes" in passed.notes
    assert check(whole).names == SIDES + ["plate"] and whole.faces[-1] == 8 and "both sides" in whole.notes
    assert check(small).faces[-1] == 2 and whole.identity != passed.identity
    assert check(overlapping).overlaps == [[0, 2, "ymin"], [0, 1, "30"]] and overlapping.faces == [4] * 6


def test_petscs_viewers_with_a_rank_without_cells(frvms, tmp_path):
    frvms(*TINY, "-dm_plex_box_faces", "2,1,1", "-box_warp", 0.02, "-state_view", "vtk:state.vtu", "-dm_view",
          "hdf5:mesh.h5", ranks=3, timeout=120)
    assert (tmp_path / "state.vtu").read_bytes().count(b'NumberOfPoints="8" NumberOfCells="1"') == 2
    with h5py.File(tmp_path / "mesh.h5") as file:
        corners = file["geometry/vertices"][()][file["viz/topology/cells"][()]]
        assert file["geometry/vertices"].shape == (12, 3) and (np.ptp(corners, axis=1) > 0.49).all()


def test_a_uniform_stream_stays_uniform_on_every_source(frvms, tmp_path):
    """The chain form would keep it whatever the metric terms; the split form needs faces that meet."""
    left, right = (meshes.box((1, 2, 1), (x, 0, 0), (x + 1, 1, 1), WALLED, 3, 0.04, seed=x) for x in (0, 1))
    moved(beside(left, right), (1, 0.5, 0), 1e-7).write(tmp_path / "blocks.msh")
    stream = [*TINY, "-flow_velocity", "0.8,0.5,-0.3", "-bc_default", "farfield", "-dm_plex_filename"]
    made = frvms(*stream, "blocks.msh", "-mesh_merge", "-dm_refine", 1, "-dm_plex_scale", 2, "-mesh_save", "blocks.h5",
                 "-output_dir", "made")
    loaded = frvms(*stream, "blocks.h5", "-restart", "made", "-ts_max_steps", 4, "-output_dir", "loaded",
                   "-mesh_merge", "default", "-dm_refine", 0, "-dm_plex_scale", 1, ranks=2)
    for run, steps in ((made, 2), (loaded, 4)):
        assert (run.summary["cells"], run.summary["steps"]) == (32, steps)
        assert run.summary["volume"] == pytest.approx(16, rel=1e-6)
        assert max(run.summary[f"error_{name}"] for name in ("density", "velocity", "pressure")) < 1e-13


def test_a_plate_is_a_wall_on_both_sides(frvms, tmp_path):
    """Across a plate, two cells are two closed boxes."""
    with_plate((2, 1, 1), 1).write(tmp_path / "plate.msh")
    meshes.box((1, 1, 1), upper=(0.5, 1, 1), periodic=WALLED).write(tmp_path / "half.msh")
    common = [*TINY, "-ts_dt", 0.005, "-bc_default", "wall", "-dm_plex_filename"]
    both = frvms(*common, "plate.msh", "-bc_plate", "wall", "-output_dir", "both", ranks=2)
    half = frvms(*common, "half.msh", "-output_dir", "half")
    assert both.history["kinetic_energy"] == pytest.approx(half.history["kinetic_energy"], rel=1e-12)
    assert both.history["kinetic_energy"][-1] < 0.49 and "holds on both sides" in both.stdout
