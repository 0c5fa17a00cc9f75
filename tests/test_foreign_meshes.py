"""Mesh files as other programs write them and as clusters store them: each is read as meant, or the cause is given."""
import dataclasses
import fcntl
import math
import subprocess
import sys

import h5py
import numpy as np
import pytest

import mesh_formats as formats
import meshes
import test_formats
from conftest import SOLVER, execute
from mesh_checks import check, volume
from mesh_formats import Node, block, condition, one_to_one, section, unstructured
from test_formats import DUCT, WALLED, assert_alike, assert_refused, counts, gmsh

cgns, exodus, load = test_formats.cgns, test_formats.exodus, test_formats.load  # fixtures
CHECK = "-flow_type uniform -fr_degree 1 -bc_default slip -ts_max_steps 0".split()
HOSTILE = """
#include <errno.h>
#include <stdlib.h>
int flock(int descriptor, int operation) { errno = 524; return -1; }
#ifdef NO_FORK
int fork(void) { abort(); }
#endif
"""


def grid(x, y, z):
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], -1).astype(float)


CUBE = grid([0, 1], [0, 1], [0, 1])


def units(length):
    return Node("DimensionalUnits_t", "".join(word.ljust(32, "\0") for word in ("Kilogram", length, "Second", "", "")))


def test_the_unit_of_a_cgns_file(frvms, load, cgns):
    def zone(points, length):
        made = block(points)
        made.children["DimensionalUnits"] = units(length)
        return made

    scaled = block(CUBE)
    scaled["GridCoordinates/CoordinateX"].children["DataConversion"] = Node("DataConversion_t", [4., 3.])
    converted, mixed = map(check, load(cgns(scaled), cgns({"a": zone(CUBE, "Meter"),
                                                           "b": zone(100 * (CUBE + [1, 0, 0]), "Centimeter")})))
    assert (volume(converted), converted.coordinates[..., 0].min()) == pytest.approx((4, 3))
    assert volume(mixed) == pytest.approx(2) and counts(mixed) == {"unnamed": 10}
    cgns({"zone": block(1000 * CUBE), "DimensionalUnits": units("Millimeter")})
    run = [*CHECK, "-dm_plex_filename", "made.cgns", "-units_speed", 30]
    assert "Give -dm_plex_scale 0.01\n" in frvms(*run, "-units_length", 0.1).stderr
    right = frvms(*run, "-dm_plex_scale", 0.001)
    assert not right.stderr and right.summary["volume"] == pytest.approx(1)


def test_a_scaled_plane_mesh_keeps_its_unit_span(frvms, tmp_path):
    (tmp_path / "plane.msh").write_bytes(formats.plane_gmsh(1000 * CUBE[0, ..., :2], 1, ["a", "b", "floor", "d"]))
    result = frvms(*CHECK, "-dm_plex_filename", "plane.msh", "-dm_plex_scale", 0.001, "-flow_velocity", "0,0,0",
                   "-units_speed", 30, "-initial_pressure", 102325, "-forces_boundaries", "floor")
    assert result.table("forces_floor.csv")["force_y_N"] == pytest.approx(-1000)


def test_families_of_one_last_name_stay_apart(load, cgns):
    sides = {"/Base/Wing/Wall": [[1, 1, 1], [2, 1, 2]], "/Base/Tunnel/Wall": [[1, 2, 1], [2, 2, 2]],
             "Tunnel/Wall": [[1, 1, 1], [2, 2, 1]], "/Base/Tunnel/In": [[1, 1, 1], [1, 2, 2]]}
    zone = block(CUBE, {f"c{n}": condition(family=name, PointRange=sides[name]) for n, name in enumerate(sides)})
    assert counts(load(cgns(zone))[0]) == {"Wing/Wall": 1, "Tunnel/Wall": 2, "In": 1, "unnamed": 2}


def as_gmsh_writes(mesh):
    """Each surface has a section, a condition and a family, and only the nodes of its rim are listed as periodic."""
    linked = [(*link[:3], [pair for pair in link[3] if np.isin(mesh.nodes[pair[0]], (0, 1)).sum() > 1])
              for link in mesh.links]
    surfaces = {n: f"S_{n}" for n in mesh.names}
    zone = unstructured(dataclasses.replace(mesh, links=linked, names=surfaces), joining="nodes")
    return {"zone": zone, "About": Node("Descriptor_t", "Created by Gmsh"),
            **{f"S_{n}": Node("Family_t", **{name: Node("FamilyName_t", name)}) for n, name in mesh.names.items()}}


def test_gmshs_cgns_keeps_its_names_and_periodicity(load, cgns):
    cases = [meshes.box((3, 3, 3), periodic=(True, twice, False)) for twice in (False, True)]
    for mesh in cases:
        mesh.names.update({5: "walls", 6: "walls"})
    one_curve = dataclasses.replace(cases[0], links=[(*cases[0].links[0][:3], cases[0].links[0][3][:4])])
    assert_alike(load, *((cgns(as_gmsh_writes(mesh)), mesh) for mesh in cases),
                 (cgns(as_gmsh_writes(one_curve)), dataclasses.replace(one_curve, links=[])))


@pytest.mark.parametrize("connected", [True, False])
def test_a_seam_that_is_off_by_a_rounding_is_joined(load, cgns, connected):
    left = np.float32(grid([0, 1], [0, 1e-6, 1e-3, 1], [0, 1]))
    right = left + np.float32([1, 0, 0])
    right[:, :, 0, 0] = np.nextafter(np.float32(1), np.float32(2))
    seam = {"seam": one_to_one("b", [[2, 1, 1], [2, 4, 2]], [[1, 1, 1], [1, 4, 2]], [1, 2, 3])} if connected else {}
    mesh, = load((cgns({"a": block(left, (), seam), "b": block(right)}), "-dm_plex_gmsh_periodic false"))
    assert counts(check(mesh)) == {"unnamed": 22}


def two_boxes(shift, cells=(1, 1, 1), size=1):
    """A unit cube and a second box that shares no nodes with it."""
    first, second = meshes.box((1, 1, 1), periodic=WALLED), meshes.box(cells, periodic=WALLED)
    offset = len(first.nodes)
    return dataclasses.replace(
        first, nodes=np.concatenate([first.nodes, size * second.nodes + shift]),
        cells=[*first.cells, *([node + offset for node in cell] for cell in second.cells)],
        faces=[*first.faces, *((group, entity, [node + offset for node in corners])
                               for group, entity, corners in second.faces)])


def test_inner_faces_in_a_section_do_not_become_a_wall(frvms, load, cgns):
    """Three faces meet one, which cannot be joined."""
    mesh = two_boxes([1, 0, 0], (1, 3, 1))
    inner = [face for face in mesh.faces if np.allclose(mesh.nodes[list(face[2]), 0], 1)]
    mesh.faces = [face for face in mesh.faces if face not in inner]
    zone = unstructured(mesh)
    zone.children["interior"] = section(formats.QUAD_4, 100, np.array([face[2] for face in inner]) + 1)
    assert_refused(load, (cgns(zone), "has a face at (1, "))
    run = [*CHECK, "-dm_plex_filename", "made.cgns"]
    assert not frvms(*run, "-bc_interior", "wall").stderr
    cgns(unstructured(two_boxes([1, 0, 0], (1, 3, 1))))
    assert "no gas passes between the faces of x" in frvms(*run).stderr


def test_overlapping_blocks_are_refused(load, cgns, exodus):
    overlaps = [two_boxes([0.6, 0.1, 0.2]), two_boxes([0, 0, 0]), two_boxes([0.1, 0.1, 0.1], (2, 2, 2), 0.2)]
    donor = formats.patch("GridConnectivity_t", "b", PointList=[[2, 1, 1], [2, 2, 1], [2, 1, 2], [2, 2, 2]],
                          PointListDonor=[[1, 1, 1]])
    donor.children["GridConnectivityType"] = Node("GridConnectivityType_t", "Overset")
    assert_refused(load, *((mesh, "has blocks that overlap") for mesh in overlaps),
                   (exodus(formats.exodus_contents(overlaps[0])), "has blocks that overlap"),
                   (cgns({"a": block(CUBE, (), {"fringe": donor}), "b": block(CUBE + 0.5)}), "is overset, as fringe"))
    assert [mesh.cells for mesh in load(two_boxes([1.01, 0, 0]), (overlaps[0], "-mesh_merge false"))] == [2, 2]


@pytest.mark.plain
def test_the_advice_for_curved_cells_keeps_their_shape(load, tmp_path):
    pytest.importorskip("meshio")
    bend = DUCT.replace("Extrude{2, 0, 0}", "Extrude{{0, 0, 1}, {0, -1, 0}, -1}")
    gmsh(tmp_path, "Mesh.ElementOrder = 2;" + bend + 'Save "whole.msh";')
    gmsh(tmp_path, "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;" + bend + """Save "edges.msh";
         Delete Physicals; Physical Volume(1) = {body[1]}; Save "FILE.inp";""")
    execute([sys.executable, "-c", "import meshio; meshio.read('FILE.inp').write('edges.exo'); m = meshio.read("
             "'whole.msh'); meshio.Mesh(m.points, [m.cells[-1]]).write('whole.exo')"], tmp_path)
    (tmp_path / "FILE.geo").write_text('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 1.2;\n')
    execute(["gmsh", "-3", "FILE.geo", "-o", "tetrahedra.msh"], tmp_path)
    subprocess.run(load("tetrahedra.msh")[0].split("geometry: ")[1].split(" (line")[0], shell=True, cwd=tmp_path,
                   check=True, capture_output=True, timeout=60)
    found = [volume(check(mesh)) for mesh in load("edges.exo", "edges.msh", "whole.exo", "whole.msh", "FILE.msh")]
    assert found[0:4:2] == pytest.approx(found[1:4:2]) and found[4] == pytest.approx(4 / 3 * math.pi, 0.01)


@pytest.mark.plain
def test_a_file_system_without_locks_and_a_network_without_fork(frvms, cgns, tmp_path):
    (tmp_path / "hostile.c").write_text(HOSTILE)
    execute(["cc", "-shared", "-fPIC", "hostile.c", "-o", "locks.so"], tmp_path)
    execute(["cc", "-shared", "-fPIC", "-DNO_FORK", "hostile.c", "-o", "fork.so"], tmp_path)
    cgns(block(CUBE))
    run = [*CHECK, "-dm_plex_filename", "made.cgns"]
    assert frvms(*run, env={"LD_PRELOAD": str(tmp_path / "locks.so")}).summary["cells"] == 1
    assert frvms("LD_PRELOAD=./fork.so", SOLVER, *run, executable="env", ranks=2).summary["cells"] == 1
    with open(tmp_path / "made.cgns") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "is being written" in frvms(*run, expect=2).stderr


@pytest.mark.plain
def test_the_readers_time_grows_with_a_linked_grid(frvms, cgns, tmp_path):
    """The small file alone would be granted 4 s."""
    line = np.arange(51)
    (tmp_path / "grid.cgns").write_bytes(cgns(block(np.float32(grid(line, line, line)))))
    zone = block(grid(line, line, line))
    zone.children["GridCoordinates"] = Node("")
    cgns(zone)
    with h5py.File(tmp_path / "made.cgns", "a") as file:
        link = file["Base/zone/GridCoordinates"]
        link.attrs["type"] = np.array("LK", "S3")
        for name, text in ((" file", b"grid.cgns\0"), (" path", b"/Base/zone/GridCoordinates\0")):
            link[name] = np.frombuffer(text, np.int8)
        link[" link"] = h5py.ExternalLink("grid.cgns", "/Base/zone/GridCoordinates")
    (tmp_path / "limit.c").write_text("""
        #include <stdio.h>
        int setrlimit(int what, const unsigned long *limit) {
          FILE *file = what ? 0 : fopen("seconds", "w");
          return file ? fprintf(file, "%lu", *limit), fclose(file) : 0;
        }""")
    execute(["cc", "-shared", "-fPIC", "limit.c", "-o", "limit.so"], tmp_path)
    result = frvms(*CHECK, "-dm_plex_filename", "made.cgns", "-dm_refine", 10, expect=2,
                   env={"LD_PRELOAD": str(tmp_path / "limit.so")})
    assert f"{50**3 * 8**10:.6g} cells" in result.stderr and int((tmp_path / "seconds").read_text()) > 10
