"""Boxes and Gmsh files, as the solver receives them."""
import math
import shutil
import subprocess

import numpy as np
import pytest

import meshes
from mesh_checks import basis, build, check, face_nodes, same, volume

SIDES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]
WALLED = (False, False, False)

# Cells, volume and its relative tolerance, and boundaries.
PUBLIC = {
    "pylith_mesh_hex": (75, 1.296e12, 1e-12, [f"boundary_{axis}{end}" for axis in "xyz" for end in ("neg", "pos")]),
    "horses_cyl_circ": (2184, 6360.94, 1e-6, ["inlet", "outlet", "cylinder", "left", "right"]),
    "horses_cylinder": (32, 399.215, 2e-6, ["Inlet", "Outlet", "External", "Front", "Back", "Wall"]),
    "mfem_periodic-cube": (64, 1, 1e-12, []),
    "mfem_periodic-torus-sector": (36, 6.58, 1e-3, ["3"]),
    "petsc_gmsh-hex-20node": (4, 0.7853, 2e-4, ["bottom", "start", "outer", "end", "inner", "top"]),
    "nek5000_pipe": (960, 5.498, 1e-3, ["Inlet", "Outlet", "Wall"]),
    "firedrake_cube_hex": (768, 1, 1e-12, ["unnamed"]),
}

GEOMETRY = """
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};
side[] = Extrude{0, 0, 1}{Curve{1};};
body[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 3}{Surface{side[1]};};
Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};
Periodic Surface{body[0]} = {side[1]} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 3};
Physical Surface("wall: outer, curved", 7) = {body[3]}; Physical Surface(9) = {body[5]};
Physical Surface("seam", 8) = {body[0], side[1]};
Physical Volume("fluid", 1) = {body[1]}; Physical Volume("again", 2) = {body[1]};
"""

# Order, whether serendipity, format, whether binary.
SAVED = [(3, 0, version, binary) for version in (2.2, 4.1) for binary in (0, 1)]
SAVED += [(order, 0, 4.1, order % 2) for order in (1, 2, 4, 5)] + [(order, 1, 2.2, 1) for order in (2, 3, 4, 5)]


@pytest.fixture(scope="module")
def gmsh_files(tmp_path_factory):
    """The bytes of an annular sector in each format and order, as Gmsh itself saves it."""
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")
    folder = tmp_path_factory.mktemp("gmsh")
    (folder / "sector.geo").write_text("".join(
        f"Delete All; {GEOMETRY} Mesh.SecondOrderIncomplete = {incomplete}; Mesh.ElementOrder = {order}; Mesh 3;\n"
        f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};\n"
        f'Mesh.SaveParametric = {int(order == 4 and not incomplete)}; Save "{n}.msh";\n'
        for n, (order, incomplete, version, binary) in enumerate(SAVED)))
    subprocess.run(["gmsh", "sector.geo", "-parse_and_exit"], cwd=folder, check=True, capture_output=True, timeout=60)
    return [(folder / f"{n}.msh").read_bytes() for n in range(len(SAVED))]


@pytest.fixture
def load(program, tmp_path):
    """Builds each case: options, or a mesh to be written, or both."""
    def options(number, case):
        if isinstance(case, str):
            return case
        mesh, more = case if isinstance(case, tuple) else (case, "")
        (tmp_path / f"{number}.msh").write_bytes(mesh if isinstance(mesh, bytes) else mesh.text().encode())
        return f"-dm_plex_filename {number}.msh {more}"

    return lambda *cases, ranks=1: build(program, tmp_path, [options(*case) for case in enumerate(cases)], ranks)


def partitioner(load):
    """PT-Scotch, unless this PETSc lacks one that works."""
    return "-petscpartitioner_type " + ("simple" if isinstance(load("-petscpartitioner_type ptscotch")[0], str)
                                        else "ptscotch")


def edited(mesh, **changes):
    return meshes.Mesh(**{**vars(mesh), **changes})


def moved(mesh, position, offset):
    nodes = mesh.nodes.copy()
    nodes[np.linalg.norm(nodes - position, axis=1).argmin()] += offset
    return edited(mesh, nodes=nodes)


def noisy(mesh):
    return edited(mesh, nodes=mesh.nodes + np.random.default_rng(1).normal(0, 1e-9, mesh.nodes.shape))


def without_transforms(mesh):
    return edited(mesh, links=[(copy, original, None, pairs) for copy, original, _, pairs in mesh.links])


def test_boxes_do_not_depend_on_the_ranks(load):
    cases = [f"-dm_plex_box_faces {faces} -dm_plex_box_bd {ends} -dm_plex_box_lower -1,0,1 -dm_plex_box_upper 1,3,2"
             for faces in ("1,1,1", "2,1,2", "5,3,4", "1,7,1") for ends in ("periodic,periodic,periodic",
                                                                            "none,periodic,none")]
    cases += [f"{cases[5]} -box_stretching 0,2,1", f"{cases[4]} -box_warp 0.05 -box_geometry_degree 5"]
    alone = [check(mesh) for mesh in load(*cases)]
    assert [volume(mesh) for mesh in alone] == pytest.approx([6] * len(cases), rel=1e-13)
    assert [mesh.names for mesh in alone[:2]] == [[], ["xmin", "xmax", "zmin", "zmax"]]
    assert [mesh.aligned for mesh in alone[-2:]] == [True, False]
    assert len({mesh.identity for mesh in alone}) == len(cases)
    spread = load(*cases, ranks=5)
    assert all(same(check(mesh), one) for mesh, one in zip(spread, alone))
    assert spread[0].counts == [1, 0, 0, 0, 0] and spread[4].counts == [12] * 5


def test_box_stretching_and_warp(load):
    stretched, warped, written = map(check, load(
        "-dm_plex_box_faces 1,6,1 -box_stretching 0,2,0",
        "-dm_plex_box_faces 3,2,2 -box_warp 0.08 -box_geometry_degree 2 -dm_plex_box_bd none,none,none",
        meshes.box((3, 2, 2), order=2, warp=0.08, periodic=WALLED)))
    edges = 0.5 + 0.5 * np.tanh(2 * np.linspace(-1, 1, 7)) / np.tanh(2)
    assert stretched.coordinates[:, 0, :, 0, 1] == pytest.approx(np.c_[edges[:-1], edges[1:]], abs=1e-15)
    assert warped.coordinates == pytest.approx(written.coordinates, abs=1e-15)
    assert warped.names == written.names == SIDES
    assert (warped.boundary == written.boundary).all() and (warped.across == written.across).all()
    for side in range(6):
        assert (face_nodes(warped)[warped.boundary == side][..., side // 2] == side % 2).all()


def test_identities_are_stable(load):
    """Checkpoints hold them."""
    assert [mesh.identity for mesh in load("", meshes.box())] == ["box-94eb947cb9d23dd9", "gmsh-c5f6c812f2c005e5"]


def test_every_order_and_orientation(load):
    turned = [meshes.box((3, 2, 1), order=order, warp=0.04, seed=order) for order in range(1, 6)]
    turned += [meshes.box((1, 1, 1), seed=3), meshes.box((6, 6, 6), seed=0)]
    alone = [check(mesh) for mesh in load(*turned)]
    assert [mesh.degree for mesh in alone] == [1, 2, 3, 4, 5, 1, 1]
    assert [volume(mesh) for mesh in alone] == pytest.approx([1] * 7, rel=1e-13)
    assert not any(mesh.aligned or mesh.names for mesh in alone)
    pairings = zip(np.tile(range(6), 216), alone[-1].face.flat, alone[-1].orientation.flat)
    assert len(set(pairings)) == 6 * 6 * 4
    spread = load(*turned, (turned[-1], partitioner(load)), ranks=3)
    assert all(same(check(mesh), one) for mesh, one in zip(spread, alone + alone[-1:]))
    assert spread[5].counts == [1, 0, 0] and spread[6].counts == [72] * 3 and min(spread[7].counts) > 60


def test_bricks_are_recognised(load):
    bricks = meshes.box((3, 2, 2), (-1, 0, 5), (2, 1, 7), order=3)
    found = load(bricks, meshes.box(), moved(meshes.box(), (0.5, 0.5, 0.5), 1e-11), meshes.box(order=2, warp=1e-9))
    assert [check(mesh).aligned for mesh in found] == [True, True, False, False]


def test_periodic_faces_are_snapped(load):
    cube, sector = meshes.box((2, 2, 1), order=3, warp=0.03, seed=1), meshes.sector((2, 3, 1), order=4, seed=2)
    inverse = [(copy, original, np.linalg.inv(transform), pairs) for copy, original, transform, pairs in sector.links]
    rounded = [(copy, original, transform.round(6), pairs) for copy, original, transform, pairs in sector.links]
    few_pairs = [(copy, original, transform, pairs[1:]) for copy, original, transform, pairs in cube.links]
    cubes = [cube, without_transforms(cube), edited(cube, faces=[]), edited(cube, links=few_pairs),
             edited(cube, faces=[], links=[(*link[:3], []) for link in cube.links])]
    sectors = [sector, without_transforms(sector), edited(sector, links=inverse), edited(sector, links=rounded)]
    found = [check(mesh) for mesh in load(
        *map(noisy, cubes), (noisy(edited(cube, links=[])), "-mesh_periodic xmin,xmax,YMAX,ymin,zmin,zmax"),
        *map(noisy, sectors))]
    for mesh in found[:6]:
        assert not mesh.names and len(mesh.rotations) == 1 and len(mesh.shifts) == 7
        assert volume(mesh) == pytest.approx(1, rel=1e-7)
    for mesh in found[6:]:
        assert mesh.names == ["inner", "outer"] and len(mesh.shifts) == 3
        assert (mesh.rotations[:, 2] == [0, 0, 1]).all() and mesh.rotations[0, 0, 0] == pytest.approx(0.5, abs=1e-8)
        assert volume(mesh) == pytest.approx(math.pi / 2, rel=1e-6)


def test_a_sector_that_reaches_its_axis(load):
    """A quarter of a square duct, whose edge on the axis is its own partner."""
    quarter = meshes.box(periodic=WALLED, order=2, seed=4)
    turn = np.array([[0., 1, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    mesh = check(load(noisy(edited(quarter, links=[(3, 1, turn, [])])))[0])
    assert mesh.names == ["xmax", "ymax", "zmin", "zmax"]


def test_boundary_names(load):
    walled = meshes.box(periodic=WALLED)
    faces = [face for face in walled.faces if face[0] != 1] + [(9, *walled.faces[-1][1:])]
    named, open_cube = map(check, load(edited(walled, faces=faces, names={2: "id:1 é", 3: "wall", 5: "wall"}),
                                       (meshes.box(), "-dm_plex_gmsh_periodic false")))
    assert [name.encode("latin-1").decode() for name in named.names] == ["id:1 é", "wall", "4", "6", "unnamed"]
    assert np.bincount(named.boundary[named.boundary >= 0]).tolist() == [4, 8, 4, 4, 4]
    assert open_cube.names == SIDES


def test_text_as_people_save_it(load):
    text = meshes.box(periodic=(True, False, True)).text()
    variants = ["\ufeff" + text.replace("\n", "\r\n"), text.replace(" ", " \t").rstrip(),
                text.replace(" 0.5", " 5.0D-01"), text.replace("$Nodes", "$Notes\n$ 5 $End\n$EndNotes\n\n$Nodes")]
    clean, *others = load(*(variant.encode() for variant in [text, *variants]))
    assert all(same(check(other), clean) for other in others)


def test_what_gmsh_writes(load, gmsh_files):
    found = [check(mesh) for mesh in load(*gmsh_files)]
    assert len({mesh.identity for mesh in found[:4]}) == 1
    for mesh, (order, *_) in zip(found, SAVED):
        assert (mesh.cells, mesh.degree, mesh.names) == (8, order, ["wall: outer, curved", "9", "unnamed"])
        assert (mesh.rotation >= 0).sum() == 8
        # Two cells span the angle, each on the polynomial through evenly spaced points of its arc.
        angles = np.linspace(0, math.pi / 6, order + 1)
        x, y = (np.polynomial.Polynomial.fit(angles, wave(angles), order) for wave in (np.cos, np.sin))
        assert volume(mesh) == pytest.approx(3 * (x * y.deriv() - y * x.deriv()).integ(lbnd=0)(angles[-1]), rel=1e-9)


def test_public_meshes(load, shared):
    cases = [f"-dm_plex_filename {shared}/data/meshes/hex/{name}.msh" for name in PUBLIC]
    alone = [check(mesh) for mesh in load(*cases)]
    for mesh, (cells, size, tolerance, names) in zip(alone, PUBLIC.values()):
        assert (mesh.cells, mesh.names) == (cells, names)
        assert volume(mesh) == pytest.approx(size, rel=tolerance)
    for mesh, one in zip(load(*cases, ranks=3), alone):
        assert same(mesh, one) and np.ptp(mesh.counts) <= 1
    prisms, tetrahedra = load(*(f"-dm_plex_filename {shared}/data/meshes/nonhex/petsc_{name}.msh"
                                for name in ("hybrid_hexwedge", "gmsh-3d-binary-64")))
    assert "holds prisms" in prisms and "holds tetrahedra" in tetrahedra


def test_locating_points(load):
    bent = meshes.sector((2, 2, 2), angle=5, order=5, seed=5)
    mesh, random = check(load(bent)[0]), np.random.default_rng(2)
    cells, places = random.integers(8, size=30), random.uniform(-1, 1, (30, 3))
    inside = [np.einsum("kjid,i,j,k", mesh.coordinates[cell], *basis(5, place)) for cell, place in zip(cells, places)]
    corners, outside = [(1, 0, 0), (1.5 * math.cos(2.5), 1.5 * math.sin(2.5), 0.5)], [(0, 0, 0.5), (1.5, 0, 1.0001)]
    option = "-locate " + ",".join(map(repr, np.ravel([*inside, *corners, *outside]).tolist()))
    for ranks in (1, 3):
        located = load((bent, option), ranks=ranks)[0].located
        assert (located[:, :, 0] == [1] * 32 + [0] * 2).all()
        assert ((located[:, :, 1] >= 0).sum(0) == located[0, :, 0]).all()
        assert located[:, :32, 1].max(0).tolist() == [*cells, 0, 0]
        assert np.abs(located[:, :30, 2:] - places).max() < 1e-13


def refusals():
    cube, walled, one = meshes.box(), meshes.box(periodic=WALLED), meshes.box((1, 1, 1), periodic=WALLED)
    curved, text, first = meshes.box((1, 1, 1), order=3, periodic=WALLED), cube.text().encode(), walled.cells[0]
    mirror = [(2, 1, np.diag([-1., 1, 1, 1]), [])]
    return [
        ("-dm_plex_filename absent.msh", "absent.msh cannot be opened: No such file"),
        ("-dm_plex_filename .", "not a regular file"),
        (b"", "is empty"),
        (b"solid cube\n", "not a Gmsh mesh: it begins with 'solid'"),
        (text.replace(b"2.2 0", b"4 0"), "format 4; save it as 4.1 or 2.2"),
        (text.replace(b"2.2 0 8\n", b"2.2 1 8\n\0\0\0\1\n"), "another byte order"),
        (text.replace(b"$Nodes", b"$PartitionedEntities\n$Nodes"), "is partitioned"),
        (text[:-40], "is cut short"),
        (text[:text.index(b"$Elements")], "holds no hexahedra"),
        (text.replace(b"$Nodes\n27", b"$Nodes\n2000000000000"), "announces 2000000000000 nodes"),
        (text.replace(b"$Nodes\n27", b"$Nodes\n-1"), "announces -1 nodes"),
        (text.replace(b"$Nodes\n27", b"$Nodes\n26"), "'27' in $Nodes where the end"),
        (text.replace(b"$Nodes\n27", b"$Nodes\n28"), "'$EndNodes' in $Nodes where an integer"),
        (b"$MeshFormat 4.1 0 8 $EndMeshFormat $Nodes 1 2 1 1 0 1 0 1 1 0 0 0 $EndNodes", "announces 2, and its blocks"),
        (text.replace(b"\n2 0.0 0.0 0.5", b"\n2 0.0 0.0 0,5"), "'0,5' in $Nodes where a number should be (line 16)"),
        (text.replace(b"\n2 0.0 0.0 0.5", b"\n2 0.0 0.0 nan"), "node 2 at (0, 0, nan)"),
        (text.replace(b"\n2 0.0 0.0 0.5", b"\n1 0.0 0.0 0.5"), "lists node 1 twice"),
        (text.replace(b"\n2 0.0 0.0 0.5", b"\n99 0.0 0.0 0.5"), "node 2, which $Nodes does not list"),
        (text.replace(b" 5 2 100 ", b" 4 2 100 "), "holds tetrahedra, the first at (0, 0, 0)"),
        (text.replace(b" 5 2 100 ", b" 95 2 100 "), "type 95; only hexahedra of order 1 to 5"),
        (text.replace(b"32 5 2 100 1", b"32 17 2 100 1" + b" 1" * 12), "mixes hexahedra of 8 and 20 nodes"),
        (text.replace(b'"xmin"', b'"' + b"x" * 300 + b'"'), "name of more than 255 bytes"),
        (edited(walled, cells=[[*first[:6], first[7], first[6]], *walled.cells[1:]]), "twisted"),
        (edited(one, cells=[one.cells[0][:7] + one.cells[0][6:7]]), "collapsed edge"),
        (moved(curved, (0.3, 0.3, 0.3), (0.3, 0, 0)), "inverted or flat cell"),
        (edited(walled, cells=[*walled.cells, first]), "that three or more cells share"),
        (moved(cube, (1, 0.5, 0.5), (0, 1e-3, 0)), "on 'xmax' that should be periodic, but is unmatched"),
        (moved(without_transforms(cube), (0, 0.5, 0.5), 1e-3), "unmatched"),
        (moved(meshes.box(order=2), (1, 0.25, 0.25), 1e-3), "(0, 0.25, 0.25) that should be periodic"),
        (edited(cube, cells=cube.cells[:-1]), "on 'xmin' that should be periodic"),
        (edited(walled, links=mirror), "unmatched"),
        ((walled, "-mesh_periodic xmin,right"), "no boundary 'right' for -mesh_periodic to join; those still open are:"
                                                " xmin, xmax, ymin"),
        ((meshes.box(upper=(1, 2, 1), periodic=WALLED), "-mesh_periodic xmin,ymax"),
         "no face of 'xmin', shifted by (0.5, 1, 0), fits"),
        ((meshes.box((1, 2, 3), periodic=WALLED), "-mesh_periodic xmin,ymax"), "'xmin' has 6 faces and 'ymax' has 3"),
        ((walled, "-mesh_periodic xmin"), "two by two"),
        ((walled, "-bytes_per_cell 1e15"), "needs about 8e+06 GB"),
        ("-mesh_periodic xmin,xmax", "needs -dm_plex_filename"),
        ("-dm_plex_box_upper 1,0,1", "along y they are 0 and 0"),
        ("-box_warp 0.4", "Lower -box_warp"),
        ("-dm_plex_box_faces 2000000000,2000000000,2000000000", "bit indices reach"),
        ("-dm_plex_box_faces 200,200,200 -bytes_per_cell 1e9", "needs about 8e+06 GB"),
    ]


@pytest.mark.parametrize("ranks", [1, 2])
def test_refusals(load, ranks):
    cases, messages = zip(*refusals())
    for found, message in zip(load(*cases, ranks=ranks), messages):
        assert isinstance(found, str) and message in found, message


def mutate(data, random):
    """Cuts the file, drops or repeats a piece of it, or changes a word or a few bytes."""
    at, length = random.integers(len(data)), random.integers(1, 9)
    words = data.split(b" ")
    words[random.integers(len(words))] = random.choice(b"0 -1 1 2 3 7 15 0.25 1e29 1e308 nan 2147483647 $End".split())
    return [data[:at], data[:at] + data[at + length:], data[:at] + data[at - 8 * length:], b" ".join(words),
            b" ".join(words), data[:at] + random.bytes(length) + data[at + length:],
            data[:at] + bytes([data[at] ^ 1 << length - 1]) + data[at + 1:]][random.integers(7)]


def fuzz(load, seeds, count):
    """Each damaged file is refused by name, or else gives a watertight mesh."""
    random = np.random.default_rng(8)
    found = load(*(mutate(seed, random) for seed in seeds for _ in range(count)))
    refused = [mesh for mesh in found if isinstance(mesh, str)]
    assert all(text.startswith("The mesh ") for text in refused) and len(found) / 2 < len(refused) < len(found)
    for mesh in found:
        if not isinstance(mesh, str):
            assert volume(check(mesh)) > 0


def test_damaged_text_files(load):
    seeds = meshes.box((2, 1, 1), seed=1), without_transforms(meshes.sector((1, 2, 1), seed=1))
    fuzz(load, [seed.text().encode() for seed in seeds], 400)


def test_damaged_gmsh_files(load, gmsh_files):
    fuzz(load, [gmsh_files[n] for n in (4, 5, 8)], 400)
