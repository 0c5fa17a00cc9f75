"""Small CGNS, Exodus II, HOPR and plane Gmsh files for tests, most of them made from those of meshes.py."""
import ctypes
import ctypes.util

import h5py
import numpy as np
import pytest

import meshes

# Each format's number, from 0, of the nodes of a hexahedron, i fastest.
CGNS_NODES = {
    1: "0 1 3 2 4 5 7 6",
    2: "0 8 1 11 20 9 3 10 2 12 21 13 24 26 22 15 23 14 4 16 5 19 25 17 7 18 6",
    3: """0 8 9 1 15 32 33 10 14 35 34 11 3 13 12 2 16 36 37 18 49 56 57 40 48 59 58 41 22 45 44 20
          17 39 38 19 50 60 61 43 51 63 62 42 23 46 47 21 4 24 25 5 31 52 53 26 30 55 54 27 7 29 28 6""",
    4: """0 8 9 10 1 19 44 45 46 11 18 51 52 47 12 17 50 49 48 13 3 16 15 14 2
          20 53 54 55 23 82 98 99 100 62 81 105 106 101 63 80 104 103 102 64 29 73 72 71 26
          21 60 61 56 24 83 107 108 109 69 88 114 115 110 70 87 113 112 111 65 30 74 79 78 27
          22 59 58 57 25 84 116 117 118 68 85 123 124 119 67 86 122 121 120 66 31 75 76 77 28
          4 32 33 34 5 43 89 90 91 35 42 96 97 92 36 41 95 94 93 37 7 40 39 38 6"""}
EXODUS_NODES = {1: CGNS_NODES[1], 2: "0 8 1 11 21 9 3 10 2 12 25 13 23 20 24 15 26 14 4 16 5 19 22 17 7 18 6"}
CGNS_SIDES = [(0, 3, 2, 1), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (4, 5, 6, 7)]
EXODUS_SIDES = [CGNS_SIDES[side] for side in (1, 2, 3, 4, 0, 5)]
CGNS_HEXAHEDRA = {8: 17, 20: 18, 27: 19, 32: 37, 56: 38, 64: 39, 44: 54, 98: 55, 125: 56}
QUAD_4, MIXED, NGON, NFACE = 7, 20, 22, 23


def lattices(mesh):
    """Each cell's nodes, i fastest."""
    places = np.array(meshes.cube_nodes(mesh.order)) @ (mesh.order + 1) ** np.arange(3)
    return np.array(mesh.cells)[:, np.argsort(places)]


def reordered(mesh, numbers):
    """Each cell's nodes, from 1, in a format's order."""
    return lattices(mesh)[:, np.argsort([int(word) for word in numbers[mesh.order].split()])] + 1


def sides_of(mesh, sides):
    """From the set of a face's corners to its cells and their sides."""
    found = {}
    for cell, nodes in enumerate(mesh.cells):
        for side, corners in enumerate(sides):
            found.setdefault(frozenset(nodes[c] for c in corners), []).append((cell, side))
    return found


def faces_in(mesh, group):
    return [corners for member, _, corners in mesh.faces if member == group]


def plane_gmsh(points, order, names, links=()):
    """Gmsh 2.2 text of the grid points[j][i][2], whose sides at the ends of i, and then of j, are groups 1 to 4."""
    number = np.arange(points[..., 0].size).reshape(points.shape[:2]) + 1
    sides = [side[::order] for side in (number[:, 0], number[:, -1], number[0], number[-1])]
    rows = [f"1 2 {group} {group} {a} {b}" for group, side in enumerate(sides, 1) for a, b in zip(side, side[1:])]
    rows += [f"{[3, 10, 36, 37, 38][order - 1]} 2 9 1 "
             + " ".join(str(number[j + b, i + a]) for a, b in meshes.square_nodes(order))
             for j in range(0, len(number) - 1, order) for i in range(0, len(number[0]) - 1, order)]
    sections = {
        "PhysicalNames": [f'1 {group} "{name}"' for group, name in enumerate(names, 1)],
        "Nodes": [f"{n} {x!r} {y!r} 7" for n, (x, y) in enumerate(points.reshape(-1, 2).tolist(), 1)],
        "Elements": [f"{n} {row}" for n, row in enumerate(rows, 1)],
        "Periodic": [f"1 {a} {b}\n{len(sides[a - 1])}" + "".join(f"\n{m} {n}"
                                                                 for m, n in zip(sides[a - 1], sides[b - 1]))
                     for a, b in links]}
    return ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(lines)}\n" + "".join(f"{line}\n" for line in lines) + f"$End{name}\n"
        for name, lines in sections.items() if lines)).encode()


class Node:
    """A node of a CGNS tree. Its data have their last index fastest."""

    def __init__(self, label, data=None, **children):
        self.label, self.data, self.children = label, data, children

    def __getitem__(self, path):
        name, _, rest = path.partition("/")
        return self.children[name][rest] if rest else self.children[name]

    def store(self, group, name, integers):
        data, kind = self.data, "MT"
        if isinstance(data, str):
            data, kind = np.frombuffer(data.encode(), np.int8), "C1"
        elif data is not None:
            data = np.asarray(data)
            data = data.astype(integers) if data.dtype.kind == "i" else data
            kind = ("I" if data.dtype.kind == "i" else "R") + str(data.itemsize)
        for key, text, size in (("name", name, 33), ("label", self.label, 33), ("type", kind, 3)):
            group.attrs[key] = np.array(text, f"S{size}")
        group.attrs["flags"] = np.array([1], np.int32)
        if data is not None:
            group[" data"] = data
        for key, child in self.children.items():
            child.store(group.create_group(key, track_order=True), key, integers)


def write_cgns(path, zones, dimension=3, adf=False, integers=np.int32):
    """In HDF5, claiming a later version than any library's; the library itself copies that to ADF."""
    root = Node("Root Node of HDF5 File", CGNSLibraryVersion=Node("CGNSLibraryVersion_t", np.float32([9.9])),
                Base=Node("CGNSBase_t", [dimension, dimension], **zones))
    source = path.with_suffix(".hdf") if adf else path
    with h5py.File(source, "w", track_order=True) as file:
        root.store(file, "HDF5 MotherNode", integers)
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", np.int8)
    if adf:
        library = ctypes.CDLL(ctypes.util.find_library("cgns") or pytest.skip("CGNS is not installed"))
        handles = ctypes.c_int(), ctypes.c_int()
        path.unlink(missing_ok=True)
        assert not library.cgio_open_file(bytes(source), 0, 2, ctypes.byref(handles[0]))
        assert not library.cgio_open_file(bytes(path), 1, 1, ctypes.byref(handles[1]))
        assert not library.cgio_copy_file(*handles, 0)
        assert not any(map(library.cgio_close_file, handles))
    return path.read_bytes()


def zone(kind, head, points, conditions, connections, **sections):
    grid = {f"Coordinate{axis}": Node("DataArray_t", points[..., d]) for d, axis in enumerate("XYZ"[:points.shape[-1]])}
    return Node("Zone_t", head, ZoneType=Node("ZoneType_t", kind), GridCoordinates=Node("GridCoordinates_t", **grid),
                ZoneBC=Node("ZoneBC_t", **conditions),
                ZoneGridConnectivity=Node("ZoneGridConnectivity_t", **connections), **sections)


def block(points, conditions=(), connections=()):
    """A structured zone of points[k][j][i][3], or points[j][i][2]."""
    sizes = np.array(points.shape[-2::-1])
    return zone("Structured", [sizes, sizes - 1, 0 * sizes], points, dict(conditions), dict(connections))


def patch(label, data, location=None, family=None, **sets):
    children = {key: Node("IndexRange_t" if "Range" in key else "IndexArray_t", value) for key, value in sets.items()}
    if location:
        children["GridLocation"] = Node("GridLocation_t", location)
    if family:
        children["FamilyName"] = Node("FamilyName_t", family)
    return Node(label, data, **children)


def condition(**keywords):
    return patch("BC_t", "BCGeneral", **keywords)


def one_to_one(donor, mine, theirs, transform):
    return patch("GridConnectivity1to1_t", donor, PointRange=mine, PointRangeDonor=theirs, Transform=transform)


def section(kind, first, rows, offsets=False):
    """Polygons and polyhedra are counted either by offsets or, as before version 3.4, in front of each."""
    rows = np.array(rows)
    if kind in (NGON, NFACE) and not offsets:
        rows = np.insert(rows, 0, rows.shape[1], axis=1)
    more = {"ElementStartOffset": Node("DataArray_t", np.arange(len(rows) + 1) * rows.shape[1])} if offsets else {}
    return Node("Elements_t", [kind, 0], ElementRange=Node("IndexRange_t", [first, first + len(rows) - 1]),
                ElementConnectivity=Node("DataArray_t", rows.ravel()), **more)


def unstructured(mesh, naming="faces", joining=None, nodes_each=None, mixed=False, unit=1):
    """Names by "faces", "nodes" or "sections"; periodicity by "nodes", or by "faces" and their motion."""
    cells = reordered(mesh, CGNS_NODES)[:, :nodes_each]
    kind, first = CGNS_HEXAHEDRA[cells.shape[1]], len(cells) + 1
    sections = {"cells": section(MIXED, 1, np.insert(cells, 0, kind, axis=1)) if mixed else section(kind, 1, cells)}
    conditions, connections, numbers = {}, {}, {}
    for group, name in mesh.names.items():
        faces = np.array(faces_in(mesh, group)) + 1
        numbers[group] = first + np.arange(len(faces))[:, None]
        sections[name if naming == "sections" else f"faces{group}"] = section(QUAD_4, first, faces)
        if naming == "faces":
            conditions[f"part{group}"] = condition(location="FaceCenter", family=name,
                                                   PointRange=numbers[group][[0, -1]])
        elif naming == "nodes":
            conditions[name] = condition(PointList=np.unique(faces)[:, None])
        first += len(faces)
    for copy, original, transform, pairs in mesh.links if joining else []:
        mine, theirs = (np.array(pairs).T[..., None] + 1) if joining == "nodes" else (numbers[copy], numbers[original])
        connections[f"seam{copy}"] = patch("GridConnectivity_t", "zone", "FaceCenter" if joining == "faces" else None,
                                           PointList=mine, PointListDonor=theirs)
        motion = {"RotationCenter": [0, 0, 0], "Translation": transform[:3, 3],
                  "RotationAngle": [0, 0, unit * np.arctan2(transform[1, 0], transform[0, 0])]}
        periodic = Node("Periodic_t", **{key: Node("DataArray_t", np.float32(value)) for key, value in motion.items()})
        connections[f"seam{copy}"].children["GridConnectivityProperty"] = Node("GridConnectivityProperty_t",
                                                                               Periodic=periodic)
    return zone("Unstructured", [[len(mesh.nodes)], [len(cells)], [0]], mesh.nodes, conditions, connections, **sections)


def polyhedral(mesh, offsets):
    corners = {key: [mesh.cells[cell][c] + 1 for c in CGNS_SIDES[side]]
               for key, ((cell, side), *_) in sides_of(mesh, CGNS_SIDES).items()}
    number = {key: n for n, key in enumerate(corners, 1)}
    cells = [[(-1) ** side * number[frozenset(cell[c] for c in CGNS_SIDES[side])] for side in (3, 0, 5, 1, 4, 2)]
             for cell in mesh.cells]
    conditions = {name: condition(location="FaceCenter", PointList=[[number[frozenset(face)]]
                                                                    for face in faces_in(mesh, group)])
                  for group, name in mesh.names.items()}
    return zone("Unstructured", [[len(mesh.nodes)], [len(cells)], [0]], mesh.nodes, conditions, {},
                faces=section(NGON, 1, list(corners.values()), offsets),
                cells=section(NFACE, len(number) + 1, cells, offsets))


def exodus_contents(mesh, nodes_each=None, node_sets=False):
    """Dimensions, and variables as (dimensions, values), with the cells in two blocks."""
    cells, sides = reordered(mesh, EXODUS_NODES)[:, :nodes_each], sides_of(mesh, EXODUS_SIDES)
    kind, counter = ("ns", "num_node_sets") if node_sets else ("ss", "num_side_sets")
    sizes = {"num_dim": 3, "num_nodes": len(mesh.nodes), "num_elem": len(cells), "num_el_blk": 2, "len_name": 33,
             counter: len(mesh.names)}
    names = np.array(list(mesh.names.values()), "S33").view("S1").reshape(-1, 33)
    variables = {f"{kind}_names": ((counter, "len_name"), names),
                 f"{kind}_prop1": ((counter,), np.int32(list(mesh.names)) * 10)}
    for b, part in enumerate((cells[:1], cells[1:]), 1):
        sizes[f"num_el_in_blk{b}"], sizes[f"num_nod_per_el{b}"] = part.shape
        variables[f"connect{b}"] = ((f"num_el_in_blk{b}", f"num_nod_per_el{b}"), np.int32(part))
    for group in mesh.names:
        faces = faces_in(mesh, group)
        lists = ({"node_ns": np.unique(faces)} if node_sets else
                 dict(zip(("elem_ss", "side_ss"), np.array([sides[frozenset(face)][0] for face in faces]).T)))
        length = f"num_nod_ns{group}" if node_sets else f"num_side_ss{group}"
        for key, values in lists.items():
            sizes[length], variables[f"{key}{group}"] = len(values), ((length,), np.int32(values + 1))
    variables.update({f"coord{axis}": (("num_nodes",), mesh.nodes[:, d]) for d, axis in enumerate("xyz")})
    return sizes, variables


def write_exodus(path, sizes, variables, container="NETCDF3_64BIT_OFFSET", element="HEX"):
    with pytest.importorskip("netCDF4").Dataset(path, "w", format=container) as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values) in variables.items():
            variable = file.createVariable(name, values.dtype, dimensions)
            variable[:] = values
            if name.startswith("connect"):
                variable.elem_type = element
    return path.read_bytes()


def hopr_contents(mesh):
    """Attributes and tables. Periodic boundaries are the mesh's links."""
    size, count = (mesh.order + 1) ** 3, len(mesh.cells)
    sides, groups = sides_of(mesh, CGNS_SIDES), {frozenset(corners): group for group, _, corners in mesh.faces}
    partners = {group: dict(np.array(pairs)[:, ::step]) for copy, original, _, pairs in mesh.links
                for group, step in ((copy, 1), (original, -1))}
    rows = []
    for cell, side in np.ndindex(count, 6):
        corners = [mesh.cells[cell][c] for c in CGNS_SIDES[side]]
        group = groups.get(frozenset(corners), 0)
        there = [partners[group][node] for node in corners] if group in partners else corners
        rows.append([4, len(rows) + 1, 0, 0, group])
        for other, across in set(sides[frozenset(there)]) - {(cell, side)}:
            flip = [mesh.cells[other][c] for c in CGNS_SIDES[across]].index(there[0])
            rows[-1][2:4] = other + 1, 10 * across + flip + 11
    return {"Ngeo": mesh.order, "nElems": count, "nSides": 6 * count, "nNodes": size * count,
            "nBCs": len(mesh.names)}, {
        "ElemInfo": np.int32([[208, 1, 6 * c, 6 * c + 6, size * c, size * c + size] for c in range(count)]),
        "SideInfo": np.int32(rows), "NodeCoords": mesh.nodes[lattices(mesh).ravel()],
        "BCNames": np.array([name.ljust(255) for name in mesh.names.values()], "S255"),
        "BCType": np.int32([[1 if group in partners else 2, 0, 0, 0] for group in mesh.names])}


def write_hopr(path, attributes, tables):
    with h5py.File(path, "w") as file:
        file.attrs.update({name: [value] for name, value in attributes.items()})
        file.update(tables)
    return path.read_bytes()
