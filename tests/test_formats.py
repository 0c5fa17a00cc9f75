"""Every format of mesh file gives the mesh that the same cells give in Gmsh's, or else is refused with the reason."""
import dataclasses
import gzip
import math
import re
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import mesh_formats as formats
import meshes
from conftest import ROOT
from mesh_checks import basis, build, check, face_nodes, same, volume
from mesh_formats import block, condition, one_to_one, unstructured

WALLED = (False, False, False)
RING = ["inner", "outer", "start", "end"]
DUCT = """
Point(1) = {0, 0, 0}; line[] = Extrude{0, 1, 0}{Point{1}; Layers{2};};
end[] = Extrude{0, 0, 1}{Curve{line[1]}; Layers{2}; Recombine;};
body[] = Extrude{2, 0, 0}{Surface{end[1]}; Layers{2}; Recombine;};
Physical Volume("fluid") = {body[1]}; Physical Surface("in") = {end[1]}; Physical Surface("out") = {body[0]};
Physical Surface("side") = {body[{2:5}]};
Mesh 3;
"""


@pytest.fixture
def load(program, tmp_path):
    """Builds each case: a file's bytes, a mesh or a path, alone or with options. No file has a telling name."""
    def options(number, case):
        content, more = case if isinstance(case, tuple) else (case, "")
        if isinstance(content, (bytes, meshes.Mesh)):
            (tmp_path / f"m{number}").write_bytes(content if isinstance(content, bytes) else content.text().encode())
            content = f"m{number}"
        return f"-dm_plex_filename {content} {more}"

    def run(*cases, ranks=1):
        found = build(program, tmp_path, [options(*case) for case in enumerate(cases)], ranks)
        for text in found:
            if isinstance(text, str) and "was built without" in text:
                pytest.skip(text)
        return found
    return run


@pytest.fixture
def cgns(tmp_path):
    return lambda zones, **keywords: formats.write_cgns(
        tmp_path / "made.cgns", zones if isinstance(zones, dict) else {"zone": zones}, **keywords)


@pytest.fixture
def exodus(tmp_path):
    return lambda contents, **keywords: formats.write_exodus(tmp_path / "made.exo", *contents, **keywords)


@pytest.fixture
def hopr(tmp_path):
    return lambda contents: formats.write_hopr(tmp_path / "made.h5", *contents)


def gmsh(folder, script):
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")
    (folder / "made.geo").write_text(script + "\n")
    subprocess.run(["gmsh", "made.geo", "-parse_and_exit"], cwd=folder, check=True, capture_output=True, timeout=60)


def counts(mesh):
    return dict(zip(mesh.names, np.bincount(mesh.boundary[mesh.boundary >= 0]).tolist()))


def portrait(mesh):
    """Each face's nodes, with its boundary's name or the centre of the cell across, in any order of cells."""
    faces, centres = face_nodes(check(mesh)), mesh.coordinates.mean((1, 2, 3))

    def key(points):
        return sorted(map(tuple, (np.reshape(points, (-1, 3)) + 1e-7 * math.pi).round(5).tolist()))

    return sorted((key(centres[cell]), key(faces[cell, face]),
                   mesh.names[boundary] if boundary >= 0 else str(key(centres[mesh.across[cell, face]])))
                  for (cell, face), boundary in np.ndenumerate(mesh.boundary))


def assert_alike(load, *pairs, ranks=1):
    found = load(*(case for pair in pairs for case in pair), ranks=ranks)
    for number, (first, second) in enumerate(zip(found[::2], found[1::2])):
        assert portrait(first) == portrait(second), number


def assert_refused(load, *pairs):
    for found, (_, message) in zip(load(*(case for case, _ in pairs)), pairs):
        assert isinstance(found, str) and message in found, (message, found)


def ring(cells, order, angle=math.pi / 3):
    """The points [k][j][i][3] of meshes.sector."""
    return meshes.sector(cells, angle=angle, order=order).nodes.reshape(*(order * n + 1 for n in cells), 3).swapaxes(0,
                                                                                                                     2)


def mirrored(mesh, every=1):
    """With every so many cells left-handed."""
    turn = [meshes.cube_nodes(mesh.order)[n][::-1].tolist() for n in range(len(mesh.cells[0]))]
    order = [turn.index(place.tolist()) for place in meshes.cube_nodes(mesh.order)]
    return dataclasses.replace(mesh, cells=[cell if n % every else [cell[m] for m in order]
                                            for n, cell in enumerate(mesh.cells)])


def test_plane_meshes_are_extruded(load):
    pairs = []
    for order in (1, 3, 5):
        points = ring((2, 2, 1), order)[0, ..., :2]
        pairs += [(formats.plane_gmsh(points, order, RING, [(4, 3)]), meshes.sector((2, 2, 1), order=order))]
    walled = meshes.sector((2, 2, 3), height=0.6, periodic_z=False, order=5)
    walled.names.update({5: "zmin", 6: "zmax"})
    clockwise = formats.plane_gmsh(points[:, ::-1], 5, ["outer", "inner", "start", "end"], [(4, 3)])
    pairs += [((clockwise, "-mesh_span 0.6 -mesh_span_cells 3 -mesh_span_periodic false"), walled),
              ((clockwise, "-mesh_span 2 -mesh_span_cells 2 -dm_plex_gmsh_periodic false"),
               dataclasses.replace(solid := meshes.sector((2, 2, 2), height=2, order=5), links=solid.links[1:]))]
    assert_alike(load, *pairs, ranks=2)
    assert np.ptp(load(clockwise)[0].coordinates[..., 2], axis=(2, 3)).max() < 1e-15  # the third axis is z
    assert_refused(load, ((meshes.box(), "-mesh_span 1"), "has three dimensions"),
                   ((clockwise, "-mesh_span_cells 2"), "need -mesh_span"),
                   ((clockwise, "-mesh_span 1 -mesh_span_cells 2000000000"), "8e+09 cells once it is extruded"),
                   (clockwise.replace(b" 7\n", b" 8\n", 1), "must lie in a plane z = constant"),
                   (pairs[0][0].replace(b" 3 2 9 1 1 2 5 4", b" 2 2 9 1 1 2 5"),
                    "holds triangles, the first at (1, 0, 7)"))


def test_a_dummy_span_enters_neither_the_step_nor_the_model(frvms, tmp_path):
    """So a plane flow keeps its course when its size, viscosity and time are scaled, and the span is not."""
    runs = []
    for size in (1, 128):  # steps are rounded in binary
        line = np.linspace(0, 2 * math.pi * size, 4)
        grid = np.stack(np.meshgrid(line, line), -1)
        (tmp_path / "plane.msh").write_bytes(formats.plane_gmsh(grid, 1, "abcd", [(2, 1), (4, 3)]))
        wave = f"sin(x/{size})*cos(y/{size}),-cos(x/{size})*sin(y/{size}),0"
        runs.append(frvms("-dm_plex_filename", "plane.msh", "-flow_type", "uniform", "-initial_velocity", wave,
                          "-flow_reynolds", 100 / size, "-fr_degree", 3, "-ts_max_steps", 3, "-ts_max_time", size,
                          "-history_interval", size, "-output_dir", size))
        assert "the flow is plane" in runs[-1].stdout
    small, large = (run.history for run in runs)
    assert small["eps_sgs"][-1] > 0 and large["eps_sgs"] * 128 == pytest.approx(small["eps_sgs"], rel=1e-8)
    assert large["time"] == pytest.approx(128 * small["time"], rel=1e-9)


def test_left_handed_cells_are_turned(load):
    bent = [meshes.sector(angle=2, order=order, seed=order) for order in (1, 2, 5)]
    assert_alike(load, *((mirrored(mesh, every), mesh) for mesh in bent for every in (1, 3)))
    tangled = meshes.box((3, 1, 1), periodic=WALLED)
    tangled.nodes[np.isclose(tangled.nodes[:, 0], 1 / 3), 0] = 0.8
    assert_refused(load, (tangled, "with both cells on the same side"))


def test_gmsh_files_however_they_are_saved(load, frvms, tmp_path):
    settings = {"plain": "", "all4": "Mesh.SaveAll = 1;", "all2": "Mesh.MshFileVersion = 2.2;",
                "parametric": "Mesh.SaveAll = 0; Mesh.SaveParametric = 1;", "binary": "Mesh.Binary = 1;",
                "one": "Mesh.Binary = 0; Mesh.SaveParametric = 0; Mesh.MshFileVersion = 1;"}
    gmsh(tmp_path, DUCT + "".join(f'{setting} Save "{name}.msh";\n' for name, setting in settings.items()) + """
         Mesh.MshFileVersion = 4.1; Delete Physicals; Physical Surface(1) = {body[2]}; Save "side.msh";
         Delete All; SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1};
         Periodic Curve{2} = {4} Translate{2, 0, 0};
         Transfinite Curve{:} = 3; Transfinite Surface{1}; Recombine Surface{1}; Physical Surface(1) = {1};
         Physical Curve("walls") = {1, 3}; Mesh.SecondOrderIncomplete = 1; Mesh.ElementOrder = 2;
         Mesh 2; Save "plane.msh";
         """)
    packed = gzip.compress((tmp_path / "plain.msh").read_bytes())
    assert_alike(load, *((other, "plain.msh") for other in ("all4.msh", "parametric.msh", "binary.msh", packed)))
    one, plane = map(check, load("one.msh", "plane.msh"))
    assert counts(one) == {"2": 4, "3": 4, "4": 16}
    assert (counts(plane), plane.degree, volume(plane)) == ({"walls": 4}, 2, pytest.approx(2))
    assert_refused(load, (packed[:-20], "ends inside its gzip stream"), (packed[:-8] + bytes(8), "gzip cannot unpack"),
                   (gzip.compress(b"CDF\1" + bytes(99)), "unpack it with gunzip"), ("side.msh", "Physical Volume"))
    for name, cause in (("all2", "-save_all"), ("one", "stores neither names")):
        assert cause in frvms("-dm_plex_filename", f"{name}.msh", "-bc_in", "inflow", expect=2).stderr


def test_unstructured_cgns(load, cgns):
    pairs = []
    for order, naming, joining in ((1, "nodes", "faces"), (2, "sections", "nodes"), (3, "faces", "faces"),
                                   (4, "faces", None)):
        mesh = meshes.sector(order=order, seed=order) if order < 4 else meshes.box(order=4, warp=0.04, periodic=WALLED,
                                                                                   seed=4)
        zone = unstructured(mesh, naming, joining, mixed=order == 3, unit=180 / math.pi if order == 3 else 1)
        pairs += [(cgns(zone, adf=adf, integers=(np.int32, np.int64)[(order + adf) % 2]), mesh)
                  for adf in (False, True)]
    for order, nodes_each in ((2, 20), (3, 32), (3, 56), (4, 44), (4, 98)):
        mesh = meshes.sector(order=order, seed=nodes_each)  # which its edges alone describe
        pairs.append((cgns(unstructured(mesh, joining="nodes", nodes_each=nodes_each)), mesh))
    walled = meshes.box((3, 2, 1), periodic=WALLED, warp=0.03, seed=1)
    pairs += [(cgns(formats.polyhedral(walled, offsets)), walled) for offsets in (False, True)]
    pairs.append(((pairs[0][0], "-dm_plex_gmsh_periodic false"), (pairs[0][1], "-dm_plex_gmsh_periodic false")))
    thin = dataclasses.replace(walled, faces=[(min(group, 5), *rest) for group, *rest in walled.faces],
                               names={**dict(list(walled.names.items())[:4]), 5: "all_nodes"})
    pairs.append((cgns(unstructured(thin, "nodes")), thin))
    assert_alike(load, *pairs)


def two_blocks(points, joined=True):
    """A sector of 4 x 8 x 4 cells, cut across its angle. The second block's axes are z, radius and minus the angle."""
    first, second = points[:, :5], points[:, :3:-1].transpose(1, 2, 0, 3)
    connections = {"cut": one_to_one("b", [[1, 5, 1], [5, 5, 5]], [[1, 1, 5], [5, 5, 5]], [2, -3, 1]),
                   "turn": one_to_one("b", [[1, 1, 1], [5, 1, 5]], [[1, 1, 1], [5, 5, 1]], [2, -3, 1]),
                   "span": one_to_one("a", [[5, 1, 1], [1, 5, 1]], [[5, 1, 5], [1, 5, 5]], [1, 2, 3])}
    if not joined:
        del connections["cut"]
    return {"a": block(first, {"inner": condition(PointRange=[[1, 1, 1], [1, 5, 5]]),
                               "x": condition(family="outer", location="IFaceCenter",
                                              PointRange=[[5, 1, 1], [5, 4, 4]])},
                       connections),
            "b": block(second,
                       {"y": condition(family="/Base/inner", location="FaceCenter", PointRange=[[1, 1, 1], [4, 1, 4]]),
                        "outer": condition(PointRange=[[5, 5, 5], [1, 5, 1]])},
                       {"span": one_to_one("b", [[1, 1, 1], [1, 5, 5]], [[5, 1, 1], [5, 5, 5]], [1, 2, 3])})}


def test_structured_cgns(load, cgns):
    points = ring((1, 2, 1), 4)
    flat = block(points[0, ..., :2],
                 {name: condition(PointRange=[[i, 1], [i, 9]]) for name, i in (("inner", 1), ("outer", 5))},
                 {"turn": one_to_one("zone", [[1, 1], [5, 1]], [[1, 9], [5, 9]], [1, 2])})
    whole = block(ring((1, 8, 1), 1, 2 * math.pi))
    assert_alike(load, (cgns(two_blocks(points), adf=True), meshes.sector((4, 8, 4), order=1)),
                 ((cgns(two_blocks(points, joined=False)), "-mesh_coarsen 2"), meshes.sector((2, 4, 2), order=2)),
                 ((cgns(two_blocks(points)), "-mesh_coarsen 4"), meshes.sector((1, 2, 1), order=4)),
                 ((cgns(flat, dimension=2), "-mesh_coarsen 2 -mesh_span 1 -mesh_span_cells 2"),
                  meshes.sector((2, 4, 2))),
                 ranks=3)
    assert counts(check(load(cgns(whole))[0])) == {"unnamed": 32}  # its own seam is closed


def test_exodus(load, exodus):
    joined = "-mesh_periodic xmin,xmax"
    straight, bent = (meshes.box(order=order, warp=0.04, periodic=(True, False, False), seed=order) for order in (1, 2))
    sector = dataclasses.replace(meshes.sector(seed=3), links=[])
    sizes, variables = formats.exodus_contents(straight)
    variables["coord"] = (("num_dim", "num_nodes"), np.array([variables.pop(f"coord{axis}")[1] for axis in "xyz"]))
    del variables["ss_names"]
    pairs = [((exodus(formats.exodus_contents(bent), container=container), joined), bent)
             for container in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4")]
    assert_alike(load, *pairs, ((exodus(formats.exodus_contents(straight, node_sets=True)), joined), straight),
                 (exodus(formats.exodus_contents(sector, nodes_each=20)), sector),
                 ((exodus((sizes, variables)), "-mesh_periodic 10,20"),
                  dataclasses.replace(straight, names={group: str(10 * group) for group in straight.names})))
    square = {"num_dim": 2, "num_nodes": 4, "num_elem": 1, "num_el_blk": 1, "num_el_in_blk1": 1, "num_nod_per_el1": 4,
              "num_side_sets": 1, "num_side_ss1": 1}
    for element, side in (("QUAD4", 2), ("SHELL4", 4)):
        mesh = check(load(exodus((square, {
            "coordx": (("num_nodes",), np.float32([0, 2, 2, 0])), "coordy": (("num_nodes",), np.float32([0, 0, 1, 1])),
            "connect1": (("num_el_in_blk1", "num_nod_per_el1"), np.int32([[1, 2, 3, 4]])),
            "elem_ss1": (("num_side_ss1",), np.int32([1])), "side_ss1": (("num_side_ss1",), np.int32([side]))}),
            element=element))[0])
        assert counts(mesh) == {"1": 1, "unnamed": 3} and (face_nodes(mesh)[mesh.boundary == 0][..., 0] == 2).all()


def test_hopr(load, hopr):
    cases = [meshes.box((1, 1, 1), seed=1),
             meshes.box((3, 2, 1), order=5, warp=0.04, periodic=(True, False, True), seed=2),
             meshes.sector(order=3, seed=3)]
    pairs = [(hopr(formats.hopr_contents(mesh)), mesh) for mesh in cases]
    assert_alike(load, *pairs, tuple((case, "-dm_plex_gmsh_periodic false") for case in pairs[1]), ranks=2)


def test_public_files(load, shared):
    folder = shared / "data/meshes/other"
    linear, curved, sphere, tube, vortex = map(check, load(*(folder / name for name in (
        "flexi_NACA0012_652.cgns", "flexi_NACA0012_652_Ng2_mesh.h5", "nek_sh27.cgns", "petsc_blockcylinder-50.exo")),
        (folder / "pyfr_euler-vortex.msh", "-mesh_periodic periodic_0_l,periodic_0_r,periodic_1_l,periodic_1_r")))
    assert counts(curved) == {"BC_wall": 46, "BC_inflow": 13, "BC_outflow": 21}
    assert counts(linear) == {**counts(curved), "BC_zminus": 652, "BC_zplus": 652}
    assert counts(sphere) == {"WALL": 96} and volume(sphere) == pytest.approx(4 / 3 * math.pi, rel=1e-3)
    assert counts(tube) == {"OuterBoundary": 64, "InnerBoundary": 24, "TopBoundary": 14, "BottomBoundary": 14}
    assert not vortex.names and volume(vortex) == pytest.approx(400)


def test_a_run_on_each_format_with_a_restart(frvms, cgns, exodus, hopr, tmp_path):
    """The libraries' HDF5 must not disturb the one that writes checkpoints."""
    mesh, energies = meshes.box(upper=[2 * math.pi] * 3, order=2, warp=0.04, seed=1), []
    for name, content, more in (("gmsh", mesh.text().encode(), []),
                                ("cgns", cgns(unstructured(mesh, joining="nodes")), []),
                                ("hopr", hopr(formats.hopr_contents(mesh)), []),
                                ("exodus", exodus(formats.exodus_contents(mesh), container="NETCDF4"),
                                 ["-mesh_periodic", "xmin,xmax,ymin,ymax,zmin,zmax"])):
        (tmp_path / f"{name}.mesh").write_bytes(content)
        run = frvms("-dm_plex_filename", f"{name}.mesh", *more, "-fr_degree", 2, "-ts_dt", 1e-3, "-output_dir", name,
                    "-ts_max_steps", 1 if name == "cgns" else 2, expect=None)
        if "was built without" in run.stderr:
            pytest.skip(run.stderr)
        if name == "cgns":
            run = frvms("-restart", name, "-ts_max_steps", 2, ranks=2)
        energies.append(run.history["enstrophy"][-1])
    assert energies == pytest.approx(energies[:1] * 4, rel=1e-12)


def test_lying_cgns_files(load, cgns):
    def changed(zones, path, data):
        node = formats.Node("", **zones)[path]
        node.data = data(np.array(node.data)) if callable(data) else data
        return cgns(zones, adf=True)

    def zone():
        return {"zone": unstructured(meshes.sector(order=1), joining="faces")}

    def blocks():
        return two_blocks(ring((1, 2, 1), 4))

    whole, seams = cgns(zone()), "zone/ZoneGridConnectivity"
    orders = {"a": unstructured(meshes.box()), "b": unstructured(meshes.box(order=2))}
    assert_refused(
        load, (whole[:-100], "is cut short"), (cgns(zone(), adf=True)[:9000], "is cut short"),
        (changed(zone(), "zone", [[2 * 10 ** 9], [8], [0]]), "CoordinateX holds 27 values, where 2000000000 are due"),
        (changed(zone(), "zone", [[27], [9], [0]]), "announces 9 cells, and its sections hold 8"),
        (changed(zone(), "zone/cells/ElementRange", [1, 2 * 10 ** 9]), "announces 2000000000 elements"),
        (changed(zone(), "zone/cells/ElementRange", [1, 9]), "announces 9 elements, and holds 8"),
        (changed(zone(), "zone/cells/ElementRange", [1, 7]), "announces 7 elements, and holds more"),
        (changed(zone(), "zone/cells/ElementConnectivity", lambda nodes: nodes + 1),
         "node 28 in cells, where only 1 to 27"),
        (changed(zone(), "zone/cells", [10, 0]), "holds tetrahedra, the first at (1, 0, 0)"),
        (changed(zone(), "zone/cells", [99, 0]), "CGNS's type 99"),
        (changed(zone(), "zone/GridCoordinates/CoordinateY", lambda y: y * np.nan), "coordinates must be finite"),
        (changed(zone(), "zone/ZoneBC/part1/PointRange", [[9], [2 * 10 ** 9]]),
         "element 33 in part1, which no section"),
        (changed(zone(), f"{seams}/seam4", "other"), "to the zone 'other', which it does not hold"),
        (changed(zone(), f"{seams}/seam4/GridConnectivityProperty/Periodic/RotationAngle", [0, 0, 1.]),
         "seam4 that is unmatched"),
        (changed(blocks(), "a/ZoneGridConnectivity/cut/Transform", [2, 1, 3]), "index"),
        (changed(blocks(), "a/ZoneGridConnectivity/cut/PointRangeDonor", [[1, 1, 5], [4, 5, 5]]),
         "its Transform does not"),
        (changed(blocks(), "b/GridCoordinates/CoordinateX", lambda x: x * 1.3), "unmatched"),
        (changed(blocks(), "a/ZoneBC/inner/PointRange", [[1, 1, 1], [1, 6, 5]]), "index 6 in inner, where only 1 to 5"),
        ((changed(blocks(), "a/ZoneBC/inner/PointRange", [[1, 1, 1], [1, 4, 5]]), "-mesh_coarsen 2"), "ends at j = 4"),
        ((cgns(blocks()), "-mesh_coarsen 3"), "block a has 4 cells along i"),
        ((whole, "-mesh_coarsen 2"), "is for structured"),
        ((meshes.box(), "-mesh_coarsen 2"), "is for structured"), (cgns(orders), "mixes hexahedra of 8 and 27 nodes"),
        (cgns({}), "holds no CGNS base with zones"))


def test_lying_exodus_and_hopr_files(load, exodus, hopr, tmp_path):
    mesh = meshes.box(periodic=(True, False, False))

    def changed(contents, name, place, value):
        if place is None:
            contents[0][name] = value
        else:
            table = contents[1][name]
            (table[1] if isinstance(table, tuple) else table)[place] = value
        return contents

    def exo(*change):
        return exodus(changed(formats.exodus_contents(mesh), *change))

    def hop(*change):
        return hopr(changed(formats.hopr_contents(mesh), *change))

    whole = exodus(formats.exodus_contents(mesh))
    count = whole.index(b"num_nodes") + 12
    hop("nNodes", None, 10 ** 8)
    with h5py.File(tmp_path / "made.h5", "a") as file:
        del file["NodeCoords"]
        file.create_dataset("NodeCoords", (10 ** 8, 3), float, chunks=(9, 3))[0] = 1
    assert_refused(
        load, ((tmp_path / "made.h5").read_bytes(), "NodeCoords announces 300000000 values"),
        (whole[:-1], "is cut short, or its header is wrong: coordz should reach"),
        (whole[:90], "ends inside netCDF's header"),
        (whole[:count] + b"\x7f\0\0\0" + whole[count + 4:], "coordx should reach byte"),
        (whole[:count] + b"\0\0\0\x1a" + whole[count + 4:], "coordx has 216 bytes, and its dimensions need 208"),
        (exo("num_elem", None, 9), "announces 9 elements, and its blocks hold 8"),
        (exo("num_dim", None, 7), "no Exodus II mesh"),
        (exo("num_processors", None, 4), "one of 4 parts"), (exo("connect2", (0, 0), 0), "node 0 in connect2"),
        (exo("side_ss3", 0, 7), "side 7 in the side set ymin"),
        (exo("elem_ss3", 0, 9), "element 9 in the side set ymin"),
        (exodus(formats.exodus_contents(mesh, 6), element="WEDGE6"), "holds prisms"),
        (exodus(formats.exodus_contents(mesh), element="SUPER"), "elements of type 'SUPER'"),
        (hop("Ngeo", None, 1)[:-9], "is cut short"), (hop("Ngeo", None, 6), "only 1 to 5"),
        (hop("Ngeo", None, 2), "wrong row 1"),
        (hop("nElems", None, 9), "nElems announces 9 rows"), (hop("nSides", None, -1), "nSides is -1"),
        (hop("ElemInfo", (0, 0), 104), "holds tetrahedra"), (hop("ElemInfo", (0, 3), 10), "wrong row 1 in ElemInfo"),
        (hop("SideInfo", (0, 4), 7), "boundary 7 in SideInfo"), (hop("SideInfo", (0, 4), 0), "side with no neighbour"),
        (hop("SideInfo", (5, 2), 8), "does not name this cell in return"),
        (hop("NodeCoords", (7, 0), 0.6), "lie 0.1 apart"))


@pytest.mark.plain
def test_damaged_files_of_each_format(load, cgns, exodus, hopr):
    """Whatever the libraries make of them, they are refused by name, or else give a watertight mesh."""
    mesh, random = meshes.sector((1, 2, 1), order=1, seed=1), np.random.default_rng(5)
    seeds = [cgns(unstructured(mesh, joining="faces"), adf=adf) for adf in (False, True)]
    seeds += [exodus(formats.exodus_contents(mesh)), hopr(formats.hopr_contents(mesh))]
    cases = []
    for seed in seeds:
        for at in random.choice(np.flatnonzero(np.frombuffer(seed, np.uint8)), 12):
            cases += [seed[:at], seed[:at] + random.bytes(2) + seed[at + 2:]]
    whole, *found = load(seeds[1], *cases)
    passed = [(n // 12, cut) for n, cut in enumerate(found[::2]) if not isinstance(cut, str)]
    assert len(passed) < 3 and all(seed == 1 and same(cut, whole) for seed, cut in passed)  # ADF ends with free space
    for result in found:
        assert result.startswith("The mesh ") if isinstance(result, str) else volume(check(result)) > 0


def test_other_formats_are_named(load, tmp_path):
    (tmp_path / "grid.xyz").write_text("1\n2 2 2\n")
    (tmp_path / "stub.cgns").write_text("@(")
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = 1
    assert_refused(
        load, (b"** note\n*NODE\n1, 0, 0\n", "the Abaqus format"), (b"% note\r\nNDIME= 2\r\n", "the SU2 format"),
        (b"#v003  32  3", "the Nek5000 format"), (b'(0 "grid")\n(2 3)', "the Fluent format"),
        (b"        CONTROL INFO 2.4.6\n", "the Gambit format"), ("grid.xyz", "the Plot3D format"),
        (b"BZh91AY&SY", "compressed with bzip2"), ("$MeshFormat".encode("utf-16"), "UTF-16"),
        ("stub.cgns", "is cut short or damaged"), ("other.h5", "is an HDF5 file, but no mesh"))


@pytest.mark.plain
def test_the_conversions_that_refusals_advise(load, tmp_path):
    """Each is run as it is printed, and stands in the manual."""
    pytest.importorskip("meshio")
    gmsh(tmp_path, DUCT + """Mesh.SaveGroupsOfNodes = 1; Save "FILE.inp"; Save "FILE.su2"; Save "FILE.unv";
         Mesh.MshFileVersion = 4.0; Save "old.msh"; Mesh.MshFileVersion = 4.1;
         Delete All; SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; Mesh.MeshSizeMin = 3;
         Physical Volume(1) = {1}; Physical Surface("in") = {1}; Mesh 3; Save "tetrahedra.msh";""")
    (tmp_path / "FILE.p3d").write_text("1\n2 2 2\n0 2 0 2 0 2 0 2\n0 0 1 1 0 0 1 1\n0 0 0 0 1 1 1 1\n")
    names = {"FILE.inp": "in", "FILE.su2": "1", "FILE.unv": "in", "old.msh": "in", "tetrahedra.msh": "in",
             "FILE.p3d": "unnamed"}
    manual, made = (ROOT / "docs/meshes.md").read_text(encoding="utf-8"), []
    for name, refusal in zip(names, load(*names)):
        command = re.search(r": ((?:gmsh|meshio|tr) .*?)(\. [A-Z]| \(line|, and|$)", refusal)[1]
        assert command in manual
        subprocess.run(command.replace("OLD.msh", name).replace("python3", sys.executable), shell=True, cwd=tmp_path,
                       check=True, capture_output=True, timeout=60)
        made.append(next(tmp_path.glob("NEW.*")).rename(tmp_path / f"from_{name}"))
    for mesh, boundary in zip(map(check, load(*made)), names.values()):
        assert boundary in mesh.names and volume(mesh) == pytest.approx(2)


def test_points_on_curved_walls(load):
    """The true walls lie partly outside the cells; a point clearly beyond them is not in the mesh."""
    angles = np.linspace(0.03, 1.5, 12)
    circles = [(radius * math.cos(angle), radius * math.sin(angle), 0.3) for radius in (1, 2, 0.85, 2.15)
               for angle in angles]
    option = "-locate " + ",".join(map(repr, np.ravel(circles).tolist()))
    cases = [(meshes.sector((2, 3, 1), angle=math.pi / 2, order=order, seed=order), option) for order in (1, 2, 3)]
    alone = load(*cases)
    for mesh, spread in zip(alone, load(*cases, ranks=3)):
        assert mesh.located[0, :, 0].tolist() == [1] * 24 + [0] * 24
        assert (spread.located[..., 1].max(0) == mesh.located[0, :, 1]).all()
        assert spread.located[0, :, 2:] == pytest.approx(mesh.located[0, :, 2:], abs=1e-12)
        for point, (_, cell, *place) in zip(circles[:24], mesh.located[0]):
            shapes = basis(mesh.degree, np.array(place))
            found = np.einsum("kjid,i,j,k", mesh.coordinates[int(cell)], *shapes)
            assert math.dist(found, point) < (0.069, 2.3e-3, 7.8e-5)[mesh.degree - 1]  # the arcs' interpolation errors


def test_the_nearest_point_of_a_bent_mesh(program):
    inside, outside, error = map(float, program("nearest_points").stdout.split())
    assert inside > 200 and outside > 200 and error < 1e-7
